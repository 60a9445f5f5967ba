"""Plants whose flows and distances are both as good as random."""

import functools

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout.engine import programs
from jaxlayout.engine.planning import plan_for
from jaxlayout.families.plant.search.rugged_space import RuggedSpace
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import put, repeat
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import sample
from tests.support.spaces import as_the_engine_compiles, assert_plan_lowers_for_cuda

SIZE, MOVES = 20, 60
FLOW, DISTANCE = np.random.default_rng(0).integers(1, 100, (2, SIZE, SIZE)) * (1 - np.eye(SIZE))
PLANT = jaxlayout.Plant.from_matrices(FLOW, DISTANCE)


def _space(plant):
    return plan_for(plant, SolveOptions()).encoding.space


def _cost(places):
    return (FLOW * DISTANCE[np.ix_(places[:SIZE], places[:SIZE])]).sum()


def test_only_random_data_without_ties_gets_forced_moves():
    others = sample("plant", SIZE), jaxlayout.Plant.from_matrices(FLOW > 50, DISTANCE)
    assert [isinstance(_space(each), RuggedSpace) for each in (PLANT, *others)] == [True, False, False]
    assert_plan_lowers_for_cuda(plan_for(PLANT, SolveOptions()).shaped(4, True))


@pytest.mark.parametrize("each", [programs.in_turn, programs.in_lockstep])
def test_a_cold_walker_makes_the_best_swap_that_undoes_none_of_its_last(each):
    def walk(space, key):
        def move(turn, state):
            walker = space.wander(randomness.fold(key, turn), state[0], turn, np.float32(0))
            return walker, put(state[1], turn, walker.genome)

        return repeat(MOVES, move, (space.walker(space.random(key)), np.zeros((MOVES, space.bucket), np.int32)))[1]

    def walks(space, keys):
        return each(functools.partial(walk, space), keys)

    compiled = as_the_engine_compiles(walks) if each is programs.in_turn else jax.jit(walks)
    (path,) = np.asarray(compiled(_space(PLANT), np.zeros(1, np.uint32)))
    pairs = [set(np.flatnonzero(step).tolist()) for step in np.diff(path, axis=0)]
    assert {len(pair) for pair in pairs} == {2}
    for turn in range(3, len(pairs)):
        assert pairs[turn] != pairs[turn - 1]
        for i, j in zip(*np.triu_indices(SIZE, 1), strict=True):
            if {i, j} not in pairs[turn - 3 : turn]:
                other = path[turn].copy()
                other[[i, j]] = other[[j, i]]
                assert _cost(other) >= _cost(path[turn + 1]) - 1
    assert (np.diff([_cost(places) for places in path]) > 0).any()


def test_a_planted_optimum_is_found():
    """The heaviest flow lies on the shortest way, the next on the next, and so on, which no layout can beat."""
    order = np.random.default_rng(1).permutation(SIZE)
    distance = DISTANCE + DISTANCE.T
    flow = (200 - distance) * (1 - np.eye(SIZE))
    plant = jaxlayout.Plant.from_matrices(flow[np.ix_(order, order)], distance)
    assert isinstance(_space(plant), RuggedSpace)
    assert jaxlayout.solve(plant, iterations=40_000).cost == (flow * distance).sum()
