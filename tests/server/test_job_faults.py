"""A full disk, damaged records and a job that kills its server."""

import sqlite3
from contextlib import closing
from pathlib import Path

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import jaxlayout
from jaxlayout import StopReason
from jaxlayout_client import Client, JobState, ServerUnavailableError
from jaxlayout_server.jobs.store import JobStore, State
from tests.support.plants import random_plant
from tests.support.processes import running_server, wait_until

PLANT, TINY = random_plant(0, facilities=40), random_plant(0, facilities=3)
VERSION_1 = Path(__file__).with_name("jobs-v1.sql")


def is_serving(server, service):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=service))
    return answer.status == health_pb2.HealthCheckResponse.SERVING


def edit(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="this system can't limit a running process's files")
def test_a_disk_that_takes_no_writes_shows_in_health_and_spoils_no_drain():
    with running_server("--drain-time", 0.2) as server, Client(server.address, retries=0) as client:

        def allow_files_of(size):
            psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

        allow_files_of(1)
        with pytest.raises(ServerUnavailableError, match="answered UNAVAILABLE: the job database failed"):
            client.submit_job(TINY)
        wait_until(lambda: not is_serving(server, "jaxlayout.v1.JobService"))
        assert (is_serving(server, ""), is_serving(server, "jaxlayout.v1.LayoutService")) == (False, True)
        allow_files_of(psutil.RLIM_INFINITY)
        wait_until(lambda: is_serving(server, ""))

        job = client.submit_job(PLANT, time_limit=600)
        wait_until(lambda: client.get_job(job).solution)
        call = client.solve_stream(PLANT, time_limit=600)
        next(call)
        allow_files_of(1)
        server.process.terminate()
        *_, answer = call
        assert answer.stop_reason is StopReason.CANCELLED
        assert server.process.wait(60) == 0


def test_spent_iterations_are_saved_while_the_layout_stays_the_same(client):
    problem = random_plant(0, facilities=8)
    best = jaxlayout.solve(problem, method="exact")
    job = client.submit_job(problem, method="anneal", start=best, iterations=10**13)
    seen = set()
    wait_until(
        lambda: (
            seen.add((found := client.get_job(job).solution) and found.statistics.iterations)
            or len(seen - {None, 0}) >= 2
        )
    )
    assert client.cancel_job(job).solution.cost == best.cost


def test_damage_costs_only_the_damaged_job_and_suspects_of_a_crash_run_alone(tmp_path):
    path = tmp_path / "jobs.db"
    with running_server("--jobs-db", path) as server, Client(server.address) as client:
        ended = [client.wait_job(client.submit_job(TINY)).id for _ in range(4)]
        suspects = [client.submit_job(PLANT, time_limit=600).id for _ in range(2)]
        lost, unreadable, fresh = (client.submit_job(TINY).id for _ in range(3))
        wait_until(lambda: len(client.list_jobs(state="running")) == 2)
    edit(
        path,
        f"""
        UPDATE jobs SET solution = x'ffff' WHERE id IN ('{ended[0]}', '{fresh}');
        UPDATE jobs SET state = 'succ' WHERE id = '{ended[1]}';
        UPDATE jobs SET created = 'noon', name = CAST(x'ff' AS TEXT) WHERE id = '{ended[2]}';
        UPDATE jobs SET crashes = 1 WHERE state = 'running';
        DELETE FROM requests WHERE id = '{lost}';
        UPDATE requests SET request = x'ffff' WHERE id = '{unreadable}';
        """,
    )
    with running_server("--jobs-db", path) as server, Client(server.address) as client:
        for suspect in suspects:
            wait_until(lambda suspect=suspect: client.get_job(suspect).state is JobState.RUNNING)
            assert client.wait_job(fresh, timeout=0.3).state is JobState.QUEUED
            assert [job.id for job in client.list_jobs(state="running")] == [suspect]
            client.cancel_job(suspect)
        jobs = {job.id: client.wait_job(job) for job in client.list_jobs()}
        damaged = {each for each, job in jobs.items() if "DATA_LOSS: the job's record is damaged" in str(job.error)}
        assert damaged == {*ended[:3], lost, unreadable}
        assert jobs[fresh].solution.cost == jobs[ended[3]].solution.cost == jaxlayout.solve(TINY).cost
        for each in damaged:
            client.delete_job(each)
        assert len(client.list_jobs()) == 4


@pytest.mark.parametrize("is_old", [False, True])
def test_the_file_shrinks_when_jobs_go(is_old, tmp_path):
    path = tmp_path / "jobs.db"
    if is_old:
        edit(path, "PRAGMA journal_mode = WAL;" + VERSION_1.read_text())
    with closing(JobStore(path)) as store:
        before = store.page(list(State), 0, -1)
        assert len(before) == 5 * is_old
        store.add(bytes(2**23), id="large", digest=b"", name="", state=State.QUEUED, created=1.0)
        assert path.stat().st_size > 2**23
        store.delete("large")
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 2**17
        assert store.page(list(State), 0, -1) == before
