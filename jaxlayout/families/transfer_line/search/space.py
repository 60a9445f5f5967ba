"""The transfer line as a space: the paper's operators for `genetic`, and regrown stretches for `anneal`.

Where the paper loops until an operator succeeds, these try a few times and then keep what they have.
"""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.transfer_line.search.kernels.growth import ANY, Grower, Growth, first_allowed
from jaxlayout.families.transfer_line.search.tuning import LINE
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import Index, Tree, at, choose, put, pytree, repeat, slots, take, when
from jaxlayout.kernels.space import Space
from jaxlayout.kernels.tuning import SpaceTuning


class LineWalker(NamedTuple):
    line: Growth
    cost: Array
    energy: Array

    @property
    def genome(self) -> Array:
        return self.line.genome


@pytree
class LineSpace(Space[LineWalker]):
    tuning: ClassVar[SpaceTuning] = LINE

    grower: Grower
    occupied: Array
    window: Array  # [2]
    """The columns and rows of the floor, padding excluded."""
    free_before: Array  # [y, x]
    """The free cells above and to the left of a corner."""

    def cost(self, genome: Array) -> Array:
        return self.grower.fitness(self.grower.follow(genome))

    def _backed_up(self, key: Array, line: Growth, care: Array | float = 1.0) -> Growth:
        """Takes up some elements before the line's end, or before where it got stuck, and grows on."""
        backing, turning, growing = randomness.split(key, 3)
        laid = self.size - line.missing
        kept = (laid * (1 - randomness.uniform(backing) ** 2)).astype(jnp.int32) - 2
        finish = jnp.where(2 * kept > laid, line.genome[-1], self.grower.any_finish(turning))
        wanted = jnp.where(slots(self.grower.bucket) < kept, line.genome[:-1], ANY)
        return self.grower.grow(growing, jnp.append(wanted, finish), care=care)

    def _grown_on(self, key: Array, line: Growth, tries: int) -> Growth:
        """The line itself if it is whole, else the longest that some tries at backing up give."""

        def again(index: Array, line: Growth) -> tuple[Growth, Array]:
            other = self._backed_up(randomness.fold(key, index), line)
            return choose(other.missing <= line.missing, other, line), other.missing == 0

        return _tried(jnp.where(line.missing == 0, 0, tries), again, line)

    def random(self, key: Array) -> Array:
        zeros = jnp.zeros(self.grower.bucket + 1, jnp.int32)
        unborn = Growth(zeros, zeros[1:], self.grower.vacant[0], self.size)
        return self._grown_on(key, unborn, LINE.growth_tries).genome

    def crossed(self, first: Array, second: Array, cut: Array) -> Growth:
        """§V.2: after the cut, the second parent's angle, else the first's plus 0°, 90°, 180° or 270°."""
        wanted = jnp.where(slots(len(first)) < cut, first, second)
        return self.grower.grow(jnp.uint32(0), wanted, first)

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        """The paper cuts after the first element. If that gets stuck or copies a parent, we try others."""

        def again(index: Array, genome: Array) -> tuple[Array, Array]:
            cut = 1 + jnp.where(index == 0, 0, randomness.below(randomness.fold(key, index), self.size - 1))
            child = self.crossed(first, second, cut)
            is_new = (child.missing == 0) & (child.genome != first).any() & (child.genome != second).any()
            return jnp.where(is_new, child.genome, genome), is_new

        return _tried(LINE.crossover_tries, again, first)

    def mutate(self, key: Array, genome: Array) -> Array:
        """§V.3: swaps the angles of two elements, if the line is a layout afterwards.

        An unfinished line grows on instead, or a population of them would never hold a layout.
        """

        def again(index: Array, kept: Array) -> tuple[Array, Array]:
            placing, reaching = randomness.split(randomness.fold(key, index), 2)
            i = randomness.below(placing, self.size - 1)
            # All between the two is shifted, so near pairs succeed far more often, and are drawn more often.
            j = i + 1 + ((self.size - 1 - i) * randomness.uniform(reaching) ** 3).astype(jnp.int32)
            j, place = jnp.minimum(j, self.size - 1), slots(len(genome))
            swapped = jnp.where(place == i, take(genome, j), jnp.where(place == j, take(genome, i), genome))
            is_new = (self.grower.follow(swapped).missing == 0) & (swapped != genome).any()
            return jnp.where(is_new, swapped, kept), is_new

        line = self.grower.follow(genome)
        swaps = jnp.where(line.missing == 0, LINE.mutation_tries, 0)
        return _tried(swaps, again, self._grown_on(~key, line, LINE.mutation_tries).genome)

    def walker(self, genome: Array) -> LineWalker:
        return self._weighed(self.grower.follow(genome))

    def _weighed(self, line: Growth) -> LineWalker:
        counted = slots(self.grower.bucket) < self.size

        def variance(values: Array) -> Array:
            values = jnp.where(counted, values - values[0], 0).astype(jnp.float32)
            return jnp.maximum((values**2).sum() / self.size - (values.sum() / self.size) ** 2, 0) + 1 / 12

        x, y = self.grower.point(line.heads)
        # The area of an evenly filled rectangle with the same variances.
        scatter = jnp.where(line.missing == 0, 12 * jnp.sqrt(variance(x) * variance(y)), self.grower.cells)
        cost = self.grower.fitness(line)
        return LineWalker(line, cost, cost + LINE.scatter_weight * scatter)

    def _restretched(self, key: Array, line: Growth, first: Array, stop: Array) -> Growth:
        """Regrows the elements from `first` to before `stop`, between the same two cells."""
        grower, finish = self.grower, line.genome[-1]
        target = jnp.where(stop < self.size, at(line.heads, stop), at(grower.goals, finish))
        target_x, target_y = grower.point(target)

        def take_up(element: Array, board: Array) -> Array:
            return grower.toggled(element, at(line.heads, element), board, at(line.genome, element))

        def lay(state: tuple[Growth, Array, Array]) -> tuple[Growth, Array, Array]:
            (genome, heads, board, _), head, element = state
            spread = at(grower.spreads, element + 1) - at(grower.spreads, stop)
            span = at(grower.spans, element + 1) - at(grower.spans, stop)
            x, y = grower.point(grower.onward(element, head, slots(4)))
            in_reach = jnp.abs(x - target_x) + jnp.abs(y - target_y) <= span
            angle, allowed = first_allowed(
                grower.steering(randomness.fold(key, element), element, head, target, spread),
                in_reach & grower.allows(element, finish, head, board, slots(4)),
            )
            board = grower.toggled(element, head, board, angle)
            laid = Growth(put(genome, element, angle), put(heads, element, head), board, jnp.int32(~allowed))
            return laid, grower.onward(element, head, angle), element + 1

        state = line._replace(board=repeat(stop, take_up, line.board, first)), at(line.heads, first), first
        return lax.while_loop(lambda state: (state[2] < stop) & (state[0].missing == 0), lay, state)[0]

    def wander(self, key: Array, walker: LineWalker, item: Array, temperature: Array) -> LineWalker:
        choosing, sizing, growing, testing = randomness.split(key, 4)
        line = walker.line
        stop = jnp.minimum(item + 2 + randomness.below(sizing, LINE.longest_stretch - 1), self.size)
        regrows_tail = (line.missing > 0) | (randomness.below(choosing, LINE.tail_odds) == 0)
        care = jnp.where(line.missing > 0, 1, randomness.uniform(sizing) ** 2)
        other = lax.cond(
            regrows_tail,
            lambda: self._backed_up(growing, line, care),
            lambda: self._restretched(growing, line, item, stop),
        )

        def weigh(walker: LineWalker) -> LineWalker:
            moved = self._weighed(other)
            return choose(randomness.accepts(testing, moved.energy - walker.energy, temperature), moved, walker)

        return when((other.missing == 0) | (line.missing > 0), weigh, walker)

    def barrier(self, key: Array, walker: LineWalker) -> Array:
        """About one more row or column of a tight layout."""
        return jnp.sqrt(self.occupied.astype(jnp.float32))


def _tried(tries: Index, attempt: Callable[[Array, Tree], tuple[Tree, Array]], kept: Tree) -> Tree:
    """Makes attempts until one says that it has succeeded, or `tries` have failed."""
    return lax.while_loop(
        lambda state: (state[0] < tries) & ~state[2],
        lambda state: (state[0] + 1, *attempt(state[0], state[1])),
        (jnp.int32(0), kept, jnp.bool_(False)),
    )[1]
