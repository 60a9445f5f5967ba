"""What a later version may send or store, and this server doesn't know."""

import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import grpc
import pytest

import jaxlayout
from jaxlayout import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.descriptors import is_repeated
from jaxlayout.registry import FAMILIES
from jaxlayout.v1 import batch_pb2, jobs_pb2, jobs_pb2_grpc, service_pb2_grpc
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout_client import Client, JobState
from jaxlayout_server.jobs.store import JobStore
from tests.support.plants import random_plant
from tests.support.processes import running_server

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "interface" / "stored"
# Field 999, with the value 1.
LATER_FIELD = bytes.fromhex("b83e01")
TINY = messages.problem_to_message(random_plant(0, facilities=3))


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as opened:
        yield opened


def parts(message):
    """The message, and one of each kind within it."""
    yield message
    for member, value in message.ListFields():
        if member.message_type:
            yield from parts(value[-1] if is_repeated(member) else value)


def later_versions(request):
    """The request with an unknown field in each part, and with an unknown value in each enum."""
    for number, part in enumerate(parts(request)):
        for enum in (None, *(each.name for each in part.DESCRIPTOR.fields if each.enum_type)):
            later = type(request).FromString(request.SerializeToString())
            changed = list(parts(later))[number]
            setattr(changed, enum, 99) if enum else changed.MergeFromString(LATER_FIELD)
            yield later, "got 99" if enum else f"doesn't know field 999 of {part.DESCRIPTOR.name}:"


def assert_all_refused(call, request):
    for later, words in later_versions(request):
        with pytest.raises(grpc.RpcError) as caught:
            call(later)
        assert (caught.value.code(), words in caught.value.details()) == (grpc.StatusCode.INVALID_ARGUMENT, True), words


@pytest.mark.parametrize("family", FAMILIES)
def test_unknown_fields_and_values_are_refused_anywhere_in_a_problem_or_a_layout(family, channel):
    problem = messages.problem_to_message(jaxlayout.read(STORED / f"{family}.json"))
    layout = messages.layout_to_message(jaxlayout.read_solution(STORED / f"{family}.solution.json").layout)
    evaluate = service_pb2_grpc.LayoutServiceStub(channel).Evaluate
    assert_all_refused(evaluate, pb.EvaluateRequest(problem=problem, layout=layout))


def test_every_call_refuses_them(channel):
    stub = service_pb2_grpc.LayoutServiceStub(channel)
    options = {"exact": {}, "start": {"plant": {"placements": [{"facility": "F0"}]}}}
    assert_all_refused(stub.Solve, pb.SolveRequest(problem=TINY, options=options))
    assert_all_refused(lambda each: list(stub.SolveStream(each)), pb.SolveStreamRequest(problem=TINY))
    assert_all_refused(jobs_pb2_grpc.JobServiceStub(channel).SubmitJob, jobs_pb2.SubmitJobRequest(problem=TINY))
    assert_all_refused(lambda each: list(stub.SolveBatch(iter([each]))), batch_pb2.SolveBatchRequest(options=options))


def test_in_a_batch_only_the_problem_that_has_one_is_refused(channel):
    request = batch_pb2.SolveBatchRequest(problems=[TINY, TINY], options={"exact": {}})
    request.problems[0].plant.facilities[2].MergeFromString(LATER_FIELD)
    responses = service_pb2_grpc.LayoutServiceStub(channel).SolveBatch(iter([request]))
    refused, solved = sorted((each for some in responses for each in some.results), key=lambda each: each.index)
    assert (refused.error.field, solved.solution.HasField("cost")) == ("plant.facilities[2]", True)


def dump(path, *tables):
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(f"SELECT * FROM {each}").fetchall() for each in tables]


def stored_database(path, version, script=""):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name(f"jobs-v{version}.sql").read_text() + script)
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_database_keeps_every_row_and_is_then_closed_to_the_released_servers(version, tmp_path):
    path = stored_database(tmp_path / "jobs.db", version)
    before = dump(path, "jobs", "requests")
    JobStore(path).close()
    assert dump(path, "jobs", "requests") == before
    # Both releases refuse a schema version above 1.
    assert dump(path, "pragma_user_version")[0][0][0] > 1
    assert ("Transport.TRANSPORT_AISLES",) in dump(path, "features")[0]


def test_a_database_of_a_server_that_knows_more_is_refused_and_left_alone(tmp_path):
    path = stored_database(tmp_path / "jobs.db", 2, "INSERT INTO features VALUES ('Plant.floors');")
    before = path.read_bytes()
    with pytest.raises(InvalidInputError, match=r"a newer jaxlayout wrote it, .* know Plant\.floors"):
        JobStore(path)
    assert path.read_bytes() == before


def test_a_stored_job_with_an_unknown_field_fails_alone(tmp_path):
    """A released server stores whatever it is sent."""
    path = stored_database(tmp_path / "jobs.db", 1, "UPDATE jobs SET crashes = 0;")
    requests = {job: jobs_pb2.SubmitJobRequest.FromString(data) for job, data in dump(path, "requests")[0]}
    requests["3" * 32].problem.plant.MergeFromString(LATER_FIELD)
    requests["4" * 32].MergeFromString(LATER_FIELD)
    with closing(sqlite3.connect(path)) as database, database:
        for job, request in requests.items():
            database.execute("UPDATE requests SET request = ? WHERE id = ?", (request.SerializeToString(), job))
    with running_server("--jobs-db", path) as server, Client(server.address) as client:
        *failed, other = (client.wait_job(job, timeout=120) for job in sorted(requests))
    assert [(job.state, "field 999" in str(job.error)) for job in failed] == [(JobState.FAILED, True)] * 2
    assert other.solution.cost == 2000


def test_both_packages_have_one_version_which_is_past_that_of_the_servers_that_list_nothing():
    whole, client = (tomllib.loads((ROOT / each / "pyproject.toml").read_text())["project"] for each in (".", "client"))
    assert client["version"] == f"{whole['version']}+client"
    assert tuple(map(int, whole["version"].split("."))) >= (0, 2, 0)
