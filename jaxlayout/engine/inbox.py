"""The candidates that wait for the host, and which of them it looks at next.

Most are quick to check, and are taken as they come. A rough one takes long, and the host may rank it otherwise than
the device did. So under a clock the best goes first, and under an iteration budget the choice is the same however the
chains are spread over islands.
"""

from collections.abc import Sequence

from jaxlayout.engine.island import Candidate, Island

# Under an iteration budget, the host looks at so many rough candidates of each report.
ROUGH_CANDIDATES = 2


class Inbox:
    def __init__(self, islands: Sequence[Island], *, is_rough: bool, is_counted: bool) -> None:
        self._islands, self._is_rough, self._is_counted = islands, is_rough, is_counted
        self._waiting: list[Candidate] = []
        self._complete_steps = 0

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def expect(self) -> None:
        """Call this before adding what has come. Every report up to here is then among it."""
        self._complete_steps = min(island.reported_steps for island in self._islands)

    def add(self, candidate: Candidate) -> None:
        self._waiting.append(candidate)

    def take(self, *, is_ending: bool, is_hurried: bool) -> list[Candidate]:
        """`is_ending` once no more will come, and `is_hurried` if there may be time for only one."""
        waiting = self._waiting
        if not waiting or not (self._is_rough or is_hurried):
            self._waiting = waiting[1:]
            return waiting[:1]
        if is_hurried or not self._is_counted:
            best = min(waiting, key=lambda each: (each.cost, each.attempt is None, each.rank))
            # The end of an attempt is still judged when there is time, to count those that reached the best.
            self._waiting = [each for each in waiting if each is not best and (each.attempt or not self._is_rough)]
            return [best]
        steps = min(each.rank[0] for each in waiting)
        if steps > self._complete_steps and not is_ending:
            return []
        self._waiting = [each for each in waiting if each.rank[0] != steps]
        alike = sorted((each for each in waiting if each.rank[0] == steps), key=lambda each: (each.cost, each.rank))
        return alike[:ROUGH_CANDIDATES]
