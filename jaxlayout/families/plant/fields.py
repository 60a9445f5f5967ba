"""What a plant is made of: the fields that a caller gives, and the arrays that validation derives from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.families.plant.records import Location, Pin, PlantFacility
from jaxlayout.model import checks
from jaxlayout.model.aisles import Aisle, Network
from jaxlayout.model.arrays import Floats, Indices, Mask
from jaxlayout.model.base import Problem
from jaxlayout.model.flow import Flow
from jaxlayout.model.geometry import Metric
from jaxlayout.model.maintenance import (
    Maintenance,
)
from jaxlayout.model.separations import Separation

NOWHERE = -1


@dataclass(frozen=True)
class Separations:
    """The pairs with a separation. Their limits are widened by SLACK."""

    firsts: Indices  # [rule]
    seconds: Indices  # [rule]
    least: Floats  # [rule]
    most: Floats  # [rule]

    def __len__(self) -> int:
        return len(self.firsts)

    def broken(self, distance: Floats, places: Indices) -> Mask:
        """[rule] False where a facility of the pair is NOWHERE."""
        here, there = places[self.firsts], places[self.seconds]
        ways = np.array([distance[here, there], distance[there, here]])
        outside = ((ways < self.least) | (ways > self.most)).any(axis=0)
        return np.asarray(outside & (here != NOWHERE) & (there != NOWHERE))


@dataclass(frozen=True)
class Rules:
    allowed: Mask | None  # [facility, location]
    """By areas and lists, but not by pins. None if the plant has neither."""
    separations: Separations
    current: Indices  # [facility]
    move_costs: Floats | None  # [facility]

    def moved(self, places: Indices) -> Mask:
        return np.asarray((self.current != NOWHERE) & (places != NOWHERE) & (places != self.current))


@dataclass(frozen=True, eq=False, kw_only=True)
class PlantFields(Problem):
    """All of a `Plant` that its rules need to see."""

    facilities: Sequence[PlantFacility]
    locations: Sequence[Location]
    flow: Flow = None  # type: ignore[assignment]  # Validation fills it in where ratings stand alone.
    distances: ArrayLike | None = None
    metric: Metric = Metric.RECTILINEAR
    pins: Sequence[Pin] = ()
    maintenance: Maintenance | None = None
    separations: Sequence[Separation] = ()
    max_moves: int | None = None
    aisles: Sequence[Aisle] = ()

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use.
        _facility_names: ClassVar[checks.Names]
        _location_names: ClassVar[checks.Names]
        _chart: ClassVar[Floats]
        _distance: ClassVar[Floats]
        _network: ClassVar[Network | None]
        _pinned: ClassVar[dict[int, int]]
        _ratings: ClassVar[Floats]
        _rules: ClassVar[Rules]
