from dataclasses import replace

import numpy as np
import pytest

import jaxlayout
from jaxlayout import (
    FloorPlan,
    GridCell,
    InvalidInputError,
    LimitExceededError,
    Obstacle,
    PlacedMachine,
    Point,
    TransferLineLayout,
)
from jaxlayout.formats.json_files import parse_problem, parse_solution
from tests.support.transfer_lines import two_machines

SAW = PlacedMachine("Saw", (0, 0), (1, 0), buffer=[(2, 0), (3, 0)])
MILL = PlacedMachine("Mill", (4, 0), rotation=0)


def rectangle(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def planned(**plan):
    fields = {"outline": rectangle(0, 0, 6, 3), "cell_size": 1}
    return {"floor": (), "floor_plan": FloorPlan(**fields | plan)}


def test_evaluating_fills_in_the_layout():
    solution = jaxlayout.evaluate(two_machines(), TransferLineLayout([MILL, SAW]))
    layout = solution.layout
    assert (solution.cost, layout.area, layout.occupied_cells, layout.utilisation) == (12, 12, 8, 8 / 12)
    assert (layout.top_left, layout.bottom_right) == (GridCell(0, 0), GridCell(5, 1))
    assert layout.picture == ("PD>>PB", "....BD", "..#...")
    assert layout.floor == two_machines().floor
    saw, mill = layout.machines
    assert (saw.rotation, mill.drop, mill.symbol) == (0, GridCell(5, 1), "B")
    assert set(mill.cells) == {GridCell(x, y) for x in (4, 5) for y in (0, 1)}
    assert jaxlayout.evaluate(two_machines(), solution) == solution
    assert parse_solution(jaxlayout.to_json(solution)) == solution


def test_a_conveyors_detour_counts_in_the_area():
    line = two_machines(floor=["...."] * 2, end=(3, 0), machines=[("Saw", ["PD"], 2), ("Mill", ["PD"])])
    saw, mill = replace(SAW, buffer=[(1, 1), (2, 1)]), PlacedMachine("Mill", (2, 0), (3, 0))
    assert jaxlayout.evaluate(line, TransferLineLayout([saw, mill])).cost == 4 * 2


def test_machines_turn_clockwise_and_are_never_mirrored():
    def lone(end):
        return two_machines(floor=["..."] * 3, start=(1, 0), end=end, machines=[("L", ["P#", ".D"])])

    turned = jaxlayout.evaluate(lone((0, 1)), TransferLineLayout([PlacedMachine("L", (1, 0), rotation=90)]))
    assert turned.layout.picture == (".P.", "DA.", "...")
    mirrored = PlacedMachine("L", (1, 0), (0, 1), cells=[(1, 0), (0, 0), (0, 1)])
    with pytest.raises(InvalidInputError, match=r"does not cover \(0, 0\)"):
        jaxlayout.evaluate(lone((0, 1)), TransferLineLayout([mirrored]))


@pytest.mark.parametrize(
    ("saw", "mill", "field", "words"),
    [
        ({"pick": (2, 0)}, {}, "[0].pick", "must be the start (0, 0)"),
        ({"pick": None}, {}, "[0].pick", "is required"),
        ({"drop": (1, 1)}, {}, "[0].drop", "no quarter turn"),
        ({"drop": None}, {}, "[0].drop", "is required"),
        ({"rotation": 90}, {}, "[0].rotation", "means 0, got 90"),
        ({"rotation": 45}, {}, "[0].rotation", "0, 90, 180 or 270"),
        ({"cells": [(0, 0)]}, {}, "[0].cells", "also covers (1, 0)"),
        ({"buffer": [(2, 0)]}, {}, "[0].buffer", "exactly 2 conveyor cells after it, got 1"),
        ({"buffer": [(2, 1), (3, 1)]}, {}, "[0].buffer[0]", "shares no side"),
        ({"buffer": [(2, 0), (1, 0)]}, {}, "[0].buffer[1]", "overlaps 'Saw' at (1, 0)"),
        ({"buffer": [(2, 1), (2, 2)]}, {}, "[0].buffer[1]", "(2, 2) is blocked"),
        ({}, {"pick": (4, 1)}, "[1].pick", "shares no side"),
        ({}, {"rotation": 90}, "[1]", "'Mill' overlaps the conveyor after 'Saw' at (3, 0)"),
        ({}, {"rotation": 180}, "[1]", "outside the floor"),
        ({}, {"pick": (3, 1), "rotation": 90}, "[1]", "covers cell (2, 2), which is blocked"),
        ({}, {"pick": (3, 1)}, "[1].drop", "must be the end (5, 1), got (4, 2)"),
        ({}, {"name": "Mil"}, "[1].name", "did you mean 'Mill'"),
    ],
)
def test_a_broken_layout_is_refused(saw, mill, field, words):
    with pytest.raises(InvalidInputError) as caught:
        jaxlayout.evaluate(two_machines(), TransferLineLayout([replace(SAW, **saw), replace(MILL, **mill)]))
    assert caught.value.field == f"layout.transfer_line.machines{field}"
    assert words in caught.value.description


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"floor": ["......", "....."]}, "floor[1]", "has 5 cells, but the first row has 6"),
        ({"floor": ["..x..."]}, "floor[0]", "unknown symbol 'x' at x = 2"),
        ({"floor": "......"}, "floor", "must be a list"),
        ({"floor": []}, "floor", "give a floor or a floor_plan"),
        ({"floor_plan": planned()["floor_plan"]}, "floor", "not both"),
        ({"start": (2, 2)}, "start", "cell (2, 2) is blocked"),
        ({"end": (2, 2)}, "end", "cell (2, 2) is blocked"),
        ({"end": (-1, 0)}, "end", "outside the floor"),
        ({"end": (0, 0)}, "end", "also the start"),
        ({"end": GridCell(1, None)}, "end.y", "is required"),
        ({"end": (1.5, 0)}, "end.x", "whole number"),
        ({"machines": []}, "machines", "at least one machine"),
        ({"machines": [("A", ["P#"])]}, "machines[0].shape", "'A' needs one pick cell P and one drop"),
        ({"machines": [("A", ["PPD"])]}, "machines[0].shape", "got 2 P and 1 D"),
        ({"machines": [("A", ["P#", "D"])]}, "machines[0].shape[1]", "equally long"),
        ({"machines": [("A", ["PD"], 1)]}, "machines[0].buffer_after", "must be 0"),
        ({"machines": [("A", ["PD"], -1), ("B", ["PD"])]}, "machines[0].buffer_after", "got -1"),
        ({"machines": [("A", ["PD"]), ("A", ["PD"])]}, "machines[1].name", "duplicate"),
        (planned(cell_size=0), "floor_plan.cell_size", "must be positive"),
        (planned(outline=[(0, 0), (1, 1)]), "floor_plan.outline", "at least 3"),
        (planned(obstacles=[[(0, 0), (1, 1), (1, 0), (0, 1)]]), "floor_plan.obstacles[0].outline", "simple"),
    ],
)
def test_a_broken_problem_is_refused(changes, field, words):
    with pytest.raises(InvalidInputError) as caught:
        two_machines(**changes)
    assert caught.value.field == f"transfer_line.{field}"
    assert words in caught.value.description


@pytest.mark.parametrize(
    "changes",
    [
        {"floor": ["." * 513]},
        {"floor": ["." * 6] * 513},
        {"machines": [(f"M{index}", ["PD"]) for index in range(257)]},
        {"machines": [("A", ["PD" + "#" * 63])]},
        {"machines": [(name, ["PD" + "#" * 62, *["#" * 64] * 63]) for name in "ABCDE"]},
        {"machines": [("A", ["PD"], 2**31 - 1), ("B", ["PD"])]},
        {"floor": ["." * 512] * 512, "machines": [("A", ["PD"], 300), ("B", ["PD"])]},
        planned(cell_size=5e-324),
        planned(obstacles=[rectangle(0, 0, 1, 1)] * 5000),
    ],
)
def test_limits(changes):
    with pytest.raises(LimitExceededError, match="limit of"):
        two_machines(**changes)


def test_a_plan_is_divided_into_cells():
    # Tenths are not exact in binary. The last column and the cut corner are partly outside.
    outline = [(1, 0), (1.65, 0), (1.65, 0.4), (1.15, 0.4), (1, 0.25)]
    obstacles = [Obstacle(rectangle(1.2, 0, 1.3, 0.1), "pillar"), np.array(rectangle(1.44, 0.09, 1.45, 0.11))]
    plan = planned(outline=outline, obstacles=obstacles, cell_size=0.1)
    line = two_machines(**plan, start=(2, 0), end=(3, 0), machines=[("A", ["PD"])])
    layout = jaxlayout.solve(line).layout
    assert layout.floor == ("##....#", "#.....#", "....#.#", "..#.#.#")
    assert (layout.origin, layout.cell_size) == (Point(1, 0.4), 0.1)
    assert parse_problem(jaxlayout.to_json(line)) == line
