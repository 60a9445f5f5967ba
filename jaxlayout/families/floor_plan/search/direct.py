"""The search for blocks between which loads go straight, off any lattice.

A slicing tree is the better coding where it applies: in an empty rectangle, with nothing that has to stay. The free
coding takes every other problem, and in `auto` refines a tree's plan where there is spare floor to use. Where that
finds no valid plan, the free coding looks for any, and refines it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from jaxlayout.engine.devices import share_out
from jaxlayout.engine.plan import Encoding, Plan, Procedure
from jaxlayout.engine.run import Run
from jaxlayout.engine.stage import Stage
from jaxlayout.families.floor_plan.boxes import boxes_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.families.floor_plan.search.cooling import cooled_fully
from jaxlayout.families.floor_plan.search.finishing import Finisher
from jaxlayout.families.floor_plan.search.free.coding import Free
from jaxlayout.families.floor_plan.search.last_resort import quick_boxes
from jaxlayout.families.floor_plan.search.rearranging import rearranged, suits_rearranging
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem
from jaxlayout.families.floor_plan.search.site import CANDIDATES
from jaxlayout.families.floor_plan.search.sizing_clock import SizingClock
from jaxlayout.families.floor_plan.search.slicing.coding import Slicing, can_be_sliced
from jaxlayout.families.floor_plan.search.tuning import FLOOR_PLAN, PACKING, REARRANGING
from jaxlayout.kernels.space import Space
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import Evaluation
from jaxlayout.model.options import SolveOptions


class _Part(Stage):
    """It gives up once `patience` seconds of the whole run have brought no valid plan."""

    patience, has_given_up = math.inf, False

    def should_stop(self) -> bool:
        if self.whole.best is None and self.whole.elapsed > self.patience:
            self.has_given_up = True
        return super().should_stop() or self.has_given_up

    def _keep(self, evaluation: Evaluation, rank: tuple[int, ...]) -> None:
        self.whole.iterations = max(self.whole.iterations, self.iterations)
        super()._keep(evaluation, rank)


class _Codings:
    def __init__(self, problem: FloorPlanProblem, options: SolveOptions) -> None:
        self.method, self.scaled = options.method, ScaledProblem.of(problem)
        self.start = boxes_of(problem._blocks(options.start)) if isinstance(options.start, FloorPlanLayout) else None
        self.rough_start = self.start if options.start_note else None
        self.slicing = Slicing(self.scaled) if can_be_sliced(self.scaled) else None
        self.is_refined = bool(self.slicing and self.slicing.spare and self.method.name == "auto")
        self.free = Free(self.scaled)

    def first(self) -> tuple[Slicing | Free, Space[Any], Floats | None]:
        """The coding of the usual search, its space and its start."""
        # A start that leaves floor free is seldom a slicing plan.
        if (slicing := self.slicing) and (self.start is None or not slicing.spare or self.is_refined):
            is_lenient = self.is_refined and slicing.spare > FLOOR_PLAN.lenient_spare * slicing.areas.sum()
            return slicing, slicing.space(is_lenient=is_lenient), None if slicing.spare else self.start
        return self.free, self.free.space(), self.start

    def plan(
        self,
        coding: Slicing | Free,
        space: Space[Any],
        start: Floats | None,
        finish: Callable[[Floats], FloorPlanLayout | None],
    ) -> Plan:
        encoding = Encoding(
            space=space,
            unit=self.scaled.unit,
            moves_per_item=CANDIDATES - 1,
            decode=lambda genome: finish(coding.boxes(genome)),
            ruggedness=min(max(math.log(self.scaled.movable / FLOOR_PLAN.many_departments, 8), 0), 1) / 2,
            is_rough=True,
            start=None if start is None else coding.genome(start),
        )
        return shared_plan(encoding, cooled_fully(self.method, encoding))


class _Solve:
    def __init__(self, problem: FloorPlanProblem, codings: _Codings, run: Run) -> None:
        self.problem, self.codings, self.run = problem, codings, run
        self.finisher, self.clock = Finisher(problem), SizingClock(run)
        self.is_timed = run.options.iterations is None
        self.is_rearranged = codings.method.name == "auto" and suits_rearranging(problem)
        self._latest: Floats | None = None
        self._is_unfinished = False
        """Whether the sizing of the latest boxes was cut short."""

    def _offer(self, boxes: Floats) -> None:
        if layout := self.finisher.layout(boxes, self.clock.is_late):
            self.run.offer(layout)

    def _search(self, part: _Part, coding: Slicing | Free, space: Space[Any], start: Floats | None) -> _Part:
        def finish(boxes: Floats) -> FloorPlanLayout | None:
            layout = self.finisher.layout(boxes, is_late := self.clock.during(part))
            self._latest, self._is_unfinished = boxes, is_late()
            return layout

        part.carry_out(self.codings.plan(coding, space, start, finish))
        return part

    def _part(self, share: float = 1.0, *, attempt: int = 0, is_packing: bool = False) -> _Part:
        """Each `attempt` has random numbers of its own."""
        share *= self.clock.search_share() * (1 - REARRANGING.time_share * (self.is_rearranged and not is_packing))
        part = _Part(self.run, share, ends_with_a_layout=is_packing and self.is_timed)
        part.options = replace(part.options, seed=(part.options.seed + attempt) % 2**31)
        return part

    def _refine(self, part: _Part, boxes: Floats | None) -> _Part:
        return self._search(part, free := self.codings.free, free.space(boxes), boxes)

    def _best(self) -> Floats | None:
        layout = self.run.best and self.run.best.layout
        return boxes_of(self.problem._blocks(layout)) if isinstance(layout, FloorPlanLayout) else None

    def _from_a_tree(self) -> _Part:
        codings = self.codings
        if codings.rough_start is not None:
            self._refine(self._part(FLOOR_PLAN.start_share), codings.rough_start)
        self._search(self._part(FLOOR_PLAN.slicing_share), *codings.first())
        return self._refine(self._part(), self._best()) if self.run.best else self._freely()

    def _freely(self) -> _Part:
        run, part = self.run, self._part()
        if self.is_timed and self.problem.size <= PACKING.most_departments:
            part.patience = run.elapsed + PACKING.trial_share * run.remaining
        self._search(part, free := self.codings.free, free.space(), self.codings.start)
        if part.has_given_up or not (self.is_timed or run.best):
            return self._from_any_plan(PACKING.second_share * part.has_given_up)
        return part

    def _from_any_plan(self, usual_share: float) -> _Part:
        """Packs until there is a valid plan. The usual search then has a share of the rest to beat it."""
        run, free = self.run, self.codings.free
        for attempt, share in enumerate(PACKING.shares if self.is_timed else [1.0]):
            part = self._part(share, attempt=attempt, is_packing=True)
            if run.best is None:
                self._search(part, free, free.packing_space(), None)
        if run.best is None:
            return part
        if usual_share:
            self._search(self._part(usual_share, attempt=1), free, free.space(), self.codings.start)
        return self._refine(self._part(), self._best())

    def _searches(self) -> _Part:
        """Returns the last."""
        codings = self.codings
        if codings.is_refined:
            return self._from_a_tree()
        # Only a tree can fill a building, so packing is of no use there.
        if codings.slicing or codings.method.name != "auto":
            return self._search(self._part(), *codings.first())
        return self._freely()

    def _rearrange(self, boxes: Floats) -> None:
        run = self.run
        sizings = (run.options.iterations or math.inf) / REARRANGING.iterations_per_sizing
        sizings = REARRANGING.usual_sizings if run.stops_on_stall else sizings
        for better in rearranged(self.problem, boxes, sizings, run.should_stop):
            self._offer(better)

    def carry_out(self) -> None:
        run, start = self.run, self.codings.rough_start
        if start is not None and (layout := self.finisher.layout(start, self.clock.during(run))):
            run.offer(layout)
        part = self._searches()
        if self._latest is not None and self._is_unfinished and not self.clock.is_late():
            self._offer(self._latest)
        for boxes in quick_boxes(self.problem, self._latest) if run.best is None else ():
            self._offer(boxes)
            if run.best:
                break
        if self.is_rearranged and (best := self._best()) is not None:
            self._rearrange(best)
        if run.best is None:
            run.explain(self.finisher.why_none())
        run.end_with(part)


def off_the_lattice(problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    codings = _Codings(problem, options)
    # Options that the search refuses are refused before any work is done.
    share_out(codings.plan(*codings.first(), lambda _: None), options)
    return lambda run: _Solve(problem, codings, run).carry_out()
