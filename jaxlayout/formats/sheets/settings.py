"""A problem's settings: from its sheet, or from the caller for any kind of file."""

import functools
from collections.abc import Mapping

from jaxlayout.formats import messages
from jaxlayout.formats.account import note, understood
from jaxlayout.formats.drawings.options import SETTING_KEYS
from jaxlayout.formats.sheets.grid.cells import Origin, Sheet, SheetCell, first_filled, key, listed
from jaxlayout.formats.sheets.parse.columns import Column, Kind, optional
from jaxlayout.formats.sheets.parse.records import REMARKS, is_footnote, note_extra
from jaxlayout.formats.sheets.parse.times import TIMED, is_timed_unit, timed_value
from jaxlayout.formats.sheets.parse.units import Lengths, is_length, unit_of
from jaxlayout.formats.sheets.parse.values import value_of
from jaxlayout.model.base import Problem
from jaxlayout.registry import tables_of

Settings = dict[str, tuple[SheetCell, SheetCell]]
"""Each setting's name and value, by the name's key."""


def unit_settings(family: str) -> list[Column]:
    """The fields of the problem's `units`. A family may have a Period of its own, which is a number."""
    has_period = any(column.field == "period" for column in tables_of(family).settings)
    return [
        optional("length", Kind.TEXT, "Length unit", "Unit of length", "Distance unit", "units.length"),
        optional("currency", Kind.TEXT, "Currency", "Currency unit", "units.currency"),
        optional("period", Kind.TEXT, "Period unit", "Time unit", "units.period", *["Period"] * (not has_period)),
    ]


def entry_of(settings: Settings, column: Column) -> tuple[SheetCell, SheetCell] | None:
    """Under any of its names. The caller's, which come last, override the sheet's."""
    names = set(map(key, column.headings))
    found = [entry for name, entry in settings.items() if name in names]
    found = [entry for entry in found if entry[0].origin.has_cells == found[-1][0].origin.has_cells]
    level = [entry for entry in found if "height" not in key(entry[0].text)]
    for tall, _ in (entry for entry in found if level and entry not in level):
        note(tall.error(f"{tall.text!r} is taken for how tall it is, since {level[0][0].text!r} gives that side"))
    if not found:
        return None
    (name, value), *others = level or found
    for other, _ in (entry for entry in others if entry[1].text != value.text):
        raise other.error(f"{other.text!r} and {name.text!r} are one setting, {column.headings[0]}: give only one")
    return name, value


def units_in(settings: Settings, family: str) -> dict[str, str]:
    return {column.field: entry[1].text for column in unit_settings(family) if (entry := entry_of(settings, column))}


def given_settings(settings: Mapping[str, object], decimal: str | None) -> Settings:
    """Settings from the caller, in the form of a sheet's."""
    cells = {}
    for name, value in settings.items():
        origin = Origin(f"setting {name!r}", None, decimal, has_cells=False)
        text = " ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        origin.decimal = decimal or (None if "," in text else ".")
        cells[key(name)] = SheetCell.of(origin, 0, 0, name), SheetCell.of(origin, 0, 0, text)
    return cells


def sheet_settings(sheet: Sheet, family: str) -> Settings:
    """Under a header, the values are those of its column Value."""
    known = setting_keys(family)
    timed = {key(each) for column in tables_of(family).settings if column.kind in TIMED for each in column.headings}
    titles = [(index, cell) for index, row in enumerate(sheet.rows) for cell in row[1:] if key(cell.text) == "value"]
    top, values = next(
        ((index, cell.column) for index, cell in titles if cell is not first_filled(sheet.rows[index])), (-1, 0)
    )
    headings = [key(cell.text) for cell in sheet.rows[top]] if values else []
    names = next(
        (at for at, heading in enumerate(headings[:values]) if heading in ("setting", "parameter", "name")), None
    )
    settings: Settings = {}
    extra: list[SheetCell] = []
    for index, row in enumerate(sheet.rows):
        name = row[names] if names is not None and index > top and row[names].value != "" else first_filled(row)
        if index == top or is_footnote(row) or (index < top and key(name.text) not in known):
            continue
        others = [cell for cell in row[name.column + 1 :] if cell.value != ""]
        value = row[values] if index > top >= 0 and name.column < values else (*others, name.holding(""))[0]
        others = [cell for cell in others if cell is not value]
        is_timed = key(name.text) in timed
        units = (cell for cell in others if (is_timed_unit(cell.text) if is_timed else unit_of(f"({cell.text})")))
        if value.is_number and (unit := next(units, None)):
            name, others = name.holding(f"{name.text} ({unit.text})"), [cell for cell in others if cell is not unit]
        extra += [cell for cell in others if not (headings and headings[cell.column] in REMARKS)]
        if not value.is_blank:
            if key(name.text) in settings:
                raise name.error(f"the setting {name.text!r} appears twice")
            settings[key(name.text)] = name, value
    note_extra(extra, "is neither a setting nor its value")
    sheet.origin.settle(value for name, (_, value) in settings.items() if name != "name")
    understood(f"{sheet.label} as settings: {listed((name.text for name, _ in settings.values()), 12) or 'none'}")
    return settings


def setting_keys(family: str) -> list[str]:
    columns = (*tables_of(family).settings, *unit_settings(family))
    drawn = SETTING_KEYS if tables_of(family).drawn_roles else ()
    return ["family", "name", *(key(heading) for column in columns for heading in column.headings), *drawn]


def recent_keys(family: str) -> set[str]:
    """Those of the settings that show a file to be newer than the first release."""
    return {key(heading) for column in tables_of(family).settings if column.is_recent for heading in column.headings}


def check_names(settings: Settings, family: str) -> None:
    for name, (cell, _) in settings.items():
        if name in SETTING_KEYS:
            raise cell.error("is a setting for a drawing, and there is none: add --table drawing=FILE.dxf")
        if name not in setting_keys(family)[2:]:
            headings = [column.headings[0] for column in (*tables_of(family).settings, *unit_settings(family))]
            raise cell.error(f"a {family} has no setting {cell.text!r}; it has {', '.join(headings)}")


def with_settings(problem: Problem, settings: Mapping[str, object], decimal: str | None) -> Problem:
    """A problem from any other kind of file, with the caller's settings in place of its own."""
    given, message = given_settings(settings, decimal), messages.problem_to_message(problem)
    message.name = given.pop("name")[1].text if "name" in given else message.name
    check_names(given, problem.family)
    family = getattr(message, problem.family)
    for field, text in units_in(given, problem.family).items():
        setattr(message.units, field, text)
    lengths = Lengths(message.units.length)
    for column in tables_of(problem.family).settings:
        if (entry := entry_of(given, column)) and not column.field.startswith("current"):
            *parents, name = column.field.split(".")
            holder = functools.reduce(getattr, parents, family)
            holder.ClearField(name)
            if column.kind in TIMED:
                value = timed_value(entry[1], entry[0], column.kind, lengths)
            elif is_length(column) and lengths.unit:
                value = lengths.number(entry[1], entry[0], column)
            else:
                value = value_of(entry[1], column, family.DESCRIPTOR, {})
            holder.MergeFrom(type(holder)(**{name: value}))
    return messages.problem_from_message(message)
