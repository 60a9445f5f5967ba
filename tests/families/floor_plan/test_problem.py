import dataclasses
import re

import numpy as np
import pytest

import jaxlayout
from jaxlayout import (
    Department,
    FloorPlanLayout,
    FloorPlanProblem,
    Flow,
    InvalidInputError,
    LimitExceededError,
    Maintenance,
    Rating,
    Status,
)
from jaxlayout.families.floor_plan.search.impossible import reasons
from tests.support.floor_plans import NORMS, keeps_the_rules, reference_cost, rich_hall

L_SHAPE = [(0, 0), (30, 0), (30, 10), (20, 10), (20, 20), (0, 20)]
BLOCKS = {"Store": (0, 0, 10, 6), "Press": (11, 0, 4, 8), "Paint": (0, 12, 5, 8), "Boiler": (26, 0, 4, 4)}


def works(changed=None, **changes):
    departments = {
        "Store": Department("Store", 60, outside_wall=True),
        "Press": Department("Press", width=4, height=8, upright=True),
        "Paint": Department("Paint", 40, min_side=4, zone=(0, 10, 20, 10)),
        "Boiler": Department("Boiler", fixed=(26, 0, 4, 4)),
    }
    fields = {
        "departments": [
            dataclasses.replace(each, **(changed or {}).get(name, {})) for name, each in departments.items()
        ],
        "outline": L_SHAPE,
        "obstacles": [("Stairs", 16, 16, 4, 4)],
        "doors": [("Gate", 0, 3)],
        "clearance": 1,
        "flow": Flow(links=[("Gate", "Store", 10), ("Store", "Press", 2), ("Press", "Paint", 1)]),
        "separations": [("Paint", "Press", 5, 20)],
    }
    return FloorPlanProblem(**fields | changes)


def plan(**changes):
    return FloorPlanLayout([(name, *block) for name, block in (BLOCKS | changes).items()])


@pytest.mark.parametrize(("metric", "cost"), [("rectilinear", 50 + 18 + 22.5), ("chebyshev", 50 + 16 + 12)])
def test_a_plan_worked_out_by_hand(metric, cost):
    assert jaxlayout.evaluate(works(metric=metric), plan()).cost == cost


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_and_the_cost_agree_with_an_independent_pair(seed):
    problem, planted = rich_hall(seed, metric=list(NORMS)[seed % 3])
    rng, verdicts = np.random.default_rng(seed), set()
    for trial in range(25):
        blocks = list(planted.blocks)
        for number in rng.integers(len(blocks), size=trial % 3):
            each, (across, up), stretch = blocks[number], rng.normal(0, 2, 2), rng.choice([1, 1, 1.3])
            changes = {
                "x": each.x + across,
                "y": each.y + up,
                "width": each.width * stretch,
                "height": each.height / stretch,
            }
            blocks[number] = dataclasses.replace(each, **changes)
        layout = FloorPlanLayout(blocks)
        verdicts.add(is_valid := keeps_the_rules(problem, layout))
        if is_valid:
            assert jaxlayout.evaluate(problem, layout).cost == pytest.approx(reference_cost(problem, layout))
        else:
            with pytest.raises(InvalidInputError):
                jaxlayout.evaluate(problem, layout)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Store": (0, 0, 10, 5)}, r"blocks\[0\]: 'Store' needs an area of 60, and has 50"),
        ({"Store": (0, 0, 20, 3)}, "'Store' is 6.666667 times as long as wide, and its max_aspect is 4"),
        ({"Store": (0.5, 1, 10, 6)}, "'Store' has no whole side on an outside wall"),
        ({"Store": (16, 4, 10, 6)}, "'Store' has no whole side on an outside wall"),
        ({"Press": (11, 0, 8, 4)}, "'Press' is upright, and may not turn"),
        ({"Press": (11, 0, 2, 16)}, "'Press' has the footprint 4 × 8, not 2 × 16"),
        ({"Press": (21, 5, 4, 8)}, "'Press' reaches outside the building"),
        ({"Press": (13, 9, 4, 8)}, "'Press' covers the obstacle 'Stairs'"),
        ({"Press": (9, 0, 4, 8)}, r"blocks\[1\]: 'Store' and 'Press' overlap by 1"),
        ({"Press": (10.5, 0, 4, 8)}, "'Store' and 'Press' are 0.5 apart, and the clearance is 1"),
        ({"Paint": (0, 12, 12.5, 3.2)}, "'Paint' has a side of 3.2, and its min_side is 4"),
        ({"Paint": (0, 9, 5, 8)}, r"'Paint' leaves its zone, 20 × 10 at \(0, 10\)"),
        ({"Paint": (8, 11, 5, 8)}, "'Press' and 'Paint' are 3 apart, and their separation is at least 5"),
        ({"Boiler": (25, 0, 4, 4)}, r"'Boiler' is fixed as 4 × 4 at \(26, 0\)"),
        ({"Boiler": (26, 0, -4, 4)}, r"blocks\[3\].width: must be positive.*'Boiler'"),
        ({"Kiln": (0, 0, 1, 1)}, "unknown department 'Kiln'"),
    ],
)
def test_evaluate_names_the_department_and_the_rule(changes, words):
    with pytest.raises(InvalidInputError, match=words):
        jaxlayout.evaluate(works(), plan(**changes))


def test_rounding_and_the_way_an_outline_is_drawn_change_nothing():
    redrawn = [(0, 0), (0, 20), (20, 20 + 1e-9), (20, 10), (30, 10), (30, 5), (30, 0), (0, 0)]
    nudged = plan(Store=(-1e-5, 0, 10.000004, 6))
    assert jaxlayout.evaluate(works(outline=redrawn), nudged).cost == pytest.approx(90.5, rel=1e-5)


def test_moves_are_counted_costed_and_limited():
    today = {
        "Store": {"current": (0, 1, 10, 6), "move_cost": 7},
        "Press": {"current": BLOCKS["Press"], "move_cost": 100},
    }
    solution = jaxlayout.evaluate(works(today), plan())
    assert (solution.cost, solution.layout.moves, solution.layout.moving_cost) == (97.5, 1, 7)
    with pytest.raises(InvalidInputError, match=r"1 departments move \('Store'\), and max_moves is 0"):
        jaxlayout.evaluate(works(today, max_moves=0), plan())


def test_ratings_alone_are_a_problem_and_unmet_ones_are_listed():
    ratings = [("Store", "Press", 6), ("Store", "Boiler", 5)]
    solution = jaxlayout.evaluate(works(flow=None, maintenance=Maintenance(ratings=ratings)), plan())
    assert solution.cost == pytest.approx((4 / 6 * 9 + 3 / 6 * 24) / 50)
    assert solution.layout.unmet_ratings == (Rating("Store", "Boiler", 5),)


@pytest.mark.parametrize(
    ("changed", "changes", "words"),
    [
        ({"Store": {"area": 0}}, {}, r"departments\[0\].area: must be positive, got 0 \(department 'Store'\)"),
        ({"Store": {"area": None}}, {}, "area: is required, or else a width and a height.*'Store'"),
        ({"Store": {"min_side": 8}}, {}, "min_side: is 8, but the short side can't be more than 7.74597.*'Store'"),
        ({"Store": {"max_aspect": 0.5}}, {}, "max_aspect: must be at least 1.*'Store'"),
        ({"Store": {"upright": True}}, {}, "upright: is only for a footprint"),
        ({"Press": {"area": 30}}, {}, "area: is 30, but 4 × 8 is 32.*'Press'"),
        ({"Press": {"height": None}}, {}, "height: a footprint needs a width and a height.*'Press'"),
        ({"Boiler": {"width": 3, "height": 4}}, {}, "fixed: is 4 × 4, but the footprint is 3 × 4"),
        ({"Paint": {"zone": (0, 0, 5, -1)}}, {}, "zone.height: must be positive.*'Paint'"),
        ({}, {"outline": ()}, "width: the building is missing.*need an area of 148"),
        ({}, {"width": 30}, "as an outline or as a width and a height, not both"),
        (
            {},
            {"outline": [(0, 0), (30, 1), (30, 20), (0, 20)]},
            r"outline\[0\]: the wall from \(0, 0\) to \(30, 1\) is slanted",
        ),
        ({}, {"outline": [(0, 0), (9, 0), (9, 9), (5, 9), (5, -4), (0, -4)]}, "may not cross or touch itself"),
        ({}, {"doors": [("Store", 0, 0)]}, "a department has this name too"),
        ({}, {"obstacles": [("Pit", 0, 0, 0, 1)]}, "width: must be positive.*'Pit'"),
        ({}, {"separations": [("Paint", "Press", 5, 4)]}, "least distance of 5, above their greatest, 4"),
        ({}, {"separations": [("Paint", "Pres", 5)]}, "unknown department 'Pres'; did you mean 'Press'"),
        ({}, {"flow": None}, "flow: is required"),
    ],
)
def test_bad_input_is_refused_by_name(changed, changes, words):
    with pytest.raises(InvalidInputError, match=words):
        works(changed, **changes)


def test_too_many_departments_are_refused_at_once():
    with pytest.raises(LimitExceededError, match="257 is more than the limit of 256"):
        works(departments=[(str(number), 1) for number in range(257)])


@pytest.mark.parametrize(
    ("changed", "changes", "words"),
    [
        (
            {"Store": {"area": 400}},
            {},
            "need an area of 472, and the building has 459 free beside the fixed ones: 13 too",
        ),
        ({"Paint": {"area": 190}}, {}, "'Paint' need an area of 190, and their zone has 184 free"),
        (
            {"Press": {"height": 21}},
            {},
            "'Press' needs a footprint of 4 × 21, upright, which fits nowhere in the building",
        ),
        ({"Paint": {"zone": (0, 0, 30, 3)}}, {}, "'Paint' needs an area of 40 with sides of at least 4.*25 × 3"),
        ({"Store": {"zone": (2, 2, 12, 12)}}, {}, "'Store' needs an outside wall, and no place for it in its zone"),
        ({"Store": {"fixed": (20, 0, 10, 6)}}, {}, "'Store' and 'Boiler' overlap by 4"),
        ({"Boiler": {"fixed": (15, 15, 4, 4)}}, {}, "'Boiler' covers the obstacle 'Stairs'"),
        ({}, {"separations": [("Paint", "Press", 50)]}, "must be at least 50 apart, and there is room for at most 30"),
        ({}, {"separations": [("Paint", "Press", None, 0)]}, "must be at most 0 apart, and the clearance"),
        ({"Store": {"current": (0, 0, 5, 5)}}, {"max_moves": 0}, "'Store' break rules, so at least 1 must move"),
        ({"Press": {"current": (25, 0, 4, 8)}}, {"max_moves": 0}, "'Press' break rules, so at least 1 must move"),
    ],
)
def test_cheap_impossibilities_are_proved_with_their_figures(changed, changes, words):
    solution = jaxlayout.solve(works(changed, **changes))
    assert solution.status is Status.INFEASIBLE
    assert re.search(words, solution.message), solution.message


@pytest.mark.parametrize("seed", range(30))
def test_no_proof_fires_where_a_plan_exists(seed):
    assert list(reasons(rich_hall(seed, metric=list(NORMS)[seed % 3])[0])) == []


def test_a_plan_without_any_choice_is_optimal():
    today = {name: {"current": block} for name, block in BLOCKS.items()}
    solution = jaxlayout.solve(works(today, max_moves=0))
    assert (solution.status, solution.cost, solution.layout.moves) == (Status.OPTIMAL, 90.5, 0)


def test_an_outline_may_have_128_corners_and_a_refusal_says_so():
    def stairs(steps):
        return [(0, 0), *((steps - x, y) for y in range(steps + 1) for x in (y - 1, y) if x >= 0)]

    closed = [*stairs(63), (0, 0)]
    assert len(FloorPlanProblem(outline=closed, departments=[("A", 1)], flow=Flow()).outline) == 129
    with pytest.raises(LimitExceededError, match="130 is more than the limit of 128"):
        FloorPlanProblem(outline=stairs(64), departments=[("A", 1)], flow=Flow())
