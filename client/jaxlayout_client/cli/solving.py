"""The commands `solve` and `evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.model.base import Layout, Problem, review_layout
from jaxlayout.model.comparison import broken_review
from jaxlayout.model.options import layout_of
from jaxlayout.model.solution import Solution
from jaxlayout.reports.terminal import print_review
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.file_flags import ReadFlags, Writing
from jaxlayout_client.cli.groups import Remote, SolveFlags, with_groups
from jaxlayout_client.cli.outcome import interruptible, reporting_errors
from jaxlayout_client.cli.progress import progress_bar


@with_groups
def solve(file: flags.ProblemFile, solving: SolveFlags, reading: ReadFlags, writing: Writing, remote: Remote) -> None:
    """Find a layout. Ctrl-C prints the best so far."""
    with reporting_errors():
        writing.check([file, *reading.files], solving.start)
        problem, current = reading.read(file)
        options = solving.arguments(reading, problem, current)
        with (
            interruptible() as cancel,
            progress_bar(solving.time_limit, solving.iterations) as update,
            remote.solver() as solver,
        ):
            if remote.server is None:
                jaxlayout.enable_compile_cache()
            solution = solver.solve(problem, on_progress=update, cancel=cancel, **options)
        if solving.start and solution.layout is None:
            writing = writing.sparing(solving.start)
        writing.show(solution, _before(problem, current, options.get("start")))


def _before(problem: Problem, current: Layout | None, start: Layout | Solution | None) -> Layout | None:
    """What the result is compared with. Where moves count from today's layout, so does the saving."""
    if start is None or problem._today():
        return current
    try:
        review_layout(problem, layout := layout_of("start", start))
    except jaxlayout.InvalidInputError:
        # It breaks a rule without which it has no cost.
        return current
    return layout


@with_groups
def evaluate(
    file: flags.ProblemFile,
    reading: ReadFlags,
    writing: Writing,
    remote: Remote,
    layout: Annotated[
        Path | None,
        typer.Argument(metavar="[LAYOUT]", help="A layout or a saved solution. By default, today's."),
    ] = None,
) -> None:
    """Check a layout and print its cost."""
    with reporting_errors(), remote.solver() as solver:
        writing.check([file, *reading.files], layout)
        problem, current = reading.read(file)
        if layout and not (current and layout.exists() and layout.samefile(file)):
            given = reading.read_layout(layout, problem)
            writing.show(solver.evaluate(problem, given), current)
        elif current := current or problem._today():
            if not writing.as_json and (review := broken_review(problem, current)):
                print_review(problem, review)
            writing.show(solver.evaluate(problem, current))
        else:
            raise jaxlayout.InvalidInputError("LAYOUT", f"is required, since {file} has no current layout")
