"""What was understood of a file: the command prints it, and the report repeats it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from jaxlayout.errors import InvalidInputError, warn
from jaxlayout.model.base import Problem


@dataclass
class Account:
    tables: list[str] = field(default_factory=list)
    """Which sheets and columns were read as what."""
    totals: str = ""
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def lines(self) -> list[tuple[str, str]]:
        """Each with its label. The notes are not among them, since they were shown as they came."""
        lines = [("Read", table) for table in self.tables] + [("Found", self.totals)] * bool(self.totals)
        return lines + [("Left out", "; ".join(self.left_out))] * bool(self.left_out)


_OPEN: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def keeping_account() -> Iterator[Account]:
    token = _OPEN.set(account := Account())
    try:
        yield account
    finally:
        _OPEN.reset(token)


@contextmanager
def attempt() -> Iterator[None]:
    """What a failed reading has understood is taken back."""
    account = _OPEN.get() or Account()
    tables, unused = list(account.tables), list(account.left_out)
    try:
        yield
    except InvalidInputError:
        account.tables, account.left_out = tables, unused
        raise


def _add(entries: list[str], text: str) -> bool:
    """Whether the text is new."""
    if is_new := text not in entries:
        entries.append(text)
    return is_new


def note(doubt: InvalidInputError) -> None:
    """Warns of a guess, or of something that the file's author should check."""
    if _add((_OPEN.get() or Account()).notes, str(doubt)):
        warn(doubt)


def understood(what: str) -> None:
    _add((_OPEN.get() or Account()).tables, what)


def found(totals: str) -> None:
    (_OPEN.get() or Account()).totals = totals


def left_out(what: str) -> None:
    _add((_OPEN.get() or Account()).left_out, what)


def account_of(problem: Problem | None) -> Account:
    """It stays with the very problem that was read: a changed copy has an empty one."""
    return getattr(problem, "_account", None) or Account()
