"""The scale of the lattice coding, and its genomes to and from the host's boxes."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from jaxlayout.families.floor_plan.boxes import blocks_of, boxes_of, overhang, sides_of
from jaxlayout.families.floor_plan.driving.ways import width_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import Transport
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.lattice.hall import MOST_AISLES, ROUNDING
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem
from jaxlayout.families.floor_plan.search.site import centred
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.skeletons import Skeletons
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch
from jaxlayout.kernels.padding import padded
from jaxlayout.model.arrays import Floats, Mask

# A bucket has places for at least so many aisles.
LEAST_AISLES = 23


class LatticeCoding:
    def __init__(self, problem: FloorPlanProblem) -> None:
        self.problem, self.lattice = problem, Lattice.of(problem)
        self.steps = 2 ** math.ceil(math.log2(self.lattice.inward(problem._building.bounds).max()))
        self.scaled = ScaledProblem.of(problem, self.steps * self.lattice.step, self.lattice.origin)
        self.is_driven = problem.transport is Transport.AISLES
        self.points = len(self.scaled.order)
        # The last place is never used, and holds the building's bounds.
        self.bucket = max(64, 32 * math.ceil((self.points + 1 + LEAST_AISLES * self.is_driven) / 32))
        self.has_home: Mask = may_stay(problem) & ~problem._needs.fixed
        self.homes = np.where(self.has_home[:, None], boxes_of(problem._needs.current), 0)

    @functools.cached_property
    def pinned(self) -> Floats:
        """The centre lines of the longest main aisles. They are the first aisles of every genome."""
        if not (self.is_driven and self.problem.main_aisles):
            return np.empty((0, 4))
        skeletons = Skeletons(self.problem, self.lattice, boxes_of(self.problem._needs.fixed_blocks))
        lines = np.reshape(list(skeletons.in_main_aisles().values()), (-1, 4))
        return lines[np.argsort(-sides_of(lines).sum(axis=1), kind="stable")[: MOST_AISLES // 2]]

    def inward(self, boxes: Floats) -> Floats:
        """[box, 4] in the order of `Blocks`. What lies on the lattice but for rounding lies on it exactly."""
        steps = self.lattice.inward(boxes).clip(-4 * self.steps, 4 * self.steps)
        steps = np.where(np.abs(steps - steps.round()) < 2 * ROUNDING * self.steps, steps.round(), steps)
        return centred(steps.reshape(-1, 2, 2) / self.steps)

    def fitted(self, sketch: Sketch) -> Sketch:
        """With its blocks on the lattice, but for those that stay where they are."""
        problem, lattice = self.problem, self.lattice
        stays = problem._needs.fixed | (self.has_home & ~problem._moved(blocks_of(sketch.boxes)))
        fitted = lattice.outward(lattice.fitted(problem, sketch.boxes))
        return sketch._replace(boxes=np.where(stays[:, None], boxes_of(problem._needs.standing), fitted))

    def genome(self, sketch: Sketch) -> NDArray[np.int32]:
        """Of a fitted sketch. A block that is on its current one gets the very same bits."""
        problem, free, boxes = self.problem, self.scaled.free, sketch.boxes
        standing = np.vstack([problem._needs.zones, np.tile(problem._doors, 2)])[self.scaled.order[len(free) :]]
        is_pinned = (
            overhang(sketch.aisles[:, None], self.pinned).min(axis=1, initial=np.inf) <= problem._building.tolerance
        )
        aisles = np.vstack([self.pinned, sketch.aisles[~is_pinned]])[: min(MOST_AISLES, self.bucket - 1 - self.points)]
        things = np.vstack([self.inward(np.vstack([boxes[free], standing])), self.swept(aisles)])
        return np.asarray(padded(things.T, 4, self.bucket)).view(np.int32)

    def swept(self, lines: Floats) -> Floats:
        """`inward` for the aisles along centre lines."""
        return np.asarray(self.inward(lines) + np.array([0, 0, 1, 1]) * self.half_aisle)

    @property
    def half_aisle(self) -> float:
        return float(np.float32((self.problem.aisle_width or 0) / 2 / self.scaled.length)) * self.is_driven

    def sketch(self, genome: NDArray[np.int32]) -> Sketch:
        rows, free = np.ascontiguousarray(genome).view(np.float32), self.scaled.free
        centres, halves = rows[:2].T.astype(float), rows[2:].T.astype(float)
        halves[self.points :] -= self.half_aisle
        steps = np.hstack([centres - halves, centres + halves]) * self.steps
        boxes = self.problem._needs.zones.copy()
        boxes[free] = self.lattice.outward(steps[: len(free)])
        is_home = (rows[:3, : len(free)] == self.inward(self.homes[free]).T[:3].astype(np.float32)).all(axis=0)
        stays = free[is_home & self.has_home[free]]
        boxes[stays] = self.homes[stays]
        return Sketch(boxes, self.lattice.outward(steps[self.points :][rows[2, self.points :] > 0]))

    def aligned(self, sketch: Sketch) -> Sketch:
        """`fitted`, and with a side of each aisle on the lattice too. Aisles that met still do."""
        half = width_of(self.problem) / 2
        return self.fitted(
            sketch._replace(aisles=self.lattice.outward(self.lattice.inward(sketch.aisles - half).round()) + half)
        )
