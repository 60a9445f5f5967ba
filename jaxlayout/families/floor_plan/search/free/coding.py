"""A floor plan as the padded arrays of its free space, and genomes to and from the host's boxes."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jaxlayout.families.floor_plan.boxes import TOLERANCE, blocks_of, boxes_of, common
from jaxlayout.families.floor_plan.search.free.proposals import BlockBounds
from jaxlayout.families.floor_plan.search.free.space import FreeSpace
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem, points_bucket
from jaxlayout.families.floor_plan.search.site import FAR, Blocks, centred
from jaxlayout.families.floor_plan.search.tuning import FREE, PACKING
from jaxlayout.kernels.padding import padded, real, whole
from jaxlayout.model.arrays import Floats, Mask


class Free:
    def __init__(self, scaled: ScaledProblem) -> None:
        self.scaled, self.problem = scaled, scaled.problem
        self.standing = centred(np.vstack([scaled.anchors(), scaled.inward(self.problem._building.voids)]))
        """The things that can't move."""
        self.count = scaled.movable + len(self.standing)
        self.bucket = points_bucket(self.count)
        self.has_home: Mask = may_stay(self.problem) & self.problem._leaving_counts()
        self.homes = np.where(self.has_home[:, None], boxes_of(self.problem._needs.current), 0)

    def _rows(self, boxes: Floats) -> NDArray[np.float32]:
        """[4, thing], from the host's box of every department."""
        rows = np.zeros((4, self.bucket), np.float32)
        rows[:, : self.count] = np.vstack([centred(self.scaled.inward(boxes[self.scaled.free])), self.standing]).T
        return rows

    def genome(self, boxes: Floats) -> NDArray[np.int32]:
        """A block that is on its current one, to the tolerance, gets the very same bits."""
        stays = self.has_home & ~self.problem._moved(blocks_of(boxes))
        return self._rows(np.where(stays[:, None], self.homes, boxes)).view(np.int32)

    def boxes(self, genome: NDArray[np.int32]) -> Floats:
        scaled, rows = self.scaled, np.ascontiguousarray(genome).view(np.float32)
        centres, halves = rows[:2].T.astype(float), rows[2:].T.astype(float)
        boxes = scaled.outward(np.stack([centres - halves, centres + halves], axis=1))
        stays = np.zeros(len(boxes), dtype=bool)
        stays[scaled.free] = (rows == self._rows(self.homes))[:3, : scaled.movable].all(axis=0)
        return np.where((stays & self.has_home)[:, None], self.homes, boxes)

    def _limits(self) -> BlockBounds:
        scaled, needs = self.scaled, self.problem._needs
        zones = scaled.inward(common(needs.zones, self.problem._building.bounds)[scaled.free])
        room = (zones[:, 1] - zones[:, 0]) / 2
        area, least = needs.area[scaled.free] / scaled.length**2 / 4, needs.least_sides[scaled.free] / scaled.length / 2
        narrowest, widest = np.maximum(least[:, 0], area / room[:, 1]), np.minimum(area / least[:, 1], room[:, 0])
        # A footprint keeps to the turns that fit its zone.
        straight, turned = ((each <= room + 2 * TOLERANCE).all(axis=1) for each in (least, least[:, ::-1]))
        turned &= needs.turns[scaled.free]
        widths = np.where(straight | ~turned, *least.T), np.where(turned, least[:, 1], least[:, 0])
        soft = needs.soft[scaled.free]
        ranges = np.where(soft, [np.minimum(narrowest, widest), widest], np.sort(widths, axis=0))
        columns = (area, *ranges, ~soft, *zones.reshape(-1, 4).T)
        # The padding is a unit square, so that it never divides by zero.
        return BlockBounds(
            *(padded(np.r_[each, np.ones(self.bucket - scaled.movable)], self.bucket) for each in columns)
        )

    def packing_space(self) -> FreeSpace:
        """Its flows and costs of moving count little, and so all departments push nearly alike."""
        scaled = self.scaled
        space = Free(scaled._replace(weights=PACKING.flows * scaled.weights, unit=scaled.unit / PACKING.flows)).space()
        return replace(
            space, site=replace(space.site, typical_cost=real(PACKING.warmth * float(space.site.typical_side)))
        )

    def space(self, seeds: Floats | None = None) -> FreeSpace:
        """Fresh genomes are the boxes `seeds`. Without them, they are random, but for those that pay for leaving."""
        scaled, problem, bucket = self.scaled, self.problem, self.bucket
        needs, kinds = (
            problem._needs,
            np.searchsorted([problem.size, len(scaled.order)], np.arange(self.count), "right"),
        )
        is_block, is_void = kinds == 0, kinds == 2
        clearances = np.full((bucket, bucket), -FAR)
        clearances[: scaled.movable, : self.count] = np.select(
            [is_block, is_void], [problem.clearance / scaled.length, 0], -FAR
        )
        np.fill_diagonal(clearances, -FAR)
        seeded = np.ones(bucket)
        seeded[: scaled.movable] = self.has_home[scaled.free] | (seeds is not None)
        forced = int((~np.isnan(needs.current[:, 0]) & ~may_stay(problem)).sum())
        return FreeSpace(
            size=whole(scaled.movable),
            site=scaled.site(bucket),
            count=whole(self.count),
            weights=padded(scaled.weights, bucket, bucket),
            clearances=padded(clearances, bucket, bucket),
            forces=padded(
                np.r_[
                    scaled.forces * np.where(needs.soft[scaled.free], 1, FREE.rigid_force),
                    np.full(len(self.standing), FREE.standing_force * scaled.forces.mean()),
                ],
                bucket,
            ),
            limits=self._limits(),
            on_wall=padded(needs.on_wall[scaled.free], bucket),
            seeds=Blocks(
                *(padded(each, bucket) for each in self.genome(self.homes if seeds is None else seeds).view(np.float32))
            ),
            seeded=padded(seeded, bucket),
            warmth=real(1 if seeds is None else FREE.refining_warmth),
            homes=Blocks(*(padded(each, bucket) for each in self._rows(self.homes))),
            has_home=padded(self.has_home[scaled.free], bucket),
            move_costs=padded((needs.move_cost * problem._scale / scaled.unit)[scaled.free], bucket),
            max_moves=real(scaled.movable if problem.max_moves is None else problem.max_moves - forced),
        )
