"""Checks of input values. Each returns the value in canonical form, or names the field and the fault."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.model import frames
from jaxlayout.model.arrays import Floats

# Far above any real quantity, and low enough that no sum of products overflows a double.
LARGEST_VALUE = 1e50

Item = TypeVar("Item")
Choice = TypeVar("Choice", bound=StrEnum)


def shown(value: object) -> str:
    """A value as an error message quotes it: short, and with control characters escaped."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def number(field: str, value: object, low: float = 0.0, high: float = LARGEST_VALUE) -> float:
    """A finite number from `low` to `high`."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value
    if value is None:
        raise InvalidInputError(field, "is required")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InvalidInputError(field, f"must be a number, got {shown(value)}")
    real: Any = value
    if real != real or abs(real) == math.inf:
        raise InvalidInputError(field, f"must be finite, got {shown(value)}")
    if real < low:
        rule = "must not be negative" if low == 0 else f"must be at least {low:g}"
        raise InvalidInputError(field, f"{rule}, got {shown(value)}")
    if real > high:
        raise InvalidInputError(field, f"must be at most {high:g}, got {shown(value)}")
    return float(real)


def signed(field: str, value: object) -> float:
    """A finite number of either sign."""
    return number(field, value, low=-LARGEST_VALUE)


def positive(field: str, value: object) -> float:
    """A finite number above zero."""
    if signed(field, value) <= 0:
        raise InvalidInputError(field, f"must be positive, got {shown(value)}")
    return number(field, value)


def integer(field: str, value: object, low: int = 0, high: int = 2**31 - 1) -> int:
    """A whole number from `low` to `high`."""
    if value is None:
        raise InvalidInputError(field, "is required")
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InvalidInputError(field, f"must be a whole number, got {shown(value)}")
    if not low <= int(value) <= high:
        raise InvalidInputError(field, f"must be from {low} to {high}, got {shown(value)}")
    return int(value)


def flag(field: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InvalidInputError(field, f"must be true or false, got {shown(value)}")
    return bool(value)


def choice(field: str, value: object, kind: type[Choice]) -> Choice:
    """A member of `kind`, or its text."""
    if isinstance(value, str) and value in list(kind):
        return kind(value)
    raise InvalidInputError(field, f"must be one of {', '.join(kind)}, got {shown(value)}")


def within_limit(field: str, count: int, limit: int) -> None:
    """Call this before allocating anything that grows with `count`."""
    if count > limit:
        raise LimitExceededError(field, f"{count} is more than the limit of {limit}")


def sequence(field: str, values: object) -> tuple[Any, ...]:
    if type(values) is tuple:
        return values
    if frames.is_frame(values):
        return frames.rows_of(values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InvalidInputError(field, f"must be a list, got {shown(values)}")
    return tuple(values)


def instance(field: str, value: object, kind: type[Item]) -> Item:
    if not isinstance(value, kind):
        raise InvalidInputError(field, f"must be a {kind.__name__}, got {shown(value)}")
    return value


def records(field: str, values: object, kind: type[Item]) -> tuple[Item, ...]:
    """A list of `kind`. A name, a tuple of the fields in order, a dict of them or a frame's row stands for a record."""
    if frames.is_frame(values) or frames.is_labelled_series(values, kind):
        values = frames.record_fields(field, values, kind)
    built = list(sequence(field, values))
    if set(map(type, built)) <= {kind}:
        return tuple(built)
    for position, value in enumerate(built):
        if not isinstance(value, kind):
            try:
                if isinstance(value, dict):
                    built[position] = kind(**value)
                else:
                    built[position] = kind(*(value if isinstance(value, tuple | list) else (value,)))
            except TypeError:
                instance(f"{field}[{position}]", value, kind)
    return tuple(built)


def square_matrix(field: str, values: object, names: "Names | int", what: str, blank: float | None = None) -> Floats:
    """A read-only matrix of amounts between `names`, or between so many, from rows or from row-major values.

    A frame is read by its labels, and `blank` stands for the pairs that it has no value for.
    """
    size = names if isinstance(names, int) else len(names)
    if frames.is_frame(values):
        positions = {name: at for at, name in enumerate(numbered(size) if isinstance(names, int) else names.names)}
        values = frames.matrix_values(field, values, positions, what, blank)
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO":
            raise TypeError
        matrix = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInputError(field, f"must be a matrix of numbers, got {shown(values)}") from None
    if matrix.shape not in ((size, size), (size * size,)):
        got = " × ".join(map(str, matrix.shape)) or "1"
        raise InvalidInputError(field, f"{size} {what} need {size} × {size} = {size * size} values, got {got}")
    matrix = matrix.reshape(size, size)
    valid = (matrix >= 0) & (matrix <= LARGEST_VALUE)
    if not valid.all():
        position = int(valid.argmin())
        try:
            number(f"{field}[{position}]", matrix.flat[position])
        except InvalidInputError as error:
            where = f"row {position // size + 1}, column {position % size + 1}"
            raise InvalidInputError(error.field, f"{error.description} ({where})") from None
    matrix.flags.writeable = False
    return matrix


class Names:
    """The unique names of one list of a problem, and their positions."""

    def __init__(self, field: str, names: Sequence[str], what: str) -> None:
        if not names:
            raise InvalidInputError(field, f"needs at least one {what}")
        self.what = what
        self._positions: dict[str, int] = {}
        for position, name in enumerate(names):
            if not isinstance(name, str) or not name.strip():
                raise InvalidInputError(f"{field}[{position}].name", f"needs a name, got {shown(name)}")
            if (first := self._positions.setdefault(name, position)) != position:
                fault = f"duplicate name {shown(name)}, first used by {field}[{first}]"
                raise InvalidInputError(f"{field}[{position}].name", fault)
        self.names = tuple(names)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, position: int) -> str:
        return self.names[position]

    def find(self, field: str, name: object) -> int:
        """The position of `name`, which the input gave as `field`."""
        if isinstance(name, str) and name in self._positions:
            return self._positions[name]
        close = difflib.get_close_matches(str(name)[:100], self.names, n=1)
        hint = f"; did you mean {shown(close[0])}?" if close else ""
        raise InvalidInputError(field, f"unknown {self.what} {shown(name)}{hint}")

    def find_all(self, names: Iterable[Any]) -> list[int] | None:
        """The positions of many names at once. None if any is unknown, which `find` then explains."""
        try:
            return list(map(self._positions.__getitem__, names))
        except (KeyError, TypeError):
            return None

    def find_each_once(self, field: str, names: Sequence[object], member: str = "") -> list[int]:
        """The positions of `names`, which must list every name exactly once."""
        found: dict[int, None] = {}
        for row, name in enumerate(names):
            position = self.find(f"{field}[{row}]{member}", name)
            if position in found:
                raise InvalidInputError(f"{field}[{row}]{member}", f"{self.what} {shown(name)} appears twice")
            found[position] = None
        for position, name in enumerate(self.names):
            if position not in found:
                raise InvalidInputError(field, f"{self.what} {shown(name)} is missing")
        return list(found)


@contextmanager
def naming(what: str, name: str) -> Iterator[None]:
    """Adds a record's name to any input error raised in the block, which says more than its index."""
    try:
        yield
    except InvalidInputError as error:
        raise type(error)(error.field, f"{error.description} ({what} {shown(name)})") from None


def names_of_matrix(field: str, values: object) -> list[str]:
    """A frame's labels, or numbers for the rows of any other matrix."""
    labels = frames.matrix_names(values) if frames.is_frame(values) else None
    return labels or numbered(len(sequence(field, values)))


def numbered(count: int) -> list[str]:
    """The names "1" to "count", for data that has none."""
    return [str(position + 1) for position in range(count)]
