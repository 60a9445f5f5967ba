"""The host's own search among the arrangements of a few machines.

The free coding moves one or two blocks at a time. So it seldom finds a turn or a change of sides that only pays once
all the others have shifted, as machines must, which can't give way by their shape. Sizing shifts them all at once.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from jaxlayout.families.floor_plan.boxes import around, blocks_of, boxes_of, centres_of, gaps, sides_of
from jaxlayout.families.floor_plan.faults import faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.sizing import exact_blocks
from jaxlayout.families.floor_plan.search.sizing_pass import SizingPass
from jaxlayout.families.floor_plan.search.tuning import REARRANGING
from jaxlayout.families.floor_plan.travel.direct import straight_trips
from jaxlayout.model.arrays import Floats, Mask

# Plans whose costs are within this share are nearly always one plan, or its mirror image.
SAME_COST = 1e-6


def suits_rearranging(problem: FloorPlanProblem) -> bool:
    needs = problem._needs
    is_small = (~needs.fixed).sum() <= REARRANGING.most_departments
    has_few_things = problem.size + len(problem._building.voids) <= REARRANGING.most_things
    return bool(is_small and has_few_things and (~needs.soft & ~needs.fixed).sum() > 1)


def _changes(problem: FloorPlanProblem, boxes: Floats, held: Mask) -> Iterator[Floats]:
    """Rough boxes: with one turned, two swapped, or one put against a side of another, in each turn."""
    centres, sides, loose = centres_of(boxes), sides_of(boxes), np.flatnonzero(~held).tolist()
    may_turn = problem._needs.turns | problem._needs.soft

    def placed(base: Floats, number: int, centre: Floats) -> Iterator[Floats]:
        for turn in (1, -1)[: 1 + may_turn[number]]:
            changed = base.copy()
            changed[number] = around(centre, sides[number, ::turn])
            yield changed

    for one in loose:
        yield from placed(boxes, one, centres[one])
    for one, other in itertools.combinations(loose, 2):
        for half_done in placed(boxes, one, centres[other]):
            yield from placed(half_done, other, centres[one])
    for one, other, step in itertools.product(loose, range(problem.size), np.vstack([np.eye(2), -np.eye(2)])):
        if one != other:
            yield from placed(boxes, one, centres[other] + step * (sides[other] + sides[one].min() / 2) / 2)


def _arrangement(problem: FloorPlanProblem, boxes: Floats) -> bytes:
    """All that sizing keeps of some boxes: each one's turn, and on which side of each other thing it lies."""
    things = np.vstack([boxes, problem._building.voids])
    axes = gaps(boxes[:, None], things).argmax(axis=2)
    is_before = np.take_along_axis(centres_of(boxes)[:, None] < centres_of(things), axes[..., None], axis=2)
    return b"".join(each.tobytes() for each in (axes, is_before, sides_of(boxes).argmax(axis=1)))


def rearranged(problem: FloorPlanProblem, boxes: Floats, sizings: float, stops: Callable[[], bool]) -> Iterator[Floats]:
    """Ever cheaper boxes than these valid ones, until it has made so many sizings or `stops`."""
    needs, tried = problem._needs, {_arrangement(problem, boxes)}
    held = needs.fixed | (problem._leaving_counts() & may_stay(problem) & ~problem._moved(blocks_of(boxes)))
    pulls = np.sum(list(problem._weights().values()), axis=0)

    def cost_of(blocks: Floats) -> float:
        return problem._costed(blocks, straight_trips(problem, blocks)).cost

    least = cost_of(blocks_of(boxes))
    # The cheapest plan that has changes left is changed next, so the search goes on past a local optimum.
    waiting = [(least, 0, boxes)]
    for _ in range(REARRANGING.plans):
        if not waiting:
            return
        changes = list(_changes(problem, heapq.heappop(waiting)[2], held))
        for rough in sorted(changes, key=lambda each: float((pulls * problem._between(blocks_of(each))).sum())):
            if (arrangement := _arrangement(problem, rough)) in tried:
                continue
            if len(tried) > sizings or stops():
                return
            tried.add(arrangement)
            if (sized := SizingPass(problem, rough, held, ~needs.soft).solve_unless(stops)) is None:
                continue
            if any(faults(problem, blocks := exact_blocks(problem, sized[0]))):
                continue
            cost = cost_of(blocks)
            if all(abs(cost - known) > SAME_COST * abs(cost) for known in [least, *(each[0] for each in waiting)]):
                heapq.heappush(waiting, (cost, len(tried), boxes_of(blocks)))
            if cost < least - SAME_COST * abs(least):
                least = cost
                yield boxes_of(blocks)
