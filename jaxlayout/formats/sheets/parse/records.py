"""Tables with a header and a record in each row."""

import math
import re
from collections.abc import Collection, Iterable, Sequence

from xlsxwriter.utility import xl_col_to_name

from jaxlayout.formats.account import left_out, note, understood
from jaxlayout.formats.sheets.grid.cells import (
    Row,
    Sheet,
    SheetCell,
    first_filled,
    key,
    listed,
    lone_text,
    readings,
    rows_named,
)
from jaxlayout.formats.sheets.parse.headings import (
    NAMING,
    Header,
    Headings,
    find_header,
    headers_in,
    lacking,
    renamed,
    words,
)
from jaxlayout.formats.sheets.parse.names import is_total, may_be_total
from jaxlayout.formats.sheets.parse.units import has_unit

REMARKS = frozenset(("note", "notes", "comment", "comments", "description", "remark", "remarks", "reason"))

# Only these columns tell the decimal mark: a name such as 1.2 says nothing about the number 1.200.
_AMOUNT_COLUMN = re.compile(
    r"time.*|(.*_)?(volume|demand|x|y|width|height|length|left|right|clearance|probability|area|cost|size|distance)"
)
_OPTIONAL_FIGURES = ("area", "move_cost", "lot_size", "unit_cost")
_PAGE_BREAK = re.compile(r"(generated|exported|printed) |page \d|continued", re.IGNORECASE)


class SheetRecord(dict[str, SheetCell]):
    """The cells of one row, by column. It has every column that the table has, blank or not."""

    __slots__ = ("row", "titles")
    row: Row
    titles: Row

    def given(self, column: str) -> SheetCell | None:
        cell = self.get(column)
        return None if cell is None or cell.is_blank else cell


def is_footnote(row: Row) -> bool:
    pattern = r"\*|# \D|```|(notes?|source):|(generated|exported|as of) |page \d"
    return bool(re.match(pattern, lone_text(row), re.IGNORECASE))


def sums_up(cells: Sequence[SheetCell], lines: Sequence[Sequence[SheetCell]]) -> bool:
    """Whether a line holds nothing but the sums of the `lines` before it."""

    def agrees(position: int, cell: SheetCell) -> bool:
        numbers = (line[position].number() for line in lines if line[position].is_number)
        return cell.is_number and math.isclose(cell.number(), sum(numbers))

    return all(agrees(position, cell) for position, cell in enumerate(cells) if not cell.is_blank)


def note_surroundings(sheet: Sheet, above: Sequence[Row], rows: Iterable[int], columns: Iterable[int]) -> None:
    """Says what the reader of a sheet might not expect: figures above its table, and hidden cells within."""
    origin = sheet.origin
    figures = [row[0].row for row in above if not lone_text(row) and any(cell.is_number for cell in row)]
    if len(figures) > 1:
        note(sheet.error(f"{rows_named(figures)} stand above the header, and are left out"))
    if origin.hidden_rows and (hidden := [row for row in rows if row in origin.hidden_rows]):
        note(sheet.error(f"hidden rows were counted: {rows_named(hidden)}"))
    if hidden := [column for column in columns if column in origin.hidden_columns]:
        note(sheet.error(f"hidden columns were counted: {listed(map(xl_col_to_name, hidden))}"))


def note_extra(cells: Sequence[SheetCell], why: str) -> None:
    if cells:
        others = f", with {len(cells) - 1} more such cell{'s' * (len(cells) > 2)}" if len(cells) > 1 else ""
        note(cells[0].error(f"{cells[0].text[:60]!r} {why}, and is left out{others}"))
        left_out(f"{listed(each.address.removeprefix('cell ') for each in cells)} of {cells[0].origin.label}")


def read_records(
    sheet: Sheet, headings: Headings, required: Sequence[str], what: str, loose: Collection[str] = ()
) -> list[SheetRecord]:
    if not (header := find_header(sheet, headings, required, guess=True)):
        raise sheet.error(f"found {lacking(headings, required, next(iter(headers_in(sheet, headings)), None))}")
    settle_figures(sheet, header)
    drop_twins(header, loose)
    return records_under(sheet, header, headings, required, what)


def settle_figures(sheet: Sheet, header: Header) -> None:
    """An Area may be "North hall", and a Cost "high". A column that is not needed must hold mostly numbers."""
    body = sheet.rows[header.index + 1 :]
    for column in [each for each in _OPTIONAL_FIGURES if each in header.columns]:
        at = header.columns[column]
        for row in body if column.endswith("cost") else ():
            if (plain := row[at].without_currency()).is_number:
                row[at].value = plain.value
        cells = [row[at] for row in body if not row[at].is_blank]
        cells = [cell for cell in cells if cell.text != header.titles[at].text]
        figures = [cell for cell in cells if cell.is_number or cell.is_error or has_unit(cell)]
        # An ERP system writes a lot size of 0 where there is none, but a lone 0 may be a slip.
        usable = [cell for cell in figures if not _is_void(cell, column)]
        usable = figures if len(cells) - len(usable) == 1 else usable
        if 2 * len(usable) < len(cells) and not renamed(header.titles[at]):
            lacked = "positive numbers" if len(usable) < len(figures) else "numbers"
            header.drop(column, f"{'most of its cells hold' if usable else 'it holds'} no {lacked}")


def _is_void(cell: SheetCell, column: str) -> bool:
    values = readings(cell.text).values()
    return any(value < 0 or (value == 0 and column == "lot_size") for value in values)


def drop_twins(header: Header, columns: Collection[str]) -> None:
    """Of columns that a table can do without, one that appears twice is not used."""
    for column in [each for each in columns if each in header.columns]:
        title = header.title(column)
        if not renamed(title) and sum(key(cell.text) == key(title.text) for cell in header.titles) > 1:
            header.drop(column, "it appears twice; choose one with --column")


def records_under(
    sheet: Sheet, header: Header, headings: Headings, required: Sequence[str], what: str, overflow: range = range(0)
) -> list[SheetRecord]:
    """The records of a table that is read as `what`. The caller reads the columns in `overflow` itself."""
    _check_header(header, headings, required)
    body = sheet.rows[header.index + 1 :]
    amounts = [at for column, at in header.columns.items() if _AMOUNT_COLUMN.fullmatch(column)]
    sheet.origin.settle(row[at] for row in body for at in amounts)
    records = _Rows(sheet, header, required).records()
    _note_unused(sheet, header, body, records, overflow)
    note_surroundings(sheet, sheet.rows[: header.index], (each.row[0].row for each in records), header.columns.values())
    shown = []
    for column, at in sorted(header.columns.items(), key=lambda each: each[1]):
        title, usual = header.titles[at].text or f"column {xl_col_to_name(at)}", _usual(headings, column)
        shown.append(title if key(title) == key(usual) else f"{title} as {usual}")
    understood(f"{sheet.label} as {what}, {len(records)} row{'s' * (len(records) != 1)}: {listed(shown, 12)}")
    return records


def _usual(headings: Headings, column: str) -> str:
    return headings[column][0] if column in headings else column.capitalize()


def _check_header(header: Header, headings: Headings, required: Sequence[str]) -> None:
    titles = header.titles
    for column, at in list(header.columns.items()):
        title, usual = titles[at], _usual(headings, column)
        choose = f"choose one, as with --column '{usual}={title.text}'"
        twins = (cell for cell in titles[at + 1 :] if key(cell.text) == key(title.text) and not renamed(cell))
        if key(title.text) and not renamed(title) and (twin := next(twins, None)):
            raise twin.error(f"the column {twin.text!r} appears twice" + f"; {choose}" * (twin.text != title.text))
        if column in header.rivals and column in required:
            raise title.error(f"{title.text!r} and {titles[header.rivals[column]].text!r} could be {usual}: {choose}")
        if column in header.rivals:
            del header.columns[column]
        elif column in header.guessed:
            note(title.error(f"the column {title.text!r} is taken for {usual}"))


def _note_unused(sheet: Sheet, header: Header, body: list[Row], records: list[SheetRecord], overflow: range) -> None:
    width = max(cell.column for cell in header.titles if cell.value != "") + 1
    extra: list[SheetCell] = []
    unused = []
    for at, title in enumerate(header.titles):
        if at in header.columns.values() or at in overflow:
            continue
        if title.value != "":
            unused.append(title.text)
            is_aside = key(title.text) in (*REMARKS, "no", "id", "") or "description" in words(title.text)
            if winner := next((column for column, loser in header.passed_over.items() if loser == at), None):
                note(
                    title.error(
                        f"the column {title.text!r} is not used, since {header.title(winner).text!r} counts trips"
                    )
                )
            elif not (is_aside or is_total(title)):
                why = f", since {header.dropped[at]}" if at in header.dropped else ""
                note(title.error(f"the column {title.text!r} is not used{why}"))
            continue
        if at == width and sheet.origin.sheet is None:
            for stray in (record.row[at] for record in records if record.row[at].is_number):
                raise stray.error(
                    f"{stray.text!r} stands past the last column; is there a stray separator in this row?"
                )
        rows = body if at >= width else [record.row for record in records]
        cells = [row[at] for row in rows if not row[at].is_blank]
        # A frame is saved with its row numbers under no heading.
        if at or [cell.text for cell in cells] != [str(number) for number in range(len(cells))]:
            extra += cells
    note_extra(extra, "has no heading")
    if unused:
        left_out(f"the column{'s' * (len(unused) > 1)} {listed(unused)} of {sheet.label}")


class _Rows:
    """Tells the records from the totals, remarks and repeated headers among them."""

    def __init__(self, sheet: Sheet, header: Header, required: Sequence[str]) -> None:
        self.sheet, self.header, self.required = sheet, header, required
        self.naming = [column for column in required if column in NAMING] or list(required[:1])
        self.naming += [column for column in header.columns if column.startswith("stop ")]
        self.found: list[SheetRecord] = []
        self.since_total = 0
        self.has_second = False
        self.totals: list[int] = []
        self.remarks: list[SheetCell] = []

    def records(self) -> list[SheetRecord]:
        rows, titles, columns = self.sheet.rows, self.header.titles, list(self.header.columns.items())
        first, second = (self.header.columns[column] for column in (self.naming * 2)[:2])
        heading, has_steps = key(titles[first].text), "stop" in self.header.columns and first < second
        for index in range(self.header.index + 1, len(rows)):
            row = rows[index]
            record = SheetRecord({column: row[at].cover or row[at] for column, at in columns})
            record.row, record.titles = row, titles
            name, other = row[first], row[second]
            is_plain = first != second and not (other.is_blank or may_be_total(other))
            if name.is_blank:
                is_plain = is_plain and has_steps and other.text[0].isalnum() and other.text.count(" ") < 2
            else:
                is_plain = is_plain and not may_be_total(name) and key(name.text) != heading
            if is_plain or self._is_record(record, index):
                self.found.append(record)
        if self.totals:
            left_out(f"the totals in {rows_named(self.totals)} of {self.sheet.label}")
        if self.remarks:
            others = f", as are {len(self.remarks) - 1} more" * (len(self.remarks) > 1)
            note(self.remarks[0].error(f"is taken for a footnote or a remark{others}"))
        return self.found

    def _is_header(self, index: int) -> bool:
        rows, titles = self.sheet.rows, self.header.titles
        return index < len(rows) and all(
            key(rows[index][at].text) == key(titles[at].text) for at in self.header.columns.values()
        )

    def _is_record(self, record: SheetRecord, index: int) -> bool:
        if all(cell.is_blank for cell in record.values()):
            return False
        if self._is_header(index):
            self._note_second_table(index)
            return False
        name = record[self.naming[0]]
        if is_footnote(record.row) or self._is_total(record):
            if len(self.required) == 1 and not name.is_blank:
                note(name.error(f"{name.text!r} is taken for a total or a footnote, not a name"))
            return False
        return not (len(self.required) > 1 and lone_text(record.row) and self._is_remark(record, index))

    def _is_remark(self, record: SheetRecord, index: int) -> bool:
        """A sentence can't be a record that needs several cells."""
        cell, below = first_filled(record.row), self.sheet.rows[index + 1 : index + 2]
        is_title = self._is_header(index + 1) or bool(below and lone_text(below[0]) and self._is_header(index + 2))
        # A stop needs no more than its name, and a part may have its name in a row of its own.
        if cell is record.get("stop") and "step" not in record:
            is_first = cell.column == min(self.header.columns.values())
            if is_sentence := len(cell.text.split()) > (2 if is_first else 4):
                self.remarks.append(cell)
            return is_sentence or (is_title and self.sheet.rows[index - 1][0].row + 1 < cell.row)
        if is_title or (cell is record[self.naming[0]] and below and below[0][cell.column].is_blank):
            return is_title
        if is_remark := len(cell.text.split()) > 2 or any(each.cover for each in record.row):
            self.remarks.append(cell)
        return is_remark

    def _note_second_table(self, index: int) -> None:
        """A printout repeats its header on each page, perhaps with its title."""
        row, above = self.sheet.rows[index], self.sheet.rows[index - 1]
        title = lone_text(above)
        titles = {lone_text(each) for each in self.sheet.rows[: self.header.index]}
        is_new = title not in titles and not _PAGE_BREAK.search(title) if title else above[0].row + 1 < row[0].row
        if is_new and self.found and not self.has_second:
            self.has_second = True
            under = f" under the title {title[:60]!r}" if title else ""
            note(first_filled(row).error(f"a second table{under} was added in"))

    def _is_total(self, record: SheetRecord) -> bool:
        width = max(self.header.columns.values()) + 1
        labels = [cell for cell in record.row[:width] if not cell.is_blank and not cell.is_number]
        first, *others = (record.row[self.header.columns[column]] for column in self.naming)
        is_bare = all(cell.is_blank for cell in others)
        if (len(labels) == 1 and is_total(labels[0])) or (
            any(map(may_be_total, labels)) and is_bare and (others or first.is_blank)
        ):
            found = True
        elif label := next((cell for cell in (first, *others) if may_be_total(cell) and is_total(cell)), None):
            if not self.totals:
                note(label.error(f"{label.text!r} is taken for a total, not a name"))
            found = True
        elif is_bare and (may_be_total(first) or (first.is_blank and not labels)):
            figures = [cell if cell.is_number else cell.holding("") for cell in record.row[:width]]
            starts = (self.since_total, 0) if len(self.found) > 1 and any(cell.is_number for cell in figures) else ()
            found = any(sums_up(figures, [each.row for each in self.found[start:]]) for start in starts)
        else:
            found = False
        if found:
            self.totals.append(record.row[0].row)
            self.since_total = len(self.found)
        return found
