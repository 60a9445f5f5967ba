"""Places a drawing's labels on the page so that none collide. All lengths are pixels, with y down."""

import textwrap
import unicodedata
from typing import NamedTuple

import numpy as np

from jaxlayout.reports.scene import Box, Label
from jaxlayout.reports.words import printable

SIZES = (14, 13, 12, 11)
SMALL = 11
LINE = 1.25
# The least distance between names that stand side by side, upright.
PITCH = 15
MAX_CALLOUT = 230
KEY_COLUMN = 330


class Text(NamedTuple):
    x: float
    y: float
    """Of the middle of the line."""
    size: int
    content: str
    anchor: str = "middle"
    upright: bool = False
    halo: bool = False

    @property
    def box(self) -> Box:
        length, half = width_of(self.content, self.size), self.size * LINE / 2
        before = {"start": 0, "middle": length / 2, "end": length}[self.anchor]
        if self.upright:
            return self.x - half, self.y + before - length, self.x + half, self.y + before
        return self.x - before, self.y - half, self.x - before + length, self.y + half


def _em(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%&…#<=>+~^":
        return 1.02
    if character in " .,:;'|!iIjlftr()[]-/":
        return 0.42
    return 0.66 if character.isascii() and not character.isupper() else 0.8


def width_of(text: str, size: float) -> float:
    """An upper estimate for the usual sans-serif fonts, since the reader's is unknown."""
    return size * sum(map(_em, text))


def shortened(text: str, room: float) -> str:
    """Cut in the middle, since long names tend to differ at their ends."""
    for kept in range(min(len(text), 200), 1, -1):
        short = text if kept == len(text) else f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
        if width_of(short, SMALL) <= room:
            return short
    return text[:1]


def fitted(text: str, box: Box) -> list[Text] | None:
    """The text inside the box, as large and in as few lines as can be."""
    left, top, right, bottom = box
    for size in SIZES:
        for columns in range(min(len(text), 60), 0, -1):
            lines = textwrap.wrap(text, columns, break_long_words=False)
            if len(lines) * size * LINE > bottom - top - 2:
                break
            if lines and all(width_of(line, size) <= right - left - 4 for line in lines):
                first = (top + bottom - (len(lines) - 1) * size * LINE) / 2
                return [
                    Text((left + right) / 2, first + row * size * LINE, size, line) for row, line in enumerate(lines)
                ]
    return None


def _with_detail(lines: list[Text], label: Label) -> list[Text]:
    left, top, right, _ = label.box
    extra = SMALL * LINE
    if not label.detail or width_of(label.detail, SMALL) > right - left - 4 or lines[0].box[1] - extra / 2 < top + 1:
        return lines
    return [
        *(line._replace(y=line.y - extra / 2) for line in lines),
        Text(lines[0].x, lines[-1].box[3], SMALL, printable(label.detail)),
    ]


class Lettering:
    """`labels` have their boxes in pixels, as left, top, right, bottom. `frame` is the whole drawing's."""

    def __init__(self, labels: list[Label], frame: Box) -> None:
        self.texts: list[Text] = []
        self.leaders: list[list[tuple[float, float]]] = []
        self.frame = frame
        self._taken = np.empty((0, 4))
        labels = [label._replace(text=printable(label.text)) for label in labels]
        names = [(label, fitted(label.text, label.box)) for label in labels if not label.optional]
        lined_up = any(label.side and not lines for label, lines in names)
        for label, lines in names:
            if lines and not (label.side and lined_up):
                self._add(*_with_detail(lines, label))
        for side in (1, -1):
            self._line_up([label for label, _ in names if lined_up and label.side == side], side)
        keyed = [(number, label) for number, (label, lines) in enumerate(names, 1) if not (lines or label.side)]
        for number, label in keyed:
            self._try_near(str(number), label.box, (0, -1, 1))
        for label in labels:
            if label.optional:
                self._try_near(label.text, label.box, (0,))
        self._key([f"{number}  {label.text}" for number, label in keyed])

    def _add(self, *texts: Text) -> None:
        self.texts += texts
        self._taken = np.vstack([self._taken, *(text.box for text in texts)])

    def _try_near(self, content: str, box: Box, steps: tuple[int, ...]) -> None:
        for down, across in ((down, across) for down in steps for across in steps):
            x, y = (
                (box[0] + box[2]) / 2 + across * width_of(content, SMALL),
                (box[1] + box[3]) / 2 + down * PITCH,
            )
            text = Text(x, y, SMALL, content, halo=True)
            clear = (self._taken[:, :2] >= text.box[2:]) | (self._taken[:, 2:] <= text.box[:2])
            if clear.any(axis=1).all():
                self._add(text)
                return

    def _line_up(self, labels: list[Label], side: int) -> None:
        """Upright names beyond the drawing's edge, spread evenly, each with a line to its box."""
        labels = sorted(labels, key=lambda label: label.box[0])
        wanted = np.array([(label.box[0] + label.box[2]) / 2 for label in labels])
        steps = PITCH * np.arange(len(labels))
        # The mean of pushing them apart to the right and to the left.
        spread = (
            np.maximum.accumulate(wanted - steps) + np.minimum.accumulate((wanted - steps)[::-1])[::-1]
        ) / 2 + steps
        edge = self.frame[1] if side > 0 else self.frame[3]
        for label, x, spot in zip(labels, wanted, spread, strict=True):
            anchor = "start" if side > 0 else "end"
            self._add(Text(spot, edge - side * 28, SMALL, shortened(label.text, MAX_CALLOUT), anchor, upright=True))
            self.leaders.append(
                [
                    (x, label.box[1] if side > 0 else label.box[3]),
                    (x, edge - side * 3),
                    (spot, edge - side * 25),
                ]
            )

    def _key(self, entries: list[str]) -> None:
        left, _, right, _ = self.frame
        top = max(self.frame[3], self._taken[:, 3].max(initial=0)) + 24
        columns = max(1, int((right - left) // KEY_COLUMN))
        rows, room = -(-len(entries) // columns), max(KEY_COLUMN, (right - left) / columns)
        for index, entry in enumerate(entries):
            column, row = divmod(index, rows)
            self._add(Text(left + column * room, top + row * PITCH, SMALL, shortened(entry, room - 12), "start"))

    def bounds(self) -> Box:
        boxes = np.vstack([self._taken, self.frame])
        (left, top), (right, bottom) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        return left, top, right, bottom
