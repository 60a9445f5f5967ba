"""Two tables that are read whole: a chart of distances, and a transfer line's floor."""

import unicodedata
from itertools import dropwhile

import numpy as np

from jaxlayout.formats.sheets.cells import Row, Sheet
from jaxlayout.formats.sheets.charts import read_chart
from jaxlayout.formats.sheets.names import Roster
from jaxlayout.problems import checks
from jaxlayout.problems.base import Floats
from jaxlayout.problems.plant import Plant

_MARKS = {".": ".", "#": "#", "X": "#", "x": "#"}


def distances(sheet: Sheet, roster: Roster) -> Floats:
    """A blank cell has the distance of the way back, so one half of the chart is enough."""
    cells = list(read_chart(sheet, roster))
    checks.within_limit("locations", len(roster.cells), Plant.max_size)
    numbers = {name: number for number, name in enumerate(roster.cells)}
    matrix = np.where(np.eye(len(numbers), dtype=bool), 0, np.nan)
    for source, target, cell in cells:
        matrix[numbers[source], numbers[target]] = cell.amount()
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for source, target in np.argwhere(np.isnan(matrix))[:1]:
        names = list(numbers)
        raise sheet.origin.error("", f"there is no distance between {names[source]!r} and {names[target]!r}")
    return matrix


def floor_rows(sheet: Sheet) -> list[str]:
    """A mark in each cell, or a row's marks in one. Within the rectangle around the marks, a blank is free."""

    def has_marks(row: Row) -> bool:
        text = "".join(cell.text for cell in row)
        return 2 * sum(mark in ".#" for mark in text) > len(text) or set(text) <= _MARKS.keys()

    # Autocorrect turns three dots into one character.
    rows = [[cell.holding(unicodedata.normalize("NFKC", cell.text)) for cell in row] for row in sheet.rows]
    cells = [cell for row in dropwhile(lambda row: not has_marks(row), rows) for cell in row if cell.value != ""]
    if not cells:
        raise sheet.origin.error("", "found no floor: mark free cells with '.' and blocked ones with '#'")
    for cell in cells:
        if not set(cell.text) <= _MARKS.keys():
            raise cell.error(f"must be '.' for a free cell or '#' for a blocked one, got {checks.shown(cell.text)}")
    left, right = min(cell.column for cell in cells), max(cell.column for cell in cells)
    if left == right:
        return ["".join(map(_MARKS.__getitem__, cell.text)) for cell in cells]
    grid = np.full((cells[-1].row - cells[0].row + 1, right - left + 1), ".")
    for cell in cells:
        if len(cell.text) > 1:
            raise cell.error(f"must be a single mark, got {checks.shown(cell.text)}")
        grid[cell.row - cells[0].row, cell.column - left] = _MARKS[cell.text]
    return ["".join(row) for row in grid]
