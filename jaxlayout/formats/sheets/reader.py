"""Builds a problem, and the current layout if there is one, from its tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.sheets import grids
from jaxlayout.formats.sheets.book import Book
from jaxlayout.formats.sheets.cells import Cell, key
from jaxlayout.formats.sheets.charts import read_chart
from jaxlayout.formats.sheets.columns import SETTINGS, TABLES, Kind, Table
from jaxlayout.formats.sheets.current import current_layout
from jaxlayout.formats.sheets.flows import Fields, read_flow
from jaxlayout.formats.sheets.names import Roster
from jaxlayout.formats.sheets.records import Record, find_header, read_records
from jaxlayout.formats.sheets.values import rating, value_of
from jaxlayout.problems import PROBLEM_TYPES, checks
from jaxlayout.problems.base import Layout, Problem
from jaxlayout.v1 import problem_pb2


def read_book(book: Book) -> tuple[Problem, Layout | None]:
    return _Reader(book).read()


def _store(fields: Fields, path: str, value: Any) -> None:
    *parents, name = path.split(".")
    for parent in parents:
        fields = fields.setdefault(parent, {})
    fields[name] = value


def _missing(name: str, why: str = "") -> InvalidInputError:
    sheet = name.replace("_", " ").capitalize()
    return InvalidInputError("", f"the {name} are missing{why}: add a sheet named {sheet}, or --table {name}=FILE")


class _Reader:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.descriptor: Any = problem_pb2.Problem.DESCRIPTOR.fields_by_name[book.family].message_type
        self.fields: Fields = {}
        self.places: dict[str, Cell] = {}
        """The cell that each field of the message came from."""
        self.rosters: dict[Kind, Roster] = {Kind.GROUP: Roster("group")}

    def read(self) -> tuple[Problem, Layout | None]:
        family, (main, *others) = self.book.family, TABLES[self.book.family]
        records = self._records(main)
        if records is None and (family == "guide_path" or any(each.required for each in main.columns[1:])):
            raise _missing(main.name, f" with their {', '.join(each.headings[0] for each in main.columns[:2])}")
        roster = Roster("facility", None if records is None else [record["name"] for record in records])
        self.rosters[Kind.FACILITY] = roster
        if family == "transfer_line":
            self._floor()
        else:
            self._flow(roster)
        if family == "plant":
            self._locations(others.pop(0))
        # The flow has named every facility. From here on, a new name is a slip.
        roster.is_open = False
        for table in others:
            self._list(table)
        things = [{"name": name} for name in roster.cells] if records is None else self._items(main, records)
        current = self._settings()
        currents = [{name: thing.pop(name) for name in list(thing) if name.startswith("current")} for thing in things]
        self.fields[main.field] = things
        self.places |= {f"{main.field}[{row}]": cell for row, cell in enumerate(roster.cells.values())}
        self._pins_and_rectangles(things, roster)
        whole: Fields = {"name": self.book.name, family: self.fields}
        with self._placing():
            problem = messages.problem_from_message(problem_pb2.Problem(**whole))
        return problem, current_layout(problem, list(roster.cells.values()), currents, current)

    def _records(self, table: Table) -> list[Record] | None:
        if (sheet := self.book.sheet(table.name)) is None:
            return None
        headings = {column.field: column.headings for column in table.columns}
        return read_records(sheet, headings, [column.field for column in table.columns if column.required])

    def _items(self, table: Table, records: list[Record]) -> list[Fields]:
        descriptor = self.descriptor
        for name in table.field.split("."):
            descriptor = descriptor.fields_by_name[name].message_type
        items: list[Fields] = [{} for _ in records]
        for row, (item, record) in enumerate(zip(items, records, strict=True)):
            self.places[f"{table.field}[{row}]"] = record[table.columns[0].field]
            for column in table.columns:
                if column.field in record:
                    self.places[f"{table.field}[{row}].{column.field}"] = record[column.field]
                if column.required or record.given(column.field):
                    cell = record[column.field]
                    if column.kind is Kind.SHARE and cell.is_number and "%" in record.titles[cell.column].text:
                        cell = cell.holding(f"{cell.text}%")
                    item[column.field] = value_of(cell, column, descriptor, self.rosters)
        return items

    def _list(self, table: Table) -> None:
        sheet = self.book.sheet(table.name)
        pair = {column.field: column.headings for column in table.columns[:2]}
        if sheet and table.name == "ratings" and not find_header(sheet, pair, list(pair)):
            cells = [each for each in read_chart(sheet, self.rosters[Kind.FACILITY]) if each[0] != each[1]]
            items = [{"first": first, "second": second, "rating": rating(cell)} for first, second, cell in cells]
            self.places |= {f"{table.field}[{row}]": cell for row, (_, _, cell) in enumerate(cells)}
        else:
            items = self._items(table, self._records(table) or [])
        if items:
            _store(self.fields, table.field, items)

    def _flow(self, roster: Roster) -> None:
        if "flow" not in self.book.sheets:
            raise _missing("flows")
        self.fields["flow"] = {"links": [], "parts": []}
        for sheet in self.book.sheets["flow"]:
            read_flow(sheet, roster, self.fields["flow"])
        checks.within_limit("facilities", len(roster.cells), PROBLEM_TYPES[self.book.family].max_size)

    def _floor(self) -> None:
        if (sheet := self.book.sheet("floor")) is None:
            raise InvalidInputError("", "the floor is missing: add a sheet named Floor, or --table floor=FILE")
        self.fields["floor"] = grids.floor_rows(sheet)

    def _locations(self, table: Table) -> None:
        records, chart = self._records(table), self.book.sheet("distances")
        if records is None and chart is None:
            raise _missing("locations")
        roster = Roster("location", None if records is None else [record["name"] for record in records])
        if chart:
            self.fields["distances"] = np.ravel(grids.distances(chart, roster)).tolist()
        roster.is_open = False
        self.rosters[Kind.LOCATION] = roster
        self.fields["locations"] = self._items(table, records) if records else [{"name": name} for name in roster.cells]

    def _settings(self) -> Fields:
        """Stores the problem's settings, and returns those of the current layout."""
        current: Fields = {}
        for column in SETTINGS[self.book.family]:
            heading = column.headings[0]
            if entry := self.book.settings.get(key(heading)):
                self.places[column.field] = entry[1]
                value = value_of(entry[1], column, self.descriptor, self.rosters)
                _store(current if column.field.startswith("current") else self.fields, column.field, value)
            elif column.required:
                fault = f"the setting {heading} is missing: add it to the sheet Settings, or --set {column.field}=VALUE"
                raise InvalidInputError("", fault)
        return current

    def _pins_and_rectangles(self, things: list[Fields], roster: Roster) -> None:
        """Columns that are no fields of their rows' message."""
        for row, (thing, cell) in enumerate(zip(things, roster.cells.values(), strict=True)):
            if "pin" in thing:
                pins = self.fields.setdefault("pins", [])
                self.places[f"pins[{len(pins)}]"] = self.places[f"facilities[{row}].pin"]
                pins.append({"facility": thing["name"], "location": thing.pop("pin")})
            if self.book.family == "guide_path":
                box = [thing.pop(side) for side in ("x", "y", "width", "height") if side in thing]
                if len(box) != (0 if "outline" in thing else 4):
                    raise cell.error(f"{thing['name']!r} needs either an Outline, or X, Y, Width and Height")
                if box:
                    x, y, width, height = box
                    corners = ((x, y), (x + width, y), (x + width, y + height), (x, y + height))
                    thing["outline"] = [{"x": x, "y": y} for x, y in corners]

    @contextmanager
    def _placing(self) -> Iterator[None]:
        """Gives an error of validation the cell that its field came from."""
        try:
            yield
        except InvalidInputError as error:
            path = error.field.partition(".")[2]
            while path and path not in self.places:
                path = re.sub(r"(\[\d+\]|\.?[^.\[\]]+)$", "", path)
            if path:
                raise self.places[path].error(error.description) from None
            raise
