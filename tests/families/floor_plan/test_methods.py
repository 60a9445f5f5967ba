"""Each coding, method and metric compiles for several seconds, so these tests keep to few of them."""

import dataclasses
import itertools
import threading

import numpy as np
import pytest

import jaxlayout
from benchmarks.floor_plan_halls import tight_hall
from jaxlayout import Department, FloorPlanProblem, Flow, Maintenance, Status
from jaxlayout.families.floor_plan.boxes import boxes_of
from jaxlayout.families.floor_plan.search.sizing import settled
from jaxlayout.registry import sample
from tests.support.floor_plans import NORMS, enumerated_optimum, keeps_the_rules, reference_cost, rich_hall

LINKS = [("A", "B", 9), ("B", "C", 4), ("C", "A", 1), ("Gate", "C", 6)]
TINY = {
    "full": ([("A", 30), ("B", 20), ("C", 10)], 0),
    "spare floor": ([("A", 18), Department("B", 12, max_aspect=2), ("C", 8)], 0),
    "footprints": (
        [Department("A", width=2, height=5), Department("B", width=4, height=2, upright=True), ("C", 9)],
        0.5,
    ),
    "fixed": ([("A", 12), Department("B", width=2, height=4), Department("C", fixed=(4, 2, 2, 2))], 0.25),
    "four": ([("A", 14), ("B", 10), ("C", 6), Department("D", fixed=(3, 0, 2, 3))], 0),
}


@pytest.mark.parametrize("case", TINY)
def test_tiny_plans_reach_the_enumerated_optimum(case):
    departments, clearance = TINY[case]
    flow = Flow(links=LINKS + [("D", "B", 3)] * (len(departments) > 3))
    problem = FloorPlanProblem(
        width=10, height=6, departments=departments, doors=[("Gate", 0, 1)], flow=flow, clearance=clearance
    )
    solution, optimum = jaxlayout.solve(problem, iterations=10_000), enumerated_optimum(problem)
    assert keeps_the_rules(problem, solution.layout)
    assert optimum * (1 - 1e-6) <= solution.cost <= optimum * 1.0005


def test_a_few_machines_find_an_arrangement_that_needs_all_to_shift():
    """The kernels alone end at 1,658."""
    sides = [(2, 5, True), (2, 6, False), (5, 5, True), (4, 3, True), (8, 4, False), (4, 3, False)]
    machines = [Department(str(k), width=each[0], height=each[1], upright=each[2]) for k, each in enumerate(sides)]
    volumes = {"10": 37, "20": 28, "21": 5, "31": 85, "40": 46, "42": 4, "50": 74, "54": 91, "G4": 80}
    flow = Flow(links=[(*pair, volume) for pair, volume in volumes.items()])
    problem = FloorPlanProblem(width=18, height=10, departments=machines, doors=[("G", 0, 7)], flow=flow)
    solution = jaxlayout.solve(problem, iterations=10_000, seed=3)
    assert (keeps_the_rules(problem, solution.layout), solution.cost < 1648.01) == (True, True)


def test_a_tight_hall_is_packed_where_the_usual_search_finds_no_plan():
    problem = tight_hall(3)
    solution = jaxlayout.solve(problem, iterations=10_000)
    assert (solution.status, solution.stop_reason) == (Status.FEASIBLE, jaxlayout.StopReason.ITERATION_LIMIT)
    assert keeps_the_rules(problem, solution.layout)


def test_attempts_are_judged_by_their_sized_plans():
    """The search's own blocks are rough, so no two attempts end with the same."""
    departments, clearance = TINY["fixed"]
    problem = FloorPlanProblem(
        width=10, height=6, departments=departments, doors=[("Gate", 0, 1)], flow=Flow(links=LINKS), clearance=clearance
    )
    # Without a budget it makes attempts until they stop gaining.
    solution = jaxlayout.solve(problem, workers=1)
    assert solution.stop_reason is jaxlayout.StopReason.STALLED
    assert solution.statistics.attempts >= solution.statistics.attempts_at_best >= 2


@pytest.mark.parametrize("seed", range(8))
def test_plans_for_buildings_with_every_feature_keep_every_rule(seed):
    problem, planted = rich_hall(seed)
    solution = jaxlayout.solve(problem, iterations=40_000, seed=seed)
    assert keeps_the_rules(problem, solution.layout)
    assert solution.cost == pytest.approx(reference_cost(problem, solution.layout))
    assert solution.cost < reference_cost(problem, planted)


@pytest.mark.parametrize("seed", range(6))
def test_sizing_mends_rough_boxes_and_gains_in_every_metric(seed):
    problem, planted = rich_hall(2 * seed, metric=list(NORMS)[seed % 3])
    rough = (
        boxes_of(problem._blocks(planted))
        + np.random.default_rng(seed).normal(0, 0.1, (10, 4)) * ~problem._needs.fixed[:, None]
    )
    blocks, broken = settled(problem, rough)
    assert (broken, keeps_the_rules(problem, problem._layout(blocks))) == ([], True)
    assert reference_cost(problem, problem._layout(blocks)) < reference_cost(problem, planted)


def test_a_full_building_keeps_zones_walls_and_separations():
    full = sample("floor_plan", 9)
    departments = list(full.departments)
    departments[0] = dataclasses.replace(departments[0], zone=(0, 0, full.width / 2, full.height))
    departments[1:4] = [dataclasses.replace(each, outside_wall=True) for each in departments[1:4]]
    ruled = dataclasses.replace(full, departments=departments, separations=[("5", "6", 12), ("7", "8", None, 0)])
    assert keeps_the_rules(ruled, jaxlayout.solve(ruled, iterations=10_000).layout)


@pytest.mark.parametrize("problem", [rich_hall(2)[0], sample("floor_plan", 20)], ids=["free", "slicing"])
def test_a_start_is_never_made_worse_and_a_seed_repeats(problem):
    good = jaxlayout.solve(problem, iterations=30_000)
    assert jaxlayout.solve(problem, iterations=30_000).layout == good.layout
    assert jaxlayout.solve(problem, start=good, iterations=100, seed=1).cost <= good.cost
    assert jaxlayout.solve(problem, iterations=100, seed=1).cost != good.cost


def test_the_moves_curve_falls_and_keeps_to_its_counts():
    problem, today = rich_hall(1)
    departments = [
        dataclasses.replace(each, current=(block.x, block.y, block.width, block.height), move_cost=None)
        for each, block in zip(problem.departments, today.blocks, strict=True)
    ]
    problem = dataclasses.replace(problem, departments=departments, max_moves=4)
    points = jaxlayout.tradeoff(problem, over="moves", iterations=30_000, chains=1).points
    assert (points[0].layout.moves, points[0].cost) == (0, pytest.approx(reference_cost(problem, today)))
    assert len(points) > 2
    for fewer, more in itertools.pairwise(points):
        assert (fewer.layout.moves < more.layout.moves, fewer.cost > more.cost) == (True, True)
        assert keeps_the_rules(dataclasses.replace(problem, max_moves=more.layout.moves), more.layout)


def test_the_front_of_handling_and_maintainability_has_no_dominated_point():
    ratings = [("1", "2", 6), ("3", "4", 6), ("5", "6", 6), ("1", "5", 0), ("2", "7", 0)]
    problem = dataclasses.replace(sample("floor_plan", 8), maintenance=Maintenance(ratings=ratings))
    points = jaxlayout.tradeoff(problem, over="maintenance", points=6, iterations=2000, chains=1).points
    aims = sorted((each.layout.handling_cost, each.layout.maintainability) for each in points)
    assert len(aims) > 1
    assert all(one[1] < other[1] for one, other in itertools.pairwise(aims))
    assert all(keeps_the_rules(problem, each.layout) for each in points)


def test_a_dear_department_stays_and_a_new_one_finds_room():
    departments = [
        Department("A", 16, current=(0, 0, 4, 4), move_cost=1000),
        Department("B", 16, current=(16, 0, 4, 4), move_cost=5),
        Department("New", 16),
    ]
    flow = Flow(links=[("A", "B", 10), ("New", "B", 1)])
    solution = jaxlayout.solve(
        FloorPlanProblem(width=20, height=4, departments=departments, flow=flow), iterations=10_000
    )
    assert [each.x for each in solution.layout.blocks] == pytest.approx([0, 4, 8], abs=1e-4)
    assert (solution.cost, solution.layout.moves) == (pytest.approx(49), 1)


def test_alternatives_really_differ():
    problem = sample("floor_plan", 12)
    solution = jaxlayout.solve(problem, iterations=20_000, alternatives=2)
    assert len(solution.alternatives) == 2
    assert all(keeps_the_rules(problem, each.layout) and each.cost > solution.cost for each in solution.alternatives)


def test_finding_nothing_proves_nothing_and_says_who_found_no_room():
    machines = [Department(name, width=6, height=6) for name in ("Press", "Oven")]
    solution = jaxlayout.solve(FloorPlanProblem(width=10, height=10, departments=machines, flow=Flow()), iterations=500)
    assert (solution.status, solution.layout) == (Status.NOT_FOUND, None)
    assert "'Press'" in solution.message
    assert "found no room" in solution.message
    assert "'Press' and 'Oven' overlap by" in solution.message or "outside the building" in solution.message


def test_a_search_that_is_cancelled_at_once_still_has_a_plan():
    (cancel := threading.Event()).set()
    problem = sample("floor_plan", 12)
    assert keeps_the_rules(problem, jaxlayout.solve(problem, cancel=cancel).layout)


def test_a_lone_department_goes_to_its_door():
    problem = FloorPlanProblem(
        width=20, height=20, departments=[("A", 16)], doors=[("Gate", 20, 7)], flow=Flow(links=[("Gate", "A", 1)])
    )
    assert jaxlayout.solve(problem, iterations=500).cost == pytest.approx(1, abs=1e-4)
