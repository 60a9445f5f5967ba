"""A floor plan as the padded arrays of its lattice space."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxlayout.families.floor_plan.driving.ways import reach_of
from jaxlayout.families.floor_plan.problem import MAX_DOORS, FloorPlanProblem
from jaxlayout.families.floor_plan.search.impossible import may_stay
from jaxlayout.families.floor_plan.search.lattice.coding import LatticeCoding
from jaxlayout.families.floor_plan.search.lattice.hall import ROUNDING, Hall, LatticeBounds
from jaxlayout.families.floor_plan.search.lattice.space import LatticeSpace
from jaxlayout.families.floor_plan.search.site import Blocks
from jaxlayout.families.floor_plan.search.sketching.sketches import Sketch
from jaxlayout.families.floor_plan.search.tuning import LATTICE
from jaxlayout.kernels.padding import padded, real, tamed, whole
from jaxlayout.model.arrays import Floats

SEED_PLACES = 16


def _bounds(coding: LatticeCoding) -> LatticeBounds:
    lattice, problem, free, steps = coding.lattice, coding.problem, coding.scaled.free, coding.steps
    area = np.where(problem._needs.soft, lattice.area, problem._needs.area / lattice.step**2)
    halves = [area / 4 / steps**2, lattice.widths(problem) / 2 / steps]
    table = np.tile([1, 1, 1, 0, *lattice.inward(problem._building.bounds) / steps, 1], (coding.bucket, 1))
    table[: len(free)] = np.column_stack(
        [*halves, ~problem._needs.soft, lattice.zones / steps, lattice.shortest / 2 / steps]
    )[free]
    *columns, lowest = (padded(each, coding.bucket) for each in table.T)
    return LatticeBounds(*columns, padded(np.full(coding.bucket, 0.5 / steps), coding.bucket), lowest)  # type: ignore[call-arg]


def _weights(coding: LatticeCoding) -> tuple[Floats, Floats]:
    """[point, point]: what is driven, and what goes straight. Even the way between two that stand still can change."""
    scaled, none = coding.scaled, np.zeros_like(coding.scaled.weights)
    if not coding.is_driven:
        return none, scaled.weights
    among, factor = np.ix_(scaled.order, scaled.order), scaled.length / scaled.unit * (1 - np.eye(coding.points))
    weights = {name: tamed((each + each.T)[among] * factor) for name, each in coding.problem._weights().items()}
    return weights["handling"], weights.get("maintenance", none)


def _void_groups(problem: FloorPlanProblem) -> tuple[Floats, Floats, Floats]:
    building = problem._building
    return (
        building.as_voids(np.vstack([building.outside, building.obstacles[: len(problem.obstacles)]])),
        building.as_voids(problem._main_aisles),
        problem._columns,
    )


def hall_of(coding: LatticeCoding, is_packing: bool = False) -> Hall:
    """For packing, the flows and the costs of moving count next to nothing, and all departments push alike."""
    problem, scaled, bucket = coding.problem, coding.scaled, coding.bucket
    needs, order, free, length = problem._needs, scaled.order, scaled.free, scaled.length
    share = LATTICE.packing_flows if is_packing else 1
    flows, pulls = (share * each for each in _weights(coding))
    forces = np.abs(flows + pulls).sum(axis=1) + (LATTICE.packing_force if is_packing else LATTICE.least_force)
    forces[: len(free)] *= np.where(needs.soft[free], 1, LATTICE.rigid_force)
    usual_force = forces[: len(free)].mean()
    forces[len(free) : problem.size] = LATTICE.standing_force * usual_force
    groups = _void_groups(problem)
    voids = coding.inward(np.vstack(groups))
    # Off a planner's grid, the host can close a gap to a wall, or between two that must touch.
    site, slack = scaled.site(bucket), ROUNDING if problem.grid == coding.lattice.step else 0.99 / coding.steps
    is_held = coding.has_home & problem._leaving_counts()
    needs_way = ((order < problem.size) & (problem.size > 1)) | (
        (problem._loads + problem._loads.T).sum(axis=1)[order] > 0
    )
    forced = int((~np.isnan(needs.current[:, 0]) & ~may_stay(problem)).sum())
    homes = np.vstack(
        [coding.inward(coding.homes[free]), np.zeros((coding.points - len(free), 4)), coding.swept(coding.pinned)]
    )
    return Hall(
        site=replace(site, ranges=padded(np.maximum(site.ranges, [0, slack - ROUNDING]), *site.ranges.shape)),
        blocks=whole(problem.size),
        points=whole(coding.points),
        pitch=real(1 / coding.steps),
        half_aisle=real(coding.half_aisle),
        # Nothing may stand between a stop and its block, and no block fits into a gap narrower than itself.
        reach=real(min(reach_of(problem), 0.99 * needs.least_sides.min()) / length if coding.is_driven else 0),
        clearance=real(problem.clearance / length),
        wall_slack=real(slack),
        flows=padded(flows, bucket, bucket),
        partners=padded(np.argsort(flows == 0, axis=1, kind="stable"), bucket, bucket, dtype=np.int32),
        partner_counts=padded((flows > 0).sum(axis=1), bucket, dtype=np.int32),
        pulls=padded(pulls, bucket, bucket),
        needs_way=padded(needs_way, bucket),
        # What stays is served as it is today.
        frontage=padded(~is_held[free] * LATTICE.frontage * coding.half_aisle, bucket),
        forces=padded(np.r_[forces, np.full(bucket - coding.points, LATTICE.aisle_force * usual_force)], bucket),
        bounds=_bounds(coding),
        on_wall=padded(needs.on_wall[free], bucket),
        homes=Blocks(*(padded(each, bucket) for each in homes.T)),
        pinned=whole(len(coding.pinned)),
        has_home=padded(coding.has_home[free], bucket),
        is_held=padded(is_held[free], bucket),
        move_costs=padded(share * (needs.move_cost * problem._scale / scaled.unit)[free], bucket),
        max_moves=real(len(free) if problem.max_moves is None else problem.max_moves - forced),
        voids=Blocks(*(padded(each, max(64, 1 << (len(voids) - 1).bit_length())) for each in voids.T)),
        void_ends=padded(np.cumsum([len(each) for each in groups]), 3, dtype=np.int32),
        void_force=real(LATTICE.standing_force * usual_force),
        door_places=8 if len(problem._doors) <= 8 else MAX_DOORS,
        is_driven=coding.is_driven,
    )


def lattice_space(
    coding: LatticeCoding, seeds: Sequence[Sketch], warmth: float, is_packing: bool = False
) -> LatticeSpace:
    """`seeds` are fitted sketches."""
    genomes = np.array([coding.genome(each) for each in seeds[:SEED_PLACES]])
    return LatticeSpace(
        size=whole(1),
        hall=hall_of(coding, is_packing),
        seeds=padded(genomes, SEED_PLACES, 4, coding.bucket, dtype=np.int32),
        seed_count=whole(len(genomes)),
        warmth=real(warmth),
        shoves=whole(min(math.ceil(LATTICE.shoves * coding.scaled.movable) + 2, coding.bucket - 1)),
    )
