"""What calamine doesn't tell about a workbook: its true size, hidden cells, and cells that it would read as empty."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from html import unescape

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import Range
from jaxlayout.formats.text import ZIP_MARK

# A from-to chart of the largest plant, with room around it.
MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 2**29
_MAX_ROWS, _MAX_COLUMNS = 2**20, 2**14

_REFERENCE = re.compile(r'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_ERROR_OR_FORMULA = re.compile(
    r'<(?:\w+:)?c\b([^<>]*\bt="e"[^<>]*(?<!/)|[^<>]*(?<!/)(?=><(?:\w+:)?f\b))>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_ODS_TAG = re.compile(r'<table:(table|table-row|table-column|(?:covered-)?table-cell)((?:\s(?:[^">]+|"[^"]*")*+)?/?)>')


@dataclass
class Markup:
    """Of one sheet."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column, the text of each error value and of each formula without a saved result."""
    merged: list[Range] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    last: tuple[int, int] = (0, 0)
    """Calamine allocates the whole rectangle up to this row and column, however empty. Unset if it is small."""

    def size_fault(self, name: str) -> LimitExceededError | None:
        if (self.last[0] + 1) * (self.last[1] + 1) <= MAX_CELLS:
            return None
        fault = f"reaches to {xl_rowcol_to_cell(*self.last)}, past the limit of {MAX_CELLS} cells"
        return LimitExceededError(f"sheet {name!r}", fault)


def markup_of(content: bytes) -> dict[str, Markup]:
    """By the sheet's name."""
    if not content.startswith(ZIP_MARK):
        return _xls(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise LimitExceededError("", f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
            if "content.xml" in archive.namelist():
                return _ods(archive.read("content.xml").decode(errors="replace"))
            return _xlsx(archive) if "xl/workbook.xml" in archive.namelist() else {}
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, OSError, UnicodeError) as error:
        raise InvalidInputError("", f"the workbook is damaged or cut off: {error}") from None


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf'\b{name}="([^"]*)"', tag)
    return unescape(found[1]) if found else ""


def _count(tag: str, name: str) -> int:
    text = _attribute(tag, name) if name in tag else ""
    return int(text) if text.isdecimal() and len(text) < 10 else 1


def _xlsx(archive: zipfile.ZipFile) -> dict[str, Markup]:
    def part(name: str) -> str:
        return archive.read(name).decode(errors="replace")

    links = re.findall(r"<Relationship\b[^>]*>", part("xl/_rels/workbook.xml.rels"))
    targets = {_attribute(tag, "Id"): _attribute(tag, "Target").lstrip("/").removeprefix("xl/") for tag in links}
    sheets = re.findall(r'<(?:\w+:)?sheet\s(?:"[^"]*"|[^">])*>', part("xl/workbook.xml"))
    # Some writers save 0 for every formula, and ask the next program to work them out.
    is_stale = 'fullCalcOnLoad="1"' in part("xl/workbook.xml")
    return {
        _attribute(tag, "name"): _xlsx_sheet(part(f"xl/{targets[_attribute(tag, 'id')]}"), is_stale) for tag in sheets
    }


def _may_be_too_large(xml: str) -> bool:
    """A quick look at the few references that are long enough to matter, empty cells included."""
    letters = set(re.findall(r'r="([A-Z]{2,3})\d', xml))
    rows = MAX_CELLS // max((xl_cell_to_rowcol(f"{each}1")[1] + 1 for each in letters), default=26)
    return any(int(row) > rows for row in re.findall(rf'r="[A-Z]{{1,3}}(\d{{{len(str(rows))},9}})"', xml))


def _xlsx_sheet(xml: str, is_stale: bool) -> Markup:
    markup = Markup()
    if _may_be_too_large(xml) and (references := _REFERENCE.findall(xml)):
        letters = max({letters for letters, _ in references}, key=lambda each: (len(each), each))
        markup.last = xl_cell_to_rowcol(letters + str(max(1, *map(int, {digits for _, digits in references}))))
    has_faults = 't="e"' in xml or "<f" in xml or ":f" in xml
    for attributes, inner in _ERROR_OR_FORMULA.findall(xml) if has_faults else ():
        saved, kind = re.search(r"<(?:\w+:)?v>([^<]+)<", inner), _attribute(attributes, "t")
        saved = None if saved and is_stale and saved[1] == "0" else saved
        if kind == "e" or not (saved or kind == "str"):
            reference = _attribute(attributes, "r")
            if re.fullmatch(r"[A-Z]{1,3}[1-9]\d{0,8}", reference):
                markup.faults[xl_cell_to_rowcol(reference)] = saved[1] if saved else "a formula without a saved result"
    for first, last in re.findall(r'mergeCell\s+ref="([A-Z]{1,3}[1-9]\d{0,6}):([A-Z]{1,3}[1-9]\d{0,6})"', xml):
        markup.merged.append((*xl_cell_to_rowcol(first), *xl_cell_to_rowcol(last)))
    for found in re.finditer(r'hidden="(?:1|true)"', xml):
        tag = _tag_around(xml, found)
        if re.match(r"<(\w+:)?row\b", tag):
            markup.hidden_rows.add(_count(tag, "r") - 1)
        elif re.match(r"<(\w+:)?col\b", tag):
            markup.hidden_columns.update(range(_count(tag, "min") - 1, min(_count(tag, "max"), _MAX_COLUMNS)))
    return markup


def _tag_around(xml: str, found: re.Match[str]) -> str:
    before, after = xml[max(found.start() - 500, 0) : found.start()], xml[found.start() : found.end() + 500]
    return before[before.rfind("<") :] + after.partition(">")[0]


def _ods(xml: str) -> dict[str, Markup]:
    sheets: dict[str, Markup] = {}
    markup, row, rows, column = Markup(), 0, 0, 0
    for found in _ODS_TAG.finditer(xml):
        kind, tag = found.groups()
        if kind == "table":
            markup, row, rows, column = sheets.setdefault(_attribute(tag, "name"), Markup()), 0, 0, 0
            continue
        is_hidden = 'visibility="collapse"' in tag or 'visibility="filter"' in tag
        if kind == "table-row":
            row, rows, column = row + rows, _count(tag, "number-rows-repeated"), 0
            markup.hidden_rows.update(range(row, min(row + rows, _MAX_ROWS)) if is_hidden else ())
            continue
        columns = _count(tag, "number-columns-repeated")
        if is_hidden:
            markup.hidden_columns.update(range(column, min(column + columns, _MAX_COLUMNS)))
        if "value-type" in tag:
            markup.last = row + rows - 1, max(markup.last[1], column + columns - 1)
            if "table:formula" in tag or 'value-type="error"' in tag:
                shown = re.match(r"\s*<text:p>(#[A-Z/0]+[!?]?|Err:\d+)</", xml[found.end() : found.end() + 60])
                if ('value-type="error"' in tag or shown) and not markup.size_fault(""):
                    places = ((row + down, column + right) for down in range(rows) for right in range(columns))
                    markup.faults |= dict.fromkeys(places, shown[1] if shown else "an error value")
        if "-spanned" in tag:
            down, right = (_count(tag, f"number-{side}-spanned") - 1 for side in ("rows", "columns"))
            repeats = range(row, row + (1 if down else min(rows, 1000)))
            markup.merged += [(each, column, each + down, column + right) for each in repeats]
        column += columns
    return sheets


def _xls(content: bytes) -> dict[str, Markup]:
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception:  # It raises every kind on a damaged file, and calamine may still read that.
        note(InvalidInputError("", "the workbook's error values and merged cells can't be seen: save it as xlsx"))
        return {}
    sheets = {}
    for sheet in book.sheets():
        sheets[sheet.name] = markup = Markup(
            merged=[(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row for row, each in sheet.rowinfo_map.items() if each.hidden},
            hidden_columns={column for column, each in sheet.colinfo_map.items() if each.hidden},
        )
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    markup.last = row, max(markup.last[1], column)
                if kind == xlrd.XL_CELL_ERROR:
                    markup.faults[row, column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
    return sheets
