"""Sizes a sketch's blocks and places its aisles, all at once and exactly. No JAX.

While each pair keeps its order and each trip its route, the driven cost is convex. So this is the floor plan's sizing,
with the aisles as further things. It makes the changes that the lattice finds hardest, such as a whole row getting
deeper, and it removes the last small faults. The blocks keep a little apart, so that they can be rounded outwards to
a lattice finer than the search's.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from jaxlayout.families.floor_plan.boxes import blocks_of, centres_of, common, gaps, grown, sides_of
from jaxlayout.families.floor_plan.driving.ways import openings, reach_of, width_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.sizing_pass import SizingPass
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch
from jaxlayout.families.floor_plan.search.tuning import LATTICE, SKETCHING
from jaxlayout.model.arrays import Floats, Indices, Mask


class _AislePass(SizingPass):
    """Its things are the departments, the doors, the voids, the columns and the aisles.

    A node is a junction of two aisles, or the stop from which an aisle serves a department or a door.
    """

    def __init__(self, problem: FloorPlanProblem, sketch: Sketch, held: Mask, lattice: Lattice) -> None:
        self.lines, self.lattice, self.held = sketch.aisles, lattice, held
        self.half = width_of(problem) / 2
        super().__init__(problem, sketch.boxes, held, ~problem._needs.soft)
        self.first_aisle = len(self.rough) - len(self.lines)

    def _others(self) -> tuple[Floats, Mask, Mask]:
        standing = np.vstack([super()._others()[0], self.problem._columns])
        axes = np.eye(2, dtype=bool)[sides_of(self.lines).argmax(axis=1)]
        stretches = np.vstack([np.zeros((len(standing), 2), dtype=bool), axes])
        return np.vstack([standing, grown(self.lines, self.half)]), np.asarray(stretches.any(axis=1)), stretches

    def _spacings(self) -> Floats:
        problem, index, spacings = self.problem, np.arange(len(self.rough)), super()._spacings()
        is_aisle, first_column = index >= self.first_aisle, self.first_aisle - len(problem._columns)
        is_column = (index >= first_column) & ~is_aisle
        inner = common(self._outward(self.rough), self.building.bounds)
        off_main_aisles = np.abs(inner[:, None] - common(problem._main_aisles, self.building.bounds)).max(axis=2)
        is_main_aisle = off_main_aisles.min(axis=1, initial=np.inf) < self.building.tolerance
        is_solid = (index >= problem.size + len(problem._doors)) & ~is_aisle & ~is_main_aisle
        spacings[np.ix_(is_aisle, is_solid)] = spacings[np.ix_(is_solid, is_aisle)] = 0
        soft = np.flatnonzero(problem._needs.soft)
        spacings[np.ix_(soft, is_column)] = spacings[np.ix_(is_column, soft)] = np.nan
        # Rounding takes a block up to the next line of the lattice, and so never past a thing that lies on one.
        steps, is_rounded = self.lattice.inward(inner), (index < problem.size) & self.moves
        is_clear = (np.abs(steps - steps.round()) < 1e-3).all(axis=1) & ~self.moves
        pads = self.lattice.step * (is_rounded[:, None] & ~is_clear)
        return np.asarray(spacings + pads + pads.T)

    def _gates(self) -> tuple[Indices, Indices, Indices, Mask]:
        """Of each stop: its point, its aisle, the axis along which it faces, and whether it is that point's nearest."""
        count = len(self.problem._chart)
        boxes, lines = self.rough[:count], self._inward(self.lines)
        half = self.half / self.building.longer_side
        apart = gaps(np.tile(centres_of(boxes), 2)[:, None], lines)
        along, ahead = self._leeway(np.arange(count))
        aside, before = (
            apart - (sides_of(boxes) / 2 - along[:, None]).clip(0)[:, None],
            apart - sides_of(boxes)[:, None] / 2 - ahead[:, None, None],
        )
        misses = before.clip(0) + aside.clip(0)[..., ::-1]
        miss = misses.min(axis=2)
        is_nearest = np.arange(len(lines)) == miss.argmin(axis=1)[:, None]
        points, aisles = np.nonzero((is_nearest | (miss < SKETCHING.near_miss * half)) & self._is_driven_to[:, None])
        return points, aisles, misses.argmin(axis=2)[points, aisles], is_nearest[points, aisles]

    def _leeway(self, points: Indices) -> tuple[Floats, Floats]:
        """How far a stop must be from its block's corners, and how far it may be from its side."""
        problem, is_door = self.problem, points >= self.problem.size
        blocks = np.minimum(points, problem.size - 1)
        frontage = np.minimum(LATTICE.frontage * self.half, problem._needs.least_sides.min(axis=1) / 2) * ~self.held
        reach = max(
            min(reach_of(problem), problem._needs.least_sides.min()) - 2 * self.lattice.step, 2 * self.lattice.step
        )
        along, ahead = np.where(is_door, -self.half, frontage[blocks]), self.half + reach * ~is_door
        return along / self.building.longer_side, ahead / self.building.longer_side

    def _trips(self) -> Floats:
        """[point, point]. A door that opens into a block hands its trips to that block."""
        problem = self.problem
        chart = np.triu(problem._chart + problem._chart.T, 1)
        ends, opens = (
            np.arange(len(chart)),
            openings(
                problem,
                blocks_of(self._outward(self.rough[: problem.size])),
            ),
        )
        ends[problem.size :] = np.where(opens.any(axis=1), opens.argmax(axis=1), ends[problem.size :])
        trips = np.zeros_like(chart)
        np.add.at(trips, (ends[:, None], ends), chart / (chart.sum() or 1))
        np.fill_diagonal(trips, 0)
        return trips

    def _flows(self) -> None:
        problem, program, lines, trips = self.problem, self.program, self._inward(self.lines), self._trips()
        count, half = len(trips), self.half / self.building.longer_side
        self._is_driven_to = (np.arange(count) < problem.size) | (trips + trips.T).any(axis=1)
        points, served_by, axes, is_nearest = self._gates()
        first, second = np.nonzero(np.triu(gaps(lines[:, None], lines).max(axis=2) <= SKETCHING.near_miss * half, 1))
        centres = centres_of(self.rough[:count])
        spots = np.vstack(
            [
                centres[points].clip(lines[served_by, :2], lines[served_by, 2:]),
                centres_of(common(lines[first], lines[second])),
            ]
        )
        junctions = len(points) + np.arange(len(first))
        nodes, aisles = np.r_[np.arange(len(points)), junctions, junctions], np.r_[served_by, first, second]
        loads = _loads(trips, centres, spots, points, nodes, aisles)

        # Only the stops that are used keep their blocks at their aisles.
        is_used = np.r_[is_nearest | (loads[: len(points), len(spots) :].any(axis=1)), np.ones(len(first), dtype=bool)]
        places = [program.variables(spots[:, axis], is_used) for axis in range(2)]
        nodes, aisles = nodes[is_used[nodes]], self.first_aisle + aisles[is_used[nodes]]
        for axis in range(2):
            off = places[axis][nodes] - self.centres[axis][aisles]
            self._wish(*(off * way + self.halves[axis][aisles] - half for way in (1, -1)))
        stops = np.flatnonzero(is_used[: len(points)])
        along, ahead = self._leeway(points[stops])
        for axis in range(2):
            off = places[axis][stops] - self.centres[axis][points[stops]]
            room = self.halves[axis][points[stops]] + np.where(axes[stops] == axis, ahead, -along)
            self._wish(off + room, room - off)
        every_aisle, bounds = self.first_aisle + np.arange(len(lines)), self._inward(self.building.bounds)
        self._wish(*((self._side(side, every_aisle) - bounds[side]) * (1 if side < 2 else -1) for side in range(4)))
        program.minimise(
            (self.halves[0][every_aisle] + self.halves[1][every_aisle]) * (SKETCHING.length_price / len(lines))
        )

        program.minimise(
            (self.centres[0] + self.centres[1])[np.arange(problem.size)] * (SKETCHING.gravity / problem.size)
        )

        tails, heads = np.nonzero(loads[: len(spots)])
        is_leg = heads >= len(spots)
        for axis in range(2):
            legs = places[axis][tails[is_leg]] - self.centres[axis][heads[is_leg] - len(spots)]
            drives = places[axis][tails[~is_leg]] - places[axis][heads[~is_leg]]
            for way, prices in ((legs, loads[tails, heads][is_leg]), (drives, loads[tails, heads][~is_leg])):
                length = program.paid(prices)
                program.require(length - way, length + way)


def _loads(trips: Floats, centres: Floats, spots: Floats, points: Indices, nodes: Indices, aisles: Indices) -> Floats:
    """What the shortest routes put between two nodes, or a node and a point, which follow the nodes. Each pair once.

    The first nodes are the stops of `points`, and each of `nodes` lies on one of `aisles`.
    """
    count, size, stops = len(spots), len(centres), np.arange(len(points))
    order = np.lexsort((spots[nodes].sum(axis=1), aisles))
    is_next = aisles[order[1:]] == aisles[order[:-1]]
    one, other = nodes[order[:-1]][is_next], nodes[order[1:]][is_next]
    # Each point is there as a source and as a target, so that no route passes through it.
    tails, heads = np.r_[one, other, count + points, stops], np.r_[other, one, stops, count + size + points]
    places, lengths = np.vstack([spots, centres, centres]), np.zeros((count + 2 * size,) * 2)
    lengths[tails, heads] = np.abs(places[tails] - places[heads]).sum(axis=1) + 1e-9
    before = csgraph.dijkstra(sparse.csr_matrix(lengths), indices=count + np.arange(size), return_predecessors=True)[1]
    sources, targets = np.nonzero(trips)
    volumes, heads, loads = trips[sources, targets], count + size + targets, np.zeros((count + size,) * 2)
    while (goes_on := before[sources, heads] >= 0).any():
        sources, heads, volumes = sources[goes_on], heads[goes_on], volumes[goes_on]
        tails = before[sources, heads]
        np.add.at(loads, (tails, np.where(heads < count, heads, heads - size)), volumes)
        heads = tails
    return np.triu(loads + loads.T, 1)


def can_be_polished(problem: FloorPlanProblem) -> bool:
    """Rounding to a planner's grid would undo it, and it knows nothing of ratings."""
    things = problem.size + len(problem._building.voids) + len(problem._columns)
    return (
        problem.grid is None
        and problem.maintenance is None
        and problem.size <= SKETCHING.most_departments
        and things <= SKETCHING.most_things
    )


def polished(problem: FloorPlanProblem, sketch: Sketch, fine: Lattice, end: float = math.inf) -> Sketch | None:
    """With its blocks on the fine lattice. `end` is a moment of `time.monotonic`."""
    needs, blocks = problem._needs, blocks_of(sketch.boxes)
    stays = needs.fixed | (may_stay(problem) & problem._leaving_counts() & ~problem._moved(blocks))
    held, result = stays | openings(problem, blocks).any(axis=0), None
    for _ in range(SKETCHING.passes if len(sketch.aisles) and not held.all() else 0):
        sizing = _AislePass(problem, result or sketch, held, fine)
        if sizing.solve(end) is None:
            break
        lines = grown(sizing.sized[sizing.first_aisle :], -sizing.half).reshape(-1, 2, 2)
        lines = np.where(np.diff(lines, axis=1) < problem._building.tolerance, lines.mean(axis=1, keepdims=True), lines)
        result = Sketch(np.where(held[:, None], sketch.boxes, sizing.sized[: problem.size]), lines.reshape(-1, 4))
    if result is None:
        return None
    steps, slack = fine.inward(result.boxes), problem._building.tolerance / fine.step / 4
    low, high = np.floor(steps[:, :2] + slack), np.ceil(steps[:, 2:] - slack)
    return result._replace(boxes=np.where(held[:, None], sketch.boxes, fine.outward(np.hstack([low, high]))))
