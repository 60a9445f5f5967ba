"""Refuses the fields of a later version, which protobuf would pass over without a word."""

from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.formats.descriptors import is_repeated


def check_own_fields(message: Message) -> None:
    """Leaves the messages within it alone."""
    if len(unknown := UnknownFieldSet(message)):
        what = f"field {unknown[0].field_number} of {message.DESCRIPTOR.name}"
        raise InvalidInputError("", f"the server doesn't know {what}: upgrade the server, or leave that field out")


def check_all_fields(message: Message) -> None:
    # Protobuf walks a large message far faster than Python can.
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    if known.ByteSize() != message.ByteSize():
        _refuse(message, known)


def _refuse(message: Any, known: Any) -> None:
    check_own_fields(message)
    for member, value in message.ListFields():
        if member.message_type:
            repeated, other = is_repeated(member), getattr(known, member.name)
            for row, pair in enumerate(zip(value, other, strict=True) if repeated else [(value, other)]):
                if pair[0].ByteSize() != pair[1].ByteSize():
                    with inside(member.name + f"[{row}]" * repeated):
                        _refuse(*pair)
