"""An ant's walk, which builds a short loop from nothing."""

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.guide_path.search.kernels.region import Region, effect, empty, flip, reshaped
from jaxlayout.families.guide_path.search.kernels.site import FloorArrays
from jaxlayout.families.guide_path.search.tuning import COLONY
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, first_min, repeat, slots, when


def grown(site: FloorArrays, trail: Array, key: Array) -> Region:
    """Adds cell after cell, keeping the boundary simple, until it has no fault or can't grow."""
    seeding, growing = randomness.split(key, 2)

    def grow(carry: tuple[Region, Array, Array]) -> tuple[Region, Array, Array]:
        region, cell, count = carry
        region = flip(site, region, cell)
        noise = randomness.gumbel(randomness.fold(growing, count), site.bucket)

        def weigh(cell: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
            def compare(best: tuple[Array, Array]) -> tuple[Array, Array]:
                change = effect(site, region, cell)
                appeal = at(trail, cell) + at(noise, cell) - COLONY.reach_appeal * change.faults.astype(jnp.float32)
                appeal -= COLONY.length_dread * jnp.abs(change.length) / site.cell_length
                return choose(change.keeps_shape & (appeal > best[0]), (appeal, cell), best)

            return when((at(region.inside, cell) == 0) & (at(region.contact, cell) > 0), compare, best)

        _, cell = repeat(site.size, weigh, (jnp.float32(-NEVER), jnp.int32(-1)))
        return region, jnp.where(region.tally.faults > 0, cell, -1), count + 1

    odds = trail + randomness.gumbel(seeding, site.bucket)
    seed = first_min(jnp.where(slots(site.bucket) < site.size, -odds, NEVER))
    region: Region = lax.while_loop(lambda carry: carry[1] >= 0, grow, (empty(site), seed, jnp.int32(0)))[0]
    return region


def ant(site: FloorArrays, trail: Array, key: Array) -> tuple[Array, Array, Array]:
    """A region, its length and its faults. `trail` is the logarithm of each cell's pheromone."""
    growing, shortening = randomness.split(key, 2)
    region = reshaped(site, shortening, grown(site, trail, growing), *COLONY.shortening)
    return region.inside, region.tally.length, region.tally.faults
