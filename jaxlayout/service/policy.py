"""Holds requests to what a server knows, and to its limits before anything that grows with them is allocated."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from google.protobuf.message import Message

from jaxlayout.errors import InvalidInputError, LimitExceededError, inside
from jaxlayout.formats import messages
from jaxlayout.formats.descriptors import is_repeated
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import SolveOptions
from jaxlayout.service.limits import Limits
from jaxlayout.service.unknown_fields import check_all_fields
from jaxlayout.v1 import options_pb2, problem_pb2

# The least that a record or a name takes in a message: a tag and a length.
RECORD_BYTES = 2


@dataclass(frozen=True)
class Policy:
    """Without `limits` only the library's own hold. `max_sizes` lowers those of some families."""

    limits: Limits | None = None
    max_sizes: Mapping[str, int] = field(default_factory=dict)

    def problem(self, message: problem_pb2.Problem) -> Problem:
        self._check_records("problem", message)
        check_all_fields(message)
        problem = messages.problem_from_message(message)
        _within(problem.family, problem.size, self.max_sizes.get(problem.family, problem.size), "max_size")
        return problem

    def options(self, message: options_pb2.SolveOptions) -> SolveOptions:
        self._check_records("start", message)
        check_all_fields(message)
        options = messages.options_from_message(message)
        if limits := self.limits:
            method = options.method
            _within("time_limit", options.time_limit or 0, limits.max_time_limit, "max_time_limit")
            _within("chains", options.chains or 0, limits.max_chains, "max_chains")
            for name in ("population", "networks", "ants", "width"):
                count = getattr(method, name, None) or 0
                _within(f"{method.name}.{name}", count, limits.max_population, "max_population")
        return options

    def layout(self, message: problem_pb2.Layout) -> Layout:
        self._check_records("layout", message)
        with inside("layout"):
            check_all_fields(message)
            if (layout := messages.layout_from_message(message)) is None:
                raise InvalidInputError("", "holds no layout")
        return layout

    def _check_records(self, name: str, message: Message) -> None:
        """An empty record takes two bytes in a message, and a hundred times that as an object."""
        if self.limits is None:
            return
        limit = self.limits.max_records
        if message.ByteSize() > RECORD_BYTES * limit and _records(message, limit) > limit:
            raise LimitExceededError(name, f"has more records than the limit of {limit} (max_records)")


def _within(name: str, value: float, limit: float, setting: str) -> None:
    if value > limit:
        raise LimitExceededError(name, f"{value:g} is more than the limit of {limit:g} ({setting})")


def _records(message: Any, enough: int) -> int:
    """The records and names in all lists of the message. It stops counting past `enough`."""
    count = 0
    for member in _holders(message.DESCRIPTOR):
        value = getattr(message, member.name)
        if is_repeated(member):
            count += len(value)
        if member.message_type and _holders(member.message_type):
            for part in value if is_repeated(member) else [value] * message.HasField(member.name):
                if count > enough:
                    break
                count += _records(part, enough - count)
    return count


@functools.cache
def _holders(descriptor: Any) -> list[Any]:
    return [
        member
        for member in descriptor.fields
        if member.message_type or (is_repeated(member) and member.type == member.TYPE_STRING)
    ]
