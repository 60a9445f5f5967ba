"""Pickups and deliveries on a given loop. Side 0 is a cell's pickup, and side 1 its delivery."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.guide_path.search.kernels.route import Route
from jaxlayout.families.guide_path.search.kernels.site import FloorArrays, traced_once
from jaxlayout.families.guide_path.search.tuning import STATIONS
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, choose, put, repeat, slots, when

# A smaller gain, as a share of the peak, may be rounding.
LEAST_GAIN = 1e-5


class Stations(NamedTuple):
    places: Array  # [side, cell]
    loads: Array  # [place]
    """From each place to the next. The padding repeats the last one."""

    @property
    def peak(self) -> Array:
        return self.loads.max()


@traced_once
def stations_at(site: FloorArrays, places: Array) -> Stations:
    """The load where the loop begins is the flow that laps it. From there, each station adds its total."""
    lapping = jnp.where(places[1][None, :] < places[0][:, None], site.flows[0], 0).sum(0).sum()
    flat, totals = places.ravel(), site.totals.ravel()

    def add(station: Array, changes: Array) -> Array:
        place = at(flat, station)
        return put(changes, place, at(changes, place) + at(totals, station))

    changes = repeat(len(flat), add, jnp.zeros(site.places, jnp.float32))
    _, loads = lax.scan(lambda load, change: (load + change, load + change), lapping, changes)
    return Stations(places, loads)


def strain(route: Route, loads: Array, tilt: Array | float) -> Array:
    """The peak load, with a share of the mean mixed in."""
    mean = jnp.where(slots(len(loads)) < route.size, loads, 0).sum() / route.size.astype(jnp.float32)
    return (1 - tilt) * loads.max() + tilt * mean


def _share(site: FloorArrays, places: Array, station: Array, place: Array) -> Array:
    """The part of the loads that depends on where this station is. Its number is 2 · cell + side."""
    cell, side = station >> 1, station & 1
    row = at(site.flows.reshape(-1, site.bucket), side * site.bucket + cell)
    lapping = jnp.where((1 - 2 * side) * (place - at(places, 1 - side)) > 0, row, 0).sum()
    total = at(site.totals.ravel(), side * site.bucket + cell)
    return lapping + jnp.where(slots(site.places) >= place, total, 0)


@traced_once
def resettled(
    site: FloorArrays, route: Route, key: Array, old: Stations, station: Array, heat: Array, tilt: Array | float
) -> Stations:
    """Draws one station's place by Boltzmann weight. At no heat it takes the best, and stays on a tie."""
    cell, side = station >> 1, station & 1

    def draw(old: Stations) -> Stations:
        current = at(old.places.ravel(), side * site.bucket + cell)
        others = old.loads - _share(site, old.places, station, current)

        def weigh(edge: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
            place = at(route.place, at(site.arc, edge))

            def compare(best: tuple[Array, Array]) -> tuple[Array, Array]:
                score = strain(route, others + _share(site, old.places, station, place), tilt)
                score -= jnp.where(place == current, LEAST_GAIN * jnp.abs(score), 0)
                score -= heat * randomness.gumbel(randomness.fold(key, edge), 1)[0]
                return choose(score < best[0], (score, place), best)

            return when(place >= 0, compare, best)

        _, place = site.around(cell, weigh, (jnp.float32(NEVER), current))

        def move(old: Stations) -> Stations:
            chosen = (slots(2) == side)[:, None] & (slots(site.bucket) == cell)[None, :]
            loads = others + _share(site, old.places, station, place)
            return Stations(jnp.where(chosen, place, old.places), loads)

        return when(place != current, move, old)

    has_choice = at(route.first, cell) != at(route.last, cell)
    return when(has_choice & (at(site.served, cell) == 1), draw, old)


def descended(site: FloorArrays, route: Route) -> Stations:
    """The paper's descent: from each cell's first arc, always the one move that lowers the peak most."""

    def steepest(carry: tuple[Stations, Array, Array]) -> tuple[Stations, Array, Array]:
        old, _, moves = carry

        def consider(station: Array, best: tuple[Stations, Array]) -> tuple[Stations, Array]:
            new = resettled(site, route, jnp.uint32(0), old, station, jnp.float32(0), 0.0)
            return when(new.peak < best[1], lambda _: (new, new.peak), best)

        new, peak = repeat(2 * site.size, consider, (old, old.peak))
        return new, peak < old.peak, moves + 1

    start = stations_at(site, jnp.stack([route.first, route.first]))
    # The bound ends a descent that only follows rounding errors.
    result: Stations = lax.while_loop(
        lambda carry: carry[1] & (carry[2] < 16 * site.size), steepest, (start, jnp.bool_(True), jnp.int32(0))
    )[0]
    return result


def annealed(site: FloorArrays, route: Route, key: Array, start: Stations, coolings: Array) -> tuple[Array, Array]:
    """The best places seen, and their peak, while the stations are heated and cooled so many times."""
    count = 2 * site.size
    mean_flow = site.totals[0].sum() / jnp.maximum(site.served.sum(), 1).astype(jnp.float32)

    def cool(cooling: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        # Coolings differ in heat and in tilt, since no one setting suits all flows.
        heating, tilting, moving = randomness.split(randomness.fold(key, cooling), 3)
        hot = STATIONS.heat * mean_flow * 10 ** (2 * randomness.uniform(heating) - 1)
        first_tilt = randomness.uniform(tilting)

        def step(index: Array, carry: tuple[Stations, Array, Array]) -> tuple[Stations, Array, Array]:
            left = jnp.maximum(1 - (index // count).astype(jnp.float32) / (STATIONS.cooling_sweeps - 2), 0)
            heat, tilt = hot * left**2, first_tilt * left + STATIONS.tilt / 10 * (1 - left)
            new = resettled(site, route, randomness.fold(moving, index), carry[0], index % count, heat, tilt)
            better = new.peak < carry[2] * (1 - LEAST_GAIN)
            return new, *when(better, lambda _: (new.places, new.peak), carry[1:])

        return repeat(STATIONS.cooling_sweeps * count, step, (stations_at(site, best[0]), *best))[1:]

    return repeat(coolings, cool, (start.places, start.peak))
