"""A plant from above, with an arrow for each heavy flow."""

import math

import numpy as np

from jaxlayout.families.plant.fields import NOWHERE
from jaxlayout.families.plant.problem import Plant
from jaxlayout.families.plant.records import PlantLayout
from jaxlayout.families.plant.report.aisle_drawing import AISLES_CAPTION, add_aisles, outline_of
from jaxlayout.model.arrays import Floats, Indices
from jaxlayout.reports.picture.scene import Label, Scene, around
from jaxlayout.reports.picture.traffic import ARROWS_CAPTION, Traffic, add_arrows
from jaxlayout.reports.terms import Terms

TERMS = Terms("facilities", "handling", "Each flow times the distance between the locations of its two facilities.")
# The share of the room between neighbours that a box takes, across and up.
BOX_SHARE = (0.74, 0.58)


def places(layout: PlantLayout) -> dict[str, str]:
    return {each.facility: each.location for each in layout.placements}


def move_costs(plant: Plant, layout: PlantLayout) -> dict[str, float]:
    moved = plant._rules.moved(plant._places(layout, whole=False))
    return {each.name: (each.move_cost or 0.0) * bool(has) for each, has in zip(plant.facilities, moved, strict=True)}


def traffic(plant: Plant, layout: PlantLayout) -> Traffic:
    present, spots = _standing(plant, layout)
    names = tuple(plant._facility_names[each] for each in present)
    return Traffic(names, plant._chart[present[:, None], present], plant._distance[spots[:, None], spots])


def _standing(plant: Plant, layout: PlantLayout) -> tuple[Indices, Indices]:
    """The facilities of the layout, and their locations. Today's layout lacks the new ones."""
    spots = plant._places(layout, whole=False)
    return np.flatnonzero(spots != NOWHERE), spots[spots != NOWHERE]


def _schematic(distance: Floats) -> Floats:
    """Points on a grid that keep the distances roughly: classical scaling, then rows by height."""
    squares = ((distance + distance.T) / (distance.max() or 1)) ** 2
    _, axes = np.linalg.eigh(squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean())
    across, up = axes[:, 0], axes[:, min(1, len(axes) - 1)]
    columns = math.ceil(math.sqrt(len(distance)))
    rows = np.argsort(np.argsort(up, kind="stable")) // columns
    rank = np.argsort(np.lexsort((across, rows)))
    return np.column_stack([1.5 * (rank % columns), rows])


def _half_sizes(points: Floats) -> Floats:
    """Boxes as alike as can be, and apart from each other."""
    gaps = [np.diff(np.unique(axis)) for axis in points.T]
    aspect = np.clip(np.median(gaps[0]) / np.median(gaps[1]), 0.7, 2) if all(map(len, gaps)) else 1.4
    apart = np.abs((points[:, None] - points) / (aspect, 1)).max(axis=2)
    nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
    nearest = np.minimum(nearest, 1.5 * np.median(nearest)) if np.isfinite(nearest).all() else np.ones(len(points))
    return np.asarray(nearest[:, None] * (aspect, 1) * BOX_SHARE / 2)


def scene(plant: Plant, layout: PlantLayout) -> Scene:
    given = [(each.x, each.y) for each in plant.locations if each.x is not None]
    to_scale = len(set(given)) == plant.size or bool(plant.aisles)
    points = np.array(given, dtype=float) if to_scale else _schematic(plant._distance)
    halves, (present, spots) = _half_sizes(points), _standing(plant, layout)
    outlines = [outline_of(plant, spot) if to_scale else None for spot in range(plant.size)]
    drawn = Scene(
        ("To scale." if any(outlines) else "Each box has its location's name above it.")
        + f" {AISLES_CAPTION if plant.aisles else ARROWS_CAPTION}"
        + " A heavy outline is pinned." * bool(plant.pins)
        + " A dashed one is spare." * (plant.size > len(spots))
        + " The locations have no distinct coordinates, so this is not to scale." * (not to_scale),
        to_scale,
    )
    # The floor gives every layout of this plant the same frame.
    extent = [points - (1.3, 1.7) * halves, points + (1.3, 1.7) * halves, *(each[0] for each in outlines if each)]
    corners = np.vstack([*extent, *([] if plant._network is None else [plant._network.points])])
    drawn.box("FLOOR", (*corners.min(axis=0), *corners.max(axis=0)))
    standing = dict(zip(spots.tolist(), present.tolist(), strict=True))
    for spot in [*np.delete(np.arange(plant.size), spots).tolist(), *standing]:
        location, box = plant.locations[spot].name, around(*points[spot], *halves[spot])
        name = plant._facility_names[standing[spot]] if spot in standing else None
        layer = "SPARE" if name is None else "PINNED" if plant._pinned.get(standing[spot]) == spot else "FACILITIES"
        note = location if name is None else f"{name} at {location}"
        if outline := outlines[spot]:
            drawn.area(layer, outline[0], note, name)
            detail = "" if name in (None, location) else f"at {location}"
            drawn.labels.append(Label(name or location, outline[1], optional=name is None, detail=detail))
        elif name is None:
            drawn.box(layer, box, note)
        else:
            drawn.named_box(layer, box, name, note=note)
    for place, point, half, outline in zip(plant.locations, points, halves, outlines, strict=True):
        if outline is None:
            drawn.tag(place.name, around(*point, *half))
    add_aisles(drawn, plant, layout)
    add_arrows(drawn, traffic(plant, layout), points[spots], halves[spots], on_demand=bool(plant.aisles))
    return drawn
