"""What a family hands to the engine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np
from numpy.typing import NDArray

from jaxlayout.engine.run import Run
from jaxlayout.engine.search import Search
from jaxlayout.kernels.space import Space
from jaxlayout.kernels.vectorised import VectorisedSpace
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import SolveOptions

Genome = NDArray[np.int32]


class Guesses(NamedTuple):
    """Genomes that are likely to be good in outline, the best first. Some founders of a pool begin with them."""

    genomes: Any  # [guess, *genome]
    used: Any


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """One problem as a space, with the way back to layouts. The space still holds NumPy arrays."""

    space: Space[Any]
    unit: float
    """The host cost of one unit of the space's cost."""
    moves_per_item: int
    """The layouts that one annealing step weighs."""
    decode: Callable[[Genome], Layout | None]
    """None for a genome that is no valid layout."""
    ruggedness: float = 0.0
    """From 0, where good layouts resemble each other, to 1, where the data is as good as random."""
    is_rough: bool = False
    """Whether decoding still improves a layout, so that only the host can say which attempts ended alike."""
    start: Genome | None = None
    """Where chains begin. Without it, each draws its own."""
    guesses: Guesses | None = None
    fallback: Callable[[], Layout | None] | None = None
    """A quick layout from the host, for a search that is stopped before it has any."""


class VectorisedPlan(NamedTuple):
    """A problem that is small and plain enough to be annealed side by side with others, vectorised on a CPU."""

    space: VectorisedSpace
    decode: Callable[[Genome], Layout | None]


@dataclass(frozen=True)
class Plan:
    """A search to run on an encoded problem."""

    encoding: Encoding
    search: Search[Any]

    def shaped(self, chains: int, lockstep: bool) -> "Plan":
        return replace(self, search=self.search.shaped(chains, lockstep))

    @property
    def size(self) -> int:
        return int(self.encoding.space.size)

    @property
    def evaluations_per_step(self) -> int:
        return self.search.evaluations_per_step(self.size, self.encoding.moves_per_item)

    @property
    def bytes_per_chain(self) -> int:
        """A generous estimate of one chain's memory: its tables, their copies, and its population."""
        sizes = [int(leaf.size) for leaf in jax.tree.leaves(self.encoding.space)]
        return 4 * (4 * sum(sizes) + self.search.working_entries(max(sizes)))


Procedure = Callable[[Run], None]
"""Work that is steered from the host, such as branch and bound. It may call `run_plan` itself."""

P = TypeVar("P", bound=Problem)
Planner = Callable[[P, SolveOptions], Plan | Procedure]
"""Says how to solve a problem, without solving it. A batch runs plans of the same shape together."""
