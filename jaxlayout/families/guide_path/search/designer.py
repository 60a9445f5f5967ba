"""The heuristics of Jahandideh, Asef-Vaziri and Modarres, and the steps that they are made of."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, combinations, islice
from typing import Any, NamedTuple

import numpy as np

from jaxlayout.families.guide_path import GuidePath
from jaxlayout.families.guide_path.floor import Mask
from jaxlayout.families.guide_path.loop import Circuit, traced
from jaxlayout.families.guide_path.search.batching import Batches, Kernel
from jaxlayout.families.guide_path.search.kernels.batches import neighbour, placement
from jaxlayout.families.guide_path.search.kernels.region import Region, Tally
from jaxlayout.families.guide_path.search.kernels.site import DeviceScale
from jaxlayout.families.guide_path.search.tuning import DESCENT
from jaxlayout.kernels.arrays import NEVER
from jaxlayout.kernels.padding import padded, real, whole
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.method_options import StationSearch

# One call holds all 1- and 2-cell neighbours of up to 127 cells.
NEIGHBOURS = Kernel(neighbour, 8192, lambda bucket: bucket**2 / 16)
PLACEMENTS = Kernel(placement, 256, lambda bucket: 30 * bucket**3)
# The neighbours of `nsh` grow with the cube of the cells, and are all held at once.
MAX_NSH_CELLS = 128


class Design(NamedTuple):
    loop: Circuit
    places: Indices
    cost: float


class Loops(NamedTuple):
    """Directed loops, with a score each."""

    inside: Mask
    clockwise: Mask
    scores: Floats

    @classmethod
    def both_ways(cls, inside: Mask, scores: Floats | None = None) -> "Loops":
        scores = np.zeros(2 * len(inside)) if scores is None else scores.ravel()
        return cls(np.repeat(inside, 2, axis=0), np.tile([False, True], len(inside)), scores)

    def best(self, count: int | None) -> "Loops":
        chosen = np.argsort(self.scores, kind="stable")[:count]
        return Loops(self.inside[chosen], self.clockwise[chosen], self.scores[chosen])


def changes(size: int, most: int) -> Iterator[Indices]:
    """Every choice of up to `most` cells, none included, a block at a time. -1 fills each row to three."""
    choices = chain.from_iterable(
        (choice + (-1,) * (3 - count) for choice in combinations(range(size), count)) for count in range(most + 1)
    )
    while block := list(islice(choices, 8 * NEIGHBOURS.rows)):
        yield np.array(block, dtype=np.int32)


class Designer:
    """Each step offers its layouts to the run, and ends early when it is late."""

    def __init__(self, problem: GuidePath, batches: Batches, units: DeviceScale, stations: StationSearch) -> None:
        self.problem, self.batches, self.units, self.run = problem, batches, units, batches.run
        self.thorough = stations is StationSearch.THOROUGH
        self._until = math.inf

    @property
    def late(self) -> bool:
        return self.run.should_stop() or self.run.elapsed >= self._until

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """The steps in the block get this share of the time that is left."""
        before, now = self._until, self.run.elapsed
        self._until = now + share * min(self.run.remaining, before - now)
        try:
            yield
        finally:
            self._until = before

    def neighbours(self, inside: Mask, most: int) -> Loops:
        """The loop and its feasible neighbours of up to `most` cells, scored by the approximation."""
        centre = self._region(inside)
        found, scores = [np.empty((0, 3), np.int32)], [np.empty((0, 2))]
        for block in changes(self.problem.size, most):
            for piece, both in self.batches.each(NEIGHBOURS, centre, block):
                feasible = both[:, 0] < NEVER / 2
                found.append(block[piece][feasible])
                scores.append(both[feasible])
            if self.late:
                break
        cells = np.concatenate(found)
        regions = np.tile(inside, (len(cells), 1))
        regions[np.arange(len(cells))[:, None], cells] ^= True
        regions[:, -1] = False
        return Loops.both_ways(regions, np.concatenate(scores) * (self.units.length * self.units.flow))

    def _region(self, inside: Mask) -> Region:
        floor, bucket = self.problem._floor, self.batches.site.bucket
        arcs = floor.on_loop(inside)
        contact = np.bincount(floor.sides[arcs].ravel(), minlength=bucket)
        tally = Tally(real(floor.lengths[arcs].sum() / self.units.length), whole(0), whole(0), whole(1))
        return Region(padded(inside, bucket, dtype=np.int32), padded(contact, bucket, dtype=np.int32), tally)

    def _place(self, loops: Loops, coolings: int) -> tuple[Loops, Design | None]:
        """The loops with their true costs as scores, and the best of them."""
        key = np.random.SeedSequence(self.run.options.seed).generate_state(1)[0]
        rows = padded(loops.inside, len(loops.inside), self.batches.site.bucket, dtype=np.int32)
        scores, best = np.full(len(rows), np.inf), None
        placing: Any = self.batches.each(PLACEMENTS, (key, whole(coolings)), (rows, loops.clockwise))
        for piece, (places, costs) in placing:
            least = int(costs.argmin())
            if costs[least] < scores.min():
                row = piece.start + least
                loop = traced(self.problem._floor, loops.inside[row], bool(loops.clockwise[row]))
                chosen = places[least][:, np.flatnonzero(self.problem._served)]
                best = Design(loop, chosen, self.run.offer(self.problem._layout(loop, chosen)))
            scores[piece] = costs
            if self.late:
                break
        return loops._replace(scores=scores), best

    def placed(self, loops: Loops) -> Design | None:
        """The cheapest of the loops, with stations placed on each."""
        loops, best = self._place(loops, DESCENT.brief_coolings if self.thorough else 0)
        if self.thorough and not self.late:
            # These coolings begin with the brief ones, so no finalist gets worse.
            _, final = self._place(loops.best(DESCENT.finalists), DESCENT.final_coolings)
            best = min(filter(None, (best, final)), key=lambda design: design.cost, default=None)
        return best

    def insh(self, inside: Mask, moves: int | None) -> bool:
        """Moves to the best 1- or 2-cell neighbour by the approximation. True if at last none is better."""
        made, converged = 0, False
        with self.within(DESCENT.moving_share):
            while made != moves and not converged and not self.late:
                scores = (loops := self.neighbours(inside, 2)).scores
                # The first two scores are those of the loop itself.
                if len(scores) and scores.min() < scores[:2].min() * (1 - 1e-6):
                    inside, made = loops.best(1).inside[0], made + 1
                    self.run.iterations += 1
                else:
                    converged = not self.late
        self.placed(Loops.both_ways(inside[None]))
        return converged

    def nsh(self, inside: Mask, count: int | None) -> bool:
        """Places stations on the 1- to 3-cell neighbours, or on the `count` likeliest. True if on all."""
        loops = self.neighbours(inside, 3)
        chosen, before = loops.best(count), self.run.evaluations
        self.placed(chosen)
        self.run.iterations += min(len(chosen.scores), self.run.evaluations - before)
        return len(chosen.scores) == len(loops.scores)

    def screened_descent(self, inside: Mask, moves: int | None) -> None:
        """Like `insh`, but the approximation only draws up a shortlist, and the true cost decides."""
        made, cost = 0, math.inf
        while made != moves and not self.late:
            _, best = self._place(self.neighbours(inside, 2).best(DESCENT.shortlist), DESCENT.brief_coolings)
            if best is None or best.cost >= cost:
                break
            inside, cost, made = best.loop.inside, best.cost, made + 1
