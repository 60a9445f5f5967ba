"""A pool of local optima, and how chains share one.

Members must keep a distance from each other that shrinks to nothing as the budget runs out (after Segura and others'
replacement with explicit diversity), so the pool converges just in time. The shared pool admits by the same rule as a
chain's own, which between two meetings is a copy of it or, where chains are many, a hand of a few members.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxlayout.engine.search import AnySpace, Best
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, first_min, put, repeat, slots, when
from jaxlayout.methods.tuning import MEMETIC


class Members(NamedTuple):
    """The places that are taken come first, and the others cost NEVER."""

    genomes: Any  # [member, *genome]
    costs: Any  # [member]
    heats: Any  # [member]

    @classmethod
    def none(cls, places: int, genome: Any) -> "Members":
        genomes = np.zeros((places, *genome.shape), np.int32)
        return cls(genomes, np.full(places, NEVER, np.float32), np.zeros(places, np.float32))

    @property
    def filled(self) -> Any:
        return (self.costs < NEVER).sum(dtype=np.int32)


class Pool(NamedTuple):
    members: Members
    spread: Any
    """How far apart unrelated local optima lie."""


def admit(space: AnySpace, pool: Pool, wanted: Array, child: Best, heat: Array, progress: Array) -> Pool:
    """The child competes with the members that are near it, or else with the worst of `wanted` members."""
    members, spread = pool
    places, filled = len(members.costs), members.filled

    def measure(k: Array, distances: Array) -> Array:
        return put(distances, k, space.distance(at(members.genomes, k), child.genome))

    distances = repeat(filled, measure, jnp.zeros_like(members.heats), most=places)
    mean = distances.sum() / jnp.maximum(filled, 1).astype(jnp.float32)
    # Only founders are unrelated.
    spread = jnp.where(filled < wanted, jnp.where(spread > 0, 0.8 * spread + 0.2 * mean, mean), spread)

    near = (slots(places) < filled) & (distances <= MEMETIC.radius * spread * (1 - progress))
    rivals = jnp.where(near.any(), near, slots(places) < jnp.maximum(filled, wanted))
    place = first_min(jnp.where(rivals, -members.costs, NEVER))
    to_beat = jnp.minimum(jnp.where(near, members.costs, NEVER).min(), at(members.costs, place))

    def enter(members: Members) -> Members:
        return Members(*(put(each, place, new) for each, new in zip(members, (*child, heat), strict=True)))

    return Pool(when(child.cost < to_beat, enter, members), spread)


def admit_all(space: AnySpace, pool: Pool, wanted: Array, newcomers: Members, progress: Array) -> Pool:
    def next_one(k: Array, pool: Pool) -> Pool:
        genome, cost, heat = (at(each, k) for each in newcomers)
        # Most are worse than every member, which spares measuring their distances.
        may_enter = cost < jnp.where(slots(MEMETIC.pool_size) < wanted, pool.members.costs, -NEVER).max()
        return when(may_enter, lambda pool: admit(space, pool, wanted, Best(genome, cost), heat, progress), pool)

    return repeat(newcomers.filled, next_one, pool)


def best_strangers(members: Members, brought: Sequence[Members]) -> Members:
    """The best of those brought that are no members yet, in rising order of cost."""
    strangers = Members.none(MEMETIC.newcomers, members.genomes[0])
    if not brought:
        return strangers
    everyone = Members(*map(np.concatenate, zip(*brought, strict=True)))
    known, rows = {genome.tobytes() for genome in members.genomes[: members.filled]}, []
    for row in np.argsort(everyone.costs, kind="stable")[: everyone.filled].tolist():
        if (genome := everyone.genomes[row].tobytes()) not in known:
            known.add(genome)
            rows.append(row)
            if len(rows) == MEMETIC.newcomers:
                break
    for target, source in zip(strangers, everyone, strict=True):
        target[: len(rows)] = source[rows]
    return strangers


def hands(pool: Pool, places: int, draws: NDArray[np.uint32]) -> Pool:
    """For each draw, a pool of so many places that holds a random choice of the members."""
    order = np.broadcast_to(np.arange(places), (len(draws), places))
    if (filled := int(pool.members.filled)) > places:
        order = np.argsort(randomness.host_split(draws, filled), axis=1)[:, :places]
    return Pool(Members(*(each[order] for each in pool.members)), np.full(len(draws), pool.spread, np.float32))
