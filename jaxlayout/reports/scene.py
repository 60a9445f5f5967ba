"""A drawing in the problem's own coordinates, y up, for any medium to render."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.model.base import Floats

Box = tuple[float, float, float, float]
"""Left, bottom, right, top."""


class Style(NamedTuple):
    stroke: str
    fill: str = "none"
    width: float = 1.0
    dashed: bool = False


# In the order in which they are painted.
LAYERS = {
    "FLOOR": Style("#c3cad1", "#fbfcfd"),
    "BUILDING": Style("#1c242c", "#fbfcfd", 3),
    "OBSTACLES": Style("#6b7580", "#6b7580"),
    "DEPARTMENTS": Style("#2b5c8f", "#dfeaf6", 1.2),
    "FIXED": Style("#2b5c8f", "#c2d4e8", 2.5),
    "ZONES": Style("#1d7a46", width=1.5, dashed=True),
    "DOORS": Style("#ffffff", "#1d7a46"),
    "RACK": Style("#aab3bc"),
    "SPARE": Style("#aab3bc", dashed=True),
    "TRACK": Style("#56616c", width=2),
    "CELLS": Style("#7d8893", "#f6f8fa"),
    "ENCLOSED": Style("#7d8893", "#dfeaf6"),
    "FLOWS": Style("#d9700a"),
    "FACILITIES": Style("#2b5c8f", "#dfeaf6", 1.2),
    "PINNED": Style("#2b5c8f", "#c2d4e8", 2.5),
    "CONVEYORS": Style("#d9700a", width=3),
    "BOUNDS": Style("#1d7a46", width=1.5, dashed=True),
    "BARRED": Style("#b3261e", width=3, dashed=True),
    "LOOP": Style("#d9700a"),
    "PICKUPS": Style("#ffffff", "#1d7a46"),
    "DELIVERIES": Style("#ffffff", "#6b3fa0"),
}


class Shape(NamedTuple):
    layer: str
    points: Floats
    closed: bool
    weight: float | None
    """From 0 to 1, for a line whose width shows an amount."""
    arrow: bool
    note: str


class Label(NamedTuple):
    text: str
    box: Box
    """The room that it has. The boxes of names don't overlap."""
    side: int = 0
    """If names don't fit, 1 lines them up above the drawing and −1 below. With 0 they become numbers in a key."""
    optional: bool = False
    """A figure that is left out where there is no room."""
    detail: str = ""
    """Goes under the name, if there is room."""


@dataclass
class Scene:
    caption: str
    to_scale: bool = True
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def line(
        self, layer: str, points: ArrayLike, weight: float | None = None, arrow: bool = False, note: str = ""
    ) -> None:
        self.shapes.append(Shape(layer, np.array(points, dtype=float), False, weight, arrow, note))

    def area(self, layer: str, points: ArrayLike, note: str = "") -> None:
        self.shapes.append(Shape(layer, np.array(points, dtype=float), True, None, False, note))

    def box(self, layer: str, box: Box, note: str = "") -> None:
        left, bottom, right, top = box
        self.area(layer, [(left, bottom), (right, bottom), (right, top), (left, top)], note)

    def named_box(self, layer: str, box: Box, name: str, side: int = 0, note: str = "") -> None:
        self.box(layer, box, note or name)
        self.labels.append(Label(name, box, side))

    def bounds(self) -> Box:
        points = np.concatenate([shape.points for shape in self.shapes])
        (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
        return left, bottom, right, top

    def painted(self) -> list[Shape]:
        """Layer by layer, and heavy lines over light ones."""
        order = list(LAYERS)
        return sorted(self.shapes, key=lambda shape: (order.index(shape.layer), shape.weight or 0))


def around(x: float, y: float, half_width: float, half_height: float) -> Box:
    return x - half_width, y - half_height, x + half_width, y + half_height


def curve(start: ArrayLike, bend: ArrayLike, end: ArrayLike) -> Floats:
    """Points along the parabola from `start` to `end` that is drawn towards `bend`."""
    t = np.linspace(0, 1, 33)[:, None]
    return np.asarray((1 - t) ** 2 * np.asarray(start) + 2 * t * (1 - t) * np.asarray(bend) + t**2 * np.asarray(end))


def arrow_head(points: Floats, length: float) -> Floats:
    """A triangle whose tip is the line's last point."""
    back = points[-2] - points[-1]
    back *= length / (np.hypot(*back) or 1)
    across = np.array([-back[1], back[0]]) * 0.45
    return np.array([points[-1], points[-1] + back + across, points[-1] + back - across])
