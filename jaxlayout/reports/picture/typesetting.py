"""Measures text, and fits it into boxes. All lengths are pixels, with y down."""

import functools
import re
import unicodedata
from typing import NamedTuple

from jaxlayout.reports.picture.scene import Box

SIZES = (16, 14, 13, 12, 11, 10)
SMALL = 11
LINE = 1.2
# Nothing longer fits a box, and measuring it would only take time.
MAX_LETTERS = 200
# Helvetica's widths in ems, rounded up. Arial and Liberation Sans have the same.
_NARROW = dict.fromkeys("ijl'|", 0.25) | dict.fromkeys(" .,:;!Ift/[]", 0.3) | dict.fromkeys("r()-", 0.35)
# A line may end after a space, a hyphen or a character of a script that has no spaces.
_PIECE = re.compile(r"[^\s\-/_\u2e80-\u9fff]*(?:[\-/_\u2e80-\u9fff]|\s|$)\s*")


class Text(NamedTuple):
    x: float
    y: float
    """Of the middle of the line."""
    size: int
    content: str
    anchor: str = "middle"
    upright: bool = False
    halo: bool = False
    quiet: bool = False

    @property
    def box(self) -> Box:
        length, half = width_of(self.content, self.size), self.size * LINE / 2
        before = {"start": 0, "middle": length / 2, "end": length}[self.anchor]
        if self.upright:
            return self.x - half, self.y + before - length, self.x + half, self.y + before
        return self.x - before, self.y - half, self.x - before + length, self.y + half


@functools.cache
def _em(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "MW@%…→—ЖШЩЮМжшщюф":
        return 1.02
    if character in "mw&":
        return 0.85
    if character.isupper():
        return 0.77
    return _NARROW.get(character, 0.58 if character < "\u0250" else 0.66 if character < "\u0530" else 0.8)


def width_of(text: str, size: float) -> float:
    """An upper estimate for the fonts that drawings ask for."""
    return size * sum(map(_em, text))


def shortened(text: str, room: float) -> str:
    """Cut in the middle, since long names tend to differ at their ends."""
    for kept in range(min(len(text), MAX_LETTERS), 1, -1):
        short = text if kept == len(text) else f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
        if width_of(short, SMALL) <= room:
            return short
    return text[:1]


def wrapped(text: str, size: int, room: float, split_words: bool = False) -> list[str]:
    """Unless words are split, a line may be longer than `room`."""
    lines = [""]
    for piece in filter(None, _PIECE.findall(text)):
        if lines[-1] and width_of((lines[-1] + piece).rstrip(), size) > room:
            lines.append("")
        lines[-1] += piece
        while split_words and len(word := lines[-1].rstrip()) > 3 and (width := width_of(word, size)) > room:
            cut = max(2, len(word) // int(width / max(room - size, 1) + 1))
            lines[-1:] = [f"{word[:cut]}-", lines[-1][cut:]]
    return [line.rstrip() for line in lines]


def fitted(text: str, box: Box, detail: str = "", largest: int = SIZES[0]) -> list[Text] | None:
    """The text inside the box: level if it can be, else upright, and as a last resort with split words."""
    left, top, right, bottom = box
    if len(text) > MAX_LETTERS:
        return None
    for upright, split_words in ((False, False), (True, False), (False, True), (True, True)):
        along, across = (bottom - top, right - left) if upright else (right - left, bottom - top)
        if split_words and along < 5 * SMALL:
            continue
        for size in (each for each in SIZES if each <= min(largest, 12 if upright or split_words else largest)):
            lines = [(line, size) for line in wrapped(text, size, along - 5, split_words)]
            for shown in ([*lines, (detail, min(size, SMALL))], lines)[not detail :]:
                depth = LINE * sum(each for _, each in shown)
                if depth <= across - 2 and all(width_of(*each) <= along - 5 for each in shown):
                    return _stacked(shown, len(lines), (left + right) / 2, (top + bottom) / 2, upright)
    return None


def _stacked(lines: list[tuple[str, int]], loud: int, x: float, y: float, upright: bool) -> list[Text]:
    texts, edge = [], -LINE * sum(size for _, size in lines) / 2
    for row, (line, size) in enumerate(lines):
        shift, edge = edge + LINE * size / 2, edge + LINE * size
        place = (x + shift, y) if upright else (x, y + shift)
        texts.append(Text(*place, size, line, upright=upright, quiet=row >= loud))
    return texts
