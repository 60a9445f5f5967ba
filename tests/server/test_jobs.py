import asyncio
import json
import sqlite3
import time
from contextlib import closing, contextmanager
from pathlib import Path

import grpc
import pytest
from google.longrunning import operations_pb2, operations_pb2_grpc

import jaxlayout
from jaxlayout import InvalidInputError, LimitExceededError, StopReason
from jaxlayout.v1 import jobs_pb2
from jaxlayout_client import AsyncClient, Client, JobNotFoundError, JobState, ServerBusyError
from tests.support.costs import independent_cost
from tests.support.plants import random_plant
from tests.support.processes import refusal_to_start, run_command, running_server, wait_until

PLANT = random_plant(0, facilities=40)
VERSION_1 = Path(__file__).with_name("jobs-v1.sql")


@contextmanager
def serving(*flags, **settings):
    with running_server(*flags, **settings) as server, Client(server.address, retries=0) as client:
        yield server, client


def with_a_layout(client, job):
    wait_until(lambda: client.get_job(job).solution)
    return client.get_job(job)


def database(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


def test_a_job_gives_the_librarys_result_and_a_request_id_makes_a_retry_harmless(client):
    budget = {"iterations": 20_000, "seed": 3, "request_id": "order-17"}
    job = client.submit_job(PLANT, **budget)
    done = client.wait_job(job)
    assert (done.state, done.done, done.name, done.error) == (JobState.SUCCEEDED, True, "random-0", None)
    assert done.solution.layout == jaxlayout.solve(PLANT, iterations=20_000, seed=3).layout
    assert (done.expire_time - done.end_time).days == 7
    assert client.submit_job(PLANT, **budget) == client.cancel_job(job.id) == done
    with pytest.raises(InvalidInputError, match=f"request_id: was already used .* {job.id}"):
        client.submit_job(PLANT, **budget | {"seed": 4})
    client.delete_job(job)
    for ask in (client.get_job, client.wait_job, client.cancel_job, client.delete_job):
        with pytest.raises(JobNotFoundError):
            ask(job)


def test_cancelling_keeps_the_best_and_deleting_stops_the_work(client, server):
    job = client.submit_job(PLANT, time_limit=600)
    seen = with_a_layout(client, job)
    assert client.wait_job(job, timeout=0.1).state is JobState.RUNNING
    assert [each.id for each in client.list_jobs(state="running")] == [job.id]
    cancelled = client.cancel_job(job)
    assert (cancelled.state, cancelled.solution.stop_reason) == (JobState.CANCELLED, StopReason.CANCELLED)
    assert independent_cost(PLANT, cancelled.solution.layout) == cancelled.solution.cost <= seen.solution.cost
    client.delete_job(with_a_layout(client, client.submit_job(PLANT, time_limit=600)))
    wait_until(lambda: not server.is_busy())
    assert client.get_job(job) == cancelled


def test_bad_input_is_refused_when_it_is_submitted(client):
    before = len(client.list_jobs())
    with pytest.raises(InvalidInputError, match="has no method interchange"):
        client.submit_job(PLANT, method="interchange")
    with pytest.raises(InvalidInputError, match=r"start\.plant"):
        client.submit_job(PLANT, start=jaxlayout.PlantLayout([]))
    with pytest.raises(LimitExceededError, match="max_search_bytes"):
        client.submit_job(random_plant(0, facilities=200), chains=60_000)
    assert len(client.list_jobs()) == before


def test_the_standard_operations_service_pages_and_filters(client, server):
    ids = [client.wait_job(client.submit_job(random_plant(seed, facilities=3))).id for seed in range(3)]
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = operations_pb2_grpc.OperationsStub(channel)
        request, listed = operations_pb2.ListOperationsRequest(filter="done = true", page_size=2), []
        while not listed or request.page_token:
            page = stub.ListOperations(request)
            assert 1 <= len(page.operations) <= 2
            listed += page.operations
            request.page_token = page.next_page_token
        assert [each.name for each in listed[-3:]] == [f"operations/{each}" for each in ids]
        assert listed[-1].response.Unpack(response := jobs_pb2.SubmitJobResponse())
        assert response.solution.name == "random-2"
        for wrong in ({"filter": "' OR 1=1"}, {"page_token": "x"}, {"page_size": -1}):
            with pytest.raises(grpc.RpcError) as caught:
                stub.ListOperations(operations_pb2.ListOperationsRequest(**wrong))
            assert caught.value.code() is grpc.StatusCode.INVALID_ARGUMENT


def test_the_async_client(server):
    async def calls():
        async with AsyncClient(server.address) as remote:
            quick = await remote.wait_job(await remote.submit_job(PLANT, iterations=100))
            slow = await remote.wait_job(await remote.submit_job(PLANT, time_limit=600), timeout=0.1)
            assert (quick.state, slow.done) == (JobState.SUCCEEDED, False)
            assert (await remote.cancel_job(slow)).state is JobState.CANCELLED
            await remote.delete_job(slow)
            assert (await remote.list_jobs())[-1] == await remote.get_job(quick) == quick

    asyncio.run(calls())


def test_the_commands(server, examples):
    def jobs(*arguments):
        return run_command("jobs", *arguments, env={"JAXLAYOUT_SERVER": server.address})

    file = examples / "plant-handling.json"
    job = jobs("submit", file, "--method", "anneal", "--time-limit", 600).stdout.strip()
    assert jobs("wait", job, "--timeout", 0.1).returncode == 4
    wait_until(lambda: json.loads(jobs("get", job, "--json").stdout).get("solution", {}).get("cost") == 15540)
    assert f"Job {job}: cancelled" in jobs("cancel", job).stdout
    assert json.loads(jobs("wait", job, "--json").stdout)["cost"] == 15540
    assert jobs("list").stdout.splitlines()[-1].split()[:3] == [job, "cancelled", "15540"]
    assert [jobs("delete", job).returncode for _ in range(2)] == [0, 2]


def test_jobs_survive_kill_9_and_sigterm_and_resume_from_their_best(tmp_path):
    flags = ("--jobs-db", tmp_path / "jobs.db", "--max-running-jobs", 1, "--max-queued-jobs", 1)
    large = random_plant(1, facilities=100)
    with serving(*flags) as (server, client):
        assert "another server has it open" in refusal_to_start(*flags)
        running = client.submit_job(large, time_limit=600, construction="mat")
        wait_until(lambda: with_a_layout(client, running).solution.statistics.search_seconds > 1)
        seen = client.get_job(running).solution
        queued = client.submit_job(PLANT, iterations=1000, request_id="next")
        with pytest.raises(ServerBusyError, match="max_queued_jobs") as caught:
            client.submit_job(PLANT)
        assert caught.value.retry_after > 0
        server.process.kill()
    with serving(*flags) as (server, client):
        assert client.submit_job(PLANT, iterations=1000, request_id="next").id == queued.id
        wait_until(lambda: client.get_job(running).solution.statistics.history[0].seconds > 1)
        resumed = client.get_job(running)
        assert (resumed.state, resumed.restarts) == (JobState.RUNNING, 1)
        assert resumed.solution.statistics.history[0].cost <= seen.cost
        server.process.terminate()
        assert server.process.wait(60) == 0
    with serving(*flags) as (_, client):
        cancelled = client.cancel_job(running)
        assert (cancelled.restarts, cancelled.solution.cost <= resumed.solution.cost) == (2, True)
        assert client.wait_job(queued).solution.layout == jaxlayout.solve(PLANT, iterations=1000).layout


def test_a_database_of_schema_version_1_opens(tmp_path):
    path = database(tmp_path / "jobs.db", VERSION_1.read_text())
    with serving("--jobs-db", path, "--job-retention", 1e9) as (_, client):
        done, cancelled, interrupted, crashing, queued = (
            client.wait_job(each, timeout=120) for each in client.list_jobs()
        )
    assert (done.state, done.request_id, done.solution.cost) == (JobState.SUCCEEDED, "first", 2000)
    assert (cancelled.state, cancelled.solution.cost) == (JobState.CANCELLED, 2800)
    # It had spent all but half a second of its hour.
    assert (interrupted.solution.cost, interrupted.restarts) == (2000, 1)
    assert interrupted.solution.statistics.history[0].cost == 2800
    assert interrupted.solution.stop_reason is StopReason.TIME_LIMIT
    assert (crashing.state, "died 5 times" in str(crashing.error)) == (JobState.FAILED, True)
    assert queued.solution.cost == 2000


def test_finished_jobs_expire_and_the_default_file_comes_with_the_first_job(tmp_path):
    env = {"JAXLAYOUT_SERVER_JOBS_DB": "", "XDG_STATE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    with serving("--job-retention", 2, env=env) as (server, client):
        assert (client.list_jobs(), list(tmp_path.rglob("jobs-*"))) == ([], [])
        job = client.wait_job(client.submit_job(random_plant(0, facilities=3)))
        (file,) = tmp_path.rglob(f"jobs-{server.address.split(':')[1]}.sqlite3")
        assert file.stat().st_mode & 0o077 == 0
        wait_until(lambda: not client.list_jobs())
        assert time.time() >= job.expire_time.timestamp()


def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes").write_text("Order more pallets. " * 100)
    for path, words in [
        (
            database(tmp_path / "newer", VERSION_1.read_text() + "PRAGMA user_version = 99;"),
            "schema version 99",
        ),
        (database(tmp_path / "other", "CREATE TABLE parts (name);"), "another program"),
        (tmp_path / "notes", "not a database"),
    ]:
        before = path.read_bytes()
        assert words in refusal_to_start("--jobs-db", path)
        assert path.read_bytes() == before
