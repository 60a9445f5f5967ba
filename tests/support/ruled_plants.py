"""Small plants with all rules and costs mixed, and their layouts enumerated with none of the product's code."""

import itertools
from typing import NamedTuple

import numpy as np

from jaxlayout import Flow, Location, Maintenance, Plant, PlantFacility, Separation


def ruled_plant(seed, facilities=5, spare=1, *, rated=None, asymmetric=False, tightness=0.25, pins=True):
    rng = np.random.default_rng(seed)
    names, spots = [f"F{i}" for i in range(facilities)], [f"L{i}" for i in range(facilities + spare)]

    def perhaps(value, chance=tightness):
        return value if rng.random() < chance else None

    def some(values, count):
        return rng.permutation(values)[:count].tolist()

    def facility(name, today):
        listed = some(spots, len(spots))
        return PlantFacility(
            name,
            area=perhaps(int(rng.integers(1, 4))),
            allowed=perhaps(listed[: rng.integers(2, max(3, len(spots)))]) or (),
            forbidden=(len(spots) > 2 and perhaps(listed[-1:])) or (),
            current=perhaps(today, 0.85),
            move_cost=perhaps(int(rng.integers(0, 60)), 0.5),
        )

    distances = rng.integers(1, 10, (len(spots), len(spots))) * (1 - np.eye(len(spots)))
    distances = distances + (rng.integers(0, 3, distances.shape) + distances.T if asymmetric else distances.T)
    pairs = list(itertools.combinations(names, 2))
    separations = [
        Separation(*pair, *[(8, None), (None, 10), (6, 13)][rng.integers(3)])
        for pair in pairs
        if perhaps(True, tightness * 0.8)
    ]
    ratings = [(*pair, int(rng.integers(1, 7))) for pair in pairs if rng.random() < 0.6]
    return Plant(
        facilities=[facility(*each) for each in zip(names, some(spots, facilities), strict=True)],
        locations=[Location(name, area=perhaps(int(rng.integers(1, 5)), 0.7)) for name in spots],
        distances=distances,
        flow=Flow(
            matrix=rng.integers(0, 6, (facilities, facilities)),
            links=[(names[0], names[-1], 3, 2.5)],
            parts=[("P", 30, some(names, 3), (), 4, 1.5)],
        ),
        pins=(pins and perhaps([(some(names, 1)[0], some(spots, 1)[0])])) or (),
        separations=separations,
        max_moves=perhaps(int(rng.integers(0, facilities + 1)), 0.5),
        maintenance=rated and Maintenance(ratings=ratings, weight=1.5, model=rated),
    )


class Layouts(NamedTuple):
    """A row for each valid layout."""

    places: np.ndarray
    cost: np.ndarray
    spent: np.ndarray
    """Handling and moving, in the plant's units."""
    maintainability: np.ndarray
    moves: np.ndarray


def valid_layouts(plant):
    """Straight from the tables in docs/plant.md and docs/planning.md."""
    names, spots = [each.name for each in plant.facilities], [each.name for each in plant.locations]
    places = np.array(list(itertools.permutations(range(len(spots)), len(names))))
    at, distance = np.array(spots)[places], np.array(plant.distances)
    between = distance[places[:, :, None], places[:, None, :]]
    valid, moves, moving = np.ones(len(places), bool), np.zeros(len(places), int), np.zeros(len(places))
    room = np.array([np.inf if each.area is None else each.area for each in plant.locations])
    for i, each in enumerate(plant.facilities):
        valid &= np.isin(at[:, i], each.allowed or spots) & ~np.isin(at[:, i], each.forbidden)
        valid &= room[places[:, i]] >= (each.area or 0)
        if each.current is not None:
            moves += at[:, i] != each.current
            moving += (at[:, i] != each.current) * (each.move_cost or 0)
    for pin in plant.pins:
        valid &= at[:, names.index(pin.facility)] == pin.location
    for rule in plant.separations:
        i, j = names.index(rule.first), names.index(rule.second)
        for way in (between[:, i, j], between[:, j, i]):
            valid &= (way >= (rule.min_distance or 0)) & (way <= (rule.max_distance or np.inf))
    if plant.max_moves is not None:
        valid &= moves <= plant.max_moves

    flow = np.array(plant.flow.matrix)
    for link in plant.flow.links:
        flow[names.index(link.source), names.index(link.target)] += link.volume * link.unit_cost
    for part in plant.flow.parts:
        for source, target in itertools.pairwise(part.route):
            flow[names.index(source), names.index(target)] += part.demand / part.lot_size * part.unit_cost
    cost = spent = (flow * between).sum((1, 2)) + moving
    m, pairs = np.full(flow.shape, 2.0), ~np.eye(len(names), dtype=bool)
    for each in plant.maintenance.ratings if plant.maintenance else ():
        i, j = names.index(each.first), names.index(each.second)
        m[i, j] = m[j, i] = each.rating
    fm = (m[pairs] / between[:, pairs]).sum(1) / 2
    if plant.maintenance:
        per_distance = (6 / m if plant.maintenance.model == "published" else (m - 2) / 6)[pairs]
        rated = (per_distance * between[:, pairs]).sum(1) / 2 / distance.max()
        if plant.maintenance.model == "maintainability":
            rated = -fm * distance[~np.eye(len(spots), dtype=bool)].min() / 6
        cost = spent / 2 / flow.max() / distance.max() + plant.maintenance.weight * rated
    return Layouts(*(each[valid] for each in (places, cost, spent, fm, moves)))
