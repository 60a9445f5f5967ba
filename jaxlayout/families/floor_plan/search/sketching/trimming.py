"""Makes exact blocks of the lattice's. No JAX.

Without a grid an area is exact, so a block gives back the sliver that rounding its sides up has added. It keeps its
corner and one side, which stay round figures, unless it has to touch something on the far side.
"""

import itertools

import numpy as np

from jaxlayout.families.floor_plan.boxes import blocks_of, boxes_of, centres_of, gaps, grown, nearest_distance, sides_of
from jaxlayout.families.floor_plan.driving.ways import openings, reach_of, width_of
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.sketching.shapes import Lattice
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch
from jaxlayout.families.floor_plan.search.tidying import rounded
from jaxlayout.model.arrays import Floats, Mask

# What giving up a side costs: one that must touch, one on an aisle, and a lower or left one, which is a coordinate.
MUST_TOUCH, ON_AISLE, COORDINATE = 100.0, 1.0, 4.0


def _sides_towards(boxes: Floats, others: Floats, is_near: Mask) -> Mask:
    """[box, side]: whether one of the others that is near, [box, other], lies beyond that side."""
    apart, offsets = gaps(boxes[:, None], others), centres_of(others) - centres_of(boxes)[:, None]
    is_beyond = is_near[..., None] & (apart >= np.minimum(apart.max(axis=2, keepdims=True), 0))
    return np.hstack([(is_beyond & (offsets < 0)).any(axis=1), (is_beyond & (offsets > 0)).any(axis=1)])


def _side_prices(problem: FloorPlanProblem, lattice: Lattice, sketch: Sketch) -> Floats:
    boxes, building = sketch.boxes, problem._building
    needy, must = np.flatnonzero(problem._needs.on_wall), np.zeros(boxes.shape, dtype=bool)
    must[needy, building.wall_sides[building.off_wall(boxes[needy]).argmin(axis=1)]] = True
    is_tied = np.zeros((len(boxes),) * 2, dtype=bool)
    for (first, second), (_, most) in problem._ranges.items():
        is_tied[first, second] = is_tied[second, first] = (
            nearest_distance(boxes[first], boxes[second], problem.metric) > most - 4 * lattice.step
        )
    must |= _sides_towards(boxes, boxes, is_tied)
    prices = np.tile([COORDINATE, COORDINATE, 0, 0], (len(boxes), 1))
    if len(sketch.aisles):
        must |= _sides_towards(boxes, np.tile(problem._doors, 2), openings(problem, blocks_of(boxes)).T)
        aisles = grown(sketch.aisles, width_of(problem) / 2)
        spare = reach_of(problem) + building.tolerance - gaps(boxes[:, None], aisles).max(axis=2)
        must |= _sides_towards(boxes, aisles, (spare >= 0) & (spare < lattice.step))
        prices += ON_AISLE * _sides_towards(boxes, aisles, spare >= 0)
    return np.asarray(prices + MUST_TOUCH * must)


def _exact_sides(problem: FloorPlanProblem, kept: Floats) -> tuple[Floats, Floats]:
    """A side as near to `kept` as a block's limits allow, and the other side that goes with it."""
    needs, grid = problem._needs, problem.grid
    if grid is None:
        kept = np.minimum(kept, needs.area / needs.least_sides[:, 0])
        return kept, needs.area / kept
    fine = Lattice.of(problem, grid)
    kept = np.minimum(np.round(kept / grid), fine.longest)
    return kept * grid, np.maximum(np.ceil(fine.area / kept), fine.shortest) * grid


def _closed_up(problem: FloorPlanProblem, boxes: Floats, is_loose: Mask, slack: float) -> Floats:
    """Shifts a block on to a wall or a partner that lies off the lattice."""
    building = problem._building
    for number in np.flatnonzero(problem._needs.on_wall & is_loose).tolist():
        wall = int((off := building.off_wall(boxes[[number]])[0]).argmin())
        if off[wall] < slack:
            side = building.wall_sides[wall]
            boxes[number, side % 2 :: 2] += building.walls[wall, side] - boxes[number, side]
    for pair, (_, most) in problem._ranges.items():
        mover, other = pair if is_loose[pair[0]] else pair[::-1]
        excess = gaps(boxes[mover], boxes[other]) - most
        if is_loose[mover] and excess.max() < slack:
            boxes[mover] += np.tile(excess.clip(0) * np.sign(centres_of(boxes[other] - boxes[mover])), 2)
    return boxes


def trimmed(problem: FloorPlanProblem, lattice: Lattice, sketch: Sketch) -> Floats:
    """The blocks of a sketch that lies on the lattice. Those that stay keep their very figures."""
    needs, slots = problem._needs, sketch.boxes
    stays = needs.fixed | (~np.isnan(needs.current[:, 0]) & ~problem._moved(blocks_of(slots)) & may_stay(problem))
    room, prices = sides_of(slots), _side_prices(problem, lattice, sketch)
    shapes = [np.column_stack(_exact_sides(problem, room[:, axis]))[:, :: 1 - 2 * axis] for axis in range(2)]
    options = np.array(
        [
            np.hstack([corner := slots[:, :2] + is_high * (room - sides), corner + sides])
            for sides, is_high in itertools.product(shapes, np.array([(0, 0), (1, 0), (0, 1), (1, 1)]))
        ]
    )
    scores = ((np.abs(options - slots) > problem._building.tolerance / 4) * (prices + 0.1)).sum(axis=2)
    boxes = options[scores.argmin(axis=0), np.arange(problem.size)]
    sides = np.where(needs.soft[:, None], sides_of(boxes), needs.shaped_like(room))
    boxes = boxes_of(np.hstack([np.where(needs.soft[:, None], boxes[:, :2], slots[:, :2]), sides]))
    boxes = np.where(stays[:, None], boxes_of(needs.standing), boxes)
    if problem.grid != lattice.step:
        boxes = _closed_up(problem, boxes, ~stays, 3 * lattice.step)
    blocks = np.hstack([boxes[:, :2], sides])
    return np.where(stays[:, None], needs.standing, rounded(problem, blocks))
