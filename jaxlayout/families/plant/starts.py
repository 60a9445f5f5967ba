"""First layouts by construction.

The 1997 paper only cites these rules. MAT follows Edwards, Gillett and Hale (1970). ATSP and Hurwicz are
reconstructions: both rank facilities by flow and locations by distance, and match the two rankings.
"""

from collections.abc import Callable

import numpy as np

from jaxlayout.families.plant.assignment import Assignment
from jaxlayout.model.base import Floats, Indices
from jaxlayout.model.options import Construction

# Hurwicz's coefficient: the weight of the best case against the worst.
OPTIMISM = 0.5


def construct(assignment: Assignment, rule: Construction) -> Indices:
    """The location of each free facility."""
    if len(assignment.facilities) < 2:
        return assignment.linear.argmin(axis=1) if assignment.linear.size else np.zeros(0, dtype=np.intp)
    weight, distance = assignment.weight + assignment.weight.T, assignment.distance + assignment.distance.T
    if rule is Construction.MAT:
        return _match_pairs(weight, distance)
    return _match_rankings(weight, distance, _hurwicz if rule is Construction.HURWICZ else _mean_and_spread)


def _mean_and_spread(rows: Floats) -> Floats:
    return np.asarray(rows.mean(axis=1) + rows.std(axis=1))


def _hurwicz(rows: Floats) -> Floats:
    return np.asarray(OPTIMISM * rows.min(axis=1) + (1 - OPTIMISM) * rows.max(axis=1))


def _match_rankings(weight: Floats, distance: Floats, score: Callable[[Floats], Floats]) -> Indices:
    """The busiest facility gets the most central location, and so on."""

    def scores(matrix: Floats) -> Floats:
        return score(matrix[~np.eye(len(matrix), dtype=bool)].reshape(len(matrix), -1))

    places = np.empty(len(weight), dtype=np.intp)
    places[np.argsort(-scores(weight), kind="stable")] = np.argsort(scores(distance), kind="stable")[: len(weight)]
    return places


def _match_pairs(weight: Floats, distance: Floats) -> Indices:
    """Takes pairs by falling flow, and gives each the closest pair of locations that is still possible."""
    places = np.full(len(weight), -1, dtype=np.intp)
    free = np.ones(len(distance), dtype=bool)
    closest = iter(_rising_pairs(distance))
    unplaced = len(weight)
    for pair in _rising_pairs(-weight):
        waiting = [facility for facility in pair if places[facility] < 0]
        if len(waiting) == 2:
            places[waiting] = next(spots for spots in closest if free[spots].all())
        elif waiting:
            places[waiting] = np.where(free, distance[places[pair].max()], np.inf).argmin()
        else:
            continue
        free[places[waiting]] = False
        if not (unplaced := unplaced - len(waiting)):
            break
    return places


def _rising_pairs(matrix: Floats) -> Indices:
    pairs = np.triu_indices(len(matrix), 1)
    return np.stack(pairs, axis=1)[np.argsort(matrix[pairs], kind="stable")]
