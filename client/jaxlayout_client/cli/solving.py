"""The commands `solve` and `evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.model.options import layout_of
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
        before = layout_of("start", start) if (start := options.get("start")) else current
        with (
            interruptible() as cancel,
            progress_bar(solving.time_limit, solving.iterations) as update,
            remote.solver() as solver,
        ):
            if remote.server is None:
                jaxlayout.enable_compile_cache()
            solution = solver.solve(problem, on_progress=update, cancel=cancel, **options)
        writing.show(solution, before)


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
            writing.show(solver.evaluate(problem, current))
        else:
            raise jaxlayout.InvalidInputError("LAYOUT", f"is required, since {file} has no current layout")
