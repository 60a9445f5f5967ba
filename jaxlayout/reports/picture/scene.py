"""A drawing in the problem's own coordinates, y up, for any medium to render."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from jaxlayout.model.arrays import Floats

Box = tuple[float, float, float, float]
"""Left, bottom, right, top."""


class Style(NamedTuple):
    stroke: str
    fill: str = "none"
    width: float = 1.0
    dashed: bool = False
    outline_on_top: bool = False
    hatched: bool = False
    """In CAD, where it would else be lost among the outlines that it shares."""


# In the order in which they are painted. Whatever differs in colour differs in shape or stroke too.
LAYERS = {
    "FLOOR": Style("#c3cad1", "#fbfcfd"),
    "BUILDING": Style("#1c242c", "#fbfcfd", 3, outline_on_top=True),
    "MAIN_AISLES": Style("#6f9c62", "#dcefcf", dashed=True),
    "DRIVEN_AISLES": Style("#7db4dd", "rgba(90,170,235,0.33)", 0.6, hatched=True),
    "OBSTACLES": Style("#8b949e", "#8b949e"),
    "DEPARTMENTS": Style("#66788a", "#e9eef4", 1.1),
    "FIXED": Style("#33414f", "#d0d8e1", 2.8),
    "COLUMNS": Style("#8b949e", "#aab3bc", hatched=True),
    "CUT_OFF": Style("#b3261e", width=2.2),
    "ZONES": Style("#1d7a46", width=1.5, dashed=True),
    "AISLES": Style("#c3cad1", width=9),
    "ONE_WAY_AISLES": Style("#c3cad1", width=9),
    "LOADS": Style("#0b66b0"),
    "CENTRE_LINES": Style("#0b66b0"),
    "RACK": Style("#aab3bc"),
    "SPARE": Style("#aab3bc", dashed=True),
    "TRACK": Style("#56616c", width=2),
    "CELLS": Style("#7d8893", "#fbfcfd"),
    "ENCLOSED": Style("#7d8893", "#e1e8f0"),
    "FACILITIES": Style("#66788a", "#e9eef4", 1.1),
    "PINNED": Style("#33414f", "#d0d8e1", 2.8),
    "FLOWS": Style("#0b66b0"),
    "CONVEYORS": Style("#0b66b0", width=3),
    "BOUNDS": Style("#1d7a46", width=1.5, dashed=True),
    "BARRED": Style("#b3261e", width=3, dashed=True),
    "LOOP": Style("#0b66b0"),
    "DOORS": Style("#ffffff", "#1d7a46"),
    "PICKUPS": Style("#ffffff", "#1d7a46"),
    "DELIVERIES": Style("#1c242c", "#ffffff", 1.3),
}


class Shape(NamedTuple):
    layer: str
    points: Floats
    closed: bool
    weight: float | None
    """From 0 to 1, for a line whose width shows an amount."""
    arrow: bool
    note: str
    about: tuple[str, ...] = ()
    """The facility that it shows, or the two ends of a flow."""
    holes: tuple[Floats, ...] = ()


class Label(NamedTuple):
    text: str
    box: Box
    """The room that it has. The boxes of names don't overlap."""
    side: int = 0
    """If names don't fit, 1 lines them up above the drawing and −1 below. With 0 each finds its own place."""
    optional: bool = False
    """A figure that is left out where there is no room."""
    detail: str = ""
    """Goes under the name, if there is room. For a figure it is the unit, which only CAD shows."""
    beside: tuple[int, int] | None = None
    """The way from its box to an optional label that stands next to it, such as (0, 1) for above."""
    upright: bool = False
    """An optional label that reads upwards."""


@dataclass
class Scene:
    caption: str
    to_scale: bool = True
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    unit: str = ""
    """Of its lengths."""
    on_demand: list[Shape] = field(default_factory=list)
    """Lighter flows, which a page shows only while the reader points at one of their ends."""
    datum: Box | None = None
    """The walls that a builder measures from."""
    measured: list[Box] = field(default_factory=list)
    """What a builder sets out. A drawing for CAD gives their places and sides."""

    def line(
        self, layer: str, points: ArrayLike, weight: float | None = None, arrow: bool = False, note: str = ""
    ) -> None:
        self.shapes.append(Shape(layer, np.array(points, dtype=float), False, weight, arrow, note))

    def area(self, layer: str, points: ArrayLike, note: str = "", of: str | None = None) -> None:
        about = () if of is None else (of,)
        self.shapes.append(Shape(layer, np.array(points, dtype=float), True, None, False, note, about))

    def region(self, layer: str, floor: shapely.Geometry) -> None:
        """Each of its polygons, with their holes."""
        for polygon in shapely.get_parts(floor):
            outer, *holes = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon))
            self.shapes.append(Shape(layer, outer, True, None, False, "", holes=tuple(holes)))

    def box(self, layer: str, box: Box, note: str = "", of: str | None = None) -> None:
        left, bottom, right, top = box
        self.area(layer, [(left, bottom), (right, bottom), (right, top), (left, top)], note, of)

    def named_box(self, layer: str, box: Box, name: str, side: int = 0, note: str = "", detail: str = "") -> None:
        self.box(layer, box, note or name, name)
        self.labels.append(Label(name, box, side, detail=detail))

    def tag(self, text: str, box: Box, way: Sequence[float] = (0, 1)) -> None:
        self.labels.append(Label(text, box, optional=True, beside=(int(np.sign(way[0])), int(np.sign(way[1])))))

    def bounds(self) -> Box:
        points = np.concatenate([shape.points for shape in (*self.shapes, *self.on_demand)])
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


def pointer(base: ArrayLike, tip: ArrayLike) -> Floats:
    """A triangle about as wide as long."""
    middle, way = np.asarray(base), np.subtract(tip, base)
    across = 0.6 * np.array([-way[1], way[0]])
    return np.array([middle + way, middle + across, middle - across])


def arrow_head(points: Floats, length: float) -> Floats:
    """A triangle whose tip is the line's last point."""
    back = points[-2] - points[-1]
    back *= length / (np.hypot(*back) or 1)
    across = np.array([-back[1], back[0]]) * 0.45
    return np.array([points[-1], points[-1] + back + across, points[-1] + back - across])
