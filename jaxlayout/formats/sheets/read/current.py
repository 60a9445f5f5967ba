"""Today's layout, from the "Current" columns of the table of facilities."""

from typing import Any

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import SheetCell
from jaxlayout.formats.sheets.parse.values import Fields
from jaxlayout.formats.sheets.schema import NamedRows
from jaxlayout.model.base import Layout, Problem, check_layout
from jaxlayout.registry import tables_of
from jaxlayout.v1 import problem_pb2


def current_layout(
    problem: Problem, names: list[SheetCell], rows: list[Fields], settings: Fields, *, quietly: bool
) -> Layout | None:
    """`rows` has the current columns of each facility, whose name is in `names`.

    A problem that holds today's places itself loses nothing if they make no layout: that passes `quietly`.
    """
    if not any(rows):
        return None
    try:
        if (layout := problem._today()) is None:
            fields: Any = tables_of(problem.family).current(list(zip(names, rows, strict=True)), settings)
            layout = messages.layout_from_message(problem_pb2.Layout(**{problem.family: fields}))
        assert layout is not None
        return check_layout(problem, layout).layout
    except InvalidInputError as error:
        # A new machine or a new pin is the very reason to solve, so this must not stop it.
        if not quietly:
            note(names[0].origin.error("the current layout is not used", error.description))
        return None


def having(row: Fields, **columns: str) -> Fields:
    """Those of the columns that the row has, each under the name of its field."""
    return {field: row[column] for field, column in columns.items() if column in row}


def all_placed(rows: NamedRows) -> list[tuple[str, Fields]]:
    """Each name with its row, after checking that none is empty."""
    for cell, row in rows:
        if not row:
            raise cell.error(f"{cell.text!r} has no current place, though other rows have one")
    return [(cell.text, row) for cell, row in rows]


def current_order(rows: NamedRows) -> list[str]:
    """The names by their current position."""
    all_placed(rows)
    order: dict[float, str] = {}
    for cell, row in rows:
        if (holder := order.setdefault(row["current"], cell.text)) != cell.text:
            raise cell.error(f"{holder!r} and {cell.text!r} have the same current position")
    return [order[position] for position in sorted(order)]
