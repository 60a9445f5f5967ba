"""Mends an order whose groups stand apart, or not by falling outflow."""

from itertools import groupby

import numpy as np

from jaxlayout.contract import Repair
from jaxlayout.families.loop.problem import Loop, LoopLayout
from jaxlayout.methods.rising import longest_rising


def repair(loop: Loop, start: LoopLayout) -> Repair:
    """Each group gathers where most of it already stands together, and keeps its own order."""
    order = loop._listed(start)
    blocks = loop._blocks[order].tolist()
    runs = [list(run) for _, run in groupby(range(len(order)), blocks.__getitem__)]
    gathering = {blocks[run[0]]: run[0] for run in sorted(runs, key=len)}
    tier_of = {block: number for number, tier in enumerate(loop._tiers()) for block in tier}
    positions = sorted(range(len(order)), key=lambda at: (tier_of[blocks[at]], gathering[blocks[at]]))
    moved = np.delete(order[positions], longest_rising(positions))
    return Repair(loop._layout(order[positions]), [loop._names[each] for each in moved.tolist()])
