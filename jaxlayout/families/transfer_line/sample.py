"""A made-up line of straight machines that crosses an open square floor."""

import numpy as np

from jaxlayout.families.transfer_line import GridCell, LineMachine, TransferLine
from jaxlayout.model.checks import numbered


def sample(size: int, rng: np.random.Generator, name: str) -> TransferLine:
    buffers = [*rng.integers(1, 4, size - 1).tolist(), 0]
    machines = [LineMachine(each, ["P#D"], buffer) for each, buffer in zip(numbered(size), buffers, strict=True)]
    steps = 3 * size + sum(buffers) - 1
    side = 3 + 2 * int(np.sqrt(steps))
    # The end is within reach, and an even number of steps is left over for detours.
    reach = min(steps, side - 1)
    reach -= (steps - reach) % 2
    start, end = GridCell(0, side // 2), GridCell(reach, side // 2)
    return TransferLine(name=name, floor=["." * side] * side, start=start, end=end, machines=machines)
