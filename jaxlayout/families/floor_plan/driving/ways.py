"""The driven ways of a floor plan's blocks."""

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, gaps
from jaxlayout.families.floor_plan.driving.clear_floor import ClearFloor
from jaxlayout.families.floor_plan.driving.network import Access, Network, Routes
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.model.arrays import Floats, Indices, Mask


def width_of(problem: FloorPlanFields) -> float:
    assert problem.aisle_width
    return problem.aisle_width


def reach_of(problem: FloorPlanFields) -> float:
    return min(width_of(problem) / 2 if problem.reach is None else problem.reach, problem._building.longer_side)


def openings(problem: FloorPlanFields, blocks: Floats) -> Mask:
    """[door, department]: whether the door lies on the block's side, and the two have flow."""
    apart = gaps(np.tile(problem._doors, 2)[:, None], boxes_of(blocks)).max(axis=2)
    has_flow = (problem._loads + problem._loads.T)[problem.size :, : problem.size] > 0
    return np.asarray((np.abs(apart) <= problem._building.tolerance) & has_flow)


class Ways:
    """A block of NaN is absent, and so are its ways."""

    def __init__(self, problem: FloorPlanFields, blocks: Floats, width: float | None = None) -> None:
        """`width` stands for that of the problem's vehicle."""
        self.problem, self.blocks, building = problem, blocks, problem._building
        points = problem._points(blocks)
        self.present: Indices = np.flatnonzero(~np.isnan(points[:, 0]))
        boxes = boxes_of(blocks[~np.isnan(blocks[:, 0])])
        sizes = width or width_of(problem), reach_of(problem), building.tolerance
        floor = ClearFloor(boxes, problem._barriers, building.bounds, problem._doors, *sizes)
        self.network, self._key = Network(floor, points[self.present]), (blocks.tobytes(), sizes)

    def routes(self, loads: Floats | None = None) -> Routes:
        """Of the problem's loads, unless others are given."""
        if loads is not None:
            return self._routes(loads)
        # A search costs a plan, and the run then checks the same one. For the largest, each would take 0.3 s.
        key, routes = vars(self.problem).get("_last_routes", (None, None))
        if key != self._key:
            for each in (routes := self._routes(self.problem._loads)):
                each.flags.writeable = False
            self.problem._set(_last_routes=(self._key, routes))
        assert isinstance(routes, Routes)
        return routes

    def _routes(self, loads: Floats) -> Routes:
        among = np.ix_(self.present, self.present)
        routes = self.network.routes(loads[among])
        ways = np.full(loads.shape, np.nan)
        ways[among] = routes.ways
        if (opens := openings(self.problem, self.blocks)).any():
            ways, driven = self._by_openings(ways, loads, opens)
            routes = self.network.routes(driven[among])
        return routes._replace(ways=ways)

    def access(self, routes: Routes | None = None) -> Access:
        return self.network.access(routes or self.routes(), len(self.present) - len(self.problem._doors))

    def _by_openings(self, ways: Floats, loads: Floats, opens: Mask) -> tuple[Floats, Floats]:
        """A door's trips go by the centre of a block that it opens into, where that is shorter.

        Returns the ways, and the loads between the points from which they are then driven.
        """
        points, size = self.problem._points(self.blocks), self.problem.size
        starts, ends = (np.array(each) for each in np.indices(ways.shape))
        for _ in range(2):
            for door, block in np.argwhere(opens).tolist():
                by_block = np.abs(points[size + door] - points[block]).sum() + ways[block]
                row, is_shorter = size + door, by_block <= ways[size + door]
                for table, source in ((ways, by_block), (starts, starts[block]), (ends, ends[block])):
                    table[row] = np.where(is_shorter, source, table[row])
            ways, starts, ends = ways.T, starts.T, ends.T
        driven = np.zeros_like(loads)
        np.add.at(driven, (starts, ends), loads)
        return ways, driven
