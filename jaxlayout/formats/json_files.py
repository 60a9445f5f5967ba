"""The JSON form of the messages."""

import json
import re
from collections import Counter
from itertools import chain
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.descriptors import is_repeated
from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.solution import Solution
from jaxlayout.v1 import problem_pb2, solution_pb2

AnyMessage = TypeVar("AnyMessage", bound=Message)

# A line of a batch's output is a solution with these as well.
_BATCH_KEYS = ("index", "digest")
_LONG_LIST = 100


def parse_problem(text: str) -> Problem:
    return messages.problem_from_message(parse_message(text, problem_pb2.Problem()))


def parse_solution(text: str) -> Solution:
    """A saved solution, or a layout alone: a Layout's fields are those of a Solution."""
    return messages.solution_from_message(parse_message(text, solution_pb2.Solution(), _BATCH_KEYS))


def to_json(value: Problem | Solution | Layout, *, indent: int | None = 2) -> str:
    """The text of a problem file, a solution file or a layout file. With `indent=None`, one line."""
    message: Message
    if isinstance(value, Problem):
        message = messages.problem_to_message(value)
    elif isinstance(value, Solution):
        message = messages.solution_to_message(value)
    else:
        message = messages.layout_to_message(checks.instance("value", value, Layout))
    return json.dumps(json_format.MessageToDict(message), indent=indent)


def parse_message(text: str, message: AnyMessage, ignored: tuple[str, ...] = ()) -> AnyMessage:
    try:
        # As text, NaN and Infinity get as far as validation, which names their field.
        data = json.loads(text, object_pairs_hook=_unique_keys, parse_constant=str)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        fault = "the file ends too early" if cut_off else error.msg.lower()
        raise InvalidInputError("", f"broken JSON at line {error.lineno}, column {error.colno}: {fault}") from None
    except RecursionError:
        raise InvalidInputError("", "broken JSON: it is nested too deeply") from None
    except InvalidInputError:
        raise
    except ValueError as error:
        raise InvalidInputError("", f"broken JSON: {error}") from None
    for key in ignored if isinstance(data, dict) else ():
        data.pop(key, None)
    _check_shape(data, message.DESCRIPTOR, "")
    try:
        _move_plain_lists(data, message)
        return json_format.ParseDict(data, message)
    except (json_format.ParseError, ValueError, OverflowError) as error:
        raise InvalidInputError("", re.sub(r"\.+$", "", str(error))[:500]) from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        key = next(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        raise InvalidInputError("", f"the key {checks.shown(key)} appears twice in one object")
    return members


class _PlainRecords(list[dict[str, Any]]):
    """Objects of nothing but texts and numbers of the right types, by their fields' own names."""


def _plain_records(values: list[Any], descriptor: Any) -> _PlainRecords | None:
    """Checks a long list by its columns. None if it has anything unusual, which the slow way then looks at."""
    if len(values) < _LONG_LIST or set(map(type, values)) != {dict}:
        return None
    names: dict[str, str] = {}
    for key in set(chain.from_iterable(values)):
        field = _field_named(descriptor, key)
        if field is None or is_repeated(field) or field.name in names.values():
            return None
        column = [value for each in values if (value := each.get(key)) is not None]
        is_text = field.type == field.TYPE_STRING and set(map(type, column)) <= {str}
        if not (is_text or (field.type == field.TYPE_DOUBLE and _are_plain_numbers(column))):
            return None
        names[key] = field.name
    if any(key != name for key, name in names.items()):
        return _PlainRecords({names[key]: value for key, value in each.items()} for each in values)
    return _PlainRecords(values)


def _move_plain_lists(data: dict[str, Any], message: Any) -> None:
    """Protobuf's own parser takes ten times as long over them."""
    for key, value in list(data.items()):
        name = _field_named(message.DESCRIPTOR, key).name
        if isinstance(value, _PlainRecords):
            add = getattr(message, name).add
            for record in data.pop(key):
                add(**record)
        elif isinstance(value, dict):
            _move_plain_lists(value, getattr(message, name))


def _field_named(descriptor: Any, key: str) -> Any:
    if not key.isascii():
        return None
    return descriptor.fields_by_camelcase_name.get(key) or descriptor.fields_by_name.get(key)


def _check_shape(data: Any, descriptor: Any, path: str) -> None:
    """Names the field of faults that protobuf's parser reports without one, or lets pass (true as 1)."""
    if not isinstance(data, dict):
        raise InvalidInputError(path, f"must be a JSON object, got {checks.shown(data)}")
    seen = set()
    for key, value in data.items():
        if (field := _field_named(descriptor, key)) is None:
            known = ", ".join(each.json_name for each in descriptor.fields)
            raise InvalidInputError(path, f"unknown field {checks.shown(key)}; the fields are {known}")
        here = f"{path}.{field.name}".lstrip(".")
        if field.name in seen:
            raise InvalidInputError(here, "is given twice")
        seen.add(field.name)
        if value is None:
            continue
        if not is_repeated(field):
            _check_value(value, field, here)
        elif not isinstance(value, list):
            raise InvalidInputError(here, f"must be a list, got {checks.shown(value)}")
        elif field.message_type and (plain := _plain_records(value, field.message_type)):
            data[key] = plain
        elif field.type != field.TYPE_DOUBLE or not _are_plain_numbers(value):
            for position, item in enumerate(value):
                _check_value(item, field, f"{here}[{position}]")


def _are_plain_numbers(values: list[Any]) -> bool:
    return set(map(type, values)) <= {int, float} and max(map(abs, values), default=0) <= checks.LARGEST_VALUE


def _check_value(value: Any, field: Any, path: str) -> None:
    if field.message_type:
        _check_shape(value, field.message_type, path)
    elif field.enum_type:
        known = [each.name for each in field.enum_type.values]
        if value not in known and not (type(value) is int and 0 <= value < len(known)):
            raise InvalidInputError(path, f"must be one of {', '.join(known[1:])}, got {checks.shown(value)}")
    elif field.type == field.TYPE_STRING:
        if not isinstance(value, str):
            raise InvalidInputError(path, f"must be text in quotes, got {checks.shown(value)}")
    elif field.type == field.TYPE_BOOL:
        checks.flag(path, value)
    elif isinstance(value, list):
        raise InvalidInputError(path, "must be a number; write a matrix as one flat list, row after row")
    else:
        # Protobuf's JSON allows numbers in quotes.
        is_quoted = isinstance(value, str) and re.fullmatch(r"-?(\d+(\.\d+)?([eE][-+]?\d+)?|Infinity)|NaN", value)
        number = float(value) if is_quoted else value
        if field.type != field.TYPE_DOUBLE:
            if not checks.signed(path, number).is_integer():
                raise InvalidInputError(path, f"must be a whole number, got {checks.shown(value)}")
        else:
            checks.number(path, number, -1.7e308, 1.7e308)
