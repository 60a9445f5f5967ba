"""What driven ways add to a floor plan's scene: the aisles with their loads, and what is cut off."""

import numpy as np
import shapely

from jaxlayout.families.floor_plan.boxes import around, boxes_of, centres_of, grown, sides_of
from jaxlayout.families.floor_plan.driving.cut_off import stranded
from jaxlayout.families.floor_plan.driving.strips import lines_of, swept_floor
from jaxlayout.families.floor_plan.driving.ways import width_of
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.families.floor_plan.records import FloorPlanLayout
from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Label, Scene
from jaxlayout.reports.picture.svg import HEIGHT_SHARE, WIDTH
from jaxlayout.reports.terms import length_text
from jaxlayout.reports.words import figure

# In pixels of the page: the shortest stretch that gets a figure, that figure's way from the line, and from the next.
LABELLED_LENGTH, BESIDE, APART = 24, 9, 60
# A line is at its widest with this share of all loads. So a width means the same in every layout of a problem.
WIDEST_SHARE = 0.6


def add_aisles(drawn: Scene, problem: FloorPlanFields, layout: FloorPlanLayout, ways: Floats) -> None:
    pixel = float((sides_of(problem._building.bounds) / (WIDTH, HEIGHT_SHARE * WIDTH)).max())
    if not shapely.is_empty(floor := swept_floor(problem, layout)):
        drawn.region("DRIVEN_AISLES", floor)
        _add_loads(drawn, problem, layout, pixel)
        drawn.caption += (
            f" Blue strips are the floor that a vehicle {length_text(problem, width_of(problem))} wide needs. "
            "Their lines are wider where more loads pass, and the figures count both directions."
        )
    _mark_cut_off(drawn, problem, problem._blocks(layout, whole=False), ways, pixel)


def _add_loads(drawn: Scene, problem: FloorPlanFields, layout: FloorPlanLayout, pixel: float) -> None:
    stretches = sorted(layout.aisles, key=lambda each: -each.load)
    total, labelled = problem._loads.sum() - problem._loads.trace(), np.empty((0, 2))
    for stretch, line in zip(stretches, lines_of(stretches), strict=True):
        weight = float(np.sqrt(min(stretch.load / total / WIDEST_SHARE, 1)))
        drawn.line("CENTRE_LINES", line.reshape(2, 2), weight, note=f"{figure(stretch.load)} loads")
        across, up = sides_of(line).tolist()
        spot = centres_of(line) + BESIDE * pixel * np.array((-1, 0) if up > across else (0, 1))
        has_room = across + up >= LABELLED_LENGTH * pixel or stretch is stretches[0]
        if has_room and (np.abs(labelled - spot).max(axis=1) >= APART * pixel).all():
            labelled, (x, y) = np.vstack([labelled, spot]), spot.tolist()
            drawn.labels.append(
                Label(figure(stretch.load), (x, y, x, y), optional=True, detail="loads", upright=up > across)
            )


def _mark_cut_off(drawn: Scene, problem: FloorPlanFields, blocks: Floats, ways: Floats, pixel: float) -> None:
    points = [point for point, _ in stranded(problem, ways)]
    boxes = np.vstack([boxes_of(blocks), around(problem._doors, np.full(2, 32 * pixel))])
    for point in points:
        name, box = problem._point_names[point], boxes[point]
        left, bottom, right, top = grown(box, -min(3 * pixel, sides_of(box).min() / 8)).tolist()
        drawn.box("CUT_OFF", (left, bottom, right, top), f"{name} is cut off")
        # A cross in a corner shows without colour too.
        side = min(16 * pixel, (right - left) / 3, (top - bottom) / 3)
        drawn.line("CUT_OFF", [(right - side, top - side), (right, top)])
        drawn.line("CUT_OFF", [(right - side, top), (right, top - side)])
    drawn.caption += " A red frame with a cross marks what is cut off." * bool(points)
