"""Rules, today's layout and moving costs on the host."""

import contextlib
import dataclasses
import itertools
import re

import numpy as np
import pytest

import jaxlayout
from jaxlayout import InvalidInputError, Location, Maintenance, Plant, PlantFacility, PlantLayout, Rating, Status
from jaxlayout.families.plant.comparing import are_neighbours
from tests.support.ruled_plants import ruled_plant, valid_layouts

LINE = [Location(name, 10 * x, 0, area) for x, (name, area) in enumerate(zip("PQRS", (5, 5, 9, 9), strict=True))]


def line(a=None, b=None, c=None, **fields):
    facilities = [PlantFacility(name, **(given or {})) for name, given in zip("ABC", (a, b, c), strict=True)]
    flow = jaxlayout.Flow(links=[("A", "B", 4), ("B", "C", 1)])
    return Plant(**{"facilities": facilities, "locations": LINE, "flow": flow, **fields})


def at(spots):
    return PlantLayout(list(zip("ABC", spots, strict=True)))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"a": {"allowed": ["P", "X"]}}, r"facilities\[0\].allowed\[1\]: unknown location 'X' \(facility 'A'\)"),
        ({"b": {"forbidden": ["X"]}}, r"facilities\[1\].forbidden\[0\]: unknown location 'X'"),
        ({"b": {"forbidden": "P"}}, "forbidden: must be a list"),
        ({"b": {"allowed": ["P", "Q"], "forbidden": ["Q"]}}, r"'Q' is also allowed \(facility 'B'\)"),
        ({"a": {"current": "X"}}, "current: unknown location 'X'"),
        ({"a": {"current": "P"}, "c": {"current": "P"}}, r"'P' is already the current location of 'A' \(facility 'C'"),
        ({"a": {"area": -1}}, r"area: must not be negative, got -1 \(facility 'A'\)"),
        ({"a": {"move_cost": float("nan")}}, "move_cost: must be finite"),
        ({"locations": [*LINE, ("T", 1, 1, -2)]}, r"locations\[4\].area: .* \(location 'T'\)"),
        ({"separations": [("A", "X", 1)]}, r"separations\[0\].second: unknown facility 'X'"),
        ({"separations": [("A", "B", 9, 3)]}, "'A' and 'B' have a least distance of 9, above their greatest, 3"),
        ({"max_moves": -1}, "max_moves: must be from 0"),
        ({"flow": None}, "flow: is required"),
        (
            {"locations": [*LINE, ("T", 0, 0)], "maintenance": Maintenance(model="maintainability")},
            "'P' and 'T' are 0 apart",
        ),
    ],
)
def test_bad_rules_are_refused_by_name(fields, message):
    with pytest.raises(InvalidInputError, match=message):
        line(**fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"b": {"area": 6}}, r"placements\[1\].location: 'B' needs an area of 6, and 'Q' has 5"),
        ({"a": {"allowed": ["S"]}}, "'P' is not among the allowed locations of 'A'"),
        ({"c": {"forbidden": ["R"]}}, "'C' is forbidden at 'R'"),
        ({"separations": [("B", "A", 15)]}, "'A' and 'B' are 10 apart, and their separation is at least 15"),
        ({"separations": [("A", "C", None, 15)]}, "'A' and 'C' are 20 apart, and their separation is at most 15"),
        ({"a": {"current": "S"}, "max_moves": 0}, "1 of the facilities would move, and max_moves is 0"),
    ],
)
def test_a_layout_that_breaks_a_rule_is_invalid(fields, message):
    with pytest.raises(InvalidInputError, match=message):
        jaxlayout.evaluate(line(**fields), at("PQR"))


@pytest.mark.parametrize("method", ["auto", "exact", "tabu"])
@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"a": {"area": 6}, "b": {"area": 7}, "c": {"allowed": ["S"]}}, "'A', 'B' and 'C' compete.* 'R' and 'S'"),
        ({"a": {"allowed": ["P"]}, "pins": {"C": "P"}}, "^'A' and 'C' compete.* only at 'P'"),
        ({"b": {"area": 10}}, "large enough for 'B'"),
        ({"b": {"area": 6}, "pins": {"B": "P"}}, "'B' is pinned to a location that is too small"),
        ({"a": {"area": 6, "current": "P"}, "max_moves": 0}, "at least 1 must move, such as 'A'"),
        ({"separations": [("A", "C", 31)]}, "'A' and 'C' meet their separation"),
    ],
)
def test_rules_that_cant_be_met_are_explained(fields, message, method):
    solution = jaxlayout.solve(line(**fields), method=method)
    assert (solution.status, solution.layout) == (Status.INFEASIBLE, None)
    assert re.search(message, solution.message), solution.message


def test_evaluate_accepts_just_the_valid_layouts_at_their_cost():
    for seed, rated in enumerate([None, "closeness", "published", "maintainability"] * 3):
        plant = ruled_plant(seed, 4, rated=rated, asymmetric=True)
        valid = valid_layouts(plant)
        found = {}
        for places in itertools.permutations(range(5), 4):
            with contextlib.suppress(InvalidInputError):
                layout = PlantLayout([(f"F{i}", f"L{place}") for i, place in enumerate(places)])
                found[places] = jaxlayout.evaluate(plant, layout).cost
        assert found == pytest.approx(dict(zip(map(tuple, valid.places.tolist()), valid.cost, strict=True)))


def test_rules_survive_a_file(tmp_path):
    plant = ruled_plant(3, tightness=0.9, rated="maintainability")
    (tmp_path / "plant.json").write_text(jaxlayout.to_json(plant))
    assert jaxlayout.read(tmp_path / "plant.json") == plant


def test_moving_is_a_term_and_a_new_facility_pays_none():
    plant = line({"current": "S", "move_cost": 7}, {"current": "Q", "move_cost": 100}, {"move_cost": 1000})
    solution = jaxlayout.evaluate(plant, at("PQR"))
    assert [dataclasses.astuple(each) for each in solution.breakdown] == [("handling", 50), ("moving", 7)]
    assert (solution.cost, solution.layout.moves, solution.layout.moving_cost) == (57, 1, 7)
    rated = jaxlayout.evaluate(dataclasses.replace(plant, maintenance=Maintenance()), at("PQR"))
    assert rated.cost == pytest.approx(57 / (2 * 4 * 30))


def test_rounding_breaks_no_separation():
    plant = Plant(
        facilities=["A", "B"],
        locations=[("P", 0.1, 0), ("Q", 0.4, 0)],
        flow=np.ones((2, 2)),
        separations=[("A", "B", 0.3, 0.3)],
    )
    assert jaxlayout.solve(plant).status is Status.OPTIMAL


def test_ratings_need_no_flow_and_the_unmet_strong_ones_are_listed():
    ratings = [("A", "B", 0), ("A", "C", 6), ("B", "C", 5)]
    plant = line(flow=None, maintenance=Maintenance(ratings=ratings))
    assert jaxlayout.evaluate(plant, at("PQR")).layout.unmet_ratings == (Rating("A", "B", 0), Rating("A", "C", 6))
    assert jaxlayout.evaluate(plant, at("PRQ")).layout.unmet_ratings == ()


def test_on_a_grid_the_neighbours_are_those_that_share_a_side():
    cells = np.array(list(itertools.product(range(8), range(7))))
    steps = np.abs(cells[:, None] - cells)
    firsts, seconds = np.triu_indices(len(cells), 1)
    found = are_neighbours((steps * (12.0, 5.0)).sum(axis=2), firsts, seconds)
    assert (found == (steps.sum(axis=2)[firsts, seconds] == 1)).all()
