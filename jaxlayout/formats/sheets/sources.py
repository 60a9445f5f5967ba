"""Loads the sheets of a workbook, or a CSV file as one sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from jaxlayout.errors import InvalidInputError, LimitExceededError, warn
from jaxlayout.formats.sheets.cells import Cell, Origin, Sheet
from jaxlayout.formats.sheets.xlsx_faults import MAX_CELLS, uncomputed_cells
from jaxlayout.formats.text import ZIP_MARK, decode, is_workbook

DELIMITERS = "\t;,|"


def load_sheets(content: bytes, file: str, encoding: str | None, decimal: str | None) -> list[Sheet]:
    """The sheets that hold anything."""
    if is_workbook(content):
        sheets = [_sheet(Origin(file, name, decimal), rows) for name, rows in _workbook(content).items()]
    else:
        delimiter, rows = _delimited(decode(content, encoding))
        # A locale with decimal commas doesn't separate its fields with them.
        sheets = [_sheet(Origin(file, None, decimal, usual_decimal="." if delimiter == "," else None), rows)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InvalidInputError("", "the file is empty")
    return sheets


def _sheet(origin: Origin, values: Sequence[Sequence[Any]]) -> Sheet:
    used = [(index, row) for index, row in enumerate(values) if any(str(value).strip() for value in row)]
    width = max((len(row) for _, row in used), default=0)
    if len(used) * width > MAX_CELLS:
        raise LimitExceededError("", f"the table has more than the limit of {MAX_CELLS} cells")
    rows = [
        [Cell.of(origin, index, column, value) for column, value in enumerate([*row, *[""] * (width - len(row))])]
        for index, row in used
    ]
    return Sheet(origin, rows)


def _workbook(content: bytes) -> dict[str, list[list[Any]]]:
    faults = uncomputed_cells(content) if content.startswith(ZIP_MARK) else {}
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            sheets: dict[str, list[list[Any]]] = {}
            for each in book.sheets_metadata:
                if each.visible == SheetVisibleEnum.Visible:
                    sheets[each.name] = book.get_sheet_by_name(each.name).to_python(skip_empty_area=False)
                else:
                    warn(InvalidInputError(f"sheet {each.name!r}", "is hidden, and so is not used"))
    except BaseException as error:
        # A damaged file can make the reader's Rust code panic, which is no ordinary exception.
        if not isinstance(error, CalamineError | OSError | ValueError) and "Panic" not in type(error).__name__:
            raise
        raise InvalidInputError("", f"the workbook is damaged or has a password: {error}") from None
    for (name, row, column), fault in faults.items():
        rows = sheets.get(name, [])
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = fault
    return sheets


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
