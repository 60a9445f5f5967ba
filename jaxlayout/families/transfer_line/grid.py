"""Cells, grids written as text, and machine shapes with their quarter turns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.model import checks
from jaxlayout.model.arrays import Indices

Mask = NDArray[np.bool_]

MAX_SHAPE_SIDE = 64


@dataclass(frozen=True)
class GridCell:
    """A cell of the floor: its column and row, from 0 at the top left."""

    x: int
    y: int

    def __str__(self) -> str:
        return f"({self.x}, {self.y})"

    def steps_to(self, other: "GridCell") -> int:
        return abs(self.x - other.x) + abs(self.y - other.y)


def as_cell(value: Any) -> object:
    """The cell that an (x, y) pair stands for. Anything else stays as it is."""
    pair = value.tolist() if isinstance(value, np.ndarray) else value
    return GridCell(*pair) if isinstance(pair, tuple | list) and len(pair) == 2 else value


def checked_cell(field: str, value: object, free: Mask) -> GridCell:
    """A free cell of the floor. An (x, y) pair may stand for it."""
    if value is None:
        raise InvalidInputError(field, "is required")
    given = checks.instance(field, as_cell(value), GridCell)
    cell = GridCell(*(checks.integer(f"{field}.{axis}", getattr(given, axis), -(2**31)) for axis in "xy"))
    if fault := why_unusable(cell, free):
        raise InvalidInputError(field, f"cell {cell} {fault}")
    return cell


def why_unusable(cell: GridCell, free: Mask) -> str | None:
    rows, columns = free.shape
    if not (0 <= cell.x < columns and 0 <= cell.y < rows):
        return f"is outside the floor, whose x is 0 to {columns - 1} and y 0 to {rows - 1}"
    return None if free[cell.y, cell.x] else "is blocked"


def checked_rows(field: str, value: object, symbols: str, longest: int) -> tuple[str, ...]:
    """Rows of text that make a rectangle of `symbols`."""
    rows = checks.sequence(field, value)
    if not rows:
        raise InvalidInputError(field, "needs at least one row")
    if len(rows) > longest:
        raise LimitExceededError(field, f"{len(rows)} rows are more than the limit of {longest}")
    for y, row in enumerate(rows):
        here = f"{field}[{y}]"
        if not isinstance(row, str) or not row:
            raise InvalidInputError(here, f"must be a row of text, got {checks.shown(row)}")
        if len(row) > longest:
            raise LimitExceededError(here, f"{len(row)} columns are more than the limit of {longest}")
        if rest := row.lstrip(symbols):
            fault = f"unknown symbol {rest[0]!r} at x = {len(row) - len(rest)}"
            raise InvalidInputError(here, f"{fault}; the symbols are {', '.join(map(repr, symbols))}")
        if len(row) != len(rows[0]):
            fault = f"has {len(row)} cells, but the first row has {len(rows[0])}"
            raise InvalidInputError(here, f"{fault}; all rows must be equally long")
    return tuple(map(str, rows))


def symbols_of(rows: tuple[str, ...]) -> NDArray[np.bytes_]:
    return np.frombuffer("".join(rows).encode(), dtype="S1").reshape(len(rows), -1)


def turned(offsets: Any) -> Indices:
    """(x, y) offsets after 0 to 3 clockwise quarter turns, along a new first axis."""
    x, y = np.moveaxis(np.asarray(offsets, dtype=np.intp), -1, 0)
    return np.stack([np.stack(pair, axis=-1) for pair in ((x, y), (-y, x), (-x, -y), (y, -x))])


class Piece(NamedTuple):
    """Something laid from the cell where the line has got to, in each of four angles."""

    cells: Indices
    """[angle, cell, axis]: what it covers, as offsets from that cell, which is not among them."""
    moves: Indices
    """[angle, axis]: where the line goes on."""

    @property
    def cell_count(self) -> int:
        return int(self.cells.shape[1])

    @property
    def stride(self) -> int:
        """How far it carries the line, in steps along rows and columns."""
        return int(np.abs(self.moves[0]).sum())

    @property
    def exits(self) -> list[int]:
        """By angle, a bit for each direction in which the line can go on without running into the piece."""
        onward = self.moves[:, None] + turned((1, 0))
        blocked = (onward[:, :, None] == self.cells[:, None]).all(axis=3).any(axis=2)
        return [sum(1 << side for side in range(4) if not sides[side]) for sides in blocked]

    @property
    def extents(self) -> Indices:
        """[angle, side]: the left, top, right and bottom of its offsets and the cell that it starts from."""
        return np.hstack([self.cells.min(axis=1, initial=0), self.cells.max(axis=1, initial=0)])


def checked_shape(field: str, name: str, value: object) -> tuple[tuple[str, ...], Piece]:
    """A machine's rows, and its body as a piece laid from its pick cell."""
    rows = checked_rows(field, value, ".#PD", MAX_SHAPE_SIDE)
    symbols = symbols_of(rows).T
    picks, drops = np.argwhere(symbols == b"P"), np.argwhere(symbols == b"D")
    if len(picks) != 1 or len(drops) != 1:
        fault = f"{checks.shown(name)} needs one pick cell P and one drop cell D"
        raise InvalidInputError(field, f"{fault}, got {len(picks)} P and {len(drops)} D")
    body = np.argwhere((symbols != b".") & (symbols != b"P"))
    return rows, Piece(turned(body - picks[0]), turned(drops[0] - picks[0]))


def seen_at(grid: NDArray[Any], dx: int, dy: int) -> NDArray[Any]:
    """result[y, x] = grid[y + dy, x + dx], and zero beyond the edges."""
    result = np.zeros_like(grid)
    rows, columns = grid.shape[0] - abs(dy), grid.shape[1] - abs(dx)
    if rows > 0 and columns > 0:
        seen = grid[max(dy, 0) :, max(dx, 0) :][:rows, :columns]
        result[max(-dy, 0) :, max(-dx, 0) :][:rows, :columns] = seen
    return result


def room_for(cells: Indices, free: NDArray[Any]) -> NDArray[Any]:
    """From which cells all these offsets are free. Each bit of `free` is a floor of its own."""
    room = ~np.zeros_like(free)
    for dx, dy in cells.tolist():
        room &= seen_at(free, dx, dy)
    return room
