"""The floor plan problem: its validation, and the check and cost of a layout."""

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self, TypeVar

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.floor_plan.boxes import boxes_of, sides_of
from jaxlayout.families.floor_plan.building import MAX_CORNERS, MAX_OBSTACLES, Building, checked_outline
from jaxlayout.families.floor_plan.comparing import are_neighbours, really_differ
from jaxlayout.families.floor_plan.faults import Fault, faults
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.needs import Needs, area_of, checked_aspect, checked_department, checked_size
from jaxlayout.families.floor_plan.records import (
    Block,
    Department,
    Door,
    FloorObstacle,
    FloorPlanLayout,
    MainAisle,
    Rectangle,
    Transport,
    checked_sides,
)
from jaxlayout.families.floor_plan.travel.base import Travel, Trips
from jaxlayout.families.floor_plan.travel.direct import DirectTravel
from jaxlayout.families.floor_plan.travel.driven import DrivenTravel
from jaxlayout.families.floor_plan.travel.loop import LoopTravel
from jaxlayout.families.floor_plan.travel.loop_cells import cells_of, guide_path_on
from jaxlayout.families.floor_plan.travel.vehicles import checked_vehicle, vehicle_figures
from jaxlayout.families.guide_path import GuidePath
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import CostTerm, Evaluation, Layout, Review, check_layout
from jaxlayout.model.flow import Flow, checked_flow, is_priced
from jaxlayout.model.geometry import Metric, checked_points
from jaxlayout.model.maintenance import (
    UNRATED,
    MaintenanceModel,
    checked_maintenance,
    front_weights,
    maintainability,
    unmet_ratings,
)
from jaxlayout.model.options import layout_of
from jaxlayout.model.separations import checked_separations
from jaxlayout.model.solution import Solution

MAX_DOORS = 64
MAX_SEPARATIONS = 1024
MAX_MAIN_AISLES, MAX_COLUMNS = 64, 1024
# As shares of the building's longer side. Positions hold to a millionth of it.
FINEST_GRID, NARROWEST_AISLE = 4e-6, 5e-4
TRAVELS: dict[Transport, Travel] = {
    Transport.DIRECT: DirectTravel(),
    Transport.LOOP: LoopTravel(),
    Transport.AISLES: DrivenTravel(),
}

Area = TypeVar("Area", FloorObstacle, MainAisle, Rectangle)


def _checked_areas(field: str, given: object, kind: type[Area], most: int) -> tuple[tuple[Area, ...], Floats]:
    """The records, and their boxes."""
    records = checks.records(field, given, kind)
    checks.within_limit(field, len(records), most)
    blocks = np.empty((len(records), 4))
    for row, each in enumerate(records):
        with inside(f"{field}[{row}]"):
            if isinstance(each, Rectangle):
                blocks[row] = checked_sides(each)
                continue
            with checks.naming(field.removesuffix("s").replace("_", " "), each.name):
                checks.instance("name", each.name, str)
                blocks[row] = checked_sides(each)
    return records, boxes_of(blocks)


@dataclass(frozen=True, eq=False, kw_only=True)
class FloorPlanProblem(FloorPlanFields):
    """Departments to place in a building, so that flow times distance is least.

    Give the building as `width` and `height`, or as an `outline`. A tuple may stand for any record in a list,
    such as ("Paint", 450) for a department with an area.
    """

    family: ClassVar[str] = "floor_plan"
    layout_type: ClassVar[type[Layout]] = FloorPlanLayout
    max_size: ClassVar[int] = 256
    has_alternatives: ClassVar[bool] = True

    def guide_path(self, plan: FloorPlanLayout | Solution) -> GuidePath:
        """The problem of laying an AGV loop through a finished plan: its blocks, and spare floor without flow.

        Raises:
            InvalidInputError: if the plan breaks a rule, or the flow has a door or a unit cost.
        """
        with inside("plan"):
            layout = check_layout(self._with(transport=Transport.DIRECT), layout_of("", plan)).layout
        assert isinstance(layout, FloorPlanLayout)
        return guide_path_on(self, cells_of(self, self._blocks(layout)))

    def _is_priced(self) -> bool:
        return is_priced(self.flow)

    def _is_rated(self) -> bool:
        return self.maintenance is not None

    def _move_limit(self) -> int | None:
        return self.max_moves

    def _notes(self) -> tuple[str, ...]:
        return tuple(self._travel.notes(self))

    def _validate(self) -> None:
        departments = list(checks.records("departments", self.departments, Department))
        checks.within_limit("departments", len(departments), self.max_size)
        names = checks.Names("departments", [each.name for each in departments], "department")
        grid = checked_size("grid", self.grid)
        for row, each in enumerate(departments):
            with inside(f"departments[{row}]"), checks.naming("department", each.name):
                departments[row] = checked_department(each, grid)
        self._set(departments=tuple(departments), max_aspect=checked_aspect(self.max_aspect), _names=names)
        self._validate_building()
        self._validate_lengths()
        self._validate_doors()
        has_only_ratings = self.flow is None and self.maintenance is not None
        flow, chart = checked_flow(Flow() if has_only_ratings else self.flow, self._point_names)
        separations, ranges = checked_separations(self.separations, names)
        checks.within_limit("separations", len(ranges), MAX_SEPARATIONS)
        self._set(
            clearance=checks.number("clearance", self.clearance),
            flow=flow,
            metric=checks.choice("metric", self.metric, Metric),
            separations=separations,
            max_moves=None if self.max_moves is None else checks.integer("max_moves", self.max_moves),
            transport=checks.choice("transport", self.transport, Transport),
            _needs=Needs.of(departments, self._default_aspect),
            _chart=chart,
            _ranges=ranges,
        )
        if self.maintenance is not None:
            with inside("maintenance"):
                maintenance, ratings = checked_maintenance(self.maintenance, self._point_names)
            self._set(maintenance=maintenance, _ratings=ratings)
        self._travel.validate(self)

    def _validate_building(self) -> None:
        width, height = checked_size("width", self.width), checked_size("height", self.height)
        # The last point may repeat the first, and is then no corner.
        if len(given := checks.sequence("outline", self.outline)) > MAX_CORNERS + 1:
            checks.within_limit("outline", len(given), MAX_CORNERS)
        outline = checked_points("outline", given)
        if outline and (width or height):
            raise InvalidInputError("outline", "give the building as an outline or as a width and a height, not both")
        if width and height:
            corners = np.array([(0, 0), (width, 0), (width, height), (0, height)], dtype=float)
        elif outline:
            corners = checked_outline(outline)
        else:
            need = f"the departments need an area of {sum(map(area_of, self.departments)):.10g}"
            fault = f"the building is missing: give a width and a height, or an outline; {need}"
            raise InvalidInputError("height" if width else "width", fault)
        obstacles, lost = _checked_areas("obstacles", self.obstacles, FloorObstacle, MAX_OBSTACLES)
        main_aisles, kept_free = _checked_areas("main_aisles", self.main_aisles, MainAisle, MAX_MAIN_AISLES)
        columns, posts = _checked_areas("columns", self.columns, Rectangle, MAX_COLUMNS)
        building = Building(corners, np.vstack([lost, kept_free]))
        self._set(width=width, height=height, outline=outline, obstacles=obstacles, _building=building)
        self._set(main_aisles=main_aisles, columns=columns, _columns=posts)

    def _validate_lengths(self) -> None:
        grid, width = checked_size("grid", self.grid), checked_size("aisle_width", self.aisle_width)
        reach = None if self.reach is None else checks.number("reach", self.reach)
        longer, shorter = self._building.longer_side, float(sides_of(self._building.bounds).min())
        for field, length, least in (("grid", grid, FINEST_GRID), ("aisle_width", width, NARROWEST_AISLE)):
            if length is not None and not least * longer <= length <= shorter:
                limits = f"from {least * longer:.6g} to {shorter:g} in a building of {longer:g} × {shorter:g}"
                raise InvalidInputError(field, f"must be {limits}, got {length:g}; is it in the building's unit?")
        self._set(grid=grid, aisle_width=width, reach=reach, vehicle=checked_vehicle(self.vehicle))

    def _validate_doors(self) -> None:
        doors = checks.records("doors", self.doors, Door)
        checks.within_limit("doors", len(doors), MAX_DOORS)
        points = np.empty((len(doors), 2))
        for row, each in enumerate(doors):
            with inside(f"doors[{row}]"), checks.naming("door", each.name):
                if each.name in self._names.names:
                    raise InvalidInputError("name", "a department has this name too")
                points[row] = checks.signed("x", each.x), checks.signed("y", each.y)
        names = self._names
        if doors:
            own = checks.Names("doors", [each.name for each in doors], "door")
            names = checks.Names("departments", names.names + own.names, "department or door")
        self._set(doors=doors, _doors=points, _point_names=names)

    @property
    def _travel(self) -> Travel:
        return TRAVELS[self.transport]

    def _evaluate(self, layout: FloorPlanLayout) -> Evaluation:
        blocks = self._blocks(layout)

        def refuse(broken: Iterable[Fault]) -> None:
            for fault in broken:
                listed = [each.department for each in checks.records("blocks", layout.blocks, Block)]
                row = f"[{listed.index(self._names[fault.departments[0]])}]" if fault.departments else ""
                raise InvalidInputError(f"blocks{row}", fault.words)

        refuse(faults(self, blocks))
        refuse((trips := self._travel.trips(self, blocks, layout)).faults)
        return self._costed(blocks, trips)

    def _faults(self, blocks: Floats) -> Iterator[Fault]:
        """Those of the blocks, and then those of their trips, for a transport that follows from blocks."""
        yield from faults(self, blocks)
        yield from self._travel.trips(self, blocks, self._layout(blocks)).faults

    def _costed(self, blocks: Floats, trips: Trips) -> Evaluation:
        """Whatever rules they break. An absent block's flows and ratings cost nothing."""
        layout, costs = trips.layout, {}
        if self.vehicle and trips.ways is not None:
            layout = replace(layout, vehicles=vehicle_figures(self.vehicle, self._loads, trips.ways))
        if self.maintenance is not None:
            between = self._between(blocks)
            costs["maintenance"] = float(np.nansum(self._weights()["maintenance"] * between))
            present = ~np.isnan(between.diagonal())
            own = np.ix_(*[np.flatnonzero(present[: self.size])] * 2)
            ratings = np.where(present[:, None] & present, self._ratings, UNRATED)
            unmet = unmet_ratings(ratings, self._point_names.names, functools.partial(are_neighbours, self, blocks))
            layout = replace(layout, maintainability=maintainability(ratings[own], between[own]), unmet_ratings=unmet)
        if self._movable():
            layout = replace(layout, moves=int((moved := self._moved(blocks)).sum()))
            if any(each.move_cost is not None for each in self.departments):
                paid = float(self._needs.move_cost @ moved)
                layout, costs["moving"] = replace(layout, moving_cost=paid), self._scale * paid
        breakdown = tuple(CostTerm(*each) for each in (*trips.terms.items(), *costs.items()))
        return Evaluation(layout, sum(costs.values(), trips.cost), breakdown)

    def _today(self) -> FloorPlanLayout | None:
        if not (self._movable() and self._travel.follows_from_blocks):
            return None
        needs = self._needs
        # What is fixed is there today, unless it says otherwise.
        stands = needs.fixed & np.isnan(needs.current[:, 0])
        return self._layout(np.where(stands[:, None], needs.fixed_blocks, needs.current))

    def _review(self, layout: FloorPlanLayout, leave_out: Collection[str] = ()) -> Review:
        if not self._travel.follows_from_blocks:
            return Review(self._evaluate(layout))
        blocks = self._blocks(layout, whole=False)
        blocks[[self._names.find("leave_out", name) for name in leave_out]] = np.nan
        absent = tuple(self._names[number] for number in np.flatnonzero(np.isnan(blocks[:, 0])).tolist())
        trips = self._travel.trips(self, blocks, layout)
        broken = (*faults(self, blocks), *trips.faults)
        return Review(self._costed(blocks, trips), tuple(fault.words for fault in broken), absent)

    def _movable(self) -> int:
        return sum(each.current is not None for each in self.departments)

    def _maintenance_variants(self, count: int) -> Sequence[Self]:
        if self.maintenance is None:
            return ()
        # Only this model draws together what maintainability rewards.
        plain = replace(self.maintenance, model=MaintenanceModel.CLOSENESS, weight=1.0)
        handling, rated = (float(np.linalg.norm(each)) for each in self._with(maintenance=plain)._weights().values())
        weights = front_weights(handling / rated if handling and rated else 1.0, count)
        return [self._with(maintenance=replace(plain, weight=weight)) for weight in weights]

    def _differ(self, first: FloorPlanLayout, second: FloorPlanLayout) -> bool:
        return really_differ(self, self._blocks(first), self._blocks(second))
