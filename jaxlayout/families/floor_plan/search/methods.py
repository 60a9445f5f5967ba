"""The methods of the floor plan family.

Direct trips have the search in direct.py. Aisles, a grid, or footprints among columns take the lattice coding instead.
"""

import functools
from collections.abc import Callable

import numpy as np

from jaxlayout.engine.plan import Planner, Procedure
from jaxlayout.engine.planning import carry_out
from jaxlayout.engine.run import Run
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import Transport
from jaxlayout.families.floor_plan.search.cooling import cooled_fully
from jaxlayout.families.floor_plan.search.direct import off_the_lattice
from jaxlayout.families.floor_plan.search.impossible import reasons
from jaxlayout.families.floor_plan.search.joint.method import joint_design
from jaxlayout.families.floor_plan.search.lattice.method import on_the_lattice
from jaxlayout.methods.plans import shared_plan
from jaxlayout.model.options import SolveOptions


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
    return off_the_lattice(problem, options)


_SEARCHES: dict[Transport, Callable[[FloorPlanProblem, SolveOptions], Procedure]] = {
    Transport.DIRECT: functools.partial(_for_blocks, _direct),
    Transport.AISLES: functools.partial(_for_blocks, on_the_lattice),
    Transport.LOOP: _with_loop,
}


def _plan(problem: FloorPlanProblem, options: SolveOptions) -> Procedure:
    return _SEARCHES[problem.transport](problem, options)


METHODS: dict[str, Planner[FloorPlanProblem]] = dict.fromkeys(("auto", "anneal", "genetic", "saga"), _plan)
