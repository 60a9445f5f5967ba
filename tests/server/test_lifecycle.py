import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from jaxlayout import StopReason
from jaxlayout_client import Client, ServerUnavailableError
from tests.support.costs import independent_cost
from tests.support.plants import random_plant
from tests.support.processes import logged_server, refusal_to_start, running_server, wait_until

PLANT = random_plant(0, facilities=40)


def searching(threads, client, **options):
    """The future of a solve that has its first layout."""
    started = threading.Event()
    future = threads.submit(client.solve, PLANT, on_progress=lambda _: started.set(), **options)
    assert started.wait(120)
    return future


def test_sigterm_turns_health_off_and_drains():
    with (
        running_server("--drain-time", 5) as server,
        Client(server.address, retries=0) as client,
        grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel,
        ThreadPoolExecutor(3) as threads,
    ):
        batch = threads.submit(list, client.solve_batch([PLANT], time_limit=600))
        endless, brief = (searching(threads, client, time_limit=seconds, workers=1) for seconds in (600, 2))
        server.process.terminate()
        check, not_serving = (
            health_pb2_grpc.HealthStub(channel).Check,
            health_pb2.HealthCheckResponse.NOT_SERVING,
        )
        wait_until(lambda: check(health_pb2.HealthCheckRequest()).status == not_serving)
        with pytest.raises(ServerUnavailableError, match="shutting down"):
            client.solve(PLANT)
        assert brief.result().stop_reason is StopReason.TIME_LIMIT
        assert endless.result().stop_reason is StopReason.CANCELLED
        assert endless.result().cost == independent_cost(PLANT, endless.result().layout)
        assert isinstance(batch.exception(), ServerUnavailableError)
        assert server.process.wait(60) == 0


def test_after_a_crash_clients_repeat_a_wait_but_not_a_solve(tmp_path):
    flags = ("--jobs-db", tmp_path / "jobs.db")
    with (
        running_server(*flags) as first,
        Client(first.address, retries=100) as client,
        ThreadPoolExecutor(2) as threads,
    ):
        solving = threads.submit(client.solve, PLANT, time_limit=600)
        wait_until(first.is_busy)
        job = client.submit_job(PLANT, time_limit=3, workers=1)
        waiting = threads.submit(client.wait_job, job)
        first.process.kill()
        assert isinstance(solving.exception(60), ServerUnavailableError)
        with logged_server(*flags, "--port", first.address.split(":")[1]) as second:
            assert waiting.result(120).solution.stop_reason is StopReason.TIME_LIMIT
            assert "Solve" not in [line["method"] for line in second.events("call")]


def test_a_log_that_nobody_reads_stops_no_call():
    with running_server(stderr=subprocess.PIPE) as server, Client(server.address) as client:
        assert len({client.server_info(timeout=30).version for _ in range(600)}) == 1
        server.process.terminate()
        assert server.process.wait(60) == 0


def test_a_port_in_use_is_an_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        port = taken.getsockname()[1]
        assert "the port is in use" in refusal_to_start("--host", "localhost", "--port", port)
        assert "--metrics-port" in refusal_to_start("--metrics-port", port, "--jobs-db", tmp_path / "jobs.db")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--max-size", "plant=99999"), "must be from 1 to 2048"),
        (("--max-time-limit", "nan"), "must be finite"),
        (("--warm-up", "factory=12"), "must be one of plant"),
    ],
)
def test_a_wrong_setting_is_named(flags, words):
    assert words in refusal_to_start(*flags)
