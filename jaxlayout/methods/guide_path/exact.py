"""Proves the optimum on the host: every feasible loop, in both directions, with its best stations."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.methods.guide_path.station_proof import StationProof
from jaxlayout.problems.guide_path import GuidePath
from jaxlayout.problems.guide_path.floor import Floor, Mask
from jaxlayout.problems.guide_path.loop import Loop, traced
from jaxlayout.run import ROUNDING, Run

MAX_CELLS = 64
MAX_CORNERS = 512
# Sets of cells are extended this many at a time.
BLOCK = 1024
# Loops wait to be taken in order of their bounds, unless there are more than this.
MAX_WAITING = 50_000


class Shortest(NamedTuple):
    """The shortest loop that was found, and its cost."""

    length: float
    cost: float


def feasible_loops(floor: Floor, served: Mask) -> Iterator[Loop | None]:
    """Every feasible loop, anticlockwise. None comes in between, so that the caller can stop."""
    # Cells are decided from the top down, so that each rule can soon be checked.
    order = np.argsort(np.minimum.reduceat(floor.tail, floor.first_edge[:-1]), kind="stable")
    depth_of = np.append(np.argsort(order), -1)
    arc_depth = depth_of[floor.sides].max(axis=1)
    cell_depth = np.maximum.reduceat(arc_depth[floor.arc], floor.first_edge[:-1])
    quads = np.stack([floor.owner, floor.across, floor.diagonal, floor.across[floor.following]])
    quads = quads[:, floor.crossing]
    stack = [(0, np.zeros((1, floor.size + 1), dtype=bool))]
    while stack:
        yield None
        depth, sets = stack.pop()
        sets = np.concatenate([sets, sets])
        sets[: len(sets) // 2, order[depth]] = True
        arcs = floor.on_loop(sets)
        reached = np.logical_or.reduceat(arcs[:, floor.arc], floor.first_edge[:-1], axis=1)
        own, left, beyond, right = (sets[:, cells] for cells in quads[:, depth_of[quads].max(axis=0) == depth])
        keep = ~(own & beyond & ~left & ~right).any(axis=1)
        keep &= ~arcs[:, floor.barred & (arc_depth == depth)].any(axis=1)
        keep &= reached[:, served & (cell_depth == depth)].all(axis=1)
        sets = sets[keep]
        if depth + 1 < floor.size:
            stack += [(depth + 1, sets[first : first + BLOCK]) for first in range(0, len(sets), BLOCK)]
            continue
        # Vertices less arcs plus cells is pieces less holes, which spares most of the tracing.
        touched = np.zeros((len(sets), len(floor.points)), dtype=bool)
        rows, edges = np.nonzero(sets[:, floor.owner])
        touched[rows, floor.tail[edges]] = True
        euler = touched.sum(axis=1) - sets[:, floor.sides].any(axis=2).sum(axis=1) + sets.sum(axis=1)
        for inside in sets[euler == 1]:
            try:
                yield traced(floor, inside.copy())
            except InvalidInputError:
                continue


def floor_bound(problem: GuidePath) -> float:
    """A cost that no layout beats: the least box that meets every served cell, times the busiest station."""
    floor, served = problem._floor, np.flatnonzero(problem._served)
    if not len(served):
        return 0.0
    corners, starts = floor.points[floor.tail], floor.first_edge[:-1]
    low, high = np.minimum.reduceat(corners, starts)[served], np.maximum.reduceat(corners, starts)[served]
    length = 2 * np.maximum(low.max(axis=0) - high.min(axis=0), 0).sum()
    # Only loads between cells with a common arc can be handed over on the spot.
    moving = problem._chart * (floor.arc_counts()[np.ix_(served, served)] == 0)
    np.fill_diagonal(moving, 0)
    return float(length * max(moving.sum(axis=0).max(), moving.sum(axis=1).max()))


class Proof:
    """Bounding a loop is a node, and so is each branch among its stations."""

    def __init__(self, problem: GuidePath, run: Run, is_over: Callable[[], bool]) -> None:
        self.problem, self.run, self.is_over = problem, run, is_over
        self.shortest: Shortest | None = None
        self.has_loop = False

    def complete(self) -> bool:
        """True if no layout beats the run's best. Otherwise the run has a lower bound."""
        problem, run = self.problem, self.run
        run.raise_lower_bound(floor_bound(problem))
        waiting: list[tuple[float, Loop]] = []
        shortest: list[Loop] = []
        for found in feasible_loops(problem._floor, problem._served):
            if self.is_over() or (len(waiting) > MAX_WAITING and self._settle(waiting) < math.inf):
                return False
            if found is None:
                continue
            self.has_loop = True
            if not shortest or found.length < shortest[0].length * (1 - ROUNDING):
                shortest = []
            for loop in (found, found.reversed()):
                if not shortest or loop.length <= shortest[0].length * (1 + ROUNDING):
                    shortest.append(loop)
                self._count()
                bound = StationProof(problem, loop, math.inf).lower_bound() if problem._served.any() else 0
                if bound < run.best_cost:
                    waiting.append((bound, loop))
        cost = math.inf
        for loop in shortest:
            cost = self._best_stations(loop, cost)
        if shortest and not self.is_over():
            self.shortest = Shortest(shortest[0].length, cost)
        if (open_bound := self._settle(waiting)) < math.inf:
            run.raise_lower_bound(open_bound)
        return open_bound == math.inf

    def _count(self) -> None:
        self.run.iterations += 1
        self.run.evaluations += 1

    def _settle(self, waiting: list[tuple[float, Loop]]) -> float:
        """Works through the loops, and returns the least bound of those that it leaves open."""
        waiting.sort(key=lambda entry: entry[0])
        for bound, loop in waiting:
            if bound >= self.run.best_cost:
                break
            self._best_stations(loop, self.run.best_cost)
            if self.is_over():
                return bound
        waiting.clear()
        return math.inf

    def _best_stations(self, loop: Loop, to_beat: float) -> float:
        """Offers the loop's best layout if it costs less than `to_beat`, and returns the lesser cost."""
        if not self.problem._served.any():
            return self.run.offer(self.problem._layout(loop, np.empty((2, 0), dtype=np.intp)))
        proof = StationProof(self.problem, loop, to_beat)
        for _ in proof.nodes():
            self._count()
            if self.is_over():
                break
        return to_beat if proof.places is None else self.run.offer(self.problem._layout(loop, proof.places))
