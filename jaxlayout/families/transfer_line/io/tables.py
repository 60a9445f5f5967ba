"""The sheets of a transfer line."""

import unicodedata
from collections.abc import Mapping, Sequence
from itertools import dropwhile
from typing import ClassVar

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import understood
from jaxlayout.formats.pages import Page
from jaxlayout.formats.sheets.grid.cells import Row, Sheet
from jaxlayout.formats.sheets.grid.markup import MAX_CELLS
from jaxlayout.formats.sheets.parse.columns import (
    CURRENT_HINT,
    Kind,
    needed,
    optional,
    things,
)
from jaxlayout.formats.sheets.parse.records import note_surroundings
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.read.current import all_placed, having
from jaxlayout.formats.sheets.schema import FamilyTables, NamedRows, Reader
from jaxlayout.model import checks

_MARKS = {".": ".", "#": "#", "X": "#", "x": "#"}


class TransferLineTables(FamilyTables):
    tables = (
        things(
            "machines",
            f"In the order of the line. In a shape, / ends a row, # is the body, P picks and D drops. {CURRENT_HINT}",
            needed("shape", Kind.SHAPE),
            optional("buffer_after", Kind.WHOLE, "Buffer after", "Buffer"),
            optional("current_pick", Kind.GRID_CELL),
            optional("current_rotation", Kind.WHOLE),
            optional("current_conveyor", Kind.GRID_CELLS),
        ),
    )
    settings = (needed("start", Kind.GRID_CELL), needed("end", Kind.GRID_CELL))
    grids: ClassVar[Mapping[str, Sequence[str]]] = {"floor": ()}
    drawn_grids = ("floor",)
    has_flow = False
    needs_facilities = True

    def may_be(self, grid: str, sheet: Sheet) -> bool:
        return 2 * sum(map(_has_marks, sheet.rows)) > len(sheet.rows)

    def read_others(self, reader: Reader) -> None:
        if (sheet := reader.sheet("floor")) is None:
            raise InvalidInputError("", "the floor is missing: add a sheet named Floor, or --table floor=FILE")
        reader.fields["floor"] = _floor_rows(sheet)

    def current(self, rows: NamedRows, settings: Fields) -> Fields:
        columns = {"pick": "current_pick", "rotation": "current_rotation", "buffer": "current_conveyor"}
        return {"machines": [{"name": name, "rotation": 0, **having(row, **columns)} for name, row in all_placed(rows)]}

    def template_grids(self, fields: Fields) -> list[Page]:
        hint = "A dot is free and # is blocked. The top left mark is cell '0 0', and the first number counts columns."
        return [Page("Floor", hint, (), [list(row) for row in fields["floor"]])]


def _has_marks(row: Row) -> bool:
    text = "".join(cell.text for cell in row)
    return 2 * sum(mark in ".#" for mark in text) > len(text) or set(text) <= _MARKS.keys()


def _floor_rows(sheet: Sheet) -> list[str]:
    """A mark in each cell, or a row's marks in one. Within the rectangle around the marks, a blank is free."""
    # Autocorrect turns three dots into one character.
    rows = [[cell.holding(unicodedata.normalize("NFKC", cell.text)) for cell in row] for row in sheet.rows]
    cells = [cell for row in dropwhile(lambda row: not _has_marks(row), rows) for cell in row if cell.value != ""]
    if not cells:
        raise sheet.origin.error("", "found no floor: mark free cells with '.' and blocked ones with '#'")
    for cell in cells:
        if not set(cell.text) <= _MARKS.keys():
            raise cell.error(f"must be '.' for a free cell or '#' for a blocked one, got {checks.shown(cell.text)}")
    understood(f"{sheet.label} as the floor")
    note_surroundings(sheet, (), sorted({cell.row for cell in cells}), sorted({cell.column for cell in cells}))
    if len({cell.column for cell in cells}) == 1 and (len(cells[0].text) > 1 or not sheet.origin.merged):
        return ["".join(map(_MARKS.__getitem__, cell.text)) for cell in cells]
    merged = {(top, left): (bottom, right) for top, left, bottom, right in sheet.origin.merged}
    ends = [merged.get((cell.row, cell.column), (cell.row, cell.column)) for cell in cells]
    top, left = cells[0].row, min(cell.column for cell in cells)
    height, width = (np.max(ends, axis=0) - (top, left) + 1).tolist()
    checks.within_limit("floor", height * width, MAX_CELLS)
    grid = np.full((height, width), ".")
    for cell, (bottom, right) in zip(cells, ends, strict=True):
        if len(cell.text) > 1:
            raise cell.error(f"must be a single mark, got {checks.shown(cell.text)}")
        grid[cell.row - top : bottom - top + 1, cell.column - left : right - left + 1] = _MARKS[cell.text]
    return ["".join(row) for row in grid]


TABLES = TransferLineTables()
