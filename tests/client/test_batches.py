import asyncio
import itertools
import threading
import time

import grpc
import pytest

import jaxlayout
from jaxlayout.formats.messages import problem_to_message
from jaxlayout.v1 import batch_pb2, service_pb2_grpc
from jaxlayout_client import AsyncClient, batches
from tests.support.plants import random_plant
from tests.support.processes import wait_until

PLANTS = [random_plant(seed) for seed in range(150)]
BUDGET = {"iterations": 300, "seed": 4}


def answers(results):
    return sorted((each.index, each.name, each.solution and each.solution.layout, str(each.error)) for each in results)


def test_both_clients_give_the_librarys_results(server, client, examples):
    problems = [*PLANTS[:70], 42, jaxlayout.read(examples / "row-7.json"), *PLANTS[70:]]
    expected = answers(jaxlayout.solve_batch(problems, **BUDGET))
    assert answers(client.solve_batch(problems, **BUDGET)) == expected
    assert list(client.solve_batch([])) == []

    async def source():
        for problem in problems:
            yield problem

    async def both():
        async with AsyncClient(server.address) as remote:
            return [
                answers([each async for each in remote.solve_batch(given, **BUDGET)]) for given in (problems, source())
            ]

    assert asyncio.run(both()) == [expected, expected]


def test_results_stream_while_the_input_waits_and_its_failure_comes_last(client):
    answered = threading.Semaphore(0)

    def problems():
        for plant in PLANTS[:3]:
            yield plant
            assert answered.acquire(timeout=120)
        raise KeyError("the source broke")

    results = client.solve_batch(problems(), **BUDGET)
    for index in range(3):
        assert next(results).index == index
        answered.release()
    with pytest.raises(KeyError, match="the source broke"):
        next(results)


def test_a_reader_that_pauses_holds_the_input_back_and_one_that_leaves_stops_the_work(client, server, monkeypatch):
    monkeypatch.setattr(batches, "WINDOW", 100)
    read = itertools.count()
    results = client.solve_batch((PLANTS[0] for _ in read), **BUDGET)
    next(results)
    time.sleep(0.5)
    assert next(read) < 500
    results.close()

    cancel = threading.Event()
    threading.Thread(target=lambda: (wait_until(server.is_busy), cancel.set())).start()
    assert list(client.solve_batch(PLANTS, time_limit=600, cancel=cancel)) == []
    wait_until(lambda: not server.is_busy())


def test_the_server_holds_back_a_caller_that_never_reads(server):
    message, sent = problem_to_message(random_plant(0, facilities=100)), itertools.count()
    message.plant.ClearField("locations")
    message.name = "x" * 100_000
    requests = (batch_pb2.SolveBatchRequest(problems=[message]) for _ in itertools.islice(sent, 5000))
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        call = service_pb2_grpc.LayoutServiceStub(channel).SolveBatch(requests)
        time.sleep(1)
        wait_until(lambda: not server.is_busy())
        assert 0 < next(sent) < 2500
        call.cancel()


def test_the_rpc_answers_a_bad_problem_and_refuses_late_options(server):
    good, bad = problem_to_message(PLANTS[0]), problem_to_message(PLANTS[1])
    bad.plant.distances[3] = -1
    requests = [
        batch_pb2.SolveBatchRequest(problems=[bad], options=BUDGET),
        batch_pb2.SolveBatchRequest(problems=[good]),
        batch_pb2.SolveBatchRequest(problems=[good], options={"seed": 1}),
    ]
    results = {}
    with (
        grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel,
        pytest.raises(grpc.RpcError) as caught,
    ):
        for response in service_pb2_grpc.LayoutServiceStub(channel).SolveBatch(iter(requests)):
            results |= {each.index: each for each in response.results}
    assert (caught.value.code(), "first message" in caught.value.details()) == (
        grpc.StatusCode.INVALID_ARGUMENT,
        True,
    )
    assert (results[0].name, results[0].error.field) == ("random-1", "plant.distances[3]")
    assert (len(results), results[1].solution.statistics.iterations) == (2, 300)
