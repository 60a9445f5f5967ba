"""The layouts that a run has come across, from which it chooses alternatives that really differ."""

import threading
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

    def choose(self, best: Evaluation, is_late: Callable[[], bool]) -> list[Evaluation]:
        """The cheapest layouts that differ from `best` and from each other, in rising order."""
        with self._lock:
            members, found = sorted(self._members.values(), key=_rank), list(self._evaluations)
        chosen, position, misses = [best], 0, 0
        while position < len(members) and len(chosen) <= self.count and not is_late():
            _, genome, shape, decode = members[position]
            layout = decode(np.frombuffer(genome, np.int32).reshape(shape).copy())
            evaluation = layout and check_layout(self.problem, layout)
            # Float32 may have hidden from the search that this one is a hair cheaper than its best.
            is_new = evaluation and evaluation.cost >= best.cost and self._admit(evaluation, chosen)
            misses = 0 if is_new else misses + 1
            position += 1 + misses // PATIENCE
        if is_late():
            return sorted(chosen[1:], key=lambda each: each.cost)
        from_population, chosen = chosen[1:], [best]
        for evaluation in sorted(found + from_population, key=lambda each: each.cost):
            if len(chosen) <= self.count and (not is_late() or evaluation in from_population):
                self._admit(evaluation, chosen)
        return chosen[1:]

    def _admit(self, evaluation: Evaluation, chosen: list[Evaluation]) -> bool:
        if is_new := all(self.problem._differ(each.layout, evaluation.layout) for each in chosen):
            chosen.append(evaluation)
        return is_new


def _rank(member: _Member) -> tuple[float, bytes]:
    """The same whichever thread came first."""
    return member.cost, member.genome
