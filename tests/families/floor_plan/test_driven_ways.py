"""The cost of a given layout along its free floor."""

from dataclasses import replace

import numpy as np
import pytest

import jaxlayout
from jaxlayout import (
    Block,
    Department,
    FloorPlanLayout,
    FloorPlanProblem,
    Flow,
    InvalidInputError,
    Maintenance,
    Vehicle,
)
from jaxlayout.model.comparison import compare
from tests.support.floor_plans import gaps
from tests.support.rasters import raster_cost

pytestmark = pytest.mark.quick


@pytest.fixture
def four(examples):
    return jaxlayout.read(examples / "aisles-4.json")


def today(problem):
    return FloorPlanLayout([Block(each.name, *vars(each.current).values()) for each in problem.departments])


def cost_today(problem):
    return jaxlayout.evaluate(problem, today(problem)).cost


def shop(blocks, links, **fields):
    departments = [
        Department(name, sides[2] * sides[3], current=sides, max_aspect=99) for name, sides in blocks.items()
    ]
    return FloorPlanProblem(
        departments=departments, flow=Flow(links=links), **{"transport": "aisles", "aisle_width": 2} | fields
    )


def test_the_known_values(four, examples):
    assert (cost_today(four), cost_today(replace(four, transport="direct"))) == (245, 210)
    working = jaxlayout.read(examples / "working-shop-28.json")
    assert (cost_today(working), cost_today(replace(working, transport="direct"))) == (417_254.5, 385_370.5)


def test_the_stretches_carry_the_loads_whatever_they_cost(four):
    priced = replace(four, flow=Flow(links=[replace(each, unit_cost=3) for each in four.flow.links]))
    solution = jaxlayout.evaluate(priced, today(four))
    found = [(each.points[0].x, each.points[1].x, each.points[0].y, each.load) for each in solution.layout.aisles]
    assert (solution.cost, found) == (735, [(1, 4, 6, 10), (4, 5, 6, 11), (5, 15, 6, 9), (15, 16, 6, 6)])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"aisle_width": 2.1},
            r"'Saw' is cut off .* 2.1 wide: the way is only 2 wide at \(4.5, 6\), between 'Saw' and",
        ),
        ({"columns": [(9, 5.8, 0.4, 0.4)]}, r"'Mill' is cut off .* only 1 wide at .* the column at \(9, 5.8\)"),
    ],
)
def test_a_way_that_is_too_narrow_is_named_and_today_is_still_costed(four, change, words):
    narrow = replace(four, **change)
    with pytest.raises(InvalidInputError, match=words):
        cost_today(narrow)
    comparison = compare(narrow, None, None)
    assert "is cut off" in comparison.broken[0]
    assert 210 <= comparison.before.cost <= 245


def test_a_walled_in_department_is_named():
    blocks = {"Inner": (0, 0, 4, 4), "Left": (0, 4, 4, 4), "Right": (4, 0, 4, 8)}
    with pytest.raises(InvalidInputError, match=r"blocks\[0\].*'Inner' is cut off .* no gap leads there"):
        cost_today(shop(blocks, [("Left", "Right", 1)], width=12, height=10))


def scattered(seed):
    """Whole-numbered things anywhere, with every kind of narrow place."""
    rng, placed = np.random.default_rng(seed), [Block("notch", 22, 16, 6, 6)]
    while len(placed) < 9:
        width, height = rng.integers(1, 8, 2).tolist()
        block = Block(f"D{len(placed)}", int(rng.integers(29 - width)), int(rng.integers(23 - height)), width, height)
        placed += [block] * all(gaps(block, other).max() >= 0 for other in placed)
    blocks = {each.department: (each.x, each.y, each.width, each.height) for each in placed[2:]}
    doors = [
        ("Wall", 0, int(rng.integers(23))),
        ("Side", placed[2].x + 0.5, placed[2].y),
        ("Corner", placed[3].x, placed[3].y),
    ]
    names = [*blocks, *(door[0] for door in doors)]
    links = [(*rng.choice(names, 2, replace=False).tolist(), int(rng.integers(1, 100))) for _ in range(25)]
    return {
        "blocks": blocks,
        "links": links,
        "outline": [(0, 0), (28, 0), (28, 16), (22, 16), (22, 22), (0, 22)],
        "obstacles": [tuple(vars(placed[1]).values())],
        "columns": [(*(rng.integers(2, 40, 2) / 2), 0.5, 1) for _ in range(seed % 5)],
        "doors": doors,
        "aisle_width": int(rng.integers(1, 4)),
        "reach": float(rng.choice([0, 0.5, 1.5, 6])),
    }


def test_costs_and_refusals_equal_those_of_a_search_on_a_raster():
    outcomes = []
    for seed in range(40):
        fields = scattered(seed)
        plain = shop(**fields, transport="direct")
        try:
            cost = cost_today(shop(**fields))
        except InvalidInputError:
            cost = None
        assert cost == raster_cost(plain, today(plain)), seed
        outcomes.append(cost is None)
    assert 5 < sum(outcomes) < 30


def test_of_equal_ways_the_one_with_the_fewest_turns_is_drawn():
    stairs = [("", 6 + 4 * step, 0, 4, 2 + 2 * step) for step in range(4)]
    problem = shop({"A": (0, 0, 2, 2), "B": (26, 16, 2, 2)}, [("A", "B", 5)], width=28, height=18, obstacles=stairs)
    solution = jaxlayout.evaluate(problem, today(problem))
    assert (solution.cost, len(solution.layout.aisles)) == (5 * (26 + 16), 2)


def test_ratings_keep_their_straight_distances(four):
    rated = replace(four, maintenance=Maintenance(ratings=[("Saw", "Mill", 6)]))
    driven, direct = (jaxlayout.evaluate(replace(rated, transport=each), today(four)) for each in ("aisles", "direct"))
    assert driven.breakdown[0].cost / direct.breakdown[0].cost == pytest.approx(245 / 210)
    assert driven.breakdown[1] == direct.breakdown[1]


def test_the_vehicles_hours_and_fleet(four):
    """Paint, Mill and Saw gain 3, 6 and 2 vehicles, and In and Store lack 10 and 1."""
    figures = jaxlayout.evaluate(replace(four, vehicle=Vehicle(0.5, 30, 0.25)), today(four)).layout.vehicles
    least = 2 * 8.5 + 5 * 19.5 + 3 * 18.5 + 19
    # From Saw, Mill and Paint to In, Saw and Store.
    ways = np.array([[8.5, 0, 8], [19.5, 18, 19], [18.5, 17, 18]])
    first_come = np.array([10, 6, 3]) @ ways @ [10, 8, 1] / 19
    hours = np.array([245 / 0.5 + 19 * 30, least / 0.5, first_come / 0.5]) / 3600
    assert list(vars(figures).values()) == pytest.approx([*hours, 2, 2])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"aisle_width": None}, "aisle_width: is required"),
        ({"aisle_width": 2000}, "aisle_width: must be from 0.011 to 12 .* unit"),
        ({"aisle_width": 0.002}, "aisle_width: must be from"),
        ({"aisle_width": -2}, "aisle_width"),
        ({"aisle_width": 7, "obstacles": [("", 0, 5.5, 22, 1)]}, "aisle_width: .* fits nowhere"),
        ({"reach": -1}, "reach"),
        ({"grid": 500}, "grid: must be from"),
        ({"doors": [("In", -1, 6)]}, r"doors\[0\]: no vehicle 2 wide can reach 'In' .* outside the building"),
        ({"columns": [(0.5, 5.8, 0.4, 0.4)]}, r"doors\[0\]: no vehicle .* in the way"),
        ({"obstacles": [("", 2, 0, 1, 12)]}, r"doors\[0\]: no vehicle .* in the way"),
        ({"columns": [(1, 1, 0, 1)]}, r"columns\[0\].width"),
        ({"vehicle": Vehicle(0)}, "vehicle.speed"),
        ({"transport": "loop", "doors": [], "flow": Flow()}, "aisle_width: can't be used with a loop"),
    ],
)
def test_bad_input_names_its_cause(four, change, words):
    with pytest.raises(InvalidInputError, match=words):
        replace(four, **change)


@pytest.mark.parametrize(
    ("department", "block", "words"),
    [
        (Department("A", 10), (0, 0, 4, 3), None),
        (Department("A", 10), (0, 0, 4, 4), None),
        (Department("A", 9), (0, 0, 4, 4), "a whole step of the grid too long"),
        (Department("A", 10), (0, 0, 3, 3), "needs an area of 10"),
        (Department("A", 10), (0, 0, 4, 2.5), "off the grid"),
        (Department("A", 10.09, current=(0.3, 0, 4, 2.5)), (0.3, 0, 4, 2.5), None),
        (Department("A", 10.2, current=(0.3, 0, 4, 2.5)), (0.3, 0, 4, 2.5), "needs an area"),
        (Department("A", width=2.5, height=1.2), (1, 1, 2.5, 1.2), None),
        (Department("A", width=2.5, height=1.2), (1.5, 1, 2.5, 1.2), "off the grid"),
        (Department("A", 9), (10, 0, 3, 3), None),
        (Department("A", width=3, height=3), (10, 0, 3, 3), r"covers the column at \(11, 1\)"),
        (Department("A", 9), (0, 6, 3, 3), "covers the main aisle 'Main'"),
    ],
)
def test_grids_columns_and_main_aisles_hold_under_direct_transport_too(department, block, words):
    fields = {"grid": 1, "columns": [(11, 1, 0.5, 0.5)], "main_aisles": [("Main", 0, 8, 20, 2)]}
    problem = FloorPlanProblem(width=20, height=10, departments=[department], flow=Flow(), **fields)
    layout = FloorPlanLayout([Block("A", *block)])
    if words is None:
        assert jaxlayout.evaluate(problem, layout).cost == 0
    else:
        with pytest.raises(InvalidInputError, match=words):
            jaxlayout.evaluate(problem, layout)
