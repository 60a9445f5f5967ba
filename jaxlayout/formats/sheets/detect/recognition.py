"""What a table holds, told from its name, its title and its content."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jaxlayout.formats.sheets.detect.flow_forms import LINKS, ROUTES, FlowShape, Form, is_numbered, shape_of
from jaxlayout.formats.sheets.grid.cells import Row, Sheet, SheetCell, first_filled, key, lone_text
from jaxlayout.formats.sheets.parse.chart_shapes import Chart
from jaxlayout.formats.sheets.parse.columns import RATINGS, TableSpec
from jaxlayout.formats.sheets.parse.headings import NAMING, Headings, find_header, header_in, heading_of, words
from jaxlayout.formats.sheets.settings import recent_keys, setting_keys
from jaxlayout.registry import FAMILIES, tables_of

SHEET_NAMES: dict[str, Sequence[str]] = {
    "settings": ("setting", "parameters"),
    "facilities": ("machines", "departments", "stations", "cells"),
    "flow": ("flows", "links", "routes", "routings", "routing", "parts", "chart", "fromto", "fromtochart", "flowchart"),
}
for _own in map(tables_of, FAMILIES):
    SHEET_NAMES |= {table.name: table.aliases for table in _own.tables[1:]} | dict(_own.grids)
KINDS = {key(name): kind for kind, names in SHEET_NAMES.items() for name in (kind, *names)}
RECENT = {table.name for own in map(tables_of, FAMILIES) for table in own.tables if table.is_recent}
# A name doesn't settle that a sheet is one of the recent tables: see `recent.py`.
_NAMED = {name: kind for name, kind in KINDS.items() if kind not in RECENT}
_HINTS = {words(name): kind for name, kind in _NAMED.items() if name not in ("chart", "parts")} | {
    words(name): kind for name, kind in (("REL", "ratings"), ("Trips", "flow"), ("Coordinates", "locations"))
}
_SET_ASIDE = words("old copy backup archive draft previous obsolete unused example scratch")


def kinds_of(family: str) -> list[str]:
    """The tables that a family can have."""
    own = tables_of(family)
    return ["settings", *(KINDS[key(table.name)] for table in own.tables), *["flow"] * own.has_flow, *own.grids]


def named_kind(sheet: Sheet) -> str | None:
    """Brackets count here: "Links (2)" is a copy, and must not add to the flow."""
    name = sheet.origin.sheet or ""
    return None if "(" in name else _NAMED.get(key(name))


def is_set_aside(sheet: Sheet) -> bool:
    name = sheet.origin.sheet or ""
    return bool(re.search(r"\(\d\d?\)$", name) or words(name.replace("(", " ")) & _SET_ASIDE)


def hints_in(text: str) -> set[str]:
    """The kinds that a short name or title mentions."""
    has = words(text)
    return {kind for needs, kind in _HINTS.items() if needs <= has} if len(has) < 7 else set()


def titles_of(sheet: Sheet) -> list[str]:
    """The lone texts above a table, the nearest first."""
    count = next((index for index, row in enumerate(sheet.rows[:5]) if not lone_text(row)), 1)
    return [lone_text(row) for row in reversed(sheet.rows[:count])]


class Evidence(NamedTuple):
    kinds: list[str]
    """What its content may be, as well one as another."""
    hints: set[str]
    """What its corner, its title or its sheet's name says."""
    shape: FlowShape | None = None
    is_weak: bool = False
    """Whether it shows no more than names, as any list does."""

    @property
    def said(self) -> list[str]:
        """The kinds on which content and words agree."""
        return [kind for kind in self.kinds if kind in self.hints]


class Recogniser:
    """Knows the tables that one family declares."""

    def __init__(self, family: str, *, is_recent: bool = False) -> None:
        """`is_recent` says that the file is known to be newer than the first release."""
        self.family, self.own, self.is_recent = family, tables_of(family), is_recent
        self.tables = [table for table in self.own.tables if not table.is_recent]
        self.headings: list[Headings] = [table.headings for table in self.tables]
        self.headings += [LINKS, ROUTES] if self.own.has_flow else []
        self.headings += [{"name": ("Setting", "Parameter"), "value": ("Value",)}, *self.own.other_headings]
        self.evidence = functools.cache(self._evidence)
        self._known: dict[str, bool] = {}

    def is_heading(self, cell: SheetCell) -> bool:
        if not isinstance(cell.value, str) or cell.is_blank or is_numbered(heading_of(cell)):
            return False
        text = heading_of(cell)
        if text not in self._known:
            self._known[text] = not words(text).isdisjoint(self._vocabulary) or key(text) in self._vocabulary
            self._known[text] = self._known[text] and any(header_in([cell], each).columns for each in self.headings)
        return self._known[text]

    @functools.cached_property
    def _vocabulary(self) -> set[str]:
        spellings = (each for headings in self.headings for column in headings.values() for each in column)
        return {word for each in spellings for word in (key(each), *words(each))}

    def is_recent_title(self, text: str) -> bool:
        return self.is_recent and KINDS.get(key(text)) in RECENT

    def opens_settings(self, row: Row) -> bool:
        return key(first_filled(row).text) == "family" and family_in(row) is not None

    def _evidence(self, sheet: Sheet) -> Evidence:
        if not sheet.rows:
            return Evidence([], set())
        shape = shape_of(sheet) if self.own.has_flow else None
        corner = [shape.chart.header[0].text] if shape and shape.chart else []
        said = (hints_in(text) for text in (*corner, *titles_of(sheet), sheet.origin.sheet or ""))
        hints = next(filter(None, said), set[str]())
        if self._is_settings(sheet):
            return Evidence(["settings"], hints)
        grids = [grid for grid in self.own.grids if self.own.may_be(grid, sheet)]
        if shape and shape.chart:
            return Evidence(self._chart_kinds(shape.chart, hints, grids), hints, shape)
        if shape and shape.form is not Form.PARTS and not shape.lacks_demand:
            return Evidence(["flow"], hints, shape)
        scores = {KINDS[key(table.name)]: score for table in self.tables if (score := _score(sheet, table))}
        strong = {kind: score for kind, score in scores.items() if score[0]}
        if grids and not shape:
            return Evidence(grids, hints)
        if shape and not strong:
            return Evidence(["flow", *scores], hints, shape, is_weak=bool(scores) and shape.form is Form.PARTS)
        said_of = [kind for kind in strong if kind in hints]
        best = [kind for kind, score in scores.items() if score == max(scores.values())]
        return Evidence(said_of or best, hints, is_weak=not strong)

    def _chart_kinds(self, chart: Chart, hints: set[str], grids: list[str]) -> list[str]:
        numbers, letters = chart.shares()
        rated = ["ratings"] * (RATINGS in self.own.tables)
        if letters > numbers / 2 or hints == {"ratings"}:
            return rated
        # A loop has no distances, and must not take them for its flow.
        is_other = bool(hints) and hints <= {grid for each in FAMILIES for grid in tables_of(each).grids}
        return ["flow"] * (not is_other) + grids if numbers >= 0.5 else []

    def _is_settings(self, sheet: Sheet) -> bool:
        rows = [row for row in sheet.rows[:50] if not lone_text(row)]
        names = {key(first_filled(row).text) for row in rows}
        if len(sheet.rows) > 50 or not rows:
            return False
        known = set(setting_keys(self.family))
        # A truck's data sheet has a Reach too.
        is_telling = bool(names & known - {"name"} - recent_keys(self.family))
        has_header = any(key(cell.text) == "value" for cell in rows[0])
        return any(map(self.opens_settings, rows)) or (is_telling and (has_header or names <= known))


def _score(sheet: Sheet, table: TableSpec) -> tuple[int, int] | None:
    """How many of the table's columns the sheet has beyond its names, and how few it lacks."""
    header = find_header(sheet, table.headings, table.required, guess=True)
    if header is None or header.index + 1 == len(sheet.rows):
        return None
    telling = len(header.columns.keys() - NAMING) - len(header.guessed)
    if telling < 0 or (header.guessed and not telling):
        return None
    return telling, -len(table.columns) * (telling > 1)


def family_in(row: Row) -> SheetCell | None:
    """The cell that names a family, in a row of settings that begins with Family."""
    names = {name.replace("_", "") for name in FAMILIES}
    return next((cell for cell in row[1:] if key(cell.text) in names), None)


def family_cells(sheets: Sequence[Sheet]) -> Iterator[SheetCell]:
    for sheet in sheets:
        for row in sheet.rows[:200]:
            for at, cell in enumerate(row[:50]):
                if key(cell.text) == "family" and (found := family_in(row[at : at + 3])):
                    yield found
