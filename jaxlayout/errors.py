"""The exceptions that jaxlayout raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class JaxlayoutError(Exception):
    """The base of all exceptions of the library and the clients."""


class InvalidInputError(JaxlayoutError, ValueError):
    """A problem, layout, option or file is wrong. `field` says where, and `description` how."""

    source = ""
    """The file that holds the fault, if any."""

    def __init__(self, field: str, description: str) -> None:
        super().__init__(field, description)
        self.field = field
        self.description = description

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.source, self.field, self.description)))

    def _within(self, parent: str) -> Self:
        """The same error, seen from the message that holds the faulty one as `parent`."""
        return type(self)(".".join(filter(None, (parent, self.field))), self.description)


class LimitExceededError(InvalidInputError):
    """The input is well formed, but larger than a stated limit."""


class ClusterError(JaxlayoutError):
    """A Ray cluster can't be reached, or can't run the solver."""


class InputWarning(UserWarning):
    """A file was read, but in a way that its author should check."""


def warn(doubt: InvalidInputError) -> None:
    warnings.warn(str(doubt), InputWarning, stacklevel=2)


@contextmanager
def inside(parent: str) -> Iterator[None]:
    """Puts `parent` in front of the field of any input error raised in the block."""
    try:
        yield
    except InvalidInputError as error:
        raise error._within(parent) from None
