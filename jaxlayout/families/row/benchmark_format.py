"""Single-row instances: n, n lengths, then a symmetric matrix in which each pair counts once."""

from pathlib import Path

import numpy as np

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.row.problem import Row, RowFacility
from jaxlayout.formats.numbers import after_size, leading_size, number_lines
from jaxlayout.model import checks
from jaxlayout.model.flow import Flow


def parse(text: str, path: Path) -> Row:
    lines = number_lines(text, separators=",;")
    size = leading_size(lines, Row.max_size)
    numbers = after_size(lines, size + size * size, f"{size} lengths and their matrix")
    weights = checks.square_matrix("row.flow.matrix", numbers[size:], size, "facilities")
    upper, lower = np.triu(weights, 1), np.tril(weights, -1).T
    # Some copies fill only one half.
    if upper.any() and lower.any() and len(unequal := np.argwhere(upper != lower)):
        i, j = unequal[0]
        values = f"{upper[i, j]:g} in row {i + 1}, column {j + 1}, but {lower[i, j]:g} the other way"
        raise InvalidInputError("", f"the matrix must be symmetric, and has {values}")
    facilities = zip(checks.numbered(size), numbers[:size].tolist(), strict=True)
    return Row(
        name=path.stem,
        facilities=[RowFacility(*each) for each in facilities],
        flow=Flow(matrix=np.maximum(upper, lower)),
    )
