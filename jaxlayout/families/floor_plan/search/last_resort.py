"""Plans that the host makes at once, for a search that has none. They take no notice of the flows."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.sizing import is_full
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketcher
from jaxlayout.families.floor_plan.search.sketching.trimming import trimmed
from jaxlayout.model.arrays import Floats, Indices


def quick_boxes(problem: FloorPlanProblem) -> Iterator[Floats]:
    """Packed around whatever stands, which needs spare floor, and then by halving, which needs none."""
    needs = problem._needs
    stays = needs.fixed | (may_stay(problem) & (problem.max_moves is not None))
    standing = boxes_of(np.where(stays[:, None], needs.standing, np.nan))
    if not is_full(problem):
        lattice = Lattice.of(problem)
        sketch = next(Sketcher(problem, lattice, standing).sketches(np.random.default_rng(0)))
        yield boxes_of(trimmed(problem, lattice, sketch))
    boxes = np.empty((problem.size, 4))
    _halve(boxes, np.arange(problem.size), needs.area, problem._building.bounds)
    yield np.where(stays[:, None], standing, boxes)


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
