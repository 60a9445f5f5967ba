"""A row from the front, with an arc for each heavy flow."""

import numpy as np

from jaxlayout.families.row.problem import Row, RowLayout
from jaxlayout.model.base import Floats
from jaxlayout.reports.drawing import MAX_ARROWS, Traffic, add_arcs
from jaxlayout.reports.scene import Scene


def places(layout: RowLayout) -> dict[str, str]:
    return {name: f"position {number}" for number, name in enumerate(layout.order, 1)}


def _centres(row: Row, layout: RowLayout) -> Floats:
    return np.array(layout.centres)[np.argsort(row._order(layout))]


def traffic(row: Row, layout: RowLayout) -> Traffic:
    centres = _centres(row, layout)
    return Traffic(row._names.names, row._chart, np.abs(centres[:, None] - centres))


def scene(row: Row, layout: RowLayout) -> Scene:
    drawn = Scene(f"Lengths are to scale. Arcs show the heaviest flows, up to {MAX_ARROWS}, wider for more volume.")
    centres, length = _centres(row, layout), layout.length or 1
    height = length / 14
    drawn.line("TRACK", [(0, 0), (length, 0)])
    for each, centre in zip(row.facilities, centres, strict=True):
        drawn.named_box("FACILITIES", (centre - each.length / 2, 0, centre + each.length / 2, height), each.name, -1)
    add_arcs(drawn, traffic(row, layout), centres, height, length)
    return drawn
