"""The commands `solve` and `evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.reports.terminal import print_solution
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.groups import Remote, Solving, with_groups
from jaxlayout_client.cli.outcome import NO_LAYOUT, interruptible, reporting_errors
from jaxlayout_client.cli.progress import progress_bar


def show(solution: jaxlayout.Solution, as_json: bool) -> None:
    if as_json:
        typer.echo(jaxlayout.to_json(solution))
    else:
        print_solution(solution)
    if solution.layout is None:
        raise typer.Exit(NO_LAYOUT)


@with_groups
def solve(
    file: flags.ProblemFile,
    solving: Solving,
    remote: Remote,
    format: flags.Format = None,
    family: flags.Family = None,
    encoding: flags.Encoding = None,
    as_json: flags.Json = False,
) -> None:
    """Find a layout. Ctrl-C prints the best so far."""
    with reporting_errors():
        problem = jaxlayout.read(file, format=format, family=family, encoding=encoding)
        options = solving.arguments(encoding)
        with (
            interruptible() as cancel,
            progress_bar(solving.time_limit, solving.iterations) as update,
            remote.solver() as solver,
        ):
            if remote.server is None:
                jaxlayout.enable_compile_cache()
            solution = solver.solve(problem, on_progress=update, cancel=cancel, **options)
        show(solution, as_json)


@with_groups
def evaluate(
    file: flags.ProblemFile,
    layout: Annotated[Path, typer.Argument(metavar="LAYOUT", help="A layout or a saved solution.")],
    remote: Remote,
    format: flags.Format = None,
    family: flags.Family = None,
    encoding: flags.Encoding = None,
    as_json: flags.Json = False,
) -> None:
    """Check a layout and print its cost."""
    with reporting_errors(), remote.solver() as solver:
        problem = jaxlayout.read(file, format=format, family=family, encoding=encoding)
        show(solver.evaluate(problem, jaxlayout.read_layout(layout, encoding=encoding)), as_json)
