"""Aisles as a directed graph: the ways between locations, and the load on each stretch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from jaxlayout.errors import InvalidInputError, LimitExceededError, inside
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.geometry import Point, checked_points

MAX_POINTS = 8192
MAX_MEETINGS = 20_000
# Aisles that come within this share of the network's longer side meet.
TOLERANCE = 1e-6
# The shortest ways are found from so many locations at a time, which bounds their memory.
SOURCES = 128
LISTED_NAMES = 8


@dataclass(frozen=True)
class Aisle:
    """The centre line of an aisle. A one-way aisle runs from its first point to its last."""

    points: Sequence[Point]
    one_way: bool = False


def checked_aisles(given: object) -> tuple[Aisle, ...]:
    aisles = list(checks.records("aisles", given, Aisle))
    lists = [checks.sequence(f"aisles[{row}].points", each.points) for row, each in enumerate(aisles)]
    checks.within_limit("aisles[].points", sum(map(len, lists)), MAX_POINTS)
    for row, (aisle, points) in enumerate(zip(aisles, lists, strict=True)):
        with inside(f"aisles[{row}]"):
            aisles[row] = Aisle(checked_points("points", points), checks.flag("one_way", aisle.one_way))
            if len(set(aisles[row].points)) < 2:
                raise InvalidInputError("points", "an aisle needs at least two different points")
    return tuple(aisles)


def sparse() -> Any:
    # SciPy takes a while to import, and the client's package does without it.
    try:
        import scipy.sparse.csgraph
    except ModuleNotFoundError:
        raise InvalidInputError("aisles", "need SciPy, which is not installed: pip install scipy") from None
    return scipy.sparse


def _components(count: int, pairs: Indices, connection: str = "weak") -> Indices:
    graph = sparse().csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(sparse().csgraph.connected_components(graph, connection=connection)[1])


def _near_pairs(shapes: Any, tolerance: float) -> Indices:
    """[pair, 2]: each pair once. A few rows at a time, so that too many are refused before they fill the memory."""
    tree, found = shapely.STRtree(shapes), []
    for first in range(0, len(shapes), SOURCES):
        pairs = tree.query(shapes[first : first + SOURCES], "dwithin", distance=tolerance).T + np.array([first, 0])
        found.append(pairs[pairs[:, 0] < pairs[:, 1]])
        if sum(map(len, found)) > MAX_MEETINGS:
            raise LimitExceededError("aisles", f"their segments meet more often than the limit of {MAX_MEETINGS}")
    return np.vstack(found)


def _feet(points: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """For each point and segment: how far along it is the nearest point, from 0 to 1, and that point."""
    start, way = segments[..., 0, :], segments[..., 1, :] - segments[..., 0, :]
    shares = (((points - start) * way).sum(axis=-1) / (way * way).sum(axis=-1)).clip(0, 1)
    return shares, start + shares[..., None] * way


def _crossings(segments: Floats, tolerance: float) -> Floats:
    """[point, axis]. Segments that only come near each other do so at an end, which is a node anyway."""
    one, other = segments[_near_pairs(shapely.linestrings(segments), tolerance).T]
    way = one[:, 1] - one[:, 0]
    (ax, ay), (bx, by), (dx, dy) = way.T, (other[:, 1] - other[:, 0]).T, (other[:, 0] - one[:, 0]).T
    slant = ax * by - ay * bx
    shares = ((dx * by - dy * bx) / np.where(slant == 0, np.inf, slant)).clip(0, 1)
    return np.asarray(one[:, 0] + shares[:, None] * way)


def _entrance(point: Floats, segments: Floats, tolerance: float) -> Floats:
    """Of equally near points the leftmost wins, and then the lowest, so that the aisles' order doesn't matter."""
    feet = _feet(point, segments)[1]
    rows = np.arange(len(feet))
    for values in (np.hypot(*(feet - point).T), *feet.T):
        rows = rows[values[rows] <= values[rows].min() + tolerance]
    return np.asarray(feet[rows[0]])


class Network:
    """Its nodes are the points where aisles end, bend or meet, and where a location is linked to one."""

    def __init__(self, aisles: Sequence[Aisle], locations: Floats) -> None:
        lines = [np.array([(point.x, point.y) for point in each.points]) for each in aisles]
        segments = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in lines])  # [segment, end, axis]
        one_way = np.repeat([each.one_way for each in aisles], [len(line) - 1 for line in lines])
        has_length = (np.diff(segments, axis=1) ** 2).sum(axis=(1, 2)) > 0
        if not has_length.any():
            raise InvalidInputError("aisles", "are too short to measure")
        segments, one_way = segments[has_length], one_way[has_length]
        tolerance = TOLERANCE * float(np.ptp(segments, axis=(0, 1)).max())
        feet = np.array([_entrance(each, segments, tolerance) for each in locations])
        stops = np.vstack([feet, _crossings(segments, tolerance), segments.reshape(-1, 2)])
        stops, which = np.unique(stops, axis=0, return_inverse=True)
        nodes = _components(len(stops), _near_pairs(shapely.points(stops), tolerance))

        self.locations = locations
        self.points: Floats = stops[np.unique(nodes, return_index=True)[1]]  # [node, axis]
        self.entrances: Indices = nodes[which.ravel()[: len(locations)]]
        self.links: Floats = np.hypot(*(locations - feet).T)
        # A stop cuts every segment that it lies on, since aisles may overlap.
        tree = shapely.STRtree(shapely.linestrings(segments))
        on, owners = tree.query(shapely.points(stops), "dwithin", distance=tolerance)
        order = np.lexsort((_feet(stops[on], segments[owners])[0], owners))
        tails, heads, owners = nodes[on[order[:-1]]], nodes[on[order[1:]]], owners[order]
        is_step = (owners[:-1] == owners[1:]) & (tails != heads)
        steps = np.column_stack([tails, heads])[is_step]
        self.arcs: Indices = np.unique(np.vstack([steps, steps[~one_way[owners[1:][is_step]], ::-1]]), axis=0)
        """[arc, (tail, head)], in rising order."""
        self.lengths: Floats = np.hypot(*(self.points[self.arcs[:, 1]] - self.points[self.arcs[:, 0]]).T)

    def check_reach(self, names: checks.Names) -> None:
        parts = _components(len(self.points), self.arcs, "strong")[self.entrances]
        main = int(np.bincount(parts)[parts].argmax())
        if len(cut_off := np.flatnonzero(parts != parts[main]).tolist()):
            listed = ", ".join(checks.shown(names[each]) for each in cut_off[:LISTED_NAMES])
            listed += f" and {len(cut_off) - LISTED_NAMES} more" * (len(cut_off) > LISTED_NAMES)
            pieces = _components(len(self.points), self.arcs)[self.entrances]
            cause = "one-way aisles allow no round trip" if np.ptp(pieces) == 0 else "the aisles there don't meet"
            fault = f"there is no way between {checks.shown(names[main])} and {listed} and back: {cause}"
            raise InvalidInputError("aisles", fault)

    def _shortest(self, sources: Indices) -> tuple[Floats, Indices]:
        """[source, node]: the distance, and the node before."""
        graph = sparse().csr_matrix((self.lengths, tuple(self.arcs.T)), shape=(len(self.points),) * 2)
        distances, before = sparse().csgraph.dijkstra(graph, indices=sources, return_predecessors=True)
        return distances, before

    def distances(self) -> Floats:
        """[location, location], the links included."""
        parts = np.split(self.entrances, range(SOURCES, len(self.entrances), SOURCES))
        along = np.vstack([self._shortest(part)[0][:, self.entrances] for part in parts])
        return np.asarray((self.links[:, None] + along + self.links) * (1 - np.eye(len(along))))

    def loads(self, chart: Floats) -> Floats:
        """[arc]: what passes when the flow `chart`, between locations, takes one shortest way for each pair."""
        count, loads = len(self.points), np.zeros(len(self.arcs))
        keys = self.arcs[:, 0].astype(np.int64) * count + self.arcs[:, 1]
        for first in range(0, len(chart), SOURCES):
            before = self._shortest(self.entrances[first : first + SOURCES])[1].astype(np.int64)
            rows, targets = np.nonzero(chart[first : first + SOURCES])
            volumes, nodes = chart[first + rows, targets], self.entrances[targets]
            # All trips walk back towards their sources together.
            while (goes_on := before[rows, nodes] >= 0).any():
                rows, nodes, volumes = rows[goes_on], nodes[goes_on], volumes[goes_on]
                heads, nodes = nodes, before[rows, nodes]
                loads += np.bincount(np.searchsorted(keys, nodes * count + heads), volumes, len(loads))
        return loads
