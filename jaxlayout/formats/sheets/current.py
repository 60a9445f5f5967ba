"""Today's layout, from the "Current" columns of the table of facilities."""

from typing import Any

from jaxlayout.errors import InvalidInputError, warn
from jaxlayout.formats import messages
from jaxlayout.formats.sheets.cells import Cell
from jaxlayout.formats.sheets.flows import Fields
from jaxlayout.problems.base import Layout, Problem, check_layout
from jaxlayout.v1 import problem_pb2


def current_layout(problem: Problem, names: list[Cell], rows: list[Fields], settings: Fields) -> Layout | None:
    """`rows` has the current columns of each facility, whose name is in `names`."""
    if not any(rows):
        return None
    try:
        message = problem_pb2.Layout(**{problem.family: _fields(problem.family, names, rows, settings)})
        layout = messages.layout_from_message(message)
        assert layout is not None
        return check_layout(problem, layout).layout
    except InvalidInputError as error:
        # A new machine or a new pin is the very reason to solve, so this must not stop it.
        warn(names[0].origin.error("the current layout is not used", error.description))
        return None


def _fields(family: str, names: list[Cell], rows: list[Fields], settings: Fields) -> Any:
    named = [(cell.text, row) for cell, row in zip(names, rows, strict=True)]

    def having(row: Fields, **columns: str) -> Fields:
        return {field: row[column] for field, column in columns.items() if column in row}

    if family == "guide_path":
        stations = [(name, having(row, pickup="current_pickup", delivery="current_delivery")) for name, row in named]
        return {
            "enclosed": [name for name, row in named if row.get("current_inside")],
            "clockwise": settings.get("current_clockwise", False),
            "stations": [{"cell": name, **points} for name, points in stations if points],
        }
    for cell, row in zip(names, rows, strict=True):
        if not row:
            raise cell.error(f"{cell.text!r} has no current place, though other rows have one")
    if family == "transfer_line":
        columns = {"pick": "current_pick", "rotation": "current_rotation", "buffer": "current_conveyor"}
        return {"machines": [{"name": name, "rotation": 0, **having(row, **columns)} for name, row in named]}
    if family == "plant":
        return {"placements": [{"facility": name, "location": row["current"]} for name, row in named]}
    if family == "rack":
        return {"ports": [{"machine": name, "opening": row["current"]} for name, row in named]}
    order: dict[float, str] = {}
    for cell, row in zip(names, rows, strict=True):
        if (holder := order.setdefault(row["current"], cell.text)) != cell.text:
            raise cell.error(f"{holder!r} and {cell.text!r} have the same current position")
    return {"order": [order[position] for position in sorted(order)]}
