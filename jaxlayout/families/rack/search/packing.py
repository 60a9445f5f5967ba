"""A rack reduced to what the methods search: orders of machines, tightly packed at the best offset.

Travel to storage grows from the middle of the rack outward, so closing a gap from its outer side never costs.
"""

from dataclasses import dataclass

import numpy as np

from jaxlayout.families.rack.problem import Port, Rack, RackLayout
from jaxlayout.model.arrays import Floats, Indices


@dataclass(frozen=True)
class Packing:
    """Cost = ½ Σ weight[i, j] · |k(i) − k(j)| + Σ stored[i] · travel[k(i)], for the openings k."""

    rack: Rack
    weight: Floats
    stored: Floats
    travel: Floats
    """By opening. Index 0 is not one."""
    gaps: Indices
    first: Indices
    last: Indices

    @property
    def size(self) -> int:
        return len(self.stored)

    def overflow(self, order: Indices) -> int:
        """The openings by which an order is too long for the rack, or minus those that it leaves over."""
        return int(self.first[order[0]] + self.gaps[order[:-1], order[1:]].sum() - self.last[order[-1]])

    def cost_at(self, order: Indices, openings: Indices) -> float:
        """The cost among the machines of `order`, which may be only some."""
        direct = (self.weight[order[:, None], order] * np.abs(openings[:, None] - openings)).sum() / 2
        return float(direct + self.stored[order] @ self.travel[openings])

    def pack(self, order: Indices) -> Indices | None:
        """The best openings for an order, or None if it doesn't fit."""
        steps = np.concatenate([[0], self.gaps[order[:-1], order[1:]].cumsum()])
        low, high = int(self.first[order[0]]), int(self.last[order[-1]] - steps[-1])
        if low > high:
            return None
        # The cost is convex in the offset.
        stored = self.stored[order]
        while low < high:
            middle = (low + high) // 2
            if stored @ self.travel[steps + middle + 1] < stored @ self.travel[steps + middle]:
                low = middle + 1
            else:
                high = middle
        return np.asarray(steps + low)

    def cost(self, order: Indices) -> float:
        openings = self.pack(order)
        return np.inf if openings is None else self.cost_at(order, openings)

    def layout(self, order: Indices) -> RackLayout | None:
        order = order[: self.size]
        if (openings := self.pack(order)) is None:
            return None
        pairs = zip(order.tolist(), openings.tolist(), strict=True)
        return RackLayout(tuple(Port(self.rack._names[machine], opening) for machine, opening in pairs))


def reduce_rack(rack: Rack) -> Packing:
    direct, stored = rack._split_flows()
    return Packing(
        rack=rack,
        weight=rack.opening_width * (direct + direct.T) * (1 - np.eye(rack.size)),
        stored=stored.sum(axis=0) + stored.sum(axis=1),
        travel=np.pad(rack._storage_travel(), (1, 0), mode="edge"),
        gaps=rack._gaps,
        first=rack._first,
        last=rack._last,
    )
