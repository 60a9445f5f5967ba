"""The best stations of one loop, by branch and bound on the host.

Seen from one stretch, a load passes if its delivery comes before its pickup. So the stretch carries least
when all pickups are as early as they may be and all deliveries as late, and that is the bound.
"""

from collections.abc import Iterator

import numpy as np

from jaxlayout.engine.run import ROUNDING
from jaxlayout.families.guide_path import GuidePath
from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.loop import Circuit, contacts
from jaxlayout.model.arrays import Floats, Indices


class StationProof:
    """A node is a mask of the candidates still open, with a row for pickups and a row for deliveries."""

    def __init__(self, problem: GuidePath, loop: Circuit, to_beat: float) -> None:
        cells, self._places = contacts(problem._floor, loop, problem._served)
        _, self._starts, self._cell = np.unique(cells, return_index=True, return_inverse=True)
        count = len(loop.arcs)
        self._ranks = (self._places - np.arange(count)[:, None] - 1) % count
        self._flows = problem._chart[self._cell] * loop.length, problem._chart.T[self._cell] * loop.length
        self.cost = to_beat
        self.places: Indices | None = None
        """The best stations found that beat the cost given."""

    def _least(self, bounds: Floats) -> Floats:
        return np.minimum.reduceat(bounds, self._starts, axis=-1)

    def _bounds(self, node: Mask) -> tuple[Floats, Floats]:
        """For each candidate, if it is taken, the least cost on each stretch; and the most of these."""
        ranks = self._ranks
        earliest = np.minimum.reduceat(np.where(node[0], ranks, len(ranks)), self._starts, axis=1)
        latest = np.maximum.reduceat(np.where(node[1], ranks, -1), self._starts, axis=1)
        passing = np.stack(
            [
                np.einsum("kqj,qj->kq", latest[:, None, :] < ranks[:, :, None], self._flows[0]),
                np.einsum("kqi,qi->kq", ranks[:, :, None] < earliest[:, None, :], self._flows[1]),
            ]
        )
        passing = np.where(node[:, None, :], passing, np.inf)
        least = self._least(passing)
        loads = least.sum(axis=2, keepdims=True) + (passing - least[:, :, self._cell])
        return loads, loads.max(axis=1)

    def lower_bound(self) -> float:
        return float(self._least(self._bounds(np.ones((2, len(self._cell)), dtype=bool))[1]).max())

    def nodes(self) -> Iterator[None]:
        """Yields after each node. At its end nothing beats `cost`."""
        stack = [(0.0, np.ones((2, len(self._cell)), dtype=bool))]
        while stack:
            bound, node = stack.pop()
            if bound < self.cost * (1 - ROUNDING):
                stack += self._children(node)
                yield

    def _children(self, node: Mask) -> list[tuple[float, Mask]]:
        loads, bounds = self._bounds(node)
        if node.sum() == 2 * len(self._starts):
            if (cost := float(bounds[node].max())) < self.cost:
                self.cost, self.places = cost, np.stack([self._places[side] for side in node])
            return []
        node = bounds < self.cost * (1 - ROUNDING)
        choices = np.add.reduceat(np.intp(node), self._starts, axis=1)
        if not choices.all():
            return []
        bound = float(self._least(bounds).max())
        if choices.max() == 1:
            return [(bound, node)]
        # Branch on the station whose choice raises the bound most.
        means = np.add.reduceat(np.where(node, bounds, 0), self._starts, axis=1) / choices
        side, cell = np.unravel_index(np.where(choices > 1, means, -1).argmax(), choices.shape)
        own = np.flatnonzero(node[side] & (self._cell == cell))
        children = []
        for candidate in own[np.lexsort((loads[side][:, own].sum(axis=0), bounds[side, own]))][::-1]:
            child = node.copy()
            child[side, own] = own == candidate
            children.append((max(bound, float(bounds[side, candidate])), child))
        return children
