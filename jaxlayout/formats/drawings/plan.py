"""What a drawing shows, in the problem's coordinates. A family makes its own fields of it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.sheets.cells import Cell, Origin
from jaxlayout.model.base import DrawingFrame, Floats


def points_of(points: Floats) -> list[dict[str, Any]]:
    return [{"x": x, "y": y} for x, y in points.tolist()]


def rectangle_of(box: Floats) -> dict[str, Any]:
    left, bottom, right, top = box.tolist()
    return {"x": left, "y": bottom, "width": tidy(right - left), "height": tidy(top - bottom)}


def tidy(value: float) -> float:
    """Without what arithmetic has left in the last digits."""
    return float(f"{value:.12g}")


class Outline(NamedTuple):
    cell: Cell
    """Holds its name, and places an error on its layer and position."""
    corners: Floats  # [corner, axis]
    area: float
    centre: Floats
    is_fixed: bool = False
    tag: str = ""
    """What one of our own drawings says of it."""

    @property
    def box(self) -> Floats:
        return np.r_[self.corners.min(axis=0), self.corners.max(axis=0)]


class Mark(NamedTuple):
    """A door's point, or an obstacle's box."""

    cell: Cell
    place: Floats


class Line(NamedTuple):
    cell: Cell
    points: Floats
    is_one_way: bool


@dataclass
class Plan:
    origin: Origin
    frame: DrawingFrame
    unit: str
    building: Outline | None = None
    outlines: list[Outline] = field(default_factory=list)
    obstacles: list[Mark] = field(default_factory=list)
    doors: list[Mark] = field(default_factory=list)
    aisles: list[Line] = field(default_factory=list)

    def leave(self, what: str, why: str) -> None:
        note(self.origin.error("", f"its {what} are not used: {why}"))
        left_out(f"the {what} of {self.origin.label}")
