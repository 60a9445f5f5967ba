"""Generated block layouts."""

import numpy as np

import jaxlayout


def sliced_floor(size: int, seed: int) -> jaxlayout.GuidePath:
    """A floor cut into `size` rectangles, a large one at a time, with `size` parts of 3 to 6 stops each."""
    rng = np.random.default_rng([size, seed])
    side = round(20 * size**0.5)
    boxes = [np.array([[0, 0], [side, side]])]
    while len(boxes) < size:
        areas = np.array([np.ptp(box, axis=0).prod() for box in boxes])
        box = boxes.pop(int((areas * rng.uniform(0.5, 1, len(areas))).argmax()))
        axis = int(np.ptp(box, axis=0).argmax())
        low, high = box.copy(), box.copy()
        low[1, axis] = high[0, axis] = round(box[0, axis] + np.ptp(box[:, axis]) * rng.uniform(0.3, 0.7))
        boxes += [low, high]
    cells = [jaxlayout.Cell.rectangle(str(row), *box.ravel().tolist()) for row, box in enumerate(boxes, 1)]
    parts = []
    for row, cell in enumerate(cells):
        # Each cell begins one route, so that all have flow.
        others = rng.permutation(np.delete(np.arange(size), row))[: rng.integers(2, 6)]
        route = [cell.name, *(cells[other].name for other in others)]
        parts.append(jaxlayout.Part(cell.name, int(rng.integers(1, 21)), route))
    return jaxlayout.GuidePath(name=f"sliced-{size}-{seed}", cells=cells, flow=jaxlayout.Flow(parts=parts))
