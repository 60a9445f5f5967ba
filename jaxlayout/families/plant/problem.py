"""The plant family: facilities to locations, the quadratic assignment problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks
from jaxlayout.model.base import CostTerm, Evaluation, Floats, Indices, Layout, Problem
from jaxlayout.model.flow import Flow, checked_flow
from jaxlayout.model.geometry import Metric, distances_between
from jaxlayout.model.maintenance import Maintenance, attraction, checked_maintenance, maintainability


@dataclass(frozen=True)
class PlantFacility:
    """A machine or department."""

    name: str


@dataclass(frozen=True)
class Location:
    """A place for one facility. Coordinates are optional when the plant has `distances`."""

    name: str
    x: float | None = None
    y: float | None = None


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
class PlantLayout(Layout):
    """Where each facility stands. Evaluating it fills in the other fields."""

    family: ClassVar[str] = "plant"

    placements: Sequence[Placement]
    handling_cost: float | None = None
    maintainability: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant(Problem):
    """Facilities to place at locations, so that flow times distance is least.

    A name or a tuple may stand for any record in a list, a from-to chart for `flow`,
    and a mapping from facility to location for `pins`.
    """

    family: ClassVar[str] = "plant"
    layout_type: ClassVar[type[Layout]] = PlantLayout
    max_size: ClassVar[int] = 2048

    facilities: Sequence[PlantFacility]
    locations: Sequence[Location]
    flow: Flow
    distances: ArrayLike | None = None
    metric: Metric = Metric.RECTILINEAR
    pins: Sequence[Pin] = ()
    maintenance: Maintenance | None = None

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use.
        _facility_names: ClassVar[checks.Names]
        _location_names: ClassVar[checks.Names]
        _chart: ClassVar[Floats]
        _distance: ClassVar[Floats]
        _pinned: ClassVar[dict[int, int]]
        _ratings: ClassVar[Floats]

    @classmethod
    def from_matrices(cls, flow: ArrayLike, distances: ArrayLike, *, name: str = "") -> Self:
        """A plant from two square matrices, with facilities and locations named "1" to "n"."""
        facilities = checks.numbered(len(checks.sequence("plant.flow.matrix", flow)))
        locations = checks.numbered(len(checks.sequence("plant.distances", distances)))
        return cls(
            name=name,
            facilities=[PlantFacility(name) for name in facilities],
            locations=[Location(name) for name in locations],
            flow=Flow(matrix=flow),
            distances=distances,
        )

    @property
    def size(self) -> int:
        """The number of locations."""
        return len(self.locations)

    def _validate(self) -> None:
        facilities = checks.records("facilities", self.facilities, PlantFacility)
        locations = checks.records("locations", self.locations, Location)
        checks.within_limit("locations", len(locations), self.max_size)
        facility_names = checks.Names("facilities", [each.name for each in facilities], "facility")
        if len(locations) < len(facilities):
            fault = f"{len(facilities)} facilities need at least as many locations, got {len(locations)}"
            raise InvalidInputError("locations", fault)
        flow, chart = checked_flow(self.flow, facility_names)
        pins = self.pins.items() if isinstance(self.pins, Mapping) else self.pins
        self._set(
            facilities=facilities,
            locations=locations,
            flow=flow,
            metric=checks.choice("metric", self.metric, Metric),
            pins=checks.records("pins", pins, Pin),
            _facility_names=facility_names,
            _location_names=checks.Names("locations", [each.name for each in locations], "location"),
            _chart=chart,
        )
        self._set(_distance=self._checked_distances(), _pinned=self._checked_pins())
        if self.distances is not None:
            self._set(distances=self._distance)
        if self.maintenance is not None:
            with inside("maintenance"):
                maintenance, ratings = checked_maintenance(self.maintenance, facility_names)
            self._set(maintenance=maintenance, _ratings=ratings)

    def _checked_distances(self) -> Floats:
        points = [
            (checks.signed(f"locations[{row}].x", each.x), checks.signed(f"locations[{row}].y", each.y))
            for row, each in enumerate(self.locations)
            if self.distances is None or each.x is not None or each.y is not None
        ]
        if self.distances is not None:
            if self.metric is not Metric.RECTILINEAR:
                raise InvalidInputError("metric", f"{self.metric} has no effect when distances are given")
            return checks.square_matrix("distances", self.distances, self.size, "locations")
        return distances_between(np.array(points), self.metric)

    def _checked_pins(self) -> dict[int, int]:
        pinned: dict[int, int] = {}
        holders: dict[int, str] = {}
        for row, pin in enumerate(self.pins):
            facility = self._facility_names.find(f"pins[{row}].facility", pin.facility)
            location = self._location_names.find(f"pins[{row}].location", pin.location)
            if (earlier := pinned.setdefault(facility, location)) != location:
                both = f"{self._location_names[earlier]!r} and {pin.location!r}"
                raise InvalidInputError(f"pins[{row}].facility", f"{pin.facility!r} is pinned to both {both}")
            if (holder := holders.setdefault(location, pin.facility)) != pin.facility:
                both = f"{holder!r} and {pin.facility!r}"
                raise InvalidInputError(f"pins[{row}].location", f"both {both} are pinned to {pin.location!r}")
        return pinned

    def _terms(self) -> tuple[dict[str, Floats], Floats]:
        """The named weights between facilities, and the distances that the cost multiplies them by."""
        if self.maintenance is None:
            return {"handling": self._chart}, self._distance
        # A plant without any flow, or with all locations in one spot, has nothing to normalise by.
        weights = {
            "handling": self._chart / (self._chart.max() or 1),
            "maintenance": attraction(self.maintenance, self._ratings),
        }
        return weights, self._distance / (self._distance.max() or 1) / 2

    def _places(self, layout: PlantLayout) -> Indices:
        """The location of each facility, after checking that the layout is whole and keeps the pins."""
        placements = checks.records("placements", layout.placements, Placement)
        listed = [placement.facility for placement in placements]
        places = np.empty(len(self.facilities), dtype=np.intp)
        holders: dict[int, str] = {}
        for row, facility in enumerate(self._facility_names.find_each_once("placements", listed, ".facility")):
            field, name, at = f"placements[{row}].location", listed[row], placements[row].location
            places[facility] = location = self._location_names.find(field, at)
            if (holder := holders.setdefault(location, name)) != name:
                raise InvalidInputError(field, f"both {holder!r} and {name!r} stand at {at!r}")
            if (pinned := self._pinned.get(facility, location)) != location:
                raise InvalidInputError(field, f"{name!r} is pinned to {self._location_names[pinned]!r}, not {at!r}")
        return places

    def _layout(self, places: Indices) -> PlantLayout:
        names = self._facility_names.names, self._location_names.names
        pairs = zip(names[0], places.tolist(), strict=True)
        return PlantLayout(tuple(Placement(facility, names[1][place]) for facility, place in pairs))

    def _evaluate(self, layout: PlantLayout) -> Evaluation:
        places = self._places(layout)
        pairs = places[:, None], places
        weights, distance = self._terms()
        between = distance[pairs]
        breakdown = tuple(CostTerm(name, float((weight * between).sum())) for name, weight in weights.items())
        handling, rated = breakdown[0].cost, None
        if self.maintenance is not None:
            between = self._distance[pairs]
            handling, rated = float((self._chart * between).sum()), maintainability(self._ratings, between)
        layout = PlantLayout(self._layout(places).placements, handling, rated)
        return Evaluation(layout, sum(term.cost for term in breakdown), breakdown)
