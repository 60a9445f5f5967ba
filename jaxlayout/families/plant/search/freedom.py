"""Where a plant's rules leave each facility free to stand, and the proof when that is too little."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.problem import Plant
from jaxlayout.model import checks
from jaxlayout.model.arrays import Indices, Mask

# Separations between free facilities are followed up for about this many pairs of locations in all. Each counts for
# at least the second figure, and one of more than the third would hardly bar anything.
NARROWING_WORK, LEAST_WORK, MOST_WORK = 6_000_000, 5000, 250_000
NAMES_SHOWN = 12


class NoLayoutError(Exception):
    """Proved: the rules can't all be met. The text says which."""


class Freedom(NamedTuple):
    allowed: Mask  # [facility, location]
    """Meets every separation that involves a facility with only one location."""
    anchor: Indices  # [facility]
    """A layout within `allowed`, with the fewest moves. It may break the other separations."""


def has_rules(plant: Plant) -> bool:
    """Whether anything but pins bars some layouts."""
    limits_moves = plant.max_moves is not None and plant._movable() > 0
    return limits_moves or plant._rules.allowed is not None or len(plant._rules.separations) > 0


def freedom_of(plant: Plant) -> Freedom:
    """Raises NoLayoutError where a matching shows that there is no layout."""
    rules, everywhere = plant._rules, np.arange(plant.size)
    allowed = np.ones((len(rules.current), plant.size), bool) if rules.allowed is None else rules.allowed.copy()
    for facility, location in plant._pinned.items():
        allowed[facility] &= everywhere == location
    if len(homeless := np.flatnonzero(~allowed.any(axis=1))):
        sentences = [_why_homeless(plant, each) for each in homeless[:NAMES_SHOWN].tolist()]
        rest = [f"Nor is there room for {len(homeless) - NAMES_SHOWN} more."] * (len(homeless) > NAMES_SHOWN)
        raise NoLayoutError(" ".join(sentences + rest))
    anchor = _fewest_moves(plant, allowed, "")
    if plant.max_moves == 0:
        allowed &= (rules.current[:, None] == everywhere) | (rules.current[:, None] == NOWHERE)
    allowed = _in_some_matching(allowed, anchor)
    # This comes last, since it settles the separations of each facility that is down to one location.
    _narrow(plant, allowed)
    if not allowed[np.arange(len(anchor)), anchor].all():
        anchor = _fewest_moves(plant, allowed, " and the separations")
    return Freedom(allowed, anchor)


def _in_some_matching(allowed: Mask, places: Indices) -> Mask:
    """Bars what would leave others too little, such as a small machine in the hall that a large one needs.

    A facility can take another's location only if that one can move on in turn, until the chain closes (Régin, 1994).
    """
    if allowed.all():
        return allowed
    from scipy.sparse import csgraph, csr_array

    # From each location to where its holder may go. A spare location's holder may go anywhere.
    onward = np.ones((allowed.shape[1],) * 2, dtype=bool)
    onward[places] = allowed
    _, circle = csgraph.connected_components(csr_array(onward), connection="strong")
    return np.asarray(allowed & (circle[places, None] == circle))


def _why_homeless(plant: Plant, number: int) -> str:
    facility = plant.facilities[number]
    name, areas = checks.shown(facility.name), [each.area for each in plant.locations if each.area is not None]
    if facility.area and len(areas) == plant.size and facility.area > max(areas):
        sizes = f"it needs {facility.area:.12g}, and the largest has {max(areas):.12g}"
        return f"No location is large enough for {name}: {sizes}."
    if number in plant._pinned:
        return f"{name} is pinned to a location that is too small or not allowed for it."
    return f"No location is both allowed and large enough for {name}."


def closest(allowed: Mask, wanted: Indices) -> Indices:
    """Places with the fewest outside `allowed`, and then the most as `wanted`."""
    rows = np.arange(len(wanted))
    if (wanted != NOWHERE).all() and allowed[rows, wanted].all():
        return wanted
    from scipy.optimize import linear_sum_assignment

    costs = np.zeros(allowed.shape)
    costs[rows[wanted != NOWHERE], wanted[wanted != NOWHERE]] = -1
    costs[~allowed] = len(wanted) + 1.0
    # With the choosiest first, few have to be moved on again.
    order = np.argsort(allowed.sum(axis=1), kind="stable")
    return np.asarray(linear_sum_assignment(costs[order])[1][np.argsort(order)])


def _fewest_moves(plant: Plant, allowed: Mask, given: str) -> Indices:
    rules, names = plant._rules, plant._facility_names
    places = closest(allowed, rules.current)
    matched = allowed[np.arange(len(places)), places]
    if not matched.all():
        rivals, spots = _rivals(allowed, places, matched)
        raise NoLayoutError(
            f"{_listed(names, rivals)} compete for too few locations: by their own rules{given}, "
            f"these {len(rivals)} can stand only at {_listed(plant._location_names, spots)}."
        )
    moved = np.flatnonzero(rules.moved(places))
    if plant.max_moves is not None and len(moved) > plant.max_moves:
        raise NoLayoutError(
            f"max_moves is {plant.max_moves}, but by the facilities' own rules{given} at least {len(moved)} must move, "
            f"such as {_listed(names, moved)}."
        )
    return places


def _rivals(allowed: Mask, places: Indices, matched: Mask) -> tuple[Indices, Indices]:
    """Facilities with fewer locations than there are of them (Hall, 1935), from a largest matching."""
    rivals = newest = np.arange(len(places)) == matched.argmin()
    spots = np.zeros(allowed.shape[1], dtype=bool)
    while newest.any():
        spots |= allowed[newest].any(axis=0)
        newest = matched & spots[places] & ~rivals
        rivals = rivals | newest
    return np.flatnonzero(rivals), np.flatnonzero(spots)


def _narrow(plant: Plant, allowed: Mask) -> None:
    """Bars each location at which a facility would leave its partner in a separation nowhere to stand."""
    pairs, distance = plant._rules.separations, plant._distance
    counts, work = allowed.sum(axis=1), 0
    # The counts at which each rule was last followed up.
    seen = np.zeros((len(pairs), 2), dtype=np.intp)
    ends = np.column_stack([pairs.firsts, pairs.seconds])
    while True:
        affordable = (counts[ends].prod(axis=1) <= MOST_WORK) & (work < NARROWING_WORK)
        due = (counts[ends] != seen).any(axis=1) & ((counts[ends].min(axis=1) == 1) | affordable)
        if not due.any():
            return
        for rule in np.flatnonzero(due):
            if work >= NARROWING_WORK and counts[ends[rule]].min() > 1:
                continue
            here, there = (np.flatnonzero(allowed[each]) for each in ends[rule])
            fits = here[:, None] != there
            for way in (distance[here[:, None], there], distance[there, here[:, None]]):
                fits &= (way >= pairs.least[rule]) & (way <= pairs.most[rule])
            if not fits.any():
                pair = _listed(plant._facility_names, ends[rule])
                raise NoLayoutError(f"No two locations that the rules leave to {pair} meet their separation.")
            allowed[ends[rule, 0], here], allowed[ends[rule, 1], there] = fits.any(axis=1), fits.any(axis=0)
            counts[ends[rule]] = seen[rule] = allowed[ends[rule]].sum(axis=1)
            work += max(fits.size, LEAST_WORK)


def _listed(names: checks.Names, chosen: Sequence[int] | Indices) -> str:
    shown = [checks.shown(names[each]) for each in chosen[:NAMES_SHOWN]]
    if len(chosen) > NAMES_SHOWN:
        shown.append(f"{len(chosen) - NAMES_SHOWN} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
