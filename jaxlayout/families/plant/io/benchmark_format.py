"""QAPLIB instances: n, then the flow matrix A, then the distance matrix B."""

from pathlib import Path

from jaxlayout.families.plant.problem import Plant
from jaxlayout.formats.numbers import after_size, leading_size, number_lines


def parse(text: str, path: Path) -> Plant:
    lines = number_lines(text)
    size = leading_size(lines, Plant.max_size)
    # Some copies list best known values after the size. That is certain only if rows start on new lines:
    # otherwise a cut-off file could pass for one with a longer header.
    rest = sum(map(len, lines[1:]))
    if len(lines[0]) <= 3 and 2 * size * size in (rest, rest - (len(lines[-1]) == 1)):
        lines[0] = lines[0][:1]
    numbers = after_size(lines, 2 * size * size, f"two {size} × {size} matrices")
    flow, distances = numbers.reshape(2, size, size)
    return Plant.from_matrices(flow, distances, name=path.stem)
