"""Keeps a failure outside the solver from ending in exit code 1, which means "no layout"."""

import io
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from jaxlayout_client.cli.outcome import BAD_INPUT, BROKEN_PIPE, NO_SERVER


class _Forgiving(io.FileIO):
    """Notes a failed write and drops the rest, so that the command still writes its files."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


def _forgive(name: str) -> _Forgiving | None:
    stream = getattr(sys, name)
    if stream is None or stream is not getattr(sys, f"__{name}__") or stream.isatty():
        return None
    file = _Forgiving(stream.fileno(), "w", closefd=False)
    setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(file), stream.encoding, stream.errors, line_buffering=True))
    return file


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Goes around a whole command."""
    output, _ = _forgive("stdout"), _forgive("stderr")
    try:
        yield
    except Exception:
        traceback.print_exc()
        sys.exit(NO_SERVER)
    finally:
        if output:
            sys.stdout.flush()
            if isinstance(output.failure, BrokenPipeError):
                sys.exit(BROKEN_PIPE)
            if output.failure:
                print(f"error: can't write to standard output: {output.failure.strerror}", file=sys.stderr)
                sys.exit(BAD_INPUT)
