"""How a floor plan's figures become those of the kernels, and back."""

from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.site import FAR, OUTDOORS, RULE_PLACES, WALL_PLACES, Site, centred
from jaxlayout.families.floor_plan.search.tuning import FLOOR_PLAN
from jaxlayout.kernels.padding import padded, real, tamed, whole
from jaxlayout.model.arrays import Floats, Indices


class ScaledProblem(NamedTuple):
    problem: FloorPlanProblem
    order: Indices
    """The problem's number of each point."""
    movable: int
    weights: Floats  # [point, point]
    """What a unit of distance costs, both ways together."""
    unit: float
    """The host cost of one unit of the kernels' cost."""
    length: float
    """The kernels' unit of length: by default the building's longer side."""
    origin: Floats

    @classmethod
    def of(
        cls, problem: FloorPlanProblem, length: float | None = None, origin: Floats | None = None
    ) -> "ScaledProblem":
        fixed, weight = problem._needs.fixed, np.sum(list(problem._weights().values()), axis=0)
        order = np.r_[np.argsort(fixed, kind="stable"), problem.size + np.arange(len(problem._doors))]
        movable = int((~fixed).sum())
        weights = tamed((weight + weight.T)[np.ix_(order, order)] * (1 - np.eye(len(order))))
        weights[movable:, movable:] = 0
        usual = float(np.abs(weights[:movable]).sum() / max(movable, 1)) or 1.0
        length, origin = (
            length or problem._building.longer_side,
            problem._building.bounds[:2] if origin is None else origin,
        )
        return cls(problem, order, movable, weights / usual, usual * length, length, origin)

    @property
    def free(self) -> Indices:
        """The problem's numbers of the departments that can move."""
        return self.order[: self.movable]

    @property
    def forces(self) -> Floats:
        """[movable]: how hard the flows can pull at each, and a little more. It sets the price of a broken rule."""
        return np.asarray(np.abs(self.weights[: self.movable]).sum(axis=1) + FLOOR_PLAN.least_force)

    def inward(self, boxes: Floats) -> Floats:
        """The host's boxes as [box, side, axis]."""
        scaled = (boxes.reshape(-1, 2, 2) - self.origin) / self.length
        return np.asarray(scaled.clip(-1e6, 1e6))

    def outward(self, boxes: Floats) -> Floats:
        """The host's box of every department, given those that can move."""
        whole_plan = self.problem._needs.zones.copy()
        whole_plan[self.free] = (boxes[: self.movable] * self.length + self.origin).reshape(-1, 4)
        return whole_plan

    def anchors(self) -> Floats:
        """The boxes of the points that don't move."""
        fixed = self.problem._needs.zones[self.order[self.movable : self.problem.size]]
        return self.inward(np.vstack([fixed, np.tile(self.problem._doors, 2)]))

    def site(self, bucket: int) -> Site:
        problem, building, numbers = self.problem, self.problem._building, np.argsort(self.order)
        rules = sorted(
            (*numbers[list(pair)].tolist()[::turn], *(min(each / self.length, FAR) for each in bounds))
            for pair, bounds in problem._ranges.items()
            for turn in (1, -1)
        )
        table = np.array(rules).reshape(-1, 4)
        side = np.sqrt(problem._needs.area[self.free]).mean() / self.length
        # Flows that are alike in all directions pull against each other, so only their differences tell places apart.
        rows = self.weights[: self.movable]
        unevenness = max(
            float(np.linalg.norm(rows - rows.mean(axis=1, keepdims=True), axis=1).mean()), FLOOR_PLAN.least_unevenness
        )
        return Site(
            movable=whole(self.movable),
            typical_side=real(side),
            typical_cost=real(side * unevenness**FLOOR_PLAN.unevenness_power),
            walls=padded(
                np.hstack([centred(self.inward(building.walls)), OUTDOORS[building.wall_sides]]), WALL_PLACES, 6
            ),
            wall_count=whole(len(problem._building.walls)),
            first_rule=padded(np.searchsorted(table[:, 0], np.arange(bucket + 1)), bucket + 1, dtype=np.int32),
            rule_pairs=padded(table[:, :2], RULE_PLACES, 2, dtype=np.int32),
            ranges=padded(table[:, 2:], RULE_PLACES, 2),
            metric=problem.metric,
        )


def points_bucket(count: int) -> int:
    """Loops skip the padding, so few and wide buckets cost little."""
    return max(32, 1 << (count - 1).bit_length())
