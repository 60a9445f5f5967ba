import dataclasses

import jax
import numpy as np
from hypothesis import given

from jaxlayout.families.rack.search import methods as rack
from jaxlayout.families.rack.search.packing import reduce_rack
from jaxlayout.model.options import SolveOptions
from tests.support.orders import racks
from tests.support.spaces import assert_costs_match_host, assert_moves_match_host


@given(racks(sizes=(2, 8), slack=(30, 60)))
def test_rack_costs_and_moves_match_the_host(problem):
    encoding = rack.encode(reduce_rack(problem), SolveOptions(), np.arange(problem.size))
    assert_costs_match_host(problem, encoding)
    assert_moves_match_host(problem, encoding)


@given(racks(sizes=(2, 8), slack=(30, 60)))
def test_with_one_level_the_travel_is_a_parabola_and_estimates_are_exact(problem):
    problem = dataclasses.replace(problem, levels=1)
    space = rack.encode(reduce_rack(problem), SolveOptions(), np.arange(problem.size)).space
    for i in range(problem.size):
        estimates, changes = map(np.asarray, _both_rows(space, np.int32(i)))
        moves = (np.arange(space.bucket) < problem.size) & (np.arange(space.bucket) != i)
        np.testing.assert_allclose(estimates[moves], changes[moves], atol=1e-5 * space.penalty)


@jax.jit
def _both_rows(space, i):
    walker = space.walker(jax.numpy.arange(space.bucket))
    return space.estimates(walker, i), space.changes(walker, i)
