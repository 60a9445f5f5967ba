"""A row from the front, with an arc for each heavy flow."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.row.problem import Row, RowLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import ARROWS_CAPTION, Traffic, add_arcs
from jaxlayout.reports.terms import Limit, Terms, length_text

TERMS = Terms("machines", "handling", "Each flow times the distance between the centres of its two machines.")


def places(layout: RowLayout) -> dict[str, str]:
    return {name: f"position {number}" for number, name in enumerate(layout.order, 1)}


def _centres(row: Row, layout: RowLayout) -> Floats:
    return np.array(layout.centres)[np.argsort(row._order(layout))]


def moved(row: Row, before: RowLayout, after: RowLayout) -> list[str]:
    """A machine may keep its turn, and still shift along the row."""
    old, new = places(before), places(after)
    same = np.isclose(_centres(row, before), _centres(row, after), rtol=1e-9, atol=0)
    return [name for name, stays in zip(row._names.names, same, strict=True) if not stays or old[name] != new[name]]


def traffic(row: Row, layout: RowLayout) -> Traffic:
    centres = _centres(row, layout)
    return Traffic(row._names.names, row._chart, np.abs(centres[:, None] - centres))


def limits(row: Row, layout: RowLayout) -> Iterator[Limit]:
    positions = np.argsort(row._order(layout))
    if saving := row.clearance * float((row._chart * np.abs(positions[:, None] - positions)).sum()):
        yield Limit(f"A clearance of {length_text(row, row.clearance)}", "Without it, this order would save", saving)


def scene(row: Row, layout: RowLayout) -> Scene:
    drawn = Scene(f"Lengths are to scale. {ARROWS_CAPTION}")
    centres, length = _centres(row, layout), layout.length or 1
    height = length / 9
    drawn.line("TRACK", [(0, 0), (length, 0)])
    for each, centre in zip(row.facilities, centres, strict=True):
        drawn.named_box("FACILITIES", (centre - each.length / 2, 0, centre + each.length / 2, height), each.name, -1)
    add_arcs(drawn, traffic(row, layout), centres, height, length)
    return drawn
