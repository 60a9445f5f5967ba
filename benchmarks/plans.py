"""The searches that a method would run, without running them."""

from typing import Any
from unittest import mock

from jaxlayout.engine import devices, driver
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.planning import carry_out, plan_for
from jaxlayout.engine.run import Run
from jaxlayout.model.base import Problem
from jaxlayout.model.options import solve_options


def plans_of(problem: Problem, method: str, device: Any = None) -> dict[str, Plan]:
    """By the name of the space. A method that the host steers does its other work on the CPU."""
    options, plans = solve_options(method=method, iterations=1), []
    with devices.allowing(devices.Allowance(device=device)):
        work = plan_for(problem, options)

    def note(plan: Plan, *_: Any) -> list[Any]:
        plans.append(plan)
        return []

    with mock.patch.object(driver, "_programs", note):
        carry_out(work, Run(problem, options))
    return {type(plan.encoding.space).__name__: plan for plan in plans}
