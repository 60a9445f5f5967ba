"""Made-up problems of any size, to warm a server up and to measure with."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from jaxlayout.problems.base import Problem
from jaxlayout.problems.checks import numbered
from jaxlayout.problems.flow import Flow
from jaxlayout.problems.loop import Loop, LoopFacility
from jaxlayout.problems.plant import Plant
from jaxlayout.problems.rack import Rack, RackMachine
from jaxlayout.problems.row import Row, RowFacility


def _flow(size: int, rng: Generator) -> Flow:
    return Flow(matrix=rng.integers(0, 100, (size, size)) * (1 - np.eye(size)))


def _plant(size: int, rng: Generator, name: str) -> Problem:
    points = rng.integers(0, 100, (size, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2)
    return Plant.from_matrices(rng.integers(0, 100, (size, size)), distances, name=name)


def _loop(size: int, rng: Generator, name: str) -> Problem:
    return Loop(name=name, facilities=[LoopFacility(each) for each in numbered(size)], flow=_flow(size, rng))


def _row(size: int, rng: Generator, name: str) -> Problem:
    facilities = [RowFacility(each, float(rng.integers(1, 10))) for each in numbered(size)]
    return Row(name=name, facilities=facilities, flow=_flow(size, rng))


def _rack(size: int, rng: Generator, name: str) -> Problem:
    machines = [
        RackMachine(each, rng.uniform(0.5, 2), rng.uniform(0.5, 2), rng.uniform(0, 0.5)) for each in numbered(size)
    ]
    return Rack(name=name, machines=machines, flow=_flow(size, rng), openings=4 * size + 2, levels=4, opening_width=1)


SAMPLES: dict[str, Callable[[int, Generator, str], Problem]] = {
    "plant": _plant,
    "loop": _loop,
    "row": _row,
    "rack": _rack,
}
"""The families whose kernels follow from a size."""


def sample(family: str, size: int, seed: int = 0) -> Problem:
    """Dense random flows. A plant's locations are scattered over a square."""
    return SAMPLES[family](size, np.random.default_rng(seed), f"{family}-{seed}")
