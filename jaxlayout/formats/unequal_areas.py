"""The instance files of the unequal-area benchmarks: a header, each cell's area and limit, and the flows."""

import re
from typing import NamedTuple

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.numbers import leading_size, number_lines
from jaxlayout.model import checks
from jaxlayout.model.arrays import Floats

_FORM = re.compile(r"^[^\S\n]*(full|sparse)[^\S\n]*$", re.IGNORECASE | re.MULTILINE)


class Instance(NamedTuple):
    header: list[str]
    chart: Floats
    areas: Floats
    limits: Floats


def numbered_rows(lines: list[Floats], size: int, width: int, what: str) -> list[Floats]:
    for number, row in enumerate(lines[:size], 1):
        if row[0] != number:
            raise InvalidInputError("", f"expected the row of cell {number}, got one that begins {row[0]:g}")
        if len(row) < width:
            raise InvalidInputError("", f"the row of cell {number} needs {what}, got {len(row)} numbers")
    if len(lines) < size:
        raise InvalidInputError("", f"{size} cells need as many rows, got {len(lines)}: the file is cut off")
    return lines[:size]


def parse_instance(text: str, max_size: int, layout_size: int | None = None) -> Instance:
    if not (form := _FORM.search(text)):
        raise InvalidInputError("", 'no line says "full" or "sparse"')
    header, size = text[: form.start()].split(), leading_size(number_lines(text.split(maxsplit=1)[0]), max_size)
    if layout_size not in (None, size):
        raise InvalidInputError("", f"it has {size} cells, and the layout has {layout_size}")
    # Blank lines in place of the header keep the line numbers of errors right.
    lines = number_lines("\n" * text.count("\n", 0, form.end()) + text[form.end() :])
    if form[1].lower() == "full":
        rows = numbered_rows(lines, size, size + 3, f"its number, {size} flows, an area and a limit")
        table = np.array([row[1 : size + 3] for row in rows])
        return Instance(header, table[:, :size], *table[:, size:].T)
    table = np.array([row[1:3] for row in numbered_rows(lines, size, 3, "its number, an area and a limit")])
    chart = np.zeros((size, size))
    for row in lines[size:]:
        if len(row) != 3 or not all(cell.is_integer() and 1 <= cell <= size for cell in row[:2]):
            got = checks.shown(" ".join(f"{value:g}" for value in row[:8]))
            raise InvalidInputError("", f"a flow needs two cells from 1 to {size} and a volume, got {got}")
        volume = checks.number(f"the flow from {row[0]:g} to {row[1]:g}", row[2])
        chart[int(row[0]) - 1, int(row[1]) - 1] += volume
    return Instance(header, chart, *table.T)
