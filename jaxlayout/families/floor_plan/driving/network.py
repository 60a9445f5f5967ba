"""The shortest ways between blocks and doors, and the stretches that they use.

Each straight piece of a shortest way can be slid sideways until it meets a corner of the barred floor or a stop, so
those are the only nodes. Each is there twice, for driving along x and along y. A link joins two nodes in one line, or
by one turn. That is the grid of all edges, without the crossings that would make up nearly all of its nodes.
"""

from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.driving.clear_floor import ClearFloor, parts
from jaxlayout.model.aisles import sparse
from jaxlayout.model.arrays import Floats, Indices

# Of equally short ways, these choose: first few turns, then long straight runs, which keeps the ways together.
# They are shares of the floor's length and of a way's length, far below the tolerance.
TURN_PRICE, SHORT_RUN_PRICE = 1e-8, 2e-9
# Joining the aisles, a stretch that is driven counts as this share of its length.
DRIVEN_ANYWAY = 0.02


class Routes(NamedTuple):
    ways: Floats  # [point, point]
    """Infinite where there is none."""
    stretches: Floats  # [stretch, box]
    """Centre lines, as boxes without thickness."""
    loads: Floats  # [stretch]
    passing: Floats  # [node]
    """The loads through each node of the network."""


class Access(NamedTuple):
    """The floor that makes one network of all driven stretches, and leads to each block, loads or none."""

    stretches: Floats  # [stretch, box]
    is_joined: bool
    """False if some loads are driven in a pocket that a vehicle can't leave."""


class Network:
    def __init__(self, floor: ClearFloor, points: Floats) -> None:
        """`points` are the centres of the floor's blocks, and then its doors."""
        self.floor, self.points = floor, points
        stops = floor.stops()
        places = np.vstack([stops.places, floor.corners()]).astype(np.int64)
        keys, which = np.unique((places[:, 0] << 32) + places[:, 1], return_inverse=True)
        self._places = np.column_stack([keys >> 32, keys & (2**32 - 1)]).astype(np.int32)
        count = len(keys)
        # Nodes: places along x, places along y, the points as sources, and the points as targets. So no way can pass
        # through a third point.
        self._first_source, self._first_target = 2 * count, 2 * count + len(points)
        spots = floor.coordinates(self._places)
        self._spots = np.vstack([spots, spots, points, points])
        tails, heads, prices = self._links()
        gates, owners = np.unique(np.column_stack([which[: len(stops.owners)], stops.owners]), axis=0).T
        gates, owners = np.r_[gates, gates + count], np.tile(owners, 2)
        # A link of no length would be taken for no link.
        legs = np.abs(self._spots[gates] - points[owners]).sum(axis=1) + self._turn_price
        tails, heads = (
            np.r_[tails, heads, self._first_source + owners, gates],
            np.r_[heads, tails, gates, self._first_target + owners],
        )
        self._graph = sparse().csr_matrix(
            (np.r_[prices, prices, legs, legs], (tails, heads)), shape=(len(self._spots),) * 2
        )

    @property
    def _turn_price(self) -> float:
        return TURN_PRICE * float(max(np.ptp(each) for each in self.floor.lines))

    def _links(self) -> tuple[Indices, Indices, Floats]:
        """The two nodes and the price of each, in one direction."""
        places, count = self._places, len(self._places)
        tails, heads, reaches, rates = [], [], [], []
        for axis in range(2):
            runs, lines = self.floor.runs(places, axis), self.floor.lines[axis]
            lengths = lines[runs[:, 1] // 2] - lines[runs[:, 0] // 2]
            # Equal runs are told apart by where they lie, so that all ways make the same choice.
            rates.append(1 + SHORT_RUN_PRICE * (1 - lengths / np.ptp(lines) + 1e-4 * places[:, 1 - axis]))
            order = np.lexsort((places[:, axis], places[:, 1 - axis]))
            before, after = order[:-1], order[1:]
            in_line = (places[before, 1 - axis] == places[after, 1 - axis]) & (places[after, axis] <= runs[before, 1])
            before, after = before[in_line], after[in_line]
            tails.append(before + axis * count)
            heads.append(after + axis * count)
            # A turn past the next node is that node's link.
            runs[before, 1], runs[after, 0] = places[after, axis] - 1, places[before, axis] + 1
            reaches.append(runs)
        x, y = places.T
        for some in parts(count, count):
            meets = (reaches[0][some, :1] <= x) & (x <= reaches[0][some, 1:])
            first, second = np.nonzero(meets)
            first += some.start
            turns = (reaches[1][second, 0] <= y[first]) & (y[first] <= reaches[1][second, 1])
            tails.append(first[turns])
            heads.append(second[turns] + count)
        tail, head = np.concatenate(tails), np.concatenate(heads)
        across, up = np.abs(self._spots[tail] - self._spots[head]).T
        turning = self._turn_price * ((tail < count) != (head < count))
        return tail, head, across * rates[0][tail % max(count, 1)] + up * rates[1][head % max(count, 1)] + turning

    def routes(self, loads: Floats) -> Routes:
        """`loads` is [point, point]."""
        sources = self._first_source + np.arange(len(self.points))
        found, before = sparse().csgraph.dijkstra(self._graph, indices=sources, return_predecessors=True)
        # A pair takes the same way there and back.
        rows, targets = np.nonzero(np.triu(np.isfinite(found[:, self._first_target :]), 1))
        volumes, trips, ways = (loads + loads.T)[rows, targets], np.arange(len(rows)), np.full(loads.shape, np.inf)
        lengths, nodes, passing = np.zeros(len(rows)), self._first_target + targets, np.zeros(before.shape)
        x, y = self._spots.T
        # All trips walk back together. Their lengths are summed anew, without the prices that chose among them.
        while len(trips):
            earlier = before[rows[trips], nodes]
            lengths[trips] += np.abs(x[nodes] - x[earlier]) + np.abs(y[nodes] - y[earlier])
            np.add.at(passing.reshape(-1), rows[trips] * before.shape[1] + nodes, volumes[trips])
            goes_on = earlier < self._first_source
            trips, nodes = trips[goes_on], earlier[goes_on]
        ways[rows, targets] = ways[targets, rows] = lengths
        np.fill_diagonal(ways, 0)
        rows, heads = np.nonzero(passing[:, : self._first_source] > 0)
        is_driven = before[rows, heads] < self._first_source
        rows, heads = rows[is_driven], heads[is_driven]
        return Routes(ways, *self._stretches(before[rows, heads], heads, passing[rows, heads]), passing.sum(axis=0))

    def access(self, routes: Routes, blocks: int) -> Access:
        """The first so many points are blocks."""
        passing = routes.passing[: self._first_source]
        if not len(passing):
            return Access(np.empty((0, 4)), True)
        # From the busiest place, and along what is driven anyway wherever that is possible.
        links, is_used = self._graph.tocoo(), np.r_[passing > 0, np.zeros(2 * len(self.points), dtype=bool)]
        links.data = np.where(is_used[links.row] & is_used[links.col], DRIVEN_ANYWAY, 1) * links.data
        root = passing.argmax() if passing.any() else self._first_source
        before = sparse().csgraph.dijkstra(links.tocsr(), indices=root, return_predecessors=True)[1]
        is_served = (self._graph @ is_used)[self._first_source :][:blocks] > 0
        wanted = np.r_[np.flatnonzero(is_used), self._first_target + np.flatnonzero(~is_served)]
        is_needed, nodes = np.zeros(len(before), dtype=bool), wanted[before[wanted] >= 0]
        while len(nodes):
            is_needed[nodes] = True
            nodes = np.unique(before[nodes])
            nodes = nodes[~is_needed[nodes] & (before[nodes] >= 0)]
        heads = np.flatnonzero((is_needed & (before < self._first_source))[: self._first_source])
        stretches = self._stretches(before[heads], heads, np.ones(len(heads)))[0]
        # Where blocks face each other, a vehicle may have nowhere to drive at all.
        stops = np.tile(self._spots[np.flatnonzero(is_used)[:1]], 2)
        return Access(np.vstack([stretches, stops]), bool((before[is_used] < 0).sum() <= 1))

    def _stretches(self, tails: Indices, heads: Indices, volumes: Floats) -> tuple[Floats, Floats]:
        """The links' loads, added up along each line."""
        count = max(len(self._places), 1)
        # The node with the lower number is the one that is driven through along x, if either is.
        ends = self._places[np.minimum(tails, heads) % count], self._places[np.maximum(tails, heads) % count]
        boxes, loads = [], []
        for axis in range(2):
            line = ends[axis][:, 1 - axis].astype(np.int64) << 32
            low, high = np.minimum(ends[0][:, axis], ends[1][:, axis]), np.maximum(ends[0][:, axis], ends[1][:, axis])
            marks, which = np.unique(np.r_[line + low, line + high], return_inverse=True)
            changes, users = (
                np.bincount(which, np.r_[each, -each], len(marks)) for each in (volumes, np.ones(len(volumes)))
            )
            is_used = users.cumsum() > 0
            is_mark = (np.abs(changes) > 1e-12 * volumes.sum()) | (is_used != np.r_[False, is_used[:-1]])
            marks, is_used, sums = marks[is_mark], is_used[is_mark], changes.cumsum()[is_mark]
            places = np.column_stack([marks & (2**32 - 1), marks >> 32])[:, :: 1 - 2 * axis]
            spots, used = self.floor.coordinates(places), np.flatnonzero(is_used)
            boxes.append(np.hstack([spots[used], spots[used + 1]]))
            loads.append(sums[used])
        return np.vstack(boxes), np.concatenate(loads)
