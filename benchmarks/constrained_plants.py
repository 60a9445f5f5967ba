"""Made-up plants on a grid, with rules drawn tightly around a hidden layout."""

import itertools
import math
from collections.abc import Collection

import numpy as np

from jaxlayout import Flow, Location, Placement, Plant, PlantFacility, PlantLayout, Separation

KINDS = ("areas", "lists", "separations", "moves")


def planted(size: int, seed: int, kinds: Collection[str] = KINDS) -> tuple[Plant, PlantLayout]:
    """A plant with these kinds of rules, and a layout that keeps them. Its flows know nothing of that layout."""
    rng = np.random.default_rng(seed)
    columns = math.ceil(math.sqrt(size))
    points = np.array([divmod(spot, columns) for spot in range(size)])
    names, spots = [f"F{i}" for i in range(size)], [f"L{i}" for i in range(size)]
    flow = rng.integers(1, 100, (size, size)) * (rng.random((size, size)) < 5 / size) * (1 - np.eye(size))
    hidden, room = rng.permutation(size), rng.integers(1, 6, size)
    today, displaced = hidden.copy(), rng.permutation(size)[: 3 * size // 10]
    today[displaced] = hidden[np.roll(displaced, 1)]

    def facility(i: int) -> PlantFacility:
        others = rng.permutation(np.delete(np.arange(size), hidden[i]))
        listed = [hidden[i], *others[:4]] if i % 3 == 0 else []
        barred = [] if listed else list(others[: size // 2])
        return PlantFacility(
            names[i],
            area=float(room[hidden[i]]) if "areas" in kinds else None,
            allowed=[spots[each] for each in sorted(listed) if "lists" in kinds],
            forbidden=[spots[each] for each in barred if "lists" in kinds],
            current=spots[today[i]] if "moves" in kinds else None,
        )

    apart = np.abs(points[hidden][:, None] - points[hidden]).sum(axis=2).astype(float)
    pairs = rng.permutation(np.array(list(itertools.combinations(range(size), 2))))
    close = [Separation(names[i], names[j], None, apart[i, j]) for i, j in pairs if apart[i, j] <= 2]
    far = [Separation(names[i], names[j], apart[i, j]) for i, j in pairs if apart[i, j] >= columns / 2]
    plant = Plant(
        facilities=[facility(i) for i in range(size)],
        locations=[Location(spots[spot], spot // columns, spot % columns, float(room[spot])) for spot in range(size)],
        flow=Flow(matrix=flow),
        separations=close[: size // 2] + far[: size // 2] if "separations" in kinds else (),
        max_moves=len(displaced) if "moves" in kinds else None,
    )
    return plant, PlantLayout([Placement(name, spots[spot]) for name, spot in zip(names, hidden, strict=True)])
