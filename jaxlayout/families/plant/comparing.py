"""What a planner sees in a plant's layouts: who are neighbours, and whether two plans differ."""

import numpy as np

from jaxlayout.families.plant.fields import PlantFields
from jaxlayout.families.plant.rules import SLACK
from jaxlayout.model.arrays import Floats, Indices, Mask

# Two plans differ in more facilities than a swap moves, and in one of every so many.
SWAPPED, ONE_IN = 2, 5
# So many of the pairs are looked at together, and first against so many of the nearest locations.
PAIRS_AT_ONCE, NEAREST = 1024, 8


def are_neighbours(distance: Floats, firsts: Indices, seconds: Indices) -> Mask:
    """[pair] Two locations are neighbours unless a third is nearer to both than they are to each other."""
    way = distance + distance.T
    np.fill_diagonal(way, np.inf)
    apart = way[firsts, seconds] * (1 - SLACK)
    neighbours = np.ones(len(firsts), dtype=bool)
    if len(firsts) > PAIRS_AT_ONCE:
        for third in np.argpartition(way, NEAREST, axis=1)[:, :NEAREST].T:
            neighbours &= np.maximum(way[firsts, third[firsts]], way[seconds, third[firsts]]) >= apart
    undecided = np.flatnonzero(neighbours)
    for some in np.array_split(undecided, len(undecided) // PAIRS_AT_ONCE + 1):
        neighbours[some] = np.maximum(way[firsts[some]], way[seconds[some]]).min(axis=1) >= apart[some]
    return neighbours


def really_differ(plant: PlantFields, first: Indices, second: Indices) -> bool:
    """Whether the distances between the facilities differ, even with any few of them left out.

    A mirror image or a turn keeps all distances, and a swap changes only those of two facilities.
    """
    free = len(first) - len(plant._pinned)
    few = max(SWAPPED, min(free // ONE_IN, free if plant.max_moves is None else plant.max_moves // 2) - 1)
    if (first != second).sum() <= few:
        return False
    one, other = (plant._distance[places[:, None], places] for places in (first, second))
    changed = np.abs(one - other) > SLACK * one
    changed |= changed.T
    np.fill_diagonal(changed, False)
    if _is_due_to(changed, SWAPPED):
        return False
    counts = changed.sum(axis=1)
    for _ in range(few):
        worst = counts.argmax()
        counts -= changed[worst]
        counts[worst] = 0
    return bool(counts.max() > 0)


def _is_due_to(changed: Mask, count: int) -> bool:
    """Whether some `count` facilities take part in every changed pair."""
    if not (count and changed.any()):
        return not changed.any()
    for facility in divmod(int(changed.argmax()), len(changed)):
        rest = changed.copy()
        rest[facility] = rest[:, facility] = False
        if _is_due_to(rest, count - 1):
            return True
    return False


def spread(weight: Floats, distance: Floats) -> float:
    """How much a term of the cost varies over all layouts, up to a factor that the plant's terms share."""
    if len(weight) < 2:
        return 0.0
    weights, ways = ((each + each.T)[np.triu_indices(len(each), 1)] for each in (weight, distance))
    return float(weights.std() * ways.std() * np.sqrt(len(weights)) / 2)
