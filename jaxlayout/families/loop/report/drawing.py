"""A loop's stations around its track, with the flows that cost an extra lap."""

import numpy as np

from jaxlayout.families.loop.problem import Loop, LoopLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Label, Scene, around, curve
from jaxlayout.reports.picture.traffic import MAX_ARROWS, Traffic
from jaxlayout.reports.terms import Terms

TERMS = Terms("stations", "backtracking", "The loads that go to an earlier station, and so need an extra lap.", "laps")


def places(layout: LoopLayout) -> dict[str, str]:
    return {name: f"station {number}" for number, name in enumerate(layout.order, 1)}


def traffic(loop: Loop, layout: LoopLayout) -> Traffic:
    positions = np.argsort(loop._listed(layout))
    return Traffic(loop._names.names, loop._chart, prices=(positions[:, None] > positions).astype(float))


def scene(loop: Loop, layout: LoopLayout) -> Scene:
    caption = (
        f"The vehicle runs clockwise. Arrows show the flows that cost an extra lap, the largest {MAX_ARROWS} at most."
    )
    drawn = Scene(caption + " Shades alternate between groups." * bool(layout.groups), to_scale=False)
    order = loop._listed(layout)
    columns = max(3, (loop.size + 1) // 2)
    # One unit is a station's room along the track. All else grows with the track's length.
    radius, depth = 0.13 * columns, 0.045 * columns
    turn = np.linspace(np.pi / 2, -np.pi / 2, 25)
    bend = radius * np.column_stack([0.5 * np.cos(turn), np.sin(turn)])
    outward = np.vstack([(0, radius), bend[:13] + np.array([columns, 0])])
    drawn.line("TRACK", outward, arrow=True)
    drawn.line("TRACK", np.vstack([bend[12:] + np.array([columns, 0]), -bend[:13]]), arrow=True)
    drawn.line("TRACK", -bend[12:])
    store = around(-radius / 2 - 0.07 * columns, 0, 0.065 * columns, depth)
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
        detail = f"station {position + 1}" + f", {group}" * bool(group)
        box = around(x, side * (radius + 1.1 * depth), 0.45, depth)
        drawn.named_box("CELLS" if shaded[position] else "FACILITIES", box, name, side, note, detail)

    def course(i: int, j: int) -> Floats:
        dip = (stops[i] + stops[j]) / 2
        dip[1] *= 0.4 - 1.2 * abs(stops[i, 0] - stops[j, 0]) / columns
        return curve(stops[i], dip, stops[j])

    positions = np.argsort(order)
    Traffic(loop._names.names, np.where(positions[:, None] > positions, loop._chart, 0)).draw(drawn, course)
    return drawn
