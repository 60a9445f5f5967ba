"""Quick proofs that a floor plan has no layout. Each gives the reason, with its figures."""

from collections.abc import Iterator

import numpy as np

from jaxlayout.families.floor_plan.boxes import TOLERANCE, common, gaps, grown, overhang, sides_of
from jaxlayout.families.floor_plan.driving.ways import width_of
from jaxlayout.families.floor_plan.faults import described, own_faults, pair_faults
from jaxlayout.families.floor_plan.problem import FloorPlanProblem
from jaxlayout.families.floor_plan.records import Transport
from jaxlayout.model.arrays import Floats, Mask
from jaxlayout.model.checks import shown
from jaxlayout.model.geometry import way

LISTED_NAMES = 8


def listed(problem: FloorPlanProblem, chosen: Mask) -> str:
    names = [shown(problem._names[number]) for number in np.flatnonzero(chosen).tolist()]
    more = f" and {len(names) - LISTED_NAMES} more" * (len(names) > LISTED_NAMES)
    return ", ".join(names[:LISTED_NAMES]) + more


def may_stay(problem: FloorPlanProblem) -> Mask:
    """The departments whose current block breaks no rule of their own, nor one with a fixed block."""
    # Every sizing pass asks.
    if "_may_stay" not in vars(problem):
        problem._set(_may_stay=_sound_today(problem))
    return problem._may_stay


def _sound_today(problem: FloorPlanProblem) -> Mask:
    needs = problem._needs
    allowed = ~np.isnan(needs.current[:, 0])
    if allowed.any():
        allowed[[fault.departments[0] for fault in own_faults(problem, needs.current)]] = False
        for fault in pair_faults(problem, needs.standing):
            pair = np.array(fault.departments)
            allowed[pair[~needs.fixed[pair] & needs.fixed[pair[::-1]]]] = False
    allowed.flags.writeable = False
    return np.asarray(allowed)


def _least_sizes(problem: FloorPlanProblem) -> tuple[Floats, Floats]:
    """Each department's least area and sides. One that stays may be a little smaller than it asks for."""
    needs, stays = problem._needs, may_stay(problem) & problem._needs.soft
    today = np.where(stays[:, None], needs.current[:, 2:], np.inf)
    return np.minimum(needs.area, today.prod(axis=1)), np.minimum(needs.least_sides, today)


def reasons(problem: FloorPlanProblem) -> Iterator[str]:
    fixed = problem._needs.fixed_blocks
    for fault in (*own_faults(problem, fixed), *pair_faults(problem, fixed)):
        yield f"A fixed block breaks a rule: {fault.words}."
    yield from _too_much_area(problem)
    yield from _without_room(problem)
    yield from _no_room_to_drive(problem)
    yield from _separations(problem)
    yield from _too_many_moves(problem)


def _too_much_area(problem: FloorPlanProblem) -> Iterator[str]:
    needs, building = problem._needs, problem._building
    taken, areas = grown(needs.zones[needs.fixed], problem.clearance), _least_sizes(problem)[0]
    zones = common(needs.zones, building.bounds)
    for zone in (building.bounds, *np.unique(zones[~needs.fixed], axis=0)):
        members = ~needs.fixed & (overhang(zones, zone) <= 0)
        need, free = areas[members].sum(), building.free_area(zone, taken)
        if need * (1 - TOLERANCE) > free * (1 + TOLERANCE):
            where = "the building" if zone is building.bounds else "their zone"
            who = "The departments" if zone is building.bounds else f"The departments {listed(problem, members)}"
            beside = " beside the fixed ones" * bool(len(taken))
            supply = f"{where} has {free:.10g} free{beside}"
            yield f"{who} need an area of {need:.10g}, and {supply}: {need - free:.6g} too little."
    # With half of the clearance around each, the blocks still don't overlap.
    padded = ((np.sqrt(areas) + problem.clearance) ** 2).sum()
    room = (sides_of(building.bounds) + problem.clearance).prod()
    if padded * (1 - TOLERANCE) > room * (1 + TOLERANCE):
        yield (
            f"With a clearance of {problem.clearance:g} the departments need an area of at least {padded:.6g}, "
            f"and there is at most {room:.6g}."
        )


def _no_room_to_drive(problem: FloorPlanProblem) -> Iterator[str]:
    """Aisles take at least the floor that one vehicle stands on. Nothing more is proved about them."""
    if problem.transport is not Transport.AISLES or problem.size < 2 or problem.main_aisles:
        return
    building, need = problem._building, _least_sizes(problem)[0].sum()
    free, vehicle = building.free_area(building.bounds, np.empty((0, 4))), width_of(problem) ** 2
    if (need + vehicle) * (1 - 10 * TOLERANCE) > free + 4 * building.tolerance * building.longer_side:
        yield (
            f"The departments need an area of {need:.10g} of the {free:.10g} that is free, and a vehicle alone "
            f"stands on {vehicle:g}: at least {need + vehicle - free:.6g} too little. {floor_for_aisles(problem)[:-1]}"
        )


def floor_for_aisles(problem: FloorPlanProblem) -> str:
    """An estimate, and no proof: each department has its shortest side on an aisle, and faces another."""
    needs, building = problem._needs, problem._building
    spare = building.free_area(building.bounds, np.empty((0, 4))) - needs.area.sum()
    # Departments on main aisles need no further floor.
    if problem.main_aisles:
        return f"Beside the main aisles, the departments leave an area of {max(spare, 0):.0f}. "
    aisles = needs.least_sides.min(axis=1).sum() / 2 * width_of(problem)
    lack = f", so about {aisles - spare:.0f} is lacking" * bool(aisles - spare >= 1)
    need = f"Aisles {width_of(problem):g} wide take an area of about {aisles:.0f} or more"
    return f"{need}, and the departments leave {max(spare, 0):.0f}{lack}. "


def holds(problem: FloorPlanProblem, number: int, rooms: Floats) -> Mask:
    """Which of the boxes `rooms` have a place in its zone for this department."""
    needs = problem._needs
    sides = sides_of(common(rooms, needs.zones[number])) + 2 * problem._building.tolerance
    least = needs.least_sides[number] * (1 - TOLERANCE)
    fits = (sides >= least).all(axis=1) | (needs.turns[number] & (sides >= least[::-1]).all(axis=1))
    return np.asarray(fits & (sides.prod(axis=1) >= needs.area[number] * (1 - TOLERANCE)))


def _without_room(problem: FloorPlanProblem) -> Iterator[str]:
    needs, building = problem._needs, problem._building
    rooms = building.rooms(grown(needs.zones[needs.fixed], problem.clearance))
    for number in np.flatnonzero(~needs.fixed & ~may_stay(problem)).tolist():
        department, fits = problem.departments[number], holds(problem, number, rooms)
        where = f"its zone, {described(department.zone)}" if department.zone else "the building"
        width, height = needs.least_sides[number]
        shape = f"a footprint of {width:g} × {height:g}" + ", upright" * department.upright
        if needs.soft[number]:
            shape = f"an area of {needs.area[number]:g} with sides of at least {width:.6g}"
        within = common(rooms, needs.zones[number])
        if not fits.any():
            sides = np.vstack([sides_of(within).clip(0), (0, 0)])
            across, up = sides[sides.prod(axis=1).argmax()]
            largest = f"The largest free rectangle there is {across:.6g} × {up:.6g}."
            yield f"{shown(department.name)} needs {shape}, which fits nowhere in {where}. {largest}"
        elif (
            department.outside_wall and gaps(within[fits, None], building.walls).max(axis=2).min() > building.tolerance
        ):
            yield f"{shown(department.name)} needs an outside wall, and no place for it in {where} touches one."


def _separations(problem: FloorPlanProblem) -> Iterator[str]:
    needs, tolerance = problem._needs, 4 * problem._building.tolerance
    zones = common(needs.zones, problem._building.bounds)
    least_sides = _least_sizes(problem)[1]
    least_sides = np.where(needs.turns[:, None], least_sides.min(axis=1, keepdims=True), least_sides)

    def length(sides: Floats) -> float:
        across, up = sides.clip(0)
        return float(way(across, up, problem.metric))

    for (first, second), (least, most) in problem._ranges.items():
        pair, one, other = (
            f"{shown(problem._names[first])} and {shown(problem._names[second])}",
            *zones[[first, second]],
        )
        spans = np.maximum(one[2:] - other[:2], other[2:] - one[:2]) - least_sides[[first, second]].sum(axis=0)
        if least > (widest := length(spans)) + tolerance:
            yield f"{pair} must be at least {least:g} apart, and there is room for at most {widest:.6g}."
        closest = max(problem.clearance, length(gaps(one, other)))
        if most < closest - tolerance:
            yield f"{pair} must be at most {most:g} apart, and the clearance or their zones make it {closest:.6g}."


def _too_many_moves(problem: FloorPlanProblem) -> Iterator[str]:
    if problem.max_moves is None:
        return
    current, stays = problem._needs.current, may_stay(problem)
    forced = ~np.isnan(current[:, 0]) & ~stays
    # Of each pair in conflict one must move, so pairs without a common member need a move each.
    involved, count = forced.copy(), int(forced.sum())
    for fault in pair_faults(problem, current):
        if not involved[list(fault.departments)].any():
            involved[list(fault.departments)], count = True, count + 1
    if count > problem.max_moves:
        yield (
            f"Today's blocks of {listed(problem, involved)} break rules, so at least {count} must move, "
            f"and max_moves is {problem.max_moves}."
        )
