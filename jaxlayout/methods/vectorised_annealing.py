"""Simulated annealing of many small problems at once, with a chain in each column of the arrays.

A sweep tries every pair in turn. The first shuffles, the next ones descend, and the last of those measures the steps
around that minimum. The rest cool again and again, from a multiple of that.
"""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.engine.search import Best, geometric
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, repeat, slots
from jaxlayout.kernels.vectorised import VectorisedSpace, exchanged
from jaxlayout.methods.tuning import VECTORISED

CHAINS = 16


class Walkers(NamedTuple):
    tables: Any
    genome: Array  # [slot, column]
    cost: Array  # [column]
    """Counted from the identity's."""
    tried: Array  # [column]
    """The sum of the sizes of this sweep's changes."""


def sweeps(bucket: int) -> int:
    return VECTORISED.measuring_sweeps + VECTORISED.cooling_sweeps * int(np.ceil(VECTORISED.coolings * bucket**3))


def draws_of(keys: Array) -> Array:
    """[draw, column] Exponential random numbers."""
    return -jnp.log(randomness.uniform(randomness.fold(keys[None, :], slots(VECTORISED.draws)[:, None])))


def anneal(space: VectorisedSpace, draws: Array, is_used: Array) -> Best:
    """The best genome of each column. Its course depends on its own problem and draws alone."""
    bucket, zeros = space.bucket, jnp.zeros(draws.shape[1], jnp.float32)
    pairs = (space.size * (2 * space.length - space.size - 1)).astype(jnp.float32) / 2

    def sweep(number: Array, state: tuple[Walkers, Best, Array]) -> tuple[Walkers, Best, Array]:
        walkers, best, scale = state
        share = ((number - VECTORISED.measuring_sweeps) % VECTORISED.cooling_sweeps).astype(jnp.float32) / (
            VECTORISED.cooling_sweeps - 2
        )
        heat = jnp.where(share > 1, 0, geometric(jnp.float32(VECTORISED.hot), jnp.float32(VECTORISED.cold), share))
        temperature = scale * jnp.where(number < VECTORISED.measuring_sweeps, 0, heat)

        def row(i: Array, state: tuple[Walkers, Best]) -> tuple[Walkers, Best]:
            def try_pair(j: Array, walkers: Walkers) -> Walkers:
                draw = at(draws, randomness.fold(jnp.uint32(0), (number * bucket + i) * bucket + j) % VECTORISED.draws)
                change = jnp.where((i < space.size) & (j < space.length), space.change(walkers.tables, i, j), NEVER)
                limit = jnp.where(number == 0, (draw > math.log(2)) * (NEVER / 2), temperature * draw)
                swaps = -(change < limit).astype(jnp.int32)
                return Walkers(
                    space.swapped(walkers.tables, i, j, swaps),
                    exchanged(walkers.genome, i, j, swaps),
                    walkers.cost + jnp.where(swaps < 0, change, 0),
                    walkers.tried + jnp.where(change < NEVER, jnp.abs(change), 0),
                )

            walkers, best = repeat(bucket, try_pair, state[0], first=i + 1), state[1]
            better = walkers.cost < best.cost
            genome = jnp.where(better[None, :], walkers.genome, best.genome)
            return walkers, Best(genome, jnp.where(better, walkers.cost, best.cost))

        walkers, best = repeat(bucket - 1, row, (walkers._replace(tried=zeros), best))
        return walkers, best, jnp.where(number < VECTORISED.measuring_sweeps, walkers.tried / pairs, scale)

    identity = jnp.broadcast_to(slots(bucket)[:, None], (bucket, draws.shape[1]))
    start = Walkers(space.tables(), identity, zeros, zeros), Best(identity, zeros), zeros
    return repeat(is_used * sweeps(bucket), sweep, start)[1]
