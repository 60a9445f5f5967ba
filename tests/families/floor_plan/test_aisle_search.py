"""The search for blocks and aisles together. All halls here are small enough to share their kernels."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import jaxlayout
from benchmarks.aisle_halls import plain_hall, planted_hall
from jaxlayout import Department, FloorPlanProblem, Flow, Status
from jaxlayout.families.floor_plan.driving.strips import swept_floor
from jaxlayout.families.floor_plan.search.aisle_tree.space import AisleTreeSpace
from jaxlayout.families.floor_plan.search.lattice.space import LatticeSpace
from jaxlayout.families.floor_plan.search.tidying import tidied
from tests.support.costs import independent_cost
from tests.support.floor_plans import keeps_the_rules
from tests.support.spaces import assert_plan_lowers_for_cuda, solved_with_plans

BUDGET = {"iterations": 300}


@pytest.fixture(scope="module")
def shop(examples):
    return jaxlayout.read(examples / "working-shop-28.json")


def on_a_grid(size=8):
    """A raster of 0.5 holds all of its edges and centres."""
    hall = plain_hall(1, size, 0.6)
    return replace(hall, grid=1, aisle_width=3, reach=1)


def test_two_departments_face_each_other_at_their_slimmest():
    """No way is shorter than half of each short side and the aisle between."""
    two = replace(plain_hall(1, 8), departments=[("A", 100), ("B", 144)], flow=Flow(links=[("A", "B", 2)]))
    assert jaxlayout.solve(two, **BUDGET).cost == pytest.approx(2 * (2.5 + 3.5 + 3), rel=1e-2)


@pytest.mark.parametrize("method", ["auto", "anneal", "genetic", "saga"])
def test_each_method_lowers_the_driven_cost_and_keeps_a_start(method):
    hall = replace(on_a_grid(), obstacles=[("Stairs", 0, 0, 4, 4)], doors=[("In", 0, 12)])
    hall = replace(hall, flow=Flow(links=[*hall.flow.links, ("In", "D0", 40)]))
    budget = {"method": method, "iterations": 300 if method in ("auto", "anneal") else 30}
    found = jaxlayout.solve(hall, **budget)
    assert found.cost == pytest.approx(independent_cost(hall, found.layout), rel=1e-12)
    blind = jaxlayout.solve(replace(hall, flow=Flow(links=[("In", "D0", 1)])), **budget)
    assert found.cost < 0.9 * jaxlayout.evaluate(hall, blind).cost
    assert jaxlayout.solve(hall, start=found, seed=1, **budget | {"iterations": 2}).cost <= found.cost


def test_an_empty_hall_goes_through_both_codings_which_lower_for_a_gpu():
    hall = on_a_grid()
    found, plans = solved_with_plans(hall, **BUDGET)
    assert found.cost == pytest.approx(independent_cost(hall, found.layout), rel=1e-12)
    by_space = {type(plan.encoding.space): plan for plan in plans}
    assert by_space.keys() == {AisleTreeSpace, LatticeSpace}
    for plan in by_space.values():
        assert_plan_lowers_for_cuda(plan)


def test_a_search_that_feels_the_driven_cost_beats_a_direct_plan_that_is_spread_apart():
    hall = replace(plain_hall(2, 8, 0.45), grid=0.5)
    spread = jaxlayout.solve(replace(hall, transport="direct", clearance=3.5), **BUDGET)
    assert keeps_the_rules(replace(hall, clearance=3.5), spread.layout)
    assert jaxlayout.solve(hall, **BUDGET).cost < jaxlayout.evaluate(hall, spread).cost


@pytest.mark.parametrize("seed", range(9))
def test_a_hall_with_a_planted_plan_gets_a_valid_one_with_round_corners(seed):
    hall, _ = planted_hall(seed)
    found = jaxlayout.solve(hall, iterations=1000)
    assert keeps_the_rules(hall, found.layout)
    corners = np.array([(each.x, each.y) for each in found.layout.blocks])
    is_round = np.abs(corners - corners.round(3)) < 1e-9
    # Only a block that must touch something on its far side gives up a round corner.
    assert is_round.mean() > 0.9


def test_the_aisles_of_a_plan_are_one_network_that_reaches_every_block():
    hall = plain_hall(3, 12)
    layout = jaxlayout.solve(hall, **BUDGET).layout
    floor = swept_floor(hall, layout)
    assert shapely.get_num_geometries(floor) == 1
    blocks = [shapely.box(each.x, each.y, each.x + each.width, each.y + each.height) for each in layout.blocks]
    assert shapely.distance(floor, blocks).max() <= 3.5 / 2
    assert shapely.area(shapely.intersection(floor, blocks)).max() < 1e-2


def test_a_shop_in_use_keeps_its_main_aisles_and_its_limit_of_moves(shop):
    limited = replace(shop, max_moves=6)
    found = jaxlayout.solve(limited, iterations=1000)
    assert keeps_the_rules(limited, found.layout)
    assert found.cost < 0.75 * 417_254.5


def test_a_pocket_behind_a_column_is_no_reason_to_turn_a_plan_down_and_is_noted():
    """The gap between A and B is as wide as the vehicle, and a column at its mouth keeps the vehicle out."""
    stay = [Department("A", fixed=(0, 0, 6, 8)), Department("B", fixed=(8, 0, 6, 8)), Department("C", 12)]
    flow = Flow(links=[("A", "B", 10), ("B", "C", 1)])
    hall = FloorPlanProblem(width=14, height=14, departments=stay, flow=flow, transport="aisles", aisle_width=2)
    found = jaxlayout.solve(replace(hall, columns=[(6.8, 7.5, 0.4, 0.4)]), **BUDGET)
    assert (found.cost < 10 * 8 + 9, ["pocket" in note for note in found.notes]) == (True, [True])
    assert jaxlayout.solve(hall, **BUDGET).notes == ()


def test_trade_offs_alternatives_and_batches(shop):
    curve = jaxlayout.tradeoff(replace(shop, max_moves=2), iterations=100, chains=1)
    costs = [point.cost for point in curve.points]
    assert (costs[0], len(costs) > 1, costs) == (417_254.5, True, sorted(costs, reverse=True))
    hall = on_a_grid(10)
    found = jaxlayout.solve(hall, alternatives=2, chains=1, **BUDGET)
    assert len(found.alternatives) == 2
    assert all(each.cost == jaxlayout.evaluate(hall, each).cost >= found.cost for each in found.alternatives)
    (result,) = jaxlayout.solve_batch([hall], chains=1, **BUDGET)
    assert result.solution.layout == found.layout


def test_a_start_that_walls_a_department_in_guides_the_search(examples):
    four = jaxlayout.read(examples / "aisles-4.json")
    today = jaxlayout.solve(replace(four, max_moves=0))
    found = jaxlayout.solve(replace(four, aisle_width=2.1), start=today, **BUDGET)
    assert (today.status, found.status) == (Status.OPTIMAL, Status.FEASIBLE)


def test_a_hall_too_full_for_aisles_says_how_much_is_lacking_and_proves_only_what_it_can(examples):
    four = jaxlayout.read(examples / "aisles-4.json")
    proved = jaxlayout.solve(replace(four, aisle_width=7))
    assert (proved.status, "at least 5 too little" in proved.message) == (Status.INFEASIBLE, True)
    stuck = jaxlayout.solve(replace(four, aisle_width=2.1, max_moves=0))
    assert (stuck.status, "is cut off" in stuck.message) == (Status.INFEASIBLE, True)
    full = jaxlayout.solve(plain_hall(1, 10, 0.98), iterations=50)
    assert (full.status, " is lacking" in full.message) == (Status.NOT_FOUND, True)


def test_under_direct_transport_footprints_keep_off_columns_and_blocks_keep_to_the_grid():
    machines = [Department(name, width=3.3, height=2.2) for name in "ABC"]
    hall = FloorPlanProblem(
        width=12,
        height=8,
        departments=[*machines, Department("Store", 19)],
        flow=Flow(links=[("A", "B", 5), ("B", "C", 5), ("C", "Store", 1)]),
        columns=[(x, y, 0.3, 0.3) for x in (4, 8) for y in (2.5, 5)],
        main_aisles=[("", 0, 7, 12, 1)],
    )
    for problem in (hall, replace(hall, grid=0.5)):
        found = jaxlayout.solve(problem, **BUDGET)
        assert found.cost == pytest.approx(independent_cost(problem, found.layout))


def test_a_department_within_a_percent_of_its_area_is_not_proved_too_large():
    tight = FloorPlanProblem(
        width=17, height=8.5, departments=[Department("A", 145, current=(0, 0, 17, 8.5))], flow=Flow()
    )
    assert jaxlayout.solve(replace(tight, max_moves=0)).status is Status.OPTIMAL


@pytest.mark.quick
def test_the_noise_of_sizing_is_taken_out_of_the_figures():
    hall = FloorPlanProblem(width=84, height=20, departments=[("A", 100), ("B", 90)], flow=Flow())
    noisy = np.array([(69.00000279, -3e-9, 100 / 15.9999991, 15.9999991), (84 - 90 / 7 - 1e-6, 1.23456789, 90 / 7, 7)])
    assert tidied(hall, noisy).tolist() == [[69, 0, 6.25, 16], [71.1428571, 1.2345679, 12.8571429, 7]]
