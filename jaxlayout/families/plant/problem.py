"""The plant family: facilities to locations, the quadratic assignment problem."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.plant.comparing import are_neighbours, really_differ, spread
from jaxlayout.families.plant.fields import NOWHERE, PlantFields
from jaxlayout.families.plant.records import Location, Pin, Placement, PlantFacility, PlantLayout, Term
from jaxlayout.families.plant.rules import broken_rules, checked_rules
from jaxlayout.model import checks
from jaxlayout.model.aisles import Network, checked_aisles
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Review
from jaxlayout.model.flow import Flow, checked_flow, is_priced
from jaxlayout.model.geometry import Metric, checked_points, distances_between
from jaxlayout.model.maintenance import (
    HIGHEST_RATING,
    Maintenance,
    MaintenanceModel,
    attraction,
    checked_maintenance,
    front_weights,
    maintainability,
    unmet_ratings,
)
from jaxlayout.model.separations import checked_separations

MAX_OUTLINE_POINTS = 65_536


def _with_checked_outlines(locations: Sequence[Location]) -> tuple[Location, ...]:
    if all(type(each.outline) is tuple and not each.outline for each in locations):
        return tuple(locations)
    outlines = [checks.sequence(f"locations[{row}].outline", each.outline) for row, each in enumerate(locations)]
    checks.within_limit("locations[].outline", sum(map(len, outlines)), MAX_OUTLINE_POINTS)
    checked = []
    for row, (location, outline) in enumerate(zip(locations, outlines, strict=True)):
        points = checked_points(f"locations[{row}].outline", outline)
        if 0 < len(set(points)) < 3:
            raise InvalidInputError(f"locations[{row}].outline", f"needs at least 3 corners, got {len(set(points))}")
        checked.append(replace(location, outline=points))
    return tuple(checked)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant(PlantFields):
    """Facilities to place at locations, so that flow times distance is least.

    A name or a tuple may stand for any record in a list, a from-to chart for `flow`,
    and a mapping from facility to location for `pins`.
    """

    family: ClassVar[str] = "plant"
    layout_type: ClassVar[type[Layout]] = PlantLayout
    max_size: ClassVar[int] = 2048
    has_alternatives: ClassVar[bool] = True

    @classmethod
    def from_matrices(cls, flow: ArrayLike, distances: ArrayLike, *, name: str = "") -> Self:
        """A plant from two square matrices, with facilities and locations named by their labels, or "1" to "n"."""
        facilities = checks.names_of_matrix("plant.flow.matrix", flow)
        locations = checks.names_of_matrix("plant.distances", distances)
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

    def _is_priced(self) -> bool:
        return is_priced(self.flow)

    def _is_rated(self) -> bool:
        return self.maintenance is not None

    def _move_limit(self) -> int | None:
        return self.max_moves

    def _validate(self) -> None:
        facilities = checks.records("facilities", self.facilities, PlantFacility)
        locations = checks.records("locations", self.locations, Location)
        checks.within_limit("locations", len(locations), self.max_size)
        facility_names = checks.Names("facilities", [each.name for each in facilities], "facility")
        if len(locations) < len(facilities):
            fault = f"{len(facilities)} facilities need at least as many locations, got {len(locations)}"
            raise InvalidInputError("locations", fault)
        has_only_ratings = self.flow is None and self.maintenance is not None
        flow, chart = checked_flow(Flow() if has_only_ratings else self.flow, facility_names)
        separations, ranges = checked_separations(self.separations, facility_names)
        pins = self.pins.items() if isinstance(self.pins, Mapping) else self.pins
        self._set(
            facilities=facilities,
            locations=_with_checked_outlines(locations),
            aisles=checked_aisles(self.aisles),
            _network=None,
            flow=flow,
            metric=checks.choice("metric", self.metric, Metric),
            pins=checks.records("pins", pins, Pin),
            separations=separations,
            max_moves=None if self.max_moves is None else checks.integer("max_moves", self.max_moves),
            _facility_names=facility_names,
            _location_names=checks.Names("locations", [each.name for each in locations], "location"),
            _chart=chart,
        )
        self._set(_distance=self._checked_distances(), _pinned=self._checked_pins())
        if self.distances is not None:
            self._set(distances=self._distance)
        if self.maintenance is not None:
            with inside("maintenance"):
                self._check_maintenance(self.maintenance)
        facilities, rules = checked_rules(self, ranges)
        self._set(facilities=facilities, _rules=rules)

    def _checked_distances(self) -> Floats:
        points = [
            (checks.signed(f"locations[{row}].x", each.x), checks.signed(f"locations[{row}].y", each.y))
            for row, each in enumerate(self.locations)
            if self.distances is None or each.x is not None or each.y is not None
        ]
        if self.aisles:
            return self._aisle_distances(np.array(points))
        if self.distances is not None:
            if self.metric is not Metric.RECTILINEAR:
                raise InvalidInputError("metric", f"{self.metric} has no effect when distances are given")
            return checks.square_matrix("distances", self.distances, self._location_names, "locations")
        return distances_between(np.array(points), self.metric)

    def _aisle_distances(self, points: Floats) -> Floats:
        if self.distances is not None:
            raise InvalidInputError("aisles", "give aisles or distances, not both")
        if self.metric is not Metric.RECTILINEAR:
            raise InvalidInputError("metric", f"{self.metric} has no effect when aisles are given")
        network = Network(self.aisles, points)
        network.check_reach(self._location_names)
        self._set(_network=network)
        return network.distances()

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

    def _check_maintenance(self, given: Maintenance) -> None:
        maintenance, ratings = checked_maintenance(given, self._facility_names, list(MaintenanceModel))
        self._set(maintenance=maintenance, _ratings=ratings)
        if maintenance.model is MaintenanceModel.MAINTAINABILITY:
            self._nearness()

    def _nearness(self) -> Floats:
        """[location, location] The least distance over each distance, and 0 on the diagonal."""
        apart = np.where(np.eye(self.size, dtype=bool), np.inf, self._distance)
        for first, second in np.argwhere(apart == 0)[:1]:
            pair = " and ".join(checks.shown(self._location_names[each]) for each in (first, second))
            raise InvalidInputError("", f"maintainability divides by distances, and {pair} are 0 apart")
        return np.asarray(min(apart.min(), self._distance.max()) / apart)

    def _terms(self) -> dict[str, Term]:
        """The parts of the cost that pairs of facilities pay, by name."""
        if self.maintenance is None:
            return {"handling": Term(self._chart, self._distance)}
        # A plant without any flow, or with all locations in one spot, has nothing to normalise by.
        distance = self._distance / (self._distance.max() or 1) / 2
        if self.maintenance.model is MaintenanceModel.MAINTAINABILITY:
            rated = Term(-self.maintenance.weight * self._ratings / HIGHEST_RATING, self._nearness() / 2)
        else:
            rated = Term(attraction(self.maintenance, self._ratings), distance)
        return {"handling": Term(self._chart / (self._chart.max() or 1), distance), "maintenance": rated}

    def _scaled(self, money: Floats) -> Floats:
        """An amount in the unit of the handling cost, as it counts in the cost."""
        if self.maintenance is None:
            return money
        return np.asarray(money / (self._chart.max() or 1) / (self._distance.max() or 1) / 2)

    def _places(self, layout: PlantLayout, *, whole: bool = True) -> Indices:
        """The location of each facility, or NOWHERE for one that a layout lacks which need not be whole."""
        placements = checks.records("placements", layout.placements, Placement)
        count = len(self.facilities)
        spots = self._location_names.find_all([each.location for each in placements])
        is_in_order = self._facility_names.find_all([each.facility for each in placements]) == list(range(count))
        if spots and is_in_order and len(set(spots)) == len(spots):
            return np.array(spots, dtype=np.intp)
        if whole or not placements:
            self._facility_names.find_each_once("placements", [each.facility for each in placements], ".facility")
        places = np.full(count, NOWHERE, dtype=np.intp)
        holders: dict[int, str] = {}
        for row, each in enumerate(placements):
            field, name = f"placements[{row}]", each.facility
            if places[facility := self._facility_names.find(f"{field}.facility", name)] != NOWHERE:
                raise InvalidInputError(f"{field}.facility", f"facility {checks.shown(name)} appears twice")
            places[facility] = location = self._location_names.find(f"{field}.location", each.location)
            if (holder := holders.setdefault(location, name)) != name:
                fault = f"both {holder!r} and {name!r} stand at {each.location!r}"
                raise InvalidInputError(f"{field}.location", fault)
        return places

    def _placements(self, places: Indices) -> tuple[Placement, ...]:
        pairs, spots = zip(self._facility_names.names, places.tolist(), strict=True), self._location_names.names
        return tuple([Placement(facility, spots[place]) for facility, place in pairs if place != NOWHERE])

    def _layout(self, places: Indices) -> PlantLayout:
        return PlantLayout(self._placements(places))

    def _evaluate(self, layout: PlantLayout) -> Evaluation:
        places = self._places(layout)
        for facility, fault in broken_rules(self, places):
            if facility is None:
                raise InvalidInputError("placements", fault)
            listed = [each.facility for each in checks.records("placements", layout.placements, Placement)]
            raise InvalidInputError(f"placements[{listed.index(self._facility_names[facility])}].location", fault)
        return self._costed(places)

    def _costed(self, places: Indices) -> Evaluation:
        present = np.flatnonzero(places != NOWHERE)
        spots = places[present]
        among: Any = np.ix_(present, present) if len(present) < len(places) else ...
        between = self._distance[spots[:, None], spots]
        handling = float((self._chart[among] * between).sum())
        layout, costs = PlantLayout(self._placements(places), handling), {"handling": handling}
        if self.maintenance is not None:
            for name, (weight, distance) in self._terms().items():
                costs[name] = float((weight[among] * distance[spots[:, None], spots]).sum())
            ratings, names = self._ratings[among], [each.facility for each in layout.placements]
            unmet = unmet_ratings(ratings, names, lambda i, j: are_neighbours(self._distance, spots[i], spots[j]))
            layout = replace(layout, maintainability=maintainability(ratings, between), unmet_ratings=unmet)
        if self._movable():
            moved = self._rules.moved(places)
            layout = replace(layout, moves=int(moved.sum()))
            if self._rules.move_costs is not None:
                paid = self._rules.move_costs[moved].sum()
                layout, costs["moving"] = replace(layout, moving_cost=float(paid)), float(self._scaled(paid))
        return Evaluation(layout, sum(costs.values()), tuple(CostTerm(*each) for each in costs.items()))

    def _today(self) -> PlantLayout | None:
        return self._layout(self._rules.current) if self._movable() else None

    def _review(self, layout: PlantLayout, leave_out: Collection[str] = ()) -> Review:
        places, names = self._places(layout, whole=False), self._facility_names
        places[[names.find("leave_out", name) for name in leave_out]] = NOWHERE
        broken = tuple(fault for _, fault in broken_rules(self, places))
        return Review(
            self._costed(places), broken, tuple(names[each] for each in np.flatnonzero(places == NOWHERE).tolist())
        )

    def _movable(self) -> int:
        return int((self._rules.current != NOWHERE).sum())

    def _maintenance_variants(self, count: int) -> Sequence[Self]:
        if self.maintenance is None:
            return ()
        # Weighing FM itself, and not a stand-in for it, makes each optimum a point of the true front.
        direct = replace(self.maintenance, model=MaintenanceModel.MAINTAINABILITY, weight=1.0)
        with inside("plant.maintenance"):
            handling, rated = (spread(*term) for term in self._with(maintenance=direct)._terms().values())
        if self._rules.move_costs is not None:
            handling += float(np.linalg.norm(self._scaled(self._rules.move_costs))) / 2
        weights = front_weights(handling / rated if handling and rated else 1.0, count)
        return [self._with(maintenance=replace(direct, weight=weight)) for weight in weights]

    def _differ(self, first: PlantLayout, second: PlantLayout) -> bool:
        return really_differ(self, self._places(first), self._places(second))
