"""Turns a search's sketches into layouts, or finds that they are none. The exact cost decides here."""

import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from jaxlayout.families.floor_plan.driving.cut_off import lacking_ways
from jaxlayout.families.floor_plan.driving.ways import Ways
from jaxlayout.families.floor_plan.faults import faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout, Transport
from jaxlayout.families.floor_plan.search.finishing import QUOTED_FAULTS, nearest_miss
from jaxlayout.families.floor_plan.search.impossible import floor_for_aisles
from jaxlayout.families.floor_plan.search.sizing import MAX_FAULTS
from jaxlayout.families.floor_plan.search.sketching.polishing import can_be_polished, polished
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch
from jaxlayout.families.floor_plan.search.sketching.trimming import trimmed
from jaxlayout.families.floor_plan.search.tuning import SKETCHING
from jaxlayout.families.floor_plan.travel.base import Trips
from jaxlayout.model.arrays import Floats

# A polished plan lies on a lattice this many times finer than the search's.
FINER = 5


class Verdict(NamedTuple):
    faults: int
    cost: float
    """Infinite with any fault."""
    blocks: Floats
    sketch: Sketch

    @property
    def rank(self) -> tuple[int, float, bytes]:
        """Ties go by the figures themselves, so that it doesn't matter which thread came first."""
        return self.faults, self.cost, self.blocks.tobytes()


class Judge:
    def __init__(self, problem: FloorPlanProblem, lattice: Lattice) -> None:
        self.problem, self.lattice, self.is_driven = problem, lattice, problem.transport is Transport.AISLES
        self.fine = Lattice.of(problem, lattice.step / FINER) if self.is_driven and can_be_polished(problem) else None
        self.best: Verdict | None = None
        """Of all that it has seen, valid or not, but before polishing."""
        self.judging_seconds = self.polishing_seconds = 0.0
        self._polished_at = -math.inf
        self._with_pockets: set[bytes] = set()

    def _verdict(self, sketch: Sketch, lattice: Lattice) -> Verdict:
        problem = self.problem
        blocks = trimmed(problem, lattice, sketch)
        if count := len(list(itertools.islice(faults(problem, blocks), MAX_FAULTS))):
            return Verdict(count, math.inf, blocks, sketch)
        if self.is_driven:
            routes = (driven := Ways(problem, blocks)).routes()
            if lacking := int(lacking_ways(problem, routes.ways).any(axis=1).sum()):
                return Verdict(lacking, math.inf, blocks, sketch)
            # The model lets a vehicle work in a pocket that it can't drive into. The kernels count no such way, so one
            # is there by chance, and is no reason to turn a plan down.
            if not driven.access(routes).is_joined:
                self._with_pockets.add(blocks.tobytes())
        ways = routes.ways if self.is_driven else problem._between(blocks)
        trips = Trips.along(problem, blocks, np.where(np.isinf(ways), 0, ways))._replace(ways=None)
        return Verdict(0, problem._costed(blocks, trips).cost, blocks, sketch)

    def layout(self, sketch: Sketch) -> FloorPlanLayout | None:
        """Of a sketch on the lattice."""
        began, verdict = time.monotonic(), self._verdict(sketch, self.lattice)
        self.judging_seconds = max(time.monotonic() - began, self.judging_seconds * bool(verdict.faults))
        self.best = min(verdict, self.best or verdict, key=lambda each: each.rank)
        return None if verdict.faults else self.problem._layout(verdict.blocks)

    @property
    def has_rested(self) -> bool:
        return time.monotonic() - self._polished_at > SKETCHING.rest * self.polishing_seconds

    def polished(self, sketch: Sketch, to_beat: float, end: float = math.inf) -> FloorPlanLayout | None:
        """Of any sketch. None unless it is valid and cheaper. `end` is as for `polished`."""
        if self.fine is None:
            return None
        began = time.monotonic()
        better = polished(self.problem, sketch, self.fine, end)
        verdict = better and self._verdict(better, self.fine)
        self._polished_at = time.monotonic()
        self.polishing_seconds = self._polished_at - began
        return self.problem._layout(verdict.blocks) if verdict and verdict.cost < to_beat else None

    def has_pocket(self, layout: FloorPlanLayout) -> bool:
        """Of a layout that it has made."""
        return self.problem._blocks(layout).tobytes() in self._with_pockets

    def why_none(self) -> str:
        assert self.best
        problem, blocks = self.problem, self.best.blocks
        broken = list(itertools.islice(faults(problem, blocks), MAX_FAULTS))
        broken = broken or list(itertools.islice(problem._faults(blocks), QUOTED_FAULTS + 1))
        return nearest_miss(problem, broken, floor_for_aisles(problem) if self.is_driven else "")
