"""Places a drawing's labels on the page so that none collide. All lengths are pixels, with y down."""

from collections.abc import Iterable, Sequence

import numpy as np

from jaxlayout.model.arrays import Floats
from jaxlayout.reports.picture.scene import Box, Label
from jaxlayout.reports.picture.typesetting import LINE, SMALL, Text, fitted, shortened, width_of, wrapped
from jaxlayout.reports.words import printable

# The least distance between names that stand side by side, upright.
PITCH = 13.3
# The length of upright names, on both sides together, and that of a tag.
MAX_UPRIGHT, MAX_TAG = 260, 130
# Up to so many names that don't fit their boxes stand above and below the drawing. More become numbers in a key.
MAX_CALLOUTS = 24
# If more than so many along one side don't fit, all of them stand upright beside it.
MAX_IN_A_ROW = 6
CALLOUT_WIDTHS = (76, 190)
KEY_COLUMN = 330


def _middle(box: Box) -> tuple[float, float]:
    return (box[0] + box[2]) / 2, (box[1] + box[3]) / 2


def _spread(wanted: Floats, pitch: float, low: float, high: float) -> Floats:
    """Rising places near the wanted ones, `pitch` apart, and within the range if it holds them."""
    steps = pitch * np.arange(len(wanted))
    # The mean of pushing them apart to the right and to the left.
    starts = (np.maximum.accumulate(wanted - steps) + np.minimum.accumulate((wanted - steps)[::-1])[::-1]) / 2
    slack = high - low - pitch * len(wanted)
    shifts = np.clip(starts - low - pitch / 2, min(slack / 2, 0), max(slack / 2, slack))
    return np.asarray(low + pitch / 2 + shifts + steps)


def _within(text: str, room: float, depth: int) -> list[str]:
    """At most `depth` lines, shortened if need be."""
    for share in (1, 0.85, 0.7, 0.55):
        if len(lines := wrapped(shortened(text, share * depth * room), SMALL, room, split_words=True)) <= depth:
            return lines
    return [shortened(text, room)]


def _evenly_fitted(labels: list[Label]) -> list[tuple[Label, list[Text] | None]]:
    """No name is much larger than most others."""
    names = [(label, fitted(label.text, label.box, label.detail)) for label in labels]
    sizes = sorted(lines[0].size for _, lines in names if lines)
    usual = max(sizes[len(sizes) // 4], 12) if sizes else 0
    return [
        (label, fitted(label.text, label.box, label.detail, usual) if lines and lines[0].size > usual else lines)
        for label, lines in names
    ]


class Lettering:
    """`labels` have their boxes in pixels, as left, top, right, bottom. `frame` is the whole drawing's."""

    def __init__(
        self,
        labels: list[Label],
        frame: Box,
        taken: Sequence[Box] = (),
        tag_width: int = MAX_TAG,
        inside_only: bool = False,
    ) -> None:
        self.texts: list[Text] = []
        self.leaders: list[list[tuple[float, float]]] = []
        self.key: list[tuple[int, str]] = []
        self.frame = frame
        self.taken = np.reshape(np.array(taken, dtype=float), (-1, 4))
        labels = [label._replace(text=printable(label.text), detail=printable(label.detail)) for label in labels]
        names = _evenly_fitted([label for label in labels if not label.optional])
        unfit = [label.side for label, lines in names if not lines]
        lined_up = max(unfit.count(1), unfit.count(-1)) > MAX_IN_A_ROW
        for label, lines in names:
            if lines and not (label.side and lined_up):
                self._add(*lines)
        outside = [label for label, lines in names if ((label.side and lined_up) or not lines) and not inside_only]
        if lined_up:
            sides = sorted({label.side or -1 for label in outside})
            for side in sides:
                self._line_up(
                    [label for label in outside if (label.side or -1) == side], side, MAX_UPRIGHT / len(sides)
                )
        elif len(outside) > MAX_CALLOUTS:
            self._number(outside)
        else:
            self._call_out(outside)
        for label in labels:
            if label.beside:
                self._tag(label, tag_width)
            elif label.optional:
                self._first_clear([Text(*_middle(label.box), SMALL, label.text, upright=label.upright, halo=True)])

    def _add(self, *texts: Text) -> None:
        self.texts += texts
        self.taken = np.vstack([self.taken, *(text.box for text in texts)])

    def _first_clear(self, choices: Iterable[Text]) -> None:
        for text in choices:
            if ((self.taken[:, :2] >= text.box[2:]) | (self.taken[:, 2:] <= text.box[:2])).any(axis=1).all():
                self._add(text)
                return

    def _tag(self, label: Label, room: int) -> None:
        (left, top, right, bottom), (x, y) = label.box, _middle(label.box)
        text = Text(x, y, SMALL, shortened(label.text, room), halo=True, quiet=True)
        if label.beside in ((1, 0), (-1, 0)):
            text = (
                text._replace(x=right + 3, anchor="start")
                if label.beside == (1, 0)
                else text._replace(x=left - 3, anchor="end")
            )
            self._first_clear(text._replace(y=y + shift) for shift in (0, -PITCH, PITCH))
            return
        text = text._replace(y=top - 8 if label.beside == (0, 1) else bottom + 9)
        if right - left > width_of(text.content, text.size):
            text = text._replace(x=left, anchor="start")
        self._first_clear([text, text._replace(x=left, anchor="start"), text._replace(x=right, anchor="end")])

    def _number(self, labels: list[Label]) -> None:
        """In reading order, so that a number of the key is soon found in the drawing."""
        for number, label in enumerate(
            sorted(labels, key=lambda label: (_middle(label.box)[1] // PITCH, label.box[0])), 1
        ):
            self.key.append((number, label.text))
            if lines := fitted(str(number), label.box, largest=12):
                self._add(*lines)
                continue
            (x, y), step = _middle(label.box), width_of(str(number), SMALL)
            spots = [(x + across * step, y + down * PITCH) for across in (0, -1, 1) for down in (0, -1, 1, -2, 2)]
            self._first_clear(Text(*spot, SMALL, str(number), halo=True) for spot in spots)

    def _call_out(self, labels: list[Label]) -> None:
        """Level names above and below the drawing, each with a line to its box."""
        left, top, right, bottom = self.frame
        labels = sorted(labels, key=lambda label: _middle(label.box)[1])
        above = sum(label.side > 0 if label.side else _middle(label.box)[1] < (top + bottom) / 2 for label in labels)
        above = min(max(above, len(labels) - MAX_CALLOUTS // 2), MAX_CALLOUTS // 2)
        for side, edge, some in ((1, top, labels[:above]), (-1, bottom, labels[above:])):
            if not some:
                continue
            some.sort(key=lambda label: _middle(label.box)[0])
            room = float(np.clip((right - left) / len(some), *CALLOUT_WIDTHS))
            room = min(room, max(width_of(label.text, SMALL) for label in some) + 12)
            spots = _spread(np.array([_middle(label.box)[0] for label in some]), room, left, right)
            for label, spot in zip(some, spots.tolist(), strict=True):
                lines = _within(label.text, room - 8, 7)
                first = edge - 22 - (len(lines) - 0.5) * SMALL * LINE if side > 0 else edge + 22 + SMALL * LINE / 2
                self._add(*(Text(spot, first + row * SMALL * LINE, SMALL, line) for row, line in enumerate(lines)))
                self.leaders.append([_middle(label.box), (spot, edge - side * 20)])

    def _line_up(self, labels: list[Label], side: int, length: float) -> None:
        """Upright names beyond the drawing's edge, spread evenly, each with a line to its box."""
        labels = sorted(labels, key=lambda label: label.box[0])
        wanted = np.array([_middle(label.box)[0] for label in labels])
        edge = self.frame[1] if side > 0 else self.frame[3]
        depth = int(np.clip((self.frame[2] - self.frame[0]) / len(labels) // PITCH, 1, 4))
        spots = _spread(wanted, depth * PITCH, self.frame[0], self.frame[2])
        room, anchor = min(length, 400 / depth), "start" if side > 0 else "end"
        for label, x, spot in zip(labels, wanted, spots.tolist(), strict=True):
            lines = _within(label.text, room, depth)
            for row, line in enumerate(lines):
                across = spot + (row - (len(lines) - 1) / 2) * PITCH
                self._add(Text(across, edge - side * 28, SMALL, line, anchor, upright=True))
            start = label.box[1] if side > 0 else label.box[3]
            self.leaders.append([(x, start), (x, edge - side * 3), (spot, edge - side * 25)])

    def write_key(self) -> None:
        """Under the drawing, for a picture that stands alone."""
        left, _, right, bottom = self.bounds()
        columns = max(1, int((right - left) // KEY_COLUMN))
        rows, room = -(-len(self.key) // columns), max(KEY_COLUMN, (right - left) / columns)
        for index, (number, name) in enumerate(self.key):
            column, row = divmod(index, rows)
            entry = shortened(f"{number}  {name}", room - 12)
            self._add(Text(left + column * room, bottom + 24 + row * 15, SMALL, entry, "start"))

    def bounds(self) -> Box:
        boxes = np.vstack([self.taken, self.frame])
        (left, top), (right, bottom) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        return left, top, right, bottom
