"""A transfer line on its floor."""

from collections.abc import Sequence

import numpy as np
import shapely

from jaxlayout.families.transfer_line import GridCell, TransferLine, TransferLineLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.areas import roomiest_box
from jaxlayout.reports.picture.scene import Label, Scene, pointer
from jaxlayout.reports.terms import Terms

TERMS = Terms("machines", "floor space", "The area of the smallest rectangle around the line.", "cells", False)


def places(layout: TransferLineLayout) -> dict[str, str]:
    return {each.name: f"pick ({each.pick.x}, {each.pick.y}), turned {each.rotation}°" for each in layout.machines}


def traffic(line: TransferLine, layout: TransferLineLayout) -> None:
    """All parts pass through all machines."""


def scene(line: TransferLine, layout: TransferLineLayout) -> Scene:
    drawn = Scene(
        "Parts enter a machine at the filled triangle and leave at the hollow one. The dashed area is the cost."
    )
    side = layout.cell_size or 1
    drawn.unit = "" if layout.cell_size else "cells"
    origin = np.array([layout.origin.x, layout.origin.y] if layout.origin else [0, len(layout.floor)])

    def centres(cells: Sequence[GridCell | None]) -> Floats:
        return np.asarray(origin + (np.array([(cell.x, cell.y) for cell in cells if cell]) + 0.5) * (side, -side))

    def rectangle(left: int, top: int, right: int, bottom: int) -> tuple[float, float, float, float]:
        return (
            origin[0] + left * side,
            origin[1] - bottom * side,
            origin[0] + right * side,
            origin[1] - top * side,
        )

    drawn.box("FLOOR", rectangle(0, 0, len(layout.floor[0]), len(layout.floor)))
    for y, marks in enumerate(layout.floor):
        edges = np.flatnonzero(np.diff([False, *(mark == "#" for mark in marks), False]))
        for left, right in edges.reshape(-1, 2):
            drawn.box("OBSTACLES", rectangle(left, y, right, y + 1))
    if layout.top_left and layout.bottom_right:
        drawn.box(
            "BOUNDS",
            rectangle(layout.top_left.x, layout.top_left.y, layout.bottom_right.x + 1, layout.bottom_right.y + 1),
        )

    for machine, following in zip(layout.machines, [*layout.machines[1:], None], strict=True):
        body = shapely.union_all(
            [shapely.box(*rectangle(each.x, each.y, each.x + 1, each.y + 1)) for each in machine.cells]
        )
        for part in shapely.get_parts(body):
            drawn.area("FACILITIES", shapely.get_coordinates(part.exterior)[:-1], machine.name, machine.name)
            for hole in part.interiors:
                drawn.line("FACILITIES", shapely.get_coordinates(hole))
        drawn.labels.append(Label(machine.name, roomiest_box(body)))
        # The marks sit in the outer corner of their cells, out of the name's way.
        middle = centres(machine.cells).mean(axis=0)
        for layer, centre in zip(("PICKUPS", "DELIVERIES"), centres([machine.pick, machine.drop]), strict=True):
            x, y = centre + np.where(centre < middle, -0.32, 0.32) * side
            up = 0.13 * side if layer == "PICKUPS" else -0.13 * side
            drawn.area(layer, pointer((x, y - up), (x, y + up)), machine.name)
        if following:
            course = centres([machine.drop, *machine.buffer, following.pick])
            course[0], course[-1] = 0.65 * course[0] + 0.35 * course[1], 0.65 * course[-1] + 0.35 * course[-2]
            drawn.line("CONVEYORS", course, arrow=True, note=f"{len(machine.buffer)} cells after {machine.name}")
    return drawn
