"""The three heuristics of Lim and Hwang, section 4, on the host and one move at a time as published."""

import itertools
import math
from collections import deque

import numpy as np

from jaxlayout.engine.run import ROUNDING, Run
from jaxlayout.families.rack.search.packing import Packing
from jaxlayout.families.rack.search.tuning import PUBLISHED_ANNEAL
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.solution import StopReason


def traffic(packing: Packing) -> tuple[Floats, Floats]:
    """DF and IF of Eq. 8 and 9: each machine's direct flow, and its flow via storage, which is two trips."""
    direct, _ = packing.rack._split_flows()
    return direct.sum(axis=0) + direct.sum(axis=1), 2 * packing.stored


def construct(packing: Packing) -> tuple[Indices, Indices] | None:
    """Section 4.1: an order and its openings, or None if it runs out of room.

    Where neither side has room, the paper shifts the block only for the last machine. We do so for any.
    """
    busiest, *others = np.argsort(-np.add(*traffic(packing)), kind="stable")
    if packing.first[busiest] > packing.last[busiest]:
        return None
    order = np.array([busiest])
    openings = np.clip(math.ceil(packing.rack.openings / 2), packing.first[order], packing.last[order])
    stored = packing.rack._split_flows()[1]
    for machine in others:
        sides = []
        for longer, spots in (
            (np.r_[machine, order], np.r_[openings[0] - packing.gaps[machine, order[0]], openings]),
            (np.r_[order, machine], np.r_[openings, openings[-1] + packing.gaps[order[-1], machine]]),
        ):
            if packing.overflow(longer) <= 0:
                shift = int(np.clip(0, packing.first[longer[0]] - spots[0], packing.last[longer[-1]] - spots[-1]))
                # Only the flows among the machines placed so far count.
                among = stored[longer[:, None], longer]
                unplaced = packing.stored[longer] - among.sum(axis=0) - among.sum(axis=1)
                cost = packing.cost_at(longer, spots + shift) - unplaced @ packing.travel[spots + shift]
                sides.append((shift != 0, cost, longer, spots + shift))
        if not sides:
            return None
        *_, order, openings = min(sides, key=lambda side: side[:2])
    return order, openings


def _swapped(order: Indices, i: int, j: int) -> Indices:
    order = order.copy()
    order[[i, j]] = order[[j, i]]
    return order


def _offer(packing: Packing, order: Indices, run: Run) -> None:
    if layout := packing.layout(order):
        run.offer(layout)


def _goes_on(run: Run) -> bool:
    if run.options.iterations is not None and run.iterations >= run.options.iterations:
        run.stop(StopReason.ITERATION_LIMIT)
    return not run.should_stop()


def best_interchange(packing: Packing, order: Indices, run: Run) -> Indices | None:
    """The order after the swap that saves most, or None. Packing it at its best offset is the side move."""
    cost = packing.cost(order)
    best, best_cost = None, cost * (1 - ROUNDING)
    for i, j in itertools.combinations(range(len(order)), 2):
        if run.should_stop():
            break
        run.evaluations += 1
        if (cost := packing.cost(swapped := _swapped(order, i, j))) < best_cost:
            best, best_cost = swapped, cost
    return best


def interchange(packing: Packing, order: Indices, run: Run) -> None:
    """Section 4.2. An iteration is an interchange."""
    while _goes_on(run):
        _offer(packing, order, run)
        if (better := best_interchange(packing, order, run)) is None:
            return
        order = better
        run.iterations += 1
        _offer(packing, order, run)


def anneal_as_published(packing: Packing, order: Indices, run: Run) -> None:
    """Section 4.3 with Table 11. An iteration is one random swap."""
    rng = np.random.default_rng(run.options.seed)
    pairs = list(itertools.combinations(range(len(order)), 2))
    epoch = math.ceil(PUBLISHED_ANNEAL.epoch_share * len(pairs))

    def neighbour() -> tuple[Indices, float]:
        run.evaluations += 1
        swapped = _swapped(order, *pairs[rng.integers(len(pairs))])
        return swapped, packing.cost(swapped)

    cost = packing.cost(order)
    changes = [neighbour()[1] - cost for _ in range(PUBLISHED_ANNEAL.least_sample)]
    rises = [change for change in changes if 0 < change < math.inf]
    temperature = -float(np.mean(rises or [0])) / math.log(PUBLISHED_ANNEAL.first_acceptance)
    accepted: deque[bool] = deque(maxlen=max(epoch, PUBLISHED_ANNEAL.least_sample))
    while len(accepted) < PUBLISHED_ANNEAL.least_sample or np.mean(accepted) >= PUBLISHED_ANNEAL.frozen_share:
        for _ in range(epoch):
            if not _goes_on(run):
                return
            run.iterations += 1
            swapped, new_cost = neighbour()
            passes = new_cost <= cost + temperature * rng.exponential()
            # A swap that changes nothing would keep the system from ever freezing.
            accepted.append(passes and not math.isclose(new_cost, cost, rel_tol=ROUNDING))
            if passes:
                order, cost = swapped, new_cost
                if cost < run.best_cost:
                    _offer(packing, order, run)
        temperature *= PUBLISHED_ANNEAL.cooling_ratio
