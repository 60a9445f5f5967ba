"""What the host asks of a device for a whole batch: each is written for one row, after what all rows share."""

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, first_min, repeat, slots, when
from jaxlayout.kernels.guide_path.region import Region, effect, empty, flip, reshaped
from jaxlayout.kernels.guide_path.route import approximation, is_whole, trace
from jaxlayout.kernels.guide_path.site import Site
from jaxlayout.kernels.guide_path.stations import annealed, descended

# An ant's appetite, as logarithms of odds: for each cell newly reached, and against a cell's worth of length.
REACH_APPEAL = 1.0
LENGTH_DREAD = 4.0
ANT_SWEEPS = 15
ANT_HEAT = 0.12


def ant(site: Site, trail: Array, key: Array) -> tuple[Array, Array, Array]:
    """A region, its length and its faults. `trail` is the logarithm of each cell's pheromone.

    The ant adds cell after cell, keeping the boundary simple, until it has no fault. It then shortens it.
    """
    seeding, growing, shortening = randomness.split(key, 3)

    def grow(carry: tuple[Region, Array, Array]) -> tuple[Region, Array, Array]:
        region, cell, count = carry
        region = flip(site, region, cell)
        noise = randomness.gumbel(randomness.fold(growing, count), site.bucket)

        def weigh(cell: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
            def compare(best: tuple[Array, Array]) -> tuple[Array, Array]:
                change = effect(site, region, cell)
                appeal = at(trail, cell) + at(noise, cell) - REACH_APPEAL * change.faults.astype(jnp.float32)
                appeal -= LENGTH_DREAD * jnp.abs(change.length) / site.cell_length
                return choose(change.keeps_shape & (appeal > best[0]), (appeal, cell), best)

            return when((at(region.inside, cell) == 0) & (at(region.contact, cell) > 0), compare, best)

        _, cell = repeat(site.size, weigh, (jnp.float32(-NEVER), jnp.int32(-1)))
        return region, jnp.where(region.tally.faults > 0, cell, -1), count + 1

    odds = trail + randomness.gumbel(seeding, site.bucket)
    seed = first_min(jnp.where(slots(site.bucket) < site.size, -odds, NEVER))
    region, _, _ = lax.while_loop(lambda carry: carry[1] >= 0, grow, (empty(site), seed, jnp.int32(0)))
    region = reshaped(site, shortening, region, ANT_SWEEPS, ANT_HEAT)
    return region.inside, region.tally.length, region.tally.faults


def neighbour(site: Site, centre: Region, cells: Array) -> Array:
    """The approximation, anticlockwise and clockwise, after flipping `cells`. NEVER if that is no loop.

    -1 stands for no cell.
    """

    def change(index: Array, region: Region) -> Region:
        cell = at(cells, index)
        return when(cell >= 0, lambda region: flip(site, region, cell), region)

    region = repeat(len(cells), change, centre)

    def score(never: Array) -> Array:
        route = trace(site, region.inside)
        both = lax.map(lambda back: approximation(site, route.reversed_if(back), region.inside), slots(2) > 0)
        return jnp.where(is_whole(route, region), both, never)

    return when(region.tally.defects == 0, score, jnp.full(2, NEVER, jnp.float32))


def placement(site: Site, settings: tuple[Array, Array], loop: tuple[Array, Array]) -> tuple[Array, Array]:
    """The stations of a loop, and its cost: by descent, and then so many coolings."""
    (key, coolings), (inside, clockwise) = settings, loop
    route = trace(site, inside).reversed_if(clockwise)
    places, peak = annealed(site, route, key, descended(site, route), coolings)
    return places, route.length * peak
