"""A floor plan with a loop as the padded arrays of its joint space, and genomes as the host's boxes."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from jaxlayout.engine.plan import Genome
from jaxlayout.families.floor_plan.boxes import around, common, sides_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import Rectangle
from jaxlayout.families.floor_plan.search.joint.space import JointSpace, block_in, loop_between
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem, points_bucket
from jaxlayout.families.floor_plan.search.site import Blocks, centred
from jaxlayout.families.floor_plan.search.slicing.coding import NO_SPARE, Slicing
from jaxlayout.families.floor_plan.search.slicing.space import SHARES
from jaxlayout.families.floor_plan.search.tuning import JOINT_SPACE
from jaxlayout.kernels.padding import padded, real, whole
from jaxlayout.model.arrays import Floats, Mask
from jaxlayout.model.flow import Flow

MARKERS = 2
STANDING_PLACES = 512


class JointCoding:
    """Departments that are `held` stay on their current blocks. `peak` is the peak load of some design."""

    def __init__(self, problem: FloorPlanProblem, held: Mask, peak: float) -> None:
        self.peak, stays = peak, held | problem._needs.fixed
        # A tree numbers its leaves as the departments, so those that can move come first.
        self.order = np.argsort(stays, kind="stable")
        departments = [
            replace(each, fixed=each.fixed or Rectangle(*block)) if is_held else each
            for each, is_held, block in zip(problem.departments, held, problem._needs.current.tolist(), strict=True)
        ]
        flow = Flow(matrix=problem._chart[np.ix_(self.order, self.order)])
        self.problem = problem = replace(problem, departments=[departments[each] for each in self.order], flow=flow)
        self.scaled = scaled = ScaledProblem.of(problem)
        building = problem._building
        self.voids = np.vstack([building.outside, common(building.obstacles, building.bounds)])
        self.voids = self.voids[(sides_of(self.voids) > 0).all(axis=1)]
        self.slicing = slicing = Slicing(scaled)
        own, total = slicing.areas[: scaled.movable].sum(), np.diff(slicing.floor, axis=0).prod()
        slicing.spare = float(total - own) if own < (1 - NO_SPARE) * total else 0.0
        if not (slicing.spare or problem._needs.on_wall.any()):
            # One strip along the top, in place of a sliver beside every block.
            slicing.floor = slicing.floor * [1, own / total]
        empty = MARKERS + min(JOINT_SPACE.covers * (len(self.voids) + int(stays.sum())), JOINT_SPACE.most_covers)
        slicing.areas = np.r_[slicing.areas, np.zeros(empty)]
        slicing.leaves = np.r_[: scaled.movable, problem.size : len(slicing.areas)]
        slicing.bucket = points_bucket(len(slicing.areas) + 2)
        self.marker = len(slicing.areas) - MARKERS
        self.side = float(np.sqrt(problem._needs.area[: scaled.movable]).mean() / scaled.length)
        self.least_side = float(problem._needs.least_sides.min() / scaled.length)
        self.least_half = min(JOINT_SPACE.least_width * self.side, self.least_side) / 2
        self.unit = peak * scaled.length

    def space(self) -> JointSpace:
        scaled, tree, bucket = self.scaled, self.slicing.space(), self.slicing.bucket
        chart = self.problem._chart / self.peak
        trips, standing = np.argwhere(chart), centred(np.vstack([scaled.inward(self.voids), scaled.anchors()]))
        inherited: dict[str, Any] = {each.name: getattr(tree, each.name) for each in fields(tree)}
        inherited |= {
            "site": replace(tree.site, typical_cost=real(JOINT_SPACE.warmth * self.side)),
            "forces": padded(np.full(bucket, JOINT_SPACE.force), bucket),
            "group_count": whole(0),
        }
        return JointSpace(
            **inherited,
            marker=whole(self.marker),
            least_half=real(self.least_half),
            least_contact=real(min(JOINT_SPACE.least_contact * self.side, self.least_side / 2)),
            detour_price=real(JOINT_SPACE.detour_price),
            steep_length=real(JOINT_SPACE.steep_length * self.side),
            standing=padded(standing, STANDING_PLACES, 4),
            void_count=whole(len(self.voids)),
            standing_count=whole(len(standing)),
            trips=padded(trips, bucket**2, 2, dtype=np.int32),
            trip_loads=padded(chart[tuple(trips.T)], bucket**2),
            trip_count=whole(len(trips)),
            totals=padded([chart.sum(axis=1), chart.sum(axis=0)], 2, bucket),
            genes=padded([0], bucket, dtype=np.int32),
        )

    def _cells(self, genome: Genome) -> Floats:
        """[leaf, 4] as `Blocks`, in double precision."""
        slicing = self.slicing
        areas = (slicing.areas + slicing.spare / SHARES * genome[1, : len(slicing.areas)]).tolist()
        tokens = genome[0, : 2 * len(slicing.leaves) - 1].tolist()
        sums: list[float] = []
        shares = []
        for token in reversed(tokens):
            parts = (areas[token], 0.0) if token >= 0 else (sums.pop(), sums.pop())
            sums.append(sum(parts))
            shares.append(parts[0] / (sums[-1] or 1))
        cells, waiting = np.zeros((len(areas), 2, 2)), [slicing.floor]
        for token, share in zip(tokens, reversed(shares), strict=True):
            near = waiting.pop()
            if token >= 0:
                cells[token] = near
                continue
            (side, axis), near, far = divmod(-1 - token, 2), near.copy(), near.copy()
            near[1 - side, axis] = far[side, axis] = far[side, axis] + share * (far[1 - side, axis] - far[side, axis])
            waiting += [far, near]
        return centred(cells)

    def boxes(self, genome: Genome) -> tuple[Floats, Floats]:
        """The box of every department, in the order of the caller's problem, and that of the loop."""
        scaled, needs, cells = self.scaled, self.problem._needs, self._cells(genome)
        markers = (Blocks(*each) for each in cells[self.marker :])
        loop = loop_between(np, next(markers), next(markers), self.least_half, self.slicing.floor)
        least = np.hstack(
            [needs.least_sides, np.where(needs.turns[:, None], needs.least_sides[:, ::-1], needs.least_sides)]
        )
        free = slice(scaled.movable)
        blocks = block_in(np, Blocks(*cells[free].T), loop, self.slicing.areas[free], least[free].T / scaled.length)
        rows = np.vstack([np.array(blocks).T, np.array(loop)])
        boxes = around(rows[:, :2], 2 * rows[:, 2:])
        origin = np.tile(self.problem._building.bounds[:2], 2)
        return scaled.outward(boxes.reshape(-1, 2, 2))[np.argsort(self.order)], boxes[-1] * scaled.length + origin
