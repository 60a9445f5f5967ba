import json

import pytest

import jaxlayout
from jaxlayout import Beam, InvalidInputError, PlacedMachine, Status, TransferLineLayout
from tests.support.processes import run_command
from tests.support.transfer_lines import two_machines


@pytest.mark.parametrize("name", ["transfer-line-3", "transfer-line-plan"])
def test_the_server_answers_as_the_library_does(name, client, examples):
    line = jaxlayout.read(examples / f"{name}.json")
    solution = client.solve(line)
    assert solution.status is Status.OPTIMAL
    assert solution.layout == jaxlayout.solve(line).layout == client.evaluate(line, solution).layout


def test_the_server_runs_a_beam_of_the_given_width(client, examples):
    line = jaxlayout.read(examples / "transfer-line-3.json")
    solution = client.solve(line, method=Beam(width=32), iterations=200, chains=1)
    assert (solution.cost, solution.statistics.evaluations) == (36, 32 * 200)


def test_the_server_names_a_fault_and_a_reason(client):
    saw = PlacedMachine("Saw", (0, 0), (1, 0), buffer=[(2, 0), (3, 0)])
    assert client.evaluate(two_machines(), TransferLineLayout([saw, PlacedMachine("Mill", (4, 0), (5, 1))])).cost == 12
    with pytest.raises(InvalidInputError, match="machine 'Mill' is missing"):
        client.evaluate(two_machines(), TransferLineLayout([saw]))
    solution = client.solve(two_machines(end=(5, 0)))
    assert solution.status is Status.INFEASIBLE
    assert "chessboard" in solution.message


def test_a_saved_solution_is_a_layout_and_is_drawn(examples, tmp_path, server):
    problem, saved = examples / "transfer-line-3.json", tmp_path / "saved.json"
    saved.write_text(run_command("solve", problem, "--json").stdout)
    layout = json.loads(saved.read_text())["transferLine"]
    assert (layout["area"], layout["machines"][0]["pick"]) == (36, {"x": 0, "y": 4})
    assert all({"rotation", "cells", "drop"} <= set(machine) for machine in layout["machines"])
    shown = run_command("evaluate", problem, saved)
    assert shown.returncode == 0
    assert "\n".join(layout["picture"]) in shown.stdout
    flags = ["--method", "exact", "--iterations", 0, "--start", saved, "--server", server.address, "--json"]
    assert json.loads(run_command("solve", problem, *flags).stdout)["transferLine"] == layout


@pytest.mark.parametrize(
    ("old", "new", "flags", "code", "words"),
    [
        ('"x": 6', '"x": 7', [], 1, "wrong chessboard colour"),
        ("", "", ["--method", "exact", "--iterations", 1], 1, "not found"),
        ('"..#......."', '"..#"', [], 2, "floor[2]: has 3 cells"),
    ],
)
def test_exit_codes_without_a_layout(old, new, flags, code, words, examples, tmp_path):
    (tmp_path / "p.json").write_text((examples / "transfer-line-3.json").read_text().replace(old, new))
    result = run_command("solve", tmp_path / "p.json", *flags)
    assert result.returncode == code
    assert words in result.stdout + result.stderr
