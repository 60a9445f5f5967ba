"""A made-up row with dense random flows."""

import numpy as np

from jaxlayout.families.row.problem import Row, RowFacility
from jaxlayout.model.checks import numbered
from jaxlayout.model.flow import random_flow


def sample(size: int, rng: np.random.Generator, name: str) -> Row:
    facilities = [RowFacility(each, float(rng.integers(1, 10))) for each in numbered(size)]
    return Row(name=name, facilities=facilities, flow=random_flow(size, rng))
