"""The floor plan problem: its validation, and the check and cost of a layout."""

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.families.floor_plan.boxes import Mask, boxes_of, centres_of, sides_of
from jaxlayout.families.floor_plan.building import MAX_CORNERS, MAX_OBSTACLES, Building, checked_outline
from jaxlayout.families.floor_plan.comparing import are_neighbours, really_differ
from jaxlayout.families.floor_plan.faults import faults
from jaxlayout.families.floor_plan.joint.cells import cells_of, guide_path_on
from jaxlayout.families.floor_plan.joint.costing import check_loop_fields, with_loop
from jaxlayout.families.floor_plan.needs import Needs, area_of, checked_aspect, checked_department, checked_size
from jaxlayout.families.floor_plan.records import (
    Block,
    Department,
    Door,
    FloorObstacle,
    FloorPlanLayout,
    Transport,
    checked_sides,
)
from jaxlayout.families.guide_path import GuidePath
from jaxlayout.model import checks
from jaxlayout.model.base import CostTerm, Evaluation, Floats, Layout, Problem, Review, check_layout
from jaxlayout.model.flow import Flow, checked_flow
from jaxlayout.model.geometry import Metric, Point, checked_points, distances_between, way
from jaxlayout.model.maintenance import (
    UNRATED,
    Maintenance,
    MaintenanceModel,
    attraction,
    checked_maintenance,
    front_weights,
    maintainability,
    unmet_ratings,
)
from jaxlayout.model.options import layout_of
from jaxlayout.model.separations import Ranges, Separation, checked_separations
from jaxlayout.model.solution import Solution

DEFAULT_ASPECT = 4.0
MAX_DOORS = 64
MAX_SEPARATIONS = 1024


@dataclass(frozen=True, eq=False, kw_only=True)
class FloorPlanProblem(Problem):
    """Departments to place in a building, so that flow times the distance between their centres is least.

    Give the building as `width` and `height`, or as an `outline`. A tuple may stand for any record in a list,
    such as ("Paint", 450) for a department with an area.
    """

    family: ClassVar[str] = "floor_plan"
    layout_type: ClassVar[type[Layout]] = FloorPlanLayout
    max_size: ClassVar[int] = 256
    has_alternatives: ClassVar[bool] = True

    departments: Sequence[Department]
    width: float | None = None
    height: float | None = None
    outline: Sequence[Point] = ()
    obstacles: Sequence[FloorObstacle] = ()
    doors: Sequence[Door] = ()
    max_aspect: float | None = None
    clearance: float = 0.0
    flow: Flow | None = None
    metric: Metric = Metric.RECTILINEAR
    maintenance: Maintenance | None = None
    separations: Sequence[Separation] = ()
    max_moves: int | None = None
    transport: Transport = Transport.DIRECT

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use. A point is a department's centre, or after those a door.
        _names: ClassVar[checks.Names]
        _point_names: ClassVar[checks.Names]
        _building: ClassVar[Building]
        _needs: ClassVar[Needs]
        _doors: ClassVar[Floats]  # [door, axis]
        _chart: ClassVar[Floats]  # [point, point]
        _ratings: ClassVar[Floats]  # [point, point]
        _ranges: ClassVar[Ranges]
        _may_stay: ClassVar[Mask]  # [department], kept by `may_stay`

    @property
    def size(self) -> int:
        """The number of departments."""
        return len(self.departments)

    def guide_path(self, plan: FloorPlanLayout | Solution) -> GuidePath:
        """The problem of laying an AGV loop through a finished plan: its blocks, and spare floor without flow.

        Raises:
            InvalidInputError: if the plan breaks a rule, or the flow has a door or a unit cost.
        """
        with inside("plan"):
            layout = check_layout(self._with(transport=Transport.DIRECT), layout_of("", plan)).layout
        assert isinstance(layout, FloorPlanLayout)
        return guide_path_on(self, cells_of(self, self._blocks(layout)))

    @property
    def _default_aspect(self) -> float:
        return self.max_aspect or DEFAULT_ASPECT

    def _validate(self) -> None:
        departments = list(checks.records("departments", self.departments, Department))
        checks.within_limit("departments", len(departments), self.max_size)
        names = checks.Names("departments", [each.name for each in departments], "department")
        for row, each in enumerate(departments):
            with inside(f"departments[{row}]"), checks.naming("department", each.name):
                departments[row] = checked_department(each)
        self._set(departments=tuple(departments), max_aspect=checked_aspect(self.max_aspect), _names=names)
        self._validate_building()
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
        if self.transport is Transport.LOOP:
            check_loop_fields(self)

    def _validate_building(self) -> None:
        width, height = checked_size("width", self.width), checked_size("height", self.height)
        checks.within_limit("outline", len(given := checks.sequence("outline", self.outline)), MAX_CORNERS + 1)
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
        obstacles = checks.records("obstacles", self.obstacles, FloorObstacle)
        checks.within_limit("obstacles", len(obstacles), MAX_OBSTACLES)
        blocks = np.empty((len(obstacles), 4))
        for row, each in enumerate(obstacles):
            with inside(f"obstacles[{row}]"), checks.naming("obstacle", each.name):
                checks.instance("name", each.name, str)
                blocks[row] = checked_sides(each)
        building = Building(corners, boxes_of(blocks))
        self._set(width=width, height=height, outline=outline, obstacles=obstacles, _building=building)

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
    def _scale(self) -> float:
        """What one unit of handling or moving adds to the cost."""
        return 1.0 if self.maintenance is None else 1 / (2 * (float(self._chart.max()) or 1) * self._diameter)

    @property
    def _diameter(self) -> float:
        across, up = sides_of(self._building.bounds)
        return float(way(across, up, self.metric))

    def _weights(self) -> dict[str, Floats]:
        """For each term of the cost, [point, point] what a unit of distance costs."""
        if self.maintenance is None:
            return {"handling": self._chart}
        pull = attraction(self.maintenance, self._ratings)
        # The published model draws even unrated pairs together, which a door has no part in.
        counts = np.zeros(pull.shape, dtype=bool)
        counts[: self.size, : self.size] = True
        for each in self.maintenance.ratings:
            first, second = (self._point_names.find("", name) for name in (each.first, each.second))
            counts[first, second] = counts[second, first] = True
        return {"handling": self._chart * self._scale, "maintenance": pull * counts / (2 * self._diameter)}

    def _moved(self, blocks: Floats) -> Mask:
        """The departments that have a current block, and another one in `blocks`."""
        shifts = np.abs(boxes_of(blocks) - boxes_of(self._needs.current)).max(axis=1)
        return np.asarray(shifts > self._building.tolerance)

    def _leaving_counts(self) -> Mask:
        """The departments for which it matters whether they keep their current block."""
        needs = self._needs
        counts = (needs.move_cost > 0) | (self.max_moves is not None)
        return np.asarray(counts & ~np.isnan(needs.current[:, 0]) & ~needs.fixed)

    def _points(self, blocks: Floats) -> Floats:
        return np.vstack([centres_of(boxes_of(blocks)), self._doors])

    def _blocks(self, layout: FloorPlanLayout, *, whole: bool = True) -> Floats:
        """[department, 4], with NaN for a department that a layout lacks which need not be whole."""
        given = checks.records("blocks", layout.blocks, Block)
        listed = [each.department for each in given]
        # Listing the others too leaves only the faults of the given names.
        others = [] if whole or not given else [name for name in self._names.names if name not in listed]
        numbers = self._names.find_each_once("blocks", listed + others, ".department")[: len(given)]
        blocks = np.full((self.size, 4), np.nan)
        for row, (number, block) in enumerate(zip(numbers, given, strict=True)):
            with inside(f"blocks[{row}]"), checks.naming("department", block.department):
                blocks[number] = checked_sides(block)
        return blocks

    def _layout(self, blocks: Floats) -> FloorPlanLayout:
        pairs = zip(self._names.names, blocks.tolist(), strict=True)
        return FloorPlanLayout(tuple(Block(name, *block) for name, block in pairs if not np.isnan(block[0])))

    def _evaluate(self, layout: FloorPlanLayout) -> Evaluation:
        blocks = self._blocks(layout)
        for fault in faults(self, blocks):
            listed = [each.department for each in checks.records("blocks", layout.blocks, Block)]
            row = f"[{listed.index(self._names[fault.departments[0]])}]" if fault.departments else ""
            raise InvalidInputError(f"blocks{row}", fault.words)
        costed = self._costed(blocks)
        return with_loop(self, blocks, layout, costed) if self.transport is Transport.LOOP else costed

    def _costed(self, blocks: Floats) -> Evaluation:
        """Whatever rules they break. An absent block's flows and ratings cost nothing."""
        between = distances_between(self._points(blocks), self.metric)
        costs = {name: float(np.nansum(weight * between)) for name, weight in self._weights().items()}
        layout = replace(self._layout(blocks), handling_cost=float(np.nansum(self._chart * between)))
        if self.maintenance is not None:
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
        return Evaluation(layout, sum(costs.values()), tuple(CostTerm(*each) for each in costs.items()))

    def _today(self) -> FloorPlanLayout | None:
        # Without its loop, a plan has no cost to compare with.
        if not self._movable() or self.transport is Transport.LOOP:
            return None
        needs = self._needs
        # What is fixed is there today, unless it says otherwise.
        stands = needs.fixed & np.isnan(needs.current[:, 0])
        return self._layout(np.where(stands[:, None], needs.fixed_blocks, needs.current))

    def _review(self, layout: FloorPlanLayout, leave_out: Collection[str] = ()) -> Review:
        if self.transport is Transport.LOOP:
            return Review(self._evaluate(layout))
        blocks = self._blocks(layout, whole=False)
        blocks[[self._names.find("leave_out", name) for name in leave_out]] = np.nan
        absent = tuple(self._names[number] for number in np.flatnonzero(np.isnan(blocks[:, 0])).tolist())
        return Review(self._costed(blocks), tuple(fault.words for fault in faults(self, blocks)), absent)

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
