"""A solution with its problem, and perhaps the layout that it replaces: what every report is made from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model.base import Evaluation, Layout, Problem, check_layout
from jaxlayout.model.comparison import Comparison, compare
from jaxlayout.model.solution import Solution, evaluated
from jaxlayout.registry import showing_of
from jaxlayout.reports.findings.appraisal import Appraisals
from jaxlayout.reports.findings.measures import Measures, measures_of
from jaxlayout.reports.findings.moves import Move, moves_between
from jaxlayout.reports.findings.tables import alternatives_table, broken_table, layout_tables, summary
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.traffic import Traffic
from jaxlayout.reports.table import Table

HEAVIEST_FLOWS = 15


@dataclass(frozen=True)
class Study:
    problem: Problem
    solution: Solution
    after: Evaluation | None
    comparison: Comparison | None

    @property
    def before(self) -> Evaluation | None:
        return self.comparison.before if self.comparison else None

    @classmethod
    def of(cls, problem: Problem, solution: Solution, before: Layout | None) -> "Study":
        """Both layouts are checked again, since a saved solution may belong to another problem."""
        solution = replace(solution, problem=problem)
        if solution.layout is None:
            return cls(problem, solution, None, compare(problem, before, None))
        with inside("solution"):
            after = check_layout(problem, solution.layout)
        if solution.cost is None or abs(after.cost - solution.cost) > 1e-9 * abs(after.cost):
            raise InvalidInputError(
                "solution.cost", f"is {solution.cost}, and in this problem its layout costs {after.cost}"
            )
        # A saved solution may be older than the problem's notes.
        notes = tuple(dict.fromkeys((*problem._notes(), *solution.notes)))
        solution = replace(solution, layout=after.layout, breakdown=after.breakdown, notes=notes)
        return cls(problem, solution, after, compare(problem, before, after.layout))

    def scene(self, evaluation: Evaluation | None) -> Scene:
        if evaluation is None:
            raise InvalidInputError("solution", "has no layout to draw")
        scene = showing_of(self.problem.family).scene(self.problem, evaluation.layout)
        scene.unit = scene.unit or self.measures.length
        return scene

    def traffic(self, evaluation: Evaluation | None) -> Traffic | None:
        return showing_of(self.problem.family).traffic(self.problem, evaluation.layout) if evaluation else None

    def with_layout(self, other: Evaluation) -> "Study":
        """Another layout, against the same one before."""
        return Study.of(self.problem, evaluated(self.problem, other), self.before.layout if self.before else None)

    def against(self, before: Layout) -> "Study":
        return Study.of(self.problem, self.solution, before)

    @cached_property
    def measures(self) -> Measures:
        return measures_of(self.problem)

    @cached_property
    def moves(self) -> list[Move]:
        return moves_between(self.problem, self.comparison, self.after.layout) if self.comparison and self.after else []

    @cached_property
    def appraisals(self) -> Appraisals:
        return Appraisals.of(self.problem, self.after.layout if self.after else None, self.comparison)

    @property
    def moved(self) -> set[str]:
        return {move.name for move in self.moves}

    def figures(self) -> list[tuple[str, Any]]:
        lines = summary(self.solution, self.comparison, caveat=self.appraisals.caveat)
        return [line for line in lines if not line[0].startswith(" ")]

    def breakdown(self) -> Table:
        shown = {
            name: each
            for name, each in (("Before", self.before), ("After" if self.before else "Cost", self.after))
            if each
        }
        terms = zip(*(each.breakdown for each in shown.values()), strict=True)
        rows: list[Any] = [(same[0].name.capitalize(), *(term.cost for term in same)) for same in terms]
        return Table("Cost breakdown", ("Part", *shown), [*rows, ("Total", *(each.cost for each in shown.values()))])

    def flows(self, title: str, count: int) -> Table | None:
        """The heaviest first."""
        if (flows := self.traffic(self.after)) is None:
            return None
        rows = []
        for pair in flows.heaviest(count):
            volume = float(flows.chart[pair])
            way = () if flows.distances is None else (float(flows.distances[pair]), volume * flows.distances[pair])
            rows.append((flows.names[pair[0]], flows.names[pair[1]], volume, *way))
        header = ("From", "To", "Volume", *(() if flows.distances is None else ("Distance", "Travel")))
        return Table(title, header, rows)

    def tables(self) -> list[Table]:
        if self.after is None:
            return []
        own = (
            self.breakdown(),
            broken_table(self.comparison),
            Table("Moves", ("What", "From", "To"), [move[:3] for move in self.moves]),
            alternatives_table(self.solution),
            self.flows("Heaviest flows", HEAVIEST_FLOWS),
        )
        tables = (*own, *layout_tables(self.after.layout), self.appraisals.table(), *self.appraisals.whole_lists())
        return [table for table in tables if table and table.rows]
