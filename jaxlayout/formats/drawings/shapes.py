"""Outlines from strokes, whether these are closed or loose, and the building among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from jaxlayout.formats.drawings.entities import Stroke
from jaxlayout.formats.drawings.measures import is_level
from jaxlayout.model.arrays import Floats

# A face that is nowhere wider than this share of the building's longer side is the inside of a wall.
WALL_SHARE = 0.03


class DrawnShape(NamedTuple):
    layer: str
    polygon: shapely.Polygon
    is_curved: bool = False
    is_loose: bool = False
    tag: str = ""

    @property
    def corners(self) -> Floats:
        return corners_of(self.polygon)

    @property
    def spot(self) -> Floats:
        """A point inside."""
        return np.asarray(shapely.get_coordinates(shapely.point_on_surface(shapely.make_valid(self.polygon)))[0])

    def fault(self, *, needs_level: bool) -> tuple[str, Floats] | None:
        """Why it can't be used, and where."""
        ring = shapely.get_coordinates(self.polygon.exterior)
        if not self.polygon.is_valid:
            return "crosses or touches itself", ring[0]
        if self.polygon.interiors:
            return "has a hole", shapely.get_coordinates(self.polygon.interiors[0])[0]
        if needs_level and not is_level(ring):
            slanted = np.abs(np.diff(ring, axis=0)).min(axis=1) > 0
            return "is curved" if self.is_curved else "has a slanted wall", ring[int(slanted.argmax())]
        return None


def corners_of(polygon: shapely.Polygon) -> Floats:
    """Anticlockwise from the lowest of the leftmost, without points in mid-wall."""
    ring = shapely.get_coordinates(shapely.orient_polygons(shapely.remove_repeated_points(polygon)).exterior)[:-1]
    ring = ring[(np.roll(ring, 1, axis=0) != np.roll(ring, -1, axis=0)).all(axis=1) | _turns(ring)]
    return np.asarray(np.roll(ring, -int(np.lexsort(ring.T[::-1])[0]), axis=0))


def _turns(ring: Floats) -> np.ndarray:
    (ax, ay), (bx, by) = (ring - np.roll(ring, 1, axis=0)).T, (np.roll(ring, -1, axis=0) - ring).T
    return np.asarray(ax * by != ay * bx)


def is_closed(stroke: Stroke) -> bool:
    points = stroke.points
    if len(points) < 4 or not np.ptp(points, axis=0).all():
        return False
    return bool(np.abs(points[0] - points[-1]).max() <= 1e-6 * np.ptp(points, axis=0).max())


def closed_shapes(strokes: Sequence[Stroke]) -> list[DrawnShape]:
    """An outline that is drawn twice, as under its own hatching, counts once."""
    shapes: dict[bytes, DrawnShape] = {}
    for each in sorted(filter(is_closed, strokes), key=lambda each: each.is_fill):
        shape = DrawnShape(each.layer, shapely.Polygon(each.points[:-1]), each.is_curved, tag=each.tag)
        shapes.setdefault(shape.corners.tobytes(), shape)
    return list(shapes.values())


def loose_shapes(strokes: Sequence[Stroke], others: Sequence[Stroke] = ()) -> tuple[list[DrawnShape], Floats]:
    """The faces between the strokes, helped by `others`, and [end, axis] the ends that join nothing."""
    if not (strokes := [each for each in strokes if np.ptp(each.points, axis=0).any()]):
        return [], np.empty((0, 2))
    lines = [shapely.LineString(each.points) for each in (*strokes, *others) if len(each.points) > 1]
    faces, _, dangles, _ = shapely.polygonize_full(shapely.get_parts(shapely.union_all(lines)))
    own = shapely.STRtree(lines[: len(strokes)])
    shapes = []
    for face in shapely.get_parts(faces):
        if len(sides := np.sort(own.query(face.boundary, "intersects"))):
            is_curved = any(strokes[each].is_curved for each in sides)
            shapes.append(DrawnShape(strokes[sides[0]].layer, face, is_curved, is_loose=True))
    # A line that runs a little past a corner is no gap.
    size = max(np.ptp(np.vstack([each.points for each in strokes]), axis=0))
    long = [each for each in shapely.get_parts(dangles) if each.length > WALL_SHARE * size]
    long = [each for each in long if len(own.query(each.centroid, "dwithin", distance=1e-9 * size))]
    return shapes, np.array([each.coords[-1] for each in long]).reshape(-1, 2)


def without_islands(shapes: Sequence[DrawnShape]) -> list[DrawnShape]:
    """An outline within another is a hole in it, as where an aisle runs round a bay."""
    filled = shapely.make_valid(np.array([shapely.Polygon(each.polygon.exterior) for each in shapes], dtype=object))
    outer, inner = shapely.STRtree(filled).query(filled, "contains_properly") if shapes else np.empty((2, 0), int)
    kept = []
    for number, shape in enumerate(shapes):
        if not (inner == number).sum() % 2:
            holes = filled[inner[outer == number]]
            parts = shapely.get_parts(filled[number].difference(shapely.union_all(holes)))
            kept += [shape._replace(polygon=each) for each in parts] if len(holes) else [shape]
    return kept


def floor_among(faces: Sequence[DrawnShape], spots: Floats) -> shapely.Geometry:
    """As one: the faces with a department's spot, and those beside them that are neither wall nor courtyard."""
    polygons = np.array([each.polygon for each in faces])
    bounds = shapely.total_bounds(polygons)
    is_used = np.zeros(len(faces), dtype=bool)
    is_used[shapely.STRtree(polygons).query(shapely.points(spots), "intersects")[1]] = True
    is_wide = ~shapely.is_empty(shapely.buffer(polygons, -WALL_SHARE * (bounds[2:] - bounds[:2]).max() / 2))
    is_used[np.argmax(shapely.area(polygons))] |= not is_used.any()
    floor = shapely.union_all(polygons[is_used])
    # A frame around the building, or the line of the site, has it as a hole.
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(floor))))
    around = shapely.covers(shapely.polygons(shapely.get_exterior_ring(polygons)), floor)
    beside = is_wide & ~is_used & ~around & ~shapely.covers(filled, polygons)
    parts = shapely.get_parts(shapely.union_all([floor, *polygons[beside]]))
    return shapely.union_all(parts[shapely.intersects(parts, floor)])
