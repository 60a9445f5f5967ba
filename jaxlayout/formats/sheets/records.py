"""Tables with a header and a record in each row."""

import math
import re
from collections.abc import Mapping, Sequence

from jaxlayout.errors import warn
from jaxlayout.formats.sheets.cells import Cell, Row, Sheet, key
from jaxlayout.formats.sheets.names import is_total, may_be_total

# A title and notes may stand above the header.
HEADER_DEPTH = 30

Headings = Mapping[str, Sequence[str]]
"""For each column, the headings that it may have, the usual one first."""

REMARKS = frozenset(("note", "notes", "comment", "comments", "description", "remark", "remarks", "reason"))


# Only these columns tell the decimal mark: a name such as 1.2 says nothing about the number 1.200.
_AMOUNT_COLUMNS = frozenset(
    [
        "volume",
        "demand",
        "x",
        "y",
        "width",
        "height",
        "length",
        "left",
        "right",
        "clearance",
        "busy_probability",
    ]
)


class Record(dict[str, Cell]):
    """The cells of one row, by column. It has every column that the table has, blank or not."""

    row: Row
    titles: Row

    def given(self, column: str) -> Cell | None:
        return self[column] if column in self and not self[column].is_blank else None


def find_header(sheet: Sheet, headings: Headings, required: Sequence[str]) -> tuple[int, dict[str, int]] | None:
    """The header's row, and the position of each column in it."""
    for index, row in enumerate(sheet.rows[:HEADER_DEPTH]):
        keys = [key(cell.text) for cell in row]
        found: dict[str, int] = {}
        for column, spellings in headings.items():
            # Of "Machine" and "Name", say, the usual heading wins.
            free = (
                key(each) for each in spellings if key(each) in keys and keys.index(key(each)) not in found.values()
            )
            if heading := next(free, None):
                found[column] = keys.index(heading)
        if all(column in found for column in required):
            for position in found.values():
                if keys[position] in keys[position + 1 :]:
                    twin = row[keys.index(keys[position], position + 1)]
                    raise twin.error(f"the column {twin.text!r} appears twice")
            return index, found
    return None


def _lone_text(row: Row) -> str:
    filled = [cell.text for cell in row if cell.value != ""]
    return filled[0] if len(filled) == 1 else ""


def is_footnote(row: Row) -> bool:
    return bool(
        re.match(
            r"\*|# \D|```|(notes?|source):|(generated|exported|as of) |page \d",
            _lone_text(row),
            re.IGNORECASE,
        )
    )


def sums_up(cells: Sequence[Cell], lines: Sequence[Sequence[Cell]]) -> bool:
    """Whether a line holds nothing but the sums of the `lines` before it."""

    def agrees(position: int, cell: Cell) -> bool:
        total = sum(line[position].number() for line in lines if line[position].is_number)
        return cell.is_number and math.isclose(cell.number(), total)

    return all(agrees(position, cell) for position, cell in enumerate(cells) if not cell.is_blank)


def read_records(sheet: Sheet, headings: Headings, required: Sequence[str], *, overflow: bool = False) -> list[Record]:
    """With `overflow`, a record may run on past the header's last column."""
    if not (header := find_header(sheet, headings, required)):
        wanted = ", ".join(headings[column][0] for column in required)
        raise sheet.origin.error("", f"found no header with the columns {wanted}")
    index, columns = header
    titles = sheet.rows[index]
    for position, cell in enumerate(titles):
        if position not in columns.values() and key(cell.text) not in (*REMARKS, "no", "id", "") and not is_total(cell):
            warn(cell.error(f"the column {cell.text!r} is not used"))
    width = max(cell.column for cell in titles if cell.value != "") + 1

    body = sheet.rows[index + 1 :]
    amounts = [
        position for column, position in columns.items() if column in _AMOUNT_COLUMNS or key(column).startswith("time")
    ]
    sheet.origin.settle(row[position] for row in body for position in amounts)
    # A sentence under the table can't be a record that needs several cells.
    while len(required) > 1 and body and len(_lone_text(body[-1]).split()) > 2 and not is_footnote(body[-1]):
        warn(next(cell for cell in body.pop() if cell.value != "").error("is taken for a footnote"))

    records: list[Record] = []
    for row in body:
        record = Record({column: row[position] for column, position in columns.items()})
        record.row, record.titles = row, titles
        if all(cell.is_blank for cell in row) or all(
            key(row[at].text) == key(titles[at].text) for at in columns.values()
        ):
            continue
        if is_footnote(row) or _is_total_row(record, required, records):
            if len(required) == 1 and (name := record.given(required[0])):
                warn(name.error(f"{name.text!r} is taken for a total or a footnote, not a name"))
            continue
        if not overflow and (stray := next((cell for cell in row[width:] if not cell.is_blank), None)):
            raise stray.error(f"{stray.text!r} stands past the last column; is there a stray separator in this row?")
        records.append(record)
    return records


def _is_total_row(record: Record, required: Sequence[str], above: list[Record]) -> bool:
    labels = [cell for cell in record.row if not cell.is_blank and not cell.is_number]
    if len(labels) == 1 and (is_total(labels[0]) or (record[required[-1]].is_blank and may_be_total(labels[0]))):
        return True
    unnamed = record[required[0]].is_blank
    return len(above) > 1 and unnamed and not labels and sums_up(record.row, [each.row for each in above])
