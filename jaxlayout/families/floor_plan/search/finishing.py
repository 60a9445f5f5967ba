"""Makes layouts of a search's rough boxes, and remembers the nearest miss in case none of them works."""

import math

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of
from jaxlayout.families.floor_plan.faults import Fault, faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.floor_plan.search.impossible import listed, may_stay
from jaxlayout.families.floor_plan.search.sizing import settled
from jaxlayout.families.floor_plan.search.tidying import tidied
from jaxlayout.model.arrays import Floats, Indices

# Under a time limit, one sizing may take this long. It can come after the limit, which it must not overrun by much.
SIZING_SECONDS = 0.35
QUOTED_FAULTS = 3


class Finisher:
    def __init__(self, problem: FloorPlanProblem, *, is_timed: bool) -> None:
        self.problem, self._seconds = problem, SIZING_SECONDS if is_timed else math.inf
        self._nearest: tuple[int, bytes, list[Fault]] | None = None

    def layout(self, boxes: Floats) -> FloorPlanLayout | None:
        blocks, broken = settled(self.problem, boxes, self._seconds)
        if not broken:
            tidy = tidied(self.problem, blocks)
            return self.problem._layout(blocks if any(faults(self.problem, tidy)) else tidy)
        self.missed(blocks, broken)
        return None

    def missed(self, blocks: Floats, broken: list[Fault]) -> None:
        # Ties go by the figures themselves, so that it doesn't matter which thread came first.
        miss = len(broken), blocks.tobytes(), broken
        self._nearest = min(miss, self._nearest or miss, key=lambda each: each[:2])

    def last_resort(self) -> FloorPlanLayout | None:
        """For a search that was stopped before it had any plan: the departments in their order, by halving."""
        problem, needs = self.problem, self.problem._needs
        boxes = np.empty((problem.size, 4))
        _halve(boxes, np.arange(problem.size), needs.area, problem._building.bounds)
        boxes = np.where((may_stay(problem) & (problem.max_moves is not None))[:, None], boxes_of(needs.current), boxes)
        return self.layout(np.where(needs.fixed[:, None], needs.zones, boxes))

    def why_none(self, advice: str = "") -> str:
        assert self._nearest
        problem, broken = self.problem, self._nearest[2]
        crowded = np.zeros(problem.size, dtype=bool)
        crowded[[each for fault in broken for each in fault.departments]] = True
        crowded &= ~problem._needs.fixed
        who = f"{listed(problem, crowded)} found no room" if crowded.any() else "a rule was broken"
        quoted = "; ".join(fault.words for fault in broken[:QUOTED_FAULTS]) + "; ..." * (len(broken) > QUOTED_FAULTS)
        return (
            f"No valid plan was found. In the nearest, {who}: {quoted}. {advice}"
            "One may exist: try a larger budget, more floor or looser limits."
        )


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
