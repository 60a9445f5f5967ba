"""A rectilinear building with its obstacles: its walls, the floor that is lost and the room that is left."""

import functools
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.floor_plan.boxes import TOLERANCE, common, sides_of
from jaxlayout.model.arrays import Floats, Mask
from jaxlayout.model.geometry import Point

MAX_CORNERS = 128
MAX_OBSTACLES = 256


def checked_outline(points: Sequence[Point]) -> Floats:
    """[corner, axis], anticlockwise, without repeated points and those along a straight wall."""
    if len(points) < 4:
        raise InvalidInputError("outline", f"needs at least 4 corners, got {len(points)}")
    given = np.array([(point.x, point.y) for point in points])
    tolerance = TOLERANCE * np.ptp(given, axis=0).max()
    for row, (start, end) in enumerate(pairwise([*given, given[0]])):
        if np.abs(end - start).min() > tolerance:
            wall = f"the wall from ({start[0]:g}, {start[1]:g}) to ({end[0]:g}, {end[1]:g})"
            raise InvalidInputError(f"outline[{row}]", f"{wall} is slanted; walls run along x or y")
    corners = np.column_stack([_snapped(axis, tolerance) for axis in given.T])
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    polygon = shapely.Polygon((corners - corners[0]) / tolerance if len(corners) >= 4 else None)
    if polygon.is_empty or not polygon.is_valid:
        raise InvalidInputError("outline", "must enclose some floor, and may not cross or touch itself")
    corners = corners if polygon.exterior.is_ccw else corners[::-1]
    return np.asarray(corners[(np.roll(corners, 1, axis=0) != np.roll(corners, -1, axis=0)).all(axis=1)])


def _snapped(values: Floats, tolerance: float) -> Floats:
    """Values that differ only by rounding become the least of them."""
    rising = np.unique(values)
    firsts = rising[np.r_[True, np.diff(rising) > tolerance]]
    return np.asarray(firsts[np.searchsorted(firsts, values, side="right") - 1])


class Building:
    def __init__(self, corners: Floats, obstacles: Floats) -> None:
        """`corners` are those of `checked_outline`, and `obstacles` are boxes."""
        self.corners, self.obstacles = corners, obstacles
        self.bounds: Floats = np.concatenate([corners.min(axis=0), corners.max(axis=0)])
        self.longer_side = float(sides_of(self.bounds).max())
        self.tolerance = TOLERANCE * self.longer_side
        starts, ends = corners, np.roll(corners, -1, axis=0)
        self.walls: Floats = np.hstack([np.minimum(starts, ends), np.maximum(starts, ends)])
        """Boxes without thickness."""
        across, up = (ends - starts).T
        self.wall_sides = np.select([up < 0, across > 0, up > 0], [0, 1, 2], 3)
        """Which side of a block can lie on each wall, as an index into its box."""
        lines, free = self._grid(np.empty((0, 4)))
        self.outside = covering_boxes(lines, ~free)
        """Boxes that cover what the bounds have and the building lacks."""

    def _grid(self, blocked: Floats) -> tuple[list[Floats], Mask]:
        """The lines through all corners, and [column, row] whether each cell between them is free."""
        blocked = np.clip(blocked, np.tile(self.bounds[:2], 2), np.tile(self.bounds[2:], 2))
        lines = [np.unique(np.r_[self.corners[:, axis], blocked[:, axis::2].ravel()]) for axis in range(2)]
        free = np.zeros([len(each) - 1 for each in lines], dtype=bool)

        def cells(boxes: Floats) -> list[list[int]]:
            numbers = [np.searchsorted(lines[side % 2], boxes[:, side]) for side in range(4)]
            return list(np.column_stack(numbers).tolist())

        # A cell is indoors if an odd number of walls stand to its left.
        for left, bottom, _, top in cells(self.walls):
            free[left:, bottom:top] ^= True
        for left, bottom, right, top in cells(blocked):
            free[left:right, bottom:top] = False
        return lines, free

    @functools.cached_property
    def lost(self) -> Floats:
        """Boxes, apart from each other, that cover the obstacles and what is outside."""
        lines, free = self._grid(self.obstacles)
        return covering_boxes(lines, ~free)

    @functools.cached_property
    def voids(self) -> Floats:
        """What blocks must keep off."""
        return self.as_voids(np.vstack([self.outside, self.obstacles]))

    def as_voids(self, boxes: Floats) -> Floats:
        """Those that lie within the bounds. One that meets them reaches far past them, so no block escapes there."""
        boxes = common(boxes, self.bounds)
        boxes = boxes[(sides_of(boxes) > 0).all(axis=1)]
        outward = np.array([-1, -1, 1, 1]) * self.longer_side
        return np.asarray(boxes + outward * (np.abs(boxes - self.bounds) <= self.tolerance))

    def free_area(self, within: Floats, taken: Floats) -> float:
        """The floor in the box `within` that neither obstacles nor the boxes `taken` cover."""
        lines, free = self._grid(np.vstack([self.obstacles, taken]))
        widths, heights = (np.diff(np.clip(lines[axis], within[axis], within[axis + 2])) for axis in range(2))
        return float(widths @ free @ heights)

    def rooms(self, taken: Floats) -> Floats:
        """Free boxes, one of which holds any free box."""
        (xs, ys), free = self._grid(np.vstack([self.obstacles, taken]))
        columns, found = np.arange(len(free)), []
        # For each cell of a row: the free column below it, and how far that can be widened to either side.
        bottom, left, right = np.zeros_like(columns), np.zeros_like(columns), np.full_like(columns, len(free))
        for row, is_free in enumerate(free.T):
            run_start = np.maximum.accumulate(np.where(is_free, 0, columns + 1))
            run_end = np.minimum.accumulate(np.where(is_free, len(free), columns)[::-1])[::-1]
            bottom = np.where(is_free, bottom, row + 1)
            left = np.where(is_free, np.maximum(left, run_start), 0)
            right = np.where(is_free, np.minimum(right, run_end), len(free))
            boxes = np.column_stack([xs[left], ys[bottom], xs[right], np.full(len(free), ys[row + 1])])
            # One that the next row continues is part of a larger one.
            above = np.r_[0, np.cumsum(~free[:, row + 1])] if row + 2 < len(ys) else np.r_[0, columns + 1]
            found.append(np.unique(boxes[is_free & (above[right] > above[left])], axis=0))
        return np.vstack(found)

    def off_wall(self, boxes: Floats) -> Floats:
        """[box, wall]: how far the box is from having a whole side on the wall."""
        sides, walls = self.wall_sides, np.arange(len(self.walls))
        along = 1 - sides % 2
        away = np.abs(boxes[:, sides] - self.walls[walls, sides])
        past = np.maximum(
            self.walls[walls, along] - boxes[:, along], boxes[:, along + 2] - self.walls[walls, along + 2]
        )
        return np.asarray(np.maximum(away, past))


def covering_boxes(lines: list[Floats], marked: Mask) -> Floats:
    """Few boxes, apart from each other, that cover the marked cells of a grid."""
    (xs, ys), boxes = lines, []
    began: dict[tuple[int, int], int] = {}
    for column, cells in enumerate([*marked, np.zeros(marked.shape[1], dtype=bool)]):
        edges = np.flatnonzero(np.diff(np.r_[False, cells, False])).tolist()
        runs = dict.fromkeys(zip(edges[::2], edges[1::2], strict=True), column)
        boxes += [(xs[first], ys[run[0]], xs[column], ys[run[1]]) for run, first in began.items() if run not in runs]
        began = {run: began.get(run, column) for run in runs}
    return np.array(boxes, dtype=float).reshape(-1, 4)
