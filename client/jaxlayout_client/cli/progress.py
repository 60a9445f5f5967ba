"""The live progress bars of a solve and of a batch."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from jaxlayout.engine.run import DEFAULT_TIME_LIMIT, OnProgress
from jaxlayout.model.solution import Solution
from jaxlayout.reports.words import amount


class _Bar:
    def __init__(self, seconds: float | None) -> None:
        self.seconds = seconds
        self.best: Solution | None = None
        self.began = time.monotonic()

    def update(self, best: Solution) -> None:
        self.best = best
        if best.statistics:
            self.began = time.monotonic() - best.statistics.search_seconds

    def __rich__(self) -> RenderableType:
        line = Table.grid(padding=(0, 1))
        if self.best is None or self.best.cost is None:
            line.add_row(Text("Preparing"), ProgressBar(total=None, width=30))
        else:
            spent = time.monotonic() - self.began
            note = Text(f"{spent:.1f} s, best {amount(self.best.cost)}. Ctrl-C keeps it.")
            line.add_row(Text("Searching"), ProgressBar(self.seconds, spent, width=30), note)
        return line


@contextmanager
def progress_bar(time_limit: float | None, iterations: int | None) -> Iterator[OnProgress | None]:
    """Shows the bar on standard error if that is a terminal, and yields the callback that feeds it."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    bar = _Bar(time_limit or (DEFAULT_TIME_LIMIT if iterations is None else None))
    with Live(bar, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield bar.update


@contextmanager
def batch_bar(total: int | None, done: int, *, shares_terminal: bool) -> Iterator[Callable[[], None]]:
    """Yields the callback that counts a result. Where results go to the terminal, they are the progress."""
    console = Console(stderr=True)
    if not console.is_terminal or (shares_terminal and sys.stdout.isatty()):
        yield lambda: None
        return
    columns = "Solving", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, refresh_per_second=8, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda: bar.advance(task)
