import jax
import numpy as np
import pytest

from jaxlayout.families.loop.search import methods as loop
from jaxlayout.families.loop.search.stages import stages_of
from jaxlayout.families.plant.search import methods as plant
from jaxlayout.families.plant.search.assignment import reduce_plant
from jaxlayout.methods import hopfield
from jaxlayout.model.options import SolveOptions
from tests.support.orders import random_loop
from tests.support.plants import random_plant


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
