"""The guide path problem: its validation, and the check and cost of a layout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.guide_path.floor import Floor, Mask
from jaxlayout.families.guide_path.loop import Circuit, contacts, corners, stretch_loads, stretches, traced
from jaxlayout.families.guide_path.outlines import coordinates, snapped, spot
from jaxlayout.families.guide_path.records import Cell, GuidePathLayout, Station, Wall
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Problem
from jaxlayout.model.flow import Flow, checked_flow, is_priced
from jaxlayout.model.geometry import Point, checked_points

MAX_OUTLINE_POINTS = 8192
MAX_BARRED_WALLS = 4096


@dataclass(frozen=True, eq=False, kw_only=True)
class GuidePath(Problem):
    """A block layout that needs a one-way loop and stations, so that loaded plus empty travel is least.

    A tuple may stand for any record in a list and for a point, and a from-to chart for `flow`.
    Coordinates that differ by `tolerance` or less are snapped together.
    """

    family: ClassVar[str] = "guide_path"
    layout_type: ClassVar[type[Layout]] = GuidePathLayout
    max_size: ClassVar[int] = 512

    cells: Sequence[Cell]
    flow: Flow
    barred_walls: Sequence[Wall] = ()
    tolerance: float | None = None

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use. A cell is served if it has flow.
        _names: ClassVar[checks.Names]
        _floor: ClassVar[Floor]
        _served: ClassVar[Mask]
        _chart: ClassVar[Floats]
        """Between the served cells only."""

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.cells)

    def _is_priced(self) -> bool:
        return is_priced(self.flow)

    def _validate(self) -> None:
        given = checks.records("cells", self.cells, Cell)
        checks.within_limit("cells", len(given), self.max_size)
        names = checks.Names("cells", [cell.name for cell in given], "cell")
        fields = [f"cells[{row}].outline" for row in range(len(given))]
        outlines = [checks.sequence(field, cell.outline) for field, cell in zip(fields, given, strict=True)]
        checks.within_limit("cells[].outline", sum(map(len, outlines)), MAX_OUTLINE_POINTS)
        cells = tuple(map(Cell, names.names, map(checked_points, fields, outlines)))
        tolerance = None if self.tolerance is None else checks.number("tolerance", self.tolerance)
        floor = Floor(snapped(cells, tolerance))
        walls = list(checks.records("barred_walls", self.barred_walls, Wall))
        checks.within_limit("barred_walls", len(walls), MAX_BARRED_WALLS)
        for row, wall in enumerate(walls):
            with inside(f"barred_walls[{row}]"):
                ends = _checked_point("start", wall.start), _checked_point("end", wall.end)
                floor.bar(coordinates(ends))
            walls[row] = Wall(*ends)
        flow, chart = checked_flow(self.flow, names)
        refuse_unit_costs(flow)
        served = chart.any(axis=0) | chart.any(axis=1)
        self._set(cells=cells, flow=flow, barred_walls=tuple(walls), tolerance=tolerance)
        self._set(_names=names, _floor=floor, _served=served, _chart=chart[np.ix_(served, served)])

    def _loop(self, layout: GuidePathLayout) -> Circuit:
        """The layout's loop, after checking that it is allowed and reaches every served cell."""
        self._check_loop(loop := self._traced(layout))
        return loop

    def _traced(self, layout: GuidePathLayout) -> Circuit:
        enclosed = np.zeros(self.size + 1, dtype=bool)
        for row, name in enumerate(checks.sequence("enclosed", layout.enclosed)):
            cell = self._names.find(f"enclosed[{row}]", name)
            if enclosed[cell]:
                raise InvalidInputError(f"enclosed[{row}]", f"cell {checks.shown(name)} appears twice")
            enclosed[cell] = True
        clockwise = checks.flag("clockwise", layout.clockwise)
        with inside("enclosed"):
            return traced(self._floor, enclosed, clockwise)

    def _check_loop(self, loop: Circuit) -> None:
        floor = self._floor
        for arc in loop.arcs[floor.barred[loop.arcs]]:
            start, end = map(spot, floor.points[floor.ends[arc]])
            raise InvalidInputError("enclosed", f"the loop runs along the barred wall from {start} to {end}")
        missed = np.setdiff1d(np.flatnonzero(self._served), floor.sides[loop.arcs])
        if len(missed):
            raise InvalidInputError("enclosed", f"the loop runs along no wall of {self._listed(missed)}")

    def _listed(self, cells: Indices) -> str:
        names = ", ".join(checks.shown(self._names[cell]) for cell in cells)
        return f"cell {names}" if len(cells) == 1 else f"cells {names}"

    def _places(self, layout: GuidePathLayout, loop: Circuit) -> Indices:
        """Where on the loop the served cells have their pickups (row 0) and their deliveries (row 1)."""
        places = self._listed_places(layout, loop)
        if len(lacking := np.flatnonzero(self._served & (places[0] < 0))):
            raise InvalidInputError("stations", f"none is given for {self._listed(lacking)}")
        return places[:, self._served]

    def _listed_places(self, layout: GuidePathLayout, loop: Circuit) -> Indices:
        """As `_places` for all cells, with −1 for one without a station."""
        cells, candidates = contacts(self._floor, loop, np.ones(self.size, dtype=bool))
        places = np.full((2, self.size), -1)
        for row, station in enumerate(checks.records("stations", layout.stations, Station)):
            with inside(f"stations[{row}]"):
                cell = self._names.find("cell", station.cell)
                if places[0, cell] >= 0:
                    raise InvalidInputError("cell", f"cell {checks.shown(station.cell)} appears twice")
                own = candidates[cells == cell]
                if not len(own):
                    raise InvalidInputError("cell", f"the loop misses cell {checks.shown(station.cell)}")
                midpoints = self._floor.midpoints[loop.arcs[own]]
                for side, field in enumerate(("pickup", "delivery")):
                    places[side, cell] = own[self._which_midpoint(station, field, midpoints)]
        return places

    def _which_midpoint(self, station: Station, field: str, midpoints: Floats) -> int:
        point = coordinates([_checked_point(field, getattr(station, field))])[0]
        distances = np.abs(midpoints - point).max(axis=1)
        nearest = int(distances.argmin())
        if distances[nearest] > self._floor.tolerance:
            fault = f"{spot(point)} is not the midpoint of an arc of {checks.shown(station.cell)} on the loop"
            raise InvalidInputError(field, f"{fault}; the nearest is {spot(midpoints[nearest])}")
        return nearest

    def _layout(self, loop: Circuit, places: Indices) -> GuidePathLayout:
        pickups, deliveries = self._floor.midpoints[loop.arcs[places]].tolist()
        stations = zip(compress(self._names.names, self._served), pickups, deliveries, strict=True)
        return GuidePathLayout(
            tuple(compress(self._names.names, loop.inside)),
            loop.clockwise,
            tuple(Station(cell, Point(*out), Point(*into)) for cell, out, into in stations),
        )

    def _plain_layout(self, loop: Circuit) -> GuidePathLayout:
        """The loop with both stations of each cell on its first arc."""
        cells, places = contacts(self._floor, loop, self._served)
        firsts = places[np.unique(cells, return_index=True)[1]]
        return self._layout(loop, np.stack([firsts, firsts]))

    def _cost(self, loop: Circuit, places: Indices) -> float:
        return loop.length * float(stretch_loads(self._chart, places)[1].max(initial=0))

    def _evaluate(self, layout: GuidePathLayout) -> Evaluation:
        loop = self._loop(layout)
        places = self._places(layout, loop)
        stops, loads = stretch_loads(self._chart, places)
        parts, peak = stretches(self._floor, loop, stops, loads), float(loads.max(initial=0))
        # As many vehicles pass every point as pass the busiest, so the rest of them are empty.
        loaded = sum((part.length * part.load for part in parts), 0.0)
        empty = sum((part.length * (peak - part.load) for part in parts), 0.0)
        layout = replace(
            self._layout(loop, places),
            points=tuple(corners(self._floor, loop).values()),
            length=loop.length,
            stretches=parts,
            peak_load=peak,
            loaded_travel=loaded,
            empty_travel=empty,
        )
        return Evaluation(layout, loop.length * peak, (CostTerm("loaded", loaded), CostTerm("empty", empty)))


def refuse_unit_costs(flow: Flow) -> None:
    costs = {"links": [each.unit_cost for each in flow.links], "parts": [each.unit_cost for each in flow.parts]}
    for field, listed in costs.items():
        for row, cost in enumerate(listed):
            if cost is not None:
                fault = "a guide path counts vehicles, so its loads have no unit cost"
                raise InvalidInputError(f"flow.{field}[{row}].unit_cost", fault)


def _checked_point(field: str, point: object) -> Point:
    if point is None:
        raise InvalidInputError(field, "is required")
    try:
        return checked_points("", [point])[0]
    except InvalidInputError as error:
        raise InvalidInputError(field + error.field.removeprefix("[0]"), error.description) from None
