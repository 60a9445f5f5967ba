"""Asks a family how to solve a problem, and carries that out."""

from collections.abc import Mapping
from typing import Any

from jaxlayout.engine.devices import choosing
from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import Plan, Planner, Procedure, VectorisedPlan
from jaxlayout.engine.run import Run
from jaxlayout.engine.threads import own_settings
from jaxlayout.errors import InvalidInputError
from jaxlayout.model.base import Problem
from jaxlayout.model.options import Construction, SolveOptions
from jaxlayout.registry import solving_of


def methods_of(family: str) -> Mapping[str, Planner[Any]]:
    return solving_of(family).methods


def plan_for(problem: Problem, options: SolveOptions) -> Plan | Procedure:
    methods, name = methods_of(problem.family), options.method.name
    if name not in methods:
        raise InvalidInputError("method", f"{problem.family} has no method {name}; it has {', '.join(methods)}")
    rules = (Construction.RANDOM, *solving_of(problem.family).constructions)
    if options.construction not in rules:
        fault = f"{problem.family} has no rule {options.construction}; it has {', '.join(rules)}"
        raise InvalidInputError("construction", fault)
    with choosing(options.device, problem.size), own_settings():
        return methods[name](problem, options)


def vectorised_plan_for(problem: Problem) -> VectorisedPlan | None:
    return solving_of(problem.family).vectorised_plan(problem)


def carry_out(work: Plan | Procedure, run: Run) -> None:
    with choosing(run.options.device, run.problem.size):
        if isinstance(work, Plan):
            run_plan(work, run)
        else:
            work(run)
