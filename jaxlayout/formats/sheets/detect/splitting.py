"""Finds the tables of a sheet that has several: below each other, or side by side."""

import re
from itertools import groupby, pairwise

from xlsxwriter.utility import xl_range

from jaxlayout.formats.sheets.detect.flow_forms import is_numbered
from jaxlayout.formats.sheets.detect.recognition import Recogniser, hints_in
from jaxlayout.formats.sheets.grid.cells import Row, Sheet, first_filled, key, lone_text
from jaxlayout.formats.sheets.parse.chart_shapes import CROSSES, LONGEST_SIDE, find_chart, labels_of
from jaxlayout.formats.sheets.parse.headings import HEADER_DEPTH
from jaxlayout.formats.sheets.parse.names import is_total

MAX_TABLES = 50


def tables_on(sheet: Sheet, recogniser: Recogniser) -> list[Sheet]:
    if not sheet.rows:
        return [sheet]
    tables = [
        table
        for side in _side_by_side(sheet, recogniser)
        for stacked in _stacked(side, recogniser)
        for table in (_side_by_side(stacked, recogniser) if stacked is not side else [side])
    ]
    return tables if len(tables) > 1 else [sheet]


def _part(sheet: Sheet, rows: list[Row]) -> Sheet:
    used = [at for at in range(len(rows[0])) if any(row[at].value != "" for row in rows)]
    return Sheet(sheet.origin, rows, f"cells {xl_range(rows[0][-1].row, used[0], rows[-1][-1].row, used[-1])}")


def _side_by_side(sheet: Sheet, recogniser: Recogniser) -> list[Sheet]:
    """An empty column parts two tables only if each is one by itself."""
    width = len(sheet.rows[0])
    is_used = [any(row[at].value != "" for row in sheet.rows) for at in range(width)]
    starts = [next(group) for used, group in groupby(range(width), is_used.__getitem__) if used]
    if not 1 < len(starts) <= MAX_TABLES:
        return [sheet]

    def between(left: int, right: int) -> Sheet:
        # Blanks keep each cell at the position of its column.
        rows = [row for row in sheet.rows if any(cell.value != "" for cell in row[left:right])]
        return _part(sheet, [[row[0].holding("")] * left + row[left:right] for row in rows])

    def is_table(part: Sheet) -> bool:
        evidence = recogniser.evidence(part)
        return bool(evidence.kinds) and (not evidence.is_weak or bool(evidence.said) or evidence.shape is not None)

    found = [left for left, right in pairwise([*starts, width]) if is_table(between(left, right))]
    return [between(*span) for span in pairwise([0, *found[1:], width])] if len(found) > 1 else [sheet]


def _follows_gap(rows: list[Row], index: int) -> bool:
    return index == 0 or rows[index][-1].row > rows[index - 1][-1].row + 1


def _band(rows: list[Row], index: int) -> list[Row]:
    """The rows from here to the next gap or title."""
    end, last = index + 1, min(len(rows), index + LONGEST_SIDE)
    while end < last and not _follows_gap(rows, end) and not _is_titled(rows, end + 1):
        end += 1
    return rows[index:end]


def _title(row: Row) -> str:
    """A sparse matrix has rows with a lone number, and a routing has rows with a lone Machine 2."""
    text = lone_text(row)
    is_value = len(text) < 2 or first_filled(row).is_number or is_numbered(text)
    return "" if is_value and not re.fullmatch(r"20\d\d", text) else text


def _is_titled(rows: list[Row], index: int) -> bool:
    return index > 0 and bool(hints_in(_title(rows[index - 1])))


def _opens_chart(rows: list[Row], index: int, sheet: Sheet) -> bool:
    filled = [cell for cell in rows[index] if not cell.is_blank and not is_total(cell)]
    if not filled or _title(rows[index]):
        return False
    left = filled[0].column
    # Most candidates are rows of a long list, and mix names with numbers.
    if len({cell.is_number for cell in filled[2:] if cell.text not in CROSSES}) > 1 and not _is_titled(rows, index):
        return False
    sides = [cell for row in rows[index + 1 : index + 6] for cell in row[max(left - 2, 0) : left + 1]]
    is_alike = len(labels_of(filled) & labels_of(sides)) > 1
    may_be_bare = all(cell.is_number or cell.text in CROSSES for cell in filled)
    corner = first_filled(rows[index])
    may_be_bare = may_be_bare and (
        corner.is_blank or corner.text in (*CROSSES, "0") or index == 0 or bool(_title(rows[index - 1]))
    )
    below = [cell for row in rows[index + 1 : index + 2] for cell in row[left : left + len(filled)]]
    may_head = bool(below) and all(cell.is_blank or cell.is_number or cell.text in CROSSES for cell in below)
    may_head = may_head and len(filled) > 2 and not any(cell.is_number for cell in filled)
    if not (is_alike or may_be_bare or may_head or _is_titled(rows, index)):
        return False
    chart = find_chart(Sheet(sheet.origin, _band(rows, index)))
    if not chart or chart.above or sum(chart.shares()) < 0.8:
        return False
    return 2 * chart.common >= len(chart.body) > chart.is_bare * 2


def _opens_list(rows: list[Row], index: int, recogniser: Recogniser) -> bool:
    filled = [cell for cell in rows[index] if not cell.is_blank]
    headings = sum(map(recogniser.is_heading, filled))
    if headings and any(cell.is_number and not (headings > 1 and is_numbered(cell.text)) for cell in filled[:3]):
        return False
    headings += bool(headings) and sum(is_numbered(cell.text) and not cell.is_number for cell in filled) > 1
    return headings > 1 or (headings == 1 and _is_titled(rows, index)) or recogniser.opens_settings(rows[index])


def _opens_other(rows: list[Row], index: int, start: int) -> bool:
    """Under a title of its own after a gap, a row of new words where the table above has numbers."""
    row = rows[index]
    if index < start + 3 or not (lone_text(rows[index - 1]) and _follows_gap(rows, index - 1)) or lone_text(row):
        return False
    above = rows[max(start, index - 200) : index - 1]
    if any(cell.is_number for cell in row) or not any(cell.is_number for cell in above[-1]):
        return False
    return len(_band(rows, index)) > 1 and labels_of(row).isdisjoint(
        labels_of([cell for each in above for cell in each])
    )


def _top(rows: list[Row], index: int, start: int) -> int:
    """Where the table whose header is at `index` begins: with its title."""
    top = index
    while top > start + 1 and index - top < 2 and _title(rows[top - 1]):
        top -= 1
        if _follows_gap(rows, top):
            return top
    # Without a gap above it, a lone cell may still be the last row of the table before.
    is_flush = top < index and first_filled(rows[index - 1]).column <= first_filled(rows[index]).column + _is_titled(
        rows, index
    )
    return index - (is_flush and not _follows_gap(rows, index))


def _goes_on(rows: list[Row], index: int, start: int, is_chart: bool) -> bool:
    """Whether a header only repeats that of its table, as on the next page."""
    if [key(cell.text) for cell in rows[index]] != [key(cell.text) for cell in rows[start]]:
        return False
    if is_chart:
        labels = labels_of([first_filled(row) for row in rows[start + 1 : index]])
        return labels.isdisjoint(labels_of([first_filled(row) for row in rows[index + 1 : index + 2]]))
    hints = hints_in(_title(rows[index - 1]))
    return hints <= (hints_in(lone_text(rows[start - 1])) if start else set()) | {"flow"}


def _stacked(sheet: Sheet, recogniser: Recogniser) -> list[Sheet]:
    rows, tops = sheet.rows, [0]
    start = -1  # The header of the table so far.
    is_chart = follows_title = False
    margin = len(rows[0])  # Further right, a lone cell with no gap above it is a row of that table.
    for index, row in enumerate(rows):
        follows_gap = _follows_gap(rows, index)
        may_open = follows_title or follows_gap
        follows_title = (may_open or first_filled(row).column <= margin) and bool(_title(row))
        if not may_open or len(tops) > MAX_TABLES or (start >= 0 and index == start + 1):
            continue
        if follows_title and not _is_titled(rows, index):
            continue
        if (
            start >= 0
            and _goes_on(rows, index, start, is_chart)
            and not recogniser.is_recent_title(_title(rows[index - 1]))
        ):
            continue
        opens_list = _opens_list(rows, index, recogniser)
        opens_chart = _opens_chart(rows, index, sheet)
        if not (opens_list or opens_chart or _opens_other(rows, index, max(start, 0))):
            continue
        top = _top(rows, index, start)
        if start >= 0 or (top > 0 and _is_table(Sheet(sheet.origin, rows[:top]), recogniser)):
            tops.append(top)
        start, is_chart, margin = index, opens_chart, first_filled(row).column
    return [_part(sheet, rows[top:end]) for top, end in pairwise([*tops, len(rows)])] if len(tops) > 1 else [sheet]


def _is_table(above: Sheet, recogniser: Recogniser) -> bool:
    """Whether the rows above the first header that was found are more than its preamble."""
    evidence = recogniser.evidence(above)
    has_figures = any(sum(cell.is_number for cell in row) > 1 for row in above.rows[1:HEADER_DEPTH])
    return (
        len(above.rows) >= HEADER_DEPTH
        or has_figures
        or (bool(evidence.kinds) and (len(above.rows) > 2 or not evidence.is_weak))
    )
