"""What calamine doesn't tell about an xlsx file: its true size, and cells that it would read as empty."""

import io
import re
import zipfile
import zlib
from html import unescape

from xlsxwriter.utility import xl_cell_to_rowcol

from jaxlayout.errors import InvalidInputError, LimitExceededError

# A from-to chart of the largest plant, with room around it.
MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 2**29

_REFERENCE = re.compile(r'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_ERROR_OR_FORMULA = re.compile(
    r'<(?:\w+:)?c\b([^<>]*\bt="e"[^<>]*(?<!/)|[^<>]*(?<!/)(?=><(?:\w+:)?f\b))>(.*?)</(?:\w+:)?c>', re.DOTALL
)


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf'\b{name}="([^"]*)"', tag)
    return unescape(found[1]) if found else ""


def uncomputed_cells(content: bytes) -> dict[tuple[str, int, int], str]:
    """By sheet, row and column, the text of each error value and of each formula without a saved result."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise LimitExceededError("", f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
            if "content.xml" in archive.namelist() and b'value-type="error"' in archive.read("content.xml"):
                raise InvalidInputError("", "a formula in the workbook gives an error, such as #DIV/0!")
            if "xl/workbook.xml" not in archive.namelist():
                return {}

            def part(name: str) -> str:
                return archive.read(name).decode(errors="replace")

            links = re.findall(r"<Relationship\b[^>]*>", part("xl/_rels/workbook.xml.rels"))
            targets = {
                _attribute(tag, "Id"): _attribute(tag, "Target").lstrip("/").removeprefix("xl/") for tag in links
            }
            sheets = re.findall(r'<(?:\w+:)?sheet\s(?:"[^"]*"|[^">])*>', part("xl/workbook.xml"))
            # Some writers save 0 for every formula, and ask the next program to work them out.
            is_stale = 'fullCalcOnLoad="1"' in part("xl/workbook.xml")
            faults: dict[tuple[str, int, int], str] = {}
            for tag in sheets:
                name, xml = _attribute(tag, "name"), part(f"xl/{targets[_attribute(tag, 'id')]}")
                faults |= {(name, *place): fault for place, fault in _faults(name, xml, is_stale).items()}
            return faults
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, OSError, UnicodeError) as error:
        raise InvalidInputError("", f"the workbook is damaged or cut off: {error}") from None


def _faults(name: str, xml: str, is_stale: bool) -> dict[tuple[int, int], str]:
    references = _REFERENCE.findall(xml)
    if references:
        # Calamine allocates the whole rectangle up to the last cell, however empty.
        last = max((letters for letters, _ in references), key=lambda each: (len(each), each))
        last += str(max(int(digits) for _, digits in references))
        row, column = xl_cell_to_rowcol(last)
        if (row + 1) * (column + 1) > MAX_CELLS:
            raise LimitExceededError(f"sheet {name!r}", f"reaches to {last}, past the limit of {MAX_CELLS} cells")
    faults = {}
    for attributes, inner in _ERROR_OR_FORMULA.findall(xml):
        saved, kind = re.search(r"<(?:\w+:)?v>([^<]+)<", inner), _attribute(attributes, "t")
        saved = None if saved and is_stale and saved[1] == "0" else saved
        reference = _attribute(attributes, "r")
        if re.fullmatch(r"[A-Z]{1,3}[1-9]\d*", reference) and (kind == "e" or not (saved or kind == "str")):
            faults[xl_cell_to_rowcol(reference)] = saved[1] if saved else "a formula without a saved result"
    return faults
