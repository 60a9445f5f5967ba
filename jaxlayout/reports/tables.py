"""A layout as plain tables and figures, for any medium to show."""

import dataclasses
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Any, NamedTuple

from jaxlayout.problems.base import Layout


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _shown_fields(record: Any) -> Iterator[tuple[str, Any]]:
    """A field declared with repr=False is too bulky to read, and is left to the JSON."""
    return (
        (_label(each.name), getattr(record, each.name)) for each in dataclasses.fields(record) if each.repr
    )


def _cell(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return tuple(_cell(inner) for _, inner in _shown_fields(value))
    return value.value if isinstance(value, Enum) else value


def layout_figures(layout: Layout) -> list[tuple[str, Any]]:
    """The layout's single values, such as a length."""
    fields = _shown_fields(layout)
    return [(label, _cell(value)) for label, value in fields if not isinstance(value, tuple | list | None)]


def layout_picture(layout: Any) -> Sequence[str]:
    """The lines of a layout that draws itself as text, in a field with the metadata "picture"."""
    return next(
        (getattr(layout, each.name) for each in dataclasses.fields(layout) if "picture" in each.metadata), ()
    )


def layout_tables(layout: Layout) -> list[Table]:
    """The layout's lists: a row for each record, or a numbered row for each name."""
    tables = []
    for title, items in _shown_fields(layout):
        if not (isinstance(items, tuple | list) and items):
            continue
        if dataclasses.is_dataclass(items[0]):
            header = [label for label, _ in _shown_fields(items[0])]
            tables.append(Table(title, header, [_cell(item) for item in items]))
        elif isinstance(items[0], str):
            tables.append(Table(title, ("#", "Name"), list(enumerate(items, 1))))
    return tables
