"""Tells a batch's output from its inputs, whatever paths and links lead to them."""

import json
import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.lines import read_lines
from jaxlayout.registry import FAMILIES

LINE_START = b'{"index": '
STANDARD_INPUT_NUMBER, STANDARD_OUTPUT_NUMBER = 0, 1


def _identity(file: Path | int) -> tuple[int, int] | None:
    """None for what is missing, and for a pipe or a terminal, which holds nothing to lose."""
    try:
        found = os.stat(file)  # noqa: PTH116 (it takes a descriptor too)
    except OSError:
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


class Destination:
    """Where the results go: the file of --output, or what the shell has put behind standard output."""

    def __init__(self, output: Path | None) -> None:
        self._output = output
        self._identity = _identity(output or STANDARD_OUTPUT_NUMBER)

    def is_same(self, file: Path | int) -> bool:
        return self._identity is not None and self._identity == _identity(file)

    def refuse(self, inputs: Iterable[Path | int | None]) -> None:
        for each in inputs:
            if each is not None and self.is_same(each):
                raise self._refusal("is the input file" + f" {each}" * isinstance(each, Path))

    def refuse_unless_results(self, file: Path) -> None:
        """The input's folder may hold the results of an earlier run."""
        if self.is_same(file) and (line := _first_line(file)) is not None:
            is_cut_off = LINE_START.decode().startswith(line.rstrip("\0")[: len(LINE_START)])
            if not (is_cut_off or {"index", "digest"} <= _keys(line)):
                raise self._refusal(f"is the input file {file}")

    def refuse_if_problems(self) -> None:
        """A pipe doesn't tell which file feeds it."""
        if self._output and self._identity:
            keys = {key.lower().replace("_", "") for key in _keys(_first_line(self._output) or "")}
            if "digest" not in keys and any(family.replace("_", "") in keys for family in FAMILIES):
                raise self._refusal("holds problems, and may be the input file")

    def _refusal(self, fault: str) -> InvalidInputError:
        return InvalidInputError("--output" if self._output else "standard output", fault)


def _first_line(file: Path) -> str | None:
    """None if it is blank. What isn't text gives the words of its error, which are no result."""
    try:
        return next(filter(None, (str(line).strip() for line in read_lines(file))), None)
    except InvalidInputError as error:
        return str(error)


def _keys(line: str) -> set[str]:
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(line), dict):
            return set(value)
    return set()
