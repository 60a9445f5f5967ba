"""Turns rough blocks into an exact plan. Once each pair is known to be left of, or below, the other, the best sizes
and places are a convex problem, which is solved here in double precision.

Overlaps and broken rules are allowed at a high price, so the program always has a solution. Its blocks give new
relations for the next pass, and the host's checker decides whether a pass has made a plan.
"""

import itertools
import math
import time
from collections.abc import Sequence

import numpy as np

from jaxlayout.families.floor_plan.boxes import TOLERANCE, around, blocks_of, centres_of, common, gaps, sides_of
from jaxlayout.families.floor_plan.faults import Fault, faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.cone_program import Affine, ConeProgram
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.tuning import SIZING
from jaxlayout.families.floor_plan.travel.direct import straight_trips
from jaxlayout.model.arrays import Floats, Indices, Mask
from jaxlayout.model.geometry import Metric

# Counting further would only take time.
MAX_FAULTS = 200


def exact_blocks(problem: FloorPlanProblem, boxes: Floats) -> Floats:
    """Blocks of the right areas and shapes around the boxes' centres. Those that stay keep their very figures."""
    needs = problem._needs
    blocks = blocks_of(around(centres_of(boxes), sides := needs.shaped_like(sides_of(boxes))))
    blocks[:, 2:] = sides
    blocks = np.where(needs.fixed[:, None], needs.fixed_blocks, blocks)
    return np.where((may_stay(problem) & ~problem._moved(blocks_of(boxes)))[:, None], needs.current, blocks)


def settled(problem: FloorPlanProblem, boxes: Floats, seconds: float = math.inf) -> tuple[Floats, list[Fault]]:
    """The best blocks that a few passes make of the boxes within about `seconds`, and their faults, if any."""
    end, needs = time.monotonic() + seconds, problem._needs

    def judged(boxes: Floats) -> tuple[Floats, list[Fault], float]:
        broken = list(itertools.islice(faults(problem, blocks := exact_blocks(problem, boxes)), MAX_FAULTS))
        return blocks, broken, math.inf if broken else problem._costed(blocks, straight_trips(problem, blocks)).cost

    best, broken, least = judged(boxes)
    if not broken and is_full(problem):
        return best, broken
    held = needs.fixed | (problem._leaving_counts() & may_stay(problem) & ~problem._moved(best))
    # These must touch something, so they can't be left larger than their area and be trimmed afterwards.
    touching = needs.on_wall.copy()
    touching[[each for pair, (_, most) in problem._ranges.items() if most < math.inf for each in pair]] = True
    last_length = math.inf
    for _ in range(SIZING.max_passes):
        sized = _Pass(problem, boxes, held, ~needs.soft).solve(end)
        if sized and (touching & (sides_of(sized[0]).prod(axis=1) > needs.area * (1 + TOLERANCE / 10))).any():
            sized = _Pass(problem, sized[0], held, ~needs.soft | touching).solve(end)
        if sized is None:
            break
        boxes, fault_length = sized
        blocks, left, cost = judged(boxes)
        goes_on = cost < least - SIZING.least_gain * abs(cost) or (
            bool(broken) and fault_length < (1 - SIZING.least_mending) * last_length
        )
        if (len(left), cost) < (len(broken), least):
            best, broken, least = blocks, left, cost
        if not goes_on:
            break
        last_length = fault_length
    return best, broken


def is_full(problem: FloorPlanProblem) -> bool:
    building = problem._building
    return bool(problem._needs.area.sum() > (1 - 1e-5) * building.free_area(building.bounds, np.empty((0, 4))))


class _Pass:
    """One cone program. Its things are the departments, the doors and the voids, in lengths of the longer side."""

    def __init__(self, problem: FloorPlanProblem, boxes: Floats, held: Mask, rigid: Mask) -> None:
        self.problem, self.program, self.building = problem, ConeProgram(), problem._building
        standing = np.vstack([np.tile(problem._doors, 2), self.building.voids])
        self.rough = self._inward(np.vstack([boxes, standing]))
        self.moves = np.r_[~held, np.zeros(len(standing), dtype=bool)]
        sides = sides_of(self.rough)
        shaped = problem._needs.shaped_like(sides_of(boxes)) / self.building.longer_side
        sides[: problem.size] = np.where(held[:, None], sides[: problem.size], shaped)
        self.stretches = np.r_[~held & ~rigid, np.zeros(len(standing), dtype=bool)]
        self.centres = [self.program.variables(each, self.moves) for each in centres_of(self.rough).T]
        self.halves = [self.program.variables(each / 2, self.stretches) for each in sides.T]
        self.slacks: list[Affine] = []

    def _inward(self, boxes: Floats) -> Floats:
        return np.asarray((boxes - np.tile(self.building.bounds[:2], 2)) / self.building.longer_side)

    def solve(self, end: float) -> tuple[Floats, float] | None:
        """The departments' boxes, and the length of their faults in all."""
        if time.monotonic() >= end:
            return None
        for add in (self._shapes, self._relations, self._walls, self._separations, self._flows):
            add()
        if (values := self.program.solve(max(end - time.monotonic(), 1e-3))) is None:
            return None
        centres, halves = (
            np.column_stack([each.at(values) for each in parts]) for parts in (self.centres, self.halves)
        )
        boxes = around(centres, 2 * halves)[: self.problem.size] * self.building.longer_side
        return boxes + np.tile(self.building.bounds[:2], 2), sum(float(each.at(values).sum()) for each in self.slacks)

    def _wish(self, *not_negative: Affine) -> None:
        """Rows that may be broken at a price. All of one row's parts share its slack."""
        slack = self.program.paid(np.full(len(not_negative[0]), SIZING.fault_price))
        self.program.require(slack, *(each + slack for each in not_negative))
        self.slacks.append(slack)

    def _side(self, side: int, things: Indices) -> Affine:
        """The left, bottom, right or top of each."""
        return self.centres[side % 2][things] + self.halves[side % 2][things] * (1 if side >= 2 else -1)

    def _gap(self, axis: int, first: Indices, second: Indices) -> Affine:
        """The room between each pair along an axis, if they stay in their order."""
        order = np.where(self._apart(axis, first, second) >= 0, 1, -1)
        centres, halves = self.centres[axis], self.halves[axis]
        return (centres[second] - centres[first]) * order - halves[first] - halves[second]

    def _apart(self, axis: int, first: Indices, second: Indices) -> Floats:
        centres = centres_of(self.rough)[:, axis]
        return np.asarray(centres[second] - centres[first])

    def _shapes(self) -> None:
        needs, length = self.problem._needs, self.building.longer_side
        soft, moving = np.flatnonzero(self.stretches), np.flatnonzero(self.moves)
        across, up = (each[soft] for each in self.halves)
        self.program.require(
            across - needs.least_sides[soft, 0] / length / 2, up - needs.least_sides[soft, 1] / length / 2
        )
        # Width times height is at least the area. Each cone is scaled to its block, so that small ones are as exact.
        root = np.sqrt(needs.area[soft]) / length
        self.program.require_cone((across + up) * (1 / root), (across - up) * (1 / root), across * 0 + 1)
        zones = self._inward(common(needs.zones, self.building.bounds))[moving]
        self._wish(*((self._side(side, moving) - zones[:, side]) * (1 if side < 2 else -1) for side in range(4)))

    def _relations(self) -> None:
        """Each pair stays apart along the axis where it has more room now."""
        size, count = self.problem.size, len(self.rough)
        is_block, is_door = (
            np.arange(count) < size,
            (np.arange(count) >= size) & (np.arange(count) < size + len(self.problem._doors)),
        )
        collides = (is_block[:, None] | is_block) & ~(is_door[:, None] | is_door) & ~np.eye(count, dtype=bool)
        axes, index = gaps(self.rough[:, None], self.rough).argmax(axis=2), np.arange(count)
        for axis in range(2):
            apart = self._apart(axis, index[:, None], index)
            before = collides & (axes == axis) & ((apart > 0) | ((apart == 0) & (index[:, None] < index)))
            # A pair with a block between them needs no row of its own.
            steps = before.astype(np.float32)
            needed = before & ((steps[:, :size] @ steps[:size]) == 0) & (self.moves[:, None] | self.moves)
            first, second = np.nonzero(needed)
            clearance = self.problem.clearance / self.building.longer_side * (is_block[first] & is_block[second])
            self._wish(self._gap(axis, first, second) - clearance)

    def _walls(self) -> None:
        """Each department that needs a wall keeps to the nearest."""
        needy = np.flatnonzero(self.problem._needs.on_wall & self.moves[: self.problem.size])
        outward = self.rough[needy] * self.building.longer_side + np.tile(self.building.bounds[:2], 2)
        nearest = self.building.off_wall(outward).argmin(axis=1)
        for side in range(4):
            on_this_side = self.building.wall_sides[nearest] == side
            chosen, walls = needy[on_this_side], self._inward(self.building.walls)[nearest[on_this_side]]
            off, along = self._side(side, chosen) - walls[:, side], 1 - side % 2
            ends = (
                self._side(along, chosen) - walls[:, along],
                (self._side(along + 2, chosen) - walls[:, along + 2]) * -1,
            )
            self._wish(off, off * -1, *ends)

    def _slopes(self, lengths: Floats) -> Floats:
        """[pair, axis]: the metric's gradient at these lengths, none of which is negative."""
        if self.problem.metric is Metric.CHEBYSHEV:
            return np.asarray(np.eye(2)[lengths.argmax(axis=1)])
        if self.problem.metric is Metric.EUCLIDEAN:
            return np.asarray(lengths / np.maximum(np.hypot(*lengths.T), 1e-300)[:, None])
        return (lengths > 0).astype(float)

    def _length_of(self, parts: Sequence[Sequence[Affine]]) -> Affine:
        """At least the metric's length of a way that, along each axis, is as long as the greatest of its parts."""
        program, none = self.program, np.zeros(len(parts[0][0]))
        across = program.variables(none)
        up = across if self.problem.metric is Metric.CHEBYSHEV else program.variables(none)
        program.require(*(length - part for length, its in zip((across, up), parts, strict=True) for part in its))
        if self.problem.metric is not Metric.EUCLIDEAN:
            return across if up is across else across + up
        program.require_cone(length := program.variables(none), across, up)
        return length

    def _separations(self) -> None:
        rules = np.array([(*pair, *bounds) for pair, bounds in self.problem._ranges.items()]).reshape(-1, 4)
        first, second = rules[:, :2].T.astype(np.intp)
        least, most = rules[:, 2:].T / self.building.longer_side
        now = gaps(self.rough[first], self.rough[second])
        # A pair that touches must part along the axis where it does.
        slopes = self._slopes(np.maximum(now, 1e-9 * np.eye(2)[now.argmax(axis=1)]))
        between = [self._gap(axis, first, second) for axis in range(2)]
        self._wish((between[0] * slopes[:, 0] + between[1] * slopes[:, 1] - least)[least > 0])
        near = np.isfinite(most)
        first, second = first[near], second[near]
        parts = [
            [
                self._side(axis, first) - self._side(axis + 2, second),
                self._side(axis, second) - self._side(axis + 2, first),
                self.centres[axis][first] * 0,
            ]
            for axis in range(2)
        ]
        self._wish(self._length_of(parts) * -1 + most[near])

    def _flows(self) -> None:
        weight = np.sum(list(self.problem._weights().values()), axis=0)
        moves = self.moves[: len(weight)]
        first, second = np.nonzero(np.triu(weight + weight.T, 1) * (moves[:, None] | moves))
        weights = (weight + weight.T)[first, second]
        weights /= np.abs(weights).sum() or 1
        apart = np.column_stack([self._apart(axis, first, second) for axis in range(2)])
        ways = [self.centres[axis][second] - self.centres[axis][first] for axis in range(2)]
        # Exact are the heavy pairs that are nearly in line. A pair that repels can't be: its cost is concave.
        is_exact = np.zeros(len(weights), dtype=bool)
        is_exact[np.argsort(-weights / (np.abs(apart).min(axis=1) + 0.01), kind="stable")[: SIZING.exact_pairs]] = True
        is_exact &= weights > 0
        self.program.minimise(
            self._length_of([[each[is_exact], each[is_exact] * -1] for each in ways]) * weights[is_exact]
        )
        slopes = self._slopes(np.abs(apart)) * np.sign(apart) * (weights * ~is_exact)[:, None]
        self.program.minimise(ways[0] * slopes[:, 0] + ways[1] * slopes[:, 1])
