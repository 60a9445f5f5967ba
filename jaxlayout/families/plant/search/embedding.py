"""First layouts for a sparse plant, from a drawing of its flow graph.

Annealing orders each part of such a plant, but seldom turns the parts to fit each other. Here both the flow graph and
the graph of neighbouring locations are drawn in a plane so that distances follow the number of hops (pivot MDS: Brandes
and Pich, 2006). One drawing is laid over the other at many angles, and the cheapest matches are kept.
"""

import numpy as np
from numpy.typing import NDArray

from jaxlayout.families.plant.search.tuning import EMBEDDING
from jaxlayout.model.arrays import Floats, Indices

# A graph that is still not crossed after so many hops is taken to fall apart.
MOST_HOPS = 100
# Cuts lean a little, so that points in a line are split alike in both drawings.
LEAN = 1e-3


def _drawing(linked: NDArray[np.bool_]) -> Floats:
    """[axis, node]"""
    size = len(linked)
    nodes, partners = np.nonzero(linked | np.eye(size, dtype=bool))
    firsts, pivots = (
        np.searchsorted(nodes, np.arange(size)),
        np.arange(0, size, 1 if size <= EMBEDDING.pivots else size // 48),
    )
    # Each node has a bit for each pivot that has reached it.
    reached = np.packbits(np.arange(size)[:, None] == pivots[None, :], axis=1)
    hops = np.zeros((len(pivots), size))
    for _ in range(MOST_HOPS):
        if np.array_equal(further := np.bitwise_or.reduceat(reached[partners], firsts), reached):
            break
        hops += np.unpackbits(~reached, axis=1, count=len(pivots)).T
        reached = further
    hops += np.unpackbits(~reached, axis=1, count=len(pivots)).T
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    return np.asarray((vectors[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-9)[None, :] ** 0.25).T @ squares)


def _neighbours(distance: Floats, pairs: int) -> NDArray[np.bool_]:
    """The closest `pairs` of locations, and each location's own closest."""
    apart = distance + np.diag(np.full(len(distance), np.inf))
    reach = np.maximum(np.partition(apart.ravel(), pairs - 1)[pairs - 1], apart.min(axis=1))
    return np.asarray((apart <= reach[:, None]) | (apart <= reach[None, :]))


def _matches(drawings: Floats, floor: Floats) -> Indices:
    """[drawing, facility]: halves the floor and the `drawings` [drawing, axis, facility] alike, over and over."""
    points = np.concatenate([floor[None], drawings])
    points = points + LEAN * points[:, ::-1]
    size = floor.shape[1]
    order, edges, each = (
        np.tile(np.arange(size), (len(points), 1)),
        np.array([0, size]),
        np.arange(len(points))[:, None],
    )
    while len(edges) <= size:
        parts, places = np.repeat(np.arange(len(edges) - 1), np.diff(edges)), points[0][:, order[0]]
        extents = np.maximum.reduceat(places, edges[:-1], axis=1) - np.minimum.reduceat(places, edges[:-1], axis=1)
        along = points[each, extents.argmax(axis=0)[parts][None, :], order]
        order = order[each, np.argsort(parts + along / (3 * np.abs(along).max() + 1e-9), axis=1, kind="stable")]
        edges = np.union1d(edges, (edges[:-1] + edges[1:]) // 2)
    return np.asarray(order[0][np.argsort(order[1:], axis=1)])


def embedded_layouts(weight: Floats, distance: Floats, count: int) -> list[Indices]:
    """Up to `count` layouts, the cheapest first, or none for a plant that isn't sparse. Both matrices are symmetric."""
    size, pairs = len(weight), int(np.count_nonzero(weight > 0))
    if (
        size < EMBEDDING.least_size
        or len(distance) > EMBEDDING.most_locations
        or not size <= pairs <= EMBEDDING.most_mean_partners * size
    ):
        return []
    central = np.sort(np.argsort(distance.sum(axis=1), kind="stable")[:size])
    distance = distance[np.ix_(central, central)]
    # Where many locations are equally near, the floor has no shape to draw.
    if (neighbours := _neighbours(distance, max(pairs, 3 * size))).sum() > 4 * EMBEDDING.most_mean_partners * size:
        return []
    (x, y), floor = _drawing(weight > 0), _drawing(neighbours)
    turns = np.exp(2j * np.pi * np.arange(EMBEDDING.angles) / EMBEDDING.angles)[:, None]
    turned = np.concatenate([turns * (x + 1j * y), turns * (x - 1j * y)])
    layouts = _matches(np.stack([turned.real, turned.imag], axis=1), floor)
    one, other = np.nonzero(weight)
    costs = distance[layouts[:, one], layouts[:, other]] @ weight[one, other]
    return list(central[layouts[np.argsort(costs, kind="stable")[:count]]])
