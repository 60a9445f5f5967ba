"""The layouts that a run has come across, from which it chooses alternatives that really differ."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxlayout.errors import InvalidInputError
from jaxlayout.model.base import Evaluation, Layout, Problem, check_layout

Decode = Callable[[NDArray[np.int32]], Layout | None]

# Past these counts, every second one is forgotten, so that those left still span the whole search.
MAX_GENOMES, MAX_EVALUATIONS = 2048, 128
# The best genomes are mostly variations of each other. After each so many of them, the stride grows by one.
PATIENCE = 16
# The last of the time is for the layouts that are already checked, which need only comparing.
FOUND_SECONDS = 0.05


class Choice(NamedTuple):
    others: list[Evaluation]
    """The cheapest layouts that differ from the best and from each other, in rising order."""
    is_cut_short: bool
    """Whether some were passed over for lack of time."""


class _Member(NamedTuple):
    cost: float
    genome: bytes
    shape: tuple[int, ...]
    decode: Decode


class Shortlist:
    """Any thread may add to it. A genome is only decoded and checked when the run is over."""

    def __init__(self, problem: Problem, count: int) -> None:
        if not problem.has_alternatives:
            raise InvalidInputError("alternatives", f"the family {problem.family} offers no alternatives")
        self.problem, self.count = problem, count
        self._evaluations: list[Evaluation] = []
        self._members: dict[bytes, _Member] = {}
        self._lock = threading.Lock()

    def add(self, evaluation: Evaluation) -> None:
        with self._lock:
            if len(self._evaluations) == MAX_EVALUATIONS:
                del self._evaluations[::2]
            self._evaluations.append(evaluation)

    def add_population(self, decode: Decode, genomes: Any, costs: Any) -> None:
        """`genomes` is [*members, *genome], and `costs` [*members] are the device's."""
        genomes, costs = np.asarray(genomes, dtype=np.int32), np.asarray(costs)
        genomes, costs = genomes.reshape(costs.size, *genomes.shape[costs.ndim :]), costs.ravel()
        with self._lock:
            for row in np.argsort(costs, kind="stable")[: MAX_GENOMES // 2]:
                member = _Member(float(costs[row]), genomes[row].tobytes(), genomes.shape[1:], decode)
                self._members[member.genome] = min(member, self._members.get(member.genome, member), key=_rank)
            if len(self._members) > MAX_GENOMES:
                self._members = {each.genome: each for each in sorted(self._members.values(), key=_rank)[::2]}

    def choose(self, best: Evaluation, until: float = math.inf, decode_seconds: float = 0.0) -> Choice:
        """Ends by `until`, a moment of `time.monotonic`. `decode_seconds` is what one genome is expected to take."""
        with self._lock:
            members, found = sorted(self._members.values(), key=_rank), list(self._evaluations)
        from_population, is_cut_short = self._decoded(members, best, until - FOUND_SECONDS, decode_seconds)
        chosen = [best]
        for evaluation in sorted(found + from_population, key=lambda each: each.cost):
            if len(chosen) > self.count:
                break
            if time.monotonic() > until:
                is_cut_short = True
                break
            self._admit(evaluation, chosen)
        # A cheaper one may resemble two that differ from each other.
        chosen = max(chosen, [best, *from_population], key=len)
        return Choice(sorted(chosen[1:], key=lambda each: each.cost), is_cut_short)

    def _decoded(self, members: list[_Member], best: Evaluation, until: float, seconds: float) -> Choice:
        chosen, position, misses, is_cut_short = [best], 0, 0, False
        while position < len(members) and len(chosen) <= self.count:
            if (began := time.monotonic()) + seconds > until:
                return Choice(chosen[1:], True)
            _, genome, shape, decode = members[position]
            layout = decode(np.frombuffer(genome, np.int32).reshape(shape).copy())
            evaluation = layout and check_layout(self.problem, layout)
            # Float32 may have hidden from the search that this one is a hair cheaper than its best.
            is_new = evaluation and evaluation.cost >= best.cost and self._admit(evaluation, chosen)
            misses, seconds = 0 if is_new else misses + 1, time.monotonic() - began
            # Short of time, the tries that are left are spread over all the members that are.
            spread = int((len(members) - position) * seconds / max(until - began, seconds, 1e-9))
            is_cut_short |= spread > 1 + misses // PATIENCE
            position += max(1 + misses // PATIENCE, spread)
        return Choice(chosen[1:], is_cut_short)

    def _admit(self, evaluation: Evaluation, chosen: list[Evaluation]) -> bool:
        if is_new := all(self.problem._differ(each.layout, evaluation.layout) for each in chosen):
            chosen.append(evaluation)
        return is_new


def _rank(member: _Member) -> tuple[float, bytes]:
    """The same whichever thread came first."""
    return member.cost, member.genome
