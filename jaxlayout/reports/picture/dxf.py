"""Renders a scene as DXF for CAD, on named layers, and in the coordinates of the drawing that the problem came from."""

import base64
import io
import re

import ezdxf.filemanagement
import numpy as np
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.lldxf.const import BYLAYER

from jaxlayout.formats.drawings.options import APPLICATION, FIGURES, NAMES
from jaxlayout.formats.messages import layout_to_message
from jaxlayout.formats.sheets.parse.units import UNIT_CODES, unit_of
from jaxlayout.model.arrays import Floats
from jaxlayout.model.base import DrawingFrame, Layout, Problem
from jaxlayout.reports.picture.dimensions import add_dimensions
from jaxlayout.reports.picture.scene import LAYERS, Scene, arrow_head
from jaxlayout.reports.picture.typesetting import width_of
from jaxlayout.reports.words import printable

# CAD's own font has little beyond Latin. For each script, a font that comes with Windows: its file and its family.
# The first that matches is taken, since Japanese has Chinese characters too.
FONTS = (
    ("[\u3040-\u30ff\uff66-\uff9f]", "msgothic.ttc", "MS Gothic"),
    ("[\u1100-\u11ff\u3130-\u318f\uac00-\ud7af]", "malgun.ttf", "Malgun Gothic"),
    ("[\u2e80-\u9fff\uf900-\ufaff\uff00-\uff65\U00020000-\U0003ffff]", "msyh.ttc", "Microsoft YaHei"),
    ("[\u0900-\u0dff]", "Nirmala.ttf", "Nirmala UI"),
    ("[\u0e00-\u0eff\u1780-\u17ff]", "LeelawUI.ttf", "Leelawadee UI"),
    ("[\u1200-\u139f]", "ebrima.ttf", "Ebrima"),
    ("[\u0530-\u058f\u10a0-\u10ff]", "segoeui.ttf", "Segoe UI"),
    ("[^\x00-\xff]", "arial.ttf", "Arial"),
)
# A string of extended data holds 255 bytes, and a character takes up to four.
TAG_LENGTH = 60
# Texts shrink to this share, to leave room for dimensions.
AMONG_DIMENSIONS = 0.62


def _literal(text: str) -> str:
    """DXF reads %%, ^ and \\U+ in a text as codes."""
    text = printable(text).replace("^", "^ ").replace("\\U+", "\\U+005CU+").replace("\\M+", "\\U+005CM+")
    return text.replace("%", "%%%") if "%%" in text else text


def _style_for(drawing: Drawing, text: str) -> str:
    for script, file, family in FONTS:
        if re.search(script, text):
            if family not in drawing.styles:
                drawing.styles.add(family, font=file).set_extended_font_data(family)
            return family
    return "Standard"


def _new_drawing(problem: Problem, layout: Layout) -> tuple[Drawing, DrawingFrame]:
    """It holds what reading it back needs: the frame, and the layout for what outlines can't tell."""
    unit = unit_of(f"({problem.units.length})") if problem.units else None
    frame = problem.drawing or DrawingFrame(unit_code=UNIT_CODES[unit.length] if unit else 0)
    drawing = ezdxf.filemanagement.new("R2010", setup=["linetypes"], units=frame.unit_code)
    drawing.appids.add(APPLICATION)
    variables = {"X": float(frame.x), "Y": float(frame.y), "SCALE": float(frame.scale), "UNIT": unit and unit.length}
    for name, value in variables.items():
        if value is not None:
            drawing.header.custom_vars.append(f"{APPLICATION}_{name}", str(value))
    stored = base64.b64encode(layout_to_message(layout).SerializeToString()).decode()
    drawing.rootdict.add_xrecord(APPLICATION).reset([(1, stored[at : at + 250]) for at in range(0, len(stored), 250)])
    return drawing, frame


def to_dxf(scene: Scene, problem: Problem, layout: Layout) -> bytes:
    drawing, frame = _new_drawing(problem, layout)
    space = drawing.modelspace()

    def outward(points: Floats) -> Floats:
        return np.asarray(points * frame.scale + (frame.x, frame.y))

    (left, bottom), (right, top) = outward(np.reshape(scene.bounds(), (2, 2))).tolist()
    pixel = (max(right - left, top - bottom) or 1) / 900
    for name in dict.fromkeys(shape.layer for shape in scene.shapes):
        style = LAYERS[name]
        colour = style.fill if style.stroke == "#ffffff" else style.stroke
        layer = drawing.layers.add(
            name, true_color=int(colour[1:], 16), linetype="DASHED" if style.dashed else "Continuous"
        )
        if scene.datum:
            # Among dimensions, walls must stand out. These are hundredths of a millimetre on paper.
            layer.dxf.lineweight = 70 if style.width > 2 else 35 if style.width > 1 else 18
    drawing.layers.add(NAMES)
    drawing.layers.add(FIGURES)

    for shape in scene.painted():
        width, points = 0 if shape.weight is None else pixel * (0.8 + 6.2 * shape.weight), outward(shape.points)
        attributes = {"layer": shape.layer, "const_width": width, "ltscale": 10 * pixel}
        line = space.add_lwpolyline(points.tolist(), close=shape.closed, dxfattribs=attributes)
        if LAYERS[shape.layer].hatched:
            hatch = space.add_hatch(color=BYLAYER, dxfattribs={"layer": shape.layer})
            hatch.transparency = 0.6
            for ring in (shape.points, *shape.holes):
                hatch.paths.add_polyline_path(outward(ring).tolist())
        for hole in shape.holes:
            space.add_lwpolyline(outward(hole).tolist(), close=True, dxfattribs=attributes)
        if shape.closed and (tag := printable(shape.note)):
            line.set_xdata(APPLICATION, [(1000, tag[at : at + TAG_LENGTH]) for at in range(0, len(tag), TAG_LENGTH)])
        if shape.arrow:
            space.add_solid(arrow_head(points, 8 * pixel + 2 * width).tolist(), {"layer": shape.layer})
    for label in scene.labels:
        (x0, y0), (x1, y1) = outward(np.reshape(label.box, (2, 2))).tolist()
        # CAD zooms without limit, so every name can stand in its own box.
        fitting = min(0.6 * (y1 - y0), 0.7 * (x1 - x0) / max(width_of(label.text, 1), 1), 12 * pixel)
        words = f"{label.text} {label.detail}" if label.optional and label.detail else label.text
        text = space.add_text(_literal(words), height=(fitting or 8 * pixel) * (AMONG_DIMENSIONS if scene.datum else 1))
        text.dxf.layer, text.dxf.style = FIGURES if label.optional else NAMES, _style_for(drawing, label.text)
        text.dxf.rotation = 90 * label.upright
        text.set_placement(((x0 + x1) / 2, (y0 + y1) / 2), align=TextEntityAlignment.MIDDLE_CENTER)
    if scene.datum:
        add_dimensions(drawing, outward(np.reshape([scene.datum, *scene.measured], (-1, 2, 2))), pixel)
    drawing.set_modelspace_vport(1100 * pixel, ((left + right) / 2, (bottom + top) / 2))
    output = io.StringIO()
    drawing.write(output)
    return output.getvalue().encode()
