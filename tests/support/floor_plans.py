"""Random floor plans with every feature, and their rules, cost and optimum worked out without the product's code."""

import dataclasses
import itertools

import numpy as np
import shapely
from scipy.optimize import linprog

from benchmarks.floor_plan_halls import planted_hall
from jaxlayout import FloorPlanLayout, Maintenance

NORMS = {"rectilinear": 1, "euclidean": 2, "chebyshev": np.inf}


def rectangle(each):
    return shapely.box(each.x, each.y, each.x + each.width, each.y + each.height)


def outline(problem):
    if problem.outline:
        return shapely.Polygon([(point.x, point.y) for point in problem.outline])
    return shapely.box(0, 0, problem.width, problem.height)


def gaps(one, other):
    across = max(one.x - other.x - other.width, other.x - one.x - one.width)
    return np.array([across, max(one.y - other.y - other.height, other.y - one.y - one.height)])


def has_side_on(block, boundary):
    corners = shapely.get_coordinates(rectangle(block))
    return any(boundary.covers(shapely.LineString(side)) for side in itertools.pairwise(corners))


def has_moved(department, block, tolerance):
    return (
        department.current and shapely.hausdorff_distance(rectangle(block), rectangle(department.current)) > tolerance
    )


def keeps_the_rules(problem, layout):
    hall = outline(problem)
    tolerance = 1.5e-6 * np.ptp(shapely.get_coordinates(hall), axis=0).max()
    blocks = {each.department: each for each in layout.blocks}
    kept = [len(blocks) == len(problem.departments)]
    for each in problem.departments:
        block = blocks[each.name]
        core, (short, long) = (
            rectangle(block).buffer(-tolerance, join_style="mitre"),
            sorted((block.width, block.height)),
        )
        kept += [hall.covers(core), not any(core.intersects(rectangle(obstacle)) for obstacle in problem.obstacles)]
        kept.append(not any(core.intersects(rectangle(aisle)) for aisle in problem.main_aisles))
        kept.append(not (each.width and any(core.intersects(rectangle(column)) for column in problem.columns)))
        grid = None if each.fixed or (each.current and not has_moved(each, block, tolerance)) else problem.grid
        steps = np.array([block.x, block.y, *(block.width, block.height) * (not each.width)]) / (grid or 1)
        kept.append(not grid or np.allclose(steps, steps.round(), rtol=0, atol=1e-9))
        kept.append(not each.zone or rectangle(each.zone).covers(core))
        kept.append(not each.outside_wall or has_side_on(block, hall.boundary.buffer(2 * tolerance)))
        if each.fixed:
            kept.append(shapely.hausdorff_distance(rectangle(block), rectangle(each.fixed)) < 2 * tolerance)
        elif each.width:
            sides = [(block.width, block.height), (block.height, block.width)][: 2 - each.upright]
            kept.append(any(np.allclose(pair, (each.width, each.height), rtol=1e-6) for pair in sides))
        else:
            aspect = each.max_aspect or (np.inf if each.min_side else problem.max_aspect or 4)
            has_area = abs(short * long / each.area - 1) < 1e-6
            has_area = (short - grid) * (long - grid) < each.area <= short * long + 1e-9 if grid else has_area
            kept += [has_area, long / short < aspect * (1 + 1e-6)]
            kept.append(short > (each.min_side or 0) * (1 - 1e-6))
    kept += [gaps(*pair).max() > problem.clearance - tolerance for pair in itertools.combinations(layout.blocks, 2)]
    for rule in problem.separations:
        gap = np.linalg.norm(gaps(blocks[rule.first], blocks[rule.second]).clip(0), NORMS[problem.metric])
        kept.append(
            (rule.min_distance or 0) - tolerance
            < gap
            < (1e99 if rule.max_distance is None else rule.max_distance) + tolerance
        )
    moves = sum(bool(has_moved(each, blocks[each.name], tolerance)) for each in problem.departments)
    return all(kept) and (problem.max_moves is None or moves <= problem.max_moves)


def trips(flow, things):
    """The volume from each name to each other, of a flow's chart and its links."""
    chart = {}
    if flow.matrix is not None:
        chart = {(things[i].name, things[j].name): flow.matrix[i][j] for i, j in np.argwhere(flow.matrix)}
    for link in flow.links:
        chart[link.source, link.target] = chart.get((link.source, link.target), 0) + link.volume
    return chart


def moving_cost(problem, layout):
    tolerance = 1e-6 * np.ptp(shapely.get_coordinates(outline(problem)), axis=0).max()
    pairs = zip(problem.departments, layout.blocks, strict=True)
    return sum(each.move_cost or 0 for each, block in pairs if has_moved(each, block, tolerance))


def reference_cost(problem, layout):
    """Straight from the formulas in docs/floor-plan.md, for direct trips and the default model of ratings."""
    points = {each.department: np.array([each.x + each.width / 2, each.y + each.height / 2]) for each in layout.blocks}
    points |= {door.name: np.array([door.x, door.y]) for door in problem.doors}
    sides = np.ptp(shapely.get_coordinates(outline(problem)), axis=0)

    def distance(first, second):
        return np.linalg.norm(points[first] - points[second], NORMS[problem.metric])

    chart = trips(problem.flow, [*problem.departments, *problem.doors])
    cost = sum(volume * distance(*pair) for pair, volume in chart.items()) + moving_cost(problem, layout)
    if problem.maintenance is None:
        return cost
    rated = sum((each.rating - 2) / 6 * distance(each.first, each.second) for each in problem.maintenance.ratings)
    widest = np.linalg.norm(sides, NORMS[problem.metric])
    return (cost / max(chart.values(), default=1) / 2 + problem.maintenance.weight * rated) / widest


def rich_hall(seed, size=10, metric="rectilinear"):
    """A planted hall with rules of every kind, which the planted layout keeps, and that layout."""
    problem, planted = planted_hall(seed, size, fill=0.7)
    rng, blocks = np.random.default_rng(seed), list(planted.blocks)
    # The leftmost block that can move is pushed against the wall, which its own cell has.
    edge = min(range(size // 8, size), key=lambda number: blocks[number].x)
    pushed = dataclasses.replace(blocks[edge], x=0)
    others = [*blocks[:edge], *blocks[edge + 1 :], *problem.obstacles]
    if on_wall := all(gaps(pushed, other).max() > 0 for other in others):
        blocks[edge] = pushed
    departments = []
    for number, (each, block) in enumerate(zip(problem.departments, blocks, strict=True)):
        sides, changes = (block.x, block.y, block.width, block.height), {"outside_wall": on_wall and number == edge}
        if rng.random() < 0.25:
            changes["zone"] = (block.x - 9, block.y - 9, block.width + 25, block.height + 18)
        if rng.random() < 0.3:
            changes |= {"upright": True} if each.width else {"min_side": 0.9 * min(sides[2:])}
        if seed % 2 and rng.random() < 0.8:
            changes |= {"current": sides, "move_cost": rng.choice([None, 300.0])}
        departments.append(dataclasses.replace(each, **changes))
    separations = []
    for first, second in rng.permutation(blocks)[:6].reshape(3, 2):
        gap = np.linalg.norm(gaps(first, second).clip(0), NORMS[metric])
        separations.append(
            (first.department, second.department, *rng.permutation([(0.8 * gap, None), (None, 1.2 * gap)])[0])
        )
    ratings = [("D3", "D4", 6), ("D5", "D6", 0), ("D7", "Gate", 5)]
    return dataclasses.replace(
        problem,
        departments=departments,
        doors=[("Gate", 0, 5)],
        flow=dataclasses.replace(problem.flow, links=[*problem.flow.links, ("Gate", "D2", 80)]),
        clearance=min(gaps(*pair).max() for pair in itertools.combinations(blocks, 2)),
        metric=metric,
        separations=separations,
        max_moves=3 if seed % 4 == 3 else None,
        maintenance=Maintenance(ratings=ratings, weight=2) if seed % 3 == 0 else None,
    ), FloorPlanLayout(blocks)


def enumerated_optimum(problem):
    """For a rectangle and rectilinear links: a linear program for each sequence pair and each turn of the footprints.

    Sequence pairs list all ways for blocks to be left of and below each other. Tangents stand in for the areas, so the
    result is a lower bound, within a millionth or so.
    """
    size, names = len(problem.departments), [each.name for each in problem.departments]
    links, doors = problem.flow.links, {door.name: (door.x, door.y) for door in problem.doors}
    unit = np.eye(4 * size + 2 * len(links))
    low, side, way = (
        unit[: 2 * size].reshape(size, 2, -1),
        unit[2 * size : 4 * size].reshape(size, 2, -1),
        unit[4 * size :],
    )
    rows = [
        (low[i, axis] + side[i, axis], (problem.width, problem.height)[axis]) for i in range(size) for axis in (0, 1)
    ]
    for number, (link, axis) in enumerate(itertools.product(links, (0, 1))):
        ends = [
            (0, doors[name][axis])
            if name in doors
            else (low[names.index(name), axis] + side[names.index(name), axis] / 2, 0)
            for name in (link.source, link.target)
        ]
        rows += [(sign * (ends[0][0] - ends[1][0]) - way[number], sign * (ends[1][1] - ends[0][1])) for sign in (1, -1)]
    choices = []
    for i, each in enumerate(problem.departments):
        corner = [(each.fixed.x,) * 2, (each.fixed.y,) * 2] if each.fixed else [(0, None)] * 2
        if rigid := each.fixed or (each if each.width else None):
            turns = [(rigid.width, rigid.height), (rigid.height, rigid.width)][: 1 if each.fixed or each.upright else 2]
            choices.append([(corner, [(length, length) for length in turn]) for turn in turns])
            continue
        least = np.sqrt(each.area / (each.max_aspect or 4))
        rows += [
            (-each.area / w * side[i, 0] - w * side[i, 1], -2 * each.area)
            for w in np.geomspace(least, each.area / least, 80)
        ]
        choices.append([(corner, [(least, None)] * 2)])
    costs = np.r_[np.zeros(4 * size), np.repeat([link.volume for link in links], 2)]
    best = np.inf
    for first, second, chosen in itertools.product(
        *[list(itertools.permutations(range(size)))] * 2, itertools.product(*choices)
    ):
        apart = []
        for i, j in itertools.combinations(second, 2):
            axis = int(first.index(i) > first.index(j))
            apart.append((low[i, axis] + side[i, axis] - low[j, axis], -problem.clearance))
        bounds = [each for part in (0, 1) for choice in chosen for each in choice[part]] + [(0, None)] * len(way)
        result = linprog(costs, *map(np.array, zip(*rows, *apart, strict=True)), bounds=bounds)
        best = min(best, result.fun) if result.success else best
    return best
