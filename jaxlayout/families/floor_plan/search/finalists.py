"""Keeps the best genomes of a search, for a later step to work on."""

import threading
from typing import Any

import numpy as np

from jaxlayout.engine.plan import Genome
from jaxlayout.engine.shortlist import Decode, Shortlist
from jaxlayout.kernels.arrays import NEVER
from jaxlayout.model.base import Problem


class Finalists(Shortlist):
    """The genomes of a search's populations."""

    def __init__(self, problem: Problem, count: int) -> None:
        super().__init__(problem, count)
        self._found: dict[float, Genome] = {}
        self._finding = threading.Lock()

    def add_population(self, decode: Decode, genomes: Any, costs: Any) -> None:
        costs = np.asarray(costs)
        members = np.asarray(genomes).reshape(costs.size, *genomes.shape[costs.ndim :])
        with self._finding:
            # Equal costs are nearly always one plan, or its mirror image.
            for cost, genome in zip(costs.ravel().tolist(), members, strict=True):
                if cost < NEVER:
                    rivals = genome.copy(), self._found.get(cost := float(f"{cost:.4g}"), genome.copy())
                    self._found[cost] = min(rivals, key=lambda each: each.tobytes())
            self._found = dict(sorted(self._found.items(), key=lambda each: each[0])[: self.count])

    def genomes(self) -> list[Genome]:
        with self._finding:
            return list(self._found.values())
