"""A made-up loop with dense random flows."""

import numpy as np

from jaxlayout.families.loop.problem import Loop, LoopFacility
from jaxlayout.model.checks import numbered
from jaxlayout.model.flow import random_flow


def sample(size: int, rng: np.random.Generator, name: str) -> Loop:
    return Loop(name=name, facilities=[LoopFacility(each) for each in numbered(size)], flow=random_flow(size, rng))
