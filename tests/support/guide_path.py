"""Generated block layouts, and an enumeration that shares no code with the solver."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
import shapely

from jaxlayout import Cell, Flow, GuidePath


def grid(columns, rows, skip=()):
    """Unit squares named like "c1r2"."""
    squares = [each for each in itertools.product(range(columns), range(rows)) if each not in skip]
    return [Cell.rectangle(f"c{x}r{y}", x, y, x + 1, y + 1) for x, y in squares]


def round_trip(cells):
    """One load from each cell to the next."""
    return Flow(links=[(a.name, b.name, 1) for a, b in itertools.pairwise([*cells, cells[0]])])


@functools.cache
def patchwork(seed, size=7, links=4):
    """Squares of an uneven 4 × 3 grid, merged into cells. By the seed it has a hole and a barred wall."""
    rng = np.random.default_rng(seed)
    xs, ys = (np.cumsum(rng.integers(1, 9, count)).tolist() for count in (5, 4))
    shapes = [shapely.box(xs[x], ys[y], xs[x + 1], ys[y + 1]) for x in range(4) for y in range(3)]
    if seed % 3 == 0:
        del shapes[rng.choice([4, 7])]
    while len(shapes) > size:
        first, second = sorted(rng.choice(len(shapes), 2, replace=False))
        merged = shapes[first].union(shapes[second])
        if merged.geom_type == "Polygon" and not merged.interiors:
            shapes[first] = merged
            del shapes[second]
    rings = [shape.exterior.coords[:: rng.choice([1, -1])] for shape in shapes]
    ends = rng.integers(0, size, (links, 2))
    wall = rings[rng.integers(size)][:2]
    return GuidePath(
        cells=[(f"C{row}", ring) for row, ring in enumerate(rings)],
        flow=Flow(links=[(f"C{a}", f"C{b}", int(rng.integers(1, 50))) for a, b in ends]),
        barred_walls=[wall] if seed % 4 == 1 else [],
    )


class Course(NamedTuple):
    """A directed loop. `places` has, for each cell, the numbers of its arcs in order of travel."""

    enclosed: frozenset
    clockwise: bool
    length: float
    midpoints: list
    places: dict


def _corners(shape):
    ring = shape.exterior.coords[:-1]
    triples = zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True)
    return [here for before, here, after in triples if before[0] != after[0] and before[1] != after[1]]


def courses(problem):
    """Every feasible loop, from unions of polygons."""
    shapes = {cell.name: shapely.Polygon([(p.x, p.y) for p in cell.outline]) for cell in problem.cells}
    corners = shapely.points(sorted({corner for shape in shapes.values() for corner in _corners(shape)}))
    barred = [shapely.LineString([(p.x, p.y) for p in (w.start, w.end)]) for w in problem.barred_walls]
    served = {name for link in problem.flow.links for name in (link.source, link.target)}
    found = []
    for count in range(1, len(shapes) + 1):
        for enclosed in itertools.combinations(shapes, count):
            union = shapely.union_all([shapes[name] for name in enclosed])
            if union.geom_type != "Polygon" or union.interiors:
                continue
            ring = shapely.orient_polygons(union).exterior
            if any(ring.intersection(wall).length for wall in barred):
                continue
            points = corners[shapely.intersects(ring, corners)]
            points = shapely.get_coordinates(points[np.argsort(ring.project(points))])
            points = np.roll(points, -np.lexsort((points[:, 0], -points[:, 1]))[0], axis=0)
            midpoints = (points + np.roll(points, -1, axis=0)) / 2
            for clockwise, ordered in ((False, midpoints), (True, midpoints[::-1])):
                places = {name: np.flatnonzero(shapely.intersects_xy(shapes[name], ordered)) for name in served}
                if all(map(len, places.values())):
                    found.append(Course(frozenset(enclosed), clockwise, ring.length, ordered.tolist(), places))
    return found


def peak_loads(problem, count, pickups, deliveries):
    """The busiest of `count` stretches, for places that are numbers or arrays that broadcast."""
    loads = 0
    for link in problem.flow.links:
        start, end = (np.asarray(each)[..., None] for each in (pickups[link.source], deliveries[link.target]))
        loads = loads + link.volume * ((np.arange(count) - start) % count < (end - start) % count)
    return np.max(loads, axis=-1)


def travel(cells, trips, layout):
    """The cost of a layout: the length of its loop times the loads on its busiest stretch."""
    shapes = {cell.name: shapely.Polygon([(p.x, p.y) for p in cell.outline]) for cell in cells}
    union = shapely.union_all([shapes[name] for name in layout.enclosed])
    assert (union.geom_type, len(union.interiors)) == ("Polygon", 0)
    ring = shapely.orient_polygons(union, exterior_cw=layout.clockwise).exterior

    def along(cell, point):
        assert max(shapely.distance([ring, shapes[cell].exterior], shapely.Point(point.x, point.y))) < 1e-6
        return ring.project(shapely.Point(point.x, point.y))

    starts = {each.cell: along(each.cell, each.pickup) for each in layout.stations}
    ends = {each.cell: along(each.cell, each.delivery) for each in layout.stations}
    # The load only rises at a pickup.
    places, length = np.array(list(starts.values())), ring.length
    loads = sum(
        volume * ((places - starts[source]) % length < (ends[target] - starts[source]) % length)
        for (source, target), volume in trips.items()
    )
    return length * np.max(loads)


def best_cost(problem, course):
    """The least over all choices of stations."""
    sources = sorted({link.source for link in problem.flow.links})
    targets = sorted({link.target for link in problem.flow.links})
    axes = np.ix_(*(course.places[name] for name in sources + targets))
    pickups, deliveries = (
        dict(zip(sources, axes, strict=False)),
        dict(zip(targets, axes[len(sources) :], strict=True)),
    )
    return course.length * peak_loads(problem, len(course.midpoints), pickups, deliveries).min()


def approximate_cost(problem, course):
    """The paper's: cells as points in order of first visit, enclosed cells first on a tie."""
    order = sorted(course.places, key=lambda name: (course.places[name][0], name not in course.enclosed))
    rank = {name: place for place, name in enumerate(order)}
    return course.length * peak_loads(problem, len(order), rank, rank)


@functools.cache
def enumerated(seed, size=7, links=4):
    """A patchwork, and each of its directed loops with its best cost."""
    problem = patchwork(seed, size, links)
    return problem, [(course, best_cost(problem, course)) for course in courses(problem)]
