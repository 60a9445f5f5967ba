"""Whether a layout admits a loop at all, and why not. All of it runs on the host."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from jaxlayout.errors import InvalidInputError
from jaxlayout.problems.base import Indices
from jaxlayout.problems.guide_path import GuidePath
from jaxlayout.problems.guide_path.floor import Floor, Mask
from jaxlayout.problems.guide_path.loop import Loop, traced
from jaxlayout.run import Run

ADVICE = "Free a barred wall, close a gap or split a cell."
# HiGHS can't be interrupted, so it gets this long, and twice as long each time that is not enough.
FIRST_SLICE_SECONDS = 0.5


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
    for cell in np.flatnonzero(needed):
        needed[cell] = False
        needed[cell] = loop_through(problem._floor, needed, run) is not None or run.should_stop()
    if not needed.any():
        return f"No set of cells has a boundary that is one simple loop without a barred wall. {ADVICE}"
    together = "all of " if needed.sum() > 1 else ""
    return f"No one loop can reach {together}{problem._listed(np.flatnonzero(needed))}. {ADVICE}"


def loop_through(floor: Floor, needed: Mask, run: Run, gap: float = 0.5) -> Loop | None:
    """A loop that reaches the needed cells. None proves that there is none, unless the run has stopped.

    An integer program has a variable for each cell and each arc. While its answer falls into several
    cycles, cuts are added against them. With a `gap` of 0 and the time to close it, the loop is the shortest.
    """
    cells, arcs = floor.size + 1, len(floor.lengths)
    each = np.repeat(np.arange(arcs), 2)

    def incidence(ends: Indices, signs: tuple[int, int] = (1, 1)) -> Any:
        shape = arcs, max(cells, ends.max() + 1) if ends is floor.ends else cells
        return sparse.csr_array((np.tile(signs, arcs), (each, ends.ravel())), shape=shape)

    both, difference, one = incidence(floor.sides), incidence(floor.sides, (1, -1)), sparse.eye_array(arcs)

    def on_arcs(rows: Any, low: float, high: float = math.inf) -> Any:
        return LinearConstraint(sparse.hstack([sparse.csr_array((rows.shape[0], cells)), rows]), low, high)

    constraints = [
        # An arc is on the loop if just one of its sides is enclosed.
        LinearConstraint(sparse.block_array([[difference, one], [-difference, one], [both, -one]]), 0),
        LinearConstraint(sparse.hstack([both, one]), ub=2),
        on_arcs(incidence(floor.ends).T, 0, 2),
        on_arcs(sparse.vstack([both.T.tocsr()[np.flatnonzero(needed)], np.ones((1, arcs))]), 1),
    ]
    costs = np.concatenate([np.zeros(cells), floor.lengths / floor.lengths.max()])
    bounds = Bounds(0, np.concatenate([np.arange(cells) < floor.size, ~floor.barred]))
    seconds = FIRST_SLICE_SECONDS if gap else math.inf
    while not run.should_stop():
        options = {"time_limit": max(min(seconds, run.remaining), 1e-3), "mip_rel_gap": gap}
        result = milp(costs, integrality=1, bounds=bounds, constraints=constraints, options=options)
        if result.status == 2:
            return None
        if result.x is None:
            seconds *= 2
            continue
        inside = result.x[:cells] > 0.5
        try:
            return traced(floor, inside)
        except InvalidInputError:
            constraints += [on_arcs(*cuts) for cuts in _cuts(floor, needed, floor.on_loop(inside))]
    return None


def _cuts(floor: Floor, needed: Mask, used: Mask) -> list[tuple[Any, float]]:
    """For each cycle: a loop that uses one of its arcs, and goes elsewhere too, leaves its vertices twice."""
    label = _components(len(floor.points), floor.ends[used])
    cuts: list[tuple[Any, float]] = []
    for cycle in np.unique(label[floor.ends[used]]):
        ends_within = (label[floor.ends] == cycle).sum(axis=1)
        own = np.flatnonzero(used & (ends_within == 2))
        rows = np.tile(np.float64(ends_within == 1), (len(own), 1))
        rows[np.arange(len(own)), own] -= 2
        missed = np.setdiff1d(np.flatnonzero(needed), floor.sides[own])
        if len(missed):
            chords = [(ends_within == 2) & (floor.sides == cell).any(axis=1) for cell in missed]
            rows += 2 * min(chords, key=np.sum)
        else:
            rows[:, (used & (ends_within == 0)).argmax()] -= 2
        cuts.append((sparse.csr_array(rows), 0 if len(missed) else -2))
    return cuts


def quick_loop(problem: GuidePath) -> Loop | None:
    """Some feasible loop, by a short greedy walk that keeps the boundary simple. It may find none."""
    floor, served, rng = problem._floor, problem._served, np.random.default_rng(0)
    counts, starts = floor.arc_counts()[:-1], floor.first_edge[:-1]
    degree, shared = counts.sum(axis=1), counts[floor.across % floor.size, floor.owner]
    reaches = np.append(served, False)[floor.across] / np.maximum(shared, 1)
    inside = np.zeros(floor.size + 1, dtype=bool)
    for step in range(1000 + 4 * floor.size):
        own, here, beyond = inside[floor.owner], inside[floor.across], inside[floor.diagonal]
        ahead, joins = here[floor.following], np.where(own == here, 1, -1)
        contact = np.add.reduceat(np.intp(joins < 0), starts)
        if inside.any() and contact[served].all() and not floor.barred[floor.arc[joins < 0]].any():
            return traced(floor, inside)
        # The counts of kernels/guide_path/region.py, for all cells at once.
        before = np.append(contact, 0)[floor.across]
        missed = reaches * (np.intp(before + joins * shared == 0) - (before == 0))
        faults = np.add.reduceat(missed + joins * floor.barred[floor.arc], starts)
        faults += served * (np.intp(contact == degree) - (contact == 0))
        pinches = np.add.reduceat(np.intp((here == ahead) & (here != beyond) & (joins > 0)), starts)
        runs = np.add.reduceat(np.intp((here | beyond | ahead) & ~here), starts)
        allowed = (pinches == 0) & (runs == int(step > 0))
        # Growing is preferred, since cells far away are reached no other way.
        scores = faults + 0.5 * inside[:-1] - 0.3 * rng.gumbel(size=floor.size)
        if not allowed.any():
            break
        inside[np.where(allowed, scores, np.inf).argmin()] ^= True
    return None
