"""Whether a layout admits a loop at all, and why not. All of it runs on the host."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from jaxlayout.engine.run import Run
from jaxlayout.families.guide_path import GuidePath
from jaxlayout.families.guide_path.floor import Floor, Mask
from jaxlayout.families.guide_path.loop import Circuit, traced
from jaxlayout.model.arrays import Indices

ADVICE = "Free a barred wall, close a gap or split a cell."
# HiGHS can't be interrupted, so it gets this long, and twice as long each time that is not enough.
FIRST_SLICE_SECONDS = 0.5
INFEASIBLE = 2


def _components(count: int, pairs: Indices) -> Indices:
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def plain_obstacle(problem: GuidePath) -> str | None:
    """The reason, if gaps or barred walls cut some cells off from the others."""
    floor = problem._floor
    # Both sides of a barred arc are enclosed or neither is, and the outside never is.
    tied = _components(floor.size + 1, floor.sides[floor.barred])
    free = tied != tied[-1]
    if not free.any():
        fault = "Barred walls tie every cell to the outside, so no loop can enclose any"
        served = np.flatnonzero(problem._served)
        return f"{fault}{f' or reach {problem._listed(served)}' if len(served) else ''}. {ADVICE}"
    zone = _components(floor.size + 1, floor.sides[free[floor.sides].all(axis=1)])
    usable = floor.sides[tied[floor.sides[:, 0]] != tied[floor.sides[:, 1]]]
    reach = np.zeros((floor.size + 1, floor.size + 1), dtype=bool)
    reach[zone[usable][:, :, None], usable[:, None, :]] = True
    reach = reach[np.unique(zone[free]), :-1] & problem._served
    if (nowhere := problem._served & ~reach.any(axis=0)).any():
        return f"No loop can reach {problem._listed(np.flatnonzero(nowhere))}: walls are barred. {ADVICE}"
    if (apart := problem._served & ~reach[reach.sum(axis=1).argmax()]).any():
        cells = problem._listed(np.flatnonzero(apart))
        return f"No loop through the other cells can reach {cells}: gaps or barred walls lie between. {ADVICE}"
    return None


def conflict(problem: GuidePath, run: Run) -> str:
    """Names a few cells that no one loop reaches, for a problem that is known to have no loop."""
    needed = problem._served.copy()
    # Cells are let go while the rest still have no loop: half of them at a time, and at last one by one.
    width = int(needed.sum())
    while width:
        cells = np.flatnonzero(needed)
        for first in range(0, len(cells), width):
            group = cells[first : first + width]
            needed[group] = False
            needed[group] = loop_through(problem._floor, needed, run) is not None or run.should_stop()
        width //= 2
    if not needed.any():
        return f"No set of cells has a boundary that is one simple loop without a barred wall. {ADVICE}"
    together = "all of " if needed.sum() > 1 else ""
    return f"No one loop can reach {together}{problem._listed(np.flatnonzero(needed))}. {ADVICE}"


def loop_through(floor: Floor, needed: Mask, run: Run) -> Circuit | None:
    """A loop that reaches the needed cells. None proves that there is none, unless the run has stopped."""
    if run.should_stop():
        return None
    if loop := quick_loop(floor, needed):
        return loop
    program, seconds = _integer_program(floor, needed), FIRST_SLICE_SECONDS
    while not run.should_stop():
        result = milp(**program, options={"time_limit": max(min(seconds, run.remaining), 1e-3)})
        if result.x is not None:
            return traced(floor, result.x[: floor.size + 1] > 0.5)
        if result.status == INFEASIBLE:
            break
        seconds *= 2
    return None


def _integer_program(floor: Floor, needed: Mask) -> dict[str, Any]:
    """The enclosed cells must be one piece, since one of them can supply all the others, and have no hole."""
    cells, arcs, vertices = floor.size + 1, len(floor.lengths), len(floor.points)
    # The unknowns: enclosed cells, arcs on the loop, vertices within it, supplies across arcs, the source.
    sizes = [cells, arcs, vertices, arcs, cells]
    unknowns = sparse.eye_array(sum(sizes), format="csr")
    enclosed, on_loop, within, supply, source = (
        unknowns[first:last] for first, last in pairwise(np.cumsum([0, *sizes]))
    )
    left, right = (enclosed[side] for side in floor.sides.T)
    inner = (left + right - on_loop) / 2
    by_cell = [sparse.eye_array(cells, format="csr")[side].T for side in floor.sides.T]
    by_vertex = sum(sparse.eye_array(vertices, format="csr")[end].T for end in floor.ends.T)
    at_least_zero = [
        # An arc is on the loop if just one of its sides is enclosed.
        *(on_loop + left - right, on_loop + right - left, inner),
        *(enclosed[side] - within[end] for side in floor.sides.T for end in floor.ends.T),
        *(cells * inner + supply, cells * inner - supply, enclosed - source),
        (by_cell[0] - by_cell[1]) @ supply + cells * source - enclosed,
    ]
    constraints = [
        LinearConstraint(sparse.vstack(at_least_zero), 0),
        LinearConstraint(sparse.vstack([left + right + on_loop, by_vertex @ on_loop]), ub=2),
        LinearConstraint(source.sum(axis=0), 1, 1),
        # Euler's formula: this is pieces less holes.
        LinearConstraint(enclosed.sum(axis=0) - inner.sum(axis=0) + within.sum(axis=0), 1),
        LinearConstraint((by_cell[0] + by_cell[1]) @ on_loop, np.append(needed, False)),
    ]
    highest = (
        np.arange(cells) < floor.size,
        ~floor.barred,
        np.ones(vertices),
        np.full(arcs, cells),
        np.ones(cells),
    )
    return {
        "c": np.zeros(sum(sizes)),
        "integrality": np.repeat([1, 1, 0, 0, 1], sizes),
        "bounds": Bounds(np.repeat([0, 0, 0, -cells, 0], sizes), np.concatenate(highest)),
        "constraints": constraints,
    }


def quick_loop(floor: Floor, served: Mask, start: Mask | None = None, steps: int | None = None) -> Circuit | None:
    """Some feasible loop, by a short greedy walk that keeps the boundary simple. It may find none.

    `start` holds the enclosed cells of a simple loop to begin with.
    """
    rng = np.random.default_rng(0)
    counts, starts = floor.arc_counts(), floor.first_edge[:-1]
    degree, shared = counts[:-1].sum(axis=1), counts[floor.owner, floor.across]
    reaches = np.append(served, False)[floor.across] / shared
    inside = np.zeros(floor.size + 1, dtype=bool) if start is None else start.copy()
    for _ in range(steps or 1000 + 4 * floor.size):
        own, here, beyond = inside[floor.owner], inside[floor.across], inside[floor.diagonal]
        ahead, joins = here[floor.following], np.where(own == here, 1, -1)
        contact = np.add.reduceat(np.intp(joins < 0), starts)
        if inside.any() and contact[served].all() and not floor.barred[floor.arc[joins < 0]].any():
            return traced(floor, inside)
        # The counts of kernels/region.py, for all cells at once.
        before = np.append(contact, 0)[floor.across]
        missed = reaches * (np.intp(before + joins * shared == 0) - (before == 0))
        faults = np.add.reduceat(missed + joins * floor.barred[floor.arc], starts)
        faults += served * (np.intp(contact == degree) - (contact == 0))
        pinches = np.add.reduceat(np.intp((here == ahead) & (here != beyond) & (joins > 0)), starts)
        runs = np.add.reduceat(np.intp((here | beyond | ahead) & ~here), starts)
        allowed = (pinches == 0) & (runs == int(inside.any()))
        # Growing is preferred, since cells far away are reached no other way.
        scores = faults + 0.5 * inside[:-1] - 0.3 * rng.gumbel(size=floor.size)
        if not allowed.any():
            break
        inside[np.where(allowed, scores, np.inf).argmin()] ^= True
    return None
