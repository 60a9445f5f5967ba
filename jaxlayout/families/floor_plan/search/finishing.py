"""Makes layouts of a search's rough boxes, and remembers the nearest miss in case none of them works."""

from collections.abc import Callable

import numpy as np

from jaxlayout.families.floor_plan.faults import Fault, faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.floor_plan.search.impossible import listed
from jaxlayout.families.floor_plan.search.sizing import settled
from jaxlayout.families.floor_plan.search.tidying import tidied
from jaxlayout.model.arrays import Floats

QUOTED_FAULTS = 3


class Finisher:
    def __init__(self, problem: FloorPlanProblem) -> None:
        self.problem = problem
        self._nearest: tuple[int, bytes, list[Fault]] | None = None

    def layout(self, boxes: Floats, is_late: Callable[[], bool]) -> FloorPlanLayout | None:
        blocks, broken = settled(self.problem, boxes, is_late)
        if not broken:
            tidy = tidied(self.problem, blocks)
            return self.problem._layout(blocks if any(faults(self.problem, tidy)) else tidy)
        # Ties go by the figures themselves, so that it doesn't matter which thread came first.
        miss = len(broken), blocks.tobytes(), broken
        self._nearest = min(miss, self._nearest or miss, key=lambda each: each[:2])
        return None

    def why_none(self) -> str:
        assert self._nearest
        return nearest_miss(self.problem, self._nearest[2])


def nearest_miss(problem: FloorPlanProblem, broken: list[Fault], advice: str = "") -> str:
    """Words for a search that found no plan, from the faults of its nearest."""
    crowded = np.zeros(problem.size, dtype=bool)
    crowded[[each for fault in broken for each in fault.departments]] = True
    crowded &= ~problem._needs.fixed
    who = f"{listed(problem, crowded)} found no room" if crowded.any() else "a rule was broken"
    quoted = "; ".join(fault.words for fault in broken[:QUOTED_FAULTS]) + "; ..." * (len(broken) > QUOTED_FAULTS)
    return (
        f"No valid plan was found. In the nearest, {who}: {quoted}. {advice}"
        "One may exist: try a larger budget, more floor or looser limits."
    )
