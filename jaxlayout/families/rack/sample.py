"""A made-up rack with dense random flows, long enough for any order."""

import numpy as np

from jaxlayout.families.rack.problem import Rack, RackMachine
from jaxlayout.model.checks import numbered
from jaxlayout.model.flow import random_flow


def sample(size: int, rng: np.random.Generator, name: str) -> Rack:
    machines = [
        RackMachine(each, rng.uniform(0.5, 2), rng.uniform(0.5, 2), rng.uniform(0, 0.5)) for each in numbered(size)
    ]
    flow = random_flow(size, rng)
    return Rack(name=name, machines=machines, flow=flow, openings=4 * size + 2, levels=4, opening_width=1)
