"""Puts the commands together."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.reports.words import printable
from jaxlayout_client.cli import batch, converting, jobs, solving, tradeoffs
from jaxlayout_client.cli.streams import guarded_streams

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(solving.solve)
app.command()(solving.evaluate)
app.command()(tradeoffs.tradeoff)
app.command()(batch.batch)
app.command()(converting.template)
app.command()(converting.convert)
app.add_typer(jobs.app, name="jobs")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(jaxlayout.__version__)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Factory layout: where machines, stations, loops and conveyors go so that material travels least."""


def main() -> None:
    # Importing JAX makes this many objects, which all stay. Searching them for garbage takes a fifth of a short solve.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's code page lacks must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"note: {printable(str(message))}\n"
    with guarded_streams():
        app(prog_name="jaxlayout")
