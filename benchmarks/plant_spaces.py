"""Where `auto` chooses a plant's two special spaces, and what they gain there."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import mean
from unittest import mock

import numpy as np

import jaxlayout
from benchmarks.harness import SEEDS, benchmark, gap, instances, solved, table
from benchmarks.plant import qaplib
from jaxlayout.families.plant.search import methods
from jaxlayout.families.plant.search.assignment import reduce_plant
from jaxlayout.families.plant.search.tuning import GROUPED, RUGGED
from jaxlayout.model.arrays import Floats
from jaxlayout.model.options import SolveOptions

SIZES, SECONDS = (24, 48, 96, 192), 2
SPACES = ("PlantSpace", "GroupedSpace", "RuggedSpace")


def _between(points: Floats) -> Floats:
    return np.asarray(np.abs(points[:, None] - points).sum(axis=2))


def _halls(size: int, count: int, rng: np.random.Generator) -> Floats:
    """Bays on a grid in each hall. A trip to another hall goes through both doors, and across the yard."""
    hall, bay = np.divmod(np.arange(size), size // count)
    bays = 10.0 * np.column_stack(np.divmod(bay, round((size / count) ** 0.5))) + 5
    to_door, yard = bays.sum(axis=1), _between(rng.uniform(0, 500, (count, 2)))
    return np.where(hall[:, None] == hall, _between(bays), to_door[:, None] + yard[np.ix_(hall, hall)] + to_door)


def _cells(size: int, rng: np.random.Generator) -> Floats:
    """Heavy flows within cells of six machines, and a few light ones between them."""
    cell = rng.permutation(size) // 6
    light = rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < 0.05)
    return np.where(cell[:, None] == cell, rng.integers(20, 100, (size, size)), light).astype(float)


def _routings(size: int, rng: np.random.Generator) -> Floats:
    """As many products as machines, of very unequal volume, each through six of them."""
    flow = np.zeros((size, size))
    for _ in range(size):
        route = rng.choice(size, 6, replace=False)
        flow[route[:-1], route[1:]] += np.ceil(rng.lognormal(3, 1.5))
    return flow


def _dense(size: int, rng: np.random.Generator) -> Floats:
    return rng.integers(0, 100, (size, size)).astype(float)


FLOWS: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "cells": _cells,
    "routings": _routings,
    "dense random flows": _dense,
}


def _chosen(plant: jaxlayout.Plant) -> str:
    return type(methods.encode(reduce_plant(plant), SolveOptions()).space).__name__


def _made_up(size: int, halls: int, flows: str, seed: int) -> jaxlayout.Plant:
    rng = np.random.default_rng(seed)
    flow, names = FLOWS[flows](size, rng) * (1 - np.eye(size)), [str(number) for number in range(size)]
    return jaxlayout.Plant(
        facilities=[jaxlayout.PlantFacility(name) for name in names],
        locations=[jaxlayout.Location(name) for name in names],
        flow=jaxlayout.Flow(matrix=flow),
        distances=_halls(size, halls, rng),
    )


@benchmark("plant-spaces-chosen")
def chosen(_: Path) -> str:
    """Plant: which space `auto` chooses on made-up works.

    Plants of 24, 48, 96 and 192 machines in 1, 2, 4 and 8 halls, three seeds. Bays lie on a grid, and a trip between
    halls goes through their doors and across a yard. The flows are those of cells of six machines, of products'
    routings, or dense and random. Nothing is solved.
    """
    rows = []
    for flows in FLOWS:
        plants = (_made_up(size, halls, flows, seed) for size, halls, seed in product(SIZES, (1, 2, 4, 8), SEEDS))
        counts = Counter(map(_chosen, plants))
        rows.append((flows, counts.total(), *(counts[space] for space in SPACES)))
    return table(("Flows", "Plants", *(f"`{space}`" for space in SPACES)), rows)


def _with_and_without(data: Path, names: Sequence[str], space: str, record: str, never: object) -> str:
    """`never` stands in for the tuning record of that name, with a threshold that no plant meets."""
    known, rows = instances(data, "qaplib"), []
    for name in names:
        plant, best = qaplib(data, name), known[name].best_known
        assert _chosen(plant) == space
        own, plain = [], []
        for seed in SEEDS:
            own.append(gap(solved(plant, time_limit=SECONDS, target_cost=best, seed=seed).cost, best))
            with mock.patch.object(methods, record, never):
                assert _chosen(plant) == "PlantSpace"
                plain.append(gap(solved(plant, time_limit=SECONDS, target_cost=best, seed=seed).cost, best))
        rows.append((name, *(f"{mean(gaps):.2f} ({min(gaps):.2f} to {max(gaps):.2f})" for gaps in (own, plain))))
    return table(("Instance", f"With `{space}`", "Without"), rows)


@benchmark("plant-spaces-grouped", needs_data=True)
def grouped(data: Path) -> str:
    """Plant: with and without the grouped space.

    Percent above the listed value after 2 s of `auto`, in alternating runs: the mean and the range of three seeds.
    A run that reaches that value stops.
    """
    names = ("tai75e01", "tai125e01", "tai175e01")
    return _with_and_without(data, names, "GroupedSpace", "GROUPED", replace(GROUPED, most_ruggedness=0))


@benchmark("plant-spaces-rugged", needs_data=True)
def rugged(data: Path) -> str:
    """Plant: with and without the rugged space.

    Percent above the best known value after 2 s of `auto`, in alternating runs: the mean and the range of three seeds.
    A run that reaches that value stops.
    """
    names = ("tai35a", "tai50a", "tai100a")
    return _with_and_without(data, names, "RuggedSpace", "RUGGED", replace(RUGGED, least_ruggedness=1))
