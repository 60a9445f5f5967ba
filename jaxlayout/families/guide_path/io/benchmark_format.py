"""Block layouts from the unequal-area facility layout benchmarks.

A layout file, FBS-NAME or STS-NAME, holds the rectangles. The flows are in the instance file NAME beside it.
"""

import re
from pathlib import Path

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.guide_path import Cell, GuidePath
from jaxlayout.formats.numbers import leading_size, number_lines
from jaxlayout.formats.text import decode, read_bytes
from jaxlayout.formats.unequal_areas import numbered_rows, parse_instance
from jaxlayout.model import checks
from jaxlayout.model.flow import Flow

_LAYOUT_NAME = re.compile(r"(?:FBS|STS)-(.+)", re.IGNORECASE)


def parse(text: str, path: Path) -> GuidePath:
    if not (named := _LAYOUT_NAME.fullmatch(path.name)):
        fault = "name a layout file, FBS-NAME or STS-NAME, that has its instance file NAME beside it"
        raise InvalidInputError("", fault)
    cells = _cells(text)
    instance = path.with_name(named[1])
    try:
        chart = parse_instance(decode(read_bytes(instance)), GuidePath.max_size, len(cells)).chart
    except InvalidInputError as error:
        raise type(error)("", f"its flows are in {instance}: {error}") from None
    return GuidePath(name=path.stem, cells=cells, flow=Flow(matrix=chart))


def _cells(text: str) -> list[Cell]:
    """Rows are padded with zeros, and the layout's own cost and coding follow them."""
    lines = number_lines(text)
    size = leading_size(lines, GuidePath.max_size)
    rows = numbered_rows(lines[1:], size, 5, "its number, xmin, ymin, xcentre and ycentre")
    cells = []
    for name, row in zip(checks.numbered(size), rows, strict=True):
        left, bottom, x, y = row[1:5].tolist()
        if x <= left or y <= bottom:
            raise InvalidInputError("", f"the centre of cell {name} is not above and right of its corner")
        cells.append(Cell.rectangle(name, left, bottom, 2 * x - left, 2 * y - bottom))
    return cells
