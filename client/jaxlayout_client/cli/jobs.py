"""The commands under `jobs`."""

import json
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

import jaxlayout
from jaxlayout.reports.terminal import print_solution
from jaxlayout.reports.words import amount, printable
from jaxlayout_client.cli import flags
from jaxlayout_client.cli.file_flags import ReadFlags, Writing
from jaxlayout_client.cli.groups import Remote, SolveFlags, with_groups
from jaxlayout_client.cli.outcome import reporting_errors
from jaxlayout_client.connection import DEFAULT_ADDRESS
from jaxlayout_client.jobs import Job, JobState

NOT_DONE = 4

app = typer.Typer(no_args_is_help=True, help=f"Long solves that a server keeps. It defaults to {DEFAULT_ADDRESS}.")

JobId = Annotated[str, typer.Argument(metavar="ID", help="What `jobs submit` printed.", show_default=False)]


def _as_dict(job: Job) -> dict[str, Any]:
    times = {"createTime": job.create_time, "endTime": job.end_time, "expireTime": job.expire_time}
    entries = {
        "id": job.id,
        "name": job.name,
        "state": f"JOB_STATE_{job.state.name}",
        "done": job.done,
        "requestId": job.request_id,
        "restarts": job.restarts,
        **{name: moment and moment.isoformat().replace("+00:00", "Z") for name, moment in times.items()},
        "error": job.error and str(job.error),
        "solution": job.solution and json.loads(jaxlayout.to_json(job.solution)),
    }
    return {name: value for name, value in entries.items() if value is not None}


def _show(job: Job, as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(_as_dict(job), indent=2))
        return
    typer.echo(printable(f"Job {job.id}: {job.state}" + (f": {job.error}" if job.error else "")))
    if job.solution:
        print_solution(job.solution)


@app.command()
@with_groups
def submit(
    file: flags.ProblemFile,
    solving: SolveFlags,
    reading: ReadFlags,
    remote: Remote,
    request_id: Annotated[
        str | None, typer.Option(help="Your own key. Submitting the same again gives the same job.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Store a solve on the server, and print its id."""
    with reporting_errors(), remote.client() as client:
        problem, current = reading.read(file)
        job = client.submit_job(problem, request_id=request_id, **solving.arguments(reading, problem, current))
        typer.echo(json.dumps(_as_dict(job), indent=2) if as_json else job.id)


@app.command()
@with_groups
def get(job: JobId, remote: Remote, as_json: flags.Json = False) -> None:
    """Print a job's state and its best layout so far."""
    with reporting_errors(), remote.client() as client:
        _show(client.get_job(job), as_json)


@app.command("list")
@with_groups
def list_jobs(
    remote: Remote,
    state: Annotated[JobState | None, typer.Option(help="Only the jobs in this state.")] = None,
    as_json: flags.Json = False,
) -> None:
    """List the jobs, oldest first."""
    with reporting_errors(), remote.client() as client:
        jobs = client.list_jobs(state=state)
    if as_json:
        typer.echo(json.dumps([_as_dict(job) for job in jobs], indent=2))
        return
    table = Table(box=None, pad_edge=False)
    table.add_column("Id", no_wrap=True, min_width=32)
    for heading in ("State", "Cost", "Submitted", "Name"):
        table.add_column(heading, overflow="fold")
    for job in jobs:
        cost = job.solution.cost if job.solution else None
        submitted = f"{job.create_time.astimezone():%Y-%m-%d %H:%M}"
        table.add_row(job.id, job.state, "" if cost is None else amount(cost), submitted, Text(printable(job.name)))
    console = Console()
    console.width = console.width if console.is_terminal else 1000
    console.print(table)


@app.command()
@with_groups
def wait(
    job: JobId,
    remote: Remote,
    timeout: Annotated[float | None, typer.Option(help=f"Exit with {NOT_DONE} after so many seconds.")] = None,
    as_json: flags.Json = False,
) -> None:
    """Wait until a job is done, and print its solution as `solve` does. Ctrl-C leaves it running."""
    with reporting_errors(), remote.client() as client:
        found = client.wait_job(job, timeout=timeout)
        if found.error:
            raise found.error
    if not found.done:
        typer.echo(f"Job {found.id} is still {found.state}.", err=True)
        raise typer.Exit(NOT_DONE)
    cancelled = jaxlayout.Solution(
        name=found.name,
        stop_reason=jaxlayout.StopReason.CANCELLED,
        message="Cancelled before any layout was found.",
    )
    Writing(as_json).show(found.solution or cancelled)


@app.command()
@with_groups
def cancel(job: JobId, remote: Remote, as_json: flags.Json = False) -> None:
    """End a job, and print it with the best layout that it keeps."""
    with reporting_errors(), remote.client() as client:
        _show(client.cancel_job(job), as_json)


@app.command()
@with_groups
def delete(job: JobId, remote: Remote) -> None:
    """Cancel a job and forget it."""
    with reporting_errors(), remote.client() as client:
        client.delete_job(job)
