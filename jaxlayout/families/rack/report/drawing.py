"""A rack from the front, with the machines before it and an arc for each heavy flow."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from jaxlayout.families.rack.problem import Rack, RackLayout
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import ARROWS_CAPTION, Traffic, add_arcs
from jaxlayout.reports.terms import Limit, Terms, length_text
from jaxlayout.reports.words import counted, some_of

TERMS = Terms("machines", "crane travel", "How far the loaded crane travels, directly or by way of storage.")
# A finer grid would be a grey area.
MAX_GRID_LINES = 300


def places(layout: RackLayout) -> dict[str, str]:
    return {port.machine: f"opening {port.opening}" for port in layout.ports}


def traffic(rack: Rack, layout: RackLayout) -> Traffic:
    openings = rack._listed(layout)
    travel, busy = (
        rack._storage_travel()[openings - 1],
        np.array([load.busy_probability for load in rack._loads]),
    )
    direct = rack.opening_width * np.abs(openings[:, None] - openings)
    return Traffic(rack._names.names, rack._chart, (1 - busy) * direct + busy * (travel[:, None] + travel))


def limits(rack: Rack, layout: RackLayout) -> Iterator[Limit]:
    """The rack's ends where a machine reaches them, and the clearances that alone keep neighbours an opening apart."""
    openings, names, clearances = rack._openings(layout), rack._names, rack._checked_clearances()
    if ends := [names[at] for at in np.flatnonzero((openings == rack._first) | (openings == rack._last)).tolist()]:
        yield Limit(f"A rack of {counted(rack.openings, 'opening')}", f"No opening is left beyond {some_of(ends)}.")
    held: dict[float, list[str]] = {}
    for left, right in pairwise(np.argsort(openings).tolist()):
        touching = rack._whole_openings(np.array(rack.machines[left].right + rack.machines[right].left))
        if touching < rack._gaps[left, right] == openings[right] - openings[left]:
            held.setdefault(clearances[left, right], []).append(f"{names[left]} from {names[right]}")
    for clearance, pairs in sorted(held.items(), reverse=True):
        yield Limit(f"A clearance of {length_text(rack, clearance)}", f"Keeps {some_of(pairs)}.")


def scene(rack: Rack, layout: RackLayout) -> Scene:
    drawn = Scene(f"The rack is to scale, with the ports filled. {ARROWS_CAPTION}")
    width, openings = rack.opening_width, rack._listed(layout)
    length, height, every = rack.openings * width, rack.levels * width, -(-rack.openings // MAX_GRID_LINES)
    drawn.box("FLOOR", (0, 0, length, height))
    for column in range(every, rack.openings, every):
        drawn.line("RACK", [(column * width, 0), (column * width, height)])
    for level in range(every, rack.levels, every):
        drawn.line("RACK", [(0, level * width), (length, level * width)])
    ports = (openings - 0.5) * width
    for machine, port, opening in zip(rack.machines, ports, openings, strict=True):
        note = f"{machine.name} at opening {opening}"
        drawn.box("PICKUPS", (port - width / 2, 0, port + width / 2, width), note, machine.name)
        body = (port - machine.left, -length / 10, port + machine.right, 0)
        drawn.named_box("FACILITIES", body, machine.name, -1, note, f"opening {opening}")
    add_arcs(drawn, traffic(rack, layout), ports, width, length)
    return drawn
