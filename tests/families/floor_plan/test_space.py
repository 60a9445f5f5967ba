import jax
import numpy as np
import pytest

from jaxlayout import FloorPlanLayout
from jaxlayout.engine.plan import Encoding
from jaxlayout.families.floor_plan.boxes import blocks_of, boxes_of
from jaxlayout.families.floor_plan.search.free.coding import Free
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem
from jaxlayout.families.floor_plan.search.slicing.coding import Slicing
from jaxlayout.kernels import randomness
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.base import review_layout
from jaxlayout.model.method_options import Auto
from jaxlayout.registry import sample
from tests.support.floor_plans import NORMS, reference_cost, rich_hall
from tests.support.spaces import as_the_engine_compiles, assert_plan_lowers_for_cuda


def roomy(size):
    full = sample("floor_plan", size)
    return type(full)(width=1.2 * full.width, height=full.height, departments=full.departments, flow=full.flow)


@as_the_engine_compiles
def hot_walk(space, key):
    def step(walker, key):
        walker = space.wander(key, walker, 0, np.float32(100))
        return walker, (walker.genome, walker.handling)

    return jax.lax.scan(step, space.walker(space.random(key)), randomness.split(key, 300))[1]


def test_every_kind_of_move_of_a_tree_costs_what_the_host_says():
    problem = roomy(9)
    coding = Slicing(frame := ScaledProblem.of(problem))
    genomes, costs = hot_walk(coding.space(), np.uint32(1))
    host = [reference_cost(problem, problem._layout(blocks_of(coding.boxes(np.asarray(genome))))) for genome in genomes]
    np.testing.assert_allclose(np.float64(costs) * frame.unit, host, rtol=1e-4)
    assert len(np.unique(genomes[:, 1], axis=0)) > 5, "spare floor was never lent"


def test_a_child_of_two_trees_is_a_tree_of_the_same_leaves():
    coding = Slicing(ScaledProblem.of(roomy(13)))

    @as_the_engine_compiles
    def child(space, key):
        first, second, crossing = randomness.split(key, 3)
        return space.recombine(crossing, space.random(first), space.random(second))[0]

    for seed in range(40):
        tokens = np.asarray(child(coding.space(), np.uint32(seed)))[: 2 * len(coding.leaves) - 1]
        balance = np.where(tokens < 0, -1, 1).cumsum()
        assert balance[:-1].max() < 1 == balance[-1]
        assert sorted(tokens[tokens >= 0]) == sorted(coding.leaves)


def test_a_slicing_plan_comes_back_from_its_tree():
    coding = Slicing(ScaledProblem.of(sample("floor_plan", 15)))
    boxes = coding.boxes(np.asarray(jax.jit(lambda space: space.random(np.uint32(3)))(coding.space())))
    np.testing.assert_allclose(coding.boxes(coding.genome(boxes)), boxes, atol=1e-9)


@pytest.mark.parametrize("metric", NORMS)
def test_the_free_coding_charges_a_valid_plan_its_cost_and_a_broken_one_more(metric):
    cost = jax.jit(lambda space, genome: space.cost(genome))
    for seed in (1, 2, 3):
        problem, planted = rich_hall(seed, metric=metric)
        coding, boxes = Free(frame := ScaledProblem.of(problem)), boxes_of(problem._blocks(planted))
        # What can't move costs the same in every plan.
        still = FloorPlanLayout(
            [each for each, fixed in zip(planted.blocks, problem._needs.fixed, strict=True) if fixed]
        )
        host = reference_cost(problem, planted) - (review_layout(problem, still).evaluation.cost if still.blocks else 0)
        assert float(cost(coding.space(), coding.genome(boxes))) * frame.unit == pytest.approx(host, rel=2e-3)
        boxes[-1] = boxes[-2]
        assert float(cost(coding.space(), coding.genome(boxes))) * frame.unit > 1.5 * host


def test_the_free_coding_lowers_for_cuda():
    space = Free(ScaledProblem.of(rich_hall(0)[0])).space()
    assert_plan_lowers_for_cuda(shared_plan(Encoding(space=space, unit=1, moves_per_item=1, decode=None), Auto()))
