"""The commands `template` and `convert`."""

from pathlib import Path
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.formats.text import about
from jaxlayout.formats.writing import check_writable, write_file
from jaxlayout.registry import FAMILIES
from jaxlayout.reports.terminal import print_account
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.file_flags import ReadFlags, refuse_overwriting
from jaxlayout_client.cli.groups import with_groups
from jaxlayout_client.cli.outcome import reporting_errors


def template(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=f"{', '.join(FAMILIES)}.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.xlsx", help="The workbook to write.")],
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write a small filled-in workbook, to fill with your own data."""
    with reporting_errors():
        with about(out):
            check_writable(out)
        if out.exists() and not force:
            raise jaxlayout.InvalidInputError("", f"{out} exists and may hold your data; --force overwrites it")
        jaxlayout.write_template(family, out)


@with_groups
def convert(
    file: flags.ProblemFile,
    reading: ReadFlags,
    out: Annotated[Path | None, typer.Argument(metavar="[OUT.json]", help="By default, standard output.")] = None,
) -> None:
    """Turn any readable input into problem JSON."""
    with reporting_errors():
        problem, _ = reading.read(file)
        text = jaxlayout.to_json(problem)
        if out is None:
            typer.echo(text)
            return
        refuse_overwriting(out, [file, *reading.files])
        with about(out):
            if out.suffix.lower() != ".json":
                raise jaxlayout.InvalidInputError("", "the name must end in .json")
            write_file(out, f"{text}\n".encode())
        print_account(problem)
