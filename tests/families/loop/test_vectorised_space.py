"""Loops whose facilities are weighed 64 at a time."""

import numpy as np
import pytest

import jaxlayout
from jaxlayout.families.loop.search.space import loop_space
from jaxlayout.families.loop.search.vectorised_space import vectorised
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import repeat
from tests.support.spaces import as_the_engine_compiles


@as_the_engine_compiles
def _walk(space, temperature):
    def stride(turn, walker):
        return space.stride_on(randomness.fold(np.uint32(1), turn), walker, turn, temperature)

    first = space.walker(space.random(np.uint32(0)))
    return first, repeat(40, stride, first)


def _backward_flow(chart, order):
    return np.tril(chart[np.ix_(order, order)], -1).sum()


# Fewer than the columns, as many, and two strips that overlap.
@pytest.mark.parametrize("size", [33, 64, 65, 71])
def test_moves_that_are_made_together_cost_what_the_host_says(size):
    chart = np.random.default_rng(size).integers(0, 100, (size, size)).astype(float)
    space, unit = loop_space(chart)
    ends = {}
    for temperature in (0, 300):
        first, last = _walk(vectorised(space), np.float32(temperature / unit))
        before, after = (np.asarray(each.genome) for each in (first, last))
        assert sorted(after[:size]) == list(range(size))
        assert (after[size:] == before[size:]).all()
        ends[temperature] = _backward_flow(chart, after[:size])
        assert (last.cost - first.cost) * unit == ends[temperature] - _backward_flow(chart, before[:size])
        assert (after != before).sum() > size / 2
    assert ends[0] < ends[300]


def test_a_planted_order_is_found():
    """Each step back closes a cycle with a chain of heavier ones, so the planted order can't be beaten."""
    rng, size = np.random.default_rng(0), 70
    chart = np.triu(rng.integers(1, 100, (size, size)), 1) + 1000.0 * np.eye(size, k=1) + np.eye(size, k=-2)
    shuffled = rng.permutation(size)
    found = jaxlayout.solve(jaxlayout.Loop.from_matrix(chart[np.ix_(shuffled, shuffled)]), iterations=100_000)
    assert found.cost == size - 2
