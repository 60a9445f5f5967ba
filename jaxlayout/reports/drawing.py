"""What a family's module `drawing` provides, and the parts that several drawings share."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from jaxlayout.model.base import Floats
from jaxlayout.registry import FAMILIES
from jaxlayout.reports.scene import Scene, curve

# More arrows than this hide the layout.
MAX_ARROWS = 60


class Traffic(NamedTuple):
    names: Sequence[str]
    chart: Floats
    distances: Floats | None = None
    """How far each load travels, where that is one number."""

    def heaviest(self, count: int) -> Iterator[tuple[int, int]]:
        """The pairs with the most flow, heaviest first."""
        flows = np.where(np.eye(len(self.chart), dtype=bool), 0, self.chart).ravel()
        for index in np.argsort(-flows, kind="stable")[: min(count, np.count_nonzero(flows))]:
            yield divmod(int(index), len(self.chart))

    def arrows(self) -> Iterator[tuple[int, int, float, str]]:
        """For each arrow, its two facilities, its weight from 0 to 1, and its note."""
        pairs = list(self.heaviest(MAX_ARROWS))
        # Many wide arrows would merge into one area.
        widest = min(1, 15 / max(len(pairs), 1))
        for i, j in pairs:
            note = f"{self.names[i]} → {self.names[j]}: {self.chart[i, j]:.10g}"
            yield i, j, widest**0.6 * self.chart[i, j] / self.chart[pairs[0]], note


def add_arcs(drawn: Scene, flows: Traffic, centres: Floats, base: float, length: float) -> None:
    """Arcs above the height `base`, the higher the further they reach."""
    for i, j, weight, note in flows.arrows():
        # The two directions of a pair get different heights.
        rise = (0.5 if centres[i] < centres[j] else 0.38) * np.sqrt(abs(centres[j] - centres[i]) * length)
        line = curve((centres[i], base), ((centres[i] + centres[j]) / 2, base + rise), (centres[j], base))
        drawn.line("FLOWS", line, weight, arrow=True, note=note)


class Drawing(Protocol):
    """Each function takes a problem of the family and a layout that has been evaluated."""

    def scene(self, problem: Any, layout: Any) -> Scene: ...

    def places(self, layout: Any) -> dict[str, str]:
        """Where each thing stands, in words. A move is a change of these."""

    def traffic(self, problem: Any, layout: Any) -> Traffic | None: ...


def drawing_of(family: str) -> Drawing:
    return cast(Drawing, FAMILIES[family].part("drawing"))
