"""Keeps a client from taking the answer of a server that lacks something which the request uses.

Servers refuse what they don't know, except those of 0.1.0, which solve the problem without it. So a client asks
before it sends anything that the first release lacked, and again if the answer may have come from another server.
"""

from dataclasses import dataclass
from typing import Any, Self

from google.protobuf.message import Message

from jaxlayout.errors import InvalidInputError
from jaxlayout.service.features import VERSION_HEADER, Features, first_lack, released_features
from jaxlayout.v1 import service_pb2 as pb

# The first release has every family but this one.
SECOND_RELEASE_FAMILY = "floor_plan"


@dataclass(frozen=True)
class Support:
    """What a server understands."""

    version: str
    features: Features

    @classmethod
    def of(cls, info: pb.ServerInfo) -> Self:
        is_second = any(family.name == SECOND_RELEASE_FAMILY for family in info.families)
        return cls(info.version, frozenset(info.features) or released_features("second" if is_second else "first"))

    @classmethod
    def least(cls) -> Self:
        return cls("0.1.0", released_features("first"))

    def require(self, message: Message) -> None:
        if lack := first_lack(message, self.features):
            # As the server would name it.
            field = lack.field.removeprefix("problem.").removeprefix("options.")
            fault = f"the server, of version {self.version}, doesn't know {lack.feature}"
            raise InvalidInputError(field, f"{fault}: upgrade the server, or leave that out")

    def confirmed_by(self, info: pb.ServerInfo) -> "Support":
        """What to trust a server with that answered without its version, given what its address says afterwards."""
        return self if not info.features and Support.of(info) == self else Support.least()


def suits_every_server(request: Message) -> bool:
    return first_lack(request, released_features("first")) is None


def names_its_version(headers: Any) -> bool:
    return any(key == VERSION_HEADER for key, _ in headers or ())
