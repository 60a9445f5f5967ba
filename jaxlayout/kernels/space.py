"""What a method sees of a family: a space of genomes with costs and moves.

A genome is an int32 array of fixed shape that stands for a layout. A space is a `pytree` of the problem's
padded data, so the data is traced and only its shapes are compiled in. Everything is written for one
genome; methods and the engine add the batching.

A walker is the current solution of a local search, with its cached tables. `wander` is one step of simulated
annealing, and a heat is a temperature as a multiple of `barrier`, the usual cost of a small uphill move. The
comment beside an array names its axes, each of which is padded to a bucket. Arrays without one are scalars or
short tables.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, first_true, near_min, put, pytree, slots, summed, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.tuning import SPACE, SpaceTuning


class Walker(Protocol):
    """A genome with its cost, and whatever tables make its moves cheap."""

    @property
    def genome(self) -> Array: ...
    @property
    def cost(self) -> Array: ...


class PlainWalker(NamedTuple):
    """The walker of a space that needs no tables."""

    genome: Array
    cost: Array


class Relaxation(Protocol):
    """A space whose cost extends to a quadratic in shares[facility, place]. Enough for `hopfield`."""

    def relaxed_gradient(self, shares: Array) -> Array:
        """The gradient of that cost, by matrix products."""

    def genome_of(self, places: Array) -> Array:
        """The genome that has facility i at places[i]."""


W = TypeVar("W", bound=Walker)


@pytree
class Space(ABC, Generic[W]):
    """Enough for `anneal`, `genetic`, `saga` and the memetic search."""

    native: ClassVar[bool] = True
    """Whether all of it can be compiled as one kernel. See kernels/native.py."""

    has_wide_vectors: ClassVar[bool] = False
    """Whether it gains from vectors of 512 bits, where a CPU has them. Short rows don't, and XLA stops at 256."""

    breeds_in_turn: ClassVar[bool] = False
    """Whether making a genome takes loops and branches, so that a CPU is faster making one after the other."""

    tuning: ClassVar[SpaceTuning] = SPACE
    """Its heats, and how the memetic search spends a budget on it."""

    stride: ClassVar[int] = 1
    """On a CPU, one `stride_on` of the memetic search counts as so many steps."""

    size: Array
    """The number of things to move, padding excluded. That many steps make a sweep."""

    @abstractmethod
    def cost(self, genome: Array) -> Array:
        """The host's cost, up to a positive factor and a constant."""

    def costs(self, genomes: Array) -> Array:
        """The costs of a whole population."""
        return jax.vmap(self.cost)(genomes)

    @abstractmethod
    def random(self, key: Array) -> Array: ...

    @abstractmethod
    def mutate(self, key: Array, genome: Array) -> Array:
        """A small random change."""

    @abstractmethod
    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """A child that keeps what its parents share."""

    def distance(self, first: Array, second: Array) -> Array:
        """How much two genomes differ, from 0 to about 1."""
        return (first != second).sum(dtype=jnp.float32) / self.size.astype(jnp.float32)

    @abstractmethod
    def walker(self, genome: Array) -> W: ...

    @abstractmethod
    def wander(self, key: Array, walker: W, item: Array, temperature: Array) -> W:
        """One annealing step: perhaps moves `item`, which is below `size`. Temperature 0 descends."""

    def wander_among(self, key: Array, walker: W, first: Array, temperature: Array) -> W:
        """`wander` for `tuning.lockstep_items` items from `first` on, until one of them has moved."""
        return self.wander(key, walker, first, temperature)

    def stride_on(self, key: Array, walker: W, turn: Array, temperature: Array) -> W:
        """The work of `stride` steps at once. Turns count from the start of a round."""
        return self.wander(key, walker, turn % self.size, temperature)

    @abstractmethod
    def barrier(self, key: Array, walker: W) -> Array:
        """The usual cost of a cheap step away from a local minimum. Temperatures are multiples of it."""


@pytree
class TableSpace(Space[W]):
    """A space whose moves (i, j) form a dense table of known cost changes. Enough for `tabu` too."""

    @abstractmethod
    def changes(self, walker: W, i: Array) -> Array:
        """Row i of the table: the cost change of each move (i, j). NEVER at j = i and where not allowed."""

    @abstractmethod
    def apply(self, walker: W, i: Array, j: Array, change: Array) -> W:
        """Makes the allowed move (i, j), whose entry in the table is `change`."""

    def barred(self, memory: Array, genome: Array, i: Array, now: Array) -> Array:
        """Which moves of row i would undo a recent one. memory[value, slot] is when `value` may return."""
        return at(memory, at(genome, i)) > now

    def remember(self, memory: Array, genome: Array, i: Array, j: Array, until: Array) -> Array:
        """Notes the move (i, j), which is about to be made on `genome`."""
        for slot in (i, j):
            value = at(genome, slot)
            memory = put(memory, value, jnp.where(slots(len(genome)) == slot, until, at(memory, value)))
        return memory

    def for_whole_table(self) -> "TableSpace[Any]":
        """The same space, in the form that is fastest when every step reads every row."""
        return self

    def table(self, walker: W) -> Array:
        """All rows at once."""
        rows = slots(len(walker.genome))
        changes = jax.vmap(lambda i: self.changes(walker, i))(rows)
        return jnp.where(rows[:, None] < self.size, changes, NEVER)

    def _drawn(self, key: Array, walker: W, item: Array, temperature: Array) -> tuple[Array, Array, Array]:
        """Draws among the item's moves and staying put, each by its Boltzmann weight. Returns i, j and the change."""
        changes = self.changes(walker, item)
        with_staying = jnp.where(slots(len(changes)) == item, 0, changes)
        j = near_min(with_staying - temperature * randomness.gumbel(key, len(changes)))
        return item, j, at(with_staying, j)

    def _made(self, walker: W, i: Array, j: Array, change: Array) -> W:
        return when(j != i, lambda walker: self.apply(walker, i, j, change), walker)

    def wander(self, key: Array, walker: W, item: Array, temperature: Array) -> W:
        return self._made(walker, *self._drawn(key, walker, item, temperature))

    def wander_among(self, key: Array, walker: W, first: Array, temperature: Array) -> W:
        if self.tuning.lockstep_items == 1:
            return self.wander(key, walker, first, temperature)

        def draw(turn: Array) -> tuple[Array, Array, Array]:
            return self._drawn(randomness.fold(key, turn), walker, (first + turn) % self.size, temperature)

        if is_lockstep():
            moves = jax.vmap(draw)(slots(self.tuning.lockstep_items))
            turn = first_true(moves[0] != moves[1]) % self.tuning.lockstep_items
            return self._made(walker, *(at(each, turn) for each in moves))
        # The same move, without the draws that come after it.
        _, move = lax.while_loop(
            lambda state: (state[0] < self.tuning.lockstep_items) & (state[1][0] == state[1][1]),
            lambda state: (state[0] + 1, draw(state[0])),
            (jnp.int32(0), (first, first, jnp.float32(0))),
        )
        return self._made(walker, *move)

    def barrier(self, key: Array, walker: W) -> Array:
        """The mean over items of their cheapest move that changes the cost."""

        def add_row(i: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
            steps = jnp.abs(self.changes(walker, i))
            allowed = steps < NEVER / 2
            # Moves between equivalent layouts show only rounding noise.
            noise = 1e-6 * jnp.where(allowed, steps, 0).max()
            cheapest = jnp.where(allowed & (steps > noise), steps, NEVER).min()
            found = cheapest < NEVER / 2
            return sums[0] + jnp.where(found, cheapest, 0), sums[1] + found.astype(jnp.float32)

        total, count = summed(self.size, add_row, (jnp.float32(0), jnp.float32(0)), most=len(walker.genome))
        return jnp.divide(total, jnp.maximum(count, 1))
