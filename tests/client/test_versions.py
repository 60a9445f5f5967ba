"""Both clients against the released servers, which pass over what they don't know."""

import threading
from dataclasses import replace
from pathlib import Path

import pytest

import jaxlayout
from jaxlayout import Flow, InvalidInputError, Maintenance, Plant, PlantFacility, PlantLayout, Units
from jaxlayout.formats.messages import problem_to_message
from jaxlayout.registry import FAMILIES
from jaxlayout.service.features import HARMLESS, first_lack, own_features, released_features
from jaxlayout_client import AsyncClient, Client
from tests.support.clients import ask
from tests.support.released import released_server

STORED = Path(__file__).parents[1] / "interface" / "stored"
OLD = Plant(
    facilities=["A", "B", "C"],
    locations=[(name, 10 * x, 0) for x, name in enumerate("PQRS")],
    flow=Flow(links=[("A", "B", 4), ("B", "C", 1)]),
)
LAYOUT = PlantLayout([("A", "P"), ("B", "S"), ("C", "R")])
# Without its rules it would cost 50.
RULED = replace(
    OLD, facilities=[PlantFacility("A", allowed=["P"], current="P"), "B", "C"], separations=[("A", "B", 30)]
)


both_clients = pytest.mark.parametrize("kind", [Client, AsyncClient])
CALLS = {"solve": (), "solve_stream": (), "evaluate": (LAYOUT,), "tradeoff": (), "submit_job": ()}


@both_clients
def test_rules_never_reach_the_first_release(kind, server):
    with released_server(server, "first") as old:
        for method, more in CALLS.items():
            with pytest.raises(InvalidInputError, match=r"0\.1\.0, doesn't know PlantFacility\.allowed") as caught:
                ask(kind, old.address, method, RULED, *more)
            assert caught.value.field == "plant.facilities[0].allowed"
        for method, given in (("solve", OLD), ("solve_batch", [OLD])):
            for option in ({"alternatives": 2}, {"device": "cpu"}):
                with pytest.raises(InvalidInputError, match=f"^{next(iter(option))}: the server"):
                    ask(kind, old.address, method, given, **option)
        assert set(old.calls) == {"GetServerInfo", "SolveBatch"}
        results = sorted(ask(kind, old.address, "solve_batch", [OLD, RULED, OLD]), key=lambda each: each.index)
    assert [each.solution and each.solution.cost for each in results] == [50, None, 50]
    assert results[1].error.field == "plant.facilities[0].allowed"


@both_clients
def test_old_problems_go_to_the_first_release_with_no_question(kind, server):
    rated = replace(OLD, maintenance=Maintenance(ratings=[("A", "B", 6)]), units=Units(length="m"))
    start = jaxlayout.evaluate(rated, LAYOUT)
    assert start.layout.unmet_ratings
    with released_server(server, "first") as old:
        assert ask(kind, old.address, "solve", rated, start=start).status == "optimal"
        assert ask(kind, old.address, "solve_stream", OLD)[-1].cost == 50
        assert ask(kind, old.address, "evaluate", rated, start).cost == start.cost
        ask(kind, old.address, "delete_job", ask(kind, old.address, "submit_job", OLD))
    assert "GetServerInfo" not in old.calls


@both_clients
def test_the_second_release_gets_rules_and_floor_plans_but_no_aisles(kind, server):
    plain, solved = (
        jaxlayout.read(STORED / "floor_plan.json"),
        jaxlayout.read_solution(STORED / "floor_plan.solution.json"),
    )
    later = {
        "aisle_width": 1,
        "reach": 1,
        "grid": 0.5,
        "columns": [(0, 0, 0.1, 0.1)],
        "main_aisles": [("Main", 0, 0, 1, 1)],
        "vehicle": jaxlayout.Vehicle(speed=1),
        "transport": "aisles",
    }
    with released_server(server, "second") as old:
        assert (
            ask(kind, old.address, "solve", RULED).cost == ask(kind, old.address, "solve_stream", RULED)[-1].cost == 130
        )
        assert ask(kind, old.address, "evaluate", plain, solved).cost == pytest.approx(solved.cost)
        for field, value in later.items():
            problem = replace(plain, **{field: value}, **{"aisle_width": 1} if field == "transport" else {})
            with pytest.raises(InvalidInputError, match=f"^floor_plan.{field}: the server"):
                ask(kind, old.address, "evaluate", problem, solved)


@both_clients
@pytest.mark.parametrize("asked", [None, "second"])
def test_an_older_server_that_takes_over_after_the_question_is_found_out(kind, asked, server, client):
    jobs = client.list_jobs()
    for method, more in CALLS.items():
        # Behind a balancer, the newer one may well answer the next question too.
        turns = (asked, "first") if asked else (None, "first", None)
        with released_server(server, *turns) as old, pytest.raises(InvalidInputError, match="doesn't know"):
            ask(kind, old.address, method, RULED, *more)
    assert {job.id for job in client.list_jobs()} <= {job.id for job in jobs}


def test_a_cancel_ends_the_question_too(server):
    (cancel := threading.Event()).set()
    with released_server(server, "first") as old:
        assert ask(Client, old.address, "solve", RULED, cancel=cancel).stop_reason == "cancelled"
    assert "SolveStream" not in old.calls


def test_a_server_lists_what_it_knows_and_each_release_knows_what_the_one_before_did(client):
    listed = set(client.server_info().features)
    assert listed == own_features() > released_features("second") > released_features("first")
    assert {"Plant.max_moves", "Transport.TRANSPORT_AISLES", "Anneal.cooling", *HARMLESS} <= listed


@pytest.mark.parametrize("family", FAMILIES)
def test_stored_problems_need_nothing_that_their_release_lacked(family):
    for ending in ("json", "xlsx"):
        message = problem_to_message(jaxlayout.read(STORED / f"{family}.{ending}"))
        assert first_lack(message, released_features("second" if family == "floor_plan" else "first")) is None
