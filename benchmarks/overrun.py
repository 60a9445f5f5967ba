"""How long work goes on after it should have ended, for every family and method."""

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import jaxlayout
from benchmarks.floor_plan_halls import hall_with_posts
from benchmarks.harness import benchmark, table
from jaxlayout.engine.devices import share_out
from jaxlayout.engine.leftovers import Leftovers
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.planning import methods_of, plan_for
from jaxlayout.errors import LimitExceededError
from jaxlayout.model.base import Problem
from jaxlayout.model.method_options import MAX_POPULATION, METHOD_TYPES, Method
from jaxlayout.model.options import MAX_CHAINS, SolveOptions
from jaxlayout.model.solution import Solution
from jaxlayout.registry import FAMILIES, sample

SECONDS = 0.7
# The options that multiply the work of a step.
COUNTS = ("population", "networks", "ants", "width")
# An entry for each compilation so far.
_COMPILED: list[str] = []


class Case(NamedTuple):
    problem: Problem
    method: Method
    chains: int | None = None

    def check(self) -> None:
        """Raises LimitExceededError if the solver refuses it."""
        options = SolveOptions(method=self.method, chains=self.chains, time_limit=SECONDS)
        if isinstance(work := plan_for(self.problem, options), Plan):
            share_out(work, options)


def largest(most: int, case_of: Callable[[int], Case]) -> tuple[int, Case]:
    """The largest count up to `most` that isn't refused, by bisection, with its case."""
    found, low, high, count = None, 1, most, most
    while low <= high:
        try:
            (case := case_of(count)).check()
            found, low = (count, case), count + 1
        except LimitExceededError:
            high = count - 1
        # Most limits are small, and large samples are slow to make.
        count = min((low + high) // 2, 16 * low)
    assert found
    return found


def widest(most: int, case_of: Callable[[int], Case]) -> tuple[int, Case]:
    """Halves the count until it is taken. Each try plans a large problem, so bisection would be slow."""
    while True:
        try:
            (case := case_of(most)).check()
            return most, case
        except LimitExceededError:
            most //= 2


def ended(case: Case, seconds: float, *, cancelled: bool) -> tuple[float, Solution]:
    """The seconds after a limit or a cancel until the answer is there and every thread has ended, and the answer."""
    leftovers, cancel = Leftovers(), threading.Event()
    timer = threading.Timer(seconds, cancel.set)
    began = time.monotonic()
    if cancelled:
        timer.start()
    with leftovers.watching():
        options: dict[str, Any] = {"time_limit": 10 if cancelled else seconds, "chains": case.chains}
        solution = jaxlayout.solve(case.problem, method=case.method, cancel=cancel, **options)
    leftovers.wait()
    timer.cancel()
    assert solution.statistics
    return time.monotonic() - began - seconds - (0 if cancelled else solution.statistics.compile_seconds), solution


def overrun(case: Case, *, cancelled: bool) -> float | None:
    """None if the method finished early."""
    late = ended(case, SECONDS, cancelled=cancelled)[0]
    return late if late > 0 else None


def measured(case: Case, *, cancelled: bool) -> str:
    """A late run that has compiled is made again, since that may be what it waited for."""
    for _ in range(4):
        before = len(_COMPILED)
        late = overrun(case, cancelled=cancelled)
        if len(_COMPILED) == before or (late or 0) < 0.3:
            break
    return "none" if late is None else f"{late:.2f}"


def rows_of(family: str) -> list[list[object]]:
    most, problem = largest(
        FAMILIES[family].problem_type.max_size, lambda size: Case(sample(family, size), jaxlayout.Auto())
    )
    rows = []
    for name in methods_of(family):
        rows.append(row_of(family, most, problem.problem, METHOD_TYPES[name]()))
        print(*rows[-1], file=sys.stderr, flush=True)
    return rows


def row_of(family: str, most: int, problem: Problem, method: Method) -> list[object]:
    size, case = largest(most, lambda size: Case(problem if size == most else sample(family, size), method))
    row = [family, f"`{method.name}`", size, measured(case, cancelled=False), measured(case, cancelled=True)]
    name = next((field.name for field in fields(method) if field.name in COUNTS), "")
    if name:
        count, wide = widest(MAX_POPULATION, lambda count: case._replace(method=replace(method, **{name: count})))
    elif method.name == "anneal":
        name, (count, wide) = "chains", widest(MAX_CHAINS, lambda count: case._replace(chains=count))
    else:
        return [*row, "", ""]
    return [*row, f"{name} {count}", measured(wide, cancelled=False)]


@benchmark("overrun")
def overruns(_: Path) -> str:
    """Overrun at the largest sizes.

    Each family's sample, at the largest size that the method takes. The figures are the seconds from a time limit
    or a cancel, 0.7 s into the solve, until the answer is there and every thread has ended. A deadline acts as a
    cancel does. The last column has the time limit again, with the option that widens a step at the largest
    power of two that is taken. Compiling is left out: it can't be interrupted, and a server counts it
    against its places.
    """
    import jax.monitoring

    jaxlayout.enable_compile_cache()
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, *_, **__: _COMPILED.append(event) if event.endswith("backend_compile_duration") else None
    )
    header = ("Family", "Method", "Size", "Time limit, s", "Cancel, s", "Widest", "Time limit, s")
    return table(header, [row for family in FAMILIES for row in rows_of(family)])


@benchmark("limits-floor")
def floor_plans(_: Path) -> str:
    """Limits: the largest floor plans.

    256 departments of 40 to 160 m² with flow between all, in a hall of 310 × 200 m with 256 posts. The figures are the
    seconds from a time limit or a cancel until the answer is there and every thread has ended: the worst of those
    0.1, 0.7, 1.5 and 3 s into the solve. Compiling is left out.
    """
    jaxlayout.enable_compile_cache()
    rows = []
    for name, own in (("Direct", {}), ("Aisles 3 m wide", {"transport": "aisles", "aisle_width": 3})):
        case = Case(hall_with_posts(256, **own), jaxlayout.Auto())
        ended(case, 3, cancelled=False)
        runs = [[ended(case, each, cancelled=way) for each in (0.1, 0.7, 1.5, 3)] for way in (False, True)]
        valid = [solution.layout is not None for part in runs for _, solution in part]
        worst = (f"{max(late for late, _ in part):.2f}" for part in runs)
        rows.append((name, *worst, f"{sum(valid)} of {len(valid)}"))
    return table(("Transport", "Time limit, s", "Cancel, s", "Valid plans"), rows)
