"""The growth of the transfer line's kernels in plain Python: the same table of ways, steering and retries."""

import math
import random

from jaxlayout.families.transfer_line.search.elements import Elements
from jaxlayout.families.transfer_line.search.tuning import GROWTH, LINE


class PlainGrower:
    def __init__(self, elements: Elements, seed: int) -> None:
        self.elements, self.dice = elements, random.Random(seed)
        self.ways: list[list[int]] = elements.ways.tolist()
        self.exits = [piece.exits for piece in elements.pieces]
        self.spreads: list[int] = elements.spreads.tolist()
        self.berths = [GROWTH.berth * math.sqrt(span) for span in elements.spans]

    def individual(self) -> tuple[list[int], int]:
        """The angles of the longest line that the tries give, and its finish."""
        angles: list[int] = []
        finish = 0
        for _ in range(LINE.growth_tries):
            kept = max(int(len(angles) * (1 - self.dice.random() ** 2)) - 2, 0)
            other_finish = finish if 2 * kept > len(angles) else self.dice.choice(self.elements.finishes)
            if len(other := self._grow(angles[:kept], other_finish)) >= len(angles):
                angles, finish = other, other_finish
            if len(angles) == len(self.elements.kinds):
                break
        return angles, finish

    def _allowed(self, element: int, finish: int, head: int, taken: set[int]) -> list[int]:
        ways = self.ways[element][head] >> finish
        return [
            angle
            for angle, offsets in enumerate(self.elements.offsets[self.elements.kinds[element]])
            if ways >> 4 * angle & 1 and taken.isdisjoint([head + offset for offset in offsets])
        ]

    def _rank(self, element: int, finish: int, head: int, taken: set[int], angle: int) -> float:
        elements, kind = self.elements, self.elements.kinds[element]
        onward = head + elements.moves[kind][angle]
        away = math.dist(divmod(onward, elements.pitch), divmod(elements.goals[finish], elements.pitch))
        rank = GROWTH.noise * self.dice.random() + away * away / (self.spreads[element + 1] + 1)
        if element + 1 < len(elements.kinds):
            exits = self.exits[kind][angle]
            ways = sum(exits >> each & 1 for each in self._allowed(element + 1, finish, onward, taken))
            rank += GROWTH.narrowing * max(3 - ways, 0) if ways else GROWTH.dead_end
        return rank + GROWTH.berth_weight * max(self.berths[element + 1] - away, 0)

    def _grow(self, wanted: list[int], finish: int) -> list[int]:
        elements, head = self.elements, self.elements.start
        angles: list[int] = []
        taken: set[int] = set()
        for element, kind in enumerate(elements.kinds):
            if not (allowed := self._allowed(element, finish, head, taken)):
                break
            if element < len(wanted) and wanted[element] in allowed:
                angle = wanted[element]
            elif len(allowed) == 1:
                angle = allowed[0]
            else:
                angle = min([(self._rank(element, finish, head, taken, each), each) for each in allowed])[1]
            taken.update([head + offset for offset in elements.offsets[kind][angle]])
            head += elements.moves[kind][angle]
            angles.append(angle)
        return angles
