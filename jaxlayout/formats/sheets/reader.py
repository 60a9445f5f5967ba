"""Builds a problem, and the current layout if there is one, from its tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.sheets.book import Book
from jaxlayout.formats.sheets.cells import Cell, Sheet, key
from jaxlayout.formats.sheets.charts import read_chart
from jaxlayout.formats.sheets.columns import RATINGS, Kind, Table
from jaxlayout.formats.sheets.current import current_layout
from jaxlayout.formats.sheets.flows import Fields, read_flow
from jaxlayout.formats.sheets.names import Roster
from jaxlayout.formats.sheets.records import Record, find_header, read_records
from jaxlayout.formats.sheets.schema import missing, tables_of
from jaxlayout.formats.sheets.values import rating, value_of
from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem
from jaxlayout.registry import FAMILIES
from jaxlayout.v1 import problem_pb2


def read_book(book: Book) -> tuple[Problem, Layout | None]:
    return _Reader(book).read()


def _store(fields: Fields, path: str, value: Any) -> None:
    *parents, name = path.split(".")
    for parent in parents:
        fields = fields.setdefault(parent, {})
    fields[name] = value


class _Reader:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.own = tables_of(book.family)
        self.descriptor: Any = problem_pb2.Problem.DESCRIPTOR.fields_by_name[book.family].message_type
        self.fields: Fields = {}
        self.places: dict[str, Cell] = {}
        """The cell that each field of the message came from."""
        self.rosters: dict[Kind, Roster] = {Kind.GROUP: Roster("group")}

    def read(self) -> tuple[Problem, Layout | None]:
        family, main = self.book.family, self.own.tables[0]
        records = self.records(main)
        if records is None and self.own.needs_facilities:
            raise missing(main.name, f" with their {', '.join(each.headings[0] for each in main.columns[:2])}")
        roster = Roster("facility", None if records is None else [record["name"] for record in records])
        self.rosters[Kind.FACILITY] = roster
        if self.own.has_flow:
            self._flow(roster)
        # The flow has named every facility. From here on, a new name is a slip.
        roster.is_open = False
        self.own.read_others(self)
        things = [{"name": name} for name in roster.cells] if records is None else self.items(main, records)
        current = self._settings()
        currents = [{name: thing[name] for name in thing if name.startswith("current")} for thing in things]
        self.fields[main.field] = things
        self.places |= {f"{main.field}[{row}]": cell for row, cell in enumerate(roster.cells.values())}
        self.own.complete(self, list(zip(roster.cells.values(), things, strict=True)))
        kept = self.descriptor.fields_by_name[main.field].message_type.fields_by_name
        for thing, today in zip(things, currents, strict=True):
            for name in today.keys() - kept.keys():
                thing.pop(name, None)
        whole: Fields = {"name": self.book.name, family: self.fields}
        with self._placing():
            problem = messages.problem_from_message(problem_pb2.Problem(**whole))
        return problem, current_layout(problem, list(roster.cells.values()), currents, current)

    def sheet(self, name: str) -> Sheet | None:
        return self.book.sheet(name)

    def records(self, table: Table) -> list[Record] | None:
        if (sheet := self.book.sheet(table.name)) is None:
            return None
        headings = {column.field: column.headings for column in table.columns}
        return read_records(sheet, headings, [column.field for column in table.columns if column.required])

    def items(self, table: Table, records: list[Record]) -> list[Fields]:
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

    def read_list(self, table: Table) -> None:
        sheet = self.book.sheet(table.name)
        pair = {column.field: column.headings for column in table.columns[:2]}
        if sheet and table is RATINGS and not find_header(sheet, pair, list(pair)):
            cells = [each for each in read_chart(sheet, self.rosters[Kind.FACILITY]) if each[0] != each[1]]
            items = [{"first": first, "second": second, "rating": rating(cell)} for first, second, cell in cells]
            self.places |= {f"{table.field}[{row}]": cell for row, (_, _, cell) in enumerate(cells)}
        else:
            items = self.items(table, self.records(table) or [])
        if items:
            _store(self.fields, table.field, items)

    def _flow(self, roster: Roster) -> None:
        if "flow" not in self.book.sheets:
            raise missing("flows")
        self.fields["flow"] = {"links": [], "parts": []}
        for sheet in self.book.sheets["flow"]:
            read_flow(sheet, roster, self.fields["flow"])
        checks.within_limit("facilities", len(roster.cells), FAMILIES[self.book.family].problem_type.max_size)

    def _settings(self) -> Fields:
        """Stores the problem's settings, and returns those of the current layout."""
        current: Fields = {}
        for column in self.own.settings:
            heading = column.headings[0]
            if entry := self.book.settings.get(key(heading)):
                self.places[column.field] = entry[1]
                value = value_of(entry[1], column, self.descriptor, self.rosters)
                _store(current if column.field.startswith("current") else self.fields, column.field, value)
            elif column.required:
                fault = f"the setting {heading} is missing: add it to the sheet Settings, or --set {column.field}=VALUE"
                raise InvalidInputError("", fault)
        return current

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
