"""A solution on a terminal. Users' names are shown as text, never as markup or escape codes."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from jaxlayout.reports.tables import layout_figures, layout_picture, layout_tables
from jaxlayout.solution import Solution, Status

_STATUS = {
    Status.OPTIMAL: "optimal (proved)",
    Status.FEASIBLE: "feasible",
    Status.INFEASIBLE: "infeasible (proved)",
    Status.NOT_FOUND: "not found",
}


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def amount(value: float) -> str:
    return f"{value:.0f}" if float(value).is_integer() and abs(value) < 1e16 else f"{value:.10g}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return f"({', '.join(map(_text, value))})"
    return "" if value is None else amount(value) if isinstance(value, float) else printable(str(value))


def summary(solution: Solution) -> list[tuple[str, Any]]:
    lines: list[tuple[str, Any]] = [("Problem", solution.name or None), ("Status", _STATUS[solution.status])]
    lines.append(("Cost", solution.cost))
    if len(solution.breakdown) > 1:
        lines += [(f"  {term.name}", term.cost) for term in solution.breakdown]
    if solution.status is not Status.OPTIMAL:
        lines.append(("Lower bound", solution.lower_bound))
    if solution.layout:
        lines += layout_figures(solution.layout)
    if run := solution.statistics:
        compiling = f" and {run.compile_seconds:.2f} s compiling" if run.compile_seconds else ""
        stopped = f", {solution.stop_reason.replace('_', ' ')}" if solution.stop_reason else ""
        lines.append(("Search", f"{run.method}, {run.search_seconds:.2f} s{compiling}{stopped}"))
        if run.networks:
            lines.append(
                ("Networks", f"{run.networks.count}, {run.networks.converged_share:.0%} converged unaided")
            )
    lines.append(("Reason", solution.message or None))
    return [line for line in lines if line[1] is not None]


def print_solution(solution: Solution) -> None:
    console = Console()
    if not console.is_terminal:
        console.width = 10_000  # A pipe has no width to wrap names at.
    for content in layout_tables(solution.layout) if solution.layout else ():
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for label, first in zip(content.header, content.rows[0], strict=True):
            table.add_column(
                label, justify="right" if isinstance(first, int | float) else "left", overflow="fold"
            )
        for row in content.rows:
            table.add_row(*(Text(_text(cell)) for cell in row))
        console.print(Text(content.title, style="bold"), table, "")
    if solution.layout and (picture := layout_picture(solution.layout)):
        console.print(Text("\n".join(map(printable, picture)) + "\n"), soft_wrap=True)
    lines = summary(solution)
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        console.print(Text.assemble((label.ljust(width + 2), "bold"), _text(value)), soft_wrap=True)
