"""Reads a chart's cells, which are matched by name wherever the chart has names."""

import difflib
from collections.abc import Callable, Sequence

from jaxlayout.formats.account import left_out, note, understood
from jaxlayout.formats.sheets.grid.cells import Row, Sheet, SheetCell, first_filled, folded, key, listed, lone_text
from jaxlayout.formats.sheets.parse.chart_shapes import CROSSES, Chart, find_chart, labels_of
from jaxlayout.formats.sheets.parse.names import Roster, is_total, may_be_total
from jaxlayout.formats.sheets.parse.records import REMARKS, note_extra, note_surroundings, sums_up

Entry = tuple[str, str, SheetCell]
"""A row's name, a column's name and their cell."""

NO_COMMON_NAME = "no name is both a row and a column"


def _named(lines: list[Row], roster: Roster, what: str) -> dict[str, int]:
    """Each line's number by its name, which is its first cell. Totals, remarks and empty lines are left out."""
    named: dict[str, int] = {}
    for number, (label, *values) in enumerate(lines):
        earlier = (lines[each][1:] for each in named.values())
        if may_be_total(label) and not roster.knows(label.text) and sums_up(values, list(earlier)):
            continue
        if label.cover and all(cell.is_blank or cell.cover for cell in values):
            continue
        if label.is_blank:
            if any(not cell.is_blank for cell in values) and not sums_up(values, list(earlier)):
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


def is_credible(chart: Chart, roster: Roster | None = None) -> bool:
    """Any table of numbers has labels on two sides. It takes more to make it a chart."""
    labels = labels_of([*chart.header[1:], *(row[0] for row in chart.body)])
    has_values = sum(chart.shares()) > 0 or all(cell.is_blank for row in chart.body for cell in row[1:])
    return chart.common + has_values > 1 or chart.says_from_to or bool(roster and all(map(roster.knows, labels)))


def _rename(chart: Chart, roster: Roster) -> None:
    """Puts names in the place of the numbers that stand for them."""
    codes = [row[0].text for row in chart.body if labels_of(row[:1])]
    if all(map(roster.knows, codes)):
        order = [roster.find(row[0]) for row in chart.body] if chart.is_bare else []
        if order != list(roster.cells)[: len(order)]:
            chart.guess = f"the matrix has no names, and is taken to be in the order of their numbers: {listed(order)}"
        return
    names = chart.names or ({} if roster.is_open else chart.names_before)
    if chart.is_bare and len(codes) == len(roster.cells):
        names = {code: row[0].holding(name) for code, row, name in zip(codes, chart.body, roster.cells, strict=True)}
        chart.guess = f"the matrix has no names, and is taken to be in the order {listed(roster.cells)}"
    elif chart.is_bare:
        if not roster.is_open:
            raise chart.header[0].error(f"the matrix has {len(codes)} rows and no names, for {len(roster.cells)} names")
        chart.guess = f"the matrix has no names, so its rows and columns are named 1 to {len(codes)}"
    chart.header[1:] = [names.get(folded(cell.text), cell) for cell in chart.header[1:]]
    chart.body = [[names.get(folded(row[0].text), row[0]), *row[1:]] for row in chart.body]


def read_chart(sheet: Sheet, roster: Roster, what: str = "a chart", chart: Chart | None = None) -> list[Entry]:
    """Each cell that is not blank."""
    if not (chart := chart or find_chart(sheet)):
        raise sheet.error(f"found no chart of {what} with names along its top and down its side")
    if not is_credible(chart, roster):
        raise sheet.error(f"is no chart: {NO_COMMON_NAME}")
    _rename(chart, roster)
    header, body = chart.header, [row for row in chart.body if any(cell.value != "" for cell in row)]
    sheet.origin.settle(cell for row in body for cell in row[1:])
    if chart.guess:
        note(sheet.error(chart.guess))
    note_extra(chart.aside, "stands beside the chart")
    if chart.columns_send:
        note(header[0].error("the labels put From on the columns, so the chart is read from column to row"))
    tops = labels_of(header)
    while body and len((text := lone_text(body[-1])).split()) > 2 and not (roster.knows(text) or folded(text) in tops):
        note(first_filled(body.pop()).error("is taken for a footnote"))
    if len(body) > 2 and _ends_in_totals([header, *body], roster):
        note(body[-1][0].error(f"{body[-1][0].text!r} holds the sums of the rest, and is taken for a total"))
        header, body = header[:-1], [row[:-1] for row in body[:-1]]
    rows = _named(body, roster, "row")
    skipped = [body[number][0] for number in sorted(set(range(len(body))) - set(rows.values()))]
    body = [body[number] for number in rows.values()]
    columns = _named([list(column) for column in zip(header, *body, strict=True)][1:], roster, "column")
    skipped += [header[1 + number] for number in sorted(set(range(len(header) - 1)) - set(columns.values()))]
    for code, name in chart.names.items():
        roster.alias(code, roster.find(name) if roster.knows(name.text) else code)
    if roster.is_open:
        _check_spelling(sheet, rows.keys() - columns.keys(), columns.keys() - rows.keys(), roster)
    used = [body[0][number + 1].column for number in columns.values()] if body else []
    note_surroundings(sheet, chart.above, (row[-1].row for row in body), used)
    understood(f"{sheet.label} as {what}, a chart of {len(rows)} rows and {len(columns)} columns")
    if labels := dict.fromkeys(cell.text for cell in skipped if not cell.is_blank):
        left_out(f"{listed(labels)} of {sheet.label}")
    entries = []
    for source, row in zip(rows, body, strict=True):
        for target, number in columns.items():
            cell = row[number + 1].cover or row[number + 1]
            # People cross out the diagonal.
            if not cell.is_blank and not (source == target and cell.text in CROSSES):
                entries.append((target, source, cell) if chart.columns_send else (source, target, cell))
    return entries


def without_filler(entries: list[Entry], is_filler: Callable[[SheetCell], bool]) -> list[Entry]:
    """Drops one half of a chart, if that has nothing but filler and the other has more."""
    order = {name: at for at, name in enumerate(dict.fromkeys(entry[side] for side in (0, 1) for entry in entries))}
    halves: list[Sequence[Entry]] = [
        [entry for entry in entries if sign * (order[entry[0]] - order[entry[1]]) > 0] for sign in (1, -1)
    ]
    fillers = [bool(half) and all(is_filler(cell) for _, _, cell in half) for half in halves]
    if fillers[0] == fillers[1] or not all(halves):
        return entries
    dropped, kept = halves[fillers[1]], {(target, source) for source, target, _ in halves[fillers[0]]}
    if kept.isdisjoint(entry[:2] for entry in dropped):
        return entries
    note(
        dropped[0][2].error(
            f"this half of the chart has only the likes of {dropped[0][2].text!r}, and is left out as filler"
        )
    )
    places = {id(entry) for entry in dropped}
    return [entry for entry in entries if id(entry) not in places]


def _check_spelling(sheet: Sheet, only_rows: set[str], only_columns: set[str], roster: Roster) -> None:
    """With no list of names to go by, a slip of the pen would make two facilities of one."""
    for name in sorted(only_columns):
        cell = roster.cells[name]
        for close in difflib.get_close_matches(name, only_rows, n=1, cutoff=0.8):
            if not (name[-1].isdigit() and close[-1].isdigit()):
                raise cell.error(f"{name!r} heads a column and {close!r} a row; spell them alike, or list the names")
    if only_rows or only_columns:
        sides = (("a row", only_rows), ("a column", only_columns))
        lone = "; ".join(f"only {side}: {', '.join(map(repr, sorted(names)[:5]))}" for side, names in sides if names)
        note(sheet.error(f"the chart is not square, and has {lone}"))
