import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given

import jaxlayout
from jaxlayout import Flow, InvalidInputError, LimitExceededError, Maintenance, Plant, PlantLayout
from jaxlayout.families.plant.search.assignment import reduce_plant
from tests.support.plants import plants, reference_costs

LINE = {"facilities": ["A", "B", "C"], "locations": [("P", 0, 0), ("Q", 3, 4), ("R", 6, 8)]}
IN_ORDER = PlantLayout([("A", "P"), ("B", "Q"), ("C", "R")])


def plant(**changes):
    return Plant(**{**LINE, "flow": Flow(links=[("A", "B", 2)]), **changes})


def test_links_matrix_and_routes_add_up():
    flow = Flow(links=[("A", "B", 2), ("A", "B", 1)], matrix=np.eye(3)[::-1], parts=[("p", 10, ["C", "B", "C"])])
    assert jaxlayout.evaluate(plant(flow=flow), IN_ORDER).cost == 3 * 7 + 2 * 14 + 20 * 7


@pytest.mark.parametrize(("metric", "distance"), [("rectilinear", 7), ("euclidean", 5), ("chebyshev", 4)])
def test_metrics(metric, distance):
    assert jaxlayout.evaluate(plant(metric=metric), IN_ORDER).cost == 2 * distance


def test_breakdown_handling_cost_and_maintainability():
    result = jaxlayout.evaluate(plant(maintenance=Maintenance(ratings=[("C", "A", 5)], weight=2)), IN_ORDER)
    assert {term.name: term.cost for term in result.breakdown} == {"handling": 0.25, "maintenance": 1}
    assert (result.cost, result.layout.handling_cost) == (1.25, 14)
    assert result.layout.maintainability == pytest.approx(2 / 7 + 2 / 7 + 5 / 14)


@pytest.mark.parametrize(("model", "apart"), [("closeness", 1), ("published", 2)])
def test_only_the_default_model_keeps_a_necessary_pair_together(model, apart):
    problem = plant(flow=Flow(), maintenance=Maintenance(ratings=[("A", "B", 6)], model=model))
    a, b, _ = ("PQR".index(each.location) for each in jaxlayout.solve(problem).layout.placements)
    assert abs(a - b) == apart


def test_maintainability_is_left_out_where_two_facilities_coincide():
    result = jaxlayout.evaluate(plant(distances=np.zeros((3, 3)), maintenance=Maintenance()), IN_ORDER)
    assert (result.cost, result.layout.maintainability) == (0, None)


@given(plants())
def test_host_and_reduced_costs_follow_the_formula(problem):
    assignment = reduce_plant(problem)
    free = np.random.default_rng(0).permutation(len(assignment.locations))
    layout = assignment.layout(free)
    expected = reference_costs(problem, [[int(each.location[1:]) for each in layout.placements]])[0]
    assert jaxlayout.evaluate(problem, layout).cost == pytest.approx(expected, rel=1e-12, abs=1e-30)
    assert assignment.cost(free) == pytest.approx(expected, rel=1e-12, abs=1e-30)
    assert list(assignment.places(layout)) == list(free[: len(assignment.facilities)])


def test_a_problem_is_a_value_that_the_callers_array_cannot_change():
    chart = np.ones((3, 3))
    problem = plant(flow=chart)
    chart[0, 1] = 99
    assert problem == plant(flow=np.ones(9)) == dataclasses.replace(problem) != plant(flow=chart)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"facilities": []}, "facilities", "at least one"),
        ({"facilities": ["A", "B", "A"]}, "facilities[2].name", "duplicate name 'A'"),
        ({"facilities": ["A", "B", " "]}, "facilities[2].name", "needs a name"),
        ({"facilities": list("ABCD")}, "locations", "4 facilities need at least as many locations, got 3"),
        ({"locations": [("P", 0, 0), ("Q", 1), "R"]}, "locations[1].y", "required"),
        ({"locations": [("P", 0, 0), ("Q", math.inf, 0), "R"]}, "locations[1].x", "inf"),
        ({"flow": Flow(links=[("A", "Z", 1)])}, "flow.links[0].target", "unknown facility 'Z'"),
        ({"flow": Flow(links=[("A", "B", -1)])}, "flow.links[0].volume", "negative, got -1"),
        ({"flow": Flow(parts=[("p", math.nan, ["A"])])}, "flow.parts[0].demand", "nan"),
        ({"flow": Flow(parts=[("p", 1, ["A", "Q"])])}, "flow.parts[0].route[1]", "'Q'"),
        ({"flow": Flow(parts=[("p", 1, ["A", "B"], [1])])}, "flow.parts[0].times", "2 stops"),
        ({"flow": None}, "flow", "is required"),
        ({"flow": np.ones(8)}, "flow.matrix", "9 values, got 8"),
        ({"flow": [["x"] * 3] * 3}, "flow.matrix", "numbers"),
        ({"distances": [0, 1, 1, 1, 0, math.nan, 1, 1, 0]}, "distances[5]", "nan (row 2, column 3)"),
        ({"distances": np.full(9, 1e300)}, "distances[0]", "at most"),
        ({"distances": np.ones(9), "metric": "euclidean"}, "metric", "no effect"),
        ({"metric": "crow"}, "metric", "'crow'"),
        ({"pins": [("A", "P"), ("B", "P")]}, "pins[1].location", "both 'A' and 'B'"),
        ({"pins": [("A", "P"), ("A", "Q")]}, "pins[1].facility", "both 'P' and 'Q'"),
        ({"pins": {"A": "X"}}, "pins[0].location", "unknown location 'X'"),
        ({"maintenance": Maintenance(ratings=[("A", "B", 7)])}, "maintenance.ratings[0].rating", "got 7"),
        ({"maintenance": Maintenance(ratings=[("A", "A", 3)])}, "maintenance.ratings[0]", "itself"),
        ({"maintenance": Maintenance(weight=-1)}, "maintenance.weight", "-1"),
        (
            {"maintenance": Maintenance(ratings=[("A", "B", 3), ("B", "A", 4)])},
            "maintenance.ratings[1].rating",
            "both 3 and 4",
        ),
        (
            {"maintenance": Maintenance(ratings=[("A", "B", 0)], model="published")},
            "maintenance.ratings[0].rating",
            "'A' and 'B' are rated 0",
        ),
    ],
)
def test_bad_input_names_the_field_and_the_value(changes, field, words):
    with pytest.raises(InvalidInputError) as caught:
        plant(**changes)
    assert caught.value.field == f"plant.{field}"
    assert words in caught.value.description


def test_too_large_a_plant_is_refused_before_any_matrix_is_made():
    with pytest.raises(LimitExceededError, match="100000 is more than the limit of 2048"):
        plant(locations=[(str(i), i, 0) for i in range(100_000)])


@pytest.mark.parametrize(
    ("placements", "words"),
    [
        ([("A", "P"), ("B", "Q")], "facility 'C' is missing"),
        ([("A", "P"), ("B", "Q"), ("B", "R")], "'B' appears twice"),
        ([("A", "P"), ("B", "Q"), ("C", "Q")], "both 'B' and 'C' stand at 'Q'"),
        ([("A", "Q"), ("B", "P"), ("C", "R")], "'A' is pinned to 'P'"),
        ([("A", "P"), ("B", "Q"), ("C", "S")], "unknown location 'S'"),
    ],
)
def test_an_invalid_layout_is_refused_and_so_is_a_malformed_start(placements, words):
    problem = plant(pins={"A": "P"})
    with pytest.raises(InvalidInputError, match=rf"^layout\.plant\.placements.*{words}"):
        jaxlayout.evaluate(problem, PlantLayout(placements))
    if "pinned" in words:
        assert words in jaxlayout.solve(problem, start=PlantLayout(placements)).notes[0]
        return
    with pytest.raises(InvalidInputError, match=rf"^start\.plant\.placements.*{words}"):
        jaxlayout.solve(problem, start=PlantLayout(placements))
