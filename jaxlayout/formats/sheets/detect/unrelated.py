"""Tells a column or a table that is about something else from one of ours with a slip in it."""

import difflib
import re
from collections.abc import Callable, Sequence

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.sheets.grid.cells import SheetCell, folded, key
from jaxlayout.formats.sheets.parse.columns import Column, Kind, TableSpec
from jaxlayout.formats.sheets.parse.headings import NAMING, renamed
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.records import SheetRecord
from jaxlayout.formats.sheets.parse.units import has_unit, unit_of
from jaxlayout.formats.sheets.parse.values import answer

Read = Callable[[SheetCell, Column], object]
_SAMPLE = 50


def is_sure(title: SheetCell, column: Column) -> bool:
    """Whether the heading leaves no doubt of what stands under it."""
    sure = {key(each) for each in column.headings if each not in column.loose}
    return bool(renamed(title) or key(title.text) in sure or unit_of(title.text))


def _fault(cell: SheetCell, column: Column, read: Read) -> InvalidInputError | None:
    try:
        if not (column.kind is Kind.NUMBER and has_unit(cell)):
            read(cell, column)
    except InvalidInputError as error:
        return error
    return None


def _pattern(name: str) -> str:
    """The same for B7 and A12, and for Bay C and Bay D."""
    return re.sub(r"\d+", "0", re.sub(r"(?<![^\W\d])[^\W\d](?![^\W\d])", "a", folded(name)))


def _may_name(cells: Sequence[SheetCell], roster: Roster) -> bool:
    """Whether any of them has one of the roster's names, or a slip for one."""
    answers = [cell for cell in cells if answer(cell) is not None]
    if len(answers) == len(cells) and not all(roster.knows(cell.text) for cell in cells):
        return False
    patterns = {_pattern(name) for name in roster.cells}
    names = {name.strip()[:100] for cell in cells for name in (cell.text, *re.split(r"[;|,\n]", cell.text)[:_SAMPLE])}
    return any(
        roster.knows(name) or _pattern(name) in patterns or difflib.get_close_matches(name, roster.cells, 1, 0.75)
        for name in names
    )


def drop_foreign_columns(
    table: TableSpec, records: Sequence[SheetRecord], read: Read, locations: Roster | None
) -> None:
    """An Allowed may be "yes", and a Pin code 4711. Under a heading in doubt, some cell must fit."""
    for column in table.columns:
        cells = [cell for record in records if (cell := record.given(column.field))][:_SAMPLE]
        if column.required or not cells or is_sure(title := records[0].titles[cells[0].column], column):
            continue
        if locations and column.kind in (Kind.LOCATION, Kind.LOCATIONS):
            why = "" if _may_name(cells, locations) else "it names no locations"
            if not why and all(cell.text in ("0", "1") for cell in cells):
                note(title.error(f"under {title.text!r}, 1 is taken for the location of that name, and not for yes"))
        elif not (column.loose or any(cell.is_error for cell in cells)):
            faults = [fault for cell in cells if (fault := _fault(cell, column, read))]
            why = f"none of its cells fits {column.headings[0]}" * (len(faults) == len(cells) > 1)
        else:
            continue
        if why:
            note(title.error(f"the column {title.text!r} is not used, since {why}"))
            left_out(f"the column {title.text} of {title.origin.label}")
            for record in records:
                del record[column.field]


def mismatch_of(table: TableSpec, records: Sequence[SheetRecord], read: Read) -> str | None:
    """Why a list is none of ours: most of its rows fail, and not through one slip."""
    figures = [each for each in table.columns if each.field not in NAMING]
    if records and not any(record.given(each.field) for record in records for each in figures):
        return f"no row has {' or '.join(each.headings[0] for each in figures)}"
    faults, failed = set[str](), 0
    for record in records[:_SAMPLE]:
        given = ((cell, column) for column in table.columns if (cell := record.given(column.field)))
        own = {fault.description for cell, column in given if (fault := _fault(cell, column, read))}
        faults, failed = own | faults, failed + bool(own)
    if len(faults) > 1 and 2 * failed > len(records[:_SAMPLE]):
        return f"most of its rows are no {table.name}: {min(faults)}"
    return None


def says_yes_or_no(records: Sequence[SheetRecord], field: str, roster: Roster) -> bool:
    """Whether a column of places, in which no two rows can have the same, holds answers instead."""
    cells = [cell for record in records if (cell := record.given(field))]
    if not cells or any(answer(cell) is None for cell in cells):
        return False
    return len({cell.text for cell in cells}) < len(cells) or not all(roster.knows(cell.text) for cell in cells)
