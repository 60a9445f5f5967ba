"""A plant reduced to what the methods search: the facilities that have a choice, and the free locations."""

from dataclasses import dataclass

import numpy as np

from jaxlayout.families.plant.fields import NOWHERE, Separations
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout, Term
from jaxlayout.families.plant.search.freedom import Freedom, freedom_of, has_rules
from jaxlayout.model.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class Constraints:
    """The rules that are left among the free facilities and locations."""

    allowed: Mask  # [facility, location]
    separations: Separations
    ways: Floats  # [location, location]
    """The distances that the separations are about."""
    homes: Indices  # [facility]
    """Today's location, or NOWHERE for a facility that has none or can't keep it."""
    least_staying: int
    anchor: Indices  # [facility]
    """A layout that keeps all rules but perhaps the separations."""

    def are_kept(self, places: Indices) -> bool:
        places = places[: len(self.homes)]
        return bool(
            self.allowed[np.arange(len(places)), places].all()
            and (places == self.homes).sum() >= self.least_staying
            and not self.separations.broken(self.ways, places).any()
        )


@dataclass(frozen=True)
class Assignment:
    """Cost = constant + Σ linear[i, p(i)] + Σ weight[i, j] · distance[p(i), p(j)] of each term, with zero diagonals.

    Flows to fixed facilities, moving costs and the diagonals are folded into `linear`. Weights may be negative.
    Only the maintainability model has a second term.
    """

    plant: Plant
    fixed: Indices  # [the plant's facility]
    """NOWHERE for those in `facilities`."""
    facilities: Indices
    locations: Indices
    terms: tuple[Term, ...]
    linear: Floats
    constant: float
    limits: Constraints | None

    @property
    def weight(self) -> Floats:
        return self.terms[0].weight

    @property
    def distance(self) -> Floats:
        return self.terms[0].distance

    def cost(self, places: Indices) -> float:
        places = places[: len(self.facilities)]
        pairs = sum(
            np.vdot(weight, distance.take(places, axis=0).take(places, axis=1)) for weight, distance in self.terms
        )
        return float(self.constant + self.linear[np.arange(len(places)), places].sum() + pairs)

    def admits(self, places: Indices) -> bool:
        return self.limits is None or self.limits.are_kept(places)

    def whole(self, places: Indices) -> Indices:
        """The plant's own places. Entries past the real facilities, which mark spare locations, are ignored."""
        whole = self.fixed.copy()
        whole[self.facilities] = self.locations[places[: len(self.facilities)]]
        return whole

    def layout(self, places: Indices) -> PlantLayout:
        return self.plant._layout(self.whole(places))

    def places(self, layout: PlantLayout) -> Indices:
        """The inverse of `layout`."""
        return np.searchsorted(self.locations, self.plant._places(layout)[self.facilities])


def reduce_plant(plant: Plant) -> Assignment:
    """Raises NoLayoutError where the rules plainly can't be met."""
    fixed = np.full(len(plant.facilities), NOWHERE, dtype=np.intp)
    fixed[list(plant._pinned)] = list(plant._pinned.values())
    if freedom := freedom_of(plant) if has_rules(plant) else None:
        fixed = np.where(freedom.allowed.sum(axis=1) == 1, freedom.anchor, NOWHERE)
    facilities, pinned = np.flatnonzero(fixed == NOWHERE), np.flatnonzero(fixed != NOWHERE)
    taken = fixed[pinned]
    locations = np.delete(np.arange(plant.size), taken) if len(taken) else np.arange(plant.size)

    linear, constant, terms = np.zeros((len(facilities), len(locations))), 0.0, []
    for weight, distance in _merged(list(plant._terms().values())):
        if distance.diagonal().any():
            linear += np.outer(weight.diagonal()[facilities], distance.diagonal()[locations])
        if len(pinned):
            linear += _part(weight, facilities, pinned) @ _part(distance, locations, taken).T
            linear += _part(weight, pinned, facilities).T @ _part(distance, taken, locations)
            constant += float((_part(weight, pinned, pinned) * _part(distance, taken, taken)).sum())
        terms.append(Term(_part(weight, facilities, facilities), _part(distance, locations, locations)))
        for matrix in terms[-1]:
            np.fill_diagonal(matrix, 0)
    rules = plant._rules
    if rules.move_costs is not None:
        costs = plant._scaled(rules.move_costs) * (rules.current != NOWHERE)
        linear += costs[facilities, None] * (rules.current[facilities, None] != locations)
        constant += float(costs[rules.moved(fixed)].sum())
    limits = _limits(plant, freedom, facilities, locations) if freedom else None
    return Assignment(plant, fixed, facilities, locations, tuple(terms), linear, constant, limits)


def _part(matrix: Floats, rows: Indices, columns: Indices) -> Floats:
    return matrix.take(rows, axis=0).take(columns, axis=1)


def _merged(terms: list[Term]) -> list[Term]:
    if len(terms) == 2 and terms[0].distance is terms[1].distance:
        return [Term(terms[0].weight + terms[1].weight, terms[0].distance)]
    return terms


def _limits(plant: Plant, freedom: Freedom, facilities: Indices, locations: Indices) -> Constraints:
    current, pairs = plant._rules.current, plant._rules.separations
    allowed = freedom.allowed[facilities][:, locations]
    at_home = allowed & (current[facilities, None] == locations)
    stay_anyway = np.delete(freedom.anchor == current, facilities).sum()
    among = np.isin(pairs.firsts, facilities) & np.isin(pairs.seconds, facilities)
    firsts, seconds = (np.searchsorted(facilities, each[among]) for each in (pairs.firsts, pairs.seconds))
    homes = np.full(len(facilities), NOWHERE, dtype=np.intp)
    homes[at_home.any(axis=1)] = np.nonzero(at_home)[1]
    return Constraints(
        allowed=allowed,
        separations=Separations(firsts, seconds, pairs.least[among], pairs.most[among]),
        ways=_part(plant._distance, locations, locations),
        homes=homes,
        least_staying=0 if plant.max_moves is None else max(0, int(plant._movable() - plant.max_moves - stay_anyway)),
        anchor=np.searchsorted(locations, freedom.anchor[facilities]),
    )
