"""A cell as the value of a message's field."""

import re
from typing import Any

from jaxlayout.formats.sheets.grid.cells import SheetCell, key
from jaxlayout.formats.sheets.parse.columns import RATING_LETTERS, Column, Kind
from jaxlayout.formats.sheets.parse.names import Roster
from jaxlayout.formats.sheets.parse.points import several_points
from jaxlayout.model import checks

Fields = dict[str, Any]
"""A message, or a part of one, as JSON has it."""

_ANSWERS = dict.fromkeys(("yes", "y", "true", "x", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


def answer(cell: SheetCell) -> bool | None:
    return _ANSWERS.get(cell.text if cell.is_number else key(cell.text))


def choices(descriptor: Any, path: str) -> dict[str, str]:
    """The enum values of the field at a dotted path: each name in the message, by its plain words."""
    for name in path.split("."):
        field = descriptor.fields_by_name[name]
        descriptor = field.message_type
    unspecified, *names = (each.name for each in field.enum_type.values)
    prefix = unspecified.removesuffix("UNSPECIFIED")
    return {name.removeprefix(prefix).replace("_", " ").lower(): name for name in names}


def rating(cell: SheetCell) -> int:
    """A letter, perhaps with a reason's code after it, or the number that it stands for."""
    letters = re.fullmatch(r"([A-Z]+)([\s/(-]*\d[\d,\s)]*)?", cell.text.upper())
    if letters and letters[1] in RATING_LETTERS:
        return RATING_LETTERS.index(letters[1])
    if cell.is_number and cell.number() in range(len(RATING_LETTERS)):
        return cell.whole()
    raise cell.error(f"a rating is A, E, I, O, U, X, XX or 6 down to 0, got {checks.shown(cell.text)}")


def _names_in(cell: SheetCell, roster: Roster) -> list[SheetCell]:
    """Names may hold commas or spaces, so the first separator that gives known names is the one."""
    splits = [[cell.text], *(re.split(separator, cell.text) for separator in (r"[;|\n]", r"[;|\n,]", r"[;|,/\s]"))]
    splits = [[name.strip() for name in names if name.strip()] for names in splits]
    return [
        cell.holding(name)
        for name in next((each for each in splits if each and all(map(roster.knows, each))), splits[2] or splits[0])
    ]


def value_of(cell: SheetCell, column: Column, descriptor: Any, rosters: dict[Kind, Roster]) -> Any:
    """`descriptor` is that of the message that has the column's field."""
    match column.kind:
        case Kind.FACILITY | Kind.LOCATION | Kind.GROUP:
            return rosters[column.kind].find(cell)
        case Kind.LOCATIONS:
            roster = rosters[Kind.LOCATION]
            return [roster.find(each) for each in _names_in(cell, roster)]
        case Kind.CHOICE:
            known = choices(descriptor, column.field)
            for words, name in known.items():
                if key(cell.text) in (key(words), key(name), key(f"{words} {column.field}")):
                    return name
            raise cell.error(f"must be one of {', '.join(known)}, got {checks.shown(cell.text)}")
        case Kind.YES:
            if key(cell.text) not in _ANSWERS:
                raise cell.error(f"must be yes or no, got {checks.shown(cell.text)}")
            return _ANSWERS[key(cell.text)]
        case Kind.SHAPE:
            return re.split(r"[/\s]+", cell.name().upper())
        case Kind.POINT | Kind.POINTS | Kind.GRID_CELL | Kind.GRID_CELLS:
            read = SheetCell.number if column.kind in (Kind.POINT, Kind.POINTS) else SheetCell.whole
            if column.kind in (Kind.POINTS, Kind.GRID_CELLS):
                pairs = several_points(cell, are_whole=column.kind is Kind.GRID_CELLS)
                return [{"x": read(x), "y": read(y)} for x, y in pairs]
            points = [{"x": read(x), "y": read(y)} for x, y in cell.points()]
            if len(points) != 1:
                raise cell.error(f"must be one point, as in '0 12', got {checks.shown(cell.text)}")
            return points[0]
    plain = {
        Kind.TEXT: SheetCell.name,
        Kind.NUMBER: SheetCell.number,
        Kind.WHOLE: SheetCell.whole,
        Kind.SHARE: SheetCell.share,
    }
    return plain.get(column.kind, rating)(cell)
