"""The pictures that only the printed page has, since paper neither scrolls nor zooms."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from jaxlayout.reports.picture.scene import Label, Scene
from jaxlayout.reports.picture.svg import HEIGHT_SHARE, MARGIN, WIDTH, Picture, draw, sketch

# The pixels that style.css gives a drawing in print.
PAPER = (1039, 620)
# The height that the decision leaves on the first page, for one layout and for two.
ROOM_BELOW_DECISION = {1: 340, 2: 280}
# A drawing that would print smaller than this has names of under 7.5 points.
LEAST_ZOOM = 0.9
# So many upright names have room for two lines each.
NAMES_IN_A_PART = 36
PART_HEIGHT = 44


def at_a_glance(scenes: Sequence[Scene], first: Picture, moved: Collection[str]) -> list[str]:
    """Small drawings to stand side by side on the first page. There are none if the `first` full one fits there."""
    height = ROOM_BELOW_DECISION[len(scenes)]
    if first.size[1] <= height:
        return []
    bare = [replace(each, to_scale=False, labels=[one for one in each.labels if not one.optional]) for each in scenes]
    return [sketch(each, WIDTH / len(scenes) - 2 * MARGIN, height - 2 * MARGIN, moved) for each in bare]


def in_parts(scene: Scene, picture: Picture, moved: Collection[str]) -> list[str]:
    """If a line of names would print too small: the whole drawing without them, and then each part with its own."""
    parts = list(_parts(scene))
    if min(np.divide(PAPER, picture.size)) >= LEAST_ZOOM or len(parts) == len({part[0].side for part in parts}):
        return []
    spans = [(part[0].box[0], part[-1].box[2]) for part in parts]
    longest = max(right - left for left, right in spans)
    whole = replace(scene, shapes=list(scene.shapes), labels=list(scene.labels))
    (left, bottom, right, top), enlarged = scene.bounds(), []
    step = (right - left) / 150
    for number, (part, (start, end)) in enumerate(zip(parts, spans, strict=True), 1):
        side = part[0].side
        near, far = (top if side > 0 else bottom) + side * step * np.array([1, 2])
        whole.line("TRACK", [(start, near), (start, far), (end, far), (end, near)])
        whole.tag(f"Part {number}", ((start + end) / 2, far, (start + end) / 2, far), (0, side))
        flat = _flattened(scene, part, longest * PART_HEIGHT / WIDTH)
        enlarged.append(draw(flat, WIDTH * max((end - start) / longest, 0.5), moved).svg)
    return [sketch(whole, WIDTH, 0.9 * HEIGHT_SHARE * WIDTH, moved), *enlarged]


def _parts(scene: Scene) -> Iterator[list[Label]]:
    for side in (1, -1):
        labels = sorted((label for label in scene.labels if label.side == side), key=lambda label: label.box[0])
        count = math.ceil(len(labels) / NAMES_IN_A_PART)
        yield from (labels[at * len(labels) // count : (at + 1) * len(labels) // count] for at in range(count))


def _flattened(scene: Scene, labels: list[Label], height: float) -> Scene:
    """Only the facilities of `labels`, cut to this height, and with their names below."""
    names, top = {label.text for label in labels}, labels[0].box[3]
    low, high = (-np.inf, top - height), (np.inf, top + height)
    own = [shape for shape in scene.shapes if shape.closed and names.intersection(shape.about)]
    return replace(
        scene,
        shapes=[shape._replace(points=shape.points.clip(low, high)) for shape in own],
        labels=[label._replace(box=tuple(np.clip(label.box, 2 * low, 2 * high)), side=-1) for label in labels],
        on_demand=[],
    )
