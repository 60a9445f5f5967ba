"""Finds a chart on a sheet: by the names along its top and down its side, or as a square of values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise
from string import ascii_lowercase

from jaxlayout.formats.sheets.grid.cells import Row, Sheet, SheetCell, folded, key, lone_text, readings
from jaxlayout.formats.sheets.parse.headings import HEADER_DEPTH, words
from jaxlayout.formats.sheets.parse.names import is_total
from jaxlayout.formats.sheets.parse.records import REMARKS, is_footnote

CROSSES = ("x", "X", "×", "\\", "/")
RATING = re.compile(r"(XX|[AEIOUX])([\s/(-]*\d[\d,\s)]*)?", re.IGNORECASE)
"""A letter, perhaps with a reason's code after it."""
# More than any family has facilities.
LONGEST_SIDE = 2500


@dataclass
class Chart:
    header: Row
    body: list[Row]
    """Each row begins with its label, as the header does with the corner."""
    common: int
    """How many labels are both a row and a column."""
    above: Sequence[Row] = ()
    columns_send: bool = False
    guess: str = ""
    """What was assumed about its shape."""
    is_bare: bool = False
    """Whether its labels are numbers of our own."""
    names: dict[str, SheetCell] = field(default_factory=dict)
    """By its folded label, each name that stands between the labels and the values."""
    names_before: dict[str, SheetCell] = field(default_factory=dict)
    """Likewise for names in front of the labels."""
    aside: list[SheetCell] = field(default_factory=list)

    @property
    def says_from_to(self) -> bool:
        return {"from", "to"} <= words(self.header[0].text) or key(self.header[0].text) in ("fromto", "tofrom")

    def shares(self) -> tuple[float, float]:
        """The shares of numbers and of rating letters among its first values."""
        cells = [cell for row in self.body[:30] for cell in row[1:31] if not cell.is_blank]
        cells = [cell for cell in cells if cell.text not in CROSSES] or cells
        count = len(cells) or 1
        return sum(cell.is_number for cell in cells) / count, sum(map(_is_letter, cells)) / count


def _is_letter(cell: SheetCell) -> bool:
    return bool(RATING.fullmatch(cell.text))


def _is_value(cell: SheetCell) -> bool:
    return cell.is_blank or cell.is_number or cell.text in CROSSES


def _is_nothing(cell: SheetCell) -> bool:
    return cell.is_blank or cell.text in CROSSES or 0 in readings(cell.text).values()


def labels_of(cells: Sequence[SheetCell]) -> set[str]:
    return {folded(cell.text) for cell in cells if not cell.is_blank and not is_total(cell)}


def find_chart(sheet: Sheet) -> Chart | None:
    """Its `common` may be 0: then it only looks like a chart."""
    rows = [row for row in sheet.rows if not is_footnote(row)] or sheet.rows
    if not rows:
        return None
    grid = _trimmed(rows) if len(rows) < LONGEST_SIDE else []
    if grid and (chart := _prefixed(grid)):
        return chart
    square = (_square(grid) or _square(_with_empty_rows(grid))) if grid else None
    if square and not (square.is_bare and _has_numbers_for_names(grid)):
        return square
    chart = _labelled(rows)
    if chart and grid and all(_is_value(cell) for row in grid for cell in row):
        # Among numbers alone, a few equal values prove nothing.
        if chart.header[-1].row != grid[0][0].row or 2 * chart.common < len(chart.body):
            return None
        if square and not _counts_up(grid[0][1:]):
            chart.guess = "the first row and column are taken for names, since they are alike"
    return chart


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without titles, totals and empty margins."""
    grid = list(dropwhile(lambda row: bool(lone_text(row)) and not all(map(_is_value, row)), rows))
    while grid and lone_text(grid[-1]) and len(lone_text(grid[-1]).split()) > 2:
        grid.pop()
    if not grid:
        return []
    used = [at for at in range(len(grid[0])) if any(row[at].value != "" for row in grid)]
    end = used[-1] + (not is_total(grid[0][used[-1]]))
    grid = [row[used[0] : end] for row in grid[: -1 if is_total(grid[-1][used[0]]) else None]]
    return grid if grid and grid[0] else []


def _with_empty_rows(grid: list[Row]) -> list[Row]:
    """A facility that sends nothing may have a row with nothing in it."""
    rows = {row[0].row: row for row in grid}
    numbers = range(grid[0][0].row, min(grid[-1][0].row, grid[0][0].row + len(grid[0]) + 1) + 1)
    if len(numbers) == len(grid) or numbers[-1] != grid[-1][0].row:
        return [[]]
    return [
        rows.get(number) or [SheetCell(cell.origin, number, cell.column, "") for cell in grid[0]] for number in numbers
    ]


def _counts_up(cells: Sequence[SheetCell]) -> bool:
    """1, 2, 3, or 0, 1, 2, or A, B, C."""
    texts, count = [folded(cell.text) for cell in cells], len(cells)
    return texts in (list(map(str, range(1, count + 1))), list(map(str, range(count))), list(ascii_lowercase[:count]))


def _are_names(cells: Sequence[SheetCell]) -> bool:
    return not any(cell.is_blank or cell.is_number for cell in cells) and len(labels_of(cells)) == len(cells)


def _prefixed(grid: list[Row]) -> Chart | None:
    """Rows such as "1. Saw", under columns that have only the numbers."""
    (corner, *top), *body = grid
    names = {found[1]: row[0] for row in body if (found := re.match(r"(\d+)[.):\s-]+[^\W\d]", row[0].text))}
    if len(names) != len(body) or len(top) < 2 or sorted(names) != sorted(cell.text for cell in top):
        return None
    header = [corner, *(cell.holding(names[cell.text].text) for cell in top)]
    return Chart(header, body, len(body), columns_send=key(corner.text) == "tofrom")


def _square(grid: list[Row]) -> Chart | None:
    """A square of values with an empty diagonal, and names on one side at most."""
    for has_top, has_side in ((0, 0), (1, 1), (1, 0), (0, 1)):
        values = [row[has_side:] for row in grid[has_top:]]
        if len(values) < 2 + (has_top != has_side) or len(values) != len(values[0]):
            continue
        # An empty row may be a facility that sends nothing, and then the square is a larger one.
        has_blanks = not has_side and any(cell.value == "" for row in values for cell in row)
        if has_blanks and len({below[0].row - row[0].row for row, below in pairwise(grid)}) > 1:
            continue
        if not all(_is_nothing(row[at]) for at, row in enumerate(values)):
            continue
        if not any(
            all(test(cell) or cell.is_blank for row in values for cell in row) for test in (_is_value, _is_letter)
        ):
            continue
        sides = [grid[0][has_side:]] * has_top + [[row[0] for row in grid[has_top:]]] * has_side
        numbered = [side for side in sides if _counts_up(side)]
        # Any list of names A, B, C with three columns of figures might have zeros in the right places.
        if has_top and has_side and sides[1] in numbered and not sides[1][0].is_number:
            continue
        named = [side for side in sides if _are_names(side) and (len(sides) == 1 or side not in numbered)]
        corner = grid[0][0] if has_top and has_side else grid[0][0].holding("")
        if (
            len(named) == 1
            and len(numbered) >= len(sides) - 1
            and not labels_of(sides[0]) & labels_of(sides[-1] * (len(sides) - 1))
        ):
            names, guess = named[0], "the rows and the columns are taken to be in the same order"
        elif len(numbered) == len(sides) < 2:
            names = [row[0].holding(str(number)) for number, row in enumerate(values, 1)]
            names, guess = (numbered[0], "") if numbered else (names, "")
        else:
            continue
        body = [[name, *row] for name, row in zip(names, values, strict=True)]
        is_reversed = key(corner.text) == "tofrom"
        return Chart([corner, *names], body, len(body), columns_send=is_reversed, guess=guess, is_bare=not sides)
    return None


def _has_numbers_for_names(grid: list[Row]) -> bool:
    """A symmetric matrix with an empty diagonal also has the same numbers along its top and down its side."""
    corner, top, side = grid[0][0], grid[0][1:], [row[0] for row in grid[1:]]
    labels = [cell.text for cell in top]
    if corner.is_number or not all(map(str.isdecimal, labels)) or not len(top) == len(labels_of(top)) > 1:
        return False
    if labels_of(top) != labels_of(side):
        return False
    numbers = list(map(int, labels))
    steps = {after - before for before, after in pairwise(numbers)}
    is_symmetric = all(cell.text == grid[at][down].text for down, row in enumerate(grid) for at, cell in enumerate(row))
    if not is_symmetric or corner.text != grid[1][1].text or sorted(numbers) == list(range(1, len(top) + 1)):
        return True
    return min(steps) > 0 and (corner.value == "" or (len(steps) == 1 and len(top) > 2))


def _corner(rows: list[Row]) -> tuple[int, int, int]:
    """The count, row and column of the cell whose right and lower neighbours have the most names in common."""
    first = min(next(column for column, cell in enumerate(row) if cell.value != "") for row in rows)
    best = -1, 0, 0
    for index, row in enumerate(rows[: min(HEADER_DEPTH, len(rows) - 1)]):
        for column in range(max(first - 1, 0), min(first + 3, len(row) - 1)):
            if row[column].is_number:
                continue
            titles = row[column + 1 :]
            top, side = labels_of(titles), labels_of([each[column] for each in rows[index + 1 :]])
            if top & side:
                # A row of a list mixes names and numbers. A header may have "Name" before its numbers.
                filled = [each for each in titles if not each.is_blank and not is_total(each)]
                numbers = [each.is_number for each in filled[folded(filled[0].text) not in side :]]
                is_chart = len(set(numbers)) == 1 or (index == 0 and (len(top & side) > 1 or row[column].is_blank))
                if index and all(numbers):
                    is_chart = (
                        is_chart
                        and 2 * len(top & side) >= len(top) > 1
                        and not any(sum(cell.is_number for cell in each) > 1 for each in rows[:index])
                    )
            else:
                # Without a name in common, it takes two columns to look like a chart and not like a list.
                is_chart = len(top) > 1 and bool(side) and not any(each[column].is_number for each in rows[index:])
                is_chart = is_chart and all(cell.is_blank or cell.is_number for cell in rows[index + 1][column + 1 :])
            if is_chart and len(top & side) > best[0]:
                best = len(top & side), index, column
        # Further down, a row of volumes could pass for names that are numbers.
        if best[0] > 1:
            break
    return best


def _labelled(rows: list[Row]) -> Chart | None:
    """The names may also stand on the right."""
    found = [(_corner([row[::step] for row in rows[:LONGEST_SIDE]]), step) for step in (1, -1)]
    (common, top, left), step = max(found, key=lambda each: each[0][0])
    if common < 0:
        return None
    rows = [row[::step] for row in rows]
    # A printout repeats its header on every page.
    texts = [cell.text for cell in rows[top][left:]]
    lines = [
        row for row in rows[top + 1 :] if any(cell.text != text for cell, text in zip(row[left:], texts, strict=True))
    ]
    header, *body = (row[left:] for row in (rows[top], *lines))
    above = {key(cell.text) for row in rows[max(top - 1, 0) : top] for cell in row[left + 1 :]}
    beside = {key(cell.text) for row in lines for cell in row[:left]} | {key(header[0].text)}
    chart = Chart(header, body, common, rows[:top])
    chart.columns_send = key(header[0].text) == "tofrom" or ("from" in above and "to" in beside)
    named = [row for row in lines if labels_of([row[left]])]
    if left and _are_names([row[left - 1] for row in named]):
        chart.names_before = {folded(row[left].text): row[left - 1] for row in named}
    _take_names(chart)
    _take_aside(chart)
    return chart


def _take_names(chart: Chart) -> None:
    """Numbered rows may have their names next, and the header may repeat them in a second row."""
    named = [row for row in chart.body if labels_of(row[:1])]
    names, title = [row[1] for row in named], chart.header[1]
    is_free = folded(title.text) not in labels_of([row[0] for row in named]) and key(title.text) not in REMARKS
    if is_free and names and _are_names(names) and not all(_is_letter(each) or _is_value(each) for each in names):
        chart.names = {folded(row[0].text): row[1] for row in named}
        if chart.body[0][0].is_blank and labels_of(chart.body[0][2:]) <= labels_of(names):
            del chart.body[0]
        chart.header, *chart.body = ([row[0], *row[2:]] for row in (chart.header, *chart.body))


def _take_aside(chart: Chart) -> None:
    """Right of its last column, a chart may have remarks, or after a gap a legend."""
    lines, side = [chart.header, *chart.body], labels_of([row[0] for row in chart.body])
    known = [at for at, cell in enumerate(chart.header) if at and folded(cell.text) in side]
    for at in range(max(known, default=len(chart.header)) + 1, len(chart.header)):
        if chart.header[at].value != "" or any(row[at].is_number or row[at].cover for row in lines):
            continue
        beyond = [cell for row in chart.body for cell in row[at:] if not cell.is_blank]
        # A spacer may also stand before the columns that only receive.
        if not (labels_of(chart.header[at:]) and all(cell.is_number for cell in beyond)):
            chart.aside = [cell for cell in chart.header[at:] if not cell.is_blank] + beyond
            chart.header, *chart.body = (row[:at] for row in lines)
            return
