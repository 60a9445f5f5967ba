"""One hall, drawn in the many ways that people do."""

from dataclasses import dataclass
from itertools import pairwise

import ezdxf
import numpy as np
from ezdxf.enums import TextEntityAlignment

BUILDING = [(0, 0), (40, 0), (40, 16), (30, 16), (30, 24), (0, 24)]
# Left, bottom, right, top.
ROOMS = {
    "Fräse": (0, 0, 12, 10),
    "Paint shop": (12, 0, 24, 10),
    "Saw": (24, 0, 40, 10),
    "Store": (0, 14, 16, 24),
}
STAIRS = (26, 20, 30, 24)
GATE = (40, 12)
AISLES = [[(0, 12), (40, 12)], [(20, 12), (20, 24)]]
LINKS = "From,To,Volume\nStore,Saw,30\nSaw,Fräse,20\nFräse,Paint shop,20\nPaint shop,Store,5\n"


def corners(box):
    left, bottom, right, top = box
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


@dataclass
class Hall:
    outlines: str = "closed"
    texts: str = "text"
    text_layer: str = "DEPARTMENTS"
    rooms: str = "drawn"
    version: str = "R2018"
    code_page: str = "cp1252"
    unit_code: int = 6
    scale: float = 1
    origin: tuple = (0, 0)
    wobble: float = 0
    layer: object = str
    form: str = "asc"

    def at(self, points):
        return (np.array(points, dtype=float) * self.scale + self.origin).tolist()

    def outline(self, space, points, layer):
        attributes = {"layer": self.layer(layer)}
        if self.outlines == "closed":
            space.add_lwpolyline(points, close=True, dxfattribs=attributes)
        elif self.outlines == "repeated":
            space.add_lwpolyline([*points[::-1], points[-1]], dxfattribs=attributes)
        elif self.outlines == "old":
            space.add_polyline2d(points, close=True, dxfattribs=attributes)
        elif self.outlines == "mirrored":
            attributes["extrusion"] = (0, 0, -1)
            space.add_lwpolyline([(-x, y) for x, y in points], close=True, dxfattribs=attributes)
        elif self.outlines == "hatched":
            space.add_lwpolyline(points, close=True, dxfattribs=attributes)
            space.add_hatch(dxfattribs=attributes).paths.add_polyline_path(points)
        else:
            for start, end in pairwise(np.array([*points, points[0]], dtype=float)):
                past = 0.01 * (end - start) * (self.outlines == "overshooting")
                space.add_line((start - past).tolist(), (end + past).tolist(), attributes)

    def text(self, space, name, point, layer):
        attributes = {"layer": self.layer(layer)}
        if self.texts == "formatted":
            words = name.replace(" ", "\\P")
            content = f"\\A1;{{\\fArial|b1|i0;\\H1.2x;\\C1;{words}}}\\P120 m{{\\H0.7x;²}}"
            space.add_mtext(content, attributes).set_location(point)
        else:
            align = TextEntityAlignment.MIDDLE_CENTER if self.texts == "centred" else TextEntityAlignment.LEFT
            space.add_text(name, height=0.5 * self.scale, dxfattribs=attributes).set_placement(point, align=align)

    def room(self, drawing, name, box):
        space, middle = drawing.modelspace(), np.reshape(box, (2, 2)).mean(axis=0)
        if self.rooms == "drawn":
            points = np.array(corners(box), dtype=float)
            points[2] += self.wobble
            self.outline(space, self.at(points), "DEPARTMENTS")
            return self.text(space, name, self.at(middle), self.text_layer)
        # A unit square on layer 0, in another block, turned by a quarter and stretched.
        if "ROOM" not in drawing.blocks:
            self.outline(drawing.blocks.new("SQUARE", base_point=(5, 5)), corners((5, 5, 6, 6)), "0")
            drawing.blocks.new("ROOM").add_blockref("SQUARE", (-0.5, -0.5))
        width, height = np.ptp(self.at(corners(box)), axis=0).tolist()
        attributes = {"layer": "DEPARTMENTS", "rotation": 90, "xscale": height, "yscale": -width}
        return space.add_blockref("ROOM", self.at(middle), attributes).add_attrib(
            "NAME", name, self.at(middle), {"height": 0.1}
        )

    def drawing(self):
        drawing = ezdxf.new(self.version, units=self.unit_code)
        drawing.encoding, space = self.code_page, drawing.modelspace()
        self.outline(space, self.at(BUILDING), "BUILDING")
        self.outline(space, self.at(corners(STAIRS)), "OBSTACLES")
        self.text(space, "Stairs", self.at((27, 22)), "OBSTACLES")
        for name, box in ROOMS.items():
            self.room(drawing, name, box)
        space.add_circle(self.at(GATE), 0.5 * self.scale, {"layer": self.layer("DOORS")})
        self.text(space, "Gate", self.at((41, 12)), "DOORS" if self.text_layer == "DEPARTMENTS" else self.text_layer)
        for start, end in AISLES:
            space.add_line(*self.at([start, end]), {"layer": self.layer("AISLES")})
        # What every real drawing has, and none of which is the plan.
        space.add_line(*self.at([(-5, -5), (60, 30)]), {"layer": "GRID"})
        space.add_text("Scale 1:100", dxfattribs={"layer": "TITLE", "insert": self.at((50, -4))})
        return drawing

    def save(self, path):
        self.drawing().saveas(path, fmt=self.form)
        return path
