"""The command `batch`."""

import itertools
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import jaxlayout
from jaxlayout.errors import InvalidInputError
from jaxlayout.reports.words import printable
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.batch_files import Destination
from jaxlayout_client.cli.batch_input import BatchInput, InputRecord
from jaxlayout_client.cli.batch_output import BatchOutput, Outcome
from jaxlayout_client.cli.file_flags import ReadFlags
from jaxlayout_client.cli.groups import Remote, SolveFlags, with_groups
from jaxlayout_client.cli.outcome import (
    BAD_INPUT,
    INTERRUPTED,
    NO_LAYOUT,
    NO_SERVER,
    interruptible,
    reporting_errors,
)
from jaxlayout_client.cli.progress import batch_bar

# The output has every error. Standard error repeats the first few.
SHOWN_ERRORS = 10


@with_groups
def batch(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE.jsonl|FOLDER",
            help="One problem a line, or a folder of problem files. - reads lines from standard input.",
            show_default=False,
        ),
    ],
    solving: SolveFlags,
    remote: Remote,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the results to this new file.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Keep what the output has, and solve the rest.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")] = False,
    ray_address: Annotated[str | None, typer.Option(help="Solve on this running Ray cluster.")] = None,
    format: flags.Format = None,
    family: flags.Family = None,
    encoding: flags.Encoding = None,
    as_json: Annotated[bool, typer.Option("--json", hidden=True)] = False,
) -> None:
    """Solve many problems, and print one JSON result a line as each is ready.

    The budgets are for each problem. With none, a small problem gets iterations that suit its size.
    """
    with reporting_errors():
        options: dict[str, Any] = dict(solving.arguments(ReadFlags(encoding=encoding)))
        if ray_address is not None:
            if remote.server is not None:
                raise InvalidInputError("--ray-address", "with --server, give it to the server instead")
            options["ray_address"] = ray_address
        destination = Destination(output)
        destination.refuse([solving.start, remote.token_file, remote.tls_ca, remote.tls_cert, remote.tls_key])
        problems = BatchInput(source, destination, format=format, family=family, encoding=encoding)
        with (
            closing(BatchOutput(output, problems, resume=resume, overwrite=overwrite)) as results,
            interruptible() as cancel,
            remote.solver() as solver,
            batch_bar(problems.count, results.tally.total(), shares_terminal=output is None) as advance,
            # Ray prints its notices, which must not land among the results.
            redirect_stdout(sys.stderr),
        ):
            if remote.server is None and ray_address is None:
                jaxlayout.enable_compile_cache()
            pending: dict[int, tuple[int, InputRecord]] = {}
            errors: list[str] = []

            # Both solvers also take a problem's message, or the error that reading it gave.
            def items() -> Iterator[Any]:
                positions, index = itertools.count(), -1
                for index, record in enumerate(problems):
                    if not results.had(index, record):
                        item, record = record.parsed()
                        pending[next(positions)] = index, record
                        yield item
                results.check_count(index + 1)

            for result in solver.solve_batch(items(), cancel=cancel, **options):
                index, record = pending.pop(result.index)
                results.write(index, record, result)
                if result.error and len(errors) < SHOWN_ERRORS:
                    errors.append(f"error: {printable(f'{record.place}: {result.error}')}")
                advance()
    _conclude(results.tally, errors, cancel.is_set(), resumable=output is not None)


def _conclude(tally: Counter[Outcome], errors: list[str], interrupted: bool, resumable: bool) -> None:
    for line in errors:
        typer.echo(line, err=True)
    if interrupted or resumable or tally[Outcome.SOLVED] < tally.total():
        counts = [f"{tally[each]} {each}" for each in Outcome if tally[each] or each is Outcome.SOLVED]
        note = (" Interrupted." + " --resume goes on." * resumable) * interrupted
        typer.echo(f"{', '.join(counts)}.{note}", err=True)
    if interrupted:
        raise typer.Exit(INTERRUPTED)
    for outcome, code in (
        (Outcome.BAD, BAD_INPUT),
        (Outcome.FAILED, NO_SERVER),
        (Outcome.NO_LAYOUT, NO_LAYOUT),
    ):
        if tally[outcome]:
            raise typer.Exit(code)
