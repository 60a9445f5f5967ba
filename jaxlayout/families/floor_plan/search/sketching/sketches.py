"""First plans for the lattice search: a network of aisles, and the blocks packed along it. No JAX."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.boxes import around, common, gaps, grown, sides_of
from jaxlayout.families.floor_plan.driving.ways import reach_of, width_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import Transport
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.skeletons import Skeletons
from jaxlayout.families.floor_plan.search.tuning import SKETCHING
from jaxlayout.model.arrays import Floats


class Sketch(NamedTuple):
    """It may break rules."""

    boxes: Floats  # [department, box]
    aisles: Floats  # [aisle, box]
    """Centre lines, as boxes without thickness."""


def rooms_without(rooms: Floats, taken: Floats, least: float) -> Floats:
    """The largest free rectangles that are left, but for those narrower than `least`."""
    is_hit = gaps(rooms, taken).max(axis=1) < 0
    parts = np.repeat(rooms[is_hit, None], 4, axis=1)
    parts[:, range(4), [2, 3, 0, 1]] = taken
    parts, kept = parts.reshape(-1, 4), rooms[~is_hit]
    parts = parts[sides_of(parts).min(axis=1) >= least]
    outward, everyone = np.array([-1, -1, 1, 1]), np.vstack([parts, kept])
    within = ((parts * outward)[:, None] <= everyone * outward).all(axis=2)
    # Of equal ones the first stays.
    within[:, : len(parts)] &= ~(within[:, : len(parts)].T & np.tri(len(parts), dtype=bool).T)
    return np.vstack([kept, parts[~within.any(axis=1)]])


class Sketcher:
    def __init__(self, problem: FloorPlanProblem, lattice: Lattice, standing: Floats) -> None:
        """`standing` has the box of each block that is to stay where it is, and NaN for the others."""
        self.problem, self.lattice, self.standing = problem, lattice, standing
        self.loose = np.flatnonzero(np.isnan(standing[:, 0]))
        self.skeletons = Skeletons(problem, lattice, standing) if problem.transport is Transport.AISLES else None

    def sketches(self, rng: np.random.Generator) -> Iterator[Sketch]:
        """Without end. The first has few aisles and deep blocks, which is the likeliest to fit."""
        depths = np.sqrt(np.average(self.problem._needs.area, weights=self.problem._needs.area)) * np.array(
            SKETCHING.depths
        )
        depth = depths.mean()
        while True:
            aisles = self.skeletons.made(depth * bool(len(self.loose)), rng) if self.skeletons else np.empty((0, 4))
            yield Sketch(self._packed(aisles, depth, rng), aisles)
            depth = rng.uniform(*depths)

    def _on_lattice(self, taken: Floats) -> Floats:
        """In steps: the least box on the lattice around each."""
        steps, slack = self.lattice.inward(taken), self.problem._building.tolerance / self.lattice.step / 4
        return np.hstack([np.floor(steps[:, :2] + slack), np.ceil(steps[:, 2:] - slack)])

    def _packed(self, aisles: Floats, depth: float, rng: np.random.Generator) -> Floats:
        """The largest first, each in a corner of a free rectangle, at an aisle. What finds no room lies anywhere."""
        problem, lattice, needs, building = self.problem, self.lattice, self.problem._needs, self.problem._building
        boxes, least = self.standing.copy(), float(np.floor(needs.least_sides.min() / lattice.step))
        swept = grown(aisles, width_of(problem) / 2) if self.skeletons else aisles
        rooms = np.hstack(
            [
                np.ceil(lattice.inward(building.bounds)[None, :2] - 1e-6),
                np.floor(lattice.inward(building.bounds)[None, 2:] + 1e-6),
            ]
        )
        stand = grown(np.delete(boxes, self.loose, axis=0), problem.clearance)
        for taken in (
            self._on_lattice(np.vstack([swept, building.outside, building.obstacles, stand])) if len(self.loose) else ()
        ):
            rooms = rooms_without(rooms, taken, least)
        widths = lattice.widths(problem)
        is_choosy = needs.on_wall | np.isfinite(needs.zones[:, 0])
        for number in self.loose[
            np.lexsort((-needs.area[self.loose] * rng.uniform(0.8, 1, len(self.loose)), ~is_choosy[self.loose]))
        ].tolist():
            if (
                box := self._place(number, widths[number], rooms, lattice.inward(aisles), depth / lattice.step)
            ) is None:
                boxes[number] = around(
                    rng.uniform(building.bounds[:2], building.bounds[2:]), np.full(2, np.sqrt(needs.area[number]))
                )
            else:
                boxes[number] = lattice.outward(box)
                rooms = rooms_without(rooms, self._on_lattice(grown(boxes[[number]], problem.clearance))[0], least)
        return boxes

    def _place(self, number: int, widths: Floats, rooms: Floats, aisles: Floats, depth: float) -> Floats | None:
        """All lengths are in steps."""
        problem, lattice = self.problem, self.lattice
        rooms = common(rooms, lattice.zones[number])
        room, area = np.floor(sides_of(rooms) + 1e-6).clip(1), lattice.area[number]
        if problem._needs.soft[number]:
            # As deep as the room, as half of it, or as the aisles were planned for; along either axis.
            depths = np.stack([room, np.floor(room / 2).clip(1), np.full_like(room, np.ceil(depth))], axis=1)
            width = np.hstack([depths[..., 0], np.ceil(area / depths[..., 1])]).clip(*widths)
            height = np.maximum(np.ceil(area / width), lattice.shortest[number])
        else:
            width = np.tile(widths, (len(rooms), 1))
            height = problem._needs.area[number] / lattice.step**2 / width
        sides = np.stack([width, height], axis=-1)
        rows, shapes = np.nonzero((sides <= sides_of(rooms)[:, None] + 1e-6).all(axis=2))
        rows, sides = np.repeat(rows, 4), np.repeat(sides[rows, shapes], 4, axis=0)
        is_high = np.tile([(False, False), (True, False), (False, True), (True, True)], (len(shapes), 1))
        corners = np.where(is_high, np.floor(rooms[rows, 2:] - sides + 1e-6), rooms[rows, :2])
        boxes, spare = np.hstack([corners, corners + sides]), sides_of(rooms[rows]) - sides
        is_sound, fronts = np.ones(len(boxes), dtype=bool), np.zeros(len(boxes))
        if self.skeletons:
            apart, ahead = (
                gaps(boxes[:, None], aisles),
                (width_of(problem) / 2 + min(reach_of(problem), problem._needs.least_sides.min())) / lattice.step,
            )
            frontage = np.minimum(sides.min(axis=1, keepdims=True), width_of(problem) / lattice.step) / 2
            faces = (apart[..., ::-1] <= 1e-6 - frontage[..., None]) & (apart <= ahead + 1e-6)  # [box, aisle, axis]
            is_sound &= faces.any(axis=(1, 2))
            fronts = (faces.any(axis=1) * sides[:, ::-1]).sum(axis=1)
        if problem._needs.on_wall[number]:
            is_sound &= problem._building.off_wall(lattice.outward(boxes)).min(axis=1) < lattice.step
        if not problem._needs.soft[number]:
            is_sound &= (gaps(lattice.outward(boxes)[:, None], problem._columns).max(axis=2) >= 0).all(axis=1)
        if not is_sound.any():
            return None
        # A strip that is left beside the block is wasted if it is narrow, and harmless if there is none.
        waste = (np.where(spare < depth / 2, spare, depth / 2) * sides[:, ::-1]).sum(axis=1)
        # Places at an aisle are scarcer than floor.
        waste += fronts * depth * SKETCHING.front_price
        return np.asarray(boxes[np.where(is_sound, waste + 1e-3 * spare.min(axis=1), np.inf).argmin()])
