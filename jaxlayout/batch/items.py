"""What goes into a batch and what comes out, with the messages for them."""

import threading
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass

from jaxlayout.errors import InvalidInputError, JaxlayoutError, LimitExceededError
from jaxlayout.formats.messages import solution_from_message, solution_to_message
from jaxlayout.model.base import Problem
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Solution
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import batch_pb2 as pb
from jaxlayout.v1 import problem_pb2


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    """The answer to the problem at `index` of a batch: its `solution`, or else an `error`."""

    index: int
    name: str = ""
    solution: Solution | None = None
    error: JaxlayoutError | None = None


Item = Problem | problem_pb2.Problem | InvalidInputError
"""A problem, its unchecked message, or the error that reading it gave."""

Entry = tuple[int, Item]

Parcels = Generator[list[BatchResult], None, None]

Solver = Callable[[Iterable[Entry], SolveOptions, Policy, threading.Event], Parcels]
"""Yields results until each entry has one, or the event is set."""


def items_of(problems: Iterable[Problem]) -> Iterable[Item]:
    if isinstance(problems, str | bytes) or not isinstance(problems, Iterable):
        raise InvalidInputError("problems", f"must be a list of problems, got {type(problems).__name__}")
    return problems


def name_of(item: Item) -> str:
    return item.name if isinstance(item, Problem | problem_pb2.Problem) else ""


def entry_bytes(entry: Entry) -> int:
    """About what an entry takes in memory."""
    item = entry[1]
    if isinstance(item, problem_pb2.Problem):
        return item.ByteSize()
    return 16 * item.size**2 if isinstance(item, Problem) else 0


def error_to_message(error: JaxlayoutError) -> pb.BatchError:
    if not isinstance(error, InvalidInputError):
        return pb.BatchError(kind=pb.BATCH_ERROR_KIND_INTERNAL, description=_sendable(str(error)))
    past_limit = isinstance(error, LimitExceededError)
    return pb.BatchError(
        kind=pb.BATCH_ERROR_KIND_LIMIT_EXCEEDED if past_limit else pb.BATCH_ERROR_KIND_INVALID_INPUT,
        field=_sendable(error.field),
        description=_sendable(error.description),
    )


def _sendable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def result_to_message(result: BatchResult) -> pb.BatchResult:
    return pb.BatchResult(
        index=result.index,
        name=result.name,
        solution=solution_to_message(result.solution) if result.solution else None,
        error=error_to_message(result.error) if result.error else None,
    )


def result_from_message(message: pb.BatchResult) -> BatchResult:
    if message.HasField("solution"):
        solution = solution_from_message(message.solution)
        return BatchResult(index=message.index, name=message.name, solution=solution)
    fault = message.error
    error = {
        pb.BATCH_ERROR_KIND_INVALID_INPUT: InvalidInputError(fault.field, fault.description),
        pb.BATCH_ERROR_KIND_LIMIT_EXCEEDED: LimitExceededError(fault.field, fault.description),
    }.get(fault.kind, JaxlayoutError(fault.description))
    return BatchResult(index=message.index, name=message.name, error=error)
