"""Networks of straight aisles for a search to begin with. No JAX.

A track is the whole length that a vehicle can drive along one line. Tracks are chosen greedily by what they serve:
blocks that stand, doors, and the floor within a block's depth. Then they are joined, and cut back to what is needed.
Aisles and tracks are centre lines, as boxes without thickness.
"""

import functools

import numpy as np

from jaxlayout.families.floor_plan.boxes import blocks_of, centres_of, common, gaps, grown, sides_of
from jaxlayout.families.floor_plan.driving.ways import Ways, openings, reach_of, width_of
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.model.arrays import Floats, Mask

# The floor is sampled at about so many spots, and each axis has at most so many lines along edges, and so many others.
SPOTS, EDGE_LINES, EVEN_LINES = 900, 160, 48
# Of a layout's driven stretches, those that carry this share of its travel are kept, on at most so many tracks.
DRIVEN_SHARE, DRIVEN_TRACKS = 0.995, 18
# Fewer than the kernels hold, so that they can add some.
MOST_TRACKS = 30


def _lengths(lines: Floats) -> Floats:
    return np.asarray(sides_of(lines).sum(axis=-1))


class Skeletons:
    def __init__(self, problem: FloorPlanFields, lattice: Lattice, standing: Floats) -> None:
        """`standing` has the box of each block that is to stay where it is, and NaN for the others."""
        self.problem, self.lattice, self.standing = problem, lattice, standing
        self.width, self.tolerance = width_of(problem), problem._building.tolerance
        blocks = standing[~np.isnan(standing[:, 0])]
        self.solids = np.vstack([blocks, problem._barriers])
        needs_aisle = (problem._loads + problem._loads.T)[problem.size :].any(axis=1)
        doors = problem._doors[needs_aisle & ~openings(problem, blocks_of(standing)).any(axis=1)]
        self.targets = np.vstack([blocks, np.tile(doors, 2)])
        self.tracks = np.vstack([self._tracks(axis, self._lines(axis, doors)) for axis in range(2)])
        apart = gaps(self.tracks[:, None], self.targets)  # [track, target, axis]
        faces = (apart.min(axis=2) <= self.tolerance) & (
            apart.max(axis=2) <= self.width / 2 + reach_of(problem) + self.tolerance
        )
        self.serves: Mask = np.where(
            np.arange(len(self.targets)) < len(blocks), faces, apart.max(axis=2) <= self.width / 2 + self.tolerance
        )
        self.meets: Mask = gaps(self.tracks[:, None], self.tracks).max(axis=2) <= self.tolerance
        self.spots, self.spot_area = self._spots(
            np.vstack([blocks, problem._building.obstacles, problem._building.outside])
        )

    def _lines(self, axis: int, doors: Floats) -> Floats:
        """Where the tracks that run along the axis lie."""
        problem, across, half, step = self.problem, 1 - axis, self.width / 2, self.lattice.step
        low, high = problem._building.bounds[across::2] + np.array([half, -half])
        even = np.round((np.linspace(low, high, EVEN_LINES) - half) / step) * step + half
        main = problem._main_aisles[:, across::2] + np.array([half, -half])
        edges, counts = np.unique(grown(self.solids, half)[:, across::2], return_counts=True)
        edges = edges[np.argsort(-counts, kind="stable")[:EDGE_LINES]]
        return np.unique(np.r_[even, edges, main.ravel(), main.mean(axis=1), doors[:, across]].clip(low, high))

    def _tracks(self, axis: int, lines: Floats) -> Floats:
        half, barred = self.width / 2, grown(self.solids, self.width / 2)
        low, high = self.problem._building.bounds[axis::2] + np.array([half, -half])
        barred = barred[np.argsort(barred[:, axis])]
        in_line = (barred[:, 1 - axis] + self.tolerance < lines[:, None]) & (
            lines[:, None] < barred[:, 3 - axis] - self.tolerance
        )
        # A track begins where all that came before has ended, and ends where the next thing begins.
        starts = np.maximum.accumulate(
            np.c_[np.full(len(lines), low), np.where(in_line, barred[:, axis + 2], low)], axis=1
        )
        ends = np.c_[np.where(in_line, barred[:, axis], -np.inf), np.full(len(lines), high)].clip(max=high)
        rows, columns = np.nonzero(ends - starts >= -self.tolerance)
        tracks = np.column_stack(
            [starts[rows, columns], lines[rows], np.maximum(ends, starts)[rows, columns], lines[rows]]
        )
        return np.asarray(
            (tracks[:, [1, 0, 3, 2]] if axis else tracks)[
                np.argsort(-_lengths(tracks), kind="stable")[: 3 * EDGE_LINES]
            ]
        )

    def _spots(self, taken: Floats) -> tuple[Floats, float]:
        bounds = self.problem._building.bounds
        apart = float(np.sqrt(sides_of(bounds).prod() / SPOTS))
        counts = np.ceil(sides_of(bounds) / apart).clip(1, SPOTS).astype(int)
        xs, ys = (
            bounds[axis] + (np.arange(counts[axis]) + 0.5) * sides_of(bounds)[axis] / counts[axis] for axis in range(2)
        )
        spots = np.tile(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), 2)
        return spots[(gaps(spots[:, None], taken).max(axis=2) > 0).all(axis=1)], float(
            sides_of(bounds).prod() / counts.prod()
        )

    def _along(self, lines: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For each track: the weight of the lines that lie on it, and the box around those."""
        lies_on = (sides_of(common(grown(self.tracks, self.tolerance)[:, None], lines)) >= sides_of(lines)).all(axis=2)
        return lies_on @ weights, self._spans(np.asarray(lies_on), lines)

    def _spans(self, counts: Mask, boxes: Floats) -> Floats:
        low = np.where(counts[..., None], boxes[:, :2], np.inf).min(axis=1, initial=np.inf)
        return np.hstack([low, np.where(counts[..., None], boxes[:, 2:], -np.inf).max(axis=1, initial=-np.inf)])

    def in_main_aisles(self) -> dict[int, Floats]:
        """The longest track in each, by its number, and the part that lies within."""
        needed: dict[int, Floats] = {}
        for box in self.problem._main_aisles if len(self.tracks) else ():
            within = common(self.tracks, grown(box, self.tolerance - self.width / 2))
            lengths = np.where((sides_of(within) >= 0).all(axis=1), _lengths(within), -1)
            off_middle = np.abs(centres_of(within) - centres_of(box)).sum(axis=1)
            if lengths.max() > 0:
                best = int((lengths - 1e-3 * off_middle).argmax())
                needed[best] = within[best]
        return needed

    @functools.cached_property
    def given(self) -> dict[int, Floats]:
        """The tracks in the main aisles, and those that the standing blocks' loads take: the part needed of each."""
        needed = self.in_main_aisles()
        if (~np.isnan(self.standing[:, 0])).sum() > 1:
            routes = Ways(self.problem, blocks_of(self.standing)).routes()
            travel, spans = self._along(routes.stretches, routes.loads * _lengths(routes.stretches))
            order = np.argsort(-travel, kind="stable")[:DRIVEN_TRACKS]
            for track in order[travel[order].cumsum() - travel[order] < DRIVEN_SHARE * travel.sum()].tolist():
                needed.setdefault(track, spans[track])
        return dict(list(needed.items())[:MOST_TRACKS])

    def _link(self, network: list[int], track: int) -> list[int]:
        """The fewest and shortest further tracks that join it to the network."""
        costs, before = np.full(len(self.tracks), np.inf), np.full(len(self.tracks), -1)
        costs[track], reached = 0, np.array([track])
        prices = (
            1
            + 1e-3 * (1 - _lengths(self.tracks) / self.problem._building.longer_side)
            + 1e-2
            * np.abs(centres_of(self.tracks) - centres_of(self.problem._building.bounds)).sum(axis=1)
            / self.problem._building.longer_side
        )
        while len(reached) and not len(arrived := reached[self.meets[reached][:, network].any(axis=1)]):
            offers = np.where(self.meets[reached], costs[reached, None], np.inf)
            new = np.flatnonzero(np.isinf(costs) & np.isfinite(offers.min(axis=0)))
            costs[new], before[new] = offers.min(axis=0)[new] + prices[new], reached[offers.argmin(axis=0)[new]]
            reached = new
        path = [int(arrived[costs[arrived].argmin()])] if len(reached) else [track]
        while before[path[-1]] >= 0:
            path.append(int(before[path[-1]]))
        return path

    def made(self, depth: float, rng: np.random.Generator) -> Floats:
        """Aisles for blocks that are about so deep. With a depth of 0, only for those that stand."""
        if not len(self.tracks):
            return self.tracks
        needed = dict(self.given)
        apart = gaps(self.tracks[:, None], self.spots)
        opens = (apart.min(axis=2) <= self.width / 2) & (apart.max(axis=2) <= depth + self.width / 2) & (depth > 0)
        # One direction is preferred, or the aisles would form a tangle.
        liking = np.where(sides_of(self.tracks)[:, rng.integers(2)] > 0, 1, 0.5) * rng.uniform(
            0.97, 1, len(self.tracks)
        )
        while len(needed) < MOST_TRACKS:
            unserved, closed = (~each[list(needed)].any(axis=0) for each in (self.serves, opens))
            floor = (
                opens @ closed.astype(np.float32) * self.spot_area - 2 * self.width * _lengths(self.tracks)
            ) * liking
            gains = self.serves @ unserved.astype(np.float32) * SPOTS * self.spot_area + floor
            gains[list(needed)] = -np.inf
            if gains[best := int(gains.argmax())] <= 0 and needed:
                break
            spots = self._spans((opens[best] & closed)[None], self.spots)[0]
            spots = grown(spots, -min(depth, float(sides_of(spots).max())) / 2) if np.isfinite(spots).all() else spots
            ends = np.vstack(
                [spots.reshape(2, 2)[np.isfinite(spots[::2])], centres_of(self.targets[self.serves[best] & unserved])]
            )
            ends = ends if len(ends) else centres_of(self.tracks[[best]])
            needed[best] = np.r_[ends.min(axis=0), ends.max(axis=0)]
        return self._joined(needed)

    def _joined(self, needed: dict[int, Floats]) -> Floats:
        network: list[int] = []
        waiting = list(needed)
        while waiting:
            touching = [each for each in waiting if self.meets[each, network].any()]
            network += touching or (self._link(network, waiting[0]) if network else waiting[:1])
            waiting = [each for each in waiting if each not in network]
        tracks = self.tracks[network]
        crossings = common(tracks[:, None], tracks)
        is_junction = self.meets[np.ix_(network, network)] & ~np.eye(len(network), dtype=bool)
        aisles = np.empty_like(tracks)
        for row, track in enumerate(network):
            served = centres_of(self.targets[self.serves[track]])
            ends = np.vstack(
                [crossings[row, is_junction[row]].reshape(-1, 2), served, needed.get(track, np.empty(0)).reshape(-1, 2)]
            )
            ends = ends.clip(tracks[row, :2], tracks[row, 2:])
            aisles[row] = np.r_[ends.min(axis=0), ends.max(axis=0)]
        return aisles
