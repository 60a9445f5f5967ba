"""The `jaxlayout-server` command."""

import gc
import logging
import os
import signal
import sys
import threading
from contextlib import ExitStack, closing, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import jaxlayout
from jaxlayout.batch.solvers import batch_solver
from jaxlayout.model import checks
from jaxlayout.model.method_options import MAX_POPULATION
from jaxlayout.model.options import MAX_CHAINS
from jaxlayout.service.limits import DEFAULT_HOST, DEFAULT_PORT, Limits
from jaxlayout.service.policy import Policy
from jaxlayout_server import metrics, settings, warm_up
from jaxlayout_server.logs import log, start_logging
from jaxlayout_server.scheduler import EXPRESS_PLACES
from jaxlayout_server.security import Security

# A short call needs the interpreter dozens of times, and by default would wait 5 ms for it each time.
SWITCH_SECONDS = 0.0005
MOST_SECONDS = 1e9

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


class LogLevel(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def _security(help: str, **rules: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="Security", **rules)


def _limit(help: str, low: int | None = 1, high: int | None = None, **rules: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="Limits", min=low, max=high, **rules)


@app.command(context_settings={"auto_envvar_prefix": "JAXLAYOUT_SERVER"})
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = DEFAULT_HOST,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = DEFAULT_PORT,
    jobs_db: Annotated[
        Path | None,
        typer.Option(help="The file of the jobs. By default, one per port in the user's state folder."),
    ] = None,
    ray_address: Annotated[str | None, typer.Option(help="Solve batches on this running Ray cluster.")] = None,
    warm: Annotated[
        list[str] | None,
        typer.Option(
            "--warm-up",
            metavar="FAMILY=SIZE|FILE",
            envvar="JAXLAYOUT_SERVER_WARM_UP",
            help="Compile for this size or problem before serving. May be repeated.",
        ),
    ] = None,
    drain_time: Annotated[float, typer.Option(help="Seconds that running calls get after SIGTERM.")] = 20.0,
    log_level: Annotated[LogLevel, typer.Option(help="info logs every call.")] = LogLevel.INFO,
    metrics_port: Annotated[int | None, typer.Option(min=0, max=65535, help="Serve Prometheus metrics.")] = None,
    metrics_host: Annotated[str, typer.Option(help="The address of the metrics.")] = DEFAULT_HOST,
    tls_cert: Annotated[Path | None, _security("The server's certificate chain, in PEM form.")] = None,
    tls_key: Annotated[Path | None, _security("Its private key.")] = None,
    tls_client_ca: Annotated[Path | None, _security("Admit only clients whose certificate this CA signed.")] = None,
    token_file: Annotated[
        Path | None, _security(f"Bearer tokens, one a line. {settings.TOKEN_VARIABLE} may hold one too.")
    ] = None,
    allow_unprotected: Annotated[
        bool,
        typer.Option(
            "--allow-unprotected",
            help="Listen beyond loopback without TLS and known callers.",
            rich_help_panel="Security",
        ),
    ] = False,
    max_message_bytes: Annotated[int, _limit("The largest request.", 1024, 2**31 - 1)] = Limits.max_message_bytes,
    max_records: Annotated[int, _limit("Records and names in one problem.", 1, 2**62)] = Limits.max_records,
    max_size: Annotated[
        list[str] | None,
        _limit("Lowers a family's largest size. May be repeated.", None, metavar="FAMILY=SIZE"),
    ] = None,
    max_time_limit: Annotated[float, _limit("The longest search, in seconds.", None)] = Limits.max_time_limit,
    max_chains: Annotated[int, _limit("Chains in one solve.", 1, MAX_CHAINS)] = Limits.max_chains,
    max_population: Annotated[int, _limit("The largest population.", 2, MAX_POPULATION)] = Limits.max_population,
    max_search_bytes: Annotated[
        int | None, _limit("The memory of one search. By default, a share of the machine's.", 1, 2**62)
    ] = None,
    max_running_calls: Annotated[int, _limit("Calls that run at once.", 1, 4096)] = Limits.max_running_calls,
    max_queued_calls: Annotated[int, _limit("Calls that may wait.", 0, 4096)] = Limits.max_queued_calls,
    max_running_jobs: Annotated[int, _limit("Jobs that run at once.", 1, 4096)] = Limits.max_running_jobs,
    max_queued_jobs: Annotated[int, _limit("Jobs that may wait.", 0, 2**31)] = Limits.max_queued_jobs,
    job_retention: Annotated[float, _limit("Seconds that a finished job is kept.", None)] = Limits.job_retention,
) -> None:
    """Serve jaxlayout over gRPC until SIGTERM or Ctrl-C."""
    start_logging(log_level)
    stopping = threading.Event()
    try:
        searches = max_running_calls + EXPRESS_PLACES + max_running_jobs
        limits = Limits(
            max_message_bytes=max_message_bytes,
            max_time_limit=checks.positive("--max-time-limit", max_time_limit),
            max_chains=max_chains,
            max_population=max_population,
            max_search_bytes=max_search_bytes or settings.default_search_bytes(searches),
            max_records=max_records,
            max_running_calls=max_running_calls,
            max_queued_calls=max_queued_calls,
            max_running_jobs=max_running_jobs,
            max_queued_jobs=max_queued_jobs,
            job_retention=checks.number("--job-retention", job_retention, 1, MOST_SECONDS),
        )
        checks.number("--drain-time", drain_time, 0, MOST_SECONDS)
        policy = Policy(limits, settings.max_sizes(max_size or ()))
        settings.refuse_empty_variables(
            tls_cert=tls_cert, tls_key=tls_key, tls_client_ca=tls_client_ca, token_file=token_file
        )
        security = Security(
            cert=tls_cert,
            key=tls_key,
            client_ca=tls_client_ca,
            tokens=settings.tokens(token_file),
            allow_unprotected=allow_unprotected,
        )
        security.check_exposure(host, None if metrics_port is None else metrics_host)
        problems = [warm_up.problem_for(setting) for setting in warm or ()]
        _prepare_process()
        from jaxlayout_server.server import Server

        server = Server(host, port, limits, security)
        with ExitStack() as stack:
            store = stack.enter_context(closing(server.open_jobs(jobs_db)))
            if metrics_port is not None:
                metrics_port = metrics.serve_metrics(metrics_host, metrics_port)
            batches = stack.enter_context(batch_solver(ray_address))
            # Only now, since Ray sets a handler of its own.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: stopping.set())
            for problem in problems:
                warm_up.warm_up(problem, stopping)
            server.start(policy, store, batches)
            log(
                "listening",
                address=server.address,
                jobs_db=store.path,
                metrics_port=metrics_port,
                tls=bool(tls_cert),
            )
            # Like the log, this line may have nowhere to go.
            with suppress(OSError):
                print(f"listening on {server.address}", flush=True)
            # A signal may arrive in another thread, and its handler runs only once this one wakes.
            while not stopping.wait(0.1):
                pass
            log("draining")
            server.drain(drain_time)
    except jaxlayout.JaxlayoutError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2 if isinstance(error, jaxlayout.InvalidInputError) else 3) from None
    log("stopped")
    logging.shutdown()
    # All is saved. A compilation can't be interrupted, and the interpreter would wait for it.
    os._exit(0)


def _prepare_process() -> None:
    import jax

    from jaxlayout.engine.devices import local_devices

    # Otherwise all kernels queue for one pool of threads, and a short call waits behind a long one's chunks.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    sys.setswitchinterval(SWITCH_SECONDS)
    jaxlayout.enable_compile_cache()
    local_devices()
    # What has been imported stays for good, and a batch makes thousands of records that are no garbage yet.
    gc.freeze()
    gc.set_threshold(20_000)


def main() -> None:
    app(prog_name="jaxlayout-server")
