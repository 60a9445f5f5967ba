import itertools
from dataclasses import replace

import numpy as np
import pytest

import jaxlayout
from jaxlayout import Cell, Flow, GuidePath, GuidePathLayout, InvalidInputError, LimitExceededError, Point
from tests.support.guide_path import enumerated, grid, patchwork, peak_loads, round_trip

PAIR = [Cell.rectangle("A", 0, 0, 4, 2), Cell.rectangle("B", 4, 0, 10, 2)]
THERE_AND_BACK = Flow(links=[("A", "B", 5), ("B", "A", 2)])


def test_a_layout_worked_out_by_hand():
    stations = [("B", (10, 1), (7, 0)), ("A", (2, 0), (2, 2))]
    solution = jaxlayout.evaluate(
        GuidePath(cells=PAIR, flow=THERE_AND_BACK), GuidePathLayout(["B", "A"], False, stations)
    )
    layout = solution.layout
    assert (solution.cost, layout.length, layout.peak_load) == (120, 24, 5)
    assert [(term.name, term.cost) for term in solution.breakdown] == [("loaded", 43), ("empty", 77)]
    assert layout.points == (Point(0, 2), Point(0, 0), Point(10, 0), Point(10, 2))
    assert [(each.length, each.load) for each in layout.stretches] == [(5, 5), (4, 0), (9, 2), (6, 0)]
    assert layout.stretches[3].points == (Point(2, 2), Point(0, 2), Point(0, 0), Point(2, 0))
    assert (layout.enclosed, layout.stations[0].cell) == (("A", "B"), "A")


def test_a_load_handed_over_on_the_spot_travels_nowhere():
    layout = GuidePathLayout(["A"], True, [(name, (4, 1), (4, 1)) for name in "AB"])
    solution = jaxlayout.evaluate(GuidePath(cells=PAIR, flow=THERE_AND_BACK), layout)
    assert solution.cost == 0
    assert [(each.length, each.load) for each in solution.layout.stretches] == [(12, 0)]
    assert solution.layout.points[:2] == (Point(0, 2), Point(4, 2))


def test_the_generated_layouts_have_every_awkward_feature():
    problems = [patchwork(seed) for seed in range(12)]
    floors = [problem._floor for problem in problems]
    assert any(len(cell.outline) > 7 for cell in problems[0].cells)
    assert any((floor.crossing & (floor.diagonal < floor.size)).any() for floor in floors)
    # By Euler's formula, a face that is no cell is a hole.
    assert any(len(floor.lengths) - len(floor.points) + 1 > floor.size for floor in floors)
    assert any(floor.barred.any() for floor in floors)
    assert any(not problem._served.all() for problem in problems)


@pytest.mark.parametrize("seed", range(12))
def test_evaluate_agrees_with_enumeration_and_travel_adds_up(seed):
    (problem, found), rng = enumerated(seed), np.random.default_rng(seed)
    for course, _ in found:
        pickups, deliveries = ({name: rng.choice(own) for name, own in course.places.items()} for _ in "PD")
        stations = [(name, course.midpoints[pickups[name]], course.midpoints[deliveries[name]]) for name in pickups]
        solution = jaxlayout.evaluate(problem, GuidePathLayout(course.enclosed, course.clockwise, stations))
        layout = solution.layout
        assert solution.cost == course.length * peak_loads(problem, len(course.midpoints), pickups, deliveries)
        assert layout.loaded_travel + layout.empty_travel == layout.length * layout.peak_load == solution.cost
        assert sum(stretch.length for stretch in layout.stretches) == course.length
    feasible, names = {course.enclosed for course, _ in found}, [cell.name for cell in problem.cells]
    for bits in itertools.product([False, True], repeat=len(names)):
        if (enclosed := frozenset(itertools.compress(names, bits))) not in feasible:
            with pytest.raises(InvalidInputError, match=r"guide_path\.enclosed:"):
                jaxlayout.evaluate(problem, GuidePathLayout(enclosed))


def test_rounding_winding_and_spare_points_change_nothing():
    untidy = [
        ("A", [(0, 0), (0, 2), (4 + 1e-9, 2), (4, 0), (1, 0), (1, 0), (0, 0)]),
        ("B", np.array([(4 - 1e-7, 1e-12), (10, 0), (10, 2), (4, 2 + 1e-6)])),
    ]
    tidy, snapped = (jaxlayout.solve(GuidePath(cells=cells, flow=THERE_AND_BACK)) for cells in (PAIR, untidy))
    assert snapped.layout == tidy.layout


def test_the_tolerance_closes_a_wider_gap():
    cells = [PAIR[0], Cell.rectangle("B", 4.01, 0, 10, 2)]
    assert jaxlayout.solve(GuidePath(cells=cells, flow=THERE_AND_BACK)).status == "infeasible"
    assert jaxlayout.solve(GuidePath(cells=cells, flow=THERE_AND_BACK, tolerance=0.02)).cost == 0


@pytest.mark.parametrize(
    ("outline", "words"),
    [
        ([(3, 1), (9, 1), (9, 5), (3, 5)], "cell 'B' overlaps cell 'A' between (3, 1) and (4, 2)"),
        ([(1, 0.5), (2, 0.5), (2, 1), (1, 1)], "cell 'B' overlaps cell 'A'"),
        ([(4, 0), (9, 0), (8, 2), (4, 2)], "cell 'B' has a slanted wall from (9, 0) to (8, 2)"),
        ([(5, 0), (7, 0), (7, 4), (9, 4), (9, 2), (5, 2)], "cell 'B' has an outline that crosses"),
        ([(5, 0), (9, 0), (7, 0), (7, 2), (5, 2)], "crosses or touches itself"),
        ([(5, 0), (7, 0), (9, 0), (6, 0)], "cell 'B' has no area"),
        ([(5, 0), (7, 2)], "cell 'B' needs at least 4 corners, got 2"),
        ([(5, 0), (7, 0), (7, float("nan")), (5, 2)], "outline[2].y: must be finite"),
        (None, "must be a list"),
    ],
)
def test_a_bad_outline_is_refused_by_name(outline, words):
    with pytest.raises(InvalidInputError, match=r"guide_path\.cells\[1\]\.outline") as caught:
        GuidePath(cells=[PAIR[0], ("B", outline)], flow=THERE_AND_BACK)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("wall", "words"),
    [
        (((0, 0), (4, 2)), "barred_walls[0]: the line from (0, 0) to (4, 2) is slanted"),
        (((0, 0), (0, 0)), "has no length"),
        (((0, 1), (4, 1)), "lies on no cell's wall"),
        (((10, 0), (12, 0)), "lies on no cell's wall"),
        (((0, 0), None), "barred_walls[0].end: is required"),
        (((0, "a"), (1, 0)), "barred_walls[0].start.y: must be a number"),
    ],
)
def test_a_bad_barred_wall_is_refused(wall, words):
    with pytest.raises(InvalidInputError) as caught:
        GuidePath(cells=PAIR, flow=THERE_AND_BACK, barred_walls=[wall])
    assert words in str(caught.value)


def test_limits():
    with pytest.raises(LimitExceededError, match="513 is more than the limit of 512"):
        GuidePath(cells=grid(513, 1), flow=Flow())
    with pytest.raises(LimitExceededError, match="limit of 8192"):
        GuidePath(cells=[("A", [(0, 0)] * 8193)], flow=Flow())


CELLS = grid(3, 3)
RING = [cell.name for cell in CELLS if cell.name != "c1r1"]
GOOD = GuidePathLayout(["c1r1"], False, [("c1r1", (1, 1.5), (2, 1.5)), ("c0r1", (1, 1.5), (1, 1.5))])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"enclosed": []}, "enclosed: needs at least one cell"),
        ({"enclosed": ["c1r1", "c1r1"]}, "appears twice"),
        ({"enclosed": ["c1r11"]}, "did you mean 'c1r1'"),
        ({"enclosed": RING}, "surround a hole at (1, 2)"),
        ({"enclosed": ["c0r0", "c1r1"]}, "would touch itself at (1, 1)"),
        ({"enclosed": ["c0r0", "c0r2"]}, "not connected"),
        ({"enclosed": ["c0r0"]}, "runs along no wall of cell 'c1r1'"),
        ({"enclosed": ["c1r1", "c2r1"]}, "runs along the barred wall from (3, 1) to (3, 2)"),
        ({"clockwise": "yes"}, "must be true or false"),
        ({"stations": GOOD.stations[:1]}, "none is given for cell 'c0r1'"),
        ({"stations": GOOD.stations * 2}, "stations[2].cell: cell 'c1r1' appears twice"),
        ({"stations": [("c0r0", (0, 0.5), (0, 0.5))]}, "the loop misses cell 'c0r0'"),
        (
            {"stations": [("c0r1", (1, 1.5), (2, 1.5))]},
            "delivery: (2, 1.5) is not the midpoint of an arc of 'c0r1'",
        ),
        ({"stations": [("c0r1", None, (1, 1.5))]}, "stations[0].pickup: is required"),
    ],
)
def test_a_bad_layout_is_refused_with_its_cause(change, words):
    problem = GuidePath(cells=CELLS, flow=round_trip([CELLS[1], CELLS[4]]), barred_walls=[((3, 1.2), (3, 1.4))])
    assert jaxlayout.evaluate(problem, GOOD).cost == 4
    with pytest.raises(InvalidInputError) as caught:
        jaxlayout.evaluate(problem, replace(GOOD, **change))
    assert words in str(caught.value)
