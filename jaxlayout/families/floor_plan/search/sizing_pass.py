"""The cone program that finds the best sizes and places while each pair stays left of, or below, the other."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from jaxlayout.families.floor_plan.boxes import around, centres_of, common, gaps, sides_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.cone_program import Affine, ConeProgram
from jaxlayout.families.floor_plan.search.tuning import SIZING
from jaxlayout.model.arrays import Floats, Indices, Mask
from jaxlayout.model.geometry import Metric


class SizingPass:
    """One cone program. Its things are the departments, the doors and the voids, in lengths of the longer side."""

    def __init__(self, problem: FloorPlanProblem, boxes: Floats, held: Mask, rigid: Mask) -> None:
        self.problem, self.program, self.building = problem, ConeProgram(), problem._building
        others, others_move, others_stretch = self._others()
        self.rough = self._inward(np.vstack([boxes, others]))
        self.moves = np.r_[~held, others_move]
        sides = sides_of(self.rough)
        shaped = problem._needs.shaped_like(sides_of(boxes)) / self.building.longer_side
        sides[: problem.size] = np.where(held[:, None], sides[: problem.size], shaped)
        self.stretches = ~held & ~rigid
        self.centres = [self.program.variables(each, self.moves) for each in centres_of(self.rough).T]
        self.halves = [
            self.program.variables(sides[:, axis] / 2, np.r_[self.stretches, others_stretch[:, axis]])
            for axis in range(2)
        ]
        self.slacks: list[Affine] = []

    def _others(self) -> tuple[Floats, Mask, Mask]:
        """The boxes of the things after the departments, whether each may move, and along which axes it may stretch."""
        standing = np.vstack([np.tile(self.problem._doors, 2), self.building.voids])
        return standing, np.zeros(len(standing), dtype=bool), np.zeros((len(standing), 2), dtype=bool)

    def _spacings(self) -> Floats:
        """[thing, thing]: the gap that two must keep, or NaN where they may overlap."""
        index, size = np.arange(len(self.rough)), self.problem.size
        is_block, is_door = index < size, (index >= size) & (index < size + len(self.problem._doors))
        collides = (is_block[:, None] | is_block) & ~(is_door[:, None] | is_door) & (index[:, None] != index)
        return np.where(collides, self.problem.clearance * (is_block[:, None] & is_block), np.nan)

    def _inward(self, boxes: Floats) -> Floats:
        return np.asarray((boxes - np.tile(self.building.bounds[:2], 2)) / self.building.longer_side)

    def _outward(self, boxes: Floats) -> Floats:
        return np.asarray(boxes * self.building.longer_side + np.tile(self.building.bounds[:2], 2))

    def solve(self, end: float) -> tuple[Floats, float] | None:
        """`solve_unless` it goes on past `end`, a moment of `time.monotonic`."""
        return self.solve_unless(lambda: time.monotonic() >= end)

    def solve_unless(self, is_late: Callable[[], bool]) -> tuple[Floats, float] | None:
        """The departments' boxes, and the length of their faults in all."""
        if is_late():
            return None
        for add in (self._shapes, self._relations, self._walls, self._separations, self._flows):
            add()
        if (values := self.program.solve(is_late)) is None:
            return None
        centres, halves = (
            np.column_stack([each.at(values) for each in parts]) for parts in (self.centres, self.halves)
        )
        self.sized = self._outward(around(centres, 2 * halves))
        """The box of every thing."""
        return self.sized[: self.problem.size], sum(float(each.at(values).sum()) for each in self.slacks)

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
        soft, moving = np.flatnonzero(self.stretches), np.flatnonzero(self.moves[: self.problem.size])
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
        size, spacings, index = self.problem.size, self._spacings(), np.arange(len(self.rough))
        collides, axes = ~np.isnan(spacings), gaps(self.rough[:, None], self.rough).argmax(axis=2)
        for axis in range(2):
            apart = self._apart(axis, index[:, None], index)
            before = collides & (axes == axis) & ((apart > 0) | ((apart == 0) & (index[:, None] < index)))
            # A pair with a block between them needs no row of its own.
            steps = before.astype(np.float32)
            needed = before & ((steps[:, :size] @ steps[:size]) == 0) & (self.moves[:, None] | self.moves)
            # Of the things that stand on one side of it, only the nearest can stop it.
            room = self.rough[:, axis] - self.rough[:, axis + 2, None] - spacings / self.building.longer_side
            stands = ~self.moves & ~self.halves[axis].factors.any(axis=1)
            for pairs, rooms in ((needed, room), (needed.T, room.T)):
                nearest = np.where(pairs & stands, rooms, np.inf).argmin(axis=1)
                pairs &= ~stands | (index == nearest[:, None])
            first, second = np.nonzero(needed)
            self._wish(self._gap(axis, first, second) - spacings[first, second] / self.building.longer_side)

    def _walls(self) -> None:
        """Each department that needs a wall keeps to the nearest."""
        needy = np.flatnonzero(self.problem._needs.on_wall & self.moves[: self.problem.size])
        outward = self._outward(self.rough[needy])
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
