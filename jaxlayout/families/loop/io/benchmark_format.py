"""LOLIB instances: n, then the from-to chart. The original files have a title above."""

from pathlib import Path

import numpy as np

from jaxlayout.families.loop.problem import Loop
from jaxlayout.formats.numbers import after_size, leading_size, number_lines


def parse(text: str, path: Path) -> Loop:
    title, line_end, rest = text.partition("\n")
    if sum(map(str.isalpha, title)) > 3 and rest.lstrip().partition("\n")[0].strip().isdigit():
        text = line_end + rest
    lines = number_lines(text)
    size = leading_size(lines, Loop.max_size)
    chart = after_size(lines, size * size, f"{size} facilities").reshape(size, size)
    # Input-output tables have any number here, and a loop's diagonal costs nothing.
    np.fill_diagonal(chart, np.maximum(chart.diagonal(), 0))
    # Names such as sgb75.01 have a dot but no ending.
    return Loop.from_matrix(chart, name=path.stem if path.suffix[1:].isalpha() else path.name)
