"""One solve within the server's limits."""

from jaxlayout.engine import devices
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.planning import carry_out, plan_for
from jaxlayout.engine.run import Run
from jaxlayout.engine.starts import begin_run
from jaxlayout.model.base import Problem
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Solution
from jaxlayout.service.limits import Limits


def solve(run: Run, limits: Limits) -> Solution:
    with devices.allowing(devices.Allowance(limits.max_search_bytes)):
        carry_out(plan_for(run.problem, run.options), run)
    return run.finish()


def check_solvable(problem: Problem, options: SolveOptions, limits: Limits) -> None:
    """Raises what `solve` would raise before it searches: a wrong start or method, or too much memory."""
    options = begin_run(problem, options).options
    with devices.allowing(devices.Allowance(limits.max_search_bytes)), devices.choosing(options.device, problem.size):
        if isinstance(work := plan_for(problem, options), Plan):
            devices.share_out(work, options)
