"""Converts between protobuf messages and the dataclasses that mirror them field by field.

A dataclass field has the name of the message's field. An enum member has the name of the value, less its
prefix. A field that the message leaves unset takes the dataclass's default, or None if it has none.
"""

import dataclasses
import functools
import typing
from collections.abc import Callable, Collection
from enum import Enum
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.bulk import without_collecting
from jaxlayout.formats.descriptors import is_repeated
from jaxlayout.model import checks, frames

Record = TypeVar("Record")
AnyMessage = TypeVar("AnyMessage", bound=Message)


class _Reading(NamedTuple):
    readers: dict[Any, tuple[str, Callable[[Any], Any] | None]]
    """By the message's field: its name, and what turns its value into ours if that differs."""
    unset: dict[str, Any]
    """The value of each unset field for which the dataclass has no default."""


def from_message(kind: type[Record], message: Message, **others: Any) -> Record:
    """Builds a `kind` from the message's fields of the same names, and from `others`."""
    return kind(**read_fields(kind, message), **others)


def read_fields(kind: type, message: Message, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    readers, unset = _reading(kind, message.DESCRIPTOR, skip)
    values = unset.copy()
    for field, value in message.ListFields():
        if field in readers:
            name, read = readers[field]
            try:
                values[name] = read(value) if read else value
            except InvalidInputError as error:
                raise _placed(error, name) from None
    return values


def _placed(error: InvalidInputError, name: str) -> InvalidInputError:
    return type(error)(name + error.field, error.description) if error.field[:1] == "[" else error._within(name)


@functools.cache
def _reading(kind: type, descriptor: Descriptor, skip: tuple[str, ...]) -> _Reading:
    hints, reading = typing.get_type_hints(kind), _Reading({}, {})
    for member in dataclasses.fields(kind):
        if member.name not in skip and (field := descriptor.fields_by_name.get(member.name)):
            reading.readers[field] = member.name, _reader(field, hints[member.name])
            if member.default is member.default_factory is dataclasses.MISSING:
                empty = () if is_repeated(field) else None if field.has_presence else field.default_value
                reading.unset[member.name] = empty
    return reading


def _reader(field: Any, hint: Any) -> Callable[[Any], Any] | None:
    if field.message_type:
        kind = _named_class(hint, dataclasses.is_dataclass)
        if is_repeated(field) and _is_flat(kind, field.message_type):
            return functools.partial(_read_flat_list, kind, field.message_type)
        one: Callable[[Any], Any] = functools.partial(from_message, kind)
    elif field.enum_type:
        one = functools.partial(_read_enum, field.enum_type, _named_class(hint, lambda each: issubclass(each, Enum)))
    elif is_repeated(field):
        is_matrix = field.type == FieldDescriptor.TYPE_DOUBLE and len(typing.get_args(hint)) > 1
        return _read_numbers if is_matrix else tuple
    else:
        return None
    return functools.partial(_read_list, one) if is_repeated(field) else one


def _read_numbers(values: Any) -> Any:
    # NumPy would ask the message for one entry after the other.
    return np.array(values[:])


@functools.cache
def _is_flat(kind: Any, descriptor: Descriptor) -> bool:
    """Whether each field is one plain value, whose default is the message's. Long lists of these go faster."""
    if not dataclasses.is_dataclass(kind) or len(dataclasses.fields(kind)) < 2:
        return False
    for member in dataclasses.fields(kind):
        field: Any = descriptor.fields_by_name.get(member.name)
        if not field or field.message_type or field.enum_type or is_repeated(field) or member.kw_only:
            return False
        if member.default not in (dataclasses.MISSING, None if field.has_presence else field.default_value):
            return False
    return True


@without_collecting()
def _read_flat_list(kind: type, descriptor: Descriptor, values: Collection[Any]) -> tuple[Any, ...]:
    names = [member.name for member in dataclasses.fields(kind)]
    optional = [(at, name) for at, name in enumerate(names) if descriptor.fields_by_name[name].has_presence]
    get, items = attrgetter(*names), []
    for message in values:
        row = list(get(message))
        for at, name in optional:
            if not (row[at] or message.HasField(name)):
                row[at] = None
        items.append(kind(*row))
    return tuple(items)


def _named_class(hint: Any, wanted: Callable[[type], bool]) -> Any:
    """The first class in an annotation such as `Sequence[Pin] | None` that is wanted."""
    if isinstance(hint, type) and not typing.get_args(hint):
        return hint if wanted(hint) else None
    return next(filter(None, (_named_class(part, wanted) for part in typing.get_args(hint))), None)


def _read_list(read: Callable[[Any], Any], values: Collection[Any]) -> tuple[Any, ...]:
    items: list[Any] = []
    try:
        items.extend(map(read, values))
    except InvalidInputError as error:
        raise error._within(f"[{len(items)}]") from None
    return tuple(items)


def _prefix(descriptor: Any) -> str:
    return str(descriptor.values_by_number[0].name.removesuffix("UNSPECIFIED"))


def _read_enum(descriptor: Any, kind: type[Enum], number: int) -> Enum | None:
    if number not in descriptor.values_by_number:
        known = ", ".join(value.name for value in descriptor.values[1:])
        raise InvalidInputError("", f"must be one of {known}, got {number}")
    return kind[descriptor.values_by_number[number].name.removeprefix(_prefix(descriptor))] if number else None


@functools.cache
def _shared_fields(kind: type, descriptor: Descriptor) -> list[tuple[str, bool, Any]]:
    """The name of each, whether it is repeated, and its descriptor."""
    found = (descriptor.fields_by_name.get(member.name) for member in dataclasses.fields(kind))
    return [(field.name, is_repeated(field), field) for field in found if field]


def to_message(record: Any, message: AnyMessage, skip: tuple[str, ...] = ()) -> AnyMessage:
    """Fills the message from the record's fields of the same names, and returns it."""
    message.SetInParent()
    kind: type = type(record)
    for name, repeated, field in _shared_fields(kind, message.DESCRIPTOR):
        value = getattr(record, name)
        if value is None or name in skip or (repeated and type(value) is tuple and not value):
            continue
        if field.message_type and repeated:
            items, value = getattr(message, name), value if frames.is_frame(value) else tuple(value)
            # A layout has not been checked, so what stands for its records is still there.
            if frames.is_frame(value) or (value and isinstance(value[0], dict)):
                hint = typing.get_type_hints(kind)[name]
                value = checks.records(name, value, _named_class(hint, dataclasses.is_dataclass))
            kinds: list[Any] = list(set(map(type, value)))
            is_flat = len(kinds) == 1 and _is_flat(kinds[0], field.message_type)
            for item in value:
                if is_flat:
                    items.add(**vars(item))
                elif isinstance(item, tuple | list):
                    items.add(**dict(zip(field.message_type.fields_by_name, item, strict=False)))
                else:
                    to_message(item, items.add())
        elif field.message_type:
            to_message(value, getattr(message, name))
        elif repeated:
            getattr(message, name).extend(value.ravel().tolist() if isinstance(value, np.ndarray) else value)
        elif field.enum_type:
            setattr(message, name, _prefix(field.enum_type) + value.upper())
        else:
            setattr(message, name, value)
    return message
