"""Says what a vehicle can't reach, and where its way is too narrow."""

import functools
from collections.abc import Iterator

import numpy as np
import shapely

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.floor_plan.boxes import boxes_of, centres_of, common, gaps, grown
from jaxlayout.families.floor_plan.driving.network import Routes
from jaxlayout.families.floor_plan.driving.ways import Ways, openings, width_of
from jaxlayout.families.floor_plan.faults import Fault, column_name, obstacle_name
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.model.arrays import Floats, Indices, Mask
from jaxlayout.model.checks import shown

# Finding a narrow place takes costings with narrower vehicles. The largest layout gets so many, and smaller ones more.
TRIALS = 4


def lacking_ways(problem: FloorPlanFields, ways: Floats) -> Mask:
    """[point, point]: the pairs that need a way and have none."""
    is_needed = problem._loads + problem._loads.T > 0
    is_needed[: problem.size, : problem.size] = True
    return np.asarray(is_needed & np.isinf(ways))


def stranded(problem: FloorPlanFields, ways: Floats) -> Iterator[tuple[int, Indices]]:
    """Points with those that they can't reach. The one that lacks the most comes first, until all are accounted for."""
    lacking, reached = lacking_ways(problem, ways), np.isfinite(ways).sum(axis=1)
    while lacking.any():
        point = int((lacking.sum(axis=1) - reached / (len(ways) + 1)).argmax())
        yield point, np.flatnonzero(lacking[point])
        lacking[point] = lacking[:, point] = False


def cut_off(problem: FloorPlanFields, blocks: Floats, ways: Floats) -> Iterator[Fault]:
    names, narrows, reached = problem._point_names, _Narrows(problem, blocks), np.isfinite(ways).sum(axis=1)
    for point, others in stranded(problem, ways):
        nearest = np.abs(problem._points(blocks)[others] - problem._points(blocks)[point]).sum(axis=1)
        other = int(others[np.lexsort((nearest, -reached[others]))[0]])
        who = f"the door {shown(names[point])}" if point >= problem.size else shown(names[point])
        whom = shown(names[other]) + f" and {len(others) - 1} more" * (len(others) > 1)
        words = f"{who} is cut off from {whom} for a vehicle {width_of(problem):g} wide{narrows.between(point, other)}"
        yield Fault(tuple(each for each in (point, other) if each < problem.size), words)


class _Narrows:
    """The widest vehicle that gets through is as wide as some gap between two solid things."""

    def __init__(self, problem: FloorPlanFields, blocks: Floats) -> None:
        self.problem, self.blocks = problem, blocks
        self.solids = np.vstack([boxes_of(blocks), problem._barriers, problem._building.walls])
        self.trials = TRIALS * problem.max_size // max(problem.size, len(self.solids) // 4)
        self._tried: dict[float, tuple[Ways, Routes]] = {}

    @functools.cached_property
    def _gaps(self) -> Floats:
        return np.asarray(gaps(self.solids[:, None], self.solids).max(axis=2))

    def _with_width(self, width: float) -> tuple[Ways, Routes] | None:
        if width not in self._tried and len(self._tried) < self.trials:
            ways = Ways(self.problem, self.blocks, width)
            self._tried[width] = ways, ways.routes(np.zeros_like(self.problem._loads))
        return self._tried.get(width)

    def between(self, point: int, other: int) -> str:
        """The end of a sentence, or nothing if it would take too long to say."""
        tolerance = self.problem._building.tolerance
        widths = np.unique(self._gaps[(self._gaps > 100 * tolerance) & (self._gaps < width_of(self.problem))])
        widths = widths[np.diff(widths, prepend=0) > tolerance]
        passes, fails = -1, len(widths)
        while fails - passes > 1:
            middle = (passes + fails) // 2
            if (tried := self._with_width(widths[middle])) is None:
                return ""
            passes, fails = (middle, fails) if np.isfinite(tried[1].ways[point, other]) else (passes, middle)
        if passes < 0:
            return ": no gap leads there"
        return self._place(point, other, widths[passes])

    def _place(self, point: int, other: int, width: float) -> str:
        trip, tolerance = np.zeros_like(self.problem._loads), self.problem._building.tolerance
        trip[point, other] = 1
        ends = np.tile(self.problem._points(self.blocks)[[point, other]], 2)
        way = np.vstack([self._tried[width][0].routes(trip).stretches, ends])
        first, second = np.nonzero(np.triu(np.abs(self._gaps - width) <= tolerance))
        # Where a vehicle's centre touches both.
        necks = common(*(grown(self.solids[each], width / 2 + tolerance) for each in (first, second)))
        off_way = gaps(necks[:, None], way).clip(0).sum(axis=2)
        neck = int(np.lexsort((np.abs(centres_of(necks) - ends[0, :2]).sum(axis=1), off_way.min(axis=1)))[0])
        gap = np.sort(common(self.solids[first[neck]], self.solids[second[neck]]).reshape(2, 2), axis=0)
        nearest = centres_of(way[off_way[neck].argmin()]).clip(*gap)
        x, y = (round(each, 2 - int(np.log10(width))) + 0.0 for each in nearest.tolist())
        sides = f"between {self._name(first[neck])} and {self._name(second[neck])}"
        return f": the way is only {width:.4g} wide at ({x:g}, {y:g}), {sides}"

    def _name(self, solid: int) -> str:
        problem = self.problem
        if solid < problem.size:
            return shown(problem._names[solid])
        if (row := solid - problem.size) < len(problem.obstacles):
            return obstacle_name(problem, row)
        row -= len(problem.obstacles)
        return column_name(problem, row) if row < len(problem.columns) else "the wall"


def check_empty_building(problem: FloorPlanFields) -> None:
    """Refuses a vehicle that fits nowhere, and a door that it can't reach wherever the blocks stand."""
    building, width = problem._building, width_of(problem)
    half = width / 2 - building.tolerance
    barred = shapely.union_all(shapely.box(*grown(problem._barriers, half).T))
    pieces = shapely.get_parts(shapely.box(*grown(building.bounds, -half)).difference(barred))
    if not len(pieces := pieces[~shapely.is_empty(pieces)]):
        fault = f"a vehicle {width:g} wide fits nowhere between the walls, obstacles and columns"
        raise InvalidInputError("aisle_width", fault)
    floors = shapely.buffer(pieces, width / 2, join_style="mitre")
    areas = shapely.area(floors)
    # A pocket that could hold every department may be where they are meant to go.
    usable = floors[(areas == areas.max()) | (areas >= problem._needs.area.sum())]
    has_flow = (problem._loads + problem._loads.T)[problem.size :].any(axis=1)
    has_block = openings(problem, problem._needs.standing).any(axis=1)
    for number in np.flatnonzero(has_flow & ~has_block).tolist():
        door, spot = problem.doors[number], shapely.Point(problem._doors[number])
        if not shapely.dwithin(usable, spot, building.tolerance).any():
            is_outside = not shapely.dwithin(shapely.Polygon(building.corners), spot, building.tolerance)
            cause = "it lies outside the building" if is_outside else "walls, obstacles or columns are in the way"
            fault = f"no vehicle {width:g} wide can reach {shown(door.name)} at ({door.x:g}, {door.y:g}): {cause}"
            raise InvalidInputError(f"doors[{number}]", fault)
