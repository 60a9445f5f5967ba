"""A solution's tables as lists of dicts, which pandas and others take as they are."""

from typing import Any

from jaxlayout.model import checks
from jaxlayout.model.base import Layout, Problem
from jaxlayout.model.options import layout_of
from jaxlayout.model.solution import Solution
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.findings.tables import layout_tables


def to_tables(
    solution: Solution, *, problem: Problem | None = None, before: Layout | Solution | None = None
) -> dict[str, list[dict[str, Any]]]:
    """The report's tables by their titles, each ready for `pandas.DataFrame`. The arguments are those of `export`.

    Without a problem, there are only the layout's own tables.
    """
    if problem := problem or checks.instance("solution", solution, Solution).problem:
        tables = Study.of(problem, solution, None if before is None else layout_of("before", before)).tables()
    else:
        tables = layout_tables(solution.layout) if solution.layout else []
    return {table.title: [dict(zip(table.header, row, strict=True)) for row in table.rows] for table in tables}
