"""pandas frames, read by their labels. pandas is never imported: whoever has a frame has imported it."""

import dataclasses
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError, warn

_OTHER_HEADINGS = {
    "name": ("facility", "machine", "department", "location", "part", "product"),
    "source": ("from",),
    "target": ("to", "destination"),
    "volume": ("trips", "loads", "flow", "quantity", "qty"),
    "demand": ("volume", "quantity", "qty"),
    "first": ("from",),
    "second": ("to",),
}


def _is_a(name: str, value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), name, ()))


def is_frame(value: object) -> bool:
    return _is_a("DataFrame", value)


def is_labelled_series(value: Any, kind: Any) -> bool:
    """Whether a series has the first fields of a `kind` in its index, and the next as its values."""
    if not _is_a("Series", value) or _is_row_count(value.index):
        return False
    # A column of names is just that, whatever the index of its frame.
    _, second, *_ = *dataclasses.fields(kind), None
    if second and not _is_required(second) and _key(value.name) != _key(second.name) and _are_texts(value):
        return False
    is_plain = not any(isinstance(each, kind | tuple | list | dict) for each in value)
    return is_plain and value.index.nlevels < len(dataclasses.fields(kind))


def _are_texts(column: Any) -> bool:
    return all(isinstance(each, str) for each in column)


def label_text(label: object) -> str:
    """The name that a label stands for. A column with a gap turns 7 into 7.0."""
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)


def _counts_from_zero(axis: Any) -> bool:
    return bool(axis.dtype.kind in "iu" and set(axis.tolist()) == set(range(len(axis))))


def _is_row_count(index: Any) -> bool:
    """Sorting and filtering leave the numbers of a default index in any order."""
    return bool(index.dtype.kind in "iu" and index.name is None)


def _key(heading: object) -> str:
    return "".join(filter(str.isalnum, str(heading).casefold()))


def _is_required(member: dataclasses.Field[Any]) -> bool:
    return member.default is member.default_factory is dataclasses.MISSING


def _matched(headings: Sequence[object], kind: Any) -> dict[str, int]:
    """The position of each field's column."""
    keys = [_key(heading) for heading in headings]
    found = {each.name: keys.index(_key(each.name)) for each in dataclasses.fields(kind) if _key(each.name) in keys}
    for member in dataclasses.fields(kind):
        for other in _OTHER_HEADINGS.get(member.name, ()):
            if member.name not in found and other in keys and keys.index(other) not in found.values():
                found[member.name] = keys.index(other)
    return found


def lists(frame: Any, kind: Any) -> bool:
    """Whether the frame has a column, or an index, for each field that a `kind` needs."""
    found = _matched([*frame.columns, *frame.index.names], kind)
    return all(each.name in found or each.name == "name" for each in dataclasses.fields(kind) if _is_required(each))


def rows_of(frame: Any) -> tuple[dict[Any, Any], ...]:
    return tuple(frame.to_dict("records"))


def record_fields(field: str, frame: Any, kind: Any) -> list[dict[str, Any]]:
    """The fields of a `kind` for each row of a frame, or each entry of a series. A missing value is left out."""
    members = dataclasses.fields(kind)
    if not is_frame(frame):
        levels = frame.index.nlevels
        keys = [each.name for each in members[:levels]]
        if _matched(frame.index.names, kind).keys() != set(keys):
            frame = frame.rename_axis(keys)
        frame = frame.to_frame(members[levels].name)
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    columns += [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    found = _matched([column.name for column in columns], kind)
    if not found and _counts_from_zero(frame.columns):
        first = 0 if _is_row_count(frame.index) else 1
        found = dict(zip((each.name for each in members[first:]), range(frame.shape[1]), strict=False))
    if members[0].name not in found and frame.index.nlevels == 1 and not _is_row_count(frame.index):
        found[members[0].name] = len(columns) - 1
    if absent := [each.name for each in members if _is_required(each) and each.name not in found]:
        has = ", ".join(repr(each) for each in frame.columns[:12])
        raise InvalidInputError(field, f"the frame needs the column {absent[0]!r}, and has {has or 'none'}")
    for position, heading in enumerate(frame.columns):
        if position not in found.values():
            if _key(heading) in map(_key, frame.columns[:position]):
                raise InvalidInputError(field, f"the frame has the column {heading!r} twice")
            warn(InvalidInputError(field, f"the frame's column {heading!r} is not used"))
    rows: list[dict[str, Any]] = [{} for _ in range(len(frame))]
    for member in members:
        if member.name in found:
            column, read = columns[found[member.name]], _converter(member)
            for row, value, is_missing in zip(rows, column.tolist(), column.isna().tolist(), strict=True):
                if not is_missing or _is_required(member):
                    row[member.name] = None if is_missing else read(value)
    return rows


def _converter(member: dataclasses.Field[Any]) -> Any:
    if member.type in (str, str | None):
        return label_text
    if member.type in (int, int | None):
        return lambda value: int(value) if isinstance(value, float) and value.is_integer() else value
    if member.name == "route":
        return lambda value: [stop.strip() for stop in value.split(">")] if isinstance(value, str) else value
    return lambda value: value


def _columns_send(frame: Any) -> bool:
    """A pivot table names its sides, and a chart from a file has its corner as the name of the index."""
    return _key(frame.columns.name) in ("from", "source") or _key(frame.index.name) == "tofrom"


def _labelled(frame: Any) -> tuple[Any, list[str] | None, list[str] | None]:
    """The values, and the names of their rows and columns. Without names, they are in the order of their numbers."""
    if _counts_from_zero(frame.index) and frame.shape[1] and frame.index.name is None:
        # As read from a file without index_col.
        first = frame.iloc[:, 0]
        if _are_texts(first) or set(map(label_text, first)) == set(map(label_text, frame.columns[1:])):
            frame = frame.set_index(frame.columns[0])
    if _columns_send(frame):
        frame = frame.T
    axes = frame.index, frame.columns
    rows, columns = (None if _counts_from_zero(axis) else [label_text(each) for each in axis] for axis in axes)
    if rows is None and columns is None:
        return frame.sort_index().sort_index(axis=1), None, None
    if rows is not None and columns is not None:
        return frame, rows, columns
    named = rows or columns or []
    if frame.shape[0] != frame.shape[1] or all(each.isdigit() and int(each) <= len(frame) for each in named):
        return frame, *([label_text(each) for each in axis] for axis in axes)  # type: ignore[return-value]
    # One side has the names, and the numbers of the other point at them.
    return frame, rows or [named[at] for at in frame.index], columns or [named[at] for at in frame.columns]


def matrix_names(frame: Any) -> list[str] | None:
    """The names along a chart's sides, if it has any."""
    _, rows, columns = _labelled(frame)
    return None if rows is None or columns is None else list(dict.fromkeys([*rows, *columns]))


def matrix_values(field: str, frame: Any, positions: Mapping[str, int], what: str, blank: float | None) -> Any:
    """The frame's values in the order of `positions`. `blank` stands for a pair without a value, if that may be."""
    frame, rows, columns = _labelled(frame)
    try:
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InvalidInputError(field, "the frame must hold numbers, with the names as index and columns") from None
    if rows is None or columns is None:
        rows, columns = ([str(number) for number in range(count)] for count in values.shape)
        if not positions.keys() >= {*rows, *columns}:
            return values if blank is None else np.where(np.isnan(values), blank, values)
    for side, labels in (("row", rows), ("column", columns)):
        seen: set[str] = set()
        for label in labels:
            if label not in positions:
                raise InvalidInputError(field, f"the frame's {side} {label!r} is none of the {what}")
            if label in seen:
                raise InvalidInputError(field, f"the frame has two {side}s for {label!r}")
            seen.add(label)
    matrix = np.full((len(positions), len(positions)), np.nan)  # [names, names]
    matrix[np.ix_([positions[each] for each in rows], [positions[each] for each in columns])] = values
    np.fill_diagonal(matrix, np.where(np.isnan(matrix.diagonal()), 0, matrix.diagonal()))
    if blank is None and len(gaps := np.argwhere(np.isnan(matrix))):
        source, target = (list(positions)[each] for each in gaps[0])
        raise InvalidInputError(field, f"the frame has no value from {source!r} to {target!r}")
    return np.where(np.isnan(matrix), blank or 0, matrix)
