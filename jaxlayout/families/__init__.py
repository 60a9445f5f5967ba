"""Each family's methods. The module of a family has its name, a table METHODS, and perhaps CONSTRUCTIONS."""

import importlib
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

from jaxlayout.engine.driver import run_plan
from jaxlayout.engine.plan import Plan
from jaxlayout.errors import InvalidInputError
from jaxlayout.options import Construction, SolveOptions
from jaxlayout.problems.base import Problem
from jaxlayout.run import Run

Procedure = Callable[[Run], None]
"""Work that is steered from the host, such as branch and bound. It may call `run_plan` itself."""

Planner = Callable[[Any, SolveOptions], Plan | Procedure]
"""Says how to solve a problem, without solving it. A batch runs plans of the same shape together."""


def _module(family: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{family}")


def methods_of(family: str) -> Mapping[str, Planner]:
    methods: Mapping[str, Planner] = _module(family).METHODS
    return methods


def plan_for(problem: Problem, options: SolveOptions) -> Plan | Procedure:
    methods, name = methods_of(problem.family), options.method.name
    if name not in methods:
        raise InvalidInputError("method", f"{problem.family} has no method {name}; it has {', '.join(methods)}")
    rules = (Construction.RANDOM, *getattr(_module(problem.family), "CONSTRUCTIONS", ()))
    if options.construction not in rules:
        fault = f"{problem.family} has no rule {options.construction}; it has {', '.join(rules)}"
        raise InvalidInputError("construction", fault)
    return methods[name](problem, options)


def carry_out(work: Plan | Procedure, run: Run) -> None:
    if isinstance(work, Plan):
        run_plan(work, run)
    else:
        work(run)
