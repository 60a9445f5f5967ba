"""Mends a layout that breaks a pin, a facility's own rules, a separation or `max_moves`, and changes few places."""

import numpy as np

from jaxlayout.contract import Repair
from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout
from jaxlayout.families.plant.search.freedom import NoLayoutError, closest, freedom_of
from jaxlayout.model.arrays import Floats, Indices, Mask

# The search weighs swaps of so many facilities in a step, and about so many swaps in all. A step counts for at least
# the third figure. No clock bounds it, so that a seed keeps its result.
FACILITIES_AT_ONCE, WORK, LEAST_STEP_WORK = 12, 3_000_000, 3000
# Once it has a repair, it looks for a smaller one for so many steps.
PATIENCE = 80
# For so many steps a facility can't return to a location, and a broken rule counts as so many changed places.
TENURE, RULE_WEIGHT = 7, 4


def repair(plant: Plant, start: PlantLayout) -> Repair | None:
    wanted = plant._places(start)
    try:
        allowed = freedom_of(plant).allowed
    except NoLayoutError:
        return None
    places = closest(allowed, wanted)
    fewest = int((places != wanted).sum())
    if (best := _Walk(plant, allowed, _within_moves(plant, allowed, places), wanted).best(fewest)) is None:
        return None
    return Repair(
        plant._layout(best), [plant._facility_names[each] for each in np.flatnonzero(best != wanted).tolist()]
    )


def _holders(plant: Plant, places: Indices) -> Indices:
    holders = np.full(plant.size, NOWHERE)
    holders[places] = np.arange(len(places))
    return holders


def _within_moves(plant: Plant, allowed: Mask, places: Indices) -> Indices:
    """Sends facilities back to today's locations. Each one that is displaced goes next, so that few others change."""
    places, holders, homes = places.copy(), _holders(plant, places), plant._rules.current
    moved = np.flatnonzero(plant._rules.moved(places)).tolist()
    excess = 0 if plant.max_moves is None else len(moved) - plant.max_moves
    for facility in moved:
        while excess > 0 and facility != NOWHERE and homes[facility] not in (NOWHERE, places[facility]):
            here, home = places[facility], homes[facility]
            other = holders[home]
            if not (allowed[facility, home] and (other == NOWHERE or allowed[other, here])):
                break
            places[facility], holders[home], holders[here] = home, facility, other
            excess -= 1
            if (facility := other) != NOWHERE:
                places[other] = here
                excess -= homes[other] == here
    return places


class _Walk:
    """A tabu search by swaps. A last row stands for the holder of an empty location, which has no wishes."""

    def __init__(self, plant: Plant, allowed: Mask, places: Indices, wanted: Indices) -> None:
        self.plant, self.places, self.holders = plant, places, _holders(plant, places)
        self.wanted, self.homes = np.append(wanted, NOWHERE), np.append(plant._rules.current, NOWHERE)
        self.most_moves = len(places) if plant.max_moves is None else plant.max_moves
        self.faults = np.vstack([~allowed, np.zeros(plant.size, bool)]).astype(np.int16)
        """[facility, location] The rules that it would break there, with the others where they are."""
        pairs = plant._rules.separations
        self.rule_of = np.full((len(places) + 1,) * 2, NOWHERE, np.int32)
        self.rule_of[pairs.firsts, pairs.seconds] = self.rule_of[pairs.seconds, pairs.firsts] = np.arange(len(pairs))
        self.work = 0
        for facility in np.union1d(pairs.firsts, pairs.seconds):
            self._count(facility, 1)

    def _count(self, facility: int, sign: int) -> None:
        """Adds or takes away what its place means for its partners."""
        if len(partners := np.flatnonzero(self.rule_of[facility] != NOWHERE)):
            pairs, rules, here = self.plant._rules.separations, self.rule_of[facility, partners], self.places[facility]
            ways = self.plant._distance[here], self.plant._distance[:, here]
            broken = (np.minimum(*ways) < pairs.least[rules, None]) | (np.maximum(*ways) > pairs.most[rules, None])
            broken[:, here] = False
            self.faults[partners] += np.int16(sign) * broken
            self.work += broken.size // 16

    def _swap(self, facility: int, there: int) -> None:
        here, other = self.places[facility], self.holders[there]
        pair = [facility] if other == NOWHERE else [facility, other]
        for each in pair:
            self._count(each, -1)
        self.places[pair], self.holders[[there, here]] = [there, here][: len(pair)], [facility, other]
        for each in pair:
            self._count(each, 1)

    def _prices(self, movers: Indices, moves: int) -> Floats:
        """[mover, location] What going there adds, when the holder takes the mover's place."""
        here, there, others = self.places[movers, None], np.arange(self.plant.size), self.holders
        rows = movers[:, None]

        def leaving(aims: Indices) -> Indices:
            own = (aims[rows] == here).astype(int) - (aims[rows] == there)
            return np.asarray(own + (aims[others] == there) - (aims[others] == here))

        faults = self.faults[movers] - self.faults[rows, here] + self.faults[others, here] - self.faults[others, there]
        # Two partners that swap stay as far apart as they were.
        if len(pairs := self.plant._rules.separations):
            faults += 2 * np.append(pairs.broken(self.plant._distance, self.places), False)[self.rule_of[rows, others]]
            self.work += len(pairs)
        excess = np.maximum(moves + leaving(self.homes) - self.most_moves, 0)
        return np.where(here == there, np.inf, RULE_WEIGHT * (faults + excess) + leaving(self.wanted))

    def best(self, fewest: int) -> Indices | None:
        """The valid places that differ least from those wanted. None can differ in fewer than `fewest`."""
        rng, facilities = np.random.default_rng(0), np.arange(len(self.places))
        banned_until = np.zeros(self.faults.shape, np.int16)
        best, least, step, last_step, self.work = None, len(facilities) + 1, 0, WORK, 0
        while True:
            moved, changed = self.plant._rules.moved(self.places), self.places != self.wanted[:-1]
            at_fault = (self.faults[facilities, self.places] > 0) | (moved & (moved.sum() > self.most_moves))
            if not at_fault.any() and changed.sum() < least:
                best, least, last_step = self.places.copy(), int(changed.sum()), step + PATIENCE
            if least <= fewest or step >= last_step or self.work >= WORK:
                return best
            step += 1
            movers = rng.permutation(np.flatnonzero(at_fault if at_fault.any() else changed))[:FACILITIES_AT_ONCE]
            prices = self._prices(movers, int(moved.sum())) + rng.random((len(movers), self.plant.size))
            is_banned = (banned_until[movers] > step) | (banned_until[self.holders, self.places[movers, None]] > step)
            row, there = divmod(int((prices + 1e6 * is_banned).argmin()), self.plant.size)
            banned_until[movers[row], self.places[movers[row]]] = step + rng.integers(2, TENURE + 1)
            self._swap(movers[row], there)
            self.work += max(prices.size, LEAST_STEP_WORK)
