"""A Hopfield network so large that reading and polishing its layout take many steps of their own.

A search can be stopped only between steps. So no step here holds more than one gradient.
"""

from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.engine.devices import device_gain
from jaxlayout.engine.search import Best, Clock, Search
from jaxlayout.kernels.arrays import put, pytree, repeat, static, when_due
from jaxlayout.methods import hopfield
from jaxlayout.methods.hopfield import CURVE_POINTS, HopfieldSearch, Networks, Readout
from jaxlayout.methods.tuning import HOPFIELD
from jaxlayout.model.solution import NetworkStatistics

# The work of one step on a core, in passes over a neuron: about a tenth of a second.
STEP_WORK = 2**27


class StagedNetworks(NamedTuple):
    networks: Networks
    slope: Array  # [facility, place]
    """The gradient at 0."""
    reading: Readout
    walker: Any
    """None without polishing."""

    @property
    def best(self) -> Best:
        return self.networks.best


@pytree
class LargeHopfieldSearch(Search[StagedNetworks]):
    """A round is a step that weighs the cost, the updates, the reading, any polishing, and a step that costs it."""

    native: ClassVar[bool] = False

    search: HopfieldSearch
    stretch: int = static()
    """The places that a step grants, or the moves that it tries."""
    reading_steps: int = static()
    polishing_steps: int = static()

    @property
    def other_steps(self) -> int:
        return 2 + self.reading_steps + self.polishing_steps

    def init(self, space: Any, key: Array, start: Array, warm: Array) -> StagedNetworks:
        networks = self.search.init(space, key, start, warm)
        blank, walker = networks.neurons[0], None
        if self.polishing_steps:
            walker = jax.tree.map(jnp.zeros_like, jax.eval_shape(space.walker, start))
        return StagedNetworks(networks, space.relaxed_gradient(blank), hopfield.unread(space, blank), walker)

    def begin_round(self, space: Any, key: Array, state: StagedNetworks, clock: Clock) -> StagedNetworks:
        return state._replace(networks=self.search.begin_round(space, key, state.networks, clock))

    def step(self, space: Any, key: Array, state: StagedNetworks, clock: Clock) -> StagedNetworks:
        updates = clock.round_length - self.other_steps
        reading_from = 1 + updates
        polishing_from = reading_from + self.reading_steps

        def update(state: StagedNetworks) -> StagedNetworks:
            networks, stride = state.networks, (updates - 1) // CURVE_POINTS + 1
            weights, neurons = self.search.weights._replace(d=networks.cost_weights[0]), networks.neurons[0]
            # The energy shares the update's gradient, so it is cheaper here than in a branch of its own.
            noted = put(
                networks.energies, (clock.step - 1) // stride, hopfield.energy(space, weights, neurons, state.slope)
            )
            energies = jnp.where((clock.round == 0) & ((clock.step - 1) % stride == 0), noted, networks.energies)
            neurons = hopfield.update(space, weights, self.search.step_size, neurons)
            return state._replace(networks=networks._replace(neurons=neurons[None], energies=energies))

        def read(state: StagedNetworks) -> StagedNetworks:
            done = (clock.step - reading_from) * self.stretch
            reading = when_due(done == 0, lambda _: hopfield.unread(space, state.networks.neurons[0]), state.reading)
            return state._replace(
                reading=repeat(jnp.minimum(self.stretch, space.length - done), hopfield.grant, reading)
            )

        def polish(state: StagedNetworks) -> StagedNetworks:
            if not self.polishing_steps:
                return state
            done = (clock.step - polishing_from - 1) * self.stretch
            until = jnp.minimum(done + self.stretch, HOPFIELD.polish_sweeps * space.size)
            walker = lax.cond(
                done < 0,
                lambda: space.walker(space.genome_of(state.reading.places)),
                lambda: hopfield.descended(space, key, state.walker, done, until),
            )
            return state._replace(walker=walker)

        def harvest(state: StagedNetworks) -> StagedNetworks:
            networks, places = state.networks, state.reading.places
            genome = state.walker.genome if self.polishing_steps else space.genome_of(places)
            settled = hopfield.has_settled(space, networks.neurons[0], places)
            return state._replace(networks=self.search.harvested(space, networks, genome[None], settled[None]))

        stage = (clock.step >= jnp.stack([jnp.int32(1), reading_from, polishing_from, clock.round_length - 1])).sum()
        stepped: StagedNetworks = lax.switch(stage, [lambda same: same, update, read, polish, harvest], state)
        return stepped

    def steps_of(self, iterations: int) -> int:
        rounds = iterations and max(iterations // int(self.search.updates), 1)
        return self.search.steps_of(iterations + rounds * self.other_steps)

    def iterations_of(self, steps: int) -> int:
        updates = int(self.search.updates)
        rounds, rest = divmod(self.search.iterations_of(steps), updates + self.other_steps)
        return rounds * updates + min(rest, updates)

    def networks(self, states: StagedNetworks) -> NetworkStatistics | None:
        return self.search.networks(states.networks)

    def round_length(self, size: int, horizon: float) -> int:
        return int(np.clip(horizon / self.search.turns - self.other_steps, 1, self.search.updates)) + self.other_steps

    def first_epoch(self, size: int) -> int:
        return self.steps_of(int(self.search.updates))

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return 1

    def working_entries(self, table_entries: int) -> int:
        return self.search.working_entries(table_entries)


def networks_in_short_steps(search: HopfieldSearch, space: Any) -> Search[Any]:
    """Networks that are too many for one step take turns, a round each."""
    work = STEP_WORK * device_gain()
    at_once = work // (space.bucket**3 * (HOPFIELD.polish_sweeps // 2 if search.polish else 1))
    turns = -(-search.count // max(at_once, 1))
    search = replace(search, count=-(-search.count // turns), turns=turns)
    if at_once:
        return search
    stretch = max(work // space.bucket**2, 1)
    return LargeHopfieldSearch(
        search=search,
        stretch=stretch,
        reading_steps=-(-space.bucket // stretch),
        polishing_steps=1 - (-HOPFIELD.polish_sweeps * space.bucket // stretch) if search.polish else 0,
    )
