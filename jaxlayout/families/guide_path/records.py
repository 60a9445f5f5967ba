"""The parts of a guide path problem and of its layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

from jaxlayout.model.base import Layout
from jaxlayout.model.geometry import Point


@dataclass(frozen=True)
class Cell:
    """A department: a rectilinear polygon, in either winding."""

    name: str
    outline: Sequence[Point]

    @classmethod
    def rectangle(cls, name: str, left: float, bottom: float, right: float, top: float) -> Self:
        return cls(name, (Point(left, bottom), Point(right, bottom), Point(right, top), Point(left, top)))


@dataclass(frozen=True)
class Wall:
    """A level or upright line along the cells' walls."""

    start: Point
    end: Point


@dataclass(frozen=True)
class Station:
    """Where loads leave a cell, and where they arrive."""

    cell: str
    pickup: Point
    delivery: Point


@dataclass(frozen=True)
class Stretch:
    """The loop from one station to the next, and the loads that pass. `points` is its course."""

    start: Point
    end: Point
    length: float
    load: float
    points: Sequence[Point] = field(default=(), repr=False)


@dataclass(frozen=True)
class GuidePathLayout(Layout):
    """The loop around the `enclosed` cells, its direction and its stations.

    Evaluating it fills in the other fields, except for the last two, which only a solve knows.
    """

    family: ClassVar[str] = "guide_path"

    enclosed: Sequence[str]
    clockwise: bool = False
    stations: Sequence[Station] = ()
    points: Sequence[Point] = field(default=(), repr=False)
    length: float | None = None
    stretches: Sequence[Stretch] = ()
    peak_load: float | None = None
    # The cost's breakdown shows these two.
    loaded_travel: float | None = field(default=None, repr=False)
    empty_travel: float | None = field(default=None, repr=False)
    shortest_loop_length: float | None = None
    shortest_loop_cost: float | None = None
