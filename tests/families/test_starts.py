"""A start that breaks a rule which has since been added."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import jaxlayout
from jaxlayout import (
    Flow,
    GuidePath,
    GuidePathLayout,
    InvalidInputError,
    Loop,
    LoopLayout,
    Plant,
    PlantLayout,
    Rack,
    RackLayout,
    TransferLine,
)
from jaxlayout.engine.starts import begin_run
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import FAMILIES, sample
from tests.support.guide_path import grid
from tests.support.plants import random_plant
from tests.support.processes import run_command
from tests.support.ruled_plants import ruled_plant, valid_layouts

CHAIN = Flow(links=[("A", "B", 4), ("B", "C", 2), ("C", "D", 1)])
PLANT = Plant(facilities=list("ABCD"), locations=[(name, x, 0) for x, name in enumerate("PQRST")], flow=CHAIN)
PLACED = PlantLayout(list(zip("ABCD", "PQRS", strict=True)))
RACK = Rack(machines=[(name, 1, 1) for name in "ABCD"], flow=CHAIN, openings=20, levels=2, opening_width=1)
PORTS = RackLayout(list(zip("ABCD", (3, 8, 10, 12), strict=True)))
CELLS = grid(3, 2)
FIRST, SECOND = (cell.name for cell in CELLS[:2])
PATH = GuidePath(cells=CELLS, flow=Flow(links=[(FIRST, SECOND, 1)]))
LINE = TransferLine(floor=["......"] * 3, start=(0, 1), end=(5, 1), machines=[("A", ["PD"], 4), ("B", ["PD"])])
LAID = jaxlayout.TransferLineLayout(
    [
        jaxlayout.PlacedMachine("A", (0, 1), (1, 1), buffer=[(1, 0), (2, 0), (3, 0), (3, 1)]),
        jaxlayout.PlacedMachine("B", (4, 1), (5, 1)),
    ]
)


def begun(problem, start):
    """The result of a search that makes no step."""
    return begin_run(problem, SolveOptions(start=start)).finish()


def changes(solution):
    (note,) = (each for each in solution.notes if each.startswith("The start"))
    return note.partition("with changes to ")[2].removesuffix(", and the search began there.")


def test_a_plants_repair_changes_as_few_places_as_any_valid_layout():
    repaired = 0
    for seed in range(25):
        plant, wanted = ruled_plant(seed, tightness=0.35), np.random.default_rng(seed).permutation(6)[:5]
        solution = begun(plant, PlantLayout([(f"F{i}", f"L{at}") for i, at in enumerate(wanted)]))
        if not len(valid := valid_layouts(plant).places):
            assert (solution.layout, "No repair was found" in solution.notes[-1]) == (None, True)
            continue
        places = [int(each.location[1:]) for each in solution.layout.placements]
        assert (places != wanted).sum() == (valid != wanted).sum(axis=1).min()
        repaired += bool(solution.notes)
    assert repaired > 10


def test_a_loops_group_gathers_where_most_of_it_stands():
    loop = Loop(facilities=[("A", "wet"), "B", ("C", "wet"), ("D", "wet")], flow=CHAIN)
    solution = begun(loop, LoopLayout(["C", "D", "B", "A"]))
    assert solution.layout.order == ("C", "D", "A", "B")
    assert "'A' stands apart from its group" in solution.notes[0]


def test_a_rack_keeps_its_order_and_shifts_the_fewest_ports():
    wider = begun(replace(RACK, clearances=[("B", "C", 2)]), PORTS)
    assert ([port.opening for port in wider.layout.ports], changes(wider)) == ([3, 6, 10, 12], "'B'")
    shorter = begun(replace(RACK, openings=11), PORTS)
    assert [(port.machine, port.opening) for port in shorter.layout.ports] == [("A", 3), ("B", 6), ("C", 8), ("D", 10)]
    apart = begun(replace(RACK, clearances=[("B", "C", 30)]), PORTS)
    assert abs(np.diff([port.machine in "BC" for port in apart.layout.ports]).sum()) > 1


def test_a_guide_path_avoids_a_barred_wall_and_reaches_a_new_cell():
    start = jaxlayout.solve(PATH, method="exact")
    for ends in itertools.pairwise(start.layout.points):
        solution = begun(replace(PATH, barred_walls=[ends]), start.layout)
        assert (solution.status, solution.layout.clockwise) == ("feasible", start.layout.clockwise)
        assert changes(solution)
    further = begun(replace(PATH, flow=Flow(links=[(FIRST, SECOND, 1), (FIRST, CELLS[-1].name, 1)])), start.layout)
    assert len(set(further.layout.enclosed) ^ set(start.layout.enclosed)) <= 2
    assert repr(CELLS[-1].name) in changes(further)


def test_a_transfer_line_keeps_its_machines_where_a_conveyor_can_give_way():
    old = jaxlayout.evaluate(LINE, LAID).layout.machines
    shorter = [replace(LINE.machines[0], buffer_after=2), LINE.machines[1]]
    for line in (replace(LINE, floor=["..#...", "......", "......"]), replace(LINE, machines=shorter)):
        solution = begun(line, LAID)
        assert ([each.cells for each in solution.layout.machines], changes(solution)) == (
            [each.cells for each in old],
            "'A'",
        )


@pytest.mark.parametrize(
    ("problem", "start", "words"),
    [
        (replace(PLANT, pins={"A": "T"}), PlantLayout(PLACED.placements[:3]), "'D' is missing"),
        (PLANT, PORTS, "needs a plant layout"),
        (Loop(facilities=list("ABCD"), flow=CHAIN), LoopLayout(list("ABCE")), "unknown facility 'E'"),
        (RACK, RackLayout([*PORTS.ports[:3], ("D", 0)]), r"ports\[3\].opening"),
        (PATH, GuidePathLayout([]), "needs at least one cell"),
        (LINE, replace(LAID, machines=[replace(LAID.machines[0], buffer=[]), LAID.machines[1]]), "shares no side"),
        (sample("floor_plan", 2), jaxlayout.FloorPlanLayout([("1", 0, 0, 1, 1)]), "'2' is missing"),
        (sample("row", 2), jaxlayout.RowLayout(["1"]), "'2' is missing"),
    ],
)
def test_what_is_no_layout_of_the_problem_is_still_refused(problem, start, words):
    with pytest.raises(InvalidInputError, match=f"^start.*{words}"):
        jaxlayout.solve(problem, start=start)


def test_every_family_with_rules_repairs():
    assert [name for name, family in FAMILIES.items() if not family.solving().repair] == ["row"]


def test_calls_jobs_and_batches_repair_each_problem_for_itself(client):
    pinned = replace(PLANT, pins={"D": "T"})
    for solution in (
        jaxlayout.solve(pinned, start=PLACED),
        client.solve(pinned, start=PLACED),
        client.wait_job(job := client.submit_job(pinned, start=PLACED)).solution,
    ):
        assert (solution.status, changes(solution)) == ("optimal", "'D'")
    client.delete_job(job)
    # These are searched as one group.
    plant, start = random_plant(0), PlantLayout([(f"F{i}", f"L{i}") for i in range(12)])
    problems = [plant, replace(plant, pins={"F0": "L1"}), replace(plant, pins={"F2": "L5"})]
    results = sorted(jaxlayout.solve_batch(problems, start=start, iterations=0), key=lambda each: each.index)
    assert [each.solution.notes and changes(each.solution) for each in results] == [(), "'F0', 'F1'", "'F2', 'F5'"]


@pytest.mark.parametrize(
    ("problem", "start"),
    [
        (replace(RACK, clearance=1), PORTS),
        (Loop(facilities=[("A", "wet"), "B", ("C", "wet"), "D"], flow=CHAIN), LoopLayout(list("ABCD"))),
        (replace(LINE, floor=["..#...", "......", "......"]), LAID),
    ],
)
def test_the_command_repairs_and_reports(problem, start, server, tmp_path):
    (tmp_path / "p.json").write_text(jaxlayout.to_json(problem))
    (tmp_path / "s.json").write_text(jaxlayout.to_json(start))
    flags = ["--start", "s.json", "--method", "exact", "--report", "r.html", "--server", server.address]
    result = run_command("solve", "p.json", *flags, cwd=tmp_path)
    assert (result.returncode, "It was repaired" in result.stdout) == (0, True), result.stderr
    assert "It was repaired" in (tmp_path / "r.html").read_text()


def test_a_result_without_a_layout_does_not_replace_its_start(server, tmp_path):
    (tmp_path / "p.json").write_text(jaxlayout.to_json(replace(PLANT, separations=[("A", "B", 99)])))
    (tmp_path / "s.json").write_text(saved := jaxlayout.to_json(PLACED))
    flags = ["--start", "s.json", "--export", "s.json", "--json", "--server", server.address]
    result = run_command("solve", "p.json", *flags, cwd=tmp_path)
    assert (json.loads(result.stdout)["status"], (tmp_path / "s.json").read_text()) == ("STATUS_INFEASIBLE", saved)
