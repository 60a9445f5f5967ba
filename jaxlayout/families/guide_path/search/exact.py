"""Proves the optimum on the host: every feasible loop, in both directions, with its best stations."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxlayout.engine.run import ROUNDING, Run
from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path import GuidePath
from jaxlayout.families.guide_path.floor import Floor, Mask
from jaxlayout.families.guide_path.loop import Circuit, traced
from jaxlayout.families.guide_path.search.station_proof import StationProof

MAX_CELLS = 64
MAX_CORNERS = 512
# Sets of cells are extended this many at a time.
BLOCK = 1024
# Directed loops are collected and ordered this many at a time.
PILE = 100_000


class Shortest(NamedTuple):
    """The shortest loop that was found, and its cost."""

    length: float
    cost: float


def feasible_loops(floor: Floor, served: Mask) -> Iterator[Circuit | None]:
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
    """A node is a block of sets of cells, the bound of a loop, or a branch among its stations."""

    def __init__(self, problem: GuidePath, run: Run, node_limit: int | None) -> None:
        self.problem, self.run = problem, run
        self.nodes_left = math.inf if node_limit is None else node_limit
        self.shortest: Shortest | None = None
        self._cut_short = False

    def complete(self) -> bool:
        """True if no layout beats the run's best. Otherwise the run has a lower bound."""
        self.run.raise_lower_bound(floor_bound(self.problem))
        pile: list[Circuit] = []
        shortest = Shortest(math.inf, math.inf)
        for found in feasible_loops(self.problem._floor, self.problem._served):
            if found:
                pile += [found, found.reversed()]
            elif not self._may_go_on():
                return False
            if len(pile) >= PILE:
                shortest = self._cost_shortest(pile, shortest)
                self._settle(pile)
                pile = []
                if self._cut_short:
                    return False
        shortest = self._cost_shortest(pile, shortest)
        if shortest.cost < math.inf and not self._cut_short:
            self.shortest = shortest
        open_bound = self._settle(pile)
        if self._cut_short:
            self.run.raise_lower_bound(open_bound)
        return not self._cut_short

    def _may_go_on(self) -> bool:
        """Counts a node, if there is room for it."""
        self._cut_short = self._cut_short or self.nodes_left <= 0 or self.run.should_stop()
        if not self._cut_short:
            self.nodes_left -= 1
            self.run.iterations += 1
            self.run.evaluations += 1
        return not self._cut_short

    def _cost_shortest(self, loops: list[Circuit], so_far: Shortest) -> Shortest:
        """The cheapest of the shortest loops. Taking these first gives a good layout early."""
        length = min([so_far.length, *(loop.length for loop in loops)])
        cost = so_far.cost if so_far.length <= length * (1 + ROUNDING) else math.inf
        for loop in loops:
            if loop.length <= length * (1 + ROUNDING) and not self._cut_short:
                cost = self._best_stations(loop, cost)
        return Shortest(length, cost)

    def _settle(self, loops: list[Circuit]) -> float:
        """Works through the loops in order of their bounds. Returns the least bound that it leaves open."""
        if self.run.best_cost == 0:
            return 0.0
        bounds = []
        for loop in loops:
            if not self._may_go_on():
                return 0.0
            bounds.append(StationProof(self.problem, loop, math.inf).lower_bound())
        for row in np.argsort(bounds, kind="stable"):
            if bounds[row] >= self.run.best_cost:
                break
            self._best_stations(loops[row], self.run.best_cost)
            if self._cut_short:
                return float(bounds[row])
        return self.run.best_cost

    def _best_stations(self, loop: Circuit, to_beat: float) -> float:
        """Offers the loop's best layout if it costs less than `to_beat`, and returns the lesser cost."""
        if not self.problem._served.any():
            return self.run.offer(self.problem._layout(loop, np.empty((2, 0), dtype=np.intp)))
        proof = StationProof(self.problem, loop, to_beat)
        for _ in proof.nodes():
            if not self._may_go_on():
                break
        return to_beat if proof.places is None else self.run.offer(self.problem._layout(loop, proof.places))
