"""Charts with names along the top and down the side, matched by name and never by position."""

import difflib
from collections.abc import Iterator

from jaxlayout.errors import warn
from jaxlayout.formats.sheets.cells import Cell, Row, Sheet, key
from jaxlayout.formats.sheets.names import Roster, folded, is_total, may_be_total
from jaxlayout.formats.sheets.records import HEADER_DEPTH, REMARKS, is_footnote, sums_up


def _labels(cells: Row) -> set[str]:
    return {folded(cell.text) for cell in cells if not cell.is_blank and not is_total(cell)}


def _corner(rows: list[Row]) -> tuple[int, int, int]:
    """The count, row and column of the cell whose right and lower neighbours have the most names in common."""
    first = min(next(column for column, cell in enumerate(row) if cell.value != "") for row in rows)
    best = -1, 0, 0
    for index, row in enumerate(rows[: min(HEADER_DEPTH, len(rows) - 1)]):
        for column in range(first, min(first + 3, len(row) - 1)):
            top, side = _labels(row[column + 1 :]), _labels([each[column] for each in rows[index + 1 :]])
            # Without a name in common, it takes two columns to look like a chart and not like a list.
            is_chart = (
                top & side
                and (
                    index == 0
                    or not any(each.is_number for each in row[column + 1 :])
                    or all(each.is_number or each.is_blank or is_total(each) for each in row[column + 1 :])
                )
            ) or (
                len(top) > 1
                and side
                and not any(each[column].is_number for each in rows[index:])
                and all(cell.is_blank or cell.is_number for cell in rows[index + 1][column + 1 :])
            )
            if is_chart and not row[column].is_number and len(top & side) > best[0]:
                best = len(top & side), index, column
        # Further down, a row of volumes could pass for names that are numbers.
        if best[0] > 1:
            break
    return best


def _chart_rows(sheet: Sheet) -> tuple[list[Row], bool]:
    """The header and the rows below it, each beginning with its name, which may also have stood on the right.

    Also whether the chart says that its columns send and its rows receive.
    """
    rows = [row for row in sheet.rows if not is_footnote(row)] or sheet.rows
    mirrored = [row[::-1] for row in rows]
    (common, top, left), rows = max((_corner(rows), rows), (_corner(mirrored), mirrored), key=lambda each: each[0][0])
    if common < 0:
        wanted = "a chart with names along its top and down its side, nor the header of links (From, To, Volume)"
        raise sheet.origin.error("", f"found neither {wanted} or of routes (Part, Demand, Route)")
    header, *body = (row[left:] for row in rows[top:])
    # A printout repeats its header on every page.
    lines = [header, *(row for row in body if [cell.text for cell in row] != [cell.text for cell in header])]
    above = {key(cell.text) for row in rows[max(top - 1, 0) : top] for cell in row[left + 1 :]}
    beside = {key(cell.text) for row in rows[top + 1 :] for cell in row[:left]}
    return lines, key(header[0].text) == "tofrom" or ("from" in above and "to" in beside | {key(header[0].text)})


def _named(lines: list[Row], roster: Roster, what: str) -> dict[str, int]:
    """Each line's number by its name, which is its first cell. Totals, remarks and empty lines are left out."""
    named: dict[str, int] = {}
    for number, (label, *values) in enumerate(lines):
        earlier = (lines[each][1:] for each in named.values())
        if may_be_total(label) and not roster.knows(label.text) and sums_up(values, list(earlier)):
            continue
        if label.is_blank:
            if not sums_up(values, list(earlier)):
                raise label.error(f"this {what} has values but no name")
        elif roster.knows(label.text) or not (is_total(label) or key(label.text) in REMARKS):
            if (name := roster.find(label)) in named:
                raise label.error(f"there are two {what}s for {name!r}")
            named[name] = number
    return named


def _ends_in_totals(rows: list[Row], roster: Roster) -> bool:
    """Whether the last row and column, under one label in any language, hold the sums of the others."""
    label = rows[-1][0]
    if label.is_blank or label.text != rows[0][-1].text or roster.knows(label.text) or may_be_total(label):
        return False
    by_row = [row[1:] for row in rows[1:]]
    has_sums = by_row[-1][-1].is_number and by_row[-1][-1].number() > 0
    return has_sums and all(sums_up(lines[-1], lines[:-1]) for lines in (by_row, list(zip(*by_row, strict=True))))


def read_chart(sheet: Sheet, roster: Roster) -> Iterator[tuple[str, str, Cell]]:
    """The row's name, the column's name and the cell, for each cell that is not blank."""
    (header, *body), columns_send = _chart_rows(sheet)
    sheet.origin.settle(cell for row in body for cell in row[1:])
    if columns_send:
        warn(header[0].error("the labels put From on the columns, so the chart is read from column to row"))
    if len(body) > 2 and _ends_in_totals([header, *body], roster):
        warn(body[-1][0].error(f"{body[-1][0].text!r} holds the sums of the rest, and is taken for a total"))
        header, body = header[:-1], [row[:-1] for row in body[:-1]]
    rows = _named(body, roster, "row")
    body = [body[number] for number in rows.values()]
    columns = _named([list(column) for column in zip(header, *body, strict=True)][1:], roster, "column")
    if roster.is_open:
        _check_spelling(rows.keys() - columns.keys(), columns.keys() - rows.keys(), roster)
    for source, row in zip(rows, body, strict=True):
        for target, number in columns.items():
            cell = row[number + 1]
            # People cross out the diagonal.
            if not cell.is_blank and not (source == target and cell.text in ("x", "X", "×", "\\", "/")):
                yield (target, source, cell) if columns_send else (source, target, cell)


def _check_spelling(only_rows: set[str], only_columns: set[str], roster: Roster) -> None:
    """With no list of names to go by, a slip of the pen would make two facilities of one."""
    for name in sorted(only_columns):
        cell = roster.cells[name]
        for close in difflib.get_close_matches(name, only_rows, n=1, cutoff=0.8):
            if not (name[-1].isdigit() and close[-1].isdigit()):
                raise cell.error(f"{name!r} heads a column and {close!r} a row; spell them alike, or list the names")
    if only_rows or only_columns:
        sides = (("a row", only_rows), ("a column", only_columns))
        lone = "; ".join(f"only {side}: {', '.join(map(repr, sorted(names)[:5]))}" for side, names in sides if names)
        warn(next(iter(roster.cells.values())).origin.error("", f"the chart is not square, and has {lone}"))
