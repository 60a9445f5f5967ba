"""The command `tradeoff`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import jaxlayout
from jaxlayout.model import checks
from jaxlayout.reports.terminal import print_account, print_tables
from jaxlayout.reports.tradeoffs import check_tradeoff_target, tradeoff_json, tradeoff_notes, tradeoff_table
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.file_flags import ReadFlags, Writing
from jaxlayout_client.cli.groups import Remote, SolveFlags, with_groups
from jaxlayout_client.cli.outcome import NO_LAYOUT, interruptible, reporting_errors


@with_groups
def tradeoff(
    file: flags.ProblemFile,
    solving: SolveFlags,
    reading: ReadFlags,
    remote: Remote,
    over: Annotated[str, Option(help="moves or maintenance: what to weigh the cost against.")] = "moves",
    points: Annotated[int | None, Option(help="The most points to solve. The budgets are for each.")] = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="For the whole curve. Then it gives the points so far.")
    ] = None,
    as_json: flags.Json = False,
    report: Annotated[Path | None, Option(metavar="OUT.html", help="Write a page with the curve.")] = None,
    export: Annotated[list[Path] | None, Option(metavar="OUT", help="Write .xlsx or .json. May be repeated.")] = None,
) -> None:
    """Find the best layout for each number of moves, or the front between handling cost and maintainability."""
    with reporting_errors():
        if timeout is not None:
            checks.positive("--timeout", timeout)
        writing = Writing(as_json, report, export)
        for target in writing.targets:
            check_tradeoff_target(target)
        writing.check([file, *reading.files, *filter(None, [solving.start])], None)
        problem, _ = reading.read(file)
        options = solving.arguments(reading, problem)
        with interruptible() as cancel, remote.solver() as solver:
            if remote.server is None:
                jaxlayout.enable_compile_cache()
            curve = solver.tradeoff(problem, over=over, points=points, cancel=cancel, timeout=timeout, **options)
        if as_json:
            typer.echo(tradeoff_json(curve))
        else:
            print_account(problem)
            notes = [("Note", each) for each in (curve.message, *tradeoff_notes(curve)) if each]
            print_tables([tradeoff_table(curve)], notes)
        for target in writing.targets:
            jaxlayout.export_tradeoff(curve, target)
        if not curve.points:
            raise typer.Exit(NO_LAYOUT)
