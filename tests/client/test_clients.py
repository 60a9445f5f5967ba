import asyncio
import socket
import threading

import pytest

import jaxlayout
from jaxlayout import InvalidInputError, LimitExceededError, PlantLayout, StopReason
from jaxlayout_client import AsyncClient, Client, DeadlineExceededError, ServerUnavailableError
from tests.support.costs import independent_cost
from tests.support.plants import random_plant
from tests.support.processes import wait_until

PLANT = random_plant(0, facilities=40)
BUDGET = {"iterations": 50_000, "seed": 7}


def test_the_server_gives_the_librarys_result(client):
    here, there = jaxlayout.solve(PLANT, **BUDGET), client.solve(PLANT, **BUDGET)
    assert (there.layout, there.cost, there.breakdown) == (here.layout, here.cost, here.breakdown)
    assert client.evaluate(PLANT, there) == jaxlayout.evaluate(PLANT, here)
    assert client.solve(PLANT, start=here, iterations=0).layout == here.layout


def test_a_stream_improves_and_ends_with_the_result(client):
    *better, result = client.solve_stream(PLANT, **BUDGET)
    costs = [each.cost for each in better]
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)
    assert {each.stop_reason for each in better} == {None}
    assert (result.cost, result.stop_reason) == (costs[-1], StopReason.ITERATION_LIMIT)


def test_cancelling_keeps_the_best_so_far(client):
    cancel = threading.Event()
    result = client.solve(PLANT, time_limit=600, cancel=cancel, on_progress=lambda _: cancel.set())
    assert (result.stop_reason, result.cost) == (StopReason.CANCELLED, independent_cost(PLANT, result.layout))


def test_server_info(client):
    info = client.server_info()
    assert (info.version, bool(info.devices), info.limits.max_message_bytes) == (
        jaxlayout.__version__,
        True,
        2**27,
    )
    plant = next(family for family in info.families if family.name == "plant")
    assert {"auto", "anneal", "tabu", "genetic", "saga", "exact"} <= set(plant.methods)


def test_errors_are_typed(client):
    with pytest.raises(InvalidInputError) as caught:
        client.evaluate(PLANT, PlantLayout([("F0", "nowhere")]))
    assert caught.value.field == "layout.plant.placements"
    with pytest.raises(LimitExceededError, match="time_limit"):
        client.solve(PLANT, time_limit=1e9)
    with pytest.raises(DeadlineExceededError):
        client.solve(PLANT, timeout=1e-9)


def test_an_unreachable_server_and_a_proxy(server, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with Client(address) as client, pytest.raises(ServerUnavailableError, match=address):
            client.solve(PLANT)
        monkeypatch.setenv("grpc_proxy", f"http://{address}")
        with Client(server.address) as client:
            assert client.server_info().workers >= 1


def test_the_async_client(server, client):
    async def calls():
        async with AsyncClient(server.address) as remote:
            seen = []
            plain, watched = await asyncio.gather(
                remote.solve(PLANT, **BUDGET), remote.solve(PLANT, on_progress=seen.append, **BUDGET)
            )
            assert plain.layout == watched.layout == client.solve(PLANT, **BUDGET).layout
            assert seen[-1].cost == (await remote.evaluate(PLANT, plain)).cost
            assert await remote.server_info() == client.server_info()
            with pytest.raises(LimitExceededError):
                await remote.solve(PLANT, time_limit=1e9, on_progress=print)

            started = asyncio.Event()
            task = asyncio.create_task(remote.solve(PLANT, time_limit=600, on_progress=lambda _: started.set()))
            await started.wait()
            task.cancel()
            await asyncio.to_thread(wait_until, lambda: not server.is_busy())

    asyncio.run(calls())
