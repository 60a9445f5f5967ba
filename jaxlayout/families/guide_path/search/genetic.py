"""The shared genetic algorithm, with the work that breeding a loop takes."""

from typing import Any

from jaxlayout.kernels.arrays import pytree
from jaxlayout.methods.genetic import GeneticSearch


@pytree
class LoopGeneticSearch(GeneticSearch):
    def member_work(self, space: Any) -> int:
        return int(2000 * space.site.bucket + 30 * space.site.bucket**2)

    def first_epoch(self, size: int) -> int:
        return 2 * size
