"""A made-up block layout: two rows of cells of random widths, with dense random flows."""

import numpy as np

from jaxlayout.families.guide_path import Cell, GuidePath
from jaxlayout.model.checks import numbered
from jaxlayout.model.flow import random_flow


def sample(size: int, rng: np.random.Generator, name: str) -> GuidePath:
    edges = [0, *rng.integers(4, 12, (size + 1) // 2).cumsum().tolist()]
    cells = []
    for number, each in enumerate(numbered(size)):
        column, row = divmod(number, 2)
        cells.append(Cell.rectangle(each, edges[column], 10 * row, edges[column + 1], 10 * (row + 1)))
    return GuidePath(name=name, cells=cells, flow=random_flow(size, rng))
