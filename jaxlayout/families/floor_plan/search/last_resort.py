"""Plans that the host makes at once, for a search that has none. Only the first kind takes notice of the flows."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, centres_of, common, grown, sides_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.sizing import is_full
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketcher, rooms_without
from jaxlayout.families.floor_plan.search.sketching.trimming import trimmed
from jaxlayout.model.arrays import Floats, Indices


def quick_boxes(problem: FloorPlanProblem, rough: Floats | None = None) -> Iterator[Floats]:
    """Where there is spare floor, near a search's `rough` boxes and then packed anyhow. Last, by halving."""
    needs = problem._needs
    stays = needs.fixed | (may_stay(problem) & (problem.max_moves is not None))
    standing = boxes_of(np.where(stays[:, None], needs.standing, np.nan))
    if not is_full(problem):
        if rough is not None and (near := _parted(problem, rough, standing)) is not None:
            yield near
        lattice = Lattice.of(problem)
        sketch = next(Sketcher(problem, lattice, standing).sketches(np.random.default_rng(0)))
        yield boxes_of(trimmed(problem, lattice, sketch))
    boxes = np.empty((problem.size, 4))
    _halve(boxes, np.arange(problem.size), needs.area, problem._building.bounds)
    yield np.where(stays[:, None], standing, boxes)


def _parted(problem: FloorPlanProblem, rough: Floats, standing: Floats) -> Floats | None:
    """From the middle outwards, each takes the free place that is nearest to its rough one. None if one finds none."""
    needs, boxes, centres = problem._needs, standing.copy(), centres_of(rough)
    wishes, loose = needs.shaped_like(sides_of(rough)), np.flatnonzero(np.isnan(standing[:, 0]))
    rooms = problem._building.rooms(grown(np.delete(standing, loose, axis=0), problem.clearance))
    for number in loose[np.argsort(np.abs(centres[loose] - centres.mean(axis=0)).sum(axis=1), kind="stable")].tolist():
        within, area, least = common(rooms, needs.zones[number]), needs.area[number], needs.least_sides[number]
        room = sides_of(within).clip(least.min() / 2)
        sides = np.tile(wishes[number], (len(room), 1))
        if needs.soft[number]:
            widths = sides[:, 0].clip(area / room[:, 1], room[:, 0]).clip(least[0], area / least[1])
            sides = np.column_stack([widths, area / widths])
        if not (fits := (sides <= room + problem._building.tolerance / 4).all(axis=1)).any():
            return None
        corners = (centres[number] - sides / 2).clip(within[:, :2], within[:, 2:] - sides)
        best = np.where(fits, np.hypot(*(corners + sides / 2 - centres[number]).T), np.inf).argmin()
        boxes[number] = boxes_of(np.r_[corners[best], sides[best]])
        rooms = rooms_without(rooms, grown(boxes[number], problem.clearance), float(needs.least_sides.min()))
    return boxes


def _halve(boxes: Floats, members: Indices, areas: Floats, box: Floats) -> None:
    if len(members) == 1:
        boxes[members] = box
        return
    sums = areas[members].cumsum()
    count = int(np.abs(sums[:-1] - sums[-1] / 2).argmin()) + 1
    axis = int(np.argmax(box[2:] - box[:2]))
    first, second = box.copy(), box.copy()
    first[axis + 2] = second[axis] = box[axis] + (box[axis + 2] - box[axis]) * sums[count - 1] / sums[-1]
    _halve(boxes, members[:count], areas, first)
    _halve(boxes, members[count:], areas, second)
