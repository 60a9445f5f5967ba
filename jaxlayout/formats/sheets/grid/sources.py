"""Loads the sheets of a workbook, or a CSV file as one sheet."""

import csv
import io
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.sheets.grid.cells import Origin, Row, Sheet, SheetCell, cleaned
from jaxlayout.formats.sheets.grid.markup import MAX_CELLS, Markup, markup_of
from jaxlayout.formats.text import DRAWING_ENDINGS, decode, is_workbook

DELIMITERS = "\t;,|"


def load_sheets(
    content: bytes, file: str, encoding: str | None, decimal: str | None, renamed: Mapping[str, str]
) -> tuple[list[Sheet], list[Sheet]]:
    """The sheets that hold anything: those that show, and the hidden ones."""
    origin, hidden = Origin(file, None, decimal, renamed=renamed), list[Sheet]()
    if file.lower().endswith(DRAWING_ENDINGS):
        raise InvalidInputError("", "a drawing is no table: give it as --table drawing=FILE")
    if is_workbook(content):
        shown, hidden = _workbook(content, origin)
    else:
        delimiter, rows = _delimited(decode(content, encoding))
        # A locale with decimal commas doesn't separate its fields with them.
        shown = [_sheet(replace(origin, usual_decimal="." if delimiter == "," else None), rows)]
    shown, hidden = ([sheet for sheet in sheets if sheet.rows or sheet.fault] for sheets in (shown, hidden))
    if not shown:
        raise InvalidInputError("", "the file is empty")
    return shown, hidden


def _sheet(origin: Origin, values: Sequence[Sequence[Any]]) -> Sheet:
    used = [(index, row) for index, row in enumerate(values) if row.count("") < len(row)]
    width = max((len(row) for _, row in used), default=0)
    if len(used) * width > MAX_CELLS:
        return Sheet(
            origin, [], fault=LimitExceededError("", f"the table has more than the limit of {MAX_CELLS} cells")
        )
    rows = []
    for index, row in used:
        texts = [cleaned(value) if type(value) is str else value for value in row] + [""] * (width - len(row))
        rows.append(list(map(SheetCell, repeat(origin), repeat(index), range(width), texts)))
    rows = [row for row in rows if row[0].value != "" or any(cell.value != "" for cell in row)]
    _spread_merged(origin, rows)
    return Sheet(origin, rows)


def _spread_merged(origin: Origin, rows: list[Row]) -> None:
    """A row that has nothing of its own stays empty: its neighbour is just taller."""
    numbers = [row[0].row for row in rows] if origin.merged else []
    covered = 0
    for top, left, bottom, right in origin.merged:
        spanned = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if spanned and spanned[0][0].row == top and left < len(spanned[0]):
            for row in spanned:
                row[left].value = spanned[0][left].value
                for cell in row[left + 1 : right + 1]:
                    cell.value, cell.cover = "", row[left]
                    covered += 1
                covered += 1
            if covered > MAX_CELLS:
                raise InvalidInputError("", "the workbook is damaged: its merged cells overlap")


def _workbook(content: bytes, origin: Origin) -> tuple[list[Sheet], list[Sheet]]:
    markups = markup_of(content)
    shown: list[Sheet] = []
    hidden: list[Sheet] = []
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            for each in book.sheets_metadata:
                sheet = _loaded(book, replace(origin, sheet=each.name), markups.get(each.name, Markup()))
                (shown if each.visible == SheetVisibleEnum.Visible else hidden).append(sheet)
    except BaseException as error:
        raise _damage(error) from None
    return shown, hidden


def _loaded(book: CalamineWorkbook, origin: Origin, markup: Markup) -> Sheet:
    name = origin.sheet or ""
    if fault := markup.size_fault(name):
        return Sheet(origin, [], fault=fault)
    try:
        rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except BaseException as error:
        return Sheet(origin, [], fault=_damage(error))
    for (row, column), text in markup.faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    origin.merged, origin.hidden_rows, origin.hidden_columns = markup.merged, markup.hidden_rows, markup.hidden_columns
    return _sheet(origin, rows)


def _damage(error: BaseException) -> InvalidInputError:
    # A damaged file can make the reader's Rust code panic, which is no ordinary exception.
    is_damage = isinstance(error, CalamineError | OSError | ValueError) or "Panic" in type(error).__name__
    if isinstance(error, InvalidInputError) or not is_damage:
        raise error
    return InvalidInputError("", f"the workbook is damaged or has a password: {error}")


def _delimited(text: str) -> tuple[str, list[list[str]]]:
    if named := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = named[1], text[named.end() - 1 :]
    else:
        delimiter = max(DELIMITERS, key=lambda each: _regularity(text[:200_000], each))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InvalidInputError(f"line {reader.line_num}", str(error)) from None
    if rows and rows[-1] and rows[-1][-1].count("\n") and text.count('"') % 2:
        raise InvalidInputError(f"row {len(rows)}", "a quotation mark is never closed")
    return delimiter, rows


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many lines the delimiter splits, and how many of them alike. Ties go to the rarer character."""
    try:
        widths = Counter(len(row) for row in csv.reader(io.StringIO(sample), delimiter=delimiter) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return widths.total(), max(widths.values(), default=0)
