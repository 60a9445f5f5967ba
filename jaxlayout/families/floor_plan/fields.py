"""What a floor plan is made of: the fields that a caller gives, and the arrays that are derived from them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from jaxlayout.errors import inside
from jaxlayout.families.floor_plan.boxes import boxes_of, centres_of, sides_of
from jaxlayout.families.floor_plan.building import Building
from jaxlayout.families.floor_plan.needs import Needs
from jaxlayout.families.floor_plan.records import (
    Block,
    Department,
    Door,
    FloorObstacle,
    FloorPlanLayout,
    MainAisle,
    Rectangle,
    Transport,
    Vehicle,
    checked_sides,
)
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Mask
from jaxlayout.model.base import Problem
from jaxlayout.model.flow import Flow, checked_flow, is_priced, unpriced
from jaxlayout.model.geometry import Metric, Point, distances_between, way
from jaxlayout.model.maintenance import (
    Maintenance,
    attraction,
)
from jaxlayout.model.separations import Ranges, Separation

DEFAULT_ASPECT = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class FloorPlanFields(Problem):
    """All of a `FloorPlanProblem` that its rules and its transports need to see."""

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
    aisle_width: float | None = None
    reach: float | None = None
    main_aisles: Sequence[MainAisle] = ()
    columns: Sequence[Rectangle] = ()
    grid: float | None = None
    vehicle: Vehicle | None = None

    if TYPE_CHECKING:
        # Derived by validation, for the solver's use. A point is a department's centre, or after those a door.
        _names: ClassVar[checks.Names]
        _point_names: ClassVar[checks.Names]
        _building: ClassVar[Building]  # As blocks see it: its obstacles end with the main aisles.
        _columns: ClassVar[Floats]  # [column, box]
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

    @property
    def _default_aspect(self) -> float:
        return self.max_aspect or DEFAULT_ASPECT

    @property
    def _main_aisles(self) -> Floats:
        return self._building.obstacles[len(self.obstacles) :]

    @property
    def _barriers(self) -> Floats:
        """The boxes that stop a vehicle wherever the blocks are: obstacles, columns, and then what is outdoors."""
        return np.vstack([self._building.obstacles[: len(self.obstacles)], self._columns, self._building.outside])

    @functools.cached_property
    def _loads(self) -> Floats:
        """[point, point]: the chart without unit costs."""
        return (
            checked_flow(unpriced(self.flow), self._point_names)[1]
            if self.flow and is_priced(self.flow)
            else self._chart
        )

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

    def _between(self, blocks: Floats) -> Floats:
        """[point, point]: the straight distances by the metric, and NaN for an absent block."""
        return distances_between(self._points(blocks), self.metric)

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
