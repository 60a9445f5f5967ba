"""A solution on a terminal. Users' names are shown as text, never as markup or escape codes."""

from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from jaxlayout.formats.account import account_of
from jaxlayout.model.base import Layout, Problem, Review
from jaxlayout.model.comparison import compare
from jaxlayout.model.solution import Solution
from jaxlayout.reports.findings.appraisal import Appraisals
from jaxlayout.reports.findings.decision import certainty, decide
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.findings.tables import alternatives_table, broken_table, layout_picture, layout_tables, summary
from jaxlayout.reports.table import Table as Content
from jaxlayout.reports.words import cell_text, printable, readable


def print_account(problem: Problem | None) -> None:
    """What was understood of the tables that the problem came from, if it did."""
    console, lines = Console(), account_of(problem).lines()
    for label, text in lines:
        console.print(Text.assemble((label.ljust(10), "bold"), printable(text)), soft_wrap=True)
    if lines:
        console.print()


def print_solution(solution: Solution, before: Layout | None = None) -> None:
    comparison = compare(solution.problem, before, solution.layout) if solution.problem else None
    tables = layout_tables(solution.layout) if solution.layout else []
    picture = layout_picture(solution.layout) if solution.layout else ()
    found = Appraisals.of(solution.problem, solution.layout, comparison) if solution.problem else Appraisals()
    is_for_eyes = Console().is_terminal
    tables += [*found.short_lists(), found.table(is_for_eyes=is_for_eyes)]
    tables += [alternatives_table(solution), broken_table(comparison)]
    print_tables(tables, summary(solution, comparison, is_for_eyes, found.caveat), picture)
    if is_for_eyes and solution.problem and solution.layout:
        sentence = decide(Study.of(solution.problem, solution, before)).sentence
        Console().print(Text.assemble("\n", (printable(sentence), "bold"), "\n", certainty(solution)))


def print_review(problem: Problem, review: Review) -> None:
    """A layout that breaks rules: all of them, and what it costs as it stands."""
    print_account(problem)
    broken = Content("Rules broken", ("Rule",), [(each,) for each in review.broken])
    print_tables([broken], [("Cost", review.evaluation.cost)])


def print_tables(tables: Sequence[Content], lines: Sequence[tuple[str, Any]], picture: Sequence[str] = ()) -> None:
    """Those of the tables that have rows, then the picture, then the labelled lines."""
    console = Console()
    # A program may read what is piped, so only a terminal gets rounded figures with separators.
    shown = readable if console.is_terminal else cell_text
    if not console.is_terminal:
        console.width = 10_000  # A pipe has no width to wrap names at.
    for content in (each for each in tables if each.rows):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for label, first in zip(content.header, content.rows[0], strict=True):
            table.add_column(
                Text(label), justify="right" if isinstance(first, int | float) else "left", overflow="fold"
            )
        for row in content.texts() if console.is_terminal else content.rows:
            table.add_row(*(Text(cell_text(cell)) for cell in row))
        console.print(Text(content.title, style="bold"), table, "")
    if picture:
        console.print(Text("\n".join(map(printable, picture)) + "\n"), soft_wrap=True)
    width = max((len(label) for label, _ in lines), default=0)
    for label, value in lines:
        console.print(Text.assemble((label.ljust(width + 2), "bold"), shown(value)), soft_wrap=True)
