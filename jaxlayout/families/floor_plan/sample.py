"""A made-up floor plan: departments of unequal area that fill a rectangular building, with dense random flows."""

import numpy as np

from jaxlayout.families.floor_plan import Department, FloorPlanProblem
from jaxlayout.model.checks import numbered
from jaxlayout.model.flow import random_flow


def sample(size: int, rng: np.random.Generator, name: str) -> FloorPlanProblem:
    areas = rng.integers(50, 200, size).astype(float)
    width = float(np.sqrt(1.5 * areas.sum()))
    departments = [Department(each, area) for each, area in zip(numbered(size), areas.tolist(), strict=True)]
    height = float(areas.sum()) / width
    return FloorPlanProblem(name=name, width=width, height=height, departments=departments, flow=random_flow(size, rng))
