"""Spoilt and extreme messages of every family. JAXLAYOUT_TEST_ROUNDS multiplies their number."""

import math
import os
import random
from pathlib import Path

import grpc
import pytest

import jaxlayout
from jaxlayout.formats import messages
from jaxlayout.registry import FAMILIES
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout.v1 import service_pb2_grpc
from tests.support.mutations import spoil

ROUNDS = int(os.environ.get("JAXLAYOUT_TEST_ROUNDS", "1"))
EXAMPLES = [jaxlayout.read(file) for file in sorted((Path(__file__).parents[2] / "examples").glob("*.json"))]
BUDGET = {"time_limit": 0.05, "workers": 1}
# Far more than any of these calls needs, compiling included.
HANG_SECONDS = 120


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as opened:
        yield opened


def examples_of(family):
    return [messages.problem_to_message(problem) for problem in EXAMPLES if problem.family == family]


def is_answered(call, request):
    """Whether it got a solution, which is then checked. Anything else but a clear refusal fails."""
    try:
        solution = messages.solution_from_message(call(request, timeout=HANG_SECONDS).solution)
    except grpc.RpcError as error:
        assert (error.code(), bool(error.details())) == (grpc.StatusCode.INVALID_ARGUMENT, True), request
        return False
    assert solution.stop_reason != "deadline", request
    if solution.layout is None:
        assert solution.message, request
    else:
        problem = messages.problem_from_message(request.problem)
        assert math.isfinite(solution.cost), request
        assert solution.cost == jaxlayout.evaluate(problem, solution).cost, request
    return True


@pytest.mark.parametrize("family", FAMILIES)
def test_a_spoilt_problem_gets_a_valid_layout_or_a_clear_refusal(family, channel):
    solve, rng, outcomes = service_pb2_grpc.LayoutServiceStub(channel).Solve, random.Random(family), set()
    for number in range(80 * ROUNDS):
        # These small problems would otherwise never reach a kernel.
        method = {"anneal": {}} if number % 2 else {}
        request = pb.SolveRequest(problem=rng.choice(examples_of(family)), options=BUDGET | method)
        for _ in range(rng.choice((1, 1, 2, 3))):
            spoil(getattr(request.problem, family), rng)
        outcomes.add(is_answered(solve, request))
    assert outcomes == {True, False}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_spoilt_layout_is_costed_or_refused(family, channel):
    stub, rng, outcomes = service_pb2_grpc.LayoutServiceStub(channel), random.Random(family), set()
    problem = min(examples_of(family), key=lambda message: message.ByteSize())
    found = stub.Solve(pb.SolveRequest(problem=problem)).solution
    for _ in range(40 * ROUNDS):
        request = pb.EvaluateRequest(problem=problem, layout={family: getattr(found, family)})
        spoil(getattr(request.layout, family), rng)
        outcomes.add(is_answered(stub.Evaluate, request))
        is_answered(stub.Solve, pb.SolveRequest(problem=problem, options=BUDGET | {"start": request.layout}))
    assert False in outcomes


def test_spoilt_options_get_a_valid_layout_or_a_clear_refusal(channel):
    solve, rng, outcomes = service_pb2_grpc.LayoutServiceStub(channel).Solve, random.Random(0), set()
    methods = [field.name for field in pb.SolveRequest().options.DESCRIPTOR.oneofs_by_name["method"].fields]
    problems = [each for family in FAMILIES for each in examples_of(family)[:1]]
    for _ in range(20 * ROUNDS):
        # Each pair of a family and a method compiles, so a quick run keeps to one family.
        request = pb.SolveRequest(problem=rng.choice(problems[:ROUNDS]), options={rng.choice(methods): {}})
        spoil(request.options, rng)
        if not request.options.HasField("time_limit") or request.options.time_limit > 0.05:
            request.options.time_limit = 0.05
        request.options.workers = min(request.options.workers, 1) if request.options.HasField("workers") else 1
        outcomes.add(is_answered(solve, request))
    assert outcomes == {True, False}


def test_broken_bytes_are_refused_by_every_method(channel):
    rng = random.Random(0)
    whole = pb.SolveRequest(problem=examples_of("plant")[0]).SerializeToString()
    paths = [
        f"/jaxlayout.v1.LayoutService/{each.name}" for each in pb.DESCRIPTOR.services_by_name["LayoutService"].methods
    ]
    for path in [
        *paths,
        "/jaxlayout.v1.JobService/SubmitJob",
        "/google.longrunning.Operations/WaitOperation",
    ]:
        for data in (whole[: rng.randrange(3, len(whole))], b"\xff" * 20, b"\x0b" * 5000):
            with pytest.raises(grpc.RpcError) as caught:
                list(channel.stream_stream(path)(iter([data]), timeout=HANG_SECONDS))
            assert caught.value.code() is grpc.StatusCode.INVALID_ARGUMENT, path
