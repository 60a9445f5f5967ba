"""Hopfield networks (Fujihara, Munesawa and Osaki, 1999, section 3.2.2), many at once.

Neuron [X, i] says how much facility X is in place i. A round runs every network from fresh noise and then
reads a layout from each. Against the printed Eq. 11, the C term is squared and the D term is the family's own
cost.
"""

from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlayout.engine.search import Best, Clock, Search
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, first_min, put, pytree, repeat, slots, static, when_due
from jaxlayout.kernels.padding import real, whole
from jaxlayout.kernels.space import Relaxation
from jaxlayout.methods.breeding import fittest
from jaxlayout.methods.tuning import HOPFIELD
from jaxlayout.model.method_options import Hopfield
from jaxlayout.model.solution import NetworkStatistics

CURVE_POINTS = 64


class Weights(NamedTuple):
    a: Array
    b: Array
    c: Array
    d: Array
    """Includes the scale of the flows."""


def _live(space: Any) -> Array:
    real_places = slots(space.bucket) < space.length
    return jnp.logical_and(real_places[:, None], real_places[None, :]).astype(jnp.float32)


def energy(space: Any, weights: Weights, neurons: Array, slope: Array | None = None) -> Array:
    """Eq. 11. `slope` is the gradient of the cost at 0, if the caller has it."""
    slope = space.relaxed_gradient(0 * neurons) if slope is None else slope
    squares = (neurons**2).sum()
    # For a quadratic, the mean of the gradients at 0 and here, times the way here, is the value.
    cost = (neurons * (space.relaxed_gradient(neurons) + slope)).sum() / 2
    terms = (
        (neurons.sum(1) ** 2).sum() - squares,
        (neurons.sum(0) ** 2).sum() - squares,
        (neurons.sum() - space.length.astype(jnp.float32)) ** 2,
        cost,
    )
    return jnp.stack([weight * term for weight, term in zip(weights, terms, strict=True)]).sum() / 2


def field(space: Any, weights: Weights, neurons: Array) -> Array:
    """Minus the gradient of the energy: the braces of Eq. 15, without the n⁴ weights."""
    relaxation: Relaxation = space
    wanted: Array = space.length.astype(jnp.float32)
    by_facility, by_place = neurons.sum(1, keepdims=True), neurons.sum(0, keepdims=True)
    return -(
        weights.a * (by_facility - neurons)
        + weights.b * (by_place - neurons)
        + weights.c * (by_facility.sum() - wanted)
        + weights.d / 2 * relaxation.relaxed_gradient(neurons)
    )


def update(space: Any, weights: Weights, step: Array, neurons: Array) -> Array:
    """Eq. 15. The step shrinks where it would carry a neuron past 0 or 1. Padding is at 0 and stays there."""
    pull = field(space, weights, neurons)
    safe_step = jnp.minimum(step, 0.9 / jnp.abs(pull).max())
    return neurons + safe_step * neurons * (1 - neurons) * pull


class Readout(NamedTuple):
    """A layout that is being read from a network."""

    open_neurons: Array  # [facility, place]
    """−1 where the facility or the place is taken."""
    places: Array  # [facility]


def unread(space: Any, neurons: Array) -> Readout:
    return Readout(jnp.where(_live(space) > 0, jnp.nan_to_num(neurons), -1.0), slots(space.bucket))


def grant(_: Array, reading: Readout) -> Readout:
    """Gives the strongest open neuron its way."""
    open_neurons, places = reading
    index = slots(len(places))
    facility = first_min(-open_neurons.max(1))
    place = first_min(-at(open_neurons, facility))
    taken = (index[:, None] == facility) | (index[None, :] == place)
    return Readout(jnp.where(taken, -1.0, open_neurons), jnp.where(index == facility, place, places))


def has_settled(space: Any, neurons: Array, places: Array) -> Array:
    return ((neurons > 0.5) == ((_live(space) > 0) & (places[:, None] == slots(space.bucket)[None, :]))).all()


def read(space: Any, neurons: Array) -> tuple[Array, Array]:
    """A valid genome, by granting the strongest neurons first, and whether the network had settled on one."""
    places = repeat(space.length, grant, unread(space, neurons)).places
    return space.genome_of(places), has_settled(space, neurons, places)


def descended(space: Any, key: Array, walker: Any, first: Array | int, stop: Array) -> Any:
    """The walker after these steps of polishing."""
    return repeat(
        stop, lambda step, walker: space.wander(key, walker, step % space.size, jnp.float32(0)), walker, first
    )


class Networks(NamedTuple):
    neurons: Array  # [network, facility, place]
    cost_weights: Array  # [network]
    best: Best
    finished: Array
    settled: Array
    energies: Array  # [moment]
    """The mean at CURVE_POINTS moments of the first round, and NaN where there is none."""


@pytree
class HopfieldSearch(Search[Networks]):
    # Matrix products over a whole batch are faster through XLA's libraries.
    native: ClassVar[bool] = False

    weights: Weights
    step_size: Array
    noise: Array
    spread: Array
    updates: Array
    count: int = static()
    turns: int = static()
    """So many rounds, of `count` networks each, make up the networks that were asked for."""
    polish: bool = static()

    @classmethod
    def from_options(cls, options: Hopfield, space: Any) -> Self:
        # Beyond about 2 / (C·n) the count of neurons overshoots at every update.
        stable_step = 1.5 / (options.c * int(space.length) + options.a + options.b + options.d + 1e-9)
        return cls(
            weights=Weights(*map(real, (options.a, options.b, options.c, options.d))),
            step_size=real(options.step or stable_step),
            noise=real(options.noise),
            spread=real(options.spread),
            updates=whole(options.updates),
            count=options.networks or max(1, HOPFIELD.neurons // space.bucket**2),
            turns=1,
            polish=options.polish,
        )

    def init(self, space: Any, key: Array, start: Array, warm: Array) -> Networks:
        neurons = jnp.zeros((self.count, space.bucket, space.bucket), jnp.float32)
        # Without a start from the caller, only what a network finds counts.
        best = Best(start, jnp.where(warm, space.cost(start), jnp.inf))
        none = jnp.float32(0)
        return Networks(neurons, neurons[:, 0, 0], best, none, none, jnp.full(CURVE_POINTS, jnp.nan, jnp.float32))

    def begin_round(self, space: Any, key: Array, state: Networks, clock: Clock) -> Networks:
        for_neurons, for_weights = randomness.split(key, 2)
        draws = randomness.uniform(randomness.split(for_neurons, state.neurons.size)).reshape(state.neurons.shape)
        live = _live(space)
        pull = jnp.abs(live * space.relaxed_gradient(live / space.length.astype(jnp.float32))).sum() / live.sum()
        factors = self.spread ** (2 * randomness.uniform(randomness.split(for_weights, self.count)) - 1)
        return state._replace(
            neurons=live[None] * (0.5 + self.noise * (2 * draws - 1)),
            cost_weights=factors * self.weights.d * 2 * HOPFIELD.cost_pull / jnp.maximum(pull, 1e-20),
        )

    def step(self, space: Any, key: Array, state: Networks, clock: Clock) -> Networks:
        def for_each(function: Any, state: Networks) -> Array:
            def one(d: Array, neurons: Array) -> Array:
                return jnp.asarray(function(self.weights._replace(d=d), neurons))

            return jax.vmap(one)(state.cost_weights, state.neurons)

        stride = (clock.round_length - 1) // CURVE_POINTS + 1

        def record(state: Networks) -> Networks:
            mean = for_each(lambda weights, neurons: energy(space, weights, neurons), state).mean()
            return state._replace(energies=put(state.energies, clock.step // stride, mean))

        state = when_due((clock.round == 0) & (clock.step % stride == 0), record, state)
        neurons = for_each(lambda weights, neurons: update(space, weights, self.step_size, neurons), state)
        ends = clock.step == clock.round_length - 1
        return when_due(ends, lambda state: self._harvest(space, key, state), state._replace(neurons=neurons))

    def _harvest(self, space: Any, key: Array, state: Networks) -> Networks:
        def polished(genome: Array) -> Array:
            return jnp.asarray(
                descended(space, key, space.walker(genome), 0, HOPFIELD.polish_sweeps * space.size).genome
            )

        genomes, settled = jax.vmap(lambda neurons: read(space, neurons))(state.neurons)
        if self.polish:
            genomes = jax.vmap(polished)(genomes)
        return self.harvested(space, state, genomes, settled)

    def harvested(self, space: Any, state: Networks, genomes: Array, settled: Array) -> Networks:
        return state._replace(
            best=state.best.or_better(fittest(genomes, jax.vmap(space.cost)(genomes))),
            finished=state.finished + self.count,
            settled=state.settled + settled.sum(dtype=jnp.float32),
        )

    def networks(self, states: Networks) -> NetworkStatistics | None:
        finished, settled = (float(np.sum(np.asarray(each))) for each in (states.finished, states.settled))
        energies = np.asarray(states.energies)[0]
        curve = tuple(energies[np.isfinite(energies)].tolist())
        return NetworkStatistics(int(finished), settled / finished, curve) if finished else None

    def steps_of(self, iterations: int) -> int:
        return iterations * self.turns

    def iterations_of(self, steps: int) -> int:
        return steps // self.turns

    def round_length(self, size: int, horizon: float) -> int:
        return int(np.clip(horizon / self.turns, 1, self.updates))

    def first_epoch(self, size: int) -> int:
        return self.steps_of(int(self.updates))

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return self.count

    def working_entries(self, table_entries: int) -> int:
        return 6 * self.count * self.turns * table_entries
