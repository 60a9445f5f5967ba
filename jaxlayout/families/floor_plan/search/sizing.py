"""Turns rough blocks into an exact plan. Once each pair is known to be left of, or below, the other, the best sizes
and places are a convex problem, which is solved here in double precision.

Overlaps and broken rules are allowed at a high price, so the program always has a solution. Its blocks give new
relations for the next pass, and the host's checker decides whether a pass has made a plan.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from jaxlayout.families.floor_plan.boxes import TOLERANCE, around, blocks_of, centres_of, sides_of
from jaxlayout.families.floor_plan.faults import Fault, faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.sizing_pass import SizingPass
from jaxlayout.families.floor_plan.search.tuning import SIZING
from jaxlayout.families.floor_plan.travel.direct import straight_trips
from jaxlayout.model.arrays import Floats

# Counting further would only take time.
MAX_FAULTS = 200


def exact_blocks(problem: FloorPlanProblem, boxes: Floats) -> Floats:
    """Blocks of the right areas and shapes around the boxes' centres. Those that stay keep their very figures."""
    needs = problem._needs
    blocks = blocks_of(around(centres_of(boxes), sides := needs.shaped_like(sides_of(boxes))))
    blocks[:, 2:] = sides
    blocks = np.where(needs.fixed[:, None], needs.fixed_blocks, blocks)
    return np.where((may_stay(problem) & ~problem._moved(blocks_of(boxes)))[:, None], needs.current, blocks)


def settled(
    problem: FloorPlanProblem, boxes: Floats, is_late: Callable[[], bool] = lambda: False
) -> tuple[Floats, list[Fault]]:
    """The best blocks that a few passes make of the boxes until it `is_late`, and their faults, if any."""
    needs = problem._needs

    def judged(boxes: Floats) -> tuple[Floats, list[Fault], float]:
        broken = list(itertools.islice(faults(problem, blocks := exact_blocks(problem, boxes)), MAX_FAULTS))
        return blocks, broken, math.inf if broken else problem._costed(blocks, straight_trips(problem, blocks)).cost

    best, broken, least = judged(boxes)
    if not broken and is_full(problem):
        return best, broken
    held = needs.fixed | (problem._leaving_counts() & may_stay(problem) & ~problem._moved(best))
    # These must touch something, so they can't be left larger than their area and be trimmed afterwards.
    touching = needs.on_wall.copy()
    touching[[each for pair, (_, most) in problem._ranges.items() if most < math.inf for each in pair]] = True
    last_length = math.inf
    for _ in range(SIZING.max_passes):
        sized = SizingPass(problem, boxes, held, ~needs.soft).solve_unless(is_late)
        if sized and (touching & (sides_of(sized[0]).prod(axis=1) > needs.area * (1 + TOLERANCE / 10))).any():
            sized = SizingPass(problem, sized[0], held, ~needs.soft | touching).solve_unless(is_late)
        if sized is None:
            break
        boxes, fault_length = sized
        blocks, left, cost = judged(boxes)
        goes_on = cost < least - SIZING.least_gain * abs(cost) or (
            bool(broken) and fault_length < (1 - SIZING.least_mending) * last_length
        )
        if (len(left), cost) < (len(broken), least):
            best, broken, least = blocks, left, cost
        if not goes_on:
            break
        last_length = fault_length
    return best, broken


def is_full(problem: FloorPlanProblem) -> bool:
    building = problem._building
    return bool(problem._needs.area.sum() > (1 - 1e-5) * building.free_area(building.bounds, np.empty((0, 4))))
