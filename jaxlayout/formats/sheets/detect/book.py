"""Gathers a problem's tables and settings from a workbook, a lone table and further files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.drawings.options import SETTING_KEYS, Options
from jaxlayout.formats.sheets.detect.choosing import Choice
from jaxlayout.formats.sheets.detect.flow_forms import LINKS, ROUTES, Form, is_numbered
from jaxlayout.formats.sheets.detect.recent import choose_recent, is_named
from jaxlayout.formats.sheets.detect.recognition import (
    KINDS,
    RECENT,
    SHEET_NAMES,
    family_cells,
    kinds_of,
    named_kind,
    titles_of,
)
from jaxlayout.formats.sheets.detect.splitting import tables_on
from jaxlayout.formats.sheets.grid.cells import Sheet, first_filled, folded, key, listed
from jaxlayout.formats.sheets.grid.sources import load_sheets
from jaxlayout.formats.sheets.parse.headings import Headings, words
from jaxlayout.formats.sheets.settings import (
    Settings,
    check_names,
    given_settings,
    recent_keys,
    setting_keys,
    sheet_settings,
)
from jaxlayout.formats.text import PathLike, about, file_and_sheet, read_bytes
from jaxlayout.registry import FAMILIES, family_named, tables_of


@dataclass
class Book:
    name: str
    family: str
    sheets: dict[str, list[Sheet]]
    """By kind. Only flow may have several."""
    settings: Settings
    mere_lists: set[Sheet] = field(default_factory=set)
    drawing: tuple[PathLike, Options, str | None] | None = None
    """The file, how to read it, and the caller's encoding."""
    guessed: dict[str, Sheet] = field(default_factory=dict)
    """By kind, the tables that only their content has chosen, on a sheet of their own beside a named flow."""
    picked: set[str] = field(default_factory=set)
    """The kinds that the caller has given."""

    def sheet(self, name: str) -> Sheet | None:
        return next(iter(self.sheets.get(KINDS[key(name)], ())), None)


def _renamed(columns: Mapping[str, str | Sequence[str]]) -> dict[str, str]:
    """The column for each of the caller's headings. The two may be given either way round."""
    families = [tables_of(family) for family in FAMILIES]
    tables: list[Headings] = [LINKS, ROUTES, *(table.headings for own in families for table in own.tables)]
    tables += [headings for own in families for headings in own.other_headings]
    known = {words(each) for headings in tables for spellings in headings.values() for each in spellings}
    renamed: dict[str, str] = {}
    for name, given in columns.items():
        for heading in [given] if isinstance(given, str) else given:
            is_known, is_swapped = (words(each) in known or is_numbered(each) for each in (name, heading))
            if not (is_known or is_swapped):
                usual = "From, To, Volume, Part, Demand, Route, Step, Machine or Name"
                raise InvalidInputError("columns", f"there is no column {name!r}; name one such as {usual}")
            renamed |= {folded(heading): name} if is_known else {folded(name): heading}
    # Without its unit in brackets, a heading stands for all that have one.
    return {key(heading): name for heading, name in renamed.items() if not {"(", "["} & set(heading)} | renamed


class _Files:
    """Loads each file once."""

    def __init__(self, path: Path, content: bytes, encoding: str | None, decimal: str | None, renamed: dict[str, str]):
        self.path, self.options = path, (encoding, decimal, renamed)
        self.loaded = {path.absolute(): load_sheets(content, str(path), *self.options)}
        self.shown, self.hidden = self.loaded[path.absolute()]

    def pick(self, name: str, given: PathLike) -> tuple[list[Sheet], str]:
        """The sheets that `--table` may mean, and the title or range of a table on them."""
        file, place = file_and_sheet(given)
        path = Path(file) if file else self.path
        with about(path):
            if path.absolute() not in self.loaded:
                self.loaded[path.absolute()] = load_sheets(read_bytes(path), str(path), *self.options)
            shown, hidden = self.loaded[path.absolute()]
        for sheet in shown + hidden:
            sheet.origin.is_further = shown is not self.shown
        for sheet_name, title in ((place, ""), place.rpartition("!")[::2]):
            if found := [
                each for each in shown + hidden if folded(each.origin.sheet or "") == folded(sheet_name) != ""
            ]:
                return found[:1], title
        named = [each for each in shown if named_kind(each) == KINDS[key(name)]]
        named = named or [each for each in shown if is_named(each, KINDS[key(name)]) and KINDS[key(name)] in RECENT]
        return (shown if place else named or shown), place

    def check_renamed(self) -> None:
        sheets = [sheet for shown, hidden in self.loaded.values() for sheet in shown + hidden]
        renamed = self.options[2]
        for heading in renamed:
            cells = (cell for sheet in sheets for row in sheet.rows for cell in row if cell.value != "")
            if not any(
                heading in (folded(cell.text), key(cell.text)) or key(cell.text) == key(heading) != "" for cell in cells
            ):
                raise InvalidInputError(
                    "columns", f"no table has the heading {heading!r}, named for {renamed[heading]}"
                )


def _picked(choice: Choice, name: str, sheets: list[Sheet], place: str) -> list[Sheet]:
    """Narrows the sheets of a further file down to the table that is meant."""
    kind, evidence = KINDS[key(name)], choice.recogniser.evidence
    if not place and (len(sheets) == 1 or named_kind(sheets[0]) == kind):
        return sheets if kind == "flow" else sheets[:1]
    tables = [table for sheet in sheets for table in tables_on(sheet, choice.recogniser)]
    if place:
        labels = {table: [table.part.removeprefix("cells "), *titles_of(table)] for table in tables}
        found = [table for table in tables if folded(place) in map(folded, labels[table])]
        found = found or [table for table in tables if table.part and evidence(table).said == [KINDS.get(key(place))]]
        fault = f"there is no sheet or table {place!r}"
    else:
        found = [table for table in tables if evidence(table).said == [kind]]
        found = found or [table for table in tables if kind in evidence(table).kinds and not evidence(table).is_weak]
        fault = f"the workbook has several sheets, and none is named {name!r}; choose one with {name}=FILE#SHEET"
    if len(found) != 1:
        with about(sheets[0].origin.file):
            names = listed((repr(each.origin.sheet) for each in sheets if each.origin.sheet), 20)
            raise InvalidInputError("", fault + f": it has {names}" * bool(names))
    return found


def open_book(
    content: bytes,
    path: Path,
    *,
    family: str | None,
    tables: Mapping[str, PathLike],
    settings: Mapping[str, object],
    columns: Mapping[str, str | Sequence[str]],
    encoding: str | None,
    decimal: str | None,
) -> Book:
    files = _Files(path, content, encoding, decimal, _renamed(columns))
    drawing = next((file for name, file in tables.items() if key(name) == "drawing"), None)
    tables = {name: file for name, file in tables.items() if key(name) != "drawing"}
    for name in tables:
        if key(name) not in KINDS:
            raise InvalidInputError("tables", f"must be one of {', '.join(SHEET_NAMES)}, drawing, got {name!r}")
    picks = {name: files.pick(name, file) for name, file in tables.items()}
    files.check_renamed()
    asked = given_settings(settings, decimal)
    with_settings = [sheet for name, (sheets, _) in picks.items() if KINDS[key(name)] == "settings" for sheet in sheets]
    with_settings = with_settings or [each for each in files.shown if named_kind(each) == "settings"]
    family = _family(asked, family, with_settings, files.shown)
    # A template has the names of its settings even where their values are empty.
    offered = {key(first_filled(row).text) for sheet in with_settings for row in sheet.rows}
    choice = Choice(family, is_recent=bool((asked.keys() | offered) & recent_keys(family)))
    _choose(choice, files, picks)
    has_named_flow = any(named_kind(each) == "flow" for each in choice.chosen.get("flow", ()))
    found: Settings = {}
    for sheet in choice.chosen.get("settings", ()):
        found = sheet_settings(sheet, choice.family)
        unknown = [
            cell.text
            for name, (cell, _) in found.items()
            if not get_close_matches(name[:100], setting_keys(choice.family), 1, 0.8)
        ]
        if "settings" in choice.guessed and has_named_flow and "family" not in found and unknown:
            choice.leave(sheet, f"is not used, since a {choice.family} has no settings such as {listed(unknown)}")
            found = {}
        elif "settings" in choice.guessed and "family" not in found and found.keys() & recent_keys(choice.family):
            note(sheet.error("is taken for the settings; to leave it out as earlier versions did, hide it"))
    found = {name: entry for name, entry in found.items() if name not in asked} | asked
    found.pop("family", None)
    is_recent = choice.recogniser.is_recent or bool(found.keys() & recent_keys(family))
    choose_recent(choice, is_recent=is_recent)
    choice.leave_spare()
    name = found.pop("name")[1].text if "name" in found else path.stem
    book = Book(name, choice.family, choice.chosen, found, choice.mere_lists)
    book.picked = {KINDS[key(each)] for each in tables}
    if has_named_flow:
        guessed = choice.guessed.items()
        book.guessed = {kind: each for kind, each in guessed if kind != "settings" and not named_kind(each)}
    if drawing is not None:
        if not choice.own.drawn_roles:
            takers = ", ".join(each for each in FAMILIES if tables_of(each).drawn_roles)
            raise InvalidInputError("tables", f"a {choice.family} takes no drawing; these do: {takers}")
        book.drawing = drawing, Options.of(found)._replace(is_recent=is_recent), encoding
        book.settings = {name: entry for name, entry in found.items() if name not in SETTING_KEYS}
    check_names(book.settings, choice.family)
    return book


def _choose(choice: Choice, files: _Files, picks: Mapping[str, tuple[list[Sheet], str]]) -> None:
    """The caller's tables come first, then the sheets with names, and then the rest by their content."""
    kinds, evidence = kinds_of(choice.family), choice.recogniser.evidence
    unused = f"is not used; a {choice.family} has the tables {', '.join(kinds)}"
    others: list[Sheet] = []
    for name, (sheets, place) in picks.items():
        for sheet in _picked(choice, name, sheets, place):
            if KINDS[key(name)] in kinds:
                others += choice.name(KINDS[key(name)], sheet)
            else:
                choice.leave(sheet, unused)
    taken = [sheet for sheets in choice.chosen.values() for sheet in sheets]
    # A table of parts adds to the routes, and doesn't replace them.
    replaced = {
        kind
        for kind, sheets in choice.chosen.items()
        if not all((shape := evidence(each).shape) and shape.form is Form.PARTS and kind == "flow" for each in sheets)
    }
    for sheet in files.shown:
        kind = named_kind(sheet)
        if any(sheet.origin is each.origin for each in taken):
            parts = {each.part for each in taken if each.origin is sheet.origin}
            choice.spare += [each for each in tables_on(sheet, choice.recogniser) if not parts & {each.part, ""}]
        elif kind is None:
            choice.offer(sheet)
        elif kind in replaced:
            left_out(sheet.label)
        elif lack := choice.lack_of(kind, sheet):
            choice.leave(sheet, f"is not used, since it has {lack}")
        elif kind in kinds:
            choice.spare += choice.name(kind, sheet)
        else:
            choice.leave(sheet, unused)
    for sheet in others:
        is_taken = any(sheet.origin is each.origin and sheet.part == each.part for each in taken)
        if not (is_taken or any(sheet.origin is each.origin for each in files.shown)):
            choice.leave(sheet, "is not used")
    for sheet in files.hidden:
        if not any(sheet.origin is each.origin for each in taken):
            choice.leave(sheet, "is hidden, and so is not used")
    choice.complete(is_lone=len(files.shown) == 1 and not any(each.part for each in choice.spare))


def _family(asked: Settings, flag: str | None, named: list[Sheet], shown: list[Sheet]) -> str:
    """From the caller's settings, the sheet Settings, or a row "Family" on any sheet."""
    cell = asked["family"][1] if "family" in asked else next(family_cells(named), None)
    for row in (row for sheet in named for row in sheet.rows if cell is None):
        filled = [each for each in row if not each.is_blank]
        cell = filled[1] if len(filled) > 1 and key(filled[0].text) == "family" else None
    if cell is None and flag is None and not named:
        cell = next(family_cells(shown), None)
    if cell is None:
        if flag is None:
            fault = f"a table doesn't say what to solve: name one of {', '.join(FAMILIES)}, as with --family loop"
            raise InvalidInputError("family", fault)
        return flag
    try:
        return family_named("".join(cell.text.split()))
    except InvalidInputError as error:
        raise cell.error(error.description) from None
