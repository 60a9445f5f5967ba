"""A floor plan in a free coding: every block has a place and a shape of its own, anywhere in the building.

Blocks may overlap and break rules, at a price that rises as the search cools, so they first sort themselves like a
fluid and then push each other clear. A genome is [4, thing], the bits of `Blocks`. The things are the points, and then
the voids. A step weighs many new blocks for one department, or for two at once. What overlap is left at the end, the
host's sizing removes. The other coding is in slicing/space.py.
"""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.families.floor_plan.search.free.proposals import BESIDE, JUMP, RESLICE, SWAP, BlockBounds, proposals
from jaxlayout.families.floor_plan.search.site import CANDIDATES, Blocks, Site, larger, smaller
from jaxlayout.families.floor_plan.search.tuning import FREE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, either, near_min, pytree, repeat, slots, summed, when
from jaxlayout.kernels.space import Space
from jaxlayout.kernels.tuning import SpaceTuning

# More than any move could gain.
EXTRA_MOVE = 1e3


class FreeWalker(NamedTuple):
    genome: Array  # [4, thing]
    """The blocks as they were when the last sweep ended. Costing them once a sweep is cheap, and can't drift."""
    cost: Array
    blocks: Blocks  # [thing]


def blocks_in(genome: Array) -> Blocks:
    return Blocks(*lax.bitcast_convert_type(genome, jnp.float32))


def genome_of(blocks: Blocks) -> Array:
    return lax.bitcast_convert_type(jnp.stack(blocks), jnp.int32)


def _differ(one: Blocks, other: Blocks) -> Array:
    return (one.x != other.x) | (one.y != other.y) | (one.half_width != other.half_width)


@pytree
class FreeSpace(Space[FreeWalker]):
    tuning: ClassVar[SpaceTuning] = FREE
    breeds_in_turn: ClassVar[bool] = True

    site: Site
    count: Array
    """The number of things."""
    weights: Array  # [thing, thing]
    clearances: Array  # [thing, thing]
    """The gap that two must keep. Far below zero where they may overlap."""
    forces: Array  # [thing]
    limits: BlockBounds  # [thing]
    on_wall: Array  # [thing]
    seeds: Blocks  # [thing]
    """Where the things are that can't move, and where a fresh genome has those that are `seeded`."""
    seeded: Array  # [thing]
    warmth: Array
    """Scales the temperatures. It is low where the seeds are a good plan, which is only to be refined."""
    homes: Blocks  # [thing]
    has_home: Array  # [thing]
    """Whether it has a current block that it may keep, and leaving that counts."""
    move_costs: Array  # [thing]
    max_moves: Array

    @property
    def bucket(self) -> int:
        return len(self.forces)

    def _pair(self, one: Blocks, other: Blocks, weight: Array, clearance: Array, price: Array) -> Array:
        distance = self.site.way(jnp.abs(one.x - other.x), jnp.abs(one.y - other.y))
        across, up = (larger(clearance - gap, 0) for gap in one.gaps(other))
        margin = larger(clearance, 0)
        width = smaller(across, margin + 2 * smaller(one.half_width, other.half_width))
        height = smaller(up, margin + 2 * smaller(one.half_height, other.half_height))
        # The shared area spreads the blocks evenly, and the depth drives a small one out of a large one.
        overlap = FREE.area_share / self.site.typical_side * width * height + FREE.depth_share * smaller(across, up)
        return weight * distance + price * overlap

    def _has_left(self, item: Array, blocks: Blocks) -> Array:
        """1 for each block that is not the department's current one."""
        return _differ(blocks, self.homes.row(item)) * at(self.has_home, item)

    def _over_rules(self, item: Array, add: Callable[[Array, Array], Array], total: Array) -> Array:
        first, last = at(self.site.first_rule, item), at(self.site.first_rule, item + 1)
        return summed(last, add, total, first, most=self.bucket)

    def _own(
        self, item: Array, candidates: Blocks, price: Array, rules: Array, others: Blocks, skipped: Array
    ) -> Array:
        """What a department pays for its wall, for leaving, and for its separations from all but `skipped`."""
        site, force = self.site, price * at(self.forces, item)

        def add_rule(rule: Array, total: Array) -> Array:
            other = at(site.rule_pairs, rule)[1]
            return total + rules * force * (other != skipped) * site.off_range(rule, candidates, others.row(other))

        total = at(self.move_costs, item) * self._has_left(item, candidates)
        total = when(at(self.on_wall, item) > 0, lambda total: total + force * site.off_wall(candidates), total)
        return self._over_rules(item, add_rule, total)

    def _moves(self, blocks: Blocks) -> Array:
        return (_differ(blocks, self.homes) * self.has_home).sum()

    def _total(self, blocks: Blocks) -> Array:
        price = jnp.float32(FREE.final_price)

        def add(item: Array, totals: tuple[Array, Array]) -> tuple[Array, Array]:
            block, prices = blocks.row(item), price * (at(self.forces, item) + self.forces) / 2
            pairs = self._pair(block, blocks, at(self.weights, item), at(self.clearances, item), prices)
            # Each separation is met from both of its ends.
            own = self._own(item, block, price, jnp.float32(0.5), blocks, item)
            return totals[0] + jnp.where(slots(self.bucket) > item, pairs, 0), totals[1] + own

        pairs, own = summed(self.size, add, (jnp.zeros(self.bucket, jnp.float32), jnp.float32(0)), most=self.bucket)
        return jnp.add(pairs.sum() + own, EXTRA_MOVE * larger(self._moves(blocks) - self.max_moves, 0))

    def cost(self, genome: Array) -> Array:
        return self._total(blocks_in(genome))

    def walker(self, genome: Array) -> FreeWalker:
        return FreeWalker(genome, self.cost(genome), blocks_in(genome))

    def _partner(self, key: Array, blocks: Blocks, item: Array, kind: Array) -> Array:
        """A neighbour to share a box with, any department to swap with, or a thing to go beside, best one with flow."""
        index = slots(self.bucket)
        gap = larger(larger(*blocks.row(item).gaps(blocks)), 0) / self.site.typical_side
        # Logarithms of the odds.
        liking = jnp.where(
            kind == BESIDE, 4 * smaller(at(self.weights, item) * 6, 1), -gap * jnp.where(kind == RESLICE, 30, 0.6)
        )
        is_eligible = (index != item) & (index < jnp.where(kind == BESIDE, self.count, self.size))
        return near_min(
            jnp.where(
                is_eligible, -liking - randomness.gumbel(key, self.bucket), jnp.where(index == item, NEVER / 2, NEVER)
            )
        )

    def _step(self, key: Array, blocks: Blocks, item: Array, temperature: Array, price: Array) -> Blocks:
        choosing, pairing, drawing, noise = randomness.split(key, 4)
        site = self.site
        kind = (randomness.uniform(choosing) > np.cumsum(FREE.kind_shares[:-1], dtype=np.float32)).sum(dtype=jnp.int32)
        partner = either(kind > JUMP, lambda: self._partner(pairing, blocks, item, kind), lambda: item)
        is_pair = (kind >= SWAP) & (partner != item)
        second = jnp.where(is_pair, partner, item)

        def weigh(turn: Array, state: tuple[Blocks, Blocks, Array]) -> tuple[Blocks, Blocks, Array]:
            one, other = jnp.where(turn == 0, item, partner), jnp.where(turn == 0, partner, item)
            limits = BlockBounds(*(at(each, one) for each in self.limits))
            gap = larger(at(at(self.clearances, one), other), 0)
            candidates = proposals(
                drawing,
                kind,
                turn,
                blocks.row(one),
                blocks.row(other),
                gap,
                limits,
                self.homes.row(one),
                at(self.has_home, one),
            )
            skipped = jnp.where(is_pair, other, one)

            def add_thing(thing: Array, total: Array) -> Array:
                counts = (thing != skipped).astype(jnp.float32)
                weight, clearance = at(at(self.weights, one), thing), at(at(self.clearances, one), thing)
                force = counts * price * (at(self.forces, one) + at(self.forces, thing)) / 2
                return total + self._pair(candidates, blocks.row(thing), counts * weight, clearance, force)

            own = self._own(one, candidates, price, jnp.float32(1), blocks, skipped)
            return (
                choose(turn == 0, candidates, state[0]),
                candidates,
                summed(self.count, add_thing, state[2] + own, most=self.bucket),
            )

        none = jnp.zeros(CANDIDATES, jnp.float32)
        firsts, seconds, energies = repeat(1 + is_pair, weigh, (Blocks(*[none] * 4), Blocks(*[none] * 4), none), most=2)

        def add_each_other(energies: Array) -> Array:
            force = price * (at(self.forces, item) + at(self.forces, second)) / 2

            def add_rule(rule: Array, total: Array) -> Array:
                return total + force * (at(site.rule_pairs, rule)[1] == second) * site.off_range(rule, firsts, seconds)

            weight, clearance = at(at(self.weights, item), second), at(at(self.clearances, item), second)
            energies += self._pair(firsts, seconds, weight, clearance, force)
            return self._over_rules(item, add_rule, energies)

        def add_extra_moves(energies: Array) -> Array:
            leaving = self._has_left(item, firsts) + is_pair * self._has_left(second, seconds)
            return energies + EXTRA_MOVE * larger(self._moves(blocks) - leaving[0] + leaving - self.max_moves, 0)

        energies = when(self.max_moves < self.size, add_extra_moves, when(is_pair, add_each_other, energies))
        candidate = near_min(energies - energies[0] - temperature * randomness.gumbel(noise, CANDIDATES))
        index = slots(self.bucket)
        return Blocks(
            *(
                jnp.where(index == item, at(one, candidate), jnp.where(index == second, at(other, candidate), old))
                for old, one, other in zip(blocks, firsts, seconds, strict=True)
            )
        )

    def wander(self, key: Array, walker: FreeWalker, item: Array, temperature: Array) -> FreeWalker:
        price = self.site.price(temperature, FREE.price, FREE.price_rise, FREE.highest_price)
        blocks = self._step(key, walker.blocks, item, temperature, price)
        ends_sweep = item == self.size - 1
        return when(
            ends_sweep,
            lambda _: FreeWalker(genome_of(blocks), self._total(blocks), blocks),
            walker._replace(blocks=blocks),
        )

    def barrier(self, key: Array, walker: FreeWalker) -> Array:
        return self.warmth * self.site.typical_cost

    def random(self, key: Array) -> Array:
        across, up, shape = (
            randomness.uniform(randomness.split(each, self.bucket)) for each in randomness.split(key, 3)
        )
        limits = self.limits
        half_width, half_height = limits.shaped(jnp.sqrt(limits.quarter_area) * (0.7 + 0.7 * shape))
        x = limits.left + half_width + across * (limits.right - limits.left - 2 * half_width)
        y = limits.bottom + half_height + up * (limits.top - limits.bottom - 2 * half_height)
        return genome_of(choose(self.seeded > 0, self.seeds, Blocks(x, y, half_width, half_height)))

    def mutate(self, key: Array, genome: Array) -> Array:
        """The best of one step's moves. A blind one would nearly always overlap."""
        picking, stepping = randomness.split(key, 2)
        item = randomness.below(picking, self.size)
        return genome_of(
            self._step(stepping, blocks_in(genome), item, jnp.float32(0), jnp.float32(FREE.mutating_price))
        )

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """The departments that `second` has near some spot take their blocks from it."""
        centre, edge = (randomness.below(each, self.size) for each in randomness.split(key, 2))
        blocks = blocks_in(second)
        away = larger(jnp.abs(blocks.x - at(blocks.x, centre)), jnp.abs(blocks.y - at(blocks.y, centre)))
        return jnp.where((away <= FREE.crossing_reach * at(away, edge))[None, :], second, first)

    def distance(self, first: Array, second: Array) -> Array:
        one, other = blocks_in(first), blocks_in(second)
        return (jnp.abs(one.x - other.x) + jnp.abs(one.y - other.y)).sum() / self.size.astype(jnp.float32)
