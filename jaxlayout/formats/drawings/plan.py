"""What a drawing shows, in the problem's coordinates. A family makes its own fields of it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.sheets.grid.cells import Origin, SheetCell
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import DrawingFrame


def points_of(points: Floats) -> list[dict[str, Any]]:
    return [{"x": x, "y": y} for x, y in points.tolist()]


def rectangle_of(box: Floats) -> dict[str, Any]:
    left, bottom, right, top = box.tolist()
    return {"x": left, "y": bottom, "width": tidy(right - left), "height": tidy(top - bottom)}


def boxes_in(area: shapely.Geometry) -> list[Floats]:
    """A rectilinear area as rectangles, each (left, bottom, right, top) and as wide as it can be."""
    xs, (_, bottom, _, top) = np.unique(shapely.get_coordinates(area)[:, 0]), shapely.bounds(area)
    pieces = shapely.get_parts(shapely.intersection(area, shapely.box(xs[:-1], bottom, xs[1:], top)))
    lefts: dict[tuple[float, float, float], float] = {}
    for left, low, right, high in sorted(shapely.bounds(pieces[shapely.area(pieces) > 0]).tolist()):
        lefts[low, right, high] = lefts.pop((low, left, high), left)
    return [np.array(box) for box in sorted((left, *rest) for rest, left in lefts.items())]


def tidy(value: float) -> float:
    """Without what arithmetic has left in the last digits."""
    return float(f"{value:.12g}")


class Outline(NamedTuple):
    cell: SheetCell
    """Holds its name, and places an error on its layer and position."""
    corners: Floats  # [corner, axis]
    area: float
    """Of the corners, which are rounded."""
    drawn_area: float
    """Before that, so that equal rooms have the same."""
    centre: Floats
    is_fixed: bool = False
    tag: str = ""
    """What one of our own drawings says of it."""

    @property
    def box(self) -> Floats:
        return np.concatenate([self.corners.min(axis=0), self.corners.max(axis=0)])


class Mark(NamedTuple):
    """A door's point, or the box of an obstacle, a main aisle or a column."""

    cell: SheetCell
    place: Floats


class Line(NamedTuple):
    cell: SheetCell
    points: Floats
    is_one_way: bool


@dataclass
class DrawnPlan:
    origin: Origin
    frame: DrawingFrame
    unit: str
    building: Outline | None = None
    outlines: list[Outline] = field(default_factory=list)
    obstacles: list[Mark] = field(default_factory=list)
    main_aisles: list[Mark] = field(default_factory=list)
    columns: list[Mark] = field(default_factory=list)
    doors: list[Mark] = field(default_factory=list)
    aisles: list[Line] = field(default_factory=list)

    def note_origin(self) -> None:
        point = f"({self.frame.x:.10g}, {self.frame.y:.10g})"
        how = "to count from the drawing's own origin, add --set 'drawing_origin=0 0'"
        note(self.origin.error("", f"the coordinates in the tables count from its point {point}; {how}"))

    def leave(self, what: str, why: str) -> None:
        note(self.origin.error("", f"its {what} are not used: {why}"))
        left_out(f"the {what} of {self.origin.label}")
