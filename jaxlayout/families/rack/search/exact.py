"""Branch and bound over orders from left to right (Lim and Hwang, section 3), on the host.

Nodes are opened in batches. Of those with the same machines, the same last one and the same opening, only the
cheapest is kept, since the rest of the cost can't tell them apart.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxlayout.engine.run import Run
from jaxlayout.families.rack.search.bounds import Bounds
from jaxlayout.families.rack.search.packing import Packing
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.model.solution import StopReason

MAX_MACHINES = 60
# Opening a batch makes arrays of about this many numbers.
BATCH_ENTRIES = 2**24


class Nodes(NamedTuple):
    orders: Indices
    openings: Indices
    """Of the last machine."""
    costs: Floats
    """The placed machines' travel via storage, and all direct travel up to the last opening."""
    bounds: Floats

    def pick(self, which: np.ndarray | slice) -> "Nodes":
        return Nodes(self.orders[which], self.openings[which], self.costs[which], self.bounds[which])


def branch_and_bound(packing: Packing, run: Run, node_limit: int | None) -> None:
    """Proves the optimum, or leaves `run` with the best layout and a lower bound. A node is an iteration."""
    bounds = Bounds(packing)
    stack: list[Nodes] = []
    batch = max(1, BATCH_ENTRIES // packing.size**3)

    def settle(nodes: Nodes) -> None:
        if not len(nodes.costs):
            return
        if nodes.orders.shape[1] == packing.size:
            if layout := packing.layout(nodes.orders[nodes.costs.argmin()].astype(np.intp)):
                run.offer(layout)
            return
        nodes = _bounded(nodes, bounds)
        run.evaluations += len(nodes.costs)
        kept = np.flatnonzero(nodes.bounds < run.best_cost)
        nodes = nodes.pick(kept[np.argsort(nodes.bounds[kept], kind="stable")])
        stack.extend(nodes.pick(slice(start, start + batch)) for start in reversed(range(0, len(kept), batch)))

    every = np.arange(packing.rack.openings + 1)
    machines, openings = np.nonzero((every >= packing.first[:, None]) & (every <= packing.last[:, None]))
    costs = packing.stored[machines] * packing.travel[openings]
    settle(Nodes(machines[:, None].astype(np.int8), openings, costs, costs))
    while stack and not run.should_stop():
        if node_limit is not None and run.iterations >= node_limit:
            run.stop(StopReason.ITERATION_LIMIT)
            break
        nodes = stack.pop()
        nodes = nodes.pick(nodes.bounds < run.best_cost)
        run.iterations += len(nodes.costs)
        settle(_children(nodes, packing))

    open_bound = min((float(nodes.bounds[0]) for nodes in stack), default=math.inf)
    if open_bound < run.best_cost:
        run.raise_lower_bound(open_bound)
    elif run.best:
        run.prove_optimal()
    else:
        rack = packing.rack
        length = f"{rack.openings * rack.opening_width:g} ({rack.openings} openings)"
        run.prove_infeasible(f"In every order the machines need more than the rack's length of {length}.")


def _placed(orders: Indices, size: int) -> np.ndarray:
    placed = np.zeros((len(orders), size), dtype=bool)
    np.put_along_axis(placed, orders.astype(np.intp), True, axis=1)
    return placed


def _children(nodes: Nodes, packing: Packing) -> Nodes:
    placed = _placed(nodes.orders, packing.size)
    crossing = ((placed @ packing.weight) * ~placed).sum(axis=1)
    gaps = packing.gaps[nodes.orders[:, -1]]
    parents, machines = np.nonzero(~placed & (nodes.openings[:, None] + gaps <= packing.last))
    gaps = gaps[parents, machines]
    openings = nodes.openings[parents] + gaps
    costs = nodes.costs[parents] + gaps * crossing[parents] + packing.stored[machines] * packing.travel[openings]
    orders = np.column_stack([nodes.orders[parents], machines.astype(np.int8)])
    return Nodes(orders, openings, costs, nodes.bounds[parents])


def _bounded(nodes: Nodes, bounds: Bounds) -> Nodes:
    """The nodes that no other one dominates, with their own bounds."""
    sets, last = (1 << nodes.orders.astype(np.int64)).sum(axis=1), nodes.orders[:, -1].astype(np.intp)
    rank = np.lexsort((nodes.costs, nodes.openings, last, sets))
    new_kind = np.r_[True, (np.diff(sets[rank]) != 0) | (np.diff(last[rank]) != 0)]
    cheapest = new_kind | np.r_[True, np.diff(nodes.openings[rank]) != 0]
    kinds, nodes, all_orders = rank[new_kind], nodes.pick(rank[cheapest]), nodes.orders
    placed = _placed(all_orders[kinds], bounds.packing.size)
    to_come = bounds.to_come(placed, last[kinds], new_kind[cheapest].cumsum() - 1, nodes.openings)
    return nodes._replace(bounds=np.maximum(nodes.bounds, nodes.costs + to_come))
