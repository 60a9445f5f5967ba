"""The transfer line problem: its validation, and the check and cost of a layout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from jaxlayout.errors import InvalidInputError, LimitExceededError, inside
from jaxlayout.families.transfer_line.floor import MAX_FLOOR_SIDE, FloorPlan, checked_plan, divided, origin_of
from jaxlayout.families.transfer_line.grid import (
    GridCell,
    Mask,
    Piece,
    checked_cell,
    checked_rows,
    checked_shape,
    symbols_of,
)
from jaxlayout.families.transfer_line.layout import PlacedMachine, TransferLineLayout, checked_machine, picture_of
from jaxlayout.model import checks
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Problem

MAX_MACHINES = 256
MAX_MACHINE_CELLS = 16_384
# The solver keeps two bytes for each element at each cell of the floor.
MAX_TABLE_ENTRIES = 2**26


@dataclass(frozen=True)
class LineMachine:
    """A machine as rows of text, with "#" for its body, "P" for its pick cell and "D" for its drop cell."""

    name: str
    shape: Sequence[str]
    buffer_after: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class TransferLine(Problem):
    """Machines and conveyors to lay from `start` to `end`, so that the rectangle around them is smallest.

    Give the floor as rows of "." and "#", or as a `floor_plan`. A tuple may stand for a cell or a machine.
    """

    family: ClassVar[str] = "transfer_line"
    layout_type: ClassVar[type[Layout]] = TransferLineLayout
    max_size: ClassVar[int] = 4096

    floor: Sequence[str] = ()
    floor_plan: FloorPlan | None = None
    start: GridCell
    end: GridCell
    machines: Sequence[LineMachine]

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use.
        _rows: ClassVar[tuple[str, ...]]
        _free: ClassVar[Mask]
        _names: ClassVar[checks.Names]
        _bodies: ClassVar[tuple[Piece, ...]]

    @property
    def size(self) -> int:
        """The number of elements: each conveyor cell, and each pick and drop cell but the start."""
        return 2 * len(self.machines) - 1 + sum(machine.buffer_after for machine in self.machines)

    @property
    def _occupied(self) -> int:
        """The cells that any layout covers."""
        pairs = zip(self._bodies, self.machines, strict=True)
        return sum(1 + body.cell_count + machine.buffer_after for body, machine in pairs)

    @property
    def _span(self) -> int:
        """The most steps along rows and columns that can lie between the start and the end."""
        return self.size + sum(body.stride - 1 for body in self._bodies)

    def _validate(self) -> None:
        self._validate_machines()
        self._validate_floor()
        if (entries := self.size * self._free.size) > MAX_TABLE_ENTRIES:
            fault = f"{self._free.size} cells times {self.size} elements is {entries}"
            raise LimitExceededError(
                "floor_plan" if self.floor_plan else "floor",
                f"{fault}, more than the limit of {MAX_TABLE_ENTRIES}; use larger cells or less of the floor",
            )
        self._set(start=checked_cell("start", self.start, self._free), end=checked_cell("end", self.end, self._free))
        if self.start == self.end:
            raise InvalidInputError("end", f"cell {self.end} is also the start, and nothing may overlap")

    def _validate_machines(self) -> None:
        given = checks.records("machines", self.machines, LineMachine)
        checks.within_limit("machines", len(given), MAX_MACHINES)
        names = checks.Names("machines", [machine.name for machine in given], "machine")
        machines, bodies = [], []
        for row, machine in enumerate(given):
            shape, body = checked_shape(f"machines[{row}].shape", machine.name, machine.shape)
            spaces = checks.integer(f"machines[{row}].buffer_after", machine.buffer_after)
            machines.append(LineMachine(machine.name, shape, spaces))
            bodies.append(body)
        if spaces:
            fault = f"must be 0, since the line ends at the drop cell of {checks.shown(names[-1])}, got {spaces}"
            raise InvalidInputError(f"machines[{len(given) - 1}].buffer_after", fault)
        self._set(machines=tuple(machines), _names=names, _bodies=tuple(bodies))
        for count, what, limit in (
            (self.size, "conveyor, pick and drop cells", self.max_size),
            (sum(body.cell_count + 1 for body in bodies), "machine cells", MAX_MACHINE_CELLS),
        ):
            if count > limit:
                raise LimitExceededError("machines", f"{count} {what} are more than the limit of {limit}")

    def _validate_floor(self) -> None:
        given = checks.sequence("floor", self.floor)
        if bool(given) == (self.floor_plan is not None):
            raise InvalidInputError("floor", f"give a floor or a floor_plan{', not both' if given else ''}")
        if given:
            rows = checked_rows("floor", given, ".#", MAX_FLOOR_SIDE)
            self._set(floor=rows)
        else:
            with inside("floor_plan"):
                plan = checked_plan(self.floor_plan)
                rows = divided(plan)
            self._set(floor=(), floor_plan=plan)
        self._set(_rows=rows, _free=symbols_of(rows) == b".")

    def _placed(self, layout: TransferLineLayout, *, has_own_ends: bool = False) -> list[PlacedMachine]:
        """The machines in the order of the line, after checking that it is whole and nothing overlaps."""
        given = checks.records("machines", layout.machines, PlacedMachine)
        positions = self._names.find_each_once("machines", [each.name for each in given], ".name")
        placed: list[PlacedMachine] = []
        holders: dict[GridCell, str] = {}
        head = None
        for position, row in sorted(zip(positions, range(len(given)), strict=True)):
            with inside(f"machines[{row}]"):
                spaces = self.machines[position].buffer_after
                machine = checked_machine(given[row], self._bodies[position], spaces, self._free, position)
                if head is None and machine.pick != self.start and not has_own_ends:
                    raise InvalidInputError("pick", f"must be the start {self.start}, got {machine.pick}")
                head = _follow(machine, head, holders)
                if position == len(given) - 1 and head != self.end and not has_own_ends:
                    raise InvalidInputError("drop", f"must be the end {self.end}, got {head}")
            placed.append(machine)
        return placed

    def _evaluate(self, layout: TransferLineLayout) -> Evaluation:
        machines = self._placed(layout)
        cells = [cell for machine in machines for cell in (*machine.cells, *machine.buffer)]
        xs, ys = [cell.x for cell in cells], [cell.y for cell in cells]
        area = (max(xs) - min(xs) + 1) * (max(ys) - min(ys) + 1)
        filled = TransferLineLayout(
            machines=tuple(machines),
            area=area,
            occupied_cells=len(cells),
            utilisation=len(cells) / area,
            top_left=GridCell(min(xs), min(ys)),
            bottom_right=GridCell(max(xs), max(ys)),
            floor=self._rows,
            cell_size=self.floor_plan.cell_size if self.floor_plan else None,
            origin=origin_of(self.floor_plan) if self.floor_plan else None,
            picture=picture_of(self._rows, machines),
        )
        return Evaluation(filled, float(area), (CostTerm("area", float(area)),))


def _follow(machine: PlacedMachine, head: GridCell | None, holders: dict[GridCell, str]) -> GridCell | None:
    """Goes on from `head` through the machine and its conveyor, claims their cells, and returns the last."""

    def join(field: str, cell: GridCell, before: GridCell | None) -> None:
        if before and before.steps_to(cell) != 1:
            raise InvalidInputError(field, f"cell {cell} shares no side with the cell before it, {before}")

    def claim(field: str, cell: GridCell, holder: str) -> None:
        if cell in holders:
            raise InvalidInputError(field, f"{holder} overlaps {holders[cell]} at {cell}")
        holders[cell] = holder

    name = checks.shown(machine.name)
    join("pick", machine.pick, head)
    for cell in machine.cells:
        claim("", cell, name)
    head = machine.drop
    for row, cell in enumerate(machine.buffer):
        join(f"buffer[{row}]", cell, head)
        claim(f"buffer[{row}]", cell, f"the conveyor after {name}")
        head = cell
    return head
