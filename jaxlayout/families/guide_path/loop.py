"""A loop on a floor, and the loads that its stations put on it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path.floor import Floor, Mask
from jaxlayout.families.guide_path.outlines import spot
from jaxlayout.families.guide_path.records import Stretch
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.geometry import Point


class Circuit(NamedTuple):
    """`arcs` are in order of travel from the top left corner, and each begins at its entry of `vertices`."""

    inside: Mask
    clockwise: bool
    arcs: Indices
    vertices: Indices
    length: float

    def reversed(self) -> "Circuit":
        return self._replace(
            clockwise=not self.clockwise, arcs=self.arcs[::-1], vertices=np.roll(self.vertices[::-1], 1)
        )


def traced(floor: Floor, inside: Mask, clockwise: bool = False) -> Circuit:
    """The boundary of some cells. Raises InvalidInputError unless it is one simple cycle."""
    edges = np.flatnonzero(inside[floor.owner] & ~inside[floor.across])
    if not len(edges):
        raise InvalidInputError("", "needs at least one cell")
    leaving = dict(zip(floor.tail[edges].tolist(), edges.tolist(), strict=True))
    if len(leaving) < len(edges):
        pinch = floor.points[np.bincount(floor.tail[edges]).argmax()]
        raise InvalidInputError("", f"the loop would touch itself at {spot(pinch)}")
    order, vertex = [], min(leaving)
    while vertex in leaving:
        order.append(leaving.pop(vertex))
        vertex = int(floor.head[order[-1]])
    if leaving:
        vertex = min(leaving)
        corner, onward = floor.points[[vertex, floor.head[leaving[vertex]]]]
        # From its top left corner, an outer boundary heads down and a hole's heads right.
        fault = "surround a hole" if corner[1] == onward[1] else "are not connected: another piece begins"
        raise InvalidInputError("", f"the cells {fault} at {spot(corner)}")
    arcs = floor.arc[order]
    loop = Circuit(inside, False, arcs, floor.tail[order], float(floor.lengths[arcs].sum()))
    return loop.reversed() if clockwise else loop


def contacts(floor: Floor, loop: Circuit, served: Mask) -> tuple[Indices, Indices]:
    """Each served cell with each place where it meets the loop, by cell. A place indexes `loop.arcs`."""
    sides = floor.sides[loop.arcs].ravel()
    order = np.argsort(sides, kind="stable")
    order = order[np.append(served, False)[sides[order]]]
    return sides[order], order // 2


def stretch_loads(chart: Floats, places: Indices) -> tuple[Indices, Floats]:
    """The places that have a station, and the load from each to the next.

    `places` has a row of pickups and a row of deliveries. Nothing is subtracted, so no rounding is left over.
    """
    stops, stop_of = np.unique(places.ravel(), return_inverse=True)
    count = len(stops)
    pickups, deliveries = stop_of.reshape(2, -1, 1)
    hops = (deliveries.T - pickups) % max(count, 1)
    trips = np.bincount((pickups * count + hops).ravel(), chart.ravel(), count**2).reshape(count, count)
    # beyond[s, h] is what is picked up at stop s and still aboard after h more stops.
    beyond = np.cumsum(trips[:, :0:-1], axis=1)[:, ::-1]
    stretch = (np.arange(count)[:, None] + np.arange(count - 1)) % max(count, 1)
    return stops, np.bincount(stretch.ravel(), beyond.ravel(), count).astype(np.float64)


def corners(floor: Floor, loop: Circuit) -> dict[int, Point]:
    """The points where the loop turns, by the place that begins there."""
    points = floor.points[loop.vertices]
    turns = (np.roll(points, 1, axis=0) != np.roll(points, -1, axis=0)).all(axis=1)
    return {int(place): Point(*points[place].tolist()) for place in np.flatnonzero(turns)}


def stretches(floor: Floor, loop: Circuit, stops: Indices, loads: Floats) -> tuple[Stretch, ...]:
    count, turns = len(loop.arcs), corners(floor, loop)
    lengths, midpoints = floor.lengths[loop.arcs].tolist(), floor.midpoints[loop.arcs].tolist()
    result = []
    for (first, last), load in zip(pairwise([*stops, *(stops[:1] + count)]), loads.tolist(), strict=True):
        places = [place % count for place in range(first, last + 1)]
        start, end = Point(*midpoints[places[0]]), Point(*midpoints[places[-1]])
        length = sum(lengths[one] + lengths[other] for one, other in pairwise(places)) / 2
        course = (start, *(turns[place] for place in places[1:] if place in turns), end)
        result.append(Stretch(start, end, length, load, course))
    return tuple(result)
