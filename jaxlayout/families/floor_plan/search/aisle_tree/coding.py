"""A floor plan as the padded arrays of its tree with aisles, and where that coding applies."""

import math
from dataclasses import replace

import numpy as np

from jaxlayout.engine.plan import Genome
from jaxlayout.families.floor_plan.boxes import grown
from jaxlayout.families.floor_plan.search.aisle_tree.space import AisleTreeSpace
from jaxlayout.families.floor_plan.search.lattice.arrays import hall_of
from jaxlayout.families.floor_plan.search.lattice.coding import LatticeCoding
from jaxlayout.families.floor_plan.search.site import Blocks
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch
from jaxlayout.families.floor_plan.search.slicing.coding import can_be_sliced
from jaxlayout.families.floor_plan.search.tuning import AISLE_TREE
from jaxlayout.kernels.padding import padded, real, whole


def suits_a_tree(coding: LatticeCoding) -> bool:
    """An empty rectangle, in which nothing ties a block to a place."""
    problem = coding.problem
    is_plain = can_be_sliced(coding.scaled) and np.isinf(problem._needs.zones).all() and not problem.columns
    return bool(coding.is_driven and is_plain and problem.size <= AISLE_TREE.most_departments)


def tree_space(coding: LatticeCoding) -> AisleTreeSpace:
    problem, needs, length, step = coding.problem, coding.problem._needs, coding.scaled.length, coding.lattice.step
    leaves, margin = 32 * math.ceil(problem.size / 32), problem.clearance / length / 2
    sides = needs.least_sides / length
    least = np.hstack([sides, np.where(needs.turns[:, None], sides[:, ::-1], sides)])
    doors = np.vstack([np.zeros((problem.size, 4)), coding.inward(np.tile(problem._doors, 2))])
    # Doors are left to the lattice, which can lay an aisle up to them.
    hall = replace(
        hall_of(coding), needs_way=padded(np.ones(problem.size), coding.bucket), reach=real(margin + 1 / coding.steps)
    )
    return AisleTreeSpace(
        size=whole(problem.size),
        hall=hall,
        floor=padded(grown(coding.lattice.inward(problem._building.bounds) / coding.steps, margin).reshape(2, 2), 2, 2),
        # On the lattice, each block takes about one more row of cells.
        areas=padded((needs.area + np.sqrt(needs.area) * step) / length**2, leaves),
        least_sides=padded(least.T, 4, leaves),
        margins=padded([margin, max(margin, coding.half_aisle)], 2),
        doors=Blocks(*(padded(each, coding.bucket) for each in doors.T)),
        has_rules=whole(bool(needs.on_wall.any() or problem._ranges or problem.maintenance)),
        length=2 * leaves,
    )


def tree_sketch(coding: LatticeCoding, genome: Genome) -> Sketch | None:
    """None for a tree that has never been costed, and so holds no plan yet."""
    return coding.sketch(genome[2:, : coding.bucket]) if genome[2:].any() else None
