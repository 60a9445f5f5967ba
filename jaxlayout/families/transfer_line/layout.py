"""A laid-out line: its types, the check of one machine, and its picture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.transfer_line.grid import GridCell, Mask, Piece, as_cell, checked_cell, why_unusable
from jaxlayout.model import checks
from jaxlayout.model.base import Layout
from jaxlayout.model.geometry import Point

ROTATIONS = (0, 90, 180, 270)
# P and D mark pick and drop cells, and V looks like an arrow. A longer line starts over at A.
SYMBOLS = "ABCEFGHIJKLMNOQRSTUWXYZ"
ARROWS = {(1, 0): ">", (0, 1): "v", (-1, 0): "<", (0, -1): "^"}


@dataclass(frozen=True)
class PlacedMachine:
    """Where a machine stands, and the conveyor after it. Either `drop` or `rotation` is enough."""

    name: str
    pick: GridCell
    drop: GridCell | None = None
    cells: Sequence[GridCell] = field(default=(), repr=False)
    buffer: Sequence[GridCell] = field(default=(), repr=False)
    rotation: int | None = None
    symbol: str = ""

    def __post_init__(self) -> None:
        # A pair may stand for a cell, also in a layout that a client sends unchecked.
        self.__dict__.update(pick=as_cell(self.pick), drop=as_cell(self.drop))


@dataclass(frozen=True)
class TransferLineLayout(Layout):
    """The cells of each machine and conveyor. Evaluating it fills in the other fields."""

    family: ClassVar[str] = "transfer_line"

    machines: Sequence[PlacedMachine]
    area: int | None = None
    occupied_cells: int | None = None
    utilisation: float | None = None
    top_left: GridCell | None = None
    bottom_right: GridCell | None = None
    floor: Sequence[str] = field(default=(), repr=False)
    cell_size: float | None = None
    origin: Point | None = None
    picture: Sequence[str] = field(default=(), repr=False, metadata={"picture": True})


def checked_machine(given: PlacedMachine, body: Piece, spaces: int, free: Mask, position: int) -> PlacedMachine:
    """The machine with all its fields, after checking it against its own shape and the floor."""
    pick = checked_cell("pick", given.pick, free)
    drops = [GridCell(pick.x + dx, pick.y + dy) for dx, dy in body.moves.tolist()]
    angle = _checked_angle(given, drops, free)
    cells = (pick, *(GridCell(pick.x + dx, pick.y + dy) for dx, dy in body.cells[angle].tolist()))
    placed = f"{checks.shown(given.name)} at {pick}, turned by {ROTATIONS[angle]}°,"
    for cell in cells:
        if fault := why_unusable(cell, free):
            raise InvalidInputError("", f"{placed} covers cell {cell}, which {fault}")
    listed = _checked_cells("cells", given.cells, free)
    if listed and (wrong := set(listed) ^ set(cells)):
        cell = min(wrong, key=lambda cell: (cell.y, cell.x))
        raise InvalidInputError("cells", f"{placed} {'also covers' if cell in cells else 'does not cover'} {cell}")
    buffer = _checked_cells("buffer", given.buffer, free)
    if len(buffer) != spaces:
        fault = f"{checks.shown(given.name)} needs exactly {spaces} conveyor cells after it, got {len(buffer)}"
        raise InvalidInputError("buffer", fault)
    symbol = SYMBOLS[position % len(SYMBOLS)]
    return PlacedMachine(given.name, pick, drops[angle], cells, buffer, ROTATIONS[angle], symbol)


def _checked_cells(name: str, values: object, free: Mask) -> tuple[GridCell, ...]:
    cells = checks.sequence(name, values)
    return tuple(checked_cell(f"{name}[{row}]", cell, free) for row, cell in enumerate(cells))


def _checked_angle(given: PlacedMachine, drops: list[GridCell], free: Mask) -> int:
    if given.rotation is not None and checks.integer("rotation", given.rotation, -(2**31)) not in ROTATIONS:
        raise InvalidInputError("rotation", f"must be 0, 90, 180 or 270, got {given.rotation}")
    if given.drop is None:
        if given.rotation is None:
            raise InvalidInputError("drop", "is required when there is no rotation")
        return ROTATIONS.index(given.rotation)
    drop = checked_cell("drop", given.drop, free)
    if drop not in drops:
        fault = f"no quarter turn of {checks.shown(given.name)} puts it at {drop}"
        raise InvalidInputError("drop", f"{fault}; it can be at {', '.join(map(str, drops))}")
    angle = drops.index(drop)
    if given.rotation not in (None, ROTATIONS[angle]):
        fault = f"the drop cell {drop} means {ROTATIONS[angle]}, got {given.rotation}"
        raise InvalidInputError("rotation", fault)
    return angle


def picture_of(floor: Sequence[str], machines: Sequence[PlacedMachine]) -> tuple[str, ...]:
    rows = [list(row) for row in floor]
    for position, machine in enumerate(machines):
        for cell in machine.cells:
            rows[cell.y][cell.x] = {machine.pick: "P", machine.drop: "D"}.get(cell, machine.symbol)
        if machine.buffer:
            onward = [*machine.buffer[1:], machines[position + 1].pick]
            for cell, after in zip(machine.buffer, onward, strict=True):
                rows[cell.y][cell.x] = ARROWS[after.x - cell.x, after.y - cell.y]
    return tuple(map("".join, rows))
