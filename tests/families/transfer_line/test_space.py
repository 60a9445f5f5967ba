import functools

import jax
import numpy as np
import pytest
from scipy import ndimage

import jaxlayout
from benchmarks.transfer_line_floors import planted
from jaxlayout.families.transfer_line.search.elements import Elements
from jaxlayout.families.transfer_line.search.kernels import boards
from jaxlayout.families.transfer_line.search.methods import encode
from jaxlayout.kernels import randomness
from tests.support.spaces import assert_lowers_for_cuda

POPULATION = 64


@jax.jit
def bred(space, key):
    def each(operator, stream, *parents):
        return jax.vmap(operator)(randomness.split(randomness.fold(key, stream), POPULATION), *parents)

    grown = each(space.random, 0)
    genomes = jax.numpy.stack([grown, each(space.recombine, 1, grown, grown[::-1]), each(space.mutate, 2, grown)])
    return genomes, jax.vmap(space.costs)(genomes)


def floor(seed):
    """Floors of two words a row, all in one size bucket."""
    return planted(seed, 40, 8, 5, 30, 0.15)


@functools.cache
def sample(seed):
    line, layout = floor(seed)
    encoding = encode(Elements(line), layout)
    return line, encoding, *map(np.asarray, bred(encoding.space, np.uint32(seed)))


def area(line, encoding, genome):
    layout = encoding.decode(np.asarray(genome))
    return layout and jaxlayout.evaluate(line, layout).cost


@pytest.mark.parametrize("seed", range(4))
def test_operators_keep_layouts_valid_and_cost_them_as_the_host_does(seed):
    line, encoding, genomes, costs = sample(seed)
    host = np.array([[area(line, encoding, genome) or 0 for genome in each] for each in genomes])
    whole = host > 0
    np.testing.assert_array_equal(costs[whole], host[whole])
    assert (costs[~whole] > 40 * 8).all()
    assert whole[0].any()
    assert whole[1:, whole[0]].all()


def test_mutation_swaps_two_angles_and_crossover_makes_new_lines():
    swaps = children = 0
    for seed in range(4):
        line, encoding, (grown, crossed, mutated), _ = sample(seed)
        for parent, mate, child, mutant in zip(grown, grown[::-1], crossed, mutated, strict=True):
            children += (child != parent).any() and (child != mate).any()
            if area(line, encoding, parent) and (changed := np.flatnonzero(parent != mutant)).size:
                i, j = changed
                assert (mutant[i], mutant[j]) == (parent[j], parent[i])
                swaps += 1
    assert min(swaps, children) >= 10


def test_crossover_falls_back_in_the_papers_order():
    crossed, used = jax.jit(lambda space, first, second: space.crossed(first, second, 1)), set()
    for seed in range(4):
        line, encoding, (grown, _, _), _ = sample(seed)
        elements = Elements(line)
        for first, second in zip(grown.tolist(), grown[::-1].tolist(), strict=True):
            head, taken, expected = elements.start, set(), []
            for index, kind in enumerate(elements.kinds):
                order = [
                    (second if index else first)[index],
                    *((first[index] + turn) % 4 for turn in range(4)),
                ]
                cells = [{head + offset for offset in offsets} for offsets in elements.offsets[kind]]
                ways = int(elements.ways[index, head]) >> second[-1]
                if not (free := [each for each in order if ways >> 4 * each & 1 and not cells[each] & taken]):
                    break
                used.add(order.index(free[0]))
                expected.append(free[0])
                taken |= cells[free[0]]
                head += elements.moves[kind][free[0]]
            child = crossed(encoding.space, np.int32(first), np.int32(second))
            assert child.genome.tolist()[: len(expected)] == expected
            assert child.missing == len(elements.kinds) - len(expected)
    assert used == {0, 1, 2, 3, 4}


@jax.jit
def wandered(space, start):
    def step(walker, key):
        walker = space.wander(key, walker, randomness.below(~key, space.size), jax.numpy.float32(100))
        return walker, (walker.genome, walker.cost)

    return jax.lax.scan(step, space.walker(start), randomness.split(np.uint32(0), 3000))[1]


@pytest.mark.parametrize("seed", range(4))
def test_regrowing_stretches_keeps_a_layout_valid(seed):
    line, encoding, _, _ = sample(seed)
    assert jaxlayout.evaluate(line, encoding.decode(encoding.start)) == jaxlayout.evaluate(*floor(seed))
    genomes, costs = map(np.asarray, wandered(encoding.space, encoding.start))
    _, firsts = np.unique(genomes, axis=0, return_index=True)
    assert len(firsts) > 20
    assert [area(line, encoding, genome) for genome in genomes[firsts]] == costs[firsts].tolist()


@pytest.mark.parametrize("steps", [0, 5, 1000])
def test_flooding_and_perimeter_across_words(steps):
    free = np.random.default_rng(0).random((9, 96)) < 0.75
    free[:, -1], free[4, 30:34] = False, True
    expected = np.zeros_like(free)
    expected[4, 31] = True
    seeds = boards.packed(expected)[:, None]
    if steps:
        expected = ndimage.binary_dilation(expected, iterations=steps, mask=free)
    room = boards.flooded(seeds, boards.packed(free)[:, None], np.int32(steps), 3)
    np.testing.assert_array_equal(room[:, 0], boards.packed(expected))
    assert boards.population(room) == expected.sum()
    assert boards.perimeter(room, 3) == sum(np.diff(np.pad(expected, 1), axis=axis).sum() for axis in (0, 1))


@pytest.mark.parametrize("method", ["anneal", "genetic", "beam"])
def test_lowers_for_cuda(method, examples):
    assert_lowers_for_cuda(jaxlayout.read(examples / "transfer-line-3.json"), method)
