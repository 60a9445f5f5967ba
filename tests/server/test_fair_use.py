"""A server with one place and a short queue, and low limits."""

import asyncio
import queue
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import pytest
from prometheus_client.parser import text_string_to_metric_families

import jaxlayout
from jaxlayout import Genetic, LimitExceededError, StopReason
from jaxlayout.formats.messages import problem_to_message
from jaxlayout.registry import sample
from jaxlayout.v1 import service_pb2, service_pb2_grpc
from jaxlayout_client import AsyncClient, Client, ServerBusyError
from tests.support.costs import independent_cost
from tests.support.plants import random_plant
from tests.support.processes import logged_server, wait_until

PLANT = random_plant(0, facilities=40)
LIMITS = {
    "max_running_calls": 1,
    "max_queued_calls": 1,
    "max_message_bytes": 200_000,
    "max_records": 1000,
    "max_time_limit": 700,
    "max_chains": 500,
    "max_population": 3000,
    "max_search_bytes": 2**24,
}


@pytest.fixture(scope="module")
def server():
    settings = {f"JAXLAYOUT_SERVER_{name.upper()}": str(value) for name, value in LIMITS.items()}
    with logged_server("--metrics-port", 0, "--max-size", "plant=50", "--warm-up", "plant=40", env=settings) as started:
        yield started


@pytest.fixture
def client(server):
    with Client(server.address, retries=0) as connected:
        yield connected
    wait_until(lambda: calls(server) == (0, 0))


def metric(server, name, **labels):
    address = f"http://127.0.0.1:{server.events('listening')[0]['metrics_port']}/metrics"
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as response:
        families = text_string_to_metric_families(response.read().decode())
    found = (each for family in families for each in family.samples)
    return sum(each.value for each in found if each.name == name and labels.items() <= each.labels.items())


def calls(server):
    return tuple(metric(server, "jaxlayout_work", kind="call", state=state) for state in ("running", "queued"))


@contextmanager
def long_batches(server, client, count):
    """The first holds the one place, and the second fills the queue."""
    cancel = threading.Event()
    with ThreadPoolExecutor(count) as threads:
        try:
            for number in range(count):
                threads.submit(list, client.solve_batch([PLANT], time_limit=600, cancel=cancel))
                wait_until(lambda number=number: calls(server) == (1, number))
            yield cancel
        finally:
            cancel.set()


def test_warm_up_leaves_nothing_to_compile(client):
    for budget in ({"iterations": 100}, {"time_limit": 0.05}):
        assert client.solve(sample("plant", 37, 1), **budget).statistics.compile_seconds == 0


def test_a_full_queue_refuses_long_calls_with_a_hint_and_still_serves_short_ones(server, client):
    with long_batches(server, client, 2):
        for call in (lambda: list(client.solve_batch([PLANT])), lambda: client.solve(PLANT, time_limit=600)):
            with pytest.raises(ServerBusyError, match="max_queued_calls") as caught:
                call()
            assert (caught.value.code, caught.value.retry_after > 0) == (
                grpc.StatusCode.RESOURCE_EXHAUSTED,
                True,
            )
        short = client.solve(PLANT, iterations=1000)
        assert short.layout == jaxlayout.solve(PLANT, iterations=1000).layout
        assert client.evaluate(PLANT, short).cost == short.cost
        assert client.wait_job(client.submit_job(PLANT, iterations=1000)).solution.cost == short.cost


def test_a_call_that_proves_long_waits_and_then_runs_to_its_time_limit(server, client):
    seen = []
    with ThreadPoolExecutor(1) as thread, long_batches(server, client, 1) as cancel:
        waiting = thread.submit(client.solve, PLANT, time_limit=2, on_progress=lambda best: seen.append(best.cost))
        wait_until(lambda: calls(server) == (1, 1))
        cancel.set()
        result = waiting.result(120)
    assert (result.stop_reason, result.cost) == (StopReason.TIME_LIMIT, seen[-1])
    assert seen == sorted(set(seen), reverse=True)


def test_a_call_whose_deadline_comes_in_the_queue_gets_what_it_found(server, client):
    with long_batches(server, client, 1):
        result = client.solve(PLANT, time_limit=600, timeout=4)
    assert (result.stop_reason, result.cost) == (StopReason.DEADLINE, independent_cost(PLANT, result.layout))


def test_both_clients_follow_the_hint_and_lose_no_problem_of_a_refused_batch(server, client):
    def blocking():
        with Client(server.address, retries=50) as patient:
            return [each.name for each in patient.solve_batch(iter([PLANT] * 3), iterations=10)]

    async def awaiting():
        async with AsyncClient(server.address, retries=50) as patient:
            return [each.name async for each in patient.solve_batch(iter([PLANT] * 3), iterations=10)]

    def refusals():
        return metric(server, "jaxlayout_calls_total", code="RESOURCE_EXHAUSTED")

    with ThreadPoolExecutor(2) as threads, long_batches(server, client, 2) as cancel:
        before = refusals()
        tries = [threads.submit(blocking), threads.submit(asyncio.run, awaiting())]
        wait_until(lambda: refusals() >= before + 2)
        cancel.set()
        assert [each.result(120) for each in tries] == [["random-0"] * 3] * 2


@pytest.mark.parametrize(
    ("problem", "options", "setting"),
    [
        (random_plant(0, facilities=51), {}, "max_size"),
        (random_plant(0, facilities=120), {}, "max_message_bytes"),
        (
            jaxlayout.Loop(facilities=["A", "B"], flow=jaxlayout.Flow(links=[("A", "B", 1)] * 1000)),
            {},
            "max_records",
        ),
        (PLANT, {"time_limit": 701}, "max_time_limit"),
        (PLANT, {"chains": 501}, "max_chains"),
        (PLANT, {"method": Genetic(population=3001)}, "max_population"),
        (PLANT, {"method": Genetic(population=3000)}, "max_search_bytes"),
        (PLANT, {"chains": 500}, "max_search_bytes"),
    ],
)
def test_a_request_past_a_limit_is_refused_by_name(problem, options, setting, client):
    def in_a_batch(problem, **options):
        raise next(client.solve_batch([problem], **options)).error

    for call in (client.solve, client.submit_job, in_a_batch):
        with pytest.raises(LimitExceededError, match=setting):
            call(problem, **options)


def test_a_problem_too_large_to_send_stops_no_other(client):
    results = client.solve_batch([PLANT, random_plant(0, facilities=120), *[PLANT] * 20], iterations=10)
    assert sorted(each.index for each in results if each.solution) == [0, *range(2, 22)]


def test_the_limits_are_stated(client):
    info = client.server_info()
    assert LIMITS.items() <= vars(info.limits).items()
    assert {family.name: family.max_size for family in info.families}["plant"] == 50


def test_a_call_is_logged_and_counted_with_its_request_id(server):
    before = metric(server, "jaxlayout_call_seconds_count", method="Solve")
    request = service_pb2.SolveRequest(problem=problem_to_message(random_plant(0, facilities=3)))
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        solve = service_pb2_grpc.LayoutServiceStub(channel).Solve
        _, call = solve.with_call(request, metadata=[("x-request-id", "plan-42")])
        with pytest.raises(grpc.RpcError) as caught:
            solve(service_pb2.SolveRequest())
    given, made = (dict(each.trailing_metadata())["x-request-id"] for each in (call, caught.value))
    wait_until(lambda: made in [line["request_id"] for line in server.events("call")])
    lines = {line["request_id"]: (line["method"], line["code"]) for line in server.events("call")}
    assert (given, lines[given], lines[made]) == ("plan-42", ("Solve", "OK"), ("Solve", "INVALID_ARGUMENT"))
    assert metric(server, "jaxlayout_call_seconds_count", method="Solve") == before + 2


def test_a_batch_that_waits_for_input_holds_no_place(server, client):
    inputs = [queue.SimpleQueue() for _ in range(4)]
    streams = [client.solve_batch(iter(each.get, None), iterations=10) for each in inputs]
    for _ in range(2):
        for source, stream in zip(inputs, streams, strict=True):
            source.put(PLANT)
            assert next(stream).solution
        wait_until(lambda: calls(server) == (0, 0))
        assert client.solve(PLANT, time_limit=1.3, timeout=60).stop_reason is StopReason.TIME_LIMIT
    # With problems again, it waits its turn, also in a full queue.
    with long_batches(server, client, 2):
        inputs[0].put(PLANT)
        wait_until(lambda: calls(server) == (1, 2))
    for source in inputs:
        source.put(None)
    assert [len(list(stream)) for stream in streams] == [1, 0, 0, 0]
