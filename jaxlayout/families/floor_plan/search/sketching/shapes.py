"""The lattice of a floor plan, and the shapes that its departments can take on it. No JAX."""

import math
from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.boxes import TOLERANCE, common
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.needs import aspect_limit
from jaxlayout.model.arrays import Floats

# Without a grid, a usual side has at least so many steps, and the shortest at least so many.
USUAL_STEPS, SHORTEST_STEPS = 200, 20
# Float32 counts whole steps exactly while the building is at most so long, and a block at most so large.
MOST_STEPS, LARGEST_AREA = 2**16, 2**23


def _step(problem: FloorPlanFields) -> float:
    """The grid, or a round length. It is a multiple of a grid that is finer than the search needs."""
    needs, grid = problem._needs, problem.grid
    wanted = min(np.sqrt(needs.area).mean() / USUAL_STEPS, needs.least_sides.min() / SHORTEST_STEPS)
    least = max(problem._building.longer_side / MOST_STEPS, math.sqrt(needs.area.max() / LARGEST_AREA))
    power = math.floor(math.log10(least / (grid or 1)))
    steps = [(grid or 1) * digit * 10.0**exponent for exponent in range(power, power + 9) for digit in (1, 5)]
    steps = [step for step in steps if step >= max(least, grid or 0)] or [grid or least]
    return max((step for step in steps if step <= wanted), default=steps[0])


def least_square(area: Floats, aspect: Floats, min_side: Floats) -> Floats:
    """In steps: the shortest side of any whole-numbered rectangle that holds the area and keeps the limits."""
    side = np.ceil(np.maximum(np.sqrt(area / aspect), min_side) * (1 - TOLERANCE / 2)).clip(1)
    while (is_slim := np.ceil(area / side) > side * aspect * (1 + TOLERANCE / 2)).any():
        side += is_slim
    return np.asarray(side)


def cells(area: Floats, step: float) -> Floats:
    return np.ceil(area / step**2 * (1 - 1e-12))


class Lattice(NamedTuple):
    """Lengths are in steps from the origin, and each array has the departments as its first axis."""

    step: float
    origin: Floats
    area: Floats
    shortest: Floats
    """Of a soft block's sides. Each width from this to `longest` has one height."""
    longest: Floats
    zones: Floats
    """The box that each must lie in. Its lower left corner is on the lattice."""

    @classmethod
    def of(cls, problem: FloorPlanFields, step: float | None = None) -> "Lattice":
        step, needs, bounds = step or _step(problem), problem._needs, problem._building.bounds
        origin = np.floor(bounds[:2] / step + 1e-9) * step
        aspect = np.array([aspect_limit(each, problem._default_aspect) for each in problem.departments])
        area = cells(needs.area, step)
        shortest = least_square(area, aspect, np.array([each.min_side or 0 for each in problem.departments]) / step)
        zones = (common(needs.zones, bounds) - np.tile(origin, 2)) / step
        zones[:, :2] = np.ceil(zones[:, :2] - problem._building.tolerance / step / 2)
        return cls(step, origin, area, shortest, np.maximum(np.ceil(area / shortest), shortest), zones)

    def inward(self, boxes: Floats) -> Floats:
        return np.asarray((boxes - np.tile(self.origin, 2)) / self.step)

    def outward(self, boxes: Floats) -> Floats:
        return np.asarray(boxes * self.step + np.tile(self.origin, 2))

    def widths(self, problem: FloorPlanFields) -> Floats:
        """[department, 2]: the least and the greatest that fit its zone. A footprint has only these two."""
        needs, room = problem._needs, self.zones[:, 2:] - self.zones[:, :2] + problem._building.tolerance / self.step
        whole = np.floor(room).clip(1)
        widest = np.clip(whole[:, 0], self.shortest, self.longest)
        narrowest = np.clip(np.ceil(self.area / whole[:, 1]), self.shortest, widest)
        sides = needs.least_sides / self.step
        straight, turned = ((each <= room).all(axis=1) for each in (sides, sides[:, ::-1]))
        turned &= needs.turns
        rigid = np.where(straight | ~turned, *sides.T), np.where(turned, sides[:, 1], sides[:, 0])
        return np.asarray(np.where(needs.soft, [narrowest, widest], np.sort(rigid, axis=0)).T)

    def fitted(self, problem: FloorPlanFields, boxes: Floats) -> Floats:
        """In steps: the allowed blocks that are most like the host's boxes."""
        steps, (narrowest, widest), needs = self.inward(boxes), self.widths(problem).T, problem._needs
        across, up = (steps[:, 2:] - steps[:, :2]).clip(1).T
        # A box that has room keeps within it.
        wish = np.where(across * up >= self.area, np.floor(across + 1e-6), np.round(np.sqrt(self.area * across / up)))
        width = np.where(needs.soft, wish.clip(narrowest, widest), np.where(across > up, widest, narrowest))
        height = np.where(
            needs.soft, np.maximum(np.ceil(self.area / width), self.shortest), needs.area / self.step**2 / width
        )
        sides = np.column_stack([width, height])
        corners = np.floor((steps[:, :2] + steps[:, 2:] - sides) / 2 + 0.5)
        corners = np.maximum(np.minimum(corners, np.floor(self.zones[:, 2:] - sides + 1e-6)), self.zones[:, :2])
        return np.hstack([corners, corners + sides])
