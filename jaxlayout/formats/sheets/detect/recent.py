"""Finds the tables that the first release didn't have, and says where that changes what a file means."""

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.detect.choosing import Choice, table_flag
from jaxlayout.formats.sheets.detect.recognition import KINDS, titles_of
from jaxlayout.formats.sheets.grid.cells import Sheet, key
from jaxlayout.formats.sheets.parse.columns import TableSpec
from jaxlayout.formats.sheets.parse.headings import find_header, lacking


def is_named(sheet: Sheet, kind: str) -> bool:
    """By its sheet or its title. Brackets count, since "Columns (2)" is a copy."""
    names = (sheet.origin.sheet or "", *titles_of(sheet)[:1])
    return any("(" not in name and KINDS.get(key(name)) == kind for name in names)


def choose_recent(choice: Choice, *, is_recent: bool) -> None:
    """Call this when the other tables are chosen. `is_recent` says that the settings are too new for that release."""
    for table in (each for each in choice.own.tables if each.is_recent):
        _reclaim(choice, table, is_recent)
        for sheet in [each for each in choice.spare if is_named(each, table.name)]:
            choice.spare.remove(sheet)
            _take(choice, table, sheet, is_recent)
    if is_recent:
        # Among several tables of rectangles, one without a name may now be the only one.
        choice.choose_by_content()


def _reclaim(choice: Choice, table: TableSpec, is_recent: bool) -> None:
    """Its content may have passed for another table. In an older file it stays that."""
    for kind, sheet in list(choice.guessed.items()):
        if is_named(sheet, table.name) and find_header(sheet, table.headings, table.required):
            if is_recent:
                del choice.guessed[kind], choice.chosen[kind]
                choice.spare.append(sheet)
            else:
                how = f"to read it as {table.name.replace('_', ' ')}, add {table_flag(table.name, sheet)}"
                note(sheet.error(f"is taken for the {kind}; {how}"))


def _take(choice: Choice, table: TableSpec, sheet: Sheet, is_recent: bool) -> None:
    if not (header := find_header(sheet, table.headings, table.required, guess=True)):
        choice.leave(sheet, f"is not used, since it has {lacking(table.headings, table.required, None)}")
    elif table.name in choice.chosen:
        choice.leave(sheet, f"is not used, since {choice.chosen[table.name][0].label} has that table")
    else:
        choice.add(table.name, sheet)
        if not is_recent and sheet.rows[header.index + 1 :]:
            how = "to leave it out as earlier versions did, rename or hide it"
            note(sheet.error(f"now takes effect as the {table.name.replace('_', ' ')}; {how}"))
