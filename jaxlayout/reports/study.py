"""A solution with its problem, and perhaps the layout that it replaces: what every report is made from."""

from dataclasses import dataclass, replace
from typing import Any

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.model.base import Evaluation, Layout, Problem, check_layout
from jaxlayout.model.solution import Solution
from jaxlayout.reports.comparison import Comparison, compare
from jaxlayout.reports.drawing import drawing_of
from jaxlayout.reports.scene import Scene
from jaxlayout.reports.tables import Table, alternatives_table, broken_table, layout_tables, summary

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
        solution = replace(solution, layout=after.layout, breakdown=after.breakdown)
        return cls(problem, solution, after, compare(problem, before, after.layout))

    def scene(self, evaluation: Evaluation | None) -> Scene:
        if evaluation is None:
            raise InvalidInputError("solution", "has no layout to draw")
        return drawing_of(self.problem.family).scene(self.problem, evaluation.layout)

    def figures(self) -> list[tuple[str, Any]]:
        lines = summary(self.solution, self.comparison)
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

    def moves(self) -> Table | None:
        if not (self.before and self.after):
            return None
        old, new = (drawing_of(self.problem.family).places(each.layout) for each in (self.before, self.after))
        added = self.comparison.new if self.comparison else ()
        moves = [
            (name, old.get(name, "new" if name in added else ""), new.get(name, ""))
            for name in new | old
            if old.get(name) != new.get(name)
        ]
        return Table("Moves", ("What", "From", "To"), moves)

    def heaviest_flows(self) -> Table | None:
        flows = drawing_of(self.problem.family).traffic(self.problem, self.after.layout) if self.after else None
        if flows is None:
            return None
        rows = []
        for pair in flows.heaviest(HEAVIEST_FLOWS):
            volume = float(flows.chart[pair])
            way = () if flows.distances is None else (float(flows.distances[pair]), volume * flows.distances[pair])
            rows.append((flows.names[pair[0]], flows.names[pair[1]], volume, *way))
        header = ("From", "To", "Volume", *(() if flows.distances is None else ("Distance", "Travel")))
        return Table("Heaviest flows", header, rows)

    def tables(self) -> list[Table]:
        if self.after is None:
            return []
        own = (
            self.breakdown(),
            broken_table(self.comparison),
            self.moves(),
            alternatives_table(self.solution),
            self.heaviest_flows(),
        )
        return [table for table in own if table and table.rows] + layout_tables(self.after.layout)
