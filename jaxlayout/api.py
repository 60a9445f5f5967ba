"""Solving and evaluating in this process. JAX is imported on the first solve."""

import math
import os
import threading
import time
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from jaxlayout.batch.items import BatchResult, Item, items_of
from jaxlayout.batch.solvers import batch_solver
from jaxlayout.engine.asking import Asking
from jaxlayout.engine.installed import require_solver
from jaxlayout.engine.run import OnProgress
from jaxlayout.engine.starts import begin_run
from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem, check_layout, check_problem
from jaxlayout.model.comparison import broken_review
from jaxlayout.model.options import SolveArguments, SolveOptions, layout_of, solve_options
from jaxlayout.model.solution import Solution, evaluated
from jaxlayout.model.tradeoffs import OUT_OF_TIME, Sweep, Tradeoff
from jaxlayout.service.policy import Policy


def solve(
    problem: Problem,
    *,
    on_progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SolveArguments],
) -> Solution:
    """Finds a layout of low cost. With no time limit or iterations, it stops when it stalls, within 10 s.

    Args:
        method: a name such as "anneal", or its options, such as `Anneal(initial_temperature=50)`.
        time_limit: seconds of search, compiling excluded.
        iterations: steps per chain. The same problem, options and seed then give the same layout.
        target_cost: stop at a layout that costs this or less.
        seed: seeds every random choice.
        start: a layout or solution to begin from. The result is never worse. One that breaks a rule is repaired
            first, and `notes` says so.
        construction: "mat", "atsp" or "hurwicz" builds a plant's start, and "centre_out" a rack's.
        chains: chains or populations. Those of "auto" share one pool. By default, as many as suit the device.
        device: "cpu" or "gpu". By default, a GPU if there is one, unless the problem is small.
        workers: the most cores or devices to use. By default, all.
        alternatives: also return up to so many other good layouts that really differ, in `alternatives`.
        on_progress: called in this thread with each better solution.
        cancel: set it from any thread to get the best so far.

    Raises:
        InvalidInputError: for a wrong option, or a start that is no layout of this problem.
    """
    solution = solve_with(problem, solve_options(**options), on_progress=on_progress, cancel=cancel)
    return replace(solution, problem=problem)


def solve_with(
    problem: Problem,
    options: SolveOptions,
    *,
    on_progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    deadline: float = math.inf,
) -> Solution:
    """`solve` for callers inside the project, which hold checked options and may have a deadline."""
    require_solver()
    from jaxlayout.engine.planning import carry_out, plan_for

    check_problem(problem)
    run = begin_run(problem, options, on_progress=on_progress, cancel=cancel, deadline=deadline)
    carry_out(plan_for(problem, run.options), run)
    return run.finish()


def solve_batch(
    problems: Iterable[Problem],
    *,
    cancel: threading.Event | None = None,
    ray_address: str | None = None,
    **options: Unpack[SolveArguments],
) -> Generator[BatchResult, None, None]:
    """Solves many problems of any family and size, and yields each result when it is ready.

    The options are those of `solve`, and hold for each problem. With no budget, a small problem gets a
    number of iterations that suits its size. A bad problem gets a result with an `error`.

    Args:
        problems: read in another thread, and only a little ahead of the results that you have taken.
        cancel: set it from any thread to end the batch. So does closing the generator.
        ray_address: a running Ray cluster to solve on, in place of this process.

    Raises:
        InvalidInputError: for a wrong option.
    """
    return _batch(items_of(problems), solve_options(**options), cancel or threading.Event(), ray_address)


def _batch(
    items: Iterable[Item], options: SolveOptions, cancel: threading.Event, ray_address: str | None
) -> Generator[BatchResult, None, None]:
    with (
        batch_solver(ray_address) as solver,
        closing(solver(enumerate(items), options, Policy(), cancel)) as parcels,
    ):
        for results in parcels:
            yield from results


def tradeoff(
    problem: Problem,
    over: str = "moves",
    *,
    points: int | None = None,
    cancel: threading.Event | None = None,
    ray_address: str | None = None,
    timeout: float | None = None,
    **options: Unpack[SolveArguments],
) -> Tradeoff:
    """The best layout for each number of moves, or the front between handling cost and maintainability.

    The points are solved as one batch, and those that another beats in both aims are left out. The options are
    those of `solve`, and hold for each point.

    Args:
        over: "moves" or "maintenance".
        points: the most points to solve. By default 64 for moves, and 24 for maintenance.
        cancel: set it from any thread to get the points so far.
        ray_address: a running Ray cluster to solve on, in place of this process.
        timeout: seconds for the whole curve, compiling included. Then you get the points so far.

    Raises:
        InvalidInputError: for a wrong option, or a problem without current places or ratings.
    """
    end = math.inf if timeout is None else time.monotonic() + checks.positive("timeout", timeout)
    sweep, given = Sweep(problem, over, points, options, timeout), cancel or threading.Event()
    stop = Asking(lambda: given.is_set() or time.monotonic() >= end)
    with closing(solve_batch(sweep.variants, cancel=stop, ray_address=ray_address, **sweep.options)) as results:
        for result in results:
            sweep.add(result)
    return sweep.curve() if given.is_set() else sweep.curve(OUT_OF_TIME)


def evaluate(problem: Problem, layout: Layout | Solution) -> Solution:
    """Checks and costs a layout, with the code that checks and costs the solver's own.

    Raises:
        InvalidInputError: if the layout breaks a rule of the problem. It gives the cost too, where there is one.
    """
    check_problem(problem)
    layout = layout_of("layout", layout)
    with inside("layout"):
        try:
            return evaluated(problem, check_layout(problem, layout))
        except InvalidInputError as error:
            if (review := broken_review(problem, layout)) is None:
                raise
            cost = f"as it stands, the layout costs {review.evaluation.cost:.10g}"
            raise type(error)(error.field, f"{error.description}; {cost}") from None


def enable_compile_cache(folder: str | os.PathLike[str] | None = None) -> Path | None:
    """Keeps compiled kernels on disk for later processes. Both commands do this themselves.

    This sets JAX's cache for the whole process. The folder defaults to JAXLAYOUT_CACHE_DIR, then to JAX's
    own setting, then to the user's cache folder. Returns it, or None if it is empty text or not writable.
    A folder that other users can write to is left unused, with a warning.
    """
    require_solver()
    from jaxlayout.engine import compile_cache

    return compile_cache.enable_compile_cache(folder)
