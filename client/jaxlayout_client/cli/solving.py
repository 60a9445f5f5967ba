"""The commands `solve` and `evaluate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.options import SolveArguments, solve_options
from jaxlayout.reports.terminal import print_solution
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.outcome import NO_LAYOUT, interruptible, reporting_errors
from jaxlayout_client.cli.progress import progress_bar
from jaxlayout_client.client import Client


@contextmanager
def solver_at(server: str | None) -> Iterator[Client | ModuleType]:
    """A client of the server, or else the library, which has the same functions."""
    if server is None:
        yield jaxlayout
    else:
        with Client(server) as client:
            yield client


def show(solution: jaxlayout.Solution, as_json: bool) -> None:
    if as_json:
        typer.echo(jaxlayout.to_json(solution))
    else:
        print_solution(solution)
    if solution.layout is None:
        raise typer.Exit(NO_LAYOUT)


def solve(
    file: flags.ProblemFile,
    method: flags.MethodName = "auto",
    option: flags.MethodOptions = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    target_cost: flags.TargetCost = None,
    seed: flags.Seed = 0,
    start: flags.Start = None,
    construction: flags.Construction = "random",
    chains: flags.Chains = None,
    workers: flags.Workers = None,
    format: flags.Format = None,
    family: flags.Family = None,
    encoding: flags.Encoding = None,
    server: flags.Server = None,
    as_json: flags.Json = False,
) -> None:
    """Find a layout. Ctrl-C prints the best so far."""
    with reporting_errors():
        problem = jaxlayout.read(file, format=format, family=family, encoding=encoding)
        options = SolveArguments(
            method=flags.method_with(method, option),
            time_limit=time_limit,
            iterations=iterations,
            target_cost=target_cost,
            seed=seed,
            start=jaxlayout.read_layout(start, encoding=encoding) if start else None,
            construction=construction,
            chains=chains,
            workers=workers,
        )
        solve_options(**options)  # Refuses a wrong flag before JAX is loaded.
        with (
            interruptible() as cancel,
            progress_bar(time_limit, iterations) as update,
            solver_at(server) as solver,
        ):
            if server is None:
                jaxlayout.enable_compile_cache()
            solution = solver.solve(problem, on_progress=update, cancel=cancel, **options)
        show(solution, as_json)


def evaluate(
    file: flags.ProblemFile,
    layout: Annotated[Path, typer.Argument(metavar="LAYOUT", help="A layout or a saved solution.")],
    format: flags.Format = None,
    family: flags.Family = None,
    encoding: flags.Encoding = None,
    server: flags.Server = None,
    as_json: flags.Json = False,
) -> None:
    """Check a layout and print its cost."""
    with reporting_errors(), solver_at(server) as solver:
        problem = jaxlayout.read(file, format=format, family=family, encoding=encoding)
        show(solver.evaluate(problem, jaxlayout.read_layout(layout, encoding=encoding)), as_json)
