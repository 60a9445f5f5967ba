"""A row from the front, with an arc for each heavy flow."""

import numpy as np

from jaxlayout.problems.base import Floats
from jaxlayout.problems.row import Row, RowLayout
from jaxlayout.reports.drawings import MAX_ARROWS, Traffic
from jaxlayout.reports.scene import Scene, curve


def places(layout: RowLayout) -> dict[str, str]:
    return {name: f"position {number}" for number, name in enumerate(layout.order, 1)}


def _centres(row: Row, layout: RowLayout) -> Floats:
    return np.array(layout.centres)[np.argsort(row._order(layout))]


def traffic(row: Row, layout: RowLayout) -> Traffic:
    centres = _centres(row, layout)
    return Traffic(row._names.names, row._chart, np.abs(centres[:, None] - centres))


def add_arcs(drawn: Scene, flows: Traffic, centres: Floats, base: float, length: float) -> None:
    """Arcs above the height `base`, the higher the further they reach."""
    for i, j, weight, note in flows.arrows():
        # The two directions of a pair get different heights.
        rise = (0.5 if centres[i] < centres[j] else 0.38) * np.sqrt(abs(centres[j] - centres[i]) * length)
        line = curve((centres[i], base), ((centres[i] + centres[j]) / 2, base + rise), (centres[j], base))
        drawn.line("FLOWS", line, weight, arrow=True, note=note)


def scene(row: Row, layout: RowLayout) -> Scene:
    drawn = Scene(f"Lengths are to scale. Arcs show the heaviest flows, up to {MAX_ARROWS}, wider for more volume.")
    centres, length = _centres(row, layout), layout.length or 1
    height = length / 14
    drawn.line("TRACK", [(0, 0), (length, 0)])
    for each, centre in zip(row.facilities, centres, strict=True):
        drawn.named_box("FACILITIES", (centre - each.length / 2, 0, centre + each.length / 2, height), each.name, -1)
    add_arcs(drawn, traffic(row, layout), centres, height, length)
    return drawn
