"""The methods of the floor plan family.

A slicing tree is the better coding where it applies: in an empty rectangle, with nothing that has to stay. The free
coding takes every other problem, and in `auto` refines a tree's plan where there is spare floor to use.
Aisles, a grid, or footprints among columns take the lattice coding instead.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from jaxlayout.engine.devices import share_out
from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import Encoding, Genome, Plan, Planner, Procedure
from jaxlayout.engine.planning import carry_out
from jaxlayout.engine.run import Run
from jaxlayout.engine.stage import Stage
from jaxlayout.families.floor_plan.boxes import boxes_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import FloorPlanLayout, Transport
from jaxlayout.families.floor_plan.search.cooling import cooled_fully
from jaxlayout.families.floor_plan.search.finishing import Finisher
from jaxlayout.families.floor_plan.search.free.coding import Free
from jaxlayout.families.floor_plan.search.impossible import reasons
from jaxlayout.families.floor_plan.search.joint.method import joint_design
from jaxlayout.families.floor_plan.search.lattice.method import on_the_lattice
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem
from jaxlayout.families.floor_plan.search.site import CANDIDATES
from jaxlayout.families.floor_plan.search.slicing.coding import Slicing, can_be_sliced
from jaxlayout.families.floor_plan.search.tuning import FLOOR_PLAN
from jaxlayout.kernels.space import Space
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.arrays import Floats
from jaxlayout.model.options import SolveOptions


class _Solve:
    def __init__(self, problem: FloorPlanProblem, options: SolveOptions) -> None:
        self.problem, self.method = problem, options.method
        self.scaled, self.finisher = ScaledProblem.of(problem), Finisher(problem, is_timed=options.iterations is None)
        self.start = boxes_of(problem._blocks(options.start)) if isinstance(options.start, FloorPlanLayout) else None
        self.slicing = Slicing(self.scaled) if can_be_sliced(self.scaled) else None

    def _plan(self, coding: Slicing | Free, space: Space, start: Floats | None) -> Plan:  # type: ignore[type-arg]
        def decode(genome: Genome) -> FloorPlanLayout | None:
            return self.finisher.layout(coding.boxes(genome))

        encoding = Encoding(
            space=space,
            unit=self.scaled.unit,
            moves_per_item=CANDIDATES - 1,
            decode=decode,
            ruggedness=min(max(math.log(self.scaled.movable / FLOOR_PLAN.many_departments, 8), 0), 1) / 2,
            is_rough=True,
            start=None if start is None else coding.genome(start),
        )
        return shared_plan(encoding, cooled_fully(self.method, encoding))

    def _is_refined(self) -> bool:
        return bool(self.slicing and self.slicing.spare and self.method.name == "auto")

    def first_plan(self) -> Plan:
        # A start that leaves floor free is seldom a slicing plan.
        if self.slicing and (self.start is None or not self.slicing.spare or self._is_refined()):
            space = self.slicing.space(
                is_lenient=self._is_refined()
                and self.slicing.spare > FLOOR_PLAN.lenient_spare * self.slicing.areas.sum()
            )
            return self._plan(self.slicing, space, None if self.slicing.spare else self.start)
        free = Free(self.scaled)
        return self._plan(free, free.space(), self.start)

    def carry_out(self, first: Plan, run: Run) -> None:
        if self._is_refined():
            Stage(run, FLOOR_PLAN.slicing_share).carry_out(first)
            best = boxes_of(self.problem._blocks(run.best.layout)) if run.best else None  # type: ignore[arg-type]
            free = Free(self.scaled)
            run_plan(self._plan(free, free.space(best), best), run)
        else:
            run_plan(first, run)
        if run.best is None and (layout := self.finisher.last_resort()):
            run.offer(layout)
        if run.best is None:
            run.explain(self.finisher.why_none())


def _with_loop(problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    return joint_design(problem, options, lambda each: shared_plan(each, cooled_fully(options.method, each)))


def _offer_today(problem: FloorPlanProblem, run: Run) -> str:
    """Offers today's plan if it is whole and valid. Returns the first rule that it breaks, if it is whole."""
    blocks = problem._needs.standing
    if np.isnan(blocks).any():
        return ""
    if (fault := next(problem._faults(blocks), None)) is None:
        run.offer(problem._layout(blocks))
    return fault.words if fault else ""


def _for_blocks(search: Planner[FloorPlanProblem], problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    """What comes before and after any search for blocks alone."""
    if reason := next(reasons(problem), None):
        return lambda run: run.prove_infeasible(reason)
    needs = problem._needs

    def take_the_only_plan(run: Run) -> None:
        if fault := _offer_today(problem, run):
            run.prove_infeasible(f"Nothing may move, and {fault}.")
        else:
            run.prove_optimal()

    if needs.fixed.all() or (problem.max_moves == 0 and not np.isnan(needs.standing).any()):
        return take_the_only_plan
    work = search(problem, options)

    def solve(run: Run) -> None:
        _offer_today(problem, run)
        carry_out(work, run)
        if run.best_cost == 0 and problem.maintenance is None:
            run.prove_optimal()

    return solve


def _direct(problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    # Sizing knows neither a grid nor columns.
    if problem.grid or (problem.columns and any(each.width and not each.fixed for each in problem.departments)):
        return on_the_lattice(problem, options)
    solve = _Solve(problem, options)
    # Options that the search refuses are refused before any work is done.
    share_out(first := solve.first_plan(), options)
    return lambda run: solve.carry_out(first, run)


_SEARCHES: dict[Transport, Callable[[FloorPlanProblem, SolveOptions], Procedure]] = {
    Transport.DIRECT: functools.partial(_for_blocks, _direct),
    Transport.AISLES: functools.partial(_for_blocks, on_the_lattice),
    Transport.LOOP: _with_loop,
}


def _plan(problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    return _SEARCHES[problem.transport](problem, options)


METHODS: dict[str, Planner[FloorPlanProblem]] = dict.fromkeys(("auto", "anneal", "genetic", "saga"), _plan)
