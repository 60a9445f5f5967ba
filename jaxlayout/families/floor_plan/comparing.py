"""When two departments are neighbours, and when two plans really differ."""

import numpy as np

from jaxlayout.families.floor_plan.boxes import boxes_of, centres_of, gaps
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.model.arrays import Floats, Indices, Mask

# Neighbours are no further apart than the clearance and this share of the smaller one's mean side.
NEIGHBOUR_GAP = 0.25
# One swap displaces two departments.
LEAST_DISPLACED, LEAST_DISPLACED_SHARE = 3, 0.15


def are_neighbours(problem: FloorPlanFields, blocks: Floats, firsts: Indices, seconds: Indices) -> Mask:
    """For pairs of points. A door has no size, so its partner's counts."""
    boxes = np.vstack([boxes_of(blocks), np.tile(problem._doors, 2)])
    sides = np.r_[np.sqrt(problem._needs.area), np.full(len(problem._doors), np.inf)]
    near = problem.clearance + NEIGHBOUR_GAP * np.minimum(sides[firsts], sides[seconds])
    return np.asarray(gaps(boxes[firsts], boxes[seconds]).max(axis=1) <= near)


def really_differ(problem: FloorPlanFields, first: Floats, second: Floats) -> bool:
    """Whether several departments are off by half their size, however the plan is shifted, turned or mirrored."""
    one, other = (centres_of(boxes_of(each)) for each in (first, second))
    reach = np.sqrt(problem._needs.area) / 2
    least = max(LEAST_DISPLACED, LEAST_DISPLACED_SHARE * problem.size)
    for image in (each * signs for each in (other, other[:, ::-1]) for signs in ((1, 1), (-1, 1), (1, -1), (-1, -1))):
        shifts = image - one
        if (np.abs(shifts - np.median(shifts, axis=0)).max(axis=1) > reach).sum() < least:
            return False
    return True
