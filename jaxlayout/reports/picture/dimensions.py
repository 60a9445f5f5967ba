"""Dimensions that a builder can set a plan out from. Each box has its own inside it, so that none cross."""

import math
from typing import Any

import numpy as np
from ezdxf.document import Drawing

from jaxlayout.formats.drawings.options import DIMENSIONS
from jaxlayout.model.arrays import Floats

STYLE = "PLAN"
RED, THIN = 14, 9
# In pixels of the whole drawing. A small box has smaller figures, so that its short side is this many of them high.
TEXT_HEIGHT, TEXTS_IN_A_SIDE = 5, 12
LEGEND = "x and y: the lower left corner of each block, from that of the building"


def _sizes(height: float) -> dict[str, float]:
    """Everything about a dimension follows from the height of its text."""
    return {"dimtxt": height, "dimtsz": height / 3, "dimasz": height / 2, "dimgap": height / 4, "dimexe": height / 3}


def _add_style(drawing: Drawing, size: float, height: float) -> None:
    # To a millimetre, whether the drawing is in metres or in those.
    decimals = min(max(0, 3 - 3 * math.floor(math.log10(size / 3) / 3)), 8)
    no_trailing_zeros, above_the_line = 8, 1
    style = {"dimdec": decimals, "dimzin": no_trailing_zeros, "dimdsep": ord("."), "dimtad": above_the_line}
    style |= {"dimexo": 0, "dimtih": 0, "dimtoh": 0, "dimlfac": 1, "dimclrd": RED, "dimclre": RED}
    drawing.dimstyles.new(STYLE, style | _sizes(height))
    drawing.layers.add(DIMENSIONS, color=RED, lineweight=THIN)


def add_dimensions(drawing: Drawing, boxes: Floats, pixel: float) -> None:
    """`boxes` is [box, corner, axis], in the drawing's coordinates. The first is the building, which is the datum."""
    space, ((left, bottom), (right, top)), usual = drawing.modelspace(), boxes[0].tolist(), TEXT_HEIGHT * pixel
    _add_style(drawing, max(right - left, top - bottom), usual)

    def common(height: float) -> dict[str, Any]:
        override = _sizes(height) if height != usual else {}
        return {"dimstyle": STYLE, "override": override, "dxfattribs": {"layer": DIMENSIONS}}

    def sides(box: Floats, inset: float, height: float) -> None:
        (x0, y0), (x1, y1) = box.tolist()
        space.add_linear_dim((x0, y1 - inset), (x0, y1), (x1, y1), **common(height)).render()
        space.add_linear_dim((x1 - inset / 2, y0), (x1, y0), (x1, y1), angle=90, **common(height)).render()

    # The names of doors stand just outside the walls.
    sides(boxes[0], -10 * usual, 1.5 * usual)
    for box in boxes[1:]:
        height = min(usual, float(np.ptp(box, axis=0).min()) / TEXTS_IN_A_SIDE)
        sides(box, 2 * height, height)
        place = {"feature_location": box[0].tolist(), "origin": (left, bottom)}
        space.add_ordinate_x_dim(offset=(1.8 * height, 2.6 * height), text="x <>", **place, **common(height)).render()
        space.add_ordinate_y_dim(offset=(2.6 * height, 1.2 * height), text="y <>", **place, **common(height)).render()
    space.add_text(LEGEND, height=1.5 * usual, dxfattribs={"layer": DIMENSIONS, "insert": (left, bottom - 8 * usual)})
