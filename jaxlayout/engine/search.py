"""What the engine sees of a method that runs on a device: pure functions of one chain's state."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxlayout.kernels.arrays import choose, pytree
from jaxlayout.kernels.padding import real, whole
from jaxlayout.kernels.space import Space, Walker
from jaxlayout.model.solution import NetworkStatistics


class Best(NamedTuple):
    """The cheapest genome seen."""

    genome: Array
    cost: Array

    def or_better(self, other: Walker) -> "Best":
        return choose(other.cost < self.cost, Best(other.genome, other.cost), self)


class Clock(NamedTuple):
    """Where a chain is. Steps come in rounds of equal length, and all chains share one clock."""

    round: Array
    step: Array
    """Counted from the start of the round."""
    round_length: Array
    pace: Array
    """The share of the budget that one step takes."""

    @classmethod
    def after(cls, steps: int, round_length: int, pace: float) -> "Clock":
        rounds, step = divmod(steps, round_length)
        return cls(whole(rounds), whole(step), whole(round_length), real(pace))

    @property
    def progress(self) -> Array:
        """The share of the budget that is spent, from 0 to 1."""
        steps = jnp.float32(self.round) * jnp.float32(self.round_length) + jnp.float32(self.step)
        return jnp.minimum(steps * self.pace, 1)

    @property
    def round_progress(self) -> Array:
        return self.step.astype(jnp.float32) / self.round_length.astype(jnp.float32)


class State(Protocol):
    @property
    def best(self) -> Best: ...


S = TypeVar("S", bound=State)


class Schedule(NamedTuple):
    """How one attempt spends its steps."""

    search: "Search[Any]"
    round_length: int
    meeting_steps: int = 0
    """The chains meet after every so many steps, or never."""


@pytree
class Search(ABC, Generic[S]):
    """A method with its parameters, which are traced unless declared static.

    The first three functions run on the device. The others run on the host, where `size` is the space's.
    """

    native: ClassVar[bool] = True
    """Whether it can be compiled as one kernel. See kernels/native.py."""

    @abstractmethod
    def init(self, space: Any, key: Array, start: Array, warm: Array) -> S:
        """A fresh chain. `start` is the caller's layout if `warm`, else a random one."""

    def begin_round(self, space: Any, key: Array, state: S, clock: Clock) -> S:
        """Work too dear for every step, such as rebuilding float32 tables that have drifted."""
        return state

    @abstractmethod
    def step(self, space: Any, key: Array, state: S, clock: Clock) -> S: ...

    @abstractmethod
    def round_length(self, size: int, horizon: float) -> int:
        """Steps per round, when about `horizon` steps will be made in all."""

    @abstractmethod
    def first_epoch(self, size: int) -> int:
        """The steps of a quick first attempt. Under a time limit, ever longer fresh ones follow."""

    @abstractmethod
    def evaluations_per_step(self, size: int, moves_per_item: int) -> int: ...

    def stride(self, space: Any) -> int:
        """One step in so many is made, and does the work of them all. In lock-step it is 1."""
        return 1

    def shaped(self, chains: int, lockstep: bool) -> Self:
        """The search as it is compiled for so many chains in all."""
        return self

    def schedule(self, size: int, horizon: float, chains: int) -> Schedule:
        return Schedule(self, self.round_length(size, horizon))

    def steps_of(self, iterations: int) -> int:
        """The steps that make so many iterations. A search whose iterations are long cuts them into several."""
        return iterations

    def iterations_of(self, steps: int) -> int:
        return steps

    def members(self, states: S) -> tuple[Array, Array] | None:
        """The genomes and costs of the populations of a batch of chains, if the method keeps any."""
        return None

    def networks(self, states: S) -> NetworkStatistics | None:
        """What the states of a batch of chains tell about their Hopfield networks, if they have any."""
        return None

    def working_entries(self, table_entries: int) -> int:
        """The numbers that a chain holds besides one walker, when the space's largest array has so many."""
        return table_entries


AnySpace = Space[Any]


@pytree
class SharingSearch(Search[S]):
    """Its chains meet now and then, to merge what they have found into one pool and to take parents from it.

    `merged` is compiled for the host's CPU. The others work on NumPy arrays.
    """

    @abstractmethod
    def empty_pool(self, genome: Any) -> Any: ...

    @abstractmethod
    def brought(self, states: S, count: int) -> Any:
        """What the first `count` of a batch of chains bring to a meeting."""

    @abstractmethod
    def newcomers(self, pool: Any, brought: Sequence[Any]) -> Any:
        """Those that may enter the pool, in arrays of a fixed shape."""

    @abstractmethod
    def merged(self, space: AnySpace, pool: Any, newcomers: Any, clock: Clock) -> Any: ...

    @abstractmethod
    def dealt(self, states: S, pool: Any, draws: NDArray[np.uint32]) -> S:
        """The states of a batch of chains after a meeting. `draws` has a random number for each."""


def geometric(first: Array, last: Array, share: Array) -> Array:
    """The value `share` of the way from `first` to `last`, on a logarithmic scale. 0 if either is 0."""
    tiny = 1e-37
    return first * jnp.exp(share * (jnp.log(jnp.maximum(last, tiny)) - jnp.log(jnp.maximum(first, tiny))))
