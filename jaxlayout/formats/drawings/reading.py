"""Finds the building, the named outlines, obstacles, columns, doors and aisles on a drawing's layers."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import understood
from jaxlayout.formats.drawings import measures
from jaxlayout.formats.drawings.layers import OUTLINES, Layers
from jaxlayout.formats.drawings.naming import Labels
from jaxlayout.formats.drawings.options import Role
from jaxlayout.formats.drawings.plan import DrawnPlan, Line, Mark, Outline, boxes_in, tidy
from jaxlayout.formats.drawings.shapes import (
    DrawnShape,
    closed_shapes,
    floor_among,
    is_closed,
    loose_shapes,
    without_islands,
)
from jaxlayout.formats.sheets.grid.cells import SheetCell, folded, listed
from jaxlayout.formats.sheets.parse.units import METRES
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import DrawingFrame

# A door's name stands within this share of the plan's longer side.
DOOR_REACH = 0.08
SHOWN_FAULTS = 8


class PlanReader(Layers):
    def plan(
        self,
        wanted: Collection[str],
        needs_level: bool,
        unit: str | None = None,
        knows: Callable[[str], bool] = lambda _: False,
    ) -> DrawnPlan:
        """`wanted` are the family's roles, `unit` is the problem's, and `knows` finds a text in its tables."""
        self._keep(wanted)
        self.faults: list[str] = []
        labels = Labels(self.texts, self.roles, knows)
        doors = self._door_shapes()
        spared = [
            near for shape in doors if (near := labels.nearest(shape.polygon, DOOR_REACH * self.size)) is not None
        ]
        named = self._named_outlines(labels, spared, needs_level)
        spots = np.array([shape.spot for shape, _ in named]).reshape(-1, 2)
        building, holes = self._building(spots, needs_level)
        if self.faults:
            more = f"; and {len(self.faults) - SHOWN_FAULTS} more" * (len(self.faults) > SHOWN_FAULTS)
            raise InvalidInputError("", "; ".join(self.faults[:SHOWN_FAULTS]) + more)
        corners = [shape.corners for shape in ([building] if building else [shape for shape, _ in named])]
        self.measures = self._measures(np.vstack(corners or [each.points for each in self.strokes]).min(axis=0), unit)
        plan = DrawnPlan(self.origin, self.measures.frame, self.measures.unit)
        plan.building = building and self._outline(building, "")
        plan.outlines = sorted((self._outline(*each) for each in named), key=lambda each: each.cell.text)
        plan.obstacles = sorted(self._obstacles(labels, holes), key=lambda each: each.place.tolist())
        plan.doors = sorted(self._doors(labels, doors), key=lambda each: each.cell.text)
        plan.aisles = self._aisles()
        plan.main_aisles = sorted(self._main_aisles(labels, spots), key=lambda each: each.place.tolist())
        plan.columns = sorted(self._columns(), key=lambda each: each.place.tolist())
        parts: dict[str, Sequence[object]] = {
            "outline": plan.outlines,
            "obstacle": plan.obstacles,
            "door": plan.doors,
            "aisle": plan.aisles,
            "main aisle": plan.main_aisles,
            "column": plan.columns,
        }
        counts = ["the building"] * bool(building)
        counts += [f"{len(items)} {what}{'s' * (len(items) > 1)}" for what, items in parts.items() if items]
        frame = f"(0, 0) is its ({plan.frame.x:.10g}, {plan.frame.y:.10g})"
        frame += f", and 1 {plan.unit} is {plan.frame.scale:.6g} of its units" * bool(plan.unit)
        understood(f"{self.origin.label} as the drawing: {', '.join(counts)}; {frame}")
        return plan

    def _measures(self, corner: Floats, unit: str | None) -> measures.DrawingScale:
        if self.own and not self.options.unit:
            frame, own_unit = self.own
            if unit and own_unit in METRES:
                frame, own_unit = replace(frame, scale=frame.scale * METRES[unit] / METRES[own_unit]), unit
            unit = unit or own_unit
        else:
            unit = unit or "m"
            metres = measures.metres_in(self.code, self.options.unit, self.size, self.origin)
            frame = DrawingFrame(
                x=float(corner[0]), y=float(corner[1]), scale=METRES[unit] / metres, unit_code=self.code
            )
        if self.options.origin:
            frame = replace(frame, x=self.options.origin[0], y=self.options.origin[1])
        # Ours keep what the areas need, and others lose what converting adds.
        digits = (11 if self.own else 8) - int(np.ceil(np.log10(self.size / frame.scale)))
        return measures.DrawingScale(frame, unit, digits)

    def _outline(self, shape: DrawnShape, name: str) -> Outline:
        polygon = shapely.Polygon(corners := self.measures.inward(shape.corners))
        centre = np.array([tidy(each) for each in polygon.centroid.coords[0]])
        is_fixed, area = self.roles[shape.layer] is Role.FIXED, shape.polygon.area / self.measures.frame.scale**2
        cell = self._cell(name, shape.layer, shape.spot)
        return Outline(cell, corners, tidy(polygon.area), float(f"{area:.9g}"), centre, is_fixed, shape.tag)

    def _named_outlines(self, labels: Labels, spared: list[int], needs_level: bool) -> list[tuple[DrawnShape, str]]:
        strokes, shapes = self._on(*OUTLINES), list[DrawnShape]()
        for role in reversed(OUTLINES):
            loose = [each for each in self._on(role) if not is_closed(each)]
            faces, ends = loose_shapes(loose)
            if len(ends) or not faces:
                # Rooms often leave some of their walls to the building, or to their neighbours.
                others = [each for each in strokes if is_closed(each) or self.roles[each.layer] is not role]
                faces, ends = loose_shapes(loose, others + self._on(Role.BUILDING))
            self._doubt(loose[0].layer if loose else "", ends, "a line closes no outline; is there a gap?")
            # A department that is traced on the layer of the fixed ones is one outline.
            fixed = {each.corners.tobytes() for each in shapes}
            shapes += [each for each in closed_shapes(self._on(role)) if each.corners.tobytes() not in fixed] + faces
        # Lines that cross a closed outline, such as a machine in a department, don't divide it.
        closed = shapely.STRtree([each.polygon for each in shapes if not each.is_loose])
        shapes = [
            each for each in shapes if not (each.is_loose and len(closed.query(shapely.Point(each.spot), "within")))
        ]
        named: dict[str, tuple[DrawnShape, str]] = {}
        unnamed: list[DrawnShape] = []
        unsure: list[tuple[DrawnShape, str]] = []
        for shape, texts in zip(shapes, labels.inside(shapes), strict=True):
            name = labels.name(texts, OUTLINES, spared)
            is_ours = self.own and shape.layer == "SPARE" and shape.tag
            if not is_ours and (
                name is None or (shape.is_loose and not name.is_sure and shape.fault(needs_level=True))
            ):
                unnamed += [shape] * (not (shape.is_loose and shape.polygon.interiors))
                continue
            text, where = shape.tag if is_ours or name is None else name.text, self._where(shape.layer, shape.spot)
            if name and name.losers:
                losers = listed(map(repr, name.losers))
                self._doubt(
                    shape.layer, [shape.spot], f"an outline is named twice: {text!r} is taken, and not {losers}"
                )
            elif name and not (name.is_sure or name.rivals):
                unsure.append((shape, text))
            if name and name.rivals and not is_ours:
                self.faults.append(f"{where}: an outline is named twice, as {listed(map(repr, (text, *name.rivals)))}")
            elif fault := shape.fault(needs_level=needs_level):
                self.faults.append(f"{self._where(shape.layer, fault[1])}: the outline of {text!r} {fault[0]}")
            elif (twin := named.setdefault(f"{bool(is_ours)} {folded(text)}", (shape, text))[0]) is not shape:
                self.faults.append(
                    f"{where}: {text!r} is named twice, here and on {self._where(twin.layer, twin.spot)}"
                )
        if unsure:
            names = listed(repr(text) for _, text in unsure)
            self._note(f"texts on other layers, which no table has, are taken for the names of outlines: {names}")
        for shape in unnamed[:SHOWN_FAULTS]:
            more = [each.spot for each in unnamed[SHOWN_FAULTS:]] * (shape is unnamed[:SHOWN_FAULTS][-1])
            self._doubt(shape.layer, [shape.spot, *more], "an outline has no name inside it, and is left out")
        for number in labels.on_layers(range(len(labels.texts)), OUTLINES)[: 8 * SHOWN_FAULTS]:
            if labels.knows(folded(words := labels.words(number))) and f"False {folded(words)}" not in named and words:
                self._doubt(labels.texts[number].layer, [labels.points[number]], f"{words!r} names no outline")
        return list(named.values())

    def _building(self, spots: Floats, needs_level: bool) -> tuple[DrawnShape | None, list[DrawnShape]]:
        """The inner face of its walls, and its holes."""
        if not (strokes := self._on(Role.BUILDING)):
            return None, []
        (faces, ends), layer = loose_shapes(strokes), strokes[0].layer
        floor = floor_among(faces, spots) if faces else None
        if not isinstance(floor, shapely.Polygon) or (len(spots) and not shapely.intersects_xy(floor, spots).any()):
            fault = (
                "is not closed around the departments"
                if not isinstance(floor, shapely.MultiPolygon)
                else "is in several pieces"
            )
            self.faults.append(
                f"{self._where(layer, ends[0] if len(ends) else strokes[0].points[0])}: the building {fault}"
            )
            return None, []
        building = DrawnShape(layer, shapely.Polygon(floor.exterior), any(each.is_curved for each in strokes))
        if broken := building.fault(needs_level=needs_level):
            self.faults.append(f"{self._where(layer, broken[1])}: the building {broken[0]}")
        holes = [DrawnShape(layer, shapely.Polygon(ring)) for ring in floor.interiors]
        self._doubt(layer, [each.spot for each in holes], "an outline inside the building is taken for an obstacle")
        if len(faces) > 1 + len(holes):
            sides = " × ".join(f"{each:.10g}" for each in np.ptp(building.corners, axis=0))
            self._doubt(layer, building.corners[:1], f"of several outlines, the floor is taken to be one of {sides}")
        return building, holes

    def _solids(self, role: Role, what: str) -> list[DrawnShape]:
        """The outermost outlines."""
        strokes = self._on(role)
        loose = [each for each in strokes if not is_closed(each)]
        faces, ends = loose_shapes(loose)
        shapes = closed_shapes(strokes)
        if faces:
            # Stairs are drawn with their steps, and a shaft with a cross.
            pieces = shapely.get_parts(shapely.union_all([each.polygon for each in faces]))
            shapes += [faces[0]._replace(polygon=shapely.Polygon(each.exterior)) for each in pieces]
        polygons = shapely.make_valid(np.array([each.polygon for each in shapes], dtype=object))
        tree = shapely.STRtree(polygons)
        ends = np.array([each for each in ends if not len(tree.query(shapely.Point(each), "intersects"))])
        self._doubt(loose[0].layer if loose else "", ends, f"a line closes no outline, and is no {what}")
        _outer, inner = tree.query(polygons, "contains_properly") if shapes and not self.own else ([], [])
        return [each for number, each in enumerate(shapes) if number not in inner]

    def _mark(self, cell: SheetCell, box: Floats) -> Mark:
        return Mark(cell, self.measures.inward(box.reshape(2, 2)).ravel())

    def _obstacles(self, labels: Labels, holes: list[DrawnShape]) -> list[Mark]:
        shapes = self._solids(Role.OBSTACLES, "obstacle") + holes
        marks, boxed = [], []
        for shape, texts in zip(shapes, labels.inside(shapes), strict=True):
            name = labels.name(texts, [Role.OBSTACLES])
            is_odd = shape.fault(needs_level=True)
            boxed += [shape] * bool(is_odd)
            cell = self._cell(shape.tag or (name.text if name else ""), shape.layer, shape.spot)
            for box in boxes_in(shape.polygon.envelope if is_odd else shapely.Polygon(shape.corners)):
                marks.append(self._mark(cell, box))
        fault = "an obstacle is curved or slanted, and the rectangle around it is kept free"
        self._doubt(boxed[0].layer if boxed else "", [each.spot for each in boxed], fault)
        return marks

    def _columns(self) -> list[Mark]:
        """Each is the rectangle around it, be it round or a steel section."""
        dots = [each for each in self._on(Role.COLUMNS) if len(each.points) == 1]
        fault = "a point has no size, and is no column"
        self._doubt(dots[0].layer if dots else "", [each.points[0] for each in dots], fault)
        shapes = {each.polygon.bounds: each for each in self._solids(Role.COLUMNS, "column")}
        return [self._mark(self._cell("", each.layer, each.spot), np.array(box)) for box, each in shapes.items()]

    def _main_aisles(self, labels: Labels, spots: Floats) -> list[Mark]:
        """`spots` lie in the departments."""
        strokes = self._on(Role.MAIN_AISLES)
        loose = [each for each in strokes if not is_closed(each)]
        faces, ends = loose_shapes(loose)
        fault = "a line closes no outline, and is no main aisle; draw an aisle by its outline, not its centre line"
        self._doubt(loose[0].layer if loose else "", ends, fault)
        # Aisles that cross enclose the bays between them.
        shapes = closed_shapes(strokes) + [
            each for each in faces if not shapely.intersects_xy(each.polygon, spots).any()
        ]
        shapes, marks, odd = shapes if self.own else without_islands(shapes), [], []
        for shape, texts in zip(shapes, labels.inside(shapes), strict=True):
            rings = map(shapely.get_coordinates, shapely.get_rings(shape.polygon))
            if shape.polygon.is_valid and all(map(measures.is_level, rings)):
                name = labels.name(texts, [Role.MAIN_AISLES])
                cell = self._cell(shape.tag or (name.text if name else ""), shape.layer, shape.spot)
                marks += [self._mark(cell, box) for box in boxes_in(shape.polygon)]
            else:
                odd.append(shape)
        fault = "a main aisle is curved or slanted, or crosses itself, and is left out"
        self._doubt(odd[0].layer if odd else "", [each.spot for each in odd], fault)
        return marks

    def _door_shapes(self) -> list[DrawnShape]:
        """The box around each group of lines that touch, such as a leaf and its swing."""
        if not (strokes := self._on(Role.DOORS)):
            return []
        bounds = np.array([np.r_[each.points.min(axis=0), each.points.max(axis=0)] for each in strokes])
        margin = max(self.tolerance, 1e-6 * self.size)
        boxes = shapely.box(*(bounds + margin * np.array([-1, -1, 1, 1])).T)
        groups = boxes if self.own else shapely.envelope(shapely.get_parts(shapely.union_all(boxes)))
        firsts = (strokes[number if self.own else 0] for number in range(len(groups)))
        return [DrawnShape(first.layer, group, tag=first.tag) for first, group in zip(firsts, groups, strict=True)]

    def _doors(self, labels: Labels, shapes: list[DrawnShape]) -> list[Mark]:
        found, unnamed, reach = [], [], DOOR_REACH * self.size

        def remoteness(shape: DrawnShape) -> float:
            near = labels.nearest(shape.polygon, reach)
            return np.inf if near is None else shape.polygon.distance(shapely.Point(labels.points[near]))

        # A text between two doors names the nearer.
        for shape in sorted(shapes, key=remoteness):
            near = None if shape.tag else labels.nearest(shape.polygon, reach)
            centre = np.reshape(shape.polygon.bounds, (2, 2)).mean(axis=0)
            if name := shape.tag or (near is not None and labels.words(near)):
                labels.taken.add(-1 if near is None else near)
                found.append((name, shape.layer, centre))
            else:
                unnamed.append(centre)
        self._doubt(shapes[0].layer if shapes else "", unnamed, "a door has no name beside it, and is left out")
        for number in labels.on_layers(range(len(labels.texts)), [Role.DOORS]) if self._on(Role.DOORS) == [] else ():
            if words := labels.words(number):
                found.append((words, labels.texts[number].layer, labels.points[number]))
        return [Mark(self._cell(*each), self.measures.inward(each[2])) for each in found]

    def _aisles(self) -> list[Line]:
        """An end that stops a hair short of another aisle is led on to it."""
        strokes = [each for each in self._on(Role.AISLES, Role.ONE_WAY_AISLES) if not each.is_fill]
        strokes = [each for each in strokes if np.ptp(each.points, axis=0).any()]
        shapes = [shapely.LineString(each.points) for each in strokes]
        tree, lines = shapely.STRtree(shapes), []
        for number, stroke in enumerate(strokes):
            points = stroke.points.copy()
            for end in (0, -1):
                point = shapely.Point(points[end])
                near = [
                    shapes[each] for each in tree.query(point, "dwithin", distance=self.tolerance) if each != number
                ]
                if near and (other := min(near, key=point.distance)).distance(point):
                    points[end] = shapely.shortest_line(other, point).coords[0]
            is_one_way = self.roles[stroke.layer] is Role.ONE_WAY_AISLES
            lines.append(Line(self._cell("", stroke.layer, points[0]), self.measures.inward(points), is_one_way))
        rings = [each for each in strokes if is_closed(each)]
        thin = [each for each in rings if (ring := shapely.Polygon(each.points)).length ** 2 > 40 * ring.area]
        fault = "an aisle looks drawn by its edges, but lines are taken for centre lines"
        self._doubt(thin[0].layer if thin else "", [each.points[0] for each in thin], fault)
        return sorted(lines, key=lambda each: each.points.tolist())
