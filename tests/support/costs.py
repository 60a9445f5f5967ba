"""Each family's cost, from the formulas in its page of the docs and with none of the product's code."""

import itertools

import numpy as np
import shapely

from benchmarks.transfer_line_floors import SIDES, covered
from tests.support import floor_plans, guide_path, orders, plants, rasters


def _plant(plant, layout):
    spots, held = [each.name for each in plant.locations], {each.facility: each.location for each in layout.placements}
    places = [spots.index(held[each.name]) for each in plant.facilities]
    assert len(set(places)) == len(places)
    return plants.reference_costs(plant, [places])[0]


def _numbers(things, order):
    names = [each.name for each in things]
    assert sorted(order) == sorted(names)
    return [names.index(name) for name in order]


def _loop(loop, layout):
    pairs = itertools.combinations(_numbers(loop.facilities, layout.order), 2)
    return sum(loop.flow.matrix[later][first] for first, later in pairs)


def _row(row, layout):
    return orders.row_costs(row, np.array([_numbers(row.facilities, layout.order)]))[0]


def _rack(rack, layout):
    openings = {port.machine: port.opening for port in layout.ports}
    assert orders.keeps_the_rules(rack, openings.items())
    return orders.rack_costs(rack, np.array([[openings[each.name] for each in rack.machines]]))[0]


def _guide_path(path, layout):
    return guide_path.travel(path.cells, floor_plans.trips(path.flow, path.cells), layout)


def _transfer_line(line, layout):
    placed, taken, heads = {each.name: each for each in layout.machines}, [], [(line.start.x, line.start.y)]
    for machine in line.machines:
        given = placed[machine.name]
        body = covered(machine.shape, pick := (given.pick.x, given.pick.y), given.rotation // 90)
        way = [next(cell for cell in body if body[cell] == "D"), *((cell.x, cell.y) for cell in given.buffer)]
        assert pick in heads
        assert len(way) == 1 + machine.buffer_after
        assert all((b[0] - a[0], b[1] - a[1]) in SIDES for a, b in itertools.pairwise(way))
        taken, heads = [*taken, *body, *way[1:]], [(way[-1][0] + dx, way[-1][1] + dy) for dx, dy in SIDES]
    free = {(x, y) for y, row in enumerate(line.floor) for x, symbol in enumerate(row) if symbol == "."}
    assert (way[-1], len(free.intersection(taken))) == ((line.end.x, line.end.y), len(taken))
    return np.prod(np.ptp(taken, axis=0) + 1)


def _floor_plan(problem, layout):
    assert floor_plans.keeps_the_rules(problem, layout)
    if problem.transport == "aisles":
        return rasters.raster_cost(problem, layout) + floor_plans.moving_cost(problem, layout)
    if problem.transport == "direct":
        return floor_plans.reference_cost(problem, layout)
    assert problem.transport == "loop", "this transport needs a cost of its own here"
    cells = {cell.name: shapely.Polygon([(point.x, point.y) for point in cell.outline]) for cell in layout.cells}
    assert all(
        shapely.hausdorff_distance(cells[each.department], floor_plans.rectangle(each)) < 1e-3 for each in layout.blocks
    )
    travel = guide_path.travel(layout.cells, floor_plans.trips(problem.flow, problem.departments), layout.loop)
    return travel + floor_plans.moving_cost(problem, layout)


# A new family adds its own. It need only know what its `sample` has.
COSTS = {
    "plant": _plant,
    "loop": _loop,
    "row": _row,
    "rack": _rack,
    "guide_path": _guide_path,
    "transfer_line": _transfer_line,
    "floor_plan": _floor_plan,
}


def independent_cost(problem, layout):
    """Fails for a layout that breaks one of the rules that it knows."""
    assert problem.family in COSTS, "add this family's cost to tests/support/costs.py"
    return float(COSTS[problem.family](problem, layout))
