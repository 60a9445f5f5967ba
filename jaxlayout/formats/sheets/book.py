"""Gathers a problem's tables and settings from a workbook, a lone table and further files."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jaxlayout.errors import InvalidInputError, warn
from jaxlayout.formats import messages
from jaxlayout.formats.sheets.cells import Cell, Origin, Sheet, key
from jaxlayout.formats.sheets.records import is_footnote
from jaxlayout.formats.sheets.schema import tables_of
from jaxlayout.formats.sheets.sources import load_sheets
from jaxlayout.formats.sheets.values import value_of
from jaxlayout.formats.text import PathLike, about, read_bytes
from jaxlayout.model.base import Problem
from jaxlayout.registry import FAMILIES, family_named

_SHEET_NAMES: dict[str, Sequence[str]] = {
    "settings": ("setting", "parameters"),
    "facilities": ("machines", "departments", "stations", "cells"),
    "flow": (
        "flows",
        "links",
        "routes",
        "routings",
        "routing",
        "parts",
        "chart",
        "fromto",
        "fromtochart",
        "flowchart",
    ),
}
for _own in map(tables_of, FAMILIES):
    _SHEET_NAMES |= {table.name: table.aliases for table in _own.tables[1:]} | dict(_own.grids)
_KINDS = {key(name): kind for kind, names in _SHEET_NAMES.items() for name in (kind, *names)}


def _kind_of(sheet: Sheet) -> str | None:
    """Brackets count here: "Links (2)" is a copy, and must not add to the flow."""
    name = sheet.origin.sheet or ""
    return None if "(" in name else _KINDS.get(key(name))


def kinds_of(family: str) -> list[str]:
    """The tables that a family can have."""
    own = tables_of(family)
    return ["settings", *(_KINDS[key(table.name)] for table in own.tables), *["flow"] * own.has_flow, *own.grids]


@dataclass
class Book:
    name: str
    family: str = ""
    sheets: dict[str, list[Sheet]] = field(default_factory=dict)
    """By kind. Only flow may have several."""
    settings: dict[str, tuple[Cell, Cell]] = field(default_factory=dict)
    """Each setting's name and value, by the name's key."""

    def sheet(self, name: str) -> Sheet | None:
        return next(iter(self.sheets.get(_KINDS[key(name)], ())), None)

    def add(self, kind: str, sheet: Sheet) -> None:
        if kind != "flow" and kind in self.sheets:
            raise sheet.origin.error("", f"this is a second table of {kind.replace('_', ' ')}")
        self.sheets.setdefault(kind, []).append(sheet)


def given_settings(settings: Mapping[str, object], decimal: str | None) -> dict[str, tuple[Cell, Cell]]:
    """Settings from the caller, in the form of a sheet's."""
    cells = {}
    for name, value in settings.items():
        origin = Origin(f"setting {name!r}", None, decimal, has_cells=False)
        text = " ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        origin.decimal = decimal or (None if "," in text else ".")
        cells[key(name)] = Cell.of(origin, 0, 0, name), Cell.of(origin, 0, 0, text)
    return cells


def _sheet_settings(sheet: Sheet) -> dict[str, tuple[Cell, Cell]]:
    settings: dict[str, tuple[Cell, Cell]] = {}
    for row in sheet.rows:
        name = next(cell for cell in row if cell.value != "")
        value = next((cell for cell in row[name.column + 1 :] if cell.value != ""), name.holding(""))
        if not (value.is_blank or key(value.text) == "value" or is_footnote(row)):
            if key(name.text) in settings:
                raise name.error(f"the setting {name.text!r} appears twice")
            settings[key(name.text)] = name, value
    sheet.origin.settle(value for name, (_, value) in settings.items() if name != "name")
    return settings


def open_book(
    content: bytes,
    path: Path,
    *,
    family: str | None,
    tables: Mapping[str, PathLike],
    settings: Mapping[str, object],
    encoding: str | None,
    decimal: str | None,
) -> Book:
    book = Book(path.stem)
    sheets = load_sheets(content, str(path), encoding, decimal)
    unnamed = [sheet for sheet in sheets if not _kind_of(sheet)]
    for sheet in sheets:
        if kind := _kind_of(sheet):
            book.add(kind, sheet)
    given: dict[str, list[Sheet]] = {}
    for name, file in tables.items():
        if not (kind := _KINDS.get(key(name))):
            raise InvalidInputError("tables", f"must be one of {', '.join(_SHEET_NAMES)}, got {name!r}")
        with about(file):
            found = load_sheets(read_bytes(file), str(file), encoding, decimal)
            fitting = found if len(found) == 1 else [each for each in found if _kind_of(each) == kind]
            if not fitting:
                raise InvalidInputError("", f"the workbook has several sheets, and none is named {name!r}")
        given[kind] = [*given.get(kind, ()), *fitting] if kind == "flow" else fitting[:1]
    book.sheets |= given

    if listed := book.sheet("settings"):
        book.settings = _sheet_settings(listed)
    book.settings |= given_settings(settings, decimal)
    book.name = book.settings.pop("name")[1].text if "name" in book.settings else book.name
    book.family = _family(book, family)

    # A lone table is the flow, or the facilities of a family that has none.
    main = "flow" if tables_of(book.family).has_flow else "facilities"
    if len(unnamed) == 1 and (len(sheets) == 1 or main not in book.sheets):
        book.add(main, unnamed.pop())
    for sheet in unnamed + [
        each for kind, its in book.sheets.items() if kind not in kinds_of(book.family) for each in its
    ]:
        warn(sheet.origin.error("", f"is not used; a {book.family} has the tables {', '.join(kinds_of(book.family))}"))
    _check_names(book.settings, book.family)
    return book


def _family(book: Book, asked: str | None) -> str:
    if "family" not in book.settings:
        if asked is None:
            fault = f"a table doesn't say what to solve: name one of {', '.join(FAMILIES)}, as with --family loop"
            raise InvalidInputError("family", fault)
        return asked
    _, cell = book.settings.pop("family")
    try:
        return family_named(cell.text.replace(" ", ""))
    except InvalidInputError as error:
        raise cell.error(error.description) from None


def _check_names(settings: Mapping[str, tuple[Cell, Cell]], family: str) -> None:
    headings = [column.headings[0] for column in tables_of(family).settings]
    for name, (cell, _) in settings.items():
        if name not in map(key, headings):
            raise cell.error(f"a {family} has no setting {cell.text!r}; it has {', '.join(headings)}")


def with_settings(problem: Problem, settings: Mapping[str, object], decimal: str | None) -> Problem:
    """A problem from any other kind of file, with the caller's settings in place of its own."""
    given, message = given_settings(settings, decimal), messages.problem_to_message(problem)
    message.name = given.pop("name")[1].text if "name" in given else message.name
    _check_names(given, problem.family)
    family = getattr(message, problem.family)
    for column in tables_of(problem.family).settings:
        if (entry := given.get(key(column.headings[0]))) and not column.field.startswith("current"):
            *parents, name = column.field.split(".")
            holder = functools.reduce(getattr, parents, family)
            holder.ClearField(name)
            holder.MergeFrom(type(holder)(**{name: value_of(entry[1], column, family.DESCRIPTOR, {})}))
    return messages.problem_from_message(message)
