"""A caller's start: taken as it is, repaired if it breaks a rule, or refused if it is no layout of the problem."""

import math
import threading
from dataclasses import replace

from jaxlayout.engine.run import OnProgress, Run
from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model import checks
from jaxlayout.model.base import Evaluation, Layout, Problem, check_layout
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import solving_of

NAMES_SHOWN = 8


def begin_run(
    problem: Problem,
    options: SolveOptions,
    *,
    on_progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
    deadline: float = math.inf,
) -> Run:
    """A run for a caller's options. Plan with its own `options`, in which the start is repaired."""
    solving = solving_of(problem.family)  # Importing a family's kernels is not search time.
    run = Run(problem, replace(options, start=None), on_progress=on_progress, cancel=cancel, deadline=deadline)
    # Nor is importing what its planning needs for this problem.
    for name in solving.slow_imports(problem):
        run.load(name)
    run.begin_at(*with_fit_start(problem, options))
    return run


def with_fit_start(problem: Problem, options: SolveOptions) -> tuple[SolveOptions, Evaluation | None]:
    """The options to plan with, and their start if that is valid."""
    if (start := options.start) is None:
        return options, None
    with inside("start"):
        try:
            return options, _checked(problem, start)
        except InvalidInputError as error:
            mend = solving_of(problem.family).repair
            if mend is None or not isinstance(start, problem.layout_type):
                raise
            broken = f"The start doesn't meet the rules ({error.description.rstrip('.')})."
        with inside(problem.family):
            repair = mend(problem, start)
    if repair is None:
        note = f"{broken} No repair was found, so the search began without it."
        return replace(options, start=None, start_note=note), None
    if repair.is_rough:
        note = f"{broken} It only guided the search, so the result may cost more."
        return replace(options, start=repair.layout, start_note=note), None
    try:
        repaired = _checked(problem, repair.layout)
    except InvalidInputError as error:
        raise AssertionError(f"the repair made an invalid layout: {error}") from error
    names = ", ".join(map(checks.shown, repair.changed[:NAMES_SHOWN]))
    more = f" and {rest} more" if (rest := len(repair.changed) - NAMES_SHOWN) > 0 else ""
    note = f"{broken} It was repaired, with changes to {names or 'its course'}{more}, and the search began there."
    return replace(options, start=repaired.layout, start_note=note), repaired


def _checked(problem: Problem, start: Layout) -> Evaluation:
    evaluation = check_layout(problem, start)
    if fault := problem._unfit_as_start(evaluation.layout):
        raise InvalidInputError(problem.family, fault)
    return evaluation
