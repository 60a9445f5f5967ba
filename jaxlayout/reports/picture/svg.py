"""Renders a scene as SVG."""

import math
from collections.abc import Collection, Iterator
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.lettering import PITCH, Lettering
from jaxlayout.reports.picture.scene import LAYERS, Box, Scene, Shape, arrow_head
from jaxlayout.reports.picture.typesetting import SMALL, Text
from jaxlayout.reports.words import figure, printable

FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
INK, QUIET, RULE = "#1c242c", "#56616c", "#8b949e"
MOVED_FILL, MOVED_INK = "#ffdfa3", "#9a5200"
MARGIN = 12
# With its margins, a drawing of this width fills a landscape page at its natural size.
WIDTH = 1000
# A drawing is at most this share of its width high, so that it fits a landscape page.
HEIGHT_SHARE = 0.58
# It grows past the width asked for, up to this, until its usual box holds a number.
MAX_PIXELS = 4000
NUMBER_ROOM = (8, 8)
# Marks such as these belong to a facility, but aren't its body.
_MARKS = ("PICKUPS", "DELIVERIES", "DOORS")
_DOT = f'stroke="{INK}" stroke-width="4" stroke-linecap="round"'


class Picture(NamedTuple):
    svg: str
    key: list[tuple[int, str]]
    """The names that stand in it as numbers."""
    size: tuple[float, float]


def _extent(scene: Scene) -> tuple[float, float]:
    left, bottom, right, top = scene.bounds()
    return (right - left) or (top - bottom) or 1, (top - bottom) or (right - left) or 1


def _scale(scene: Scene, width: float) -> float:
    """Pixels per unit."""
    across, up = _extent(scene)
    in_line = max(sum(label.side == side for label in scene.labels) for side in (1, -1))
    scale = min(max(width, PITCH * in_line) / across, HEIGHT_SHARE * width / up)
    boxes = np.array([label.box for label in scene.labels if not (label.side or label.optional)]).reshape(-1, 4)
    if len(boxes):
        usual = np.quantile(boxes[:, 2:] - boxes[:, :2], 0.25, axis=0)
        scale = max(scale, min((NUMBER_ROOM / np.maximum(usual, 1e-300)).max(), MAX_PIXELS / max(across, up)))
    return float(scale)


def points_text(points: ArrayLike) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(points).tolist())


def polyline(points: ArrayLike, stroke: str, width: float = 1) -> str:
    return f'<polyline points="{points_text(points)}" fill="none" stroke="{stroke}" stroke-width="{width:.1f}"/>'


def text_element(text: Text) -> str:
    turn = f' transform="rotate(-90 {text.x:.1f} {text.y:.1f})"' * text.upright
    paint = ' stroke="#fff" stroke-width="3" paint-order="stroke"' * text.halo + f' fill="{QUIET}"' * text.quiet
    place = f'x="{text.x:.1f}" y="{text.y:.1f}" dy="0.35em" font-size="{text.size}" text-anchor="{text.anchor}"'
    return f"<text {place}{turn}{paint}>{escape(text.content)}</text>"


def document(box: Box, title: str, elements: list[str]) -> str:
    left, top = box[0] - MARGIN, box[1] - MARGIN
    width, height = box[2] - left + MARGIN, box[3] - top + MARGIN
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


def _clear_runs(points: Floats, texts: Floats, gap: float) -> list[Floats]:
    """The parts of a line that keep `gap` away from all the boxes of `texts`."""
    near = texts[((texts[:, :2] < points.max(axis=0) + gap) & (texts[:, 2:] > points.min(axis=0) - gap)).all(axis=1)]
    along = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    steps = np.linspace(0, along[-1], int(along[-1] / 2) + 2)
    fine = np.column_stack([np.interp(steps, along, axis) for axis in points.T])
    clear = ~((fine[:, None] > near[:, :2] - gap) & (fine[:, None] < near[:, 2:] + gap)).all(axis=2).any(axis=1)
    if clear.all():
        return [points]
    runs = np.flatnonzero(np.diff(np.r_[False, clear, False])).reshape(-1, 2)
    return [fine[np.r_[start : end - 1 : 6, end - 1]] for start, end in runs if end - start > 3]


def _line_elements(shape: Shape, points: Floats, texts: Floats) -> Iterator[str]:
    style = LAYERS[shape.layer]
    width = style.width if shape.weight is None else 0.9 + 6.1 * shape.weight
    runs = _clear_runs(points, texts, 1.5 + width / 2) if shape.layer == "FLOWS" else [points]
    if shape.arrow and runs:
        length, last = 6 + 1.7 * width, runs[-1]
        # The line ends under the head, or its width would blunt the tip.
        far = np.flatnonzero(np.hypot(*(last - last[-1]).T) > length)
        shaft = last[: far[-1] + 1] if len(far) else last[:1]
        head = arrow_head(np.array([shaft[-1], last[-1]]), length)
        runs[-1] = np.vstack([shaft, head[1:].mean(axis=0)])
        yield f'<polygon points="{points_text(head)}" fill="{style.stroke}" stroke="none"/>'
    yield from (polyline(run, style.stroke, width) for run in runs)


def _group(shape: Shape, points: Floats, holes: list[Floats], texts: Floats, is_moved: bool, hooks: str) -> str:
    style = LAYERS[shape.layer]
    if shape.closed:
        stroke, fill, width = (MOVED_INK, MOVED_FILL, max(1.6, style.width)) if is_moved else style[:3]
        outline = f'polygon points="{points_text(points)}"'
        if holes:
            rings = " ".join(f"M{points_text(each)}Z" for each in (points, *holes))
            outline = f'path d="{rings}" fill-rule="evenodd"'
        body = f'<{outline} stroke="{stroke}" stroke-width="{width}" fill="{fill}"/>'
    else:
        body = "".join(_line_elements(shape, points, texts))
    paint = "" if shape.weight is None else f' opacity="{0.5 + 0.35 * shape.weight:.2f}"'
    paint += ' stroke-dasharray="5 4"' * style.dashed
    title = f"<title>{escape(printable(shape.note))}</title>" * bool(shape.note)
    return f"<g{paint}{hooks}>{title}{body}</g>"


def _flag(box: Box) -> str:
    """A filled corner, so that a move shows without colour too."""
    left, top, right, bottom = box
    side = min(13, 0.8 * (right - left), 0.8 * (bottom - top))
    corner = points_text([(left, top), (left + side, top), (left, top + side)])
    return f'<polygon class="moved" points="{corner}" fill="{MOVED_INK}"/>'


def _scale_bar(scale: float, top: float, unit: str) -> tuple[list[str], Box]:
    length = round_number(120 / scale)
    bar = [(0, top + 10), (0, top + 16), (length * scale, top + 16), (length * scale, top + 10)]
    text = Text(length * scale + 6, top + 13, SMALL, f"{figure(length)} {printable(unit)}".strip(), "start")
    return [polyline(bar, INK), text_element(text)], text.box


def draw(scene: Scene, width: float, moved: Collection[str] = (), for_page: bool = False) -> Picture:
    """A page sets the key itself, and its script finds facilities and flows by their attributes."""
    return _picture(scene, _scale(scene, width), moved, for_page)


def sketch(scene: Scene, width: float, height: float, moved: Collection[str] = ()) -> str:
    """It keeps to this size, by leaving out the names that don't fit their boxes."""
    across, up = _extent(scene)
    return _picture(scene, min(width / across, height / up), moved, inside_only=True).svg


def _picture(
    scene: Scene, scale: float, moved: Collection[str], for_page: bool = False, inside_only: bool = False
) -> Picture:
    left, bottom, right, top = scene.bounds()

    def on_page(points: ArrayLike) -> Floats:
        return np.asarray((np.reshape(points, (-1, 2)) - (left, top)) * (scale, -scale))

    def box_on_page(box: Box) -> Box:
        (x0, y1), (x1, y0) = on_page(box).tolist()
        return x0, y0, x1, y1

    labels = [label._replace(box=box_on_page(label.box)) for label in scene.labels]
    lettering = Lettering(labels, box_on_page((left, bottom, right, top)), inside_only=inside_only)
    numbers: dict[str, int] = {}

    def element(shape: Shape, kind: str = "flow") -> str:
        ends = " ".join(str(numbers.setdefault(name, len(numbers))) for name in shape.about)
        role = 'class="thing" tabindex="0"' if shape.closed else f'class="{kind}" data-weight="{shape.weight or 0:.4g}"'
        hooks = f' {role} data-of="{ends}"'
        is_moved = shape.layer not in _MARKS and any(name in moved for name in shape.about)
        points, *holes = map(on_page, (shape.points, *shape.holes))
        return _group(shape, points, holes, lettering.taken, is_moved, hooks * bool(for_page and ends))

    shapes = scene.painted()
    elements = [element(shape) for shape in shapes if shape.layer not in _MARKS]
    elements += [element(shape, "flow light") for shape in (scene.on_demand if for_page else ())]
    for shape in shapes:
        if (style := LAYERS[shape.layer]).outline_on_top:
            elements.append(polyline(on_page(np.vstack([shape.points, shape.points[:2]])), style.stroke, style.width))
    elements += [element(shape) for shape in shapes if shape.layer in _MARKS]
    elements += [_flag(label.box) for label in labels if label.text in moved and not label.optional]
    for line in lettering.leaders:
        elements += [polyline(run, QUIET, 0.7) for run in _clear_runs(np.array(line), lettering.taken, 1)]
        if len(line) == 2:
            elements.append(f'<polyline points="{points_text([line[0]] * 2)}" {_DOT}/>')
    if not for_page:
        lettering.write_key()
    elements += map(text_element, lettering.texts)
    x0, y0, x1, y1 = lettering.bounds()
    if scene.to_scale:
        bar, (_, _, end, y1) = _scale_bar(scale, y1, scene.unit)
        elements, x1 = elements + bar, max(x1, end)
    size = x1 - x0 + 2 * MARGIN, y1 - y0 + 2 * MARGIN
    return Picture(document((x0, y0, x1, y1), scene.caption, elements), lettering.key, size)


def to_svg(scene: Scene, width: float = WIDTH, moved: Collection[str] = ()) -> str:
    return draw(scene, width, moved).svg


def round_number(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((each * power for each in (1, 2, 5) if each * power <= most), default=power)
