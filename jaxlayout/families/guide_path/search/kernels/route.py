"""A region's boundary in order of travel, and the paper's approximation of its cost."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.guide_path.search.kernels.region import Region
from jaxlayout.families.guide_path.search.kernels.site import FloorArrays, traced_once
from jaxlayout.kernels.arrays import at, put, slots, take


class Route(NamedTuple):
    """A place is an arc's number in order of travel, from the top left corner."""

    size: Array
    """The number of arcs."""
    length: Array
    place: Array  # [arc]
    """-1 off the loop."""
    arcs: Array  # [place]
    first: Array  # [cell]
    """The place where the loop first meets it."""
    last: Array  # [cell]

    def reversed_if(self, condition: Array) -> "Route":
        end = self.size - 1
        places = slots(len(self.arcs))
        return self._replace(
            place=jnp.where(condition & (self.place >= 0), end - self.place, self.place),
            arcs=take(self.arcs, jnp.where(condition, jnp.maximum(end - places, 0), places)),
            first=jnp.where(condition, end - self.last, self.first),
            last=jnp.where(condition, end - self.first, self.last),
        )


@traced_once
def trace(site: FloorArrays, inside: Array) -> Route:
    """The anticlockwise cycle through the top left corner of a region that has a cell and no pinch."""
    edges = len(site.owner)
    on_boundary = take(inside, site.owner) > take(inside, site.across)
    start = jnp.where(on_boundary, site.tail * edges + slots(edges), site.places * edges).min() % edges

    def step(carry: tuple[Array, Route]) -> tuple[Array, Route]:
        edge, route = carry
        left, right, arc = at(site.owner, edge), at(site.across, edge), at(site.arc, edge)
        here = route.size
        route = Route(
            here + 1,
            route.length + at(site.length, edge),
            put(route.place, arc, here),
            put(route.arcs, here, arc),
            _lowered(_lowered(route.first, left, here), right, here),
            put(put(route.last, left, here), right, here),
        )
        edge = at(site.following, edge)
        # At most two enclosed cells lie between this edge and the next one of the boundary.
        for _ in range(2):
            edge = jnp.where(at(inside, at(site.across, edge)) == 1, at(site.onward, edge), edge)
        return edge, route

    def unfinished(carry: tuple[Array, Route]) -> Array:
        edge, route = carry
        # The bound is for lock-step batches, which also trace the regions that they then discard.
        return ((edge != start) | (route.size == 0)) & (route.size < site.places)

    blank = Route(
        jnp.int32(0),
        jnp.float32(0),
        jnp.full(edges, -1, jnp.int32),
        jnp.zeros(site.places, jnp.int32),
        jnp.full(site.bucket, site.places, jnp.int32),
        jnp.zeros(site.bucket, jnp.int32),
    )
    route: Route = lax.while_loop(unfinished, step, (start, blank))[1]
    return route._replace(first=jnp.minimum(route.first, route.last))


def _lowered(array: Array, index: Array, value: Array) -> Array:
    return put(array, index, jnp.minimum(at(array, index), value))


def is_whole(route: Route, region: Region) -> Array:
    """Whether the cycle is all of the region's boundary. Each arc of that touches two cells."""
    return 2 * route.size == region.contact.sum(dtype=jnp.int32)


def approximation(site: FloorArrays, route: Route, inside: Array) -> Array:
    """Length times peak load, with cells as points in order of first visit. Enclosed cells win ties."""
    order = 2 * route.first - inside
    earlier = order[None, :] < order[:, None]
    lapping = jnp.where(earlier, site.flows[0], 0).sum()
    gained = jnp.where(earlier, site.totals.sum(0)[None, :], 0).sum(1)
    return route.length * (lapping + gained.max())
