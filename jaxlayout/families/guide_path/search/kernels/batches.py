"""The kernels of the paper's heuristics. Each is written for one row of a batch."""

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.guide_path.search.kernels.region import Region, flip
from jaxlayout.families.guide_path.search.kernels.route import approximation, is_whole, trace
from jaxlayout.families.guide_path.search.kernels.site import FloorArrays
from jaxlayout.families.guide_path.search.kernels.stations import annealed, descended
from jaxlayout.kernels.arrays import NEVER, at, repeat, slots, when


def neighbour(site: FloorArrays, centre: Region, cells: Array) -> Array:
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


def placement(site: FloorArrays, settings: tuple[Array, Array], loop: tuple[Array, Array]) -> tuple[Array, Array]:
    """The stations of a loop, and its cost: by descent, and then so many coolings."""
    (key, coolings), (inside, clockwise) = settings, loop
    route = trace(site, inside).reversed_if(clockwise)
    places, peak = annealed(site, route, key, descended(site, route), coolings)
    return places, route.length * peak
