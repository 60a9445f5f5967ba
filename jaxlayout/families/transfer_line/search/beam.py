"""Beam search that packs the line into ever smaller frames.

A round draws a frame of less area than the best layout, and a step lays one element of all partial lines.
A partial line is judged by the room that it leaves: the free cells that are still connected to the end,
the more and the less ragged the better. Each round draws its own weights for that.
"""

from typing import ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.engine.search import Best, Clock, Search
from jaxlayout.families.transfer_line.search.elements import WORD_BITS
from jaxlayout.families.transfer_line.search.kernels import boards
from jaxlayout.families.transfer_line.search.kernels.frames import Frame, draw_box, frame_of
from jaxlayout.families.transfer_line.search.kernels.growth import Grower, area_of
from jaxlayout.families.transfer_line.search.space import LineSpace
from jaxlayout.families.transfer_line.search.tuning import BEAM
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import NEVER, at, put, pytree, slots, static, take, when
from jaxlayout.model.method_options import Beam

# What a line pays for being cut off from the end. A machine in several parts may still get there.
CUT_OFF = 1e5


class Lines(NamedTuple):
    """Partial lines, along the last axis."""

    angles: Array  # [element, line]
    heads: Array  # [line]
    boards: Array  # [word, line]
    boxes: Array  # [side, line]
    outlying: Array  # [line]
    """The sum of their cells' distances from the end."""
    scores: Array  # [line]
    """The lower the better, and NEVER for an empty place."""


class BeamState(NamedTuple):
    lines: Lines
    frame: Frame
    weights: Array
    daring: Array
    best: Best
    best_box: Array


@pytree
class BeamSearch(Search[BeamState]):
    native: ClassVar[bool] = False

    width: int = static()
    words: int = static()
    bucket: int = static()

    @classmethod
    def from_options(cls, options: Beam, space: LineSpace) -> Self:
        words = space.grower.cells // WORD_BITS
        fitting = int(np.clip(2 ** round(np.log2(BEAM.words / words)), BEAM.least_width, BEAM.most_width))
        return cls(width=options.width or fitting, words=words, bucket=space.grower.bucket)

    def init(self, space: LineSpace, key: Array, start: Array, warm: Array) -> BeamState:
        grower = space.grower
        line = grower.follow(start)
        frame = Frame(start[-1], line.board, jnp.zeros((self.bucket, self.words), jnp.uint32), jnp.bool_(False))
        best, box = Best(start, grower.fitness(line)), grower.box(start, line.heads)
        weights = jnp.zeros(len(BEAM.low_weights), jnp.float32)
        return BeamState(self._seedlings(grower, frame), frame, weights, jnp.float32(2 * BEAM.most_daring), best, box)

    def _seedlings(self, grower: Grower, frame: Frame) -> Lines:
        return Lines(
            angles=jnp.zeros((self.bucket, self.width), jnp.int8),
            heads=jnp.full(self.width, grower.start),
            boards=jnp.tile(frame.board[:, None], (1, self.width)),
            boxes=jnp.tile(at(grower.cores, frame.finish)[:, None], (1, self.width)),
            outlying=jnp.zeros(self.width, jnp.float32),
            scores=jnp.where((slots(self.width) == 0) & frame.usable, jnp.float32(0), NEVER),
        )

    def begin_round(self, space: LineSpace, key: Array, state: BeamState, clock: Clock) -> BeamState:
        grower, found = space.grower, state.best.cost <= space.grower.cells
        ceiling = jnp.where(found, state.best.cost - 1, space.window.prod())
        # Until there is a layout, every other round has the whole floor.
        daring = jnp.maximum(state.daring / 2, BEAM.least_daring)
        share = jnp.where(found, daring, (clock.round % 2) * BEAM.most_daring * randomness.uniform(key))

        def draw(tried: tuple[Array, Frame]) -> tuple[Array, Frame]:
            tries = tried[0]
            turning, choosing, drawing = randomness.split(randomness.fold(key, tries + 1), 3)
            finish = grower.any_finish(turning)
            core = at(grower.cores, finish)
            least = jnp.minimum(jnp.maximum(space.occupied, area_of(core)), ceiling)
            area = jnp.round(ceiling * (least / ceiling) ** (share * (1 - tries / BEAM.frame_tries))).astype(jnp.int32)
            stays_near = found & (randomness.uniform(choosing) < 0.5 - share)
            box = draw_box(space, drawing, core, area, state.best_box, stays_near)
            frame = frame_of(grower, finish, box)
            return tries + 1, frame._replace(usable=frame.usable & (area_of(box) <= ceiling))

        untried = jnp.int32(0), state.frame._replace(usable=jnp.bool_(False))
        _, frame = lax.while_loop(lambda tried: (tried[0] < BEAM.frame_tries) & ~tried[1].usable, draw, untried)
        low, high = jnp.array(BEAM.low_weights, jnp.float32), jnp.array(BEAM.high_weights, jnp.float32)
        weights = low + (high - low) * randomness.uniform(randomness.split(randomness.fold(key, 0), len(low)))
        return state._replace(lines=self._seedlings(grower, frame), frame=frame, weights=weights, daring=daring)

    def step(self, space: LineSpace, key: Array, state: BeamState, clock: Clock) -> BeamState:
        def advance(lines: Lines) -> Lines:
            lines = self._extended(space.grower, state.frame, lines, clock.step)
            return self._judged(space.grower, key, state, lines, clock.step)

        lines = when(state.lines.scores.min() < NEVER, advance, state.lines)
        areas = jnp.where((lines.scores < NEVER) & (clock.step == space.size - 1), area_of(lines.boxes), NEVER)
        winner = jnp.argmin(areas)
        genome = jnp.append(at(lines.angles, winner, axis=1).astype(jnp.int32), state.frame.finish)
        better = areas.min() < state.best.cost
        return state._replace(
            lines=lines,
            best=state.best.or_better(Best(genome, areas.min().astype(jnp.float32))),
            best_box=jnp.where(better, at(lines.boxes, winner, axis=1), state.best_box),
            # The next round halves it.
            daring=jnp.where(better, 2 * jnp.minimum(2 * state.daring, BEAM.most_daring), state.daring),
        )

    def _extended(self, grower: Grower, frame: Frame, lines: Lines, element: Array) -> Lines:
        """As many children of the best lines as there is room for, still with their parents' scores."""

        def allowed(head: Array, board: Array) -> Array:
            in_reach = boards.holds(at(frame.reach, element), grower.onward(element, head, slots(4)))
            return in_reach & grower.allows(element, frame.finish, head, board, slots(4))

        scores = jnp.where(jax.vmap(allowed, (0, 1))(lines.heads, lines.boards), lines.scores[:, None], NEVER)
        negated, children = lax.top_k(-scores.reshape(-1), self.width)
        angles = children % 4
        lines = jax.tree.map(lambda field: jnp.take(field, children // 4, axis=-1, mode="clip"), lines)
        kind = at(grower.kinds, element)
        sides = jnp.stack(grower.point(lines.heads) * 2) + grower.extents[:, 4 * kind + angles]
        heads = jnp.where(-negated < NEVER, grower.onward(element, lines.heads, angles), grower.start)
        away = jnp.sqrt(grower.squared_distance(heads, at(grower.goals, frame.finish)))
        return Lines(
            angles=put(lines.angles, element, angles.astype(jnp.int8)),
            heads=heads,
            boards=jax.vmap(grower.toggled, (None, 0, 1, 0), 1)(element, lines.heads, lines.boards, angles),
            boxes=jnp.vstack([jnp.minimum(lines.boxes, sides)[:2], jnp.maximum(lines.boxes, sides)[2:]]),
            outlying=lines.outlying + away * at(grower.counts, kind),
            scores=-negated,
        )

    def _judged(self, grower: Grower, key: Array, state: BeamState, lines: Lines, element: Array) -> Lines:
        goal, row_words = at(grower.goals, state.frame.finish), grower.pitch // WORD_BITS
        alive = lines.scores < NEVER
        seeds = jnp.where(alive[None, :], boards.only(goal, self.words)[:, None], 0)
        room = boards.flooded(seeds, lines.boards, at(grower.detours, element + 1) - 1, row_words)
        connected = jax.vmap(boards.holds, (1, 0))(boards.widened(room, row_words), lines.heads)
        # Lines with the same room and head have the same future, and one of them is enough.
        words = randomness.fold(room, jnp.broadcast_to(slots(self.words)[:, None], room.shape))
        marks = randomness.fold(key + words.sum(0, dtype=jnp.uint32), lines.heads)
        places = randomness.below(marks, 8 * self.width)
        firsts = take(jnp.full(8 * self.width, self.width, jnp.int32).at[places].min(slots(self.width)), places)
        is_copy = connected & (firsts < slots(self.width)) & (take(marks, firsts) == marks)

        ragged, outward, straying, chance, sheltering = state.weights
        scores = (
            ragged * boards.perimeter(room, row_words)
            - boards.population(room)
            - outward * lines.outlying
            + straying * grower.squared_distance(lines.heads, goal) / (at(grower.spreads, element + 1) + 1)
            + chance * randomness.uniform(jnp.where(connected, marks, randomness.split(key, self.width)))
        )
        leaders = jnp.full(grower.cells, NEVER, jnp.float32).at[lines.heads].min(jnp.where(connected, scores, NEVER))
        scores += jnp.where(connected, -jnp.clip(sheltering, 0, 1) * take(leaders, lines.heads), CUT_OFF)
        return lines._replace(scores=jnp.where(alive & ~is_copy, scores, NEVER))

    def round_length(self, size: int, horizon: float) -> int:
        return size

    def first_epoch(self, size: int) -> int:
        return 4 * size

    def evaluations_per_step(self, size: int, moves_per_item: int) -> int:
        return self.width

    def working_entries(self, table_entries: int) -> int:
        return self.width * (8 * self.words + self.bucket) + 2 * self.bucket * self.words
