"""Loops with their direction and their stations, as one space. Every genome is a feasible layout.

A genome has four rows by cell: whether it is enclosed, the arcs of its pickup and of its delivery, and the
direction. So a station stays where it is when the loop changes elsewhere.
"""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.guide_path.search.kernels.ants import grown
from jaxlayout.families.guide_path.search.kernels.region import Region, effect, flipped, mended, region_of, reshaped
from jaxlayout.families.guide_path.search.kernels.route import Route, is_whole, trace
from jaxlayout.families.guide_path.search.kernels.site import FloorArrays
from jaxlayout.families.guide_path.search.kernels.stations import Stations, resettled, stations_at, strain
from jaxlayout.families.guide_path.search.tuning import GUIDE_PATH_SPACE, STATIONS
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, choose, pytree, repeat, take, when
from jaxlayout.kernels.space import Space
from jaxlayout.kernels.tuning import SpaceTuning


class GuidePathWalker(NamedTuple):
    region: Region
    route: Route
    stations: Stations
    genome: Array  # [4, cell]
    cost: Array

    @property
    def clockwise(self) -> Array:
        return self.genome[3, 0] == 1

    @property
    def energy(self) -> Array:
        return self.route.length * strain(self.route, self.stations.loads, STATIONS.tilt)


def _assembled(region: Region, route: Route, stations: Stations, clockwise: Array) -> GuidePathWalker:
    direction = jnp.full_like(region.inside, clockwise)
    genome = jnp.concatenate([region.inside[None], take(route.arcs, stations.places), direction[None]])
    return GuidePathWalker(region, route, stations, genome, route.length * stations.peak)


@pytree
class GuidePathSpace(Space[GuidePathWalker]):
    tuning: ClassVar[SpaceTuning] = GUIDE_PATH_SPACE
    breeds_in_turn: ClassVar[bool] = True

    site: FloorArrays
    home: Array  # [cell]
    """The enclosed cells of one feasible loop, which stands in for a random one that has faults."""

    def _kept_stations(self, route: Route, arcs: Array, keep: Array) -> Stations:
        """Stations stay on `arcs` where they may. The others deliver early and pick up late."""
        places = take(route.place, arcs)
        stays = keep & (places >= 0) & (self.site.served == 1)[None, :]
        return stations_at(self.site, jnp.where(stays, places, jnp.stack([route.last, route.first])))

    def _settled(self, route: Route, stations: Stations, cells: Array) -> Stations:
        """Each station of the marked cells moves to its best place."""

        def settle(station: Array, old: Stations) -> Stations:
            cold = jnp.float32(0)
            return when(
                at(cells, station >> 1),
                lambda old: resettled(self.site, route, jnp.uint32(0), old, station, cold, STATIONS.tilt),
                old,
            )

        return repeat(2 * self.size, settle, stations)

    def _completed(self, inside: Array, clockwise: Array, arcs: Array, keep: Array) -> Array:
        """The genome of a loop, with its stations settled."""
        route = trace(self.site, inside).reversed_if(clockwise)
        stations = self._settled(route, self._kept_stations(route, arcs, keep), self.site.served == 1)
        return jnp.concatenate(
            [inside[None], take(route.arcs, stations.places), jnp.full_like(inside, clockwise)[None]]
        )

    def cost(self, genome: Array) -> Array:
        route = trace(self.site, genome[0]).reversed_if(genome[3, 0] == 1)
        return route.length * self._kept_stations(route, genome[1:3], jnp.bool_(True)).peak

    def costs(self, genomes: Array) -> Array:
        costs: Array = lax.map(self.cost, genomes)
        return costs

    def random(self, key: Array) -> Array:
        growing, shaking, turning = randomness.split(key, 3)
        region = grown(self.site, jnp.zeros(self.site.bucket, jnp.float32), growing)
        region = reshaped(self.site, shaking, region, *GUIDE_PATH_SPACE.shaking)
        inside = jnp.where(region.tally.faults == 0, region.inside, self.home)
        return self._completed(inside, turning & 1 == 1, jnp.zeros((2, len(inside)), jnp.int32), jnp.bool_(False))

    def mutate(self, key: Array, genome: Array) -> Array:
        """A few steps at a heat that takes any move."""

        def step(index: Array, walker: GuidePathWalker) -> GuidePathWalker:
            choosing, moving = randomness.split(randomness.fold(key, index), 2)
            return self.wander(moving, walker, randomness.below(choosing, self.size), walker.cost)

        return repeat(3, step, self.walker(genome)).genome

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """Flips cells from the first loop towards the second, as far as the boundary stays simple."""
        walking, stopping, repairing, mixing = randomness.split(key, 4)

        def step(index: Array, region: Region) -> Region:
            cell = randomness.below(randomness.fold(walking, index), self.size)
            change = effect(self.site, region, cell)
            wanted = change.keeps_shape & (at(region.inside, cell) != at(second[0], cell))
            return when(wanted, lambda region: flipped(self.site, region, cell, change), region)

        region = repeat(randomness.below(stopping, 2 * self.size), step, region_of(self.site, first[0]))
        region = when(
            region.tally.faults > 0, lambda old: reshaped(self.site, repairing, old, *GUIDE_PATH_SPACE.repair), region
        )
        inside = jnp.where(region.tally.faults == 0, region.inside, first[0])
        from_second = (randomness.split(mixing, len(inside)) & 1 == 1) & (first[3] == second[3])
        arcs = jnp.where(from_second[None, :], second[1:3], first[1:3])
        return self._completed(inside, first[3, 0] == 1, arcs, jnp.bool_(True))

    def distance(self, first: Array, second: Array) -> Array:
        return jnp.where(first[3, 0] == second[3, 0], 0, 1) + super().distance(first[0], second[0])

    def walker(self, genome: Array) -> GuidePathWalker:
        clockwise = genome[3, 0] == 1
        route = trace(self.site, genome[0]).reversed_if(clockwise)
        stations = self._kept_stations(route, genome[1:3], jnp.bool_(True))
        return _assembled(region_of(self.site, genome[0]), route, stations, clockwise)

    def wander(self, key: Array, walker: GuidePathWalker, item: Array, temperature: Array) -> GuidePathWalker:
        """Redraws the cell's stations, then tries a loop that differs in this cell, or a reversal."""
        placing, turning, mending, testing = randomness.split(key, 4)
        site, heat = self.site, GUIDE_PATH_SPACE.station_heat * temperature / walker.route.length

        def redraw(station: Array, old: Stations) -> Stations:
            return resettled(site, walker.route, randomness.fold(placing, station), old, station, heat, STATIONS.tilt)

        stations = repeat(2 * item + 2, redraw, walker.stations, first=2 * item)
        walker = _assembled(walker.region, walker.route, stations, walker.clockwise)
        turns = randomness.below(turning, GUIDE_PATH_SPACE.sweeps_per_reversal * self.size) == 0
        region = when(
            ~turns, lambda old: mended(site, mending, old, item, GUIDE_PATH_SPACE.mending_tries), walker.region
        )

        def attempt(old: GuidePathWalker) -> GuidePathWalker:
            clockwise = old.clockwise ^ turns
            route = trace(site, region.inside).reversed_if(clockwise)

            def judge(old: GuidePathWalker) -> GuidePathWalker:
                touched = turns | (region.contact != old.region.contact) | (region.inside != old.region.inside)
                stations = self._settled(route, self._kept_stations(route, old.genome[1:3], ~turns), touched)
                new = _assembled(region, route, stations, clockwise)
                return choose(randomness.accepts(testing, new.energy - old.energy, temperature), new, old)

            return when(is_whole(route, region), judge, old)

        return when(region.tally.defects == 0, attempt, walker)

    def barrier(self, key: Array, walker: GuidePathWalker) -> Array:
        return GUIDE_PATH_SPACE.barrier_cells * walker.cost / self.size.astype(jnp.float32)
