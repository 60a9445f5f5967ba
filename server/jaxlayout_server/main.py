"""The `jaxlayout-server` command."""

import logging
import signal
import threading
from typing import Annotated

import typer

import jaxlayout
from jaxlayout.service import DEFAULT_HOST, DEFAULT_PORT, Limits

STOP_GRACE_SECONDS = 2.0

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = DEFAULT_HOST,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = DEFAULT_PORT,
) -> None:
    """Serve jaxlayout.v1.LayoutService over gRPC until interrupted."""
    from jaxlayout_server.server import Server

    logging.basicConfig(level=logging.WARNING)
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    jaxlayout.enable_compile_cache()
    try:
        server = Server(host, port, Limits())
    except jaxlayout.InvalidInputError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2) from None
    print(f"listening on {server.address}", flush=True)
    # A signal may arrive in another thread, and its handler runs only once this one wakes.
    while not stopping.wait(0.2):
        pass
    server.stop(STOP_GRACE_SECONDS)


def main() -> None:
    app(prog_name="jaxlayout-server")
