"""Renders a scene as SVG."""

import math
from collections.abc import Iterator
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.model.base import Floats
from jaxlayout.reports.lettering import PITCH, SMALL, Lettering, Text
from jaxlayout.reports.scene import LAYERS, Box, Scene, Shape, arrow_head
from jaxlayout.reports.words import amount, printable

FONT = "Helvetica, Arial, sans-serif"
INK = "#1c242c"
MARGIN = 12
# A drawing grows past the width asked for, up to this, until its usual box holds a number.
MAX_PIXELS = 4000
NUMBER_ROOM = (26, 16)


def _scale(scene: Scene, width: float) -> float:
    """Pixels per unit."""
    left, bottom, right, top = scene.bounds()
    across, up = (right - left) or (top - bottom) or 1, (top - bottom) or (right - left) or 1
    in_line = max(sum(label.side == side for label in scene.labels) for side in (1, -1))
    scale = min(max(width, PITCH * in_line) / across, (0.75 * width) / up)
    boxes = np.array([label.box for label in scene.labels if not (label.side or label.optional)]).reshape(-1, 4)
    if len(boxes):
        usual = np.quantile(boxes[:, 2:] - boxes[:, :2], 0.25, axis=0)
        scale = max(scale, min((NUMBER_ROOM / np.maximum(usual, 1e-300)).max(), MAX_PIXELS / max(across, up)))
    return float(scale)


def points_text(points: ArrayLike) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(points))


def text_element(text: Text) -> str:
    turn = f' transform="rotate(-90 {text.x:.1f} {text.y:.1f})"' * text.upright
    halo = ' stroke="#fff" stroke-width="3" paint-order="stroke"' * text.halo
    place = f'x="{text.x:.1f}" y="{text.y:.1f}" dy="0.35em" font-size="{text.size}" text-anchor="{text.anchor}"'
    return f"<text {place}{turn}{halo}>{escape(text.content)}</text>"


def document(box: Box, title: str, elements: list[str]) -> str:
    left, top, width, height = (
        box[0] - MARGIN,
        box[1] - MARGIN,
        box[2] - box[0] + 2 * MARGIN,
        box[3] - box[1] + 2 * MARGIN,
    )
    area = f'width="{width:.0f}" height="{height:.0f}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {area} viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" '
            f'role="img" aria-label="{escape(title)}" font-family="{FONT}" fill="{INK}" stroke-linejoin="round">',
            f'<rect x="{left:.0f}" y="{top:.0f}" {area} fill="#fff"/>',
            *elements,
            "</svg>",
        ]
    )


def _shape_elements(shape: Shape, points: Floats) -> Iterator[str]:
    style = LAYERS[shape.layer]
    width = style.width if shape.weight is None else 0.8 + 6.2 * shape.weight
    faint = "" if shape.weight is None else f' opacity="{0.5 + 0.4 * shape.weight:.2f}"'
    yield f"<g{faint}>" + f"<title>{escape(printable(shape.note))}</title>" * bool(shape.note)
    if shape.arrow:
        length = 6 + 1.7 * width
        # The line ends under the head, or its width would blunt the tip.
        far = np.flatnonzero(np.hypot(*(points - points[-1]).T) > length)
        shaft = points[: far[-1] + 1] if len(far) else points[:1]
        head = arrow_head(np.array([shaft[-1], points[-1]]), length)
        points = np.vstack([shaft, head[1:].mean(axis=0)])
        yield f'<polygon points="{points_text(head)}" fill="{style.stroke}"/>'
    dashes = ' stroke-dasharray="5 4"' * style.dashed
    paint = (
        f'stroke="{style.stroke}" stroke-width="{width:.1f}" fill="{style.fill if shape.closed else "none"}"{dashes}'
    )
    yield f'<{"polygon" if shape.closed else "polyline"} points="{points_text(points)}" {paint}/></g>'


def to_svg(scene: Scene, width: float = 900) -> str:
    scale, (left, bottom, right, top) = _scale(scene, width), scene.bounds()

    def on_page(points: ArrayLike) -> Floats:
        return np.asarray((np.reshape(points, (-1, 2)) - (left, top)) * (scale, -scale))

    def box_on_page(box: Box) -> Box:
        (x0, y1), (x1, y0) = on_page(box)
        return x0, y0, x1, y1

    labels = [label._replace(box=box_on_page(label.box)) for label in scene.labels]
    lettering = Lettering(labels, box_on_page((left, bottom, right, top)))
    elements = [element for shape in scene.painted() for element in _shape_elements(shape, on_page(shape.points))]
    elements += [f'<polyline points="{points_text(line)}" fill="none" stroke="#aab3bc"/>' for line in lettering.leaders]
    elements += map(text_element, lettering.texts)
    x0, y0, x1, y1 = lettering.bounds()
    if scene.to_scale:
        length = round_number(120 / scale)
        bar = [(0, y1 + 14), (0, y1 + 20), (length * scale, y1 + 20), (length * scale, y1 + 14)]
        figure = Text(length * scale + 6, y1 + 17, SMALL, amount(length), "start")
        elements += [
            f'<polyline points="{points_text(bar)}" fill="none" stroke="{INK}"/>',
            text_element(figure),
        ]
        x1, y1 = max(x1, figure.box[2]), y1 + 24
    return document((x0, y0, x1, y1), scene.caption, elements)


def round_number(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((each * power for each in (1, 2, 5) if each * power <= most), default=power)
