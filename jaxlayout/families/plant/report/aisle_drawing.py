"""What aisles, and the outlines of locations, add to a plant's scene."""

import numpy as np
import shapely

from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.areas import roomiest_box
from jaxlayout.reports.picture.scene import Box, Label, Scene
from jaxlayout.reports.words import figure

AISLES_CAPTION = "Aisles are wider where more passes, and the figures count both directions."
# A stretch gets its figure if it is at least this share of the network's longer side.
LABELLED_SHARE = 0.04


def outline_of(plant: Plant, spot: int) -> tuple[Floats, Box] | None:
    """A location's own outline, if it has one, and the room for a name in it."""
    if not (outline := plant.locations[spot].outline):
        return None
    points = np.array([(point.x, point.y) for point in outline])
    return points, roomiest_box(shapely.make_valid(shapely.Polygon(points)))


def add_aisles(drawn: Scene, plant: Plant, layout: PlantLayout) -> None:
    """The aisles with their loads. A width means the same load in every layout of the plant."""
    if (network := plant._network) is None:
        return
    spots = plant._places(layout, whole=False)
    present = np.flatnonzero(spots != NOWHERE)
    chart = np.zeros((plant.size, plant.size))
    chart[np.ix_(spots[present], spots[present])] = plant._chart[np.ix_(present, present)]
    np.fill_diagonal(chart, 0)
    total, longer_side = plant._chart.sum() - plant._chart.trace(), np.ptp(network.points, axis=0).max()
    for aisle in plant.aisles:
        points = [(point.x, point.y) for point in aisle.points]
        drawn.line("ONE_WAY_AISLES" if aisle.one_way else "AISLES", points, arrow=aisle.one_way)

    def add_load(ends: Floats, load: float, note: str) -> None:
        drawn.line("LOADS", ends, min(1.0, 0.1 + 1.8 * load / total), note=note)

    loads = dict(zip(map(tuple, network.arcs.tolist()), network.loads(chart).tolist(), strict=True))
    for (tail, head), forth in loads.items():
        back = loads.get((head, tail))
        if (back is not None and tail > head) or not (load := forth + (back or 0)):
            continue
        ends = network.points[[tail, head]]
        add_load(
            ends, load, figure(load) if back is None else f"{figure(load)}: {figure(forth)} and {figure(back)} back"
        )
        if np.hypot(*(ends[1] - ends[0])) > LABELLED_SHARE * longer_side:
            x, y = ends.mean(axis=0)
            drawn.labels.append(Label(figure(load), (x, y, x, y), optional=True))
    for spot, load in enumerate((chart.sum(axis=0) + chart.sum(axis=1)).tolist()):
        ends = np.array([network.locations[spot], network.points[network.entrances[spot]]])
        if load and network.links[spot]:
            add_load(ends, load, f"{figure(load)} in and out")
