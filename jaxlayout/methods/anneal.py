"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), with temperatures set from the data.

The first round descends to a local minimum and measures the barriers around it. The rest cool geometrically.
"""

from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.engine.devices import is_on_gpu
from jaxlayout.engine.search import AnySpace, Best, Clock, Search, geometric
from jaxlayout.errors import InvalidInputError
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, first_min, pytree, static, when, when_due
from jaxlayout.kernels.padding import real
from jaxlayout.kernels.space import TableSpace
from jaxlayout.methods.tuning import ANNEAL
from jaxlayout.model.method_options import Anneal, Cooling


class Chain(NamedTuple):
    walker: Any
    best: Best
    warm: Array
    hot: Array
    cold: Array


@pytree
class AnnealSearch(Search[Chain]):
    """A temperature of 0 means that it is to be set from the data."""

    initial_temperature: Array
    final_temperature: Array
    rejection_free: bool = static()

    @classmethod
    def from_options(cls, options: Anneal, space: AnySpace, unit: float) -> Self:
        if options.cooling is Cooling.PUBLISHED:
            raise InvalidInputError("anneal.cooling", "this family has no published schedule")
        has_table = isinstance(space, TableSpace)
        if options.rejection_free and not has_table:
            raise InvalidInputError("anneal.rejection_free", "this family has no table of moves")
        # In lock-step every chain pays for an update at every step, so it had better move.
        suits_device = has_table and is_on_gpu()
        return cls(
            initial_temperature=real(min((options.initial_temperature or 0) / unit, NEVER / 1e6)),
            final_temperature=real(min((options.final_temperature or 0) / unit, NEVER / 1e6)),
            rejection_free=suits_device if options.rejection_free is None else options.rejection_free,
        )

    def init(self, space: AnySpace, key: Array, start: Array, warm: Array) -> Chain:
        walker = space.walker(start)
        return Chain(walker, Best(start, walker.cost), warm, self.initial_temperature, self.final_temperature)

    def begin_round(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        def calibrate(chain: Chain) -> Chain:
            barrier = space.barrier(key, chain.walker)
            least, most = (barrier * heat for heat in space.tuning.heats)
            hot = jnp.maximum(most * jnp.where(chain.warm, ANNEAL.warm, ANNEAL.hot), self.final_temperature)
            hot = jnp.where(self.initial_temperature > 0, self.initial_temperature, hot)
            cold = jnp.where(self.final_temperature > 0, self.final_temperature, least * ANNEAL.cold)
            return chain._replace(hot=hot, cold=jnp.minimum(hot, cold))

        def refresh(chain: Chain) -> Chain:
            best = Best(chain.best.genome, space.cost(chain.best.genome))
            return chain._replace(walker=space.walker(chain.walker.genome), best=best)

        return when_due(clock.round == 1, calibrate, when_due(clock.round > 0, refresh, state))

    def step(self, space: AnySpace, key: Array, state: Chain, clock: Clock) -> Chain:
        measuring = (clock.round == 0) & ((self.initial_temperature == 0) | (self.final_temperature == 0))
        temperature = jnp.where(measuring, 0, geometric(state.hot, state.cold, clock.progress))
        if self.rejection_free:
            assert isinstance(space, TableSpace)
            walker = _forced_move(space, key, state.walker, temperature)
        else:
            walker = space.wander(key, state.walker, clock.step % space.size, temperature)
        return state._replace(walker=walker, best=state.best.or_better(walker))

    def round_length(self, size: int, horizon: float) -> int:
        return size * int(np.clip(horizon / size / 20, 1, ANNEAL.round_sweeps))

    def first_epoch(self, size: int) -> int:
        return size * (20 if self.rejection_free else 200)

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return moves_per_item * (size if self.rejection_free else 1)


def _forced_move(space: TableSpace[Any], key: Array, walker: Any, temperature: Array) -> Any:
    """Draws one move from the whole table, in proportion to its Metropolis acceptance."""
    table = space.table(walker)
    rows, columns = table.shape
    noise = jax.vmap(lambda each: randomness.gumbel(each, columns))(randomness.split(key, rows))
    # At temperature 0 all downhill moves would tie, so there the steepest wins.
    scores = jnp.where(temperature > 0, jnp.maximum(table, 0) - temperature * noise, table)
    i = first_min(scores.min(1))
    j = first_min(at(scores, i))
    change = at(at(table, i), j)
    return when(change < NEVER / 2, lambda walker: space.apply(walker, i, j, change), walker)
