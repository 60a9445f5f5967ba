"""What a family has to say of a layout beyond its cost, and how that compares with the layout before."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.comparison import Comparison
from jaxlayout.registry import showing_of
from jaxlayout.reports.findings.measures import titled
from jaxlayout.reports.table import Table
from jaxlayout.reports.terms import Appraisal, Finding
from jaxlayout.reports.words import readable

# A page or a terminal shows so many rows of a list.
FIRST_ROWS = 15


class Appraisals(NamedTuple):
    before: Appraisal | None = None
    after: Appraisal | None = None
    has_new: bool = False

    @classmethod
    def of(cls, problem: Problem, after: Layout | None, comparison: Comparison | None) -> "Appraisals":
        if after is None:
            return cls()
        appraise = showing_of(problem.family).appraisal
        before = appraise(problem, comparison.before.layout) if comparison else None
        return cls(before, appraise(problem, after), bool(comparison and comparison.new))

    @property
    def caveat(self) -> str:
        """Empty unless the saving is only a lower bound."""
        if not (self.before and self.before.understated):
            return ""
        return f"In the layout before, {self.before.understated} So the saving is a lower bound."

    def pairs(self) -> list[tuple[Finding, float | str | None]]:
        """Each finding that either layout has, with its value before."""
        old = {each.label: each.value for each in self.before.findings} if self.before else {}
        found = [(each, old.get(each.label)) for each in (self.after.findings if self.after else ())]
        return [(each, was) for each, was in found if each.value or was or not (each.is_rare or each.value is None)]

    def table(self, *, is_for_eyes: bool = False) -> Table:
        """Its figures are of many sizes, so for eyes each is rounded on its own."""
        rows: list[Sequence[Any]] = []
        for each, was in self.pairs():
            values = (was, each.value) if self.before else (each.value,)
            rows.append((titled(each.label, each.unit), *(map(readable, values) if is_for_eyes else values)))
        title, note = (self.after.title, self.after.note) if self.after else ("", "")
        note += " Only the layout after has the flows of what is new." * self.has_new
        header = ("Figure", "Before", "After") if self.before else ("Figure", "Value")
        return Table(title, header, rows, note.strip() * is_for_eyes)

    def whole_lists(self) -> list[Table]:
        old = [each._replace(title=f"{each.title} before") for each in (self.before.lists if self.before else ())]
        return [each._replace(note="") for each in (*(self.after.lists if self.after else ()), *old)]

    def short_lists(self) -> list[Table]:
        """Of the layout after."""
        tables = []
        for each in self.after.lists if self.after else ():
            cut = f", the first {FIRST_ROWS} of {len(each.rows):,}" * (len(each.rows) > FIRST_ROWS)
            note = each.note + " The .xlsx export has all." * bool(cut)
            tables.append(each._replace(title=each.title + cut, rows=each.rows[:FIRST_ROWS], note=note))
        return tables
