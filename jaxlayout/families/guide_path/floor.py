"""A block layout as a plane graph.

Walls are cut into arcs at every corner. An edge is an arc as one cell sees it, heading anticlockwise around
that cell. Gaps and the outside count as one more cell, the last, which is never enclosed and has no edges.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path.outlines import Grid, spot
from jaxlayout.model.arrays import Floats, Indices

Mask = NDArray[np.bool_]
Corner = tuple[int, int]


class Floor:
    """Vertices are numbered as one reads, from the top left."""

    def __init__(self, grid: Grid) -> None:
        self.size = len(grid.rings)
        self.tolerance = grid.tolerance
        rings = [[(x, y) for x, y in ring.tolist()] for ring in grid.rings]
        corners = sorted({corner for ring in rings for corner in ring}, key=lambda at: (-at[1], at[0]))
        self.points: Floats = np.array([(grid.xs[x], grid.ys[y]) for x, y in corners])
        edges = list(_edges(rings, corners))

        self.owner, self.tail, self.head = np.array(edges).T
        self.first_edge: Indices = np.searchsorted(self.owner, np.arange(self.size + 1))
        self.following: Indices = np.arange(1, len(edges) + 1)
        self.following[self.first_edge[1:] - 1] = self.first_edge[:-1]
        numbers = {(tail, head): edge for edge, (_, tail, head) in enumerate(edges)}
        # The same arc as the neighbour sees it, or -1.
        self.twin: Indices = np.array([numbers.get((head, tail), -1) for _, tail, head in edges])
        self.across: Indices = np.where(self.twin < 0, self.size, self.owner[self.twin])

        one_per_arc = np.flatnonzero(self.twin < np.arange(len(edges)))
        self.arc: Indices = np.searchsorted(one_per_arc, np.maximum(self.twin, np.arange(len(edges))))
        self.ends: Indices = np.column_stack([self.tail, self.head])[one_per_arc]
        self.sides: Indices = np.column_stack([self.owner, self.across])[one_per_arc]
        self.lengths: Floats = np.ptp(self.points[self.ends], axis=1).sum(axis=1)
        self.midpoints: Floats = self.points[self.ends].mean(axis=1)
        self.barred: Mask = np.zeros(len(one_per_arc), dtype=bool)

        # The edges that end where four walls meet, and for these the cell beyond that point.
        self.crossing: Mask = np.bincount(self.ends.ravel())[self.head] == 4
        self.diagonal: Indices = self._diagonals()

    def _diagonals(self) -> Indices:
        """Where there is no crossing, the cell across the edge stands in."""
        meeting = defaultdict(set)
        for cell, vertex in zip(self.owner, self.head, strict=True):
            meeting[vertex].add(cell)
        diagonal = self.across.copy()
        for edge in np.flatnonzero(self.crossing):
            beside = {self.owner[edge], self.across[edge], self.across[self.following[edge]]}
            diagonal[edge] = min(meeting[self.head[edge]] - beside, default=self.size)
        return diagonal

    def bar(self, line: Floats) -> None:
        """Bars the arcs that the line between two points covers, even in part."""
        low, high = line.min(axis=0), line.max(axis=0)
        extends = high - low > self.tolerance
        described = f"the line from {spot(line[0])} to {spot(line[1])}"
        if extends.sum() != 1:
            raise InvalidInputError("", f"{described} {'is slanted' if extends.all() else 'has no length'}")
        along = int(extends.argmax())
        ends = self.points[self.ends]
        in_line = (np.abs(ends[:, :, 1 - along] - low[1 - along]) <= self.tolerance).all(axis=1)
        shared = np.ptp(np.clip(ends[:, :, along], low[along], high[along]), axis=1)
        covered = in_line & (shared > self.tolerance)
        if not covered.any():
            raise InvalidInputError("", f"{described} lies on no cell's wall")
        self.barred |= covered

    def on_loop(self, inside: Mask) -> Mask:
        """Which arcs bound the cells of `inside`, whose last axis has an entry for the outside too."""
        return np.asarray(inside[..., self.sides[:, 0]] != inside[..., self.sides[:, 1]])

    def arc_counts(self) -> Indices:
        """How many arcs each two cells share, the outside included."""
        counts = np.zeros((self.size + 1, self.size + 1), dtype=np.intp)
        np.add.at(counts, tuple(self.sides.T), 1)
        return counts + counts.T


def _edges(rings: list[list[Corner]], corners: list[Corner]) -> Iterator[tuple[int, int, int]]:
    """The cell and the two vertices of each edge, in order around each cell."""
    vertex = {corner: number for number, corner in enumerate(corners)}
    lines = defaultdict(list)
    for corner in sorted(corners):
        for axis in (0, 1):
            lines[axis, corner[axis]].append(corner)
    for cell, ring in enumerate(rings):
        for start, end in pairwise([*ring, ring[0]]):
            axis = int(start[1] == end[1])
            line = lines[axis, start[axis]]
            stops = line[bisect_left(line, min(start, end)) : bisect_right(line, max(start, end))]
            for tail, head in pairwise(stops if start < end else stops[::-1]):
                yield cell, vertex[tail], vertex[head]
