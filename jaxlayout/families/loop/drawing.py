"""A loop's stations around its track, with the flows that cost an extra lap."""

import numpy as np

from jaxlayout.families.loop.problem import Loop, LoopLayout
from jaxlayout.reports.drawing import MAX_ARROWS, Traffic
from jaxlayout.reports.scene import Label, Scene, around, curve


def places(layout: LoopLayout) -> dict[str, str]:
    return {name: f"station {number}" for number, name in enumerate(layout.order, 1)}


def traffic(loop: Loop, layout: LoopLayout) -> Traffic:
    return Traffic(loop._names.names, loop._chart)


def scene(loop: Loop, layout: LoopLayout) -> Scene:
    caption = (
        f"The vehicle runs clockwise. Arrows show the flows that cost an extra lap, the largest {MAX_ARROWS} at most."
    )
    drawn = Scene(caption + " Shades alternate between groups." * bool(layout.groups), to_scale=False)
    order = loop._order(layout)
    columns = max(3, (loop.size + 1) // 2)
    # One unit is a station's room along the track. All else grows with the track's length.
    radius, depth = 0.14 * columns, 0.035 * columns
    turn = np.linspace(np.pi / 2, -np.pi / 2, 25)
    bend = radius * np.column_stack([0.5 * np.cos(turn), np.sin(turn)])
    outward = np.vstack([(0, radius), bend[:13] + np.array([columns, 0])])
    drawn.line("TRACK", outward, arrow=True)
    drawn.line("TRACK", np.vstack([bend[12:] + np.array([columns, 0]), -bend[:13]]), arrow=True)
    drawn.line("TRACK", -bend[12:])
    store = around(-radius / 2 - 0.07 * columns, 0, 0.065 * columns, 1.3 * depth)
    drawn.box("CELLS", store)
    drawn.labels.append(Label("Warehouse", store, optional=True))

    stops = np.empty((loop.size, 2))
    shaded = np.cumsum(np.r_[0, np.diff(loop._blocks[order]) != 0]) % 2 * bool(layout.groups)
    for position, facility in enumerate(order):
        side = 1 if position < columns else -1
        x = position + 0.5 if side > 0 else 2 * columns - position - 0.5
        stops[facility] = x, side * radius
        name, group = loop._names[facility], loop._groups[facility]
        note = f"{position + 1}: {name}" + f" ({group})" * bool(group)
        box = around(x, side * (radius + 1.1 * depth), 0.45, depth)
        drawn.named_box("CELLS" if shaded[position] else "FACILITIES", box, name, side, note)
    positions = np.argsort(order)
    backward = Traffic(loop._names.names, np.where(positions[:, None] > positions, loop._chart, 0))
    for i, j, weight, note in backward.arrows():
        dip = np.array([(stops[i, 0] + stops[j, 0]) / 2, (stops[i, 1] + stops[j, 1]) / 2])
        dip[1] *= 0.4 - 1.2 * abs(stops[i, 0] - stops[j, 0]) / columns
        drawn.line("FLOWS", curve(stops[i], dip, stops[j]), weight, arrow=True, note=note)
    return drawn
