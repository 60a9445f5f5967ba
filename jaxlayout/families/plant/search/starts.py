"""First layouts by construction.

The 1997 paper only cites these rules. MAT follows Edwards, Gillett and Hale (1970). ATSP and Hurwicz are
reconstructions: both rank facilities by flow and locations by distance, and match the two rankings.
"""

from collections.abc import Callable

import numpy as np

from jaxlayout.families.plant.search.assignment import Assignment
from jaxlayout.families.plant.search.freedom import closest
from jaxlayout.model.arrays import Floats, Indices, Mask
from jaxlayout.model.options import Construction

# Hurwicz's coefficient: the weight of the best case against the worst.
OPTIMISM = 0.5


def construct(assignment: Assignment, rule: Construction) -> Indices:
    """The location of each free facility. Of the rules, only the separations may be broken."""
    places, limits = _unconstrained(assignment, rule), assignment.limits
    if limits is None:
        return places
    places = closest(limits.allowed, places)
    return places if (places == limits.homes).sum() >= limits.least_staying else limits.anchor


def _unconstrained(assignment: Assignment, rule: Construction) -> Indices:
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
    spots = _RisingPairs(distance)
    pairs = _RisingPairs(-weight)
    while (unplaced := places < 0).any():
        pair = pairs.first(unplaced, np.logical_or)
        waiting = pair[unplaced[pair]]
        if len(waiting) == 2:
            places[waiting] = spots.first(free, np.logical_and)
        else:
            places[waiting] = np.where(free, distance[places[pair].max()], np.inf).argmin()
        free[places[waiting]] = False
    return places


class _RisingPairs:
    """The pairs of a symmetric matrix by rising value. Each row's least open entry stands in for a sort."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = np.array(matrix)
        np.fill_diagonal(self._matrix, np.inf)
        self._partners = self._matrix.argmin(axis=1)
        self._values = self._matrix.min(axis=1)

    def first(self, is_open: Mask, needs: np.ufunc) -> Indices:
        """The first pair of which either one or both are open. What has been closed must stay closed."""
        while True:
            values = np.where(is_open, self._values, np.inf)
            rows = np.flatnonzero(values == values.min())
            pairs = np.sort([rows, self._partners[rows]], axis=0)
            best = np.lexsort(pairs[::-1])[0]
            if needs(*is_open[pairs[:, best]]):
                return np.asarray(pairs[:, best])
            stale = rows[~is_open[self._partners[rows]]]
            left = np.where(is_open, self._matrix[stale], np.inf)
            self._partners[stale], self._values[stale] = left.argmin(axis=1), left.min(axis=1)
