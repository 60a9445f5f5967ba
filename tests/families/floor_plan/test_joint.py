"""Blocks, loop and stations together. Every design is held to the checkers of both families."""

import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely

import jaxlayout
from jaxlayout import Block, Cell, Department, FloorPlanLayout, FloorPlanProblem, Flow, GuidePath, InvalidInputError
from jaxlayout.formats.json_files import parse_problem, parse_solution
from jaxlayout_client.cli.file_flags import ReadFlags
from tests.support.costs import independent_cost
from tests.support.floor_plans import keeps_the_rules

NAMES = "ABCDEFGH"
LINKS = [(one, other, 10 + 3 * row) for row, (one, other) in enumerate(zip("ABCDEFGHAC", "CDEFGHBAEH", strict=True))]
FULL = FloorPlanProblem(
    width=12,
    height=8,
    departments=list(zip(NAMES, (8, 16, 12, 12, 10, 14, 6, 18), strict=True)),
    flow=Flow(links=LINKS),
    transport="loop",
)
# Small enough for each of its loops to be proved on the host.
RULED = FloorPlanProblem(
    outline=[(0, 0), (12, 0), (12, 6), (9, 6), (9, 8), (0, 8)],
    obstacles=[("Stairs", 0, 6, 2, 2)],
    departments=[
        Department("Dock", fixed=(9, 0, 3, 6)),
        Department("Press", width=5, height=3),
        Department("Paint", 20, outside_wall=True, current=(0, 0, 5, 4), move_cost=1.0),
        Department("Saw", 18, zone=(0, 0, 9, 7)),
    ],
    flow=Flow(links=[("Dock", "Saw", 9), ("Saw", "Press", 7), ("Press", "Paint", 7), ("Paint", "Dock", 5)]),
    transport="loop",
)
ROW = FloorPlanLayout([Block("A", 0, 0, 2, 2), Block("B", 2, 0, 2, 2), Block("C", 4, 0, 2, 2)])
SMALL = FloorPlanProblem(
    width=6, height=3, departments=[(name, 4) for name in "ABC"], flow=Flow(links=[("A", "C", 5), ("C", "B", 2)])
)


def polygon(cell):
    return shapely.Polygon([(point.x, point.y) for point in cell.outline])


def checked_cost(problem, solution):
    """By each family's own checker, and with no help from the joint design's."""
    layout = solution.layout
    direct = jaxlayout.evaluate(replace(problem, transport="direct"), FloorPlanLayout(layout.blocks)).layout
    travel = jaxlayout.evaluate(GuidePath(cells=layout.cells, flow=problem.flow), layout.loop).cost
    cells = {cell.name: polygon(cell) for cell in layout.cells}
    for each in layout.blocks:
        box = each.x, each.y, each.x + each.width, each.y + each.height
        assert cells[each.department].bounds == pytest.approx(box, abs=1e-3)
    floor = shapely.Polygon(problem._building.corners).area - sum(
        each.width * each.height for each in problem.obstacles
    )
    assert shapely.union_all(list(cells.values())).area == pytest.approx(floor, rel=1e-4)
    assert solution.cost == pytest.approx(travel + (direct.moving_cost or 0))
    assert solution.cost == pytest.approx(independent_cost(problem, layout))
    stored = parse_solution(jaxlayout.to_json(solution))
    assert jaxlayout.evaluate(parse_problem(jaxlayout.to_json(problem)), stored).cost == solution.cost
    return solution.cost


def test_together_beats_one_after_the_other(tmp_path):
    plan = jaxlayout.solve(replace(FULL, transport="direct"), iterations=3000)
    in_turn = jaxlayout.solve(FULL.guide_path(plan), method="exact")
    seen = []
    together = jaxlayout.solve(FULL, iterations=3000, on_progress=seen.append)
    assert min(checked_cost(FULL, each) for each in seen) == checked_cost(FULL, together) < 0.9 * in_turn.cost
    assert jaxlayout.solve(GuidePath(cells=together.layout.cells, flow=FULL.flow), method="exact").cost == together.cost
    assert jaxlayout.solve(FULL, iterations=3000).layout == together.layout
    assert jaxlayout.solve(FULL, iterations=1, start=together).cost <= together.cost
    assert together.statistics.attempts == 0, "the attempts were at plans for direct trips"
    piled = replace(together.layout, blocks=[replace(each, x=0) for each in together.layout.blocks])
    for problem, start in ((FULL, piled), (FULL, plan), (replace(FULL, transport="direct"), piled)):
        guided = jaxlayout.solve(problem, iterations=100, start=start)
        assert keeps_the_rules(problem, guided.layout)
        assert "only guided the search" in guided.notes[-1]
    for ending in ("html", "xlsx", "dxf"):
        jaxlayout.export(together, tmp_path / f"plan.{ending}", before=seen[0])
    assert jaxlayout.read_layout(tmp_path / "plan.dxf") == together.layout


def test_the_searched_loop_follows_the_walls_of_every_block(monkeypatch):
    from jaxlayout.families.floor_plan.search.joint import method

    tried = []
    monkeypatch.setattr(method.Finalists, "genomes", lambda self: tried.extend(self._found.items()) or [])
    jaxlayout.solve(FULL, iterations=3000)
    coding = method.JointCoding(FULL, np.zeros(FULL.size, dtype=bool), 1.0)
    boxes, loop = coding.boxes(tried[0][1])
    blocks = method.exact_blocks(FULL, boxes)
    rim = shapely.box(*loop).exterior
    for box in boxes:
        assert shapely.box(*box).buffer(1e-6).intersection(rim).length > 0.1
        assert not shapely.box(*box).buffer(-1e-6).intersects(rim)
    assert keeps_the_rules(FULL, FULL._layout(blocks))


def test_rules_hold_in_a_real_building():
    solution = jaxlayout.solve(RULED, iterations=2000)
    assert checked_cost(RULED, solution) > 0
    assert [term.name for term in solution.breakdown] == ["loaded", "empty", "moving"]


def test_without_moves_only_the_loop_is_designed():
    departments = [Department(each.department, 4, current=(each.x, 0, 2, 2)) for each in ROW.blocks]
    problem = replace(SMALL, height=2, departments=departments, max_moves=0, transport="loop")
    solution = jaxlayout.solve(problem)
    assert solution.status is jaxlayout.Status.OPTIMAL
    # Around B: all that A sends rides to C's wall.
    assert checked_cost(problem, solution) == 8 * 5
    too_small = jaxlayout.solve(replace(SMALL, width=3, transport="loop"))
    assert (too_small.status, "too little" in too_small.message) == (jaxlayout.Status.INFEASIBLE, True)


def test_a_finished_plan_goes_into_the_guide_path(tmp_path):
    path = SMALL.guide_path(ROW)
    assert path.cells[3:] == (Cell.rectangle("(spare 1)", 0, 2, 6, 3),)
    for name, value in (("problem", SMALL), ("plan", ROW)):
        (tmp_path / f"{name}.json").write_text(jaxlayout.to_json(value))
    assert ReadFlags(loop_on=tmp_path / "plan.json").read(tmp_path / "problem.json")[0] == path
    unused_door = replace(SMALL, doors=[("Gate", 0, 1)], flow=np.pad(SMALL._chart, (0, 1)))
    assert jaxlayout.solve(unused_door.guide_path(ROW)).cost == jaxlayout.solve(path).cost
    with pytest.raises(InvalidInputError, match="'Gate' has flow"):
        replace(unused_door, flow=np.ones((4, 4))).guide_path(ROW)
    with pytest.raises(InvalidInputError, match=r"plan.*needs an area"):
        replace(SMALL, departments=[(name, 5) for name in "ABC"]).guide_path(ROW)


def test_the_checker_refuses():
    problem, path = replace(SMALL, transport="loop"), SMALL.guide_path(ROW)
    best = jaxlayout.solve(path)
    layout = replace(ROW, loop=best.layout)
    assert jaxlayout.evaluate(problem, layout).cost == best.cost
    blocked = replace(problem, obstacles=[("", 1, 2.5, 1, 0.5)])
    for wrong_problem, wrong_layout, fault in [
        (problem, ROW, "loop: is required"),
        (problem, replace(layout, loop=replace(best.layout, stations=())), "loop.stations: none is given"),
        (problem, replace(layout, cells=[Cell.rectangle("A", 1, 0, 2, 2), *path.cells[1:]]), "'A' is not its block"),
        (problem, replace(layout, cells=[*path.cells, Cell.rectangle("Yard", 6, 0, 7, 3)]), "'Yard' is not on"),
        (problem, replace(layout, cells=[*path.cells, Cell.rectangle("X", 0, 0, 1, 1)]), r"cells\[4\].*overlaps"),
        (blocked, replace(layout, cells=path.cells), "not on the building's free floor"),
    ]:
        with pytest.raises(InvalidInputError, match=fault):
            jaxlayout.evaluate(wrong_problem, wrong_layout)
    for field, value in {
        "doors": [("Gate", 0, 0)],
        "clearance": 0.1,
        "maintenance": jaxlayout.Maintenance(ratings=[("A", "B", 6)]),
        "flow": Flow(links=[jaxlayout.Link("A", "B", 1, unit_cost=2)]),
    }.items():
        with pytest.raises(InvalidInputError, match=f"floor_plan.{field}"):
            replace(problem, **{field: value})


def test_rings_stand_in_for_a_tree_that_finds_no_plan(monkeypatch):
    from jaxlayout.families.floor_plan.search.joint import method

    monkeypatch.setattr(method._Design, "_search_jointly", lambda self, held: None)
    plans, cost_in_full = set(), method._Design._cost_in_full

    def noting(self, blocks, within):
        plans.add(blocks.tobytes())
        cost_in_full(self, blocks, within)

    monkeypatch.setattr(method._Design, "_cost_in_full", noting)
    # With most seeds the first plan is as good as any ring.
    solution = jaxlayout.solve(FULL, iterations=1000, seed=4)
    assert len(plans) > 2
    monkeypatch.setattr(method._Design, "_search_rings", lambda self: None)
    assert checked_cost(FULL, solution) < checked_cost(FULL, jaxlayout.solve(FULL, iterations=1000, seed=4))


def test_a_cancelled_design_is_still_whole():
    cancel = threading.Event()
    cancel.set()
    solution = jaxlayout.solve(replace(SMALL, transport="loop"), cancel=cancel)
    assert solution.stop_reason is jaxlayout.StopReason.CANCELLED
    assert checked_cost(replace(SMALL, transport="loop"), solution) > 0
