"""The tables of the page. Unlike those of the spreadsheet they are for people only: sorted, with units and totals."""

from collections.abc import Sequence
from typing import Any

from jaxlayout.formats.sheets.parse.columns import RATING_LETTERS
from jaxlayout.model.maintenance import CLOSE
from jaxlayout.model.planned import planned, spent
from jaxlayout.model.solution import Status, StopReason
from jaxlayout.registry import showing_of
from jaxlayout.reports.findings.measures import terms_of, titled
from jaxlayout.reports.findings.moves import SHARING, count_of
from jaxlayout.reports.findings.study import HEAVIEST_FLOWS, Study
from jaxlayout.reports.findings.tables import broken_table, layout_figures, layout_tables
from jaxlayout.reports.table import Table
from jaxlayout.reports.words import figure, percent, readable, some_of

_ENDED = {
    StopReason.COMPLETED: "The method ran to its end",
    StopReason.TIME_LIMIT: "At its time limit",
    StopReason.ITERATION_LIMIT: "At its limit of iterations",
    StopReason.TARGET_REACHED: "It reached the target cost",
    StopReason.STALLED: "It had stopped improving",
    StopReason.CANCELLED: "It was cancelled",
    StopReason.DEADLINE: "At the call's deadline",
}
# The columns and figures of layouts that are lengths, flows or travel.
_LENGTHS = ("X", "Y", "Width", "Height", "Length", "Distance", "Cell size", "Shortest loop length")
_FLOWS = ("Volume", "Load", "Outflow", "Peak load")
_COSTS = ("Travel", "Handling cost", "Moving cost", "Shortest loop cost")


def _filled(table: Table) -> Table:
    """Without its empty columns."""
    used = [at for at in range(len(table.header)) if any(row[at] not in (None, "") for row in table.rows)]
    return table._replace(
        header=[table.header[at] for at in used],
        rows=[[row[at] for at in used] for row in table.rows],
        total=[table.total[at] for at in used if table.total],
    )


def moves(study: Study) -> Table:
    """The greatest saving first."""
    listed, unit = sorted(study.moves, key=lambda move: (move.is_new, -(move.saving or 0))), study.measures.cost
    saving, cost = sum(move.saving or 0 for move in listed), sum(move.cost for move in listed)
    rows = [(move.name, move.old, move.new, move.saving, move.cost if cost else None) for move in listed]
    header = ("What", "From", "To", titled("Share of the saving", unit), titled("Moving cost", unit))
    is_shared = any(move.saving is not None for move in listed)
    title, total = f"{terms_of(study.problem).move.capitalize()}s", ("In all", "", "", saving, cost)
    return _filled(Table(title, header, rows, SHARING * is_shared, total if is_shared else ()))


def rules(study: Study) -> list[Table]:
    if study.after is None:
        return []
    layout = study.after.layout
    limits = [
        (rule, effect if saving is None else f"{effect} {study.measures.spent(saving)}.")
        for rule, effect, saving in showing_of(study.problem.family).limits(study.problem, layout)
    ]
    unmet = [
        (each.first, each.second, RATING_LETTERS[each.rating], "not " * (each.rating >= CLOSE) + "neighbours")
        for each in planned(layout).unmet_ratings
    ]
    wanted = "Pairs rated A or E should be neighbours, and pairs rated X or XX should not."
    tables = [
        Table("Rules that bind", ("Rule", "Effect"), limits, "The layout meets every rule. These leave it no room."),
        Table("Unmet ratings", ("First", "Second", "Rating", "They are"), unmet, wanted),
        broken_table(study.comparison),
    ]
    return [table for table in tables if table.rows]


def alternatives(study: Study, others: Sequence[Study]) -> Table:
    rows: list[Sequence[Any]] = []
    for number, each in enumerate([study, *others] if others else []):
        assert each.after and study.after
        (handling, moving), best = spent(each.after), sum(spent(study.after))
        apart = [move.name for move in each.against(study.after.layout).moves]
        more = (handling + moving) / best - 1 if best else 0
        rows.append(
            (
                f"Alternative {number}" if number else "This layout",
                handling,
                moving or None,
                f"{'−' if more < 0 else '+'}{abs(more):.1%}" if number else "",
                each.after.cost if study.problem._is_rated() else None,
                count_of(each.moves) if each.comparison else None,
                some_of(apart, 8) if apart else "",
            )
        )
    costs = (titled(label, study.measures.cost) for label in ("Handling", "Moving cost"))
    header = ("Layout", *costs, "Difference", "Score with ratings", "Moves", "Placed otherwise")
    return _filled(Table("Alternatives", header, rows, "Other layouts that really differ, each checked and costed."))


def _with_unit(study: Study, label: str) -> str:
    measures = study.measures
    units = ((_LENGTHS, measures.length), (_FLOWS, measures.flow), (_COSTS, measures.cost))
    return titled(
        label, next((unit for labels, unit in units if label.removeprefix("Loop ").capitalize() in labels), "")
    )


def with_units(study: Study, table: Table) -> Table:
    return table._replace(header=[_with_unit(study, label) for label in table.header])


def details(study: Study) -> list[Table]:
    if study.after is None:
        return []
    breakdown = study.breakdown()
    is_score = study.problem._is_rated()
    title = "Score, with the ratings" if is_score else titled(breakdown.title, study.measures.cost)
    note = "Lower is better. It has no unit, since it weighs handling against the ratings." * is_score
    figures = [(_with_unit(study, label), value) for label, value in layout_figures(study.after.layout)]
    figures = [(label, percent(value) if label == "Utilisation" else readable(value)) for label, value in figures]
    tables = [
        *filter(None, [study.flows("Heaviest flows", HEAVIEST_FLOWS)]),
        Table(
            title, breakdown.header, breakdown.rows[:-1] if len(breakdown.rows) > 2 else (), note, breakdown.rows[-1]
        ),
        Table("Figures", ("Figure", "Value"), figures),
        *(table for table in layout_tables(study.after.layout) if table.title != "Unmet ratings"),
    ]
    return [with_units(study, each) for each in tables if each.rows] + study.appraisals.short_lists()


def search(study: Study) -> list[tuple[str, Any]]:
    solution = study.solution
    if (run := solution.statistics) is None:
        return []
    lines = [
        ("Method", f"{run.method}, with seed {run.seed}"),
        (
            "Time",
            f"{run.search_seconds:,.2f} s"
            + f", after {run.compile_seconds:,.2f} s of compiling" * bool(run.compile_seconds),
        ),
        ("End", solution.stop_reason and _ENDED[solution.stop_reason]),
        ("Layouts and moves costed", run.evaluations or None),
        ("Lower bound", None if solution.status is Status.OPTIMAL else solution.lower_bound),
        ("Improvements", "None on the first layout" if len(run.history) == 1 else None),
        (
            "Networks",
            run.networks and f"{figure(run.networks.count)}, {run.networks.converged_share:.0%} converged unaided",
        ),
        ("Message", solution.message if solution.layout and solution.message else None),
    ]
    return [line for line in lines if line[1] is not None]
