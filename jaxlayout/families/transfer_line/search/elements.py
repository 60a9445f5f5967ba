"""The one-by-one encoding: a line as a sequence of elements, each laid at one of four angles.

An element is a step to a conveyor or pick cell, or a machine's body. The last machine is laid first,
backward from the end, so that the line can't take its room. Its angle is called the `finish`.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jaxlayout.families.transfer_line.grid import GridCell, Mask, Piece, room_for, seen_at, turned
from jaxlayout.families.transfer_line.layout import ROTATIONS, PlacedMachine, TransferLineLayout
from jaxlayout.families.transfer_line.problem import TransferLine
from jaxlayout.model.arrays import Indices

WORD_BITS = 32

# The pieces, by kind. The step onto the last machine covers nothing new. Machines follow from BODY on.
STEP, LAST_STEP, BODY = range(3)
_STEPS = (Piece(turned([(1, 0)]), turned((1, 0))), Piece(turned(np.empty((0, 2))), turned((1, 0))))


class Elements:
    """A line whose end is within its span, on the part of the floor that it could ever touch.

    A cell's number is y · pitch + x in that window. The pitch is whole words, with a blocked last column.
    """

    def __init__(self, line: TransferLine) -> None:
        self.line = line
        self.pieces = (*_STEPS, *line._bodies)
        kinds = [
            kind
            for position, machine in enumerate(line.machines[:-1])
            for kind in (BODY + position, *[STEP] * (machine.buffer_after + 1))
        ]
        self.kinds = [*kinds[:-1], LAST_STEP] if kinds else []

        ends = np.array([(line.start.x, line.start.y), (line.end.x, line.end.y)])
        margin = line._span // 2 + 1 + max(int(body.extents.max()) for body in line._bodies)
        self.corner = np.maximum(ends.sum(axis=0) // 2 - margin, 0)
        (left, top), (right, bottom) = self.corner, ends.sum(axis=0) // 2 + margin + 1
        window = line._free[top:bottom, left:right]
        self.rows, self.columns = window.shape
        self.pitch = WORD_BITS * (self.columns // WORD_BITS + 1)
        self.free: Mask = np.pad(window, ((0, 0), (0, self.pitch - self.columns)))
        self._start, self._end = ends - self.corner
        self.start = int(self.numbers(self._start))
        self.offsets: list[list[list[int]]] = [self.numbers(each.cells).tolist() for each in self.pieces]
        self.moves: list[list[int]] = [self.numbers(each.moves).tolist() for each in self.pieces]

        picks = self._end - line._bodies[-1].moves
        self.goals: list[int] = self.numbers(picks).tolist()
        """By finish, the last machine's pick cell."""
        sides = np.tile(picks, 2) + line._bodies[-1].extents
        self.cores = np.hstack([np.minimum(sides[:, :2], self._start), np.maximum(sides[:, 2:], self._start)])
        """By finish, the left, top, right and bottom around the start and the last machine."""
        self.vacant, arrivals = self._lay_last_machine(picks)
        """For each cell, a bit for each finish that leaves it free."""
        self.ways, reach = self._ways(arrivals)
        """[element, cell]: bit 4 · angle + finish says that laying it so from there can lead to the end.

        This heeds the floor, the start and the last machine, but not the line's other cells.
        """
        self.finishes = [finish for finish in range(4) if reach[self.start] >> finish & 1]

    def numbers(self, points: Indices) -> Indices:
        return np.asarray(points[..., 1] * self.pitch + points[..., 0])

    def _lay_last_machine(self, picks: Indices) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        free = self.free.copy()
        # A lone machine is also the first, and stands on the start.
        free.flat[self.start] = not self.kinds
        vacant, arrivals = np.zeros((2, *free.shape), np.uint8)
        for finish, pick in enumerate(picks):
            x, y = np.vstack([pick, pick + self.pieces[-1].cells[finish]]).T
            if min(x.min(), y.min()) >= 0 and x.max() < self.columns and y.max() < self.rows and free[y, x].all():
                rest = free.astype(np.uint8)
                rest[y, x] = 0
                vacant |= rest << finish
                arrivals[y[0], x[0]] = 1 << finish
        return vacant, arrivals

    def _ways(self, reach: NDArray[np.uint8]) -> tuple[NDArray[np.uint16], NDArray[np.uint8]]:
        @functools.lru_cache(maxsize=2)
        def rooms(kind: int) -> list[NDArray[np.uint8]]:
            return [room_for(cells, self.vacant) for cells in self.pieces[kind].cells]

        ways = np.zeros((len(self.kinds), *reach.shape), np.uint16)
        for element, kind in reversed(list(enumerate(self.kinds))):
            onward, reach = reach, np.zeros_like(reach)
            for angle, (dx, dy) in enumerate(self.pieces[kind].moves.tolist()):
                leads_on = rooms(kind)[angle] & seen_at(onward, dx, dy)
                ways[element] |= leads_on.astype(np.uint16) << 4 * angle
                reach |= leads_on
        return ways.reshape(len(self.kinds), reach.size), reach.ravel()

    def remaining(self, amounts: Sequence[int]) -> Indices:
        """The sum of an amount per kind over the elements from each one on, and then 0."""
        return np.cumsum([0, *(amounts[kind] for kind in reversed(self.kinds))])[::-1]

    @property
    def spans(self) -> Indices:
        """The most steps along rows and columns that the line can cover from each element on."""
        return self.remaining([piece.stride for piece in self.pieces])

    @property
    def spreads(self) -> Indices:
        """The mean squared distance that a blind walk covers from each element on."""
        return self.remaining([int((piece.moves[0] ** 2).sum()) for piece in self.pieces])

    @functools.cached_property
    def least_area(self) -> int:
        """A lower bound: the rectangle holds a core, the blocked cells in that, and all cells of the line."""
        areas = []
        for left, top, right, bottom in self.cores[self.finishes].tolist():
            needed = self.line._occupied + int((~self.free[top : bottom + 1, left : right + 1]).sum())
            for width in range(right - left + 1, self.columns + 1):
                if (height := max(math.ceil(needed / width), bottom - top + 1)) <= self.rows:
                    areas.append(width * height)
        return min(areas, default=self.rows * self.columns)

    def layout(self, angles: Sequence[int], finish: int) -> TransferLineLayout | None:
        """The layout with these angles, or None if they give none."""
        heads = [self.start]
        taken: set[int] = set()
        for element, (kind, angle) in enumerate(zip(self.kinds, angles, strict=True)):
            cells = {heads[-1] + offset for offset in self.offsets[kind][angle]}
            if not int(self.ways[element, heads[-1]]) >> 4 * angle + finish & 1 or cells & taken:
                return None
            taken |= cells
            heads.append(heads[-1] + self.moves[kind][angle])
        left, top = self.corner.tolist()
        path = [GridCell(left + head % self.pitch, top + head // self.pitch) for head in heads]
        machines, element = [], 0
        for machine in self.line.machines:
            rotation = ROTATIONS[angles[element] if element < len(angles) else finish]
            buffer = tuple(path[element + 2 : element + 2 + machine.buffer_after])
            machines.append(PlacedMachine(machine.name, path[element], buffer=buffer, rotation=rotation))
            element += 2 + machine.buffer_after
        return TransferLineLayout(tuple(machines))

    def angles(self, layout: TransferLineLayout) -> tuple[list[int], int]:
        """The angles and the finish of a layout."""
        steps = _STEPS[STEP].moves.tolist()
        angles, head = [], None
        for machine in self.line._placed(layout):
            if head:
                angles.append(steps.index([machine.pick.x - head.x, machine.pick.y - head.y]))
            angles.append(ROTATIONS.index(machine.rotation))
            head = machine.drop
            for cell in machine.buffer:
                assert head is not None
                angles.append(steps.index([cell.x - head.x, cell.y - head.y]))
                head = cell
        return angles[:-1], angles[-1]
