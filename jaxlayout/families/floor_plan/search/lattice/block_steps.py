"""An annealing step that weighs many new blocks for one department, or for two at once, while the aisles stay."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.families.floor_plan.search.free.proposals import BESIDE, JUMP, RESLICE, SWAP, proposals
from jaxlayout.families.floor_plan.search.free.space import EXTRA_MOVE
from jaxlayout.families.floor_plan.search.lattice.hall import MOST_AISLES, ROUNDING, Hall, differ
from jaxlayout.families.floor_plan.search.lattice.network import (
    NO_WAY,
    Approach,
    Survey,
    approach_of,
    centre_line,
    to_junctions,
    touch,
    ways_to,
)
from jaxlayout.families.floor_plan.search.site import CANDIDATES, FAR, Blocks, between, larger, smaller
from jaxlayout.families.floor_plan.search.tuning import LATTICE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, either, least_of, near_min, put, repeat, slots, summed, when
from jaxlayout.kernels.native import unfused

# Two more kinds of move fit the block into the free floor around itself, or around a random spot.
SETTLE, FILL = RESLICE + 1, RESLICE + 2


class _Weighed(NamedTuple):
    blocks: Blocks  # [candidate]
    aisles: Array  # [candidate]


def partner_of(hall: Hall, key: Array, things: Blocks, count: Array, item: Array, kind: Array) -> Array:
    """A neighbour to share a box with, any department to swap with, or a thing to go beside, best one with flow."""
    index = slots(hall.bucket)
    gap = larger(larger(*things.row(item).gaps(things)), 0) / hall.site.typical_side
    # Logarithms of the odds.
    by_flow = 4 * smaller((at(hall.flows, item) + at(hall.pulls, item)) * 6, 1) + 2 * (index >= hall.points)
    liking = jnp.where(kind == BESIDE, by_flow, -gap * jnp.where(kind == RESLICE, 30, 0.6))
    is_eligible = (index != item) & (index < jnp.where(kind == BESIDE, count, hall.site.movable))
    noisy = -liking - randomness.gumbel(key, hall.bucket)
    return near_min(jnp.where(is_eligible, noisy, jnp.where(index == item, NEVER / 2, NEVER)))


def _room_around(hall: Hall, things: Blocks, count: Array, item: Array, core: Blocks) -> Blocks:
    """The box up to the nearest thing on each side of a core. It need not be free in its corners."""
    bounds, index = hall.bounds_of(item), slots(hall.bucket)
    spacing = jnp.where(index < count, hall.spacing(item, index), -FAR)
    barring = jnp.where(hall.bars(slots(len(hall.voids.x)), item, bounds.is_rigid > 0), 0, -FAR)
    sides = [-bounds.left, -bounds.bottom, bounds.right, bounds.top]
    for others, margin in ((things, spacing), (hall.voids, barring)):
        apart = [gap - margin for gap in core.gaps(others)]
        for side in range(4):
            axis, sign = side % 2, 1 if side >= 2 else -1
            is_ahead = (
                (apart[1 - axis] < 0) & (apart[axis] > apart[1 - axis]) & (sign * (others[axis] - core[axis]) > 0)
            )
            edge = sign * others[axis] - others[axis + 2] - margin
            sides[side] = smaller(sides[side], at(edge := jnp.where(is_ahead, edge, FAR), near_min(edge)))
    left, bottom, right, top = (jnp.floor((each + ROUNDING) / hall.pitch) * hall.pitch for each in sides)
    return between(-left, -bottom, larger(right, hall.pitch - left), larger(top, hall.pitch - bottom))


def _core(hall: Hall, key: Array, things: Blocks, count: Array, own: Blocks, kind: Array) -> Blocks:
    """Part of the block itself, or a spot in the building, which is beside an aisle if there is any."""
    picking, *draws = randomness.split(key, 4)
    across, up, size = (2 * randomness.uniform(each) - 1 for each in draws)
    aisle = things.row(hall.points + randomness.below(picking, count - hall.points))
    out = hall.half_aisle
    beside = Blocks(
        aisle.x + across * (aisle.half_width + 2 * out), aisle.y + up * (aisle.half_height + 2 * out), out / 4, out / 4
    )
    whole = hall.bounds_of(jnp.int32(hall.bucket - 1))
    anywhere = Blocks(whole.right * jnp.abs(across), whole.top * jnp.abs(up), hall.pitch, hall.pitch)
    share = 0.7 + 0.28 * size
    return choose(
        kind == SETTLE,
        Blocks(own.x, own.y, share * own.half_width, share * own.half_height),
        choose(count > hall.points, beside, anywhere),
    )


def _standing_cost(
    hall: Hall, things: Blocks, count: Array, item: Array, new: Blocks, skipped: Array, price: Array
) -> Array:
    """All that a department pays but for driving, and for what it has with `skipped`."""
    force, is_rigid = at(hall.forces, item), at(hall.bounds.is_rigid, item) > 0

    def add_thing(thing: Array, total: Array) -> Array:
        other, counts = things.row(thing), (thing != skipped).astype(jnp.float32)
        push = counts * price * (force + at(hall.forces, thing)) / 2
        pull = counts * at(at(hall.pulls, item), thing)
        return total + push * hall.overlap(new, other, hall.spacing(item, thing)) + pull * hall.straight(new, other)

    def add_void(void: Array, total: Array) -> Array:
        return total + price * (force + hall.void_force) / 2 * hall.overlap(new, hall.voids.row(void))

    def add_rule(rule: Array, total: Array) -> Array:
        other = at(hall.site.rule_pairs, rule)[1]
        push = price * (force + at(hall.forces, other)) / 2 * (other != skipped)
        return total + push * hall.off_range(rule, new, things.row(other))

    total = at(hall.move_costs, item) * _has_left(hall, item, new)
    total = when(at(hall.on_wall, item) > 0, lambda total: total + price * force * hall.off_wall(new), total)
    total = summed(count, add_thing, hall.over_rules(item, add_rule, total), most=hall.bucket)
    return summed(jnp.where(is_rigid, hall.void_ends[2], hall.void_ends[1]), add_void, total, most=len(hall.voids.x))


def _has_left(hall: Hall, item: Array, new: Blocks) -> Array:
    return differ(new, hall.homes.row(item)) * at(hall.is_held, item)


def _driving_cost(
    hall: Hall,
    things: Blocks,
    known: Survey,
    item: Array,
    new: Blocks,
    approach: Approach,
    skipped: Array,
    price: Array,
) -> Array:
    along = to_junctions(known.junctions, approach)

    def add_trips(number: Array, total: Array) -> Array:
        other = at(at(hall.partners, item), number)
        flow, ways = (
            at(at(hall.flows, item), other) * (other != skipped),
            ways_to(hall, things, known, other, approach, along),
        )

        def by_door(_: Array) -> Array:
            door, host = things.row(other), at(known.hosts, other)
            off, direct = touch(door, new), jnp.abs(new.x - door.x) + jnp.abs(new.y - door.y)
            # A door that has no aisle holds on to the block that it opens into.
            depends = (host == item) & (at(known.leads, other) > 0)
            stranded = depends * price * LATTICE.miss_share * at(hall.forces, other) * off
            return flow * jnp.where((off == 0) | depends, direct, ways) + stranded

        return total + when(other >= hall.blocks, by_door, flow * ways)

    unserved = price * LATTICE.miss_share * at(hall.needs_way, item) * at(hall.forces, item) * approach.miss
    return summed(at(hall.partner_counts, item), add_trips, unserved, most=hall.bucket)


def _mutual_way(hall: Hall, things: Blocks, count: Array, known: Survey, one: _Weighed, other: _Weighed) -> Array:
    """Along one aisle or two. Where it takes more, a detour of one block is assumed."""
    first, second, junctions = one.blocks, other.blocks, known.junctions

    def by(x: Array, y: Array, bits: Array, least: Array) -> Array:
        way = jnp.abs(first.x - x) + jnp.abs(first.y - y) + jnp.abs(second.x - x) + jnp.abs(second.y - y)
        return smaller(least, jnp.where((one.aisles & bits != 0) & (other.aisles & bits != 0), way, NO_WAY))

    def by_aisle(number: Array, least: Array) -> Array:
        line = centre_line(hall, things.row(hall.points + number))
        x = smaller(larger(first.x, line.x - line.half_width), line.x + line.half_width)
        return by(x, smaller(larger(first.y, line.y - line.half_height), line.y + line.half_height), 1 << number, least)

    def by_junction(number: Array, least: Array) -> Array:
        return by(at(junctions.x, number), at(junctions.y, number), at(junctions.aisles, number), least)

    least = least_of(count - hall.points, by_aisle, jnp.full_like(first.x, NO_WAY), most=MOST_AISLES)
    least = least_of(junctions.used, by_junction, least, most=len(junctions.x))
    return jnp.where(
        least < NO_WAY, least, jnp.abs(first.x - second.x) + jnp.abs(first.y - second.y) + hall.site.typical_side
    )


def _resurveyed(known: Survey, item: Array, block: Blocks, aisles: Array) -> Survey:
    junctions = known.junctions
    along = jnp.where(
        junctions.aisles & aisles != 0, jnp.abs(junctions.x - block.x) + jnp.abs(junctions.y - block.y), NO_WAY
    )
    ways = least_of(
        junctions.used, lambda k, least: smaller(least, at(known.between, k) + at(along, k)), along, most=len(along)
    )
    old = known.approach
    new = Approach(put(old.x, item, block.x), put(old.y, item, block.y), put(old.aisles, item, aisles), old.miss)
    return known._replace(approach=new, to_things=put(known.to_things, item, ways, axis=1))


def block_step(
    hall: Hall,
    key: Array,
    things: Blocks,
    count: Array,
    known: Survey | None,
    item: Array,
    temperature: Array,
    price: Array,
) -> tuple[Blocks, Survey | None]:
    """`known` is None where loads go straight."""
    choosing, pairing, drawing, noise = randomness.split(key, 4)
    kind = (randomness.uniform(choosing) > np.cumsum(LATTICE.kind_shares[:-1], dtype=np.float32)).sum(dtype=jnp.int32)
    has_partner = (kind > JUMP) & (kind <= RESLICE)
    partner = either(has_partner, lambda: partner_of(hall, pairing, things, count, item, kind), lambda: item)
    is_pair = (kind >= SWAP) & (partner != item)
    second = jnp.where(is_pair, partner, item)

    def weigh(turn: Array, state: tuple[_Weighed, _Weighed, Array]) -> tuple[_Weighed, _Weighed, Array]:
        one, other = jnp.where(turn == 0, item, partner), jnp.where(turn == 0, partner, item)
        own, home, bounds = things.row(one), hall.homes.row(one), hall.bounds_of(one)
        box = either(
            kind >= SETTLE,
            lambda: _room_around(hall, things, count, one, _core(hall, pairing, things, count, own, kind)),
            lambda: things.row(other),
        )
        gap = larger(hall.spacing(one, other), 0)
        # Half of the places beside a partner are across an aisle from it.
        gap = jnp.where(
            (kind == BESIDE) & (other < hall.blocks) & (noise & 1024 == 0), larger(2 * hall.half_aisle, gap), gap
        )
        new = proposals(
            drawing, jnp.where(kind >= SETTLE, SWAP, kind), turn, own, box, gap, bounds, home, at(hall.has_home, one)
        )
        new = unfused(
            lambda new, own, home, bounds: choose(differ(new, own) & differ(new, home), bounds.placed(new), new)
        )(new, own, home, bounds)
        skipped = jnp.where(is_pair, other, one)
        energies, aisles = state[2] + _standing_cost(hall, things, count, one, new, skipped, price), state[0].aisles
        if known is not None:
            approach = approach_of(hall, things, count, new, at(hall.frontage, one), hall.reach)
            energies, aisles = (
                energies + _driving_cost(hall, things, known, one, new, approach, skipped, price),
                approach.aisles,
            )
        return choose(turn == 0, _Weighed(new, aisles), state[0]), _Weighed(new, aisles), energies

    none = jnp.zeros(CANDIDATES, jnp.float32)
    blank = _Weighed(Blocks(*[none] * 4), jnp.zeros(CANDIDATES, jnp.int32))
    firsts, seconds, energies = repeat(1 + is_pair, weigh, (blank, blank, none), most=2)

    def add_each_other(energies: Array) -> Array:
        one, other = firsts.blocks, seconds.blocks
        force, flow = price * (at(hall.forces, item) + at(hall.forces, second)) / 2, at(at(hall.flows, item), second)

        def add_rule(rule: Array, total: Array) -> Array:
            return total + force * (at(hall.site.rule_pairs, rule)[1] == second) * hall.off_range(rule, one, other)

        energies += force * hall.overlap(one, other, hall.clearance) + at(at(hall.pulls, item), second) * hall.straight(
            one, other
        )
        if known is not None:
            energies = when(
                flow > 0,
                lambda total: total + flow * _mutual_way(hall, things, count, known, firsts, seconds),
                energies,
            )
        return hall.over_rules(item, add_rule, energies)

    def add_extra_moves(energies: Array) -> Array:
        leaving = _has_left(hall, item, firsts.blocks) + is_pair * _has_left(hall, second, seconds.blocks)
        return energies + EXTRA_MOVE * larger(hall.have_left(things).sum() - leaving[0] + leaving - hall.max_moves, 0)

    energies = when(hall.max_moves < hall.site.movable, add_extra_moves, when(is_pair, add_each_other, energies))
    chosen = near_min(energies - energies[0] - temperature * randomness.gumbel(noise, CANDIDATES))

    def move(turn: Array, state: tuple[Blocks, Survey | None]) -> tuple[Blocks, Survey | None]:
        (things, known), one = state, jnp.where(turn == 0, item, second)
        block = choose(turn == 0, firsts.blocks.row(chosen), seconds.blocks.row(chosen))
        aisles = jnp.where(turn == 0, at(firsts.aisles, chosen), at(seconds.aisles, chosen))
        return things.with_row(one, block), known and _resurveyed(known, one, block, aisles)

    return repeat((chosen > 0) * (1 + is_pair), move, (things, known), most=2)
