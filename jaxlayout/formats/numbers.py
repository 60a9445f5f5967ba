"""Benchmark files, which are a size followed by numbers in free format."""

import re

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import note
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats

_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE | re.ASCII)


def number_lines(text: str, separators: str = "") -> list[Floats]:
    """The numbers of each line that has any. White space separates them, and so do `separators`."""
    lines = []
    for count, line in enumerate(text.translate(dict.fromkeys(map(ord, separators), " ")).split("\n"), 1):
        words = line.split()
        for word in words:
            if not (word.isascii() and word.isdigit()) and not _NUMBER.fullmatch(word):
                raise InvalidInputError("", f"line {count}: {checks.shown(word)} is not a number")
        if words:
            lines.append(np.array(words, dtype=np.float64))
    if not lines:
        raise InvalidInputError("", "the file is empty")
    return lines


def leading_size(lines: list[Floats], limit: int) -> int:
    size = float(lines[0][0])
    if not (size.is_integer() and size >= 1):
        raise InvalidInputError("", f"the file must begin with its size, a positive whole number, not {size:g}")
    checks.within_limit("size", int(size), limit)
    return int(size)


def after_size(lines: list[Floats], count: int, what: str) -> Floats:
    """The `count` numbers that follow the size. `what` says what they are, for the error."""
    numbers = np.concatenate(lines)[1:]
    # A last line of its own may hold the optimum. In a file with one number to a line, it can't be told from a slip.
    if len(numbers) == count + 1 and len(lines[-1]) == 1 and len(lines) > 2 and 1 < len(lines[-2]) <= len(lines[-3]):
        note(InvalidInputError("", f"the last number, {numbers[-1]:.15g}, is taken for the best known cost"))
        return numbers[:-1]
    if len(numbers) != count:
        fault = "it is cut off" if len(numbers) < count else "it has too many"
        raise InvalidInputError("", f"{what} need {count} numbers, and the file has {len(numbers)}: {fault}")
    return numbers
