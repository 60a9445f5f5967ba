"""How a command ends: exit codes, error lines and Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from jaxlayout.errors import InvalidInputError, JaxlayoutError
from jaxlayout.reports.words import printable
from jaxlayout_client.errors import JobNotFoundError

NO_LAYOUT, BAD_INPUT, NO_SERVER = 1, 2, 3
INTERRUPTED, BROKEN_PIPE = 130, 141


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Ends the command with one line and the right exit code, in place of a traceback."""
    try:
        yield
    except JaxlayoutError as error:
        typer.echo(f"error: {printable(str(error))}", err=True)
        raise typer.Exit(BAD_INPUT if isinstance(error, InvalidInputError | JobNotFoundError) else NO_SERVER) from None


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """In the block, Ctrl-C sets the event. A second one ends the process at once."""
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        cancel.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield cancel
    finally:
        if not cancel.is_set():
            signal.signal(signal.SIGINT, previous)
