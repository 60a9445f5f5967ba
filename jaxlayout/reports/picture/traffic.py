"""The flows of a layout, and their arrows in a scene."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Scene, Shape, curve
from jaxlayout.reports.words import figure

# More arrows than this hide the layout.
MAX_ARROWS = 30
# Pointing at a facility shows more of its flows: each one's heaviest, from a share of this many.
MAX_ON_DEMAND = 600
ARROWS_CAPTION = f"Arrows show the heaviest flows, up to {MAX_ARROWS}, wider for more."
# To the right first, which parts the two directions of a pair.
_BENDS = (0.12, 0.2, 0.3, 0.42, -0.16, -0.26, -0.38)


class Arrow(NamedTuple):
    source: int
    target: int
    weight: float
    """From 0 to 1."""
    is_heavy: bool


class Traffic(NamedTuple):
    names: Sequence[str]
    chart: Floats
    distances: Floats | None = None
    """How far each load travels, where that is one number."""
    prices: Floats | None = None
    """What each load adds to the cost, where that is no distance."""

    def costs(self) -> Floats | None:
        """[from, to] They add up to the cost of handling."""
        each = self.distances if self.prices is None else self.prices
        return None if each is None else self.chart * each

    def _between(self) -> Floats:
        return np.where(np.eye(len(self.chart), dtype=bool), 0, self.chart)

    def heaviest(self, count: int) -> Iterator[tuple[int, int]]:
        """The pairs with the most flow, heaviest first."""
        flows = self._between().ravel()
        used = np.flatnonzero(flows)
        for index in used[np.argsort(-flows[used], kind="stable")[:count]]:
            yield divmod(int(index), len(self.chart))

    def arrows(self) -> Iterator[Arrow]:
        heavy, flows = list(self.heaviest(MAX_ARROWS)), self._between()
        own = np.argsort(-np.hstack([flows, flows.T]), axis=1, kind="stable")[:, : MAX_ON_DEMAND // len(flows)]
        size = len(flows)
        light = {(i, j) if j < size else (j - size, i) for i, row in enumerate(own.tolist()) for j in row}
        # Many wide arrows would merge into one area, or hide small boxes.
        widest = min(1, 12 / max(len(heavy), 1), 15 / size) ** 0.6
        for rank, (i, j) in enumerate([*heavy, *sorted(light - set(heavy))]):
            if flows[i, j]:
                yield Arrow(i, j, widest * flows[i, j] / flows[heavy[0]], rank < len(heavy))

    def draw(self, drawn: Scene, course: Callable[[int, int], Floats], on_demand: bool = False) -> None:
        """`course` gives the points of an arrow. With `on_demand`, even the heaviest show only when pointed at."""
        for i, j, weight, is_heavy in self.arrows():
            if len(points := course(i, j)) > 1:
                ends = self.names[i], self.names[j]
                note = f"{ends[0]} → {ends[1]}: {figure(self.chart[i, j])}"
                shape = Shape("FLOWS", points, False, weight, True, note, ends)
                (drawn.shapes if is_heavy and not on_demand else drawn.on_demand).append(shape)


def add_arcs(drawn: Scene, flows: Traffic, centres: Floats, base: float, length: float) -> None:
    """Arcs above the height `base`, the higher the further they reach."""

    def course(i: int, j: int) -> Floats:
        # The two directions of a pair get different heights.
        rise = (0.5 if centres[i] < centres[j] else 0.38) * np.sqrt(abs(centres[j] - centres[i]) * length)
        return curve((centres[i], base), ((centres[i] + centres[j]) / 2, base + rise), (centres[j], base))

    flows.draw(drawn, course)


def add_arrows(drawn: Scene, flows: Traffic, centres: Floats, halves: Floats, on_demand: bool = False) -> None:
    """Arrows from box to box, each bent so as to cross the other boxes least and to stay in the drawing."""
    low, high = np.reshape(drawn.bounds(), (2, 2))

    def course(i: int, j: int) -> Floats:
        way = centres[j] - centres[i]
        right = np.array([way[1], -way[0]])
        lines = np.array([curve(centres[i], centres[i] + way / 2 + bend * right, centres[j]) for bend in _BENDS])
        inside = np.asarray((np.abs(lines[:, :, None] - centres) <= halves).all(axis=3))  # [bend, point, box]
        strays = ((lines < low) | (lines > high)).any(axis=2).sum(axis=1)
        at_ends = inside[:, :, i] | inside[:, :, j]
        best = ((inside.any(axis=2) & ~at_ends).sum(axis=1) + 3 * strays + 0.7 * np.arange(len(_BENDS))).argmin()
        return np.asarray(lines[best][~at_ends[best]])

    flows.draw(drawn, course, on_demand)
