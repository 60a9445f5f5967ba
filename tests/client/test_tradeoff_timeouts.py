"""A trade-off that is cut short keeps what it has solved."""

import json
from dataclasses import replace

import pytest

import jaxlayout
from jaxlayout import PlantFacility
from jaxlayout_client import AsyncClient, Client, DeadlineExceededError
from tests.support.clients import ask
from tests.support.plants import random_plant
from tests.support.processes import run_command

PLANT = replace(random_plant(0, facilities=20), facilities=[PlantFacility(f"F{i}", current=f"L{i}") for i in range(20)])
# With no move the proof takes no time, and with all of them it would take days. Neither needs a kernel.
ENDLESS = {"method": "exact", "time_limit": 600, "points": 2, "workers": 1}
MISSING = "The timeout passed before 1 of the 2 searches ended. Not solved: max_moves of 20."


@pytest.mark.parametrize("kind", [None, Client, AsyncClient])
def test_the_points_before_the_timeout_are_kept(kind, server):
    def solve(*arguments, **options):
        return (
            ask(kind, server.address, "tradeoff", *arguments, **options)
            if kind
            else jaxlayout.tradeoff(*arguments, **options)
        )

    # The first call imports what the second must not wait for.
    assert solve(replace(PLANT, max_moves=0), **ENDLESS).message == ""
    curve = solve(PLANT, timeout=0.7, **ENDLESS)
    assert ([each.layout.moves for each in curve.points], curve.message) == ([0], MISSING)
    if kind:
        with pytest.raises(DeadlineExceededError):
            solve(PLANT, timeout=1e-9, **ENDLESS)


def test_the_command_prints_them(server, tmp_path):
    (file := tmp_path / "plant.json").write_text(jaxlayout.to_json(PLANT))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in ENDLESS.items()]
    result = run_command("tradeoff", file, *flags, "--timeout=0.7", "--json", "--server", server.address)
    curve = json.loads(result.stdout)
    assert (result.returncode, len(curve["points"]), curve["message"]) == (0, 1, MISSING)
