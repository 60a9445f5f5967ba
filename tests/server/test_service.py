import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from grpc_status import rpc_status

import jaxlayout
from jaxlayout import Status, StopReason
from jaxlayout.formats import messages
from jaxlayout.v1 import service_pb2, service_pb2_grpc
from tests.support.plants import random_plant
from tests.support.processes import wait_until

PLANT = random_plant(0, facilities=40)


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as opened:
        yield opened


def test_health_and_reflection(channel):
    check = health_pb2_grpc.HealthStub(channel).Check
    for name in ("", "jaxlayout.v1.LayoutService"):
        assert check(health_pb2.HealthCheckRequest(service=name)).status == health_pb2.HealthCheckResponse.SERVING
    database = ProtoReflectionDescriptorDatabase(channel)
    assert "jaxlayout.v1.LayoutService" in database.get_services()
    assert database.FindFileContainingSymbol("jaxlayout.v1.Plant").name == "jaxlayout/v1/plant.proto"


@pytest.mark.parametrize(
    ("spoil", "field", "words"),
    [
        (lambda r: r.problem.plant.distances.__setitem__(3, -2), "plant.distances[3]", "-2"),
        (
            lambda r: r.problem.plant.pins.add(facility="é" * 50_000),
            "plant.pins[0].facility",
            "unknown facility",
        ),
        (lambda r: setattr(r.problem.plant, "metric", 9), "plant.metric", "got 9"),
        (lambda r: setattr(r.options.genetic, "population", 1), "genetic.population", "got 1"),
        (lambda r: setattr(r.options, "time_limit", 1e9), "time_limit", "limit"),
        (lambda r: r.options.start.SetInParent(), "start", "no layout"),
        (lambda r: r.ClearField("problem"), "", "needs one of the fields plant"),
    ],
)
def test_bad_input_gets_invalid_argument_with_the_field(spoil, field, words, channel):
    request = service_pb2.SolveRequest(problem=messages.problem_to_message(PLANT))
    spoil(request)
    with pytest.raises(grpc.RpcError) as caught:
        service_pb2_grpc.LayoutServiceStub(channel).Solve(request)
    assert caught.value.code() is grpc.StatusCode.INVALID_ARGUMENT
    details = error_details_pb2.BadRequest()
    assert rpc_status.from_call(caught.value).details[0].Unpack(details)
    assert details.field_violations[0].field == field
    assert words in details.field_violations[0].description


def test_the_best_so_far_comes_before_the_deadline(client):
    solution = client.solve(PLANT, time_limit=600, timeout=5)
    assert (solution.status, solution.stop_reason) == (Status.FEASIBLE, StopReason.DEADLINE)


def test_work_stops_when_the_reader_of_a_stream_leaves(client, server):
    stream = client.solve_stream(PLANT, time_limit=600)
    next(stream)
    wait_until(server.is_busy)
    stream.close()
    wait_until(lambda: not server.is_busy())


def test_work_stops_when_a_unary_caller_leaves(channel, server):
    request = service_pb2.SolveRequest(problem=messages.problem_to_message(PLANT), options={"time_limit": 600})
    call = service_pb2_grpc.LayoutServiceStub(channel).Solve.future(request)
    wait_until(server.is_busy)
    call.cancel()
    wait_until(lambda: not server.is_busy())


def test_a_message_past_grpcs_default_size_passes(client):
    problem = random_plant(0, facilities=600)
    layout = jaxlayout.PlantLayout([(f"F{i}", f"L{i}") for i in range(600)])
    assert client.evaluate(problem, layout) == jaxlayout.evaluate(problem, layout)
