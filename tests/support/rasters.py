"""Driven ways by a plain search over a fine raster, straight from the model and without the product's code.

Exact where every edge, centre and half width is a multiple of the step.
"""

import itertools

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from tests.support.floor_plans import outline, rectangle

HAIR = 1e-7


def raster_ways(problem, layout, step=0.5):
    """By pair of names. Infinite where there is no way."""
    hall, half = outline(problem), problem.aisle_width / 2
    reach = half if problem.reach is None else problem.reach
    solid = shapely.union_all([rectangle(each) for each in (*layout.blocks, *problem.obstacles, *problem.columns)])
    free = hall.difference(solid)
    shapely.prepare(free)
    left, bottom, right, top = hall.bounds
    x, y = np.meshgrid(np.arange(left, right + HAIR, step), np.arange(bottom, top + HAIR, step), indexing="ij")
    inner = half - HAIR
    clear = shapely.covers(free, shapely.box(x - inner, y - inner, x + inner, y + inner))
    number = np.arange(x.size).reshape(x.shape)
    steps = [
        np.column_stack([number[one][both], number[other][both]])
        for one, other in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]))
        for both in [clear[one] & clear[other]]
    ]
    tails, heads = np.vstack(steps).T
    graph = sparse.csr_matrix((np.full(len(tails), step), (tails, heads)), shape=(x.size, x.size))

    centres, stops = {}, {}
    for block in layout.blocks:
        near_x, near_y = x.clip(block.x, block.x + block.width), y.clip(block.y, block.y + block.height)
        gap = np.abs(x - near_x) + np.abs(y - near_y) - half
        faces = clear & ((near_x == x) | (near_y == y)) & (gap <= reach + HAIR)
        sight = shapely.linestrings(np.stack([x, y, near_x, near_y], axis=-1)[faces].reshape(-1, 2, 2))
        things = [rectangle(each) for each in (*layout.blocks, *problem.obstacles, *problem.columns)]
        hidden = shapely.relate_pattern(sight[:, None], things, "T********").any(axis=1) | ~shapely.covers(hall, sight)
        centres[block.department] = np.array([block.x + block.width / 2, block.y + block.height / 2])
        stops[block.department] = number[faces][~hidden]
    for door in problem.doors:
        centres[door.name] = np.array([door.x, door.y])
        stops[door.name] = number[clear & (np.abs(x - door.x) <= half) & (np.abs(y - door.y) <= half)]
    legs = {
        name: np.abs(np.column_stack([x.flat[at], y.flat[at]]) - centres[name]).sum(axis=1)
        for name, at in stops.items()
    }

    ways = {}
    for first in centres:
        away = (csgraph.dijkstra(graph, False, stops[first]) + legs[first][:, None]).min(axis=0, initial=np.inf)
        for second in centres:
            ways[first, second] = 0 if first == second else (away[stops[second]] + legs[second]).min(initial=np.inf)

    flows = {frozenset((link.source, link.target)) for link in problem.flow.links}
    entries = {name: {name: 0} for name in centres}
    for door, block in itertools.product(problem.doors, layout.blocks):
        if {door.name, block.department} in flows and rectangle(block).boundary.covers(shapely.Point(door.x, door.y)):
            entries[door.name][block.department] = np.abs(centres[door.name] - centres[block.department]).sum()
    return {
        (first, second): min(
            lead + ways[one, other] + tail
            for one, lead in entries[first].items()
            for other, tail in entries[second].items()
        )
        for first, second in ways
    }


def raster_cost(problem, layout, step=0.5):
    """Of a flow of links. None if a way that is needed is lacking."""
    ways = raster_ways(problem, layout, step)
    pairs = itertools.combinations([each.name for each in problem.departments], 2)
    cost = sum(link.volume * ways[link.source, link.target] for link in problem.flow.links)
    return cost if np.isfinite([cost, *(ways[pair] for pair in pairs)]).all() else None
