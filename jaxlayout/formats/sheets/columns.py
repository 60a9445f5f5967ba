"""What each family's tables hold: the one description that the reader and the templates both follow."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    WHOLE = auto()
    SHARE = auto()
    CHOICE = auto()
    RATING = auto()
    YES = auto()
    SHAPE = auto()
    POINT = auto()
    POINTS = auto()
    GRID_CELL = auto()
    GRID_CELLS = auto()
    FACILITY = auto()
    LOCATION = auto()
    GROUP = auto()


class Column(NamedTuple):
    field: str
    """In the family's message. The fields of the current layout begin with "current"."""
    kind: Kind
    headings: Sequence[str]
    required: bool = False


class Table(NamedTuple):
    name: str
    field: str
    hint: str
    columns: Sequence[Column]


def _needed(field: str, kind: Kind, *headings: str) -> Column:
    return Column(field, kind, headings or (field.replace("_", " ").capitalize(),), True)


def _optional(field: str, kind: Kind, *headings: str) -> Column:
    return _needed(field, kind, *headings)._replace(required=False)


def _things(name: str, hint: str, *columns: Column) -> Table:
    headings = ("Name", "Facility", "Machine", "Department", "Station", "Cell")
    return Table(name, name, hint, (_needed("name", Kind.TEXT, *headings), *columns))


_PAIR = (
    _needed("first", Kind.FACILITY, "First", "From", "Facility 1", "Machine 1"),
    _needed("second", Kind.FACILITY, "Second", "To", "Facility 2", "Machine 2"),
)
_POSITION = _optional("current", Kind.NUMBER, "Current position", "Current", "Current order", "Current layout")
_CURRENT = "Fill in the current columns for all rows to compare with today, or leave them empty."

# Each family's first table lists its facilities.
TABLES: dict[str, Sequence[Table]] = {
    "plant": (
        _things(
            "facilities",
            f"What is to be placed. {_CURRENT}",
            _optional("pin", Kind.LOCATION, "Pinned to", "Pin", "Pinned", "Fixed at", "Fixed location"),
            _optional("current", Kind.LOCATION, "Current location", "Current", "Current layout"),
        ),
        Table(
            "locations",
            "locations",
            "Where a facility can stand. A sheet named Distances may hold a chart in place of X and Y.",
            (
                _needed("name", Kind.TEXT, "Name", "Location", "Site"),
                _optional("x", Kind.NUMBER),
                _optional("y", Kind.NUMBER),
            ),
        ),
        Table(
            "ratings",
            "maintenance.ratings",
            "Optional. How close pairs should be, from A (absolutely necessary) over E, I, O and U to X and XX.",
            (*_PAIR, _needed("rating", Kind.RATING, "Rating", "Closeness")),
        ),
    ),
    "loop": (
        _things(
            "facilities",
            f"The stations. Those of one group stay together. {_CURRENT}",
            _optional("group", Kind.GROUP),
            _optional("fastening", Kind.CHOICE),
            _POSITION,
        ),
    ),
    "rack": (
        _things(
            "machines",
            f"Left and Right are the reach from the port. {_CURRENT}",
            _needed("left", Kind.NUMBER),
            _needed("right", Kind.NUMBER),
            _optional("busy_probability", Kind.SHARE),
            _optional("current", Kind.WHOLE, "Current opening", "Current", "Current layout"),
        ),
        Table(
            "clearances",
            "clearances",
            "Optional. Pairs that need another gap than the one in Settings.",
            (*_PAIR, _needed("clearance", Kind.NUMBER)),
        ),
    ),
    "row": (_things("facilities", f"The machines of the row. {_CURRENT}", _needed("length", Kind.NUMBER), _POSITION),),
    "guide_path": (
        _things(
            "cells",
            f"Give each an outline of corners, or else X, Y, Width and Height. {_CURRENT}",
            _optional("outline", Kind.POINTS, "Outline", "Corners"),
            *(_optional(field, Kind.NUMBER) for field in ("x", "y", "width", "height")),
            _optional("current_inside", Kind.YES),
            _optional("current_pickup", Kind.POINT),
            _optional("current_delivery", Kind.POINT),
        ),
        Table(
            "barred_walls",
            "barred_walls",
            "Optional. Walls that may not carry the loop, by their two ends, as in '0 12'.",
            (_needed("start", Kind.POINT, "Start", "From"), _needed("end", Kind.POINT, "End", "To")),
        ),
    ),
    "transfer_line": (
        _things(
            "machines",
            f"In the order of the line. In a shape, / ends a row, # is the body, P picks and D drops. {_CURRENT}",
            _needed("shape", Kind.SHAPE),
            _optional("buffer_after", Kind.WHOLE, "Buffer after", "Buffer"),
            _optional("current_pick", Kind.GRID_CELL),
            _optional("current_rotation", Kind.WHOLE),
            _optional("current_conveyor", Kind.GRID_CELLS),
        ),
    ),
}

SETTINGS: dict[str, Sequence[Column]] = {
    "plant": (
        _optional("metric", Kind.CHOICE),
        _optional("maintenance.weight", Kind.NUMBER, "Maintenance weight"),
        _optional("maintenance.model", Kind.CHOICE, "Maintenance model"),
    ),
    "loop": (_optional("group_order", Kind.CHOICE),),
    "rack": (
        _needed("openings", Kind.WHOLE),
        _needed("levels", Kind.WHOLE),
        _needed("opening_width", Kind.NUMBER),
        _optional("clearance", Kind.NUMBER),
        _optional("period", Kind.NUMBER),
    ),
    "row": (_optional("clearance", Kind.NUMBER),),
    "guide_path": (_optional("tolerance", Kind.NUMBER), _optional("current_clockwise", Kind.YES)),
    "transfer_line": (_needed("start", Kind.GRID_CELL), _needed("end", Kind.GRID_CELL)),
}

RATING_LETTERS = ("XX", "X", "U", "O", "I", "E", "A")
