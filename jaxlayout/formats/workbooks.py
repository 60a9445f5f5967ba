"""Writes pages as a workbook in which text stays text."""

import functools
import io
import math
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import xlsxwriter

from jaxlayout.formats.pages import Page

# Widths are in characters, and heights in points.
MAX_WIDTH, EXPLAINED_WIDTH, HINT_WIDTH = 80, 17, 110
LINE_HEIGHT, SMALL_LINE_HEIGHT, MAX_HEIGHT = 15, 12, 409
# A grid's squares, in pixels, and how far it may be drawn on.
SQUARE, GRID_SIDE = 24, 256

Formats = Callable[..., Any]


def _number_format(value: float, noise: float) -> str:
    """About four digits, or the whole part."""
    size = abs(value) * (abs(value) > noise)
    if size >= 1e15 or 0 < size < 1e-4:
        return "0.000E+00"
    if size >= 1000 or float(size).is_integer():
        return "#,##0"
    decimals = len(f"{size:.{3 - math.floor(math.log10(size))}f}".rstrip("0").partition(".")[2])
    return f"0.{'0' * decimals}".rstrip(".")


def _length(value: Any, rounds: bool) -> int:
    if isinstance(value, str):
        return len(value) + (not value.isascii() and sum(unicodedata.east_asian_width(each) in "WF" for each in value))
    return 0 if value is None else max(len(f"{value:,.0f}"), 7) if rounds else len(str(value))


def _lines(text: str, width: float) -> int:
    return max(1, len(textwrap.wrap(text, max(1, int(width)))))


def _write_rows(sheet: Any, page: Page, formats: Formats) -> list[float]:
    """Gives the width of each column."""
    widths: dict[int, float] = dict.fromkeys(range(len(page.explanations)), EXPLAINED_WIDTH)
    # A solver leaves such as 1e-7 where it means 0.
    largest = max((abs(each) for row in page.rows for each in row if isinstance(each, float)), default=0)
    noise = min(1e-7 * largest, 1e-4)
    worded = {column for row in page.rows for column, each in enumerate(row) if isinstance(each, str) and each}
    for row, line in enumerate([page.header, *page.rows], page.first_row - 1):
        for column, value in enumerate(line):
            length, side = _length(value, page.rounds), "right" if page.rounds and column not in worded else "left"
            widths[column] = max(widths.get(column, 8), min(length + 3, MAX_WIDTH))
            # The general `write` would turn a name such as =1+1 into a formula.
            if line is page.header:
                sheet.write_string(row, column, value, formats(bold=True, bottom=1, bg_color="#DCE6F1", align=side))
            elif isinstance(value, str):
                sheet.write_string(
                    row, column, value, formats(text_wrap=True, valign="top") if length > MAX_WIDTH else None
                )
            elif value is not None:
                style = formats(num_format=_number_format(value, noise), align=side) if page.rounds else None
                sheet.write_number(row, column, value, style)
        if long := [each for each in line if isinstance(each, str) and len(each) > MAX_WIDTH]:
            sheet.set_row(row, min(LINE_HEIGHT * max(_lines(each, 1.1 * MAX_WIDTH) for each in long), MAX_HEIGHT))
    return [widths[column] for column in range(len(widths))]


def _write_hint(sheet: Any, page: Page, widths: list[float], formats: Formats) -> None:
    """A merged cell wraps the hint, which a plain one would cut off at the edge of the window."""
    count = next((count for count in range(2, len(widths)) if sum(widths[:count]) >= HINT_WIDTH), len(widths))
    style = formats(text_wrap=True, valign="top", font_color="#1C242C")
    sheet.merge_range(0, 0, 0, count - 1, "", style)
    sheet.write_string(0, 0, page.hint, style)
    sheet.set_row(0, LINE_HEIGHT * _lines(page.hint, sum(widths[:count])) + 4)
    style = formats(text_wrap=True, valign="bottom", font_size=9, font_color="#56616C", bg_color="#F4F6F9")
    for column, text in enumerate(page.explanations):
        sheet.write_string(1, column, text, style)
    if page.explanations:
        lines = max(_lines(text, 1.15 * width) for text, width in zip(page.explanations, widths, strict=False))
        sheet.set_row(1, SMALL_LINE_HEIGHT * lines + 6)


def _write_page(sheet: Any, page: Page, formats: Formats) -> None:
    widths, top = _write_rows(sheet, page, formats), page.first_row
    if page.shades:
        widths = [SQUARE / 7] * GRID_SIDE
        sheet.set_column_pixels(0, GRID_SIDE - 1, SQUARE, formats(align="center", valign="vcenter"))
        sheet.set_default_row(0.82 * SQUARE)
        for formula, colour in page.shades:
            rule = {"type": "formula", "criteria": formula, "format": formats(bg_color=colour), "stop_if_true": True}
            sheet.conditional_format(top, 0, top + GRID_SIDE - 1, GRID_SIDE - 1, rule)
    else:
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width, formats(align="left", valign="top"))
        widths += [8.43] * 14
    if page.hint:
        _write_hint(sheet, page, widths, formats)
    for column, source, rows in page.choices:
        # The reader takes more spellings than a list can offer, so other entries only get a warning.
        rule = {
            "validate": "list",
            "source": source,
            "error_type": "warning",
            "error_message": "That is not in the list.",
        }
        sheet.data_validation(top + rows[0], column, top + rows[-1], column, rule)
    if page.header:
        sheet.freeze_panes(top, 1 if len(page.header) > 6 and not page.hint else 0)
    sheet.set_landscape()
    if not page.shades:
        sheet.fit_to_pages(1, 0)


def written(pages: Sequence[Page]) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        formats = functools.cache(lambda **style: book.add_format(style))
        for page in pages:
            _write_page(book.add_worksheet(page.name), page, formats)
    return output.getvalue()
