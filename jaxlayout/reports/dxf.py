"""Renders a scene as DXF for CAD, in the problem's own units and on named layers."""

import io

import ezdxf.filemanagement
from ezdxf.enums import TextEntityAlignment

from jaxlayout.reports.lettering import width_of
from jaxlayout.reports.scene import LAYERS, Scene, arrow_head
from jaxlayout.reports.words import printable

NAMES, FIGURES = "NAMES", "FIGURES"


def _literal(text: str) -> str:
    """DXF reads %%, ^ and \\U+ in a text as codes."""
    text = printable(text).replace("^", "^ ").replace("\\U+", "\\U+005CU+").replace("\\M+", "\\U+005CM+")
    return text.replace("%", "%%%") if "%%" in text else text


def to_dxf(scene: Scene) -> bytes:
    # Units of 0: the problem doesn't say whether its lengths are metres or feet.
    drawing = ezdxf.filemanagement.new("R2010", setup=["linetypes"], units=0)
    space = drawing.modelspace()
    left, bottom, right, top = scene.bounds()
    pixel = (max(right - left, top - bottom) or 1) / 900
    for name in dict.fromkeys(shape.layer for shape in scene.shapes):
        style = LAYERS[name]
        colour = style.fill if style.stroke == "#ffffff" else style.stroke
        drawing.layers.add(name, true_color=int(colour[1:], 16), linetype="DASHED" if style.dashed else "Continuous")
    drawing.layers.add(NAMES)
    drawing.layers.add(FIGURES)

    for shape in scene.painted():
        width = 0 if shape.weight is None else pixel * (0.8 + 6.2 * shape.weight)
        attributes = {"layer": shape.layer, "const_width": width, "ltscale": 10 * pixel}
        space.add_lwpolyline(shape.points.tolist(), close=shape.closed, dxfattribs=attributes)
        if shape.arrow:
            space.add_solid(arrow_head(shape.points, 8 * pixel + 2 * width).tolist(), {"layer": shape.layer})
    for label in scene.labels:
        x0, y0, x1, y1 = label.box
        # CAD zooms without limit, so every name can stand in its own box.
        fitting = min(0.6 * (y1 - y0), 0.7 * (x1 - x0) / max(width_of(label.text, 1), 1), 12 * pixel)
        text = space.add_text(_literal(label.text), height=fitting or 8 * pixel)
        text.dxf.layer = FIGURES if label.optional else NAMES
        text.set_placement(((x0 + x1) / 2, (y0 + y1) / 2), align=TextEntityAlignment.MIDDLE_CENTER)
    drawing.set_modelspace_vport(1100 * pixel, ((left + right) / 2, (bottom + top) / 2))
    output = io.StringIO()
    drawing.write(output)
    return output.getvalue().encode()
