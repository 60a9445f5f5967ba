"""What both clients share: channel settings and requests."""

import ipaddress
from dataclasses import replace
from typing import Any, TypeVar

from jaxlayout.errors import inside
from jaxlayout.formats import messages
from jaxlayout.options import SolveArguments, layout_of, solve_options
from jaxlayout.problems.base import Layout, Problem
from jaxlayout.service import DEFAULT_HOST, DEFAULT_PORT
from jaxlayout.solution import Solution, StopReason
from jaxlayout.v1 import service_pb2 as pb

DEFAULT_ADDRESS = f"{DEFAULT_HOST}:{DEFAULT_PORT}"

Request = TypeVar("Request", pb.SolveRequest, pb.SolveStreamRequest)


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]") or address
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def channel_options(address: str) -> list[tuple[str, Any]]:
    return [
        ("grpc.max_receive_message_length", -1),
        # Proxy variables would otherwise capture this machine's own server too.
        ("grpc.enable_http_proxy", int(not _is_loopback(address))),
    ]


def solve_request(kind: type[Request], problem: Problem, arguments: SolveArguments) -> Request:
    options = messages.options_to_message(solve_options(**arguments))
    return kind(problem=messages.problem_to_message(problem), options=options)


def evaluate_request(problem: Problem, layout: Layout | Solution) -> pb.EvaluateRequest:
    layout = layout_of("layout", layout)
    with inside("layout"):
        message = messages.layout_to_message(layout)
    return pb.EvaluateRequest(problem=messages.problem_to_message(problem), layout=message)


def cut_short(problem: Problem, best: Solution | None) -> Solution:
    """The result of a stream that the caller cancelled."""
    best = best or Solution(name=problem.name, message="Cancelled before any layout was found.")
    return replace(best, stop_reason=StopReason.CANCELLED)
