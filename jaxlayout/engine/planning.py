"""Asks a family how to solve a problem. Its module `methods` has METHODS, and perhaps CONSTRUCTIONS and lane_plan."""

from collections.abc import Callable, Mapping
from typing import Any

from jaxlayout.engine.devices import choosing
from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import LanePlan, Plan
from jaxlayout.engine.run import Run
from jaxlayout.engine.threads import own_settings
from jaxlayout.errors import InvalidInputError
from jaxlayout.model.base import Problem
from jaxlayout.model.options import Construction, SolveOptions
from jaxlayout.registry import FAMILIES

Procedure = Callable[[Run], None]
"""Work that is steered from the host, such as branch and bound. It may call `run_plan` itself."""

Planner = Callable[[Any, SolveOptions], Plan | Procedure]
"""Says how to solve a problem, without solving it. A batch runs plans of the same shape together."""


def methods_of(family: str) -> Mapping[str, Planner]:
    methods: Mapping[str, Planner] = FAMILIES[family].part("methods").METHODS
    return methods


def plan_for(problem: Problem, options: SolveOptions) -> Plan | Procedure:
    methods, name = methods_of(problem.family), options.method.name
    if name not in methods:
        raise InvalidInputError("method", f"{problem.family} has no method {name}; it has {', '.join(methods)}")
    rules = (Construction.RANDOM, *getattr(FAMILIES[problem.family].part("methods"), "CONSTRUCTIONS", ()))
    if options.construction not in rules:
        fault = f"{problem.family} has no rule {options.construction}; it has {', '.join(rules)}"
        raise InvalidInputError("construction", fault)
    with choosing(options.device, problem.size), own_settings():
        return methods[name](problem, options)


def lane_plan_for(problem: Problem) -> LanePlan | None:
    plan: LanePlan | None = getattr(FAMILIES[problem.family].part("methods"), "lane_plan", lambda _: None)(problem)
    return plan


def carry_out(work: Plan | Procedure, run: Run) -> None:
    with choosing(run.options.device, run.problem.size):
        if isinstance(work, Plan):
            run_plan(work, run)
        else:
            work(run)
