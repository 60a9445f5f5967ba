"""The parts of a plant and of its layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from jaxlayout.model.arrays import Floats
from jaxlayout.model.geometry import Point
from jaxlayout.model.maintenance import (
    Rating,
)
from jaxlayout.model.planned import PlannedLayout


@dataclass(frozen=True)
class PlantFacility:
    """A machine or department. `allowed`, `forbidden` and `current` name locations. Without `current` it is new."""

    name: str
    area: float | None = None
    allowed: Sequence[str] = ()
    forbidden: Sequence[str] = ()
    current: str | None = None
    move_cost: float | None = None


@dataclass(frozen=True)
class Location:
    """A place for one facility. Coordinates are optional when the plant has `distances`.

    An `outline` is only for drawing it.
    """

    name: str
    x: float | None = None
    y: float | None = None
    area: float | None = None
    outline: Sequence[Point] = field(default=(), repr=False)


@dataclass(frozen=True)
class Pin:
    """Fixes a facility at a location."""

    facility: str
    location: str


@dataclass(frozen=True)
class Placement:
    """A facility at a location."""

    facility: str
    location: str


@dataclass(frozen=True)
class PlantLayout(PlannedLayout):
    """Where each facility stands. Evaluating it fills in the other fields."""

    family: ClassVar[str] = "plant"

    placements: Sequence[Placement]
    handling_cost: float | None = None
    maintainability: float | None = None
    moves: int | None = None
    moving_cost: float | None = None
    unmet_ratings: Sequence[Rating] = ()


class Term(NamedTuple):
    """Σ weight[i, j] · distance[p(i), p(j)], where p(i) is the location of facility i."""

    weight: Floats
    distance: Floats
