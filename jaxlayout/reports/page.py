"""A study as one HTML page that needs nothing else."""

import jinja2
from markupsafe import Markup

from jaxlayout.formats.account import account_of
from jaxlayout.model.base import Evaluation, check_layout
from jaxlayout.reports.convergence import convergence_svg
from jaxlayout.reports.study import Study
from jaxlayout.reports.svg import to_svg
from jaxlayout.reports.words import cell_text

# A longer table belongs in the spreadsheet.
MAX_ROWS = 200


def _rounded_text(value: object) -> str:
    if isinstance(value, float):
        value = round(value, 2) if abs(value) >= 10 else float(f"{value:.4g}")
    return cell_text(value)


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("jaxlayout.reports", "."), autoescape=True)
    environment.filters["text"] = _rounded_text
    return environment


def _panel(study: Study, title: str, evaluation: Evaluation, width: int) -> dict[str, object]:
    scene = study.scene(evaluation)
    picture = Markup(to_svg(scene, width))
    return {"title": title, "cost": evaluation.cost, "picture": picture, "caption": scene.caption}


def to_html(study: Study) -> str:
    shown = (("Before", study.before), ("After", study.after)) if study.before else (("Layout", study.after),)
    panels = [_panel(study, title, each, 580 if study.before else 900) for title, each in shown if each]
    others = [check_layout(study.problem, each.layout) for each in study.solution.alternatives if each.layout]
    run = study.solution.statistics
    return (
        templates()
        .get_template("page.html")
        .render(
            title=study.problem.name or f"{study.problem.family.replace('_', ' ').capitalize()} layout",
            figures=[line for line in study.figures() if line[0] != "Problem"],
            account=account_of(study.problem),
            panels=panels,
            alternatives=[_panel(study, f"Alternative {number}", each, 580) for number, each in enumerate(others, 1)],
            tables=study.tables(),
            max_rows=MAX_ROWS,
            convergence=Markup(convergence_svg(run)) if run and run.history else None,
        )
    )
