"""Writes a solution in the format that a file's ending names."""

from collections.abc import Callable
from pathlib import Path

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import account_of
from jaxlayout.formats.json_files import to_json
from jaxlayout.formats.pages import Page
from jaxlayout.formats.text import PathLike, about
from jaxlayout.formats.writing import check_writable, workbook_bytes, write_file
from jaxlayout.model.base import Layout, Problem, check_problem
from jaxlayout.model.options import layout_of
from jaxlayout.model.solution import Solution
from jaxlayout.reports.findings.decision import certainty, decide
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.picture.svg import to_svg
from jaxlayout.reports.table import Table
from jaxlayout.reports.web import tables as page_tables
from jaxlayout.reports.words import cell_text

# A sheet has about a million rows, but a workbook that full is slow to write and to open.
MAX_FLOWS = 250_000


def _html(study: Study) -> bytes:
    from jaxlayout.reports.web.page import to_html

    return to_html(study).encode()


def _dxf(study: Study) -> bytes:
    from jaxlayout.reports.picture.dxf import to_dxf

    scene = study.scene(study.after)
    assert study.after
    return to_dxf(scene, study.problem, study.after.layout)


def _xlsx(study: Study) -> bytes:
    # Programs may read the first sheets, so what is for people comes after them.
    words = [("Decision", decide(study).sentence), ("How sure", certainty(study.solution))]
    tables = [Table("Summary", ("Figure", "Value"), study.figures() + words), *study.tables()]
    shares = page_tables.moves(study)
    if shares.total:
        tables.append(shares._replace(title="Saving by move"))
    if (flows := study.flows("All flows", MAX_FLOWS)) and flows.rows:
        note = f"The {MAX_FLOWS:,} heaviest." * (len(flows.rows) == MAX_FLOWS)
        tables.append(page_tables.with_units(study, flows._replace(note=note)))
    tables += [table for table in page_tables.rules(study) if table.title == "Rules that bind"]
    pages = []
    for table in tables:
        cells = [[cell_text(each) if isinstance(each, tuple | bool) else each for each in row] for row in table.rows]
        pages.append(Page(table.title, table.note, table.header, cells, rounds=True))
    account = account_of(study.problem)
    if lines := [*account.lines(), *(("Note", note) for note in account.notes)]:
        pages.append(Page("What was read", "", ("Entry", "Text"), lines))
    return workbook_bytes(pages)


# The larger libraries are imported only for their own format.
_RENDERERS: dict[str, Callable[[Study], bytes]] = {
    ".html": _html,
    ".svg": lambda study: to_svg(study.scene(study.after), moved=study.moved).encode(),
    ".dxf": _dxf,
    ".xlsx": _xlsx,
    ".json": lambda study: f"{to_json(study.solution)}\n".encode(),
}
DRAWING_ENDINGS = (".svg", ".dxf")


def check_target(path: PathLike) -> None:
    with about(path):
        if Path(path).suffix.lower() not in _RENDERERS:
            raise InvalidInputError("", f"the name must end in one of {', '.join(_RENDERERS)}")
        check_writable(path)


def export(
    solution: Solution,
    path: PathLike,
    *,
    problem: Problem | None = None,
    before: Layout | Solution | None = None,
) -> None:
    """Writes a report (.html), a drawing (.svg, .dxf), tables (.xlsx) or the solution itself (.json).

    Args:
        problem: needed for a solution that doesn't know its own, as from a file, a batch or a job.
        before: today's layout, for the report and the tables to compare with. By default, the problem's own.
    """
    check_target(path)
    problem = problem or solution.problem
    if problem is None:
        raise InvalidInputError("problem", "is required, since this solution doesn't know its own")
    check_problem(problem)
    study = Study.of(problem, solution, None if before is None else layout_of("before", before))
    content = _RENDERERS[Path(path).suffix.lower()](study)
    with about(path):
        write_file(path, content)


def notebook_svg(solution: Solution) -> str | None:
    if solution.problem is None or solution.layout is None:
        return None
    study = Study.of(solution.problem, solution, None)
    return to_svg(study.scene(study.after), 800, study.moved)


Solution._draw = notebook_svg
