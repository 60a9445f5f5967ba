"""The shortest feasible loop, by a MAX–MIN ant system (Stützle and Hoos, 2000) over enclosed cells.

The paper only cites its ant colony search, so this one is our own. The ants of a generation walk in one
batch, and the best of them lays the pheromone.
"""

import math
from collections.abc import Iterator

import numpy as np

from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.search.batching import Batches, Kernel
from jaxlayout.families.guide_path.search.kernels.ants import ant
from jaxlayout.families.guide_path.search.tuning import COLONY

ANTS = Kernel(ant, 256, lambda bucket: 2000 * bucket + 30 * bucket**2)


def generations(batches: Batches, ants: int, seed: int) -> Iterator[Mask | None]:
    """After each generation, the enclosed cells of the shortest feasible loop so far."""
    size, rng = int(batches.site.size), np.random.default_rng(seed)
    shortest, length = None, math.inf
    patience = idle_colonies = min(1 + size // COLONY.cells_per_colony, 8)
    while idle_colonies:
        idle_colonies -= 1
        pheromone = np.ones(batches.site.bucket, dtype=np.float32)
        record, idle = (math.inf, math.inf), 0
        while idle < COLONY.patience:
            keys = rng.integers(2**32, size=ants, dtype=np.uint32)
            if not (walks := [results for _, results in batches.each(ANTS, np.log(pheromone), keys)]):
                return
            regions, lengths, faults = map(np.concatenate, zip(*walks, strict=True))
            best = np.lexsort((lengths, faults))[0]
            # The same loop, reached by other flips, differs by rounding.
            surely = float(lengths[best]) * (1 + 1e-5)
            idle += 1
            if (faults[best], surely) < record:
                record, idle = (faults[best], lengths[best]), 0
            if faults[best] == 0 and surely < length:
                shortest, length, idle_colonies = regions[best, : size + 1] == 1, lengths[best], patience
            pheromone += COLONY.evaporation * (np.maximum(regions[best], COLONY.least_pheromone) - pheromone)
            yield shortest
