"""Closeness ratings, from a chart."""

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import Sheet, SheetCell
from jaxlayout.formats.sheets.parse.charts import Entry, read_chart, without_filler
from jaxlayout.formats.sheets.parse.names import Roster


def rated_pairs(sheet: Sheet, roster: Roster) -> list[Entry]:
    """One half may be filled up with U or 0, or hold the numbers of the reasons."""
    entries = [each for each in read_chart(sheet, roster, "ratings") if each[0] != each[1]]
    entries = without_filler(entries, lambda cell: cell.text.upper() == "U")
    entries = without_filler(entries, lambda cell: cell.text == "0")
    return without_filler(entries, lambda cell: cell.text[0].isdigit())


def note_scale(cells: list[SheetCell]) -> None:
    if number := next((cell for cell in cells if cell.is_number), None):
        scale = "A is 6, U is 2 and XX is 0; many charts have U = 0. Letters leave no doubt"
        note(number.error(f"ratings in numbers are read on the scale where {scale}"))
