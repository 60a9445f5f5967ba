"""The rules that hold a plant's layout back: each forbids a swap that would lower the cost."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout
from jaxlayout.families.plant.rules import SLACK, broken_rules
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.reports.terms import MAX_LIMITS, Limit, length_text
from jaxlayout.reports.words import counted

MAX_SWAPS = 2000


def _swap_changes(weight: Floats, distance: Floats, places: Indices) -> Floats:
    """[i, j] What swapping two adds to a term. `places` goes on with the spare locations."""
    weight, between = np.pad(weight, (0, len(places) - len(weight))), distance[places[:, None], places]

    def paired(table: Floats) -> Floats:
        return np.asarray(table + table.T - table.diagonal() - table.diagonal()[:, None])

    return paired(weight @ between.T + weight.T @ between) + paired(weight) * paired(between)


def _moving_changes(plant: Plant, places: Indices) -> Floats:
    rules, paid = plant._rules, np.zeros((plant.size, plant.size))  # [i, j]: i stands at the place of j
    if rules.move_costs is not None:
        is_elsewhere = (rules.current[:, None] != places) & (rules.current[:, None] != NOWHERE)
        paid[: len(is_elsewhere)] = rules.move_costs[:, None] * is_elsewhere
    return np.asarray(paid + paid.T - paid.diagonal() - paid.diagonal()[:, None])


def limits(plant: Plant, layout: PlantLayout) -> Iterator[Limit]:
    rules, count = plant._rules, len(plant.facilities)
    if plant.max_moves is not None and layout.moves == plant.max_moves < plant._movable():
        yield Limit(f"At most {counted(plant.max_moves, 'move')}", "All are used. More might save more.")
    if not (plant.pins or rules.separations or rules.allowed is not None):
        return
    places = plant._places(layout)
    places = np.r_[places, np.delete(np.arange(plant.size), places)]
    moving = _moving_changes(plant, places)
    spent = _swap_changes(plant._chart, plant._distance, places) + moving
    cost = sum((_swap_changes(*term, places) for term in plant._terms().values()), plant._scaled(moving))
    gains = np.argwhere(np.triu((cost < -SLACK * np.abs(cost).max()) & (spent < -SLACK * np.abs(spent).max()), 1))
    named: set[object] = set()
    for i, j in gains[np.argsort(spent[tuple(gains.T)], kind="stable")[:MAX_SWAPS]].tolist():
        swapped = places.copy()
        swapped[[i, j]] = places[[j, i]]
        broken = list(broken_rules(plant, swapped[:count]))
        pairs = np.flatnonzero(rules.separations.broken(plant._distance, swapped)).tolist()
        if len(broken) != 1 or (broken[0][0] is None and not pairs):
            continue
        if (rule := _rule(plant, broken[0][0], pairs, swapped)) not in named and len(named) < MAX_LIMITS:
            named.add(rule)
            first, there = plant._facility_names[i], plant._location_names[places[j]]
            step = f"swapping {first} and {plant._facility_names[j]}" if j < count else f"moving {first} to {there}"
            yield Limit(rule, f"Without it, {step} would save", float(-spent[i, j]))


def _rule(plant: Plant, facility: int | None, pairs: list[int], swapped: Indices) -> str:
    names, apart = plant._facility_names, plant._rules.separations
    if facility is None:
        rule = pairs[0]
        ends = (("at least", apart.least[rule]), ("at most", apart.most[rule]))
        span = " and ".join(f"{words} {length_text(plant, limit)}" for words, limit in ends if 0 < limit < np.inf)
        return f"{names[apart.firsts[rule]]} and {names[apart.seconds[rule]]} {span or 'at most 0'} apart"
    if facility in plant._pinned:
        return f"{names[facility]} is pinned to {plant._location_names[plant._pinned[facility]]}"
    return f"{names[facility]} may not stand at {plant._location_names[swapped[facility]]}"
