import json
import os
import pty
import signal
import socket
import subprocess
import sys

import pytest

import jaxlayout
from tests.support.plants import random_plant
from tests.support.processes import JAXLAYOUT, run_command


def test_solve_prints_json_that_evaluate_and_start_take(examples, tmp_path, server):
    problem, saved = examples / "plant-handling.json", tmp_path / "saved.json"
    result = run_command("solve", problem, "--json")
    solution = json.loads(result.stdout)
    assert (result.returncode, result.stderr) == (0, "")
    assert (solution["status"], solution["stopReason"]) == ("STATUS_OPTIMAL", "STOP_REASON_COMPLETED")
    assert (solution["name"], solution["cost"], solution["lowerBound"]) == ("plant-handling", 15540, 15540)
    assert solution["plant"]["placements"][0] == {"facility": "Receiving", "location": "A1"}
    saved.write_text(result.stdout)
    for where in ([], ["--server", server.address]):
        assert json.loads(run_command("evaluate", problem, saved, "--json", *where).stdout)["cost"] == 15540
    flags = ["--method", "anneal", "--option", "initial-temperature=9", "--iterations", 0, "--start", saved]
    again = run_command("solve", problem, *flags, "--server", server.address, "--json")
    assert json.loads(again.stdout)["plant"] == solution["plant"]


def test_the_table_shows_names_as_text(examples, tmp_path):
    text = (examples / "plant-handling.json").read_text().replace("Receiving", r"[red]In\u001b[2J")
    (tmp_path / "p.json").write_text(text)
    lines = [line.split() for line in run_command("solve", tmp_path / "p.json").stdout.splitlines()]
    assert [r"[red]In\x1b[2J", "A1"] in lines
    assert ["Cost", "15540"] in lines


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.json"], "missing.json: can't read the file"),
        (["plant-handling.json", "--method", "magic"], "must be one of auto"),
        (["plant-handling.json", "--time-limit", "-1"], "must be positive, got -1"),
        (["plant-handling.json", "--method", "tabu", "--option", "heat=3"], "it has tenure"),
        (["plant-handling.json", "--start", "plant-maintenance.json"], "unknown field 'facilities'"),
        (["plant-handling.json", "--no-such-flag"], "no-such-flag"),
    ],
)
def test_bad_input_exits_with_2(arguments, words, examples):
    result = run_command("solve", *arguments, cwd=examples)
    assert (result.returncode, result.stdout) == (2, "")
    assert words in result.stderr


def test_an_unreachable_server_exits_with_3(examples):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        result = run_command("solve", examples / "plant-handling.json", "--server", address)
    assert (result.returncode, result.stdout) == (3, "")
    assert f"can't reach a server at {address}" in result.stderr


@pytest.mark.parametrize("remote", [False, True])
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_so_far(remote, server, tmp_path):
    problem = random_plant(0, facilities=40)
    (tmp_path / "p.json").write_text(jaxlayout.to_json(problem))
    command = [*JAXLAYOUT, "solve", tmp_path / "p.json", "--time-limit", "120", "--json"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        command + ["--server", server.address] * remote,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        (tmp_path / "s.json").write_bytes(process.communicate(timeout=60)[0])
    os.close(screen)
    solution = jaxlayout.read_solution(tmp_path / "s.json")
    assert (process.returncode, solution.stop_reason) == (0, "cancelled")
    assert solution.cost == jaxlayout.evaluate(problem, solution).cost


def test_the_demo_ends_with_a_before_and_after_report(examples, tmp_path):
    printed = subprocess.check_output([sys.executable, examples / "demo.py"], cwd=tmp_path, text=True, timeout=300)
    assert "saves" in printed
    assert (tmp_path / "gearbox-works.html").read_text().count("<figure><h2>") == 2
