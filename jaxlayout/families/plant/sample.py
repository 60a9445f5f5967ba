"""A made-up plant: dense random flows, and locations scattered over a square."""

import numpy as np

from jaxlayout.families.plant.problem import Plant


def sample(size: int, rng: np.random.Generator, name: str) -> Plant:
    points = rng.integers(0, 100, (size, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2)
    return Plant.from_matrices(rng.integers(0, 100, (size, size)), distances, name=name)
