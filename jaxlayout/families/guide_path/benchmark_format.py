"""Block layouts from the unequal-area facility layout benchmarks.

A layout file, FBS-NAME or STS-NAME, holds the rectangles. The flows are in the instance file NAME beside it.
"""

import re
from pathlib import Path

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path import Cell, GuidePath
from jaxlayout.formats.numbers import leading_size, number_lines
from jaxlayout.formats.text import decode, read_bytes
from jaxlayout.model import checks
from jaxlayout.model.base import Floats
from jaxlayout.model.flow import Flow

_LAYOUT_NAME = re.compile(r"(?:FBS|STS)-(.+)", re.IGNORECASE)
_FORM = re.compile(r"^[^\S\n]*(full|sparse)[^\S\n]*$", re.IGNORECASE | re.MULTILINE)


def parse(text: str, path: Path) -> GuidePath:
    if not (named := _LAYOUT_NAME.fullmatch(path.name)):
        fault = "name a layout file, FBS-NAME or STS-NAME, that has its instance file NAME beside it"
        raise InvalidInputError("", fault)
    cells = _cells(text)
    instance = path.with_name(named[1])
    try:
        chart = _chart(decode(read_bytes(instance)), len(cells))
    except InvalidInputError as error:
        raise type(error)("", f"its flows are in {instance}: {error}") from None
    return GuidePath(name=path.stem, cells=cells, flow=Flow(matrix=chart))


def _cells(text: str) -> list[Cell]:
    """Rows are padded with zeros, and the layout's own cost and coding follow them."""
    lines = number_lines(text)
    size = leading_size(lines, GuidePath.max_size)
    rows = _numbered_rows(lines[1:], size, 5, "its number, xmin, ymin, xcentre and ycentre")
    cells = []
    for name, row in zip(checks.numbered(size), rows, strict=True):
        left, bottom, x, y = row[1:5].tolist()
        if x <= left or y <= bottom:
            raise InvalidInputError("", f"the centre of cell {name} is not above and right of its corner")
        cells.append(Cell.rectangle(name, left, bottom, 2 * x - left, 2 * y - bottom))
    return cells


def _numbered_rows(lines: list[Floats], size: int, width: int, what: str) -> list[Floats]:
    for number, row in enumerate(lines[:size], 1):
        if row[0] != number:
            raise InvalidInputError("", f"expected the row of cell {number}, got one that begins {row[0]:g}")
        if len(row) < width:
            raise InvalidInputError("", f"the row of cell {number} needs {what}, got {len(row)} numbers")
    if len(lines) < size:
        raise InvalidInputError("", f"{size} cells need as many rows, got {len(lines)}: the file is cut off")
    return lines[:size]


def _chart(text: str, size: int) -> Floats:
    if not (form := _FORM.search(text)):
        raise InvalidInputError("", 'no line says "full" or "sparse"')
    stated = leading_size(number_lines(text.split(maxsplit=1)[0]), GuidePath.max_size)
    if stated != size:
        raise InvalidInputError("", f"it has {stated} cells, and the layout has {size}")
    # Blank lines in place of the header keep the line numbers of errors right.
    lines = number_lines("\n" * text.count("\n", 0, form.end()) + text[form.end() :])
    if form[1].lower() == "full":
        rows = _numbered_rows(lines, size, size + 3, f"its number, {size} flows, an area and a limit")
        return np.array([row[1 : size + 1] for row in rows])
    _numbered_rows(lines, size, 3, "its number, an area and a limit")
    chart = np.zeros((size, size))
    for row in lines[size:]:
        if len(row) != 3 or not all(cell.is_integer() and 1 <= cell <= size for cell in row[:2]):
            got = checks.shown(" ".join(f"{value:g}" for value in row[:8]))
            raise InvalidInputError("", f"a flow needs two cells from 1 to {size} and a volume, got {got}")
        volume = checks.number(f"the flow from {row[0]:g} to {row[1]:g}", row[2])
        chart[int(row[0]) - 1, int(row[1]) - 1] += volume
    return chart
