"""Builds a problem, and the current layout if there is one, from its tables."""

import functools
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.account import attempt, found, left_out, note
from jaxlayout.formats.sheets.detect.book import Book
from jaxlayout.formats.sheets.detect.unrelated import Read, drop_foreign_columns, mismatch_of
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell, folded
from jaxlayout.formats.sheets.parse.columns import RATINGS, Column, Kind, TableSpec
from jaxlayout.formats.sheets.parse.headings import find_header, heading_of, says_centre, words
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.records import SheetRecord, read_records
from jaxlayout.formats.sheets.parse.times import TIMED, timed_value
from jaxlayout.formats.sheets.parse.units import UNIT_CODES, Lengths, is_length, money_factor, unit_of
from jaxlayout.formats.sheets.parse.values import Fields, rating, value_of
from jaxlayout.formats.sheets.read.current import current_layout
from jaxlayout.formats.sheets.read.flows import FlowReader
from jaxlayout.formats.sheets.read.ratings import note_scale, rated_pairs
from jaxlayout.formats.sheets.schema import missing
from jaxlayout.formats.sheets.settings import entry_of, units_in
from jaxlayout.formats.text import about, read_bytes
from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem
from jaxlayout.registry import FAMILIES, tables_of
from jaxlayout.v1 import problem_pb2

if TYPE_CHECKING:
    from jaxlayout.formats.drawings.plan import DrawnPlan


def read_book(book: Book) -> tuple[Problem, Layout | None]:
    """A sheet that was only guessed to be a table, and doesn't go with the named ones, is left out."""
    try:
        with attempt():
            return _Reader(book).read()
    except InvalidInputError as error:
        if not book.guessed or any(_is_slip(error, book, kind) for kind in book.guessed):
            raise
        for kinds in dict.fromkeys([*((kind,) for kind in book.guessed), tuple(book.guessed)]):
            with suppress(InvalidInputError), attempt():
                sheets = {kind: each for kind, each in book.sheets.items() if kind not in kinds}
                result = _Reader(replace(book, sheets=sheets)).read()
                for kind in kinds:
                    fault = f"is not used, since as the {kind} it doesn't go with the rest"
                    note(book.guessed[kind].error(f"{fault}: {error.field}: {error.description}"))
                    left_out(book.guessed[kind].label)
                return result
        raise


def _is_slip(error: InvalidInputError, book: Book, kind: str) -> bool:
    """Whether the fault is in a cell of the guessed table. A grid with a name unlike any known is another's."""
    sheet = book.guessed[kind]
    is_chart = kind == RATINGS.name and not find_header(sheet, RATINGS.headings, RATINGS.required[:2])
    is_grid = is_chart or kind in tables_of(book.family).grids
    is_foreign = is_grid and error.description.startswith("unknown ") and "did you mean" not in error.description
    return error.field.startswith(sheet.origin.error("cell ", "").field) and not is_foreign


def _store(fields: Fields, path: str, value: Any) -> None:
    *parents, name = path.split(".")
    for parent in parents:
        fields = fields.setdefault(parent, {})
    fields[name] = value


def _from_centre(item: Fields, record: SheetRecord) -> None:
    """A rectangle counts from its lower left corner, and a table may give its centre."""
    for axis, side in (("x", "width"), ("y", "height")):
        length = item.get(f"current_{side}") or item.get(side) or 0
        for field in (axis, f"current_{axis}"):
            if field in item and says_centre(record.titles[record[field].column]):
                item[field] -= length / 2


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


class _Reader:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.own = tables_of(book.family)
        self.descriptor: Any = problem_pb2.Problem.DESCRIPTOR.fields_by_name[book.family].message_type
        self.fields: Fields = {}
        self.places: dict[str, SheetCell] = {}
        """The cell that each field of the message came from."""
        self.rosters: dict[Kind, Roster] = {Kind.GROUP: Roster("group")}
        self.units = units_in(book.settings, book.family)
        self.plan = self._drawn_plan()
        self.lengths = Lengths(self.units.get("length"), self._length_headings(), is_doubtful=self._is_unit_in_doubt())
        self._totals = 0, 0.0
        self._lists_read: set[str] = set()

    def read(self) -> tuple[Problem, Layout | None]:
        family, main = self.book.family, self.own.tables[0]
        records = self.records(main)
        drawn = self.own.drawn_names(self.plan) if self.plan else []
        if records is None and self.own.needs_facilities and not drawn:
            raise missing(main.name, f" with their {', '.join(each.headings[0] for each in main.columns[:2])}")
        self.rosters[Kind.FACILITY] = roster = self.roster("facility", records)
        if self.sheet(main.name) in self.book.mere_lists and not self.own.needs_facilities:
            roster.is_open, records = True, None
        for cell in [cell for cell in drawn if not roster.knows(cell.text)]:
            roster.add(cell)
        roster.is_open &= not drawn
        others = self.own.flow_names(self)
        for cell in others:
            roster.add(cell)
        if self.own.has_flow:
            self._flow(roster)
        # The flow has named every facility. From here on, a new name is a slip.
        if roster.is_open:
            roster.note_near_names()
        roster.is_open = False
        self.own.read_others(self)
        names = [cell for cell in roster.cells.values() if not any(cell is other for other in others)]
        self.own.prepare(self, records or [])
        things = self.items(main, records or [])
        things += [{"name": cell.name()} for cell in names[len(things) :]]
        current = self._settings()
        # These come last, so that columns in millimetres don't set the unit of the whole plan.
        for table in self.own.tables:
            if table.is_recent:
                self.read_list(table)
        if self.plan:
            self.own.add_drawing(self, self.plan, list(zip(names, things, strict=True)))
        currents = [{name: thing[name] for name in thing if name.startswith("current")} for thing in things]
        self.fields[main.field] = things
        self.places |= {f"{main.field}[{row}]": cell for row, cell in enumerate(names)}
        self.own.complete(self, list(zip(names, things, strict=True)))
        kept = self.descriptor.fields_by_name[main.field].message_type.fields_by_name
        for thing, today in zip(things, currents, strict=True):
            for name in today.keys() - kept.keys():
                thing.pop(name, None)
        whole: Fields = {"name": self.book.name, "units": self.units or None, family: self.fields}
        whole["drawing"] = self.plan and asdict(self.plan.frame)
        with self._placing():
            problem = messages.problem_from_message(problem_pb2.Problem(**whole))
        self._count(len(names))
        self.lengths.note_bare()
        if "max_moves" in self.fields and not problem._movable():
            note(self.places["max_moves"].error("limits nothing, since no facility has a current place"))
        return problem, current_layout(problem, names, currents, current, quietly="current" in kept)

    def _drawn_plan(self) -> "DrawnPlan | None":
        if self.book.drawing is None:
            return None
        # ezdxf takes a while to import.
        from jaxlayout.formats.drawings.reading import PlanReader

        (file, options, encoding), named = self.book.drawing, self.units.get("length")
        if not (unit := unit_of(f"({named})")) and named:
            raise InvalidInputError("", f"a drawing can't be converted to the length unit {named!r}; name m or ft")
        with about(file):
            reading = PlanReader(read_bytes(file), str(file), options, encoding)
            plan = reading.plan(
                self.own.drawn_roles, self.own.needs_level_walls, unit.length if unit else None, self.mentions
            )
        if plan.unit:
            self.units.setdefault("length", plan.unit)
        return plan

    @functools.cached_property
    def _texts(self) -> set[str]:
        """The texts in all tables, and the stops of a route in one cell."""
        sheets = (sheet for sheets in self.book.sheets.values() for sheet in sheets)
        texts = {cell.text for sheet in sheets for row in sheet.rows for cell in row if isinstance(cell.value, str)}
        stops = {stop for text in texts for stop in re.split(r"[-=]*>|[→,;/|]| - ", text)}
        return {folded(text) for text in texts | stops | {word for text in stops for word in text.split("-")}}

    def mentions(self, folded_text: str) -> bool:
        return folded_text in self._texts

    def setting(self, column: Column) -> SheetCell | None:
        return entry[1] if (entry := entry_of(self.book.settings, column)) else None

    def facility(self, cell: SheetCell) -> str:
        return self.rosters[Kind.FACILITY].find(cell)

    def append(self, field: str, item: Fields, cell: SheetCell) -> None:
        items = self.fields.setdefault(field, [])
        self.places[f"{field}[{len(items)}]"] = cell
        items.append(item)

    def sheet(self, name: str) -> Sheet | None:
        return self.book.sheet(name)

    def records(self, table: TableSpec) -> list[SheetRecord] | None:
        if (sheet := self.book.sheet(table.name)) is None:
            return None
        loose = [each.field for each in table.columns if each.loose and not table.may_be_other]
        return read_records(sheet, table.headings, table.required, table.name.replace("_", " "), loose)

    def roster(self, what: str, records: list[SheetRecord] | None) -> Roster:
        roster = Roster(what, None if records is None else [record["name"] for record in records])
        # Other tables may use the numbers of a column such as "No." or "Dept ID".
        for title in records[0].titles if records else ():
            if "id" in words(heading_of(title)) and len(words(title.text)) < 3 and records:
                codes = {record.row[title.column].text: record["name"].text for record in records}
                for code, name in codes.items() if len(codes) == len(records) else ():
                    roster.alias(code, name)
        return roster

    def _descriptor_of(self, table: TableSpec) -> Any:
        descriptor = self.descriptor
        for name in table.field.split("."):
            descriptor = descriptor.fields_by_name[name].message_type
        return descriptor

    def _plain_reader(self, table: TableSpec) -> Read:
        return functools.partial(value_of, descriptor=self._descriptor_of(table), rosters=self.rosters)

    def items(self, table: TableSpec, records: list[SheetRecord]) -> list[Fields]:
        descriptor = self._descriptor_of(table)
        if not table.may_be_other:
            drop_foreign_columns(table, records, self._plain_reader(table), self.rosters.get(Kind.LOCATION))
        items: list[Fields] = [{} for _ in records]
        for row, (item, record) in enumerate(zip(items, records, strict=True)):
            self.places[f"{table.field}[{row}]"] = record[table.columns[0].field]
            for column in table.columns:
                if column.field in record:
                    self.places[f"{table.field}[{row}].{column.field}"] = record[column.field]
                if column.required or record.given(column.field):
                    cell = record[column.field]
                    item[column.field] = self._value(cell, record.titles[cell.column], column, descriptor)
            _from_centre(item, record)
        return items

    def _value(self, cell: SheetCell, title: SheetCell, column: Column, descriptor: Any) -> Any:
        if column.kind is Kind.SHARE and cell.is_number and "%" in title.text:
            cell = cell.holding(f"{cell.text}%")
        if column.field.endswith("cost"):
            return cell.number() * money_factor(title, self.units.get("currency", ""))
        if column.kind in TIMED:
            return timed_value(cell, title, column.kind, self.lengths)
        if not is_length(column):
            return value_of(cell, column, descriptor, self.rosters)
        if column.kind is Kind.NUMBER:
            return self.lengths.number(cell, title, column)
        value = value_of(cell, column, descriptor, self.rosters)
        for point in value if column.kind is Kind.POINTS else [value]:
            point |= {axis: self.lengths.under(title, length) for axis, length in point.items()}
        return value

    def read_list(self, table: TableSpec) -> None:
        if table.name in self._lists_read:
            return
        self._lists_read.add(table.name)
        sheet = self.book.sheet(table.name)
        if sheet and table is RATINGS and not find_header(sheet, table.headings, table.required[:2]):
            cells = rated_pairs(sheet, self.rosters[Kind.FACILITY])
            items = [{"first": first, "second": second, "rating": rating(cell)} for first, second, cell in cells]
            self.places |= {f"{table.field}[{row}]": cell for row, (_, _, cell) in enumerate(cells)}
            note_scale([cell for _, _, cell in cells])
        else:
            records = self.records(table) or []
            may_be_other = table.name in self.book.guessed or (
                table.may_be_other and table.name not in self.book.picked
            )
            if sheet and may_be_other and (why := mismatch_of(table, records, self._plain_reader(table))):
                note(sheet.error(f"is not used, since {why}"))
                left_out(sheet.label)
                return
            items = self.items(table, records)
            note_scale([record["rating"] for record in records if table is RATINGS])
        if items:
            _store(self.fields, table.field, items)

    def _is_unit_in_doubt(self) -> bool:
        """A drawing becomes metres by default, but tables that go with one in feet are likely in feet."""
        is_imperial = self.plan and self.plan.frame.unit_code in (UNIT_CODES[each] for each in ("in", "ft", "yd"))
        is_default = "length" not in units_in(self.book.settings, self.book.family)
        return bool(is_imperial and is_default and self.units.get("length") == "m")

    def _length_headings(self) -> Iterator[str]:
        """In the order in which they may set the unit of length."""
        for table in (each for each in self.own.tables if not each.is_recent):
            if (sheet := self.sheet(table.name)) and (header := find_header(sheet, table.headings, (), guess=False)):
                lengths = (each.field for each in table.columns if is_length(each) and each.field in header.columns)
                yield from (header.title(column).text for column in lengths)
        for column in self.own.settings:
            if is_length(column) and not column.is_recent and (entry := entry_of(self.book.settings, column)):
                yield entry[0].text

    def _flow(self, roster: Roster) -> None:
        flows = FlowReader(
            roster, self.lengths, self.units.get("currency", ""), takes_unit_cost=self.own.takes_unit_cost
        )
        self.fields["flow"] = flows.fields
        if "flow" in self.book.sheets:
            flows.read(self.book.sheets["flow"])
            self.places |= flows.places
            self._totals = flows.totals()
        elif RATINGS in self.own.tables and (sheet := self.sheet(RATINGS.name)):
            self.read_list(RATINGS)
            if "maintenance" not in self.fields:
                raise missing("flows")
            note(sheet.error("there is no table of flow, so the ratings alone decide"))
        else:
            raise missing("flows")
        checks.within_limit("facilities", len(roster.cells), FAMILIES[self.book.family].problem_type.max_size)

    def _settings(self) -> Fields:
        """Stores the problem's settings, and returns those of the current layout."""
        current: Fields = {}
        for column in self.own.settings:
            if entry := entry_of(self.book.settings, column):
                self.places[column.field] = entry[1]
                value = self._value(entry[1], entry[0], column, self.descriptor)
                _store(current if column.field.startswith("current") else self.fields, column.field, value)
            elif column.required:
                where = f"add it to the sheet Settings, or --set {column.field}=VALUE"
                raise InvalidInputError("", f"the setting {column.headings[0]} is missing: {where}")
        return current

    def _count(self, size: int) -> None:
        things = self.own.tables[0].name
        counts = [_counted(size, re.sub("s$", "", re.sub("ies$", "y", things)), things)]
        if flow := self.fields.get("flow"):
            pairs, loads = self._totals
            if not pairs and (sheets := self.book.sheets.get("flow")):
                note(sheets[0].error("has no flow between two facilities, so handling costs nothing in any layout"))
            counts += [_counted(len(flow["parts"]), "part")] * bool(flow["parts"])
            counts.append(f"{_counted(pairs, 'flow')} with a total volume of {loads:,.10g}")
        found(", ".join(counts))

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
                lacked = error.field.partition(".")[2].removeprefix(path).lstrip(".")
                column = f"{lacked.replace('_', ' ').capitalize()} " * (
                    error.description == "is required" and bool(lacked)
                )
                raise self.places[path].error(column + error.description) from None
            raise
