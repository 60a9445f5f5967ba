import dataclasses

import jax
import numpy as np
from hypothesis import given

import jaxlayout
from jaxlayout.families.plant.search.assignment import reduce_plant
from jaxlayout.families.plant.search.methods import encode
from jaxlayout.kernels import randomness
from jaxlayout.kernels.permutation import from_ordinal, to_ordinal
from jaxlayout.model.options import SolveOptions
from tests.support.plants import plants, random_plant
from tests.support.spaces import assert_costs_match_host, assert_moves_match_host


def encoded(problem):
    return encode(reduce_plant(problem), SolveOptions())


@given(plants(facilities=(4, 6), pins=(0, 2)))
def test_costs_and_moves_match_the_host(problem):
    encoding = encoded(problem)
    assert_costs_match_host(problem, encoding)
    assert_moves_match_host(problem, encoding)
    assert_moves_match_host(problem, encoding, encoding.space.for_whole_table())


def test_caches_can_tell_two_spaces_with_the_same_fields_apart():
    space = encoded(random_plant(0, 5)).space
    assert jax.tree.structure(space) != jax.tree.structure(space.for_whole_table())
    assert jax.tree.structure(space) == jax.tree.structure(dataclasses.replace(space))


def test_a_plant_with_sparse_distances_is_searched_the_other_way_round():
    dense = random_plant(4, facilities=8, pins=1, asymmetric=(True, True))
    keep = np.random.default_rng(0).random((8, 8)) < 0.15
    problem = dataclasses.replace(dense, distances=dense.distances * keep)
    start = jaxlayout.solve(problem).layout
    encoding = encode(reduce_plant(problem), SolveOptions(start=start))
    assert 0 < encoding.space.degrees.mean() < 2.5  # Sparse enough to be updated row by row.
    assert encoding.decode(encoding.start).placements == start.placements
    assert_costs_match_host(problem, encoding)
    assert_moves_match_host(problem, encoding, moves=40)


def test_ordinal_coding_gives_the_papers_example():
    # Section 2.3, counted from 0: parents a b d e c and d c a b e, cut after the second gene.
    first, second = np.array([0, 1, 3, 4, 2], np.int32), np.array([3, 2, 0, 1, 4], np.int32)
    codes = np.array([to_ordinal(first), to_ordinal(second)])
    assert (codes + 1).tolist() == [[1, 1, 2, 2, 1], [4, 3, 1, 1, 1]]
    assert from_ordinal(np.r_[codes[0, :2], codes[1, 2:]]).tolist() == [0, 1, 2, 3, 4]
    assert from_ordinal(np.r_[codes[1, :2], codes[0, 2:]]).tolist() == [3, 2, 1, 4, 0]


def test_operators_keep_permutations_and_their_padding():
    space = jax.device_put(encoded(random_plant(1, facilities=4, spare=1)).space)

    def offspring(key):
        a, b, c = randomness.split(key, 3)
        first, second = space.random(a), space.random(b)
        return first, space.recombine_ordinal(c, first, second), space.mutate_ordinal(c, first)

    for genomes in np.array(jax.jit(jax.vmap(offspring))(np.arange(3000, dtype=np.uint32))):
        assert (np.sort(genomes) == np.arange(8)).all()
        assert (genomes[:, 5:] == [5, 6, 7]).all()
        assert len(np.unique(genomes, axis=0)) == 120
