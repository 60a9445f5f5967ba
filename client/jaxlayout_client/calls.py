"""What both clients share: their connection and their requests."""

from dataclasses import replace
from typing import Any, TypeVar

from google.longrunning.operations_pb2_grpc import OperationsStub

from jaxlayout.errors import inside
from jaxlayout.formats import messages
from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import SolveArguments, layout_of, solve_options
from jaxlayout.model.solution import Solution, StopReason
from jaxlayout.model.tradeoffs import OUT_OF_TIME, Sweep, Tradeoff
from jaxlayout.v1 import jobs_pb2, options_pb2
from jaxlayout.v1 import service_pb2 as pb
from jaxlayout.v1.jobs_pb2_grpc import JobServiceStub
from jaxlayout.v1.service_pb2_grpc import LayoutServiceStub
from jaxlayout_client import connection
from jaxlayout_client.errors import DeadlineExceededError, ServerError
from jaxlayout_client.retries import Tries

Request = TypeVar("Request", pb.SolveRequest, pb.SolveStreamRequest, jobs_pb2.SubmitJobRequest)


class Connected:
    """The base of both clients. `module` is `grpc` or `grpc.aio`."""

    def __init__(self, module: Any, address: str, tls: connection.Tls | None, token: str | None, retries: int) -> None:
        self.address = address
        self._retries = checks.integer("retries", retries)
        self._headers = connection.headers(address, tls, token)
        self._channel = connection.open_channel(module, address, tls)
        self._layouts: Any = LayoutServiceStub(self._channel)
        self._jobs: Any = JobServiceStub(self._channel)
        self._operations: Any = OperationsStub(self._channel)

    def _tries(self, timeout: float | None, repeatable: bool) -> Tries:
        return Tries(self.address, self._retries, timeout, repeatable)


def options_message(arguments: SolveArguments) -> options_pb2.SolveOptions:
    return messages.options_to_message(solve_options(**arguments))


def solve_request(kind: type[Request], problem: Problem, arguments: SolveArguments) -> Request:
    return kind(options=options_message(arguments), problem=messages.problem_to_message(problem))


def evaluate_request(problem: Problem, layout: Layout | Solution) -> pb.EvaluateRequest:
    layout = layout_of("layout", layout)
    with inside("layout"):
        message = messages.layout_to_message(layout)
    return pb.EvaluateRequest(problem=messages.problem_to_message(problem), layout=message)


def broken_off(sweep: Sweep, error: ServerError) -> Tradeoff:
    """The curve of the results that came before the error. Without any, it raises that."""
    if not sweep.has_results:
        raise error
    return sweep.curve(OUT_OF_TIME if isinstance(error, DeadlineExceededError) else f"The call failed ({error})")


def cut_short(problem: Problem, best: Solution | None) -> Solution:
    """The result of a stream that the caller cancelled."""
    best = best or Solution(name=problem.name, message="Cancelled before any layout was found.")
    return replace(best, stop_reason=StopReason.CANCELLED)
