"""The joint design: searches propose plans, and the true cost of a loop on each decides.

First comes a plan for direct trips, which any building and any rule allows. Then the joint space takes most of the
time, and its best plans are costed in full. Last, the loops near the winner's are searched.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import Encoding, Genome, Plan, Procedure
from jaxlayout.engine.planning import carry_out, plan_for
from jaxlayout.engine.run import Run
from jaxlayout.engine.stage import Stage
from jaxlayout.families.floor_plan.faults import faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout, Transport
from jaxlayout.families.floor_plan.search.finalists import Finalists
from jaxlayout.families.floor_plan.search.joint.coding import JointCoding
from jaxlayout.families.floor_plan.search.site import CANDIDATES
from jaxlayout.families.floor_plan.search.sizing import exact_blocks, is_full, settled
from jaxlayout.families.floor_plan.search.sizing_clock import SizingClock
from jaxlayout.families.floor_plan.search.tuning import JOINT
from jaxlayout.families.floor_plan.travel.loop_cells import cells_of, guide_path_on
from jaxlayout.families.guide_path import GuidePath, GuidePathLayout
from jaxlayout.families.guide_path.outlines import coordinates
from jaxlayout.families.guide_path.search.existence import quick_loop
from jaxlayout.families.guide_path.search.screening import offer_quick_design
from jaxlayout.families.guide_path.search.tuning import GUIDE_PATH
from jaxlayout.model.arrays import Floats, Mask
from jaxlayout.model.base import Evaluation, Problem
from jaxlayout.model.flow import Flow
from jaxlayout.model.method_options import Auto, Exact
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Status, StopReason


class _Step(Stage):
    """A share of the run, perhaps on another problem. It keeps its layouts to itself."""

    def __init__(self, whole: Run, share: float, problem: Problem, **options: Any) -> None:
        super().__init__(whole, share)
        self.problem, self.shortlist = problem, None
        self.begin_at(replace(self.options, **options))

    def count_attempts(self, costs: list[float]) -> None:
        """None counts: they are at another problem, or at a rough cost."""

    def _keep(self, evaluation: Evaluation, rank: tuple[int, ...]) -> None:
        Run._keep(self, evaluation, rank)


class _Design:
    def __init__(self, problem: FloorPlanProblem, run: Run, cooled: Callable[[Encoding], Plan]) -> None:
        self.problem, self.run, self.cooled = problem, run, cooled
        self.direct = problem._with(transport=Transport.DIRECT)
        self.is_counted = run.options.iterations is not None
        self.has_tree, self.clock = False, SizingClock(run)
        self.usual_cells = problem.size if is_full(problem) else 2 * (problem.size + len(problem._building.lost)) + 8

    @contextmanager
    def _step(self, share: float, problem: Problem, within: Run | None = None, **options: Any) -> Iterator[_Step]:
        yield (step := _Step(within or self.run, share, problem, **options))
        run = self.run
        run.evaluations += step.evaluations
        run.iterations, run.chains = max(run.iterations, step.iterations), max(run.chains, step.chains)
        run.device = step.device if step.chains else run.device

    def _solved(self, share: float, problem: Problem, within: Run | None = None, **options: Any) -> _Step:
        with self._step(share, problem, within, **options) as step:
            carry_out(plan_for(problem, step.options), step)
        return step

    def _best(self) -> FloorPlanLayout:
        assert self.run.best and isinstance(self.run.best.layout, FloorPlanLayout)
        return self.run.best.layout

    def _offer(self, blocks: Floats, path: GuidePath, found: Evaluation | None) -> None:
        if found and isinstance(found.layout, GuidePathLayout):
            self.run.offer(replace(self.problem._layout(blocks), loop=found.layout, cells=path.cells))

    def _lay_loop(self, blocks: Floats, path: GuidePath, within: Run, guess: Mask | None, *, widely: bool) -> None:
        if path.size <= (GUIDE_PATH.quick_proof_cells if widely else JOINT.proved_cells):
            step = self._solved(1.0, path, within, method=Exact(), iterations=GUIDE_PATH.quick_proof_nodes)
        else:
            with self._step(1.0, path, within) as step:
                offer_quick_design(path, step, guess, self.usual_cells, widely=widely)
        self._offer(blocks, path, step.best)

    def _cost_in_full(self, blocks: Floats, within: Run, loop: Floats | None = None) -> None:
        path, guess = guide_path_on(self.problem, cells_of(self.problem, blocks, loop)), None
        if loop is not None:
            centres = np.array([coordinates(cell.outline).mean(axis=0) for cell in path.cells])
            guess = np.append(((centres > loop[:2]) & (centres < loop[2:])).all(axis=1), False)
        self._lay_loop(blocks, path, within, guess, widely=False)

    def _try_genome(self, coding: JointCoding, genome: Genome, within: Run) -> None:
        boxes, loop = coding.boxes(genome)
        blocks = exact_blocks(self.direct, boxes)
        if broken := any(faults(self.direct, blocks)):
            blocks, left = settled(self.direct, boxes, self.clock.is_late)
            if left:
                return
        self.has_tree |= not broken
        self._cost_in_full(blocks, within, loop)

    def _search_jointly(self, held: Mask) -> None:
        """`held` stay on their current blocks."""
        problem, run = self.problem, self.run
        loop = self._best().loop if run.best else None
        coding = JointCoding(problem, held, (loop and loop.peak_load) or problem._chart.sum() / 2)
        finalists, tried = Finalists(problem, JOINT.finalists), set()

        def try_once(genome: Genome, within: Run) -> None:
            if genome.tobytes() not in tried and not within.should_stop():
                tried.add(genome.tobytes())
                self._try_genome(coding, genome, within)

        with self._step(JOINT.joint_share, problem) as step:
            step.shortlist = finalists
            encoding = Encoding(
                space=coding.space(),
                unit=coding.unit,
                moves_per_item=CANDIDATES - 1,
                # Under a clock, the run has each better plan as it comes.
                decode=lambda genome: None if self.is_counted else try_once(genome, step),
            )
            run_plan(self.cooled(encoding), step)
        with self._step(JOINT.deciding_share, problem) as step:
            for genome in finalists.genomes()[: JOINT.counted_finalists if self.is_counted else None]:
                try_once(genome, step)

    def _search_rings(self) -> None:
        """Plans for direct trips that also go from each pickup of the best loop to the next."""
        problem, run = self.problem, self.run
        with self._step(JOINT.ring_share, problem) as step:
            for done in range(JOINT.rings):
                if step.should_stop() or not run.best or not (loop := self._best().loop):
                    return
                along = {each.start: number for number, each in enumerate(loop.stretches)}
                order = [
                    problem._names.find("", each.cell)
                    for each in sorted(loop.stations, key=lambda each: along[each.pickup])
                ]
                chart = problem._chart / JOINT.rings
                chart[order, np.roll(order, -1)] += loop.peak_load or 0
                ring = replace(self.direct, flow=Flow(matrix=chart))
                found = self._solved(
                    0.8 / (JOINT.rings - done), ring, step, seed=(run.options.seed + done + 1) % 2**31
                ).best
                if found and isinstance(found.layout, FloorPlanLayout):
                    self._cost_in_full(problem._blocks(found.layout), step)

    def _polish(self) -> None:
        best = self._best()
        path = guide_path_on(self.problem, best.cells)
        assert best.loop
        self._lay_loop(self.problem._blocks(best), path, self.run, path._loop(best.loop).inside, widely=True)

    def _search_loop(self, blocks: Floats, share: float) -> bool:
        """By the guide path's own method. Whether it has proved a loop the best on these blocks."""
        path = guide_path_on(self.problem, cells_of(self.problem, blocks))
        step = self._solved(share, path, method=Auto())
        self._offer(blocks, path, step.best)
        # Spare floor could be cut into other cells.
        return step.finish().status is Status.OPTIMAL and path.size == self.problem.size

    def _search_plans(self, blocks: Floats) -> None:
        problem, run = self.problem, self.run
        with self._step(JOINT.first_loop_share, problem) as step:
            self._cost_in_full(blocks, step)
        held = problem._leaving_counts() & ~problem._moved(blocks)
        if run.best_cost > 0 and (~held & ~problem._needs.fixed).sum() > 1 and problem._chart.any():
            self._search_jointly(held)
        if run.best is None:
            self._search_loop(blocks, JOINT.ring_share)
        if run.best_cost > 0 and not self.has_tree:
            self._search_rings()
        if 0 < run.best_cost < np.inf and not run.should_stop():
            self._polish()

    def _last_resort(self, blocks: Floats) -> None:
        """For a run that was stopped before it had any loop."""
        path = guide_path_on(self.problem, cells_of(self.problem, blocks))
        if loop := quick_loop(path._floor, path._served):
            self._offer(blocks, path, path._evaluate(path._plain_layout(loop)))
        else:
            self.run.explain("Plans were found, but no loop through any. A loop can't surround an obstacle.")

    def carry_out(self) -> None:
        problem, run = self.problem, self.run
        start = run.options.start
        plain = problem._layout(problem._blocks(start)) if isinstance(start, FloorPlanLayout) else None
        first = self._solved(JOINT.direct_share, self.direct, start=plain)
        if first.best is None and first.finish().status is not Status.INFEASIBLE:
            first = self._solved(JOINT.ring_share, self.direct)
        if not isinstance(layout := first.best and first.best.layout, FloorPlanLayout):
            outcome = first.finish()
            return (run.prove_infeasible if outcome.status is Status.INFEASIBLE else run.explain)(outcome.message)
        is_proved = False
        if first.finish().status is Status.OPTIMAL:
            # It is the only plan that there is.
            is_proved = self._search_loop(problem._blocks(layout), 1.0)
        else:
            self._search_plans(problem._blocks(layout))
        if run.best is None:
            self._last_resort(problem._blocks(layout))
        if is_proved or run.best_cost == 0:
            return run.prove_optimal()
        if not run.should_stop():
            by_budget = StopReason.STALLED if run.stops_on_stall else StopReason.TIME_LIMIT
            run.stop(StopReason.ITERATION_LIMIT if self.is_counted else by_budget)
        return None


def joint_design(problem: FloorPlanProblem, options: SolveOptions, cooled: Callable[[Encoding], Plan]) -> Procedure:
    """`cooled` makes the plan of the caller's method for an encoding."""
    # Options that the search refuses are refused before any work is done.
    plan_for(problem._with(transport=Transport.DIRECT), replace(options, start=None))
    return lambda run: _Design(problem, run, cooled).carry_out()
