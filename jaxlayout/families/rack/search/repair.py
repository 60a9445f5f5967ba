"""Mends a layout whose machines stand too close to each other, or reach past the rack's ends."""

import numpy as np

from jaxlayout.contract import Repair
from jaxlayout.families.rack.problem import MAX_OPENINGS, Port, Rack, RackLayout
from jaxlayout.families.rack.search.fitting import trip_lengths
from jaxlayout.families.rack.search.packing import Packing, reduce_rack
from jaxlayout.methods.rising import longest_rising
from jaxlayout.model.arrays import Indices


def repair(rack: Rack, start: RackLayout) -> Repair | None:
    """The order stays if it fits, and then the fewest ports shift."""
    wanted, packing = rack._listed(start, MAX_OPENINGS), reduce_rack(rack)
    if (order := _fitting(packing, np.argsort(wanted, kind="stable"))) is None:
        return None
    # What a port has beyond a tight packing may never fall from one machine to the next.
    tight = np.r_[0, packing.gaps[order[:-1], order[1:]].cumsum()]
    slack, least, most = wanted[order] - tight, packing.first[order[0]], packing.last[order[-1]] - tight[-1]
    within = np.flatnonzero((least <= slack) & (slack <= most))
    ceilings = np.full(rack.size, most)
    staying = within[longest_rising(slack[within].tolist())]
    ceilings[staying] = slack[staying]
    slack = np.maximum.accumulate(np.clip(slack, least, np.minimum.accumulate(ceilings[::-1])[::-1]))
    ports = [Port(rack._names[machine], int(opening)) for machine, opening in zip(order, slack + tight, strict=True)]
    changed = [port.machine for port, old in zip(ports, wanted[order], strict=True) if port.opening != old]
    return Repair(RackLayout(tuple(ports)), changed)


def _fitting(packing: Packing, order: Indices) -> Indices | None:
    """Puts one machine after the other where that shortens the row most, until it fits."""
    lengths = trip_lengths(packing)
    for _ in range(packing.size):
        if packing.overflow(order) <= 0 or packing.size == 1:
            break
        lefts, rights = np.r_[packing.size, order], np.r_[order, packing.size]
        freed = lengths[lefts[:-1], order] + lengths[order, rights[1:]] - lengths[lefts[:-1], rights[1:]]
        # [machine, gap] Its own two gaps cost infinity.
        added = lengths[lefts, order[:, None]] + lengths[order[:, None], rights] - lengths[lefts, rights]
        machine, gap = divmod(int((added - freed[:, None]).argmin()), packing.size + 1)
        if added[machine, gap] >= freed[machine]:
            break
        order = np.insert(np.delete(order, machine), gap - (gap > machine), order[machine])
    return order if packing.overflow(order) <= 0 else None
