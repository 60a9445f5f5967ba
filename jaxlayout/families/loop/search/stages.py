"""The paper's two stages: order the groups, then the facilities within each.

Flow between groups depends only on the groups' order, so these are independent problems. Each splits further
into its strongly connected components, which stand in the order of the flow between them. That generalises
the paper's peeling of sinks and sources (section 3.2.1). The components of more than one member are the cores
left to search.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from jaxlayout.families.loop.problem import Loop, LoopLayout
from jaxlayout.model.arrays import Floats, Indices


class Core(NamedTuple):
    """Blocks, or facilities of one block, that flow to each other in circles."""

    members: Indices
    chart: Floats
    of_blocks: bool


@dataclass(frozen=True)
class Stages:
    loop: Loop
    cores: list[Core]
    block_ranks: Indices
    facility_ranks: Indices
    """Within the facility's block. The members of a core have consecutive ranks."""

    def joint_chart(self) -> Floats:
        """All cores as one problem. Nothing flows between them, so only the order within each matters."""
        return np.asarray(block_diag(*(core.chart for core in self.cores)))

    def split(self, joint_order: Indices) -> list[Indices]:
        edges = np.cumsum([0, *(len(core.members) for core in self.cores)])
        pairs = pairwise(edges)
        return [joint_order[(joint_order >= low) & (joint_order < high)] - low for low, high in pairs]

    def joint_order(self, layout: LoopLayout) -> Indices:
        """The inverse of `split` and `layout`, as far as the cores go."""
        positions = np.argsort(self.loop._order(layout))
        block_positions = np.empty_like(self.block_ranks)
        block_positions[self.loop._blocks] = positions
        orders: list[int] = []
        for core in self.cores:
            orders.extend(len(orders) + np.argsort((block_positions if core.of_blocks else positions)[core.members]))
        return np.array(orders)

    def layout(self, orders: list[Indices]) -> LoopLayout:
        """The loop's layout, given an order of each core."""
        block_ranks, facility_ranks = self.block_ranks.copy(), self.facility_ranks.copy()
        for core, order in zip(self.cores, orders, strict=True):
            ranks = block_ranks if core.of_blocks else facility_ranks
            ranks[core.members[order]] = np.sort(ranks[core.members])
        order = np.lexsort((facility_ranks, block_ranks[self.loop._blocks]))
        assert self.loop._follows_group_order(order)
        return self.loop._layout(order)


def stages_of(loop: Loop, *, net: bool) -> Stages:
    """With `net`, flows both ways cancel first, which leaves smaller cores than the paper's rule does."""
    blocks, chart = loop._blocks, loop._chart
    count = int(blocks.max()) + 1
    sums = np.bincount((blocks[:, None] * count + blocks).ravel(), chart.ravel())
    between = sums.astype(np.float64).reshape(count, count)
    cores: list[Core] = []

    def ordered(members: Indices, flows: Floats, of_blocks: bool, may_turn: bool = net) -> Indices:
        among = flows[members[:, None], members] * (1 - np.eye(len(members)))
        order = []
        for part in _components(among > among.T if net else among > 0):
            within = among[part[:, None], part]
            if may_turn and len(part) > 1 and np.array_equal(within.sum(axis=0), within.sum(axis=1)):
                # Each receives what it sends, as on closed routes. Taking the first to the end then costs nothing,
                # so any one may be first, and fixing it spares the search all the rotations of each order.
                first = int(np.abs(within - within.T).sum(axis=1).argmax())
                order += [
                    members[part[[first]]],
                    ordered(members[np.delete(part, first)], flows, of_blocks, False),
                ]
                continue
            order.append(members[part])
            if len(part) > 1:
                cores.append(Core(members[part], within, of_blocks))
        return np.concatenate(order)

    block_order = np.concatenate([ordered(np.array(tier), between, True) for tier in loop._tiers()])
    facility_ranks = np.zeros(loop.size, dtype=np.intp)
    for block in np.flatnonzero(np.bincount(blocks) > 1):
        members = ordered(np.flatnonzero(blocks == block), chart, False)
        facility_ranks[members] = np.arange(len(members))
    return Stages(loop, cores, np.argsort(block_order), facility_ranks)


def _components(linked: np.ndarray) -> list[Indices]:
    """The strongly connected components, with every link between two of them pointing forward."""
    count, labels = connected_components(linked, connection="strong")
    if count == 1:
        return [np.arange(len(linked))]
    follows = np.zeros((count, count), dtype=bool)
    sources, targets = np.nonzero(linked)
    follows[labels[targets], labels[sources]] = True
    np.fill_diagonal(follows, False)
    graph = {label: np.flatnonzero(row).tolist() for label, row in enumerate(follows)}
    return [np.flatnonzero(labels == label) for label in TopologicalSorter(graph).static_order()]


def by_net_outflow(chart: Floats) -> Indices:
    """A quick order: those that send more than they receive come first."""
    return np.argsort((chart - chart.T).sum(axis=0), kind="stable")


def avoidable_cost(chart: Floats, order: Indices) -> float:
    """What an order costs beyond the lesser flow of each pair, which no order avoids."""
    return float(np.tril(np.maximum(chart - chart.T, 0)[order[:, None], order]).sum())
