"""Which text names which outline or door."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from jaxlayout.formats.drawings.entities import DrawnText
from jaxlayout.formats.drawings.options import NAMES, Role
from jaxlayout.formats.drawings.shapes import DrawnShape
from jaxlayout.formats.sheets.grid.cells import cleaned, folded
from jaxlayout.model.arrays import Floats

_NUMBER = r"\d[\d.,' ]*"
_AREA_UNIT = r"m?m[²2]|sq\.? ?(m|ft)\.?|ft[²2]|sf|qm|㎡"
_MEASURE = re.compile(
    rf"\(?((area|a) ?[:=]? ?)?{_NUMBER}({_AREA_UNIT}|m?m|ft|(m )?[x×] ?{_NUMBER}(m?m|ft)?)\)?",
    re.IGNORECASE,
)


class Name(NamedTuple):
    text: str
    is_sure: bool
    """The tables have it, or it is on a layer for such names."""
    rivals: tuple[str, ...] = ()
    """Other texts that have as good a claim."""
    losers: tuple[str, ...] = ()
    """Those on a layer for such names that have a lesser one."""


class Labels:
    def __init__(self, texts: Sequence[DrawnText], roles: Mapping[str, Role], knows: Callable[[str], bool]) -> None:
        """`knows` says whether the tables have a folded text."""
        self.texts, self.roles, self.knows = texts, roles, knows
        self.points: Floats = np.array([(each.x, each.y) for each in texts]).reshape(-1, 2)
        self.tree = shapely.STRtree(np.asarray(shapely.points(self.points)))
        self.taken: set[int] = set()

    def words(self, number: int) -> str:
        """A text without the lines that only give a size."""
        lines = [cleaned(line) for line in self.texts[number].lines()]
        lines = [line for line in lines if line and (not _MEASURE.fullmatch(line) or self.knows(folded(line)))]
        whole = " ".join(lines)
        known = [line for line in lines if self.knows(folded(line))] if len(lines) > 1 else []
        return known[0] if len(known) == 1 and not self.knows(folded(whole)) else whole

    def on_layers(self, numbers: Sequence[int], roles: Sequence[Role | None]) -> list[int]:
        return [each for each in numbers if self.roles.get(self.texts[each].layer) in roles and each not in self.taken]

    def inside(self, shapes: Sequence[DrawnShape]) -> list[list[int]]:
        """The texts of each outline. One that lies in several belongs to the smallest."""
        polygons = shapely.make_valid(np.array([each.polygon for each in shapes], dtype=object))
        outlines, texts = self.tree.query(polygons, "intersects") if len(shapes) else np.empty((2, 0), dtype=int)
        order = np.argsort(-shapely.area(polygons)[outlines], kind="stable")
        found: list[list[int]] = [[] for _ in shapes]
        for text, outline in sorted(dict(zip(texts[order].tolist(), outlines[order].tolist(), strict=True)).items()):
            found[outline].append(text)
        return found

    def name(self, numbers: Sequence[int], own: Sequence[Role], spared: Sequence[int] = ()) -> Name | None:
        """Takes the likeliest of the texts: one that the tables have, and else one on a layer of the roles `own`."""
        words = {each: text for each in self.on_layers(numbers, (*own, None)) if (text := self.words(each))}

        def claim(number: int) -> tuple[bool, bool, bool]:
            layer = self.texts[number].layer
            is_own = self.roles.get(layer) in own or layer.upper() == NAMES
            return number not in spared, self.knows(folded(words[number])), is_own

        if not words:
            return None
        claims = {each: claim(each) for each in words}
        strongest = max(claims.values())
        best = [each for each in words if claims[each] == strongest]
        # A name of several lines may be several texts, read from the top.
        best.sort(key=lambda each: (-self.texts[each].y, self.texts[each].x))
        names = list(dict.fromkeys(words[each] for each in best))
        if len(names) > 1 and self.knows(folded(" ".join(names))):
            names, strongest = [" ".join(names)], (True, True, True)
        self.taken.update(best)
        losers = (
            words[each] for each, (is_free, _, is_own) in claims.items() if is_free and is_own and each not in best
        )
        return Name(names[0], any(strongest[1:]), tuple(names[1:]), tuple(losers))

    def nearest(self, shape: shapely.Polygon, reach: float) -> int | None:
        """The text that would name a door. One on the doors' layer comes first."""
        near = self.tree.query(shape, "dwithin", distance=reach).tolist()
        for roles in ([Role.DOORS], [None]):
            if found := [each for each in self.on_layers(near, roles) if self.words(each)]:
                return min(found, key=lambda each: (shape.distance(shapely.Point(self.points[each])), each))
        return None
