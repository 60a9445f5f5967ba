"""The contract for the spaces that only some problems get: each is chosen, and costs what the formulas say."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout.batch import vectorised
from jaxlayout.engine.planning import vectorised_plan_for
from jaxlayout.families.floor_plan.search.free.space import FreeSpace
from jaxlayout.families.floor_plan.search.joint.coding import JointCoding
from jaxlayout.families.floor_plan.search.joint.space import JointSpace
from jaxlayout.families.loop.search.vectorised_space import VectorisedLoopSpace
from jaxlayout.families.plant.search.constrained_space import ConstrainedSpace
from jaxlayout.families.plant.search.grouped_space import GroupedSpace
from jaxlayout.families.plant.search.rugged_space import RuggedSpace
from jaxlayout.families.plant.search.vectorised_space import VectorisedPlantSpace
from jaxlayout.registry import sample
from tests.support.costs import independent_cost
from tests.support.spaces import as_the_engine_compiles, assert_annealed_genomes_are_costed_rightly, solved_with_plans

BUDGET = {"iterations": 1000}


def grouped_plant():
    """Groups on opposite sides are close together, which no floor allows."""
    rng, groups = np.random.default_rng(0), np.arange(48) // 12
    between = 30 * (groups % 2 == groups[:, None] % 2)
    flow, distance = (between + rng.integers(0, 4, (2, 48, 48))) * (1 - np.eye(48))
    return jaxlayout.Plant.from_matrices(flow, distance + distance.T)


def rugged_plant():
    return jaxlayout.Plant.from_matrices(*np.random.default_rng(0).integers(1, 100, (2, 20, 20)) * (1 - np.eye(20)))


def constrained_plant():
    plant = sample("plant", 14)
    return replace(plant, separations=[("1", "2", float(np.median(plant.distances)))])


def chosen(space, problem, **options):
    """The encoding with which `auto` searches that space, and the solution, which is checked."""
    found, plans = solved_with_plans(problem, **BUDGET | options)
    assert found.cost == pytest.approx(independent_cost(problem, found.layout), rel=1e-9)
    encodings = [plan.encoding for plan in plans if type(plan.encoding.space) is space]
    assert encodings, [type(plan.encoding.space) for plan in plans]
    return encodings[0], found


@pytest.mark.parametrize(
    ("space", "problem"),
    [
        pytest.param(GroupedSpace, grouped_plant(), id="grouped"),
        pytest.param(RuggedSpace, rugged_plant(), id="rugged"),
        pytest.param(ConstrainedSpace, constrained_plant(), id="constrained"),
        pytest.param(VectorisedLoopSpace, sample("loop", 70), id="vectorised loop"),
    ],
)
def test_a_space_of_permutations_costs_rightly_and_keeps_a_start(space, problem):
    encoding, found = chosen(space, problem)
    assert_annealed_genomes_are_costed_rightly(problem, encoding)
    again, _ = chosen(space, problem, start=found, seed=1)
    assert independent_cost(problem, again.decode(again.start)) == found.cost


def test_the_free_coding_charges_the_plans_that_it_finds_their_cost():
    full = sample("floor_plan", 8)
    problem = replace(full, width=1.4 * full.width, obstacles=[("Stairs", 10, 10, 3, 3)])
    cost = jax.jit(lambda space, genome: space.cost(genome))
    for seed in range(2):
        _, found = chosen(FreeSpace, problem, seed=seed)
        encoding, again = chosen(FreeSpace, problem, start=found)
        assert float(cost(encoding.space, encoding.start)) * encoding.unit == pytest.approx(found.cost, rel=2e-3)
        assert again.cost <= found.cost


def test_the_joint_codings_best_estimate_is_near_the_cost_of_the_design(monkeypatch):
    finalists, boxes = [], JointCoding.boxes
    monkeypatch.setattr(JointCoding, "boxes", lambda self, genome: finalists.append(genome) or boxes(self, genome))
    encoding, found = chosen(JointSpace, replace(sample("floor_plan", 8), transport="loop"), iterations=3000)
    estimate = as_the_engine_compiles(lambda space, genome: space.cost(genome))(encoding.space, finalists[0])
    # It mixes a tenth of the mean load into the peak, and the host may still find better stations.
    assert 0.9 * found.cost <= float(estimate) * encoding.unit <= 1.2 * found.cost


def test_a_batch_of_small_plants_is_costed_rightly_side_by_side(monkeypatch):
    plants, offers, offer_best = [sample("plant", 12, seed) for seed in range(2)], [], vectorised.offer_best
    monkeypatch.setattr(vectorised, "offer_best", lambda *given: offers.append(given) or offer_best(*given))
    for result in jaxlayout.solve_batch(plants):
        assert result.solution.cost == independent_cost(plants[result.index], result.solution.layout)
    assert len(offers) == len(plants)
    for decode, run, genomes, costs in offers:
        assert type(vectorised_plan_for(run.problem).space) is VectorisedPlantSpace
        true = np.array([independent_cost(run.problem, decode(genome)) for genome in genomes])
        # The space counts from the identity's cost, in a unit that is a power of two.
        powers = np.log2((true - independent_cost(run.problem, decode(np.arange(12)))) / costs)
        np.testing.assert_allclose(powers, round(powers[0]), atol=1e-3)
