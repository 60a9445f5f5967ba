"""Mends a loop that runs along a barred wall, or lacks a cell that has flow."""

import numpy as np

from jaxlayout.contract import Repair
from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path import GuidePath, GuidePathLayout
from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.loop import Circuit, contacts, traced
from jaxlayout.families.guide_path.search.existence import quick_loop

# So many cells are taken in or let go at most, and so many are then tried back.
WALK_STEPS, MOST_TRIED_BACK = 400, 100


def repair(problem: GuidePath, start: GuidePathLayout) -> Repair | None:
    """Few cells change sides. A station stays if its arc does, and else takes the nearest of its cell."""
    floor, old = problem._floor, problem._traced(start)
    old_places = problem._listed_places(start, old)[:, problem._served]
    if (loop := quick_loop(floor, problem._served, old.inside, WALK_STEPS)) is None:
        return None
    loop = traced(floor, _nearer(problem, loop, old.inside), old.clockwise)
    cells, candidates = contacts(floor, loop, problem._served)
    places, changed = np.empty_like(old_places), loop.inside != old.inside
    for column, cell in enumerate(np.flatnonzero(problem._served)):
        own, was = candidates[cells == cell], old.arcs[old_places[:, column]]
        away = np.abs(floor.midpoints[was][:, None] - floor.midpoints[loop.arcs[own]]).sum(axis=2)
        places[:, column] = own[away.argmin(axis=1)]
        changed[cell] |= old_places[0, column] < 0 or (loop.arcs[places[:, column]] != was).any()
    return Repair(problem._layout(loop, places), [problem._names[each] for each in np.flatnonzero(changed).tolist()])


def _nearer(problem: GuidePath, loop: Circuit, wanted: Mask) -> Mask:
    """Takes back each change that the walk didn't need."""
    inside, tries, has_gained = loop.inside.copy(), MOST_TRIED_BACK, True
    while has_gained:
        has_gained = False
        for cell in np.flatnonzero(inside != wanted)[:tries]:
            inside[cell], tries = wanted[cell], tries - 1
            try:
                problem._check_loop(traced(problem._floor, inside))
                has_gained = True
            except InvalidInputError:
                inside[cell] = not wanted[cell]
    return inside
