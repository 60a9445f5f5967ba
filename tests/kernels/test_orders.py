import jax
import numpy as np
import pytest
from hypothesis import assume, given

from jaxlayout.families import loop, plant, rack, row
from jaxlayout.kernels.arrays import prefix_sums
from jaxlayout.methods import hopfield
from jaxlayout.methods.loop.stages import stages_of
from jaxlayout.options import SolveOptions
from jaxlayout.problems.assignment import reduce_plant
from jaxlayout.problems.packing import reduce_rack
from tests.support.orders import loops, racks, random_loop, rows
from tests.support.plants import random_plant
from tests.support.spaces import assert_costs_match_host, assert_moves_match_host


@given(loops(sizes=(4, 7)))
def test_loop_costs_and_moves_match_the_host(problem):
    stages = stages_of(problem, net=False)
    assume(stages.cores)
    assert_costs_match_host(problem, loop.encode(stages, SolveOptions()))
    assert_moves_match_host(problem, loop.encode(stages, SolveOptions()))


@given(rows(sizes=(2, 8)))
def test_row_costs_and_moves_match_the_host(problem):
    assert_costs_match_host(problem, row.encode(problem, SolveOptions()))
    assert_moves_match_host(problem, row.encode(problem, SolveOptions()))


@given(racks(sizes=(2, 8), slack=(30, 60)))
def test_rack_costs_and_moves_match_the_host(problem):
    encoding = rack.encode(reduce_rack(problem), SolveOptions(), np.arange(problem.size))
    assert_costs_match_host(problem, encoding)
    assert_moves_match_host(problem, encoding)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", ["loop", "plant"])
def test_the_hopfield_field_is_the_downhill_gradient_of_its_energy(family, seed):
    if family == "loop":
        encoding = loop.encode(stages_of(random_loop(seed, 6, density=1), net=False), SolveOptions())
    else:
        problem = random_plant(seed, 6, spare=1, pins=1, asymmetric=(True, True))
        encoding = plant.encode(reduce_plant(problem), SolveOptions())
    space, rng = jax.device_put(encoding.space), np.random.default_rng(seed)
    weights = hopfield.Weights(*rng.uniform(1, 5, 4).astype(np.float32))
    neurons = np.pad(rng.random((6, 6), np.float32), (0, 2))
    gradient = jax.grad(lambda each: hopfield.energy(space, weights, each))(neurons)
    np.testing.assert_allclose(hopfield.field(space, weights, neurons)[:6, :6], -gradient[:6, :6], rtol=1e-4)

    # At a permutation the penalties vanish, the D term is the cost, and reading gives it back.
    places = np.r_[rng.permutation(6), 6, 7].astype(np.int32)
    settled = np.pad(np.eye(6, dtype=np.float32)[places[:6]], (0, 2))
    genome, converged = hopfield.read(space, settled)
    assert (list(genome), bool(converged)) == (list(space.genome_of(places)), True)
    np.testing.assert_allclose(hopfield.energy(space, weights, settled), weights.d / 2 * space.cost(genome), 1e-5)
    genome, converged = hopfield.read(space, neurons / 4)
    assert (sorted(genome), bool(converged)) == (list(range(8)), False)


@pytest.mark.parametrize("length", [1, 8, 24, 32, 40, 256, 288, 2304])
def test_running_sums_match_numpy(length):
    values = np.random.default_rng(length).integers(-99, 99, length).astype(np.float32)
    np.testing.assert_array_equal(jax.jit(prefix_sums)(values), values.cumsum())
