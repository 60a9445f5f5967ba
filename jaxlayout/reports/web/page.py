"""A study as one HTML page that needs nothing else."""

import base64
import functools
import hashlib
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from jaxlayout.formats.account import account_of
from jaxlayout.model.base import Evaluation, Problem, check_layout
from jaxlayout.model.planned import spent
from jaxlayout.reports.findings.decision import certainty, decide
from jaxlayout.reports.findings.measures import terms_of, titled
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.picture.scene import Scene
from jaxlayout.reports.picture.svg import WIDTH, Picture, draw
from jaxlayout.reports.web import tables as page_tables
from jaxlayout.reports.web.charts import MAX_PAIRS, convergence_svg, intensity_svg
from jaxlayout.reports.web.printing import at_a_glance, in_parts
from jaxlayout.reports.words import readable

# A longer table belongs in the spreadsheet.
MAX_ROWS = 200


class Panel(NamedTuple):
    title: str
    cost: str
    scene: Scene
    picture: Picture
    parts: list[str]
    """Printed in place of the picture, if there are any."""
    has_moves: bool


@functools.cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("jaxlayout.reports.web", "html")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["text"] = readable
    script = (files("jaxlayout.reports.web") / "html" / "drawings.js").read_text(encoding="utf-8")
    # The page's policy lets only this very script run.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals |= {"script": Markup(script), "digest": digest, "max_rows": MAX_ROWS}
    return environment


def render(template: str, problem: Problem, **values: Any) -> str:
    title = problem.name or f"{problem.family.replace('_', ' ').capitalize()} layout"
    return _environment().get_template(template).render(title=title, account=account_of(problem), **values)


def panel(study: Study, title: str, evaluation: Evaluation) -> Panel:
    """Marks what the study moves."""
    scene, moved = study.scene(evaluation), study.moved
    picture = draw(scene, WIDTH, moved, for_page=True)
    cost = f"{terms_of(study.problem).cost} {study.measures.spent(spent(evaluation)[0])}"
    return Panel(title, cost, scene, picture, in_parts(scene, picture, moved), bool(moved))


def _alternatives(study: Study) -> list[Study]:
    layouts = (check_layout(study.problem, each.layout) for each in study.solution.alternatives if each.layout)
    return [study.with_layout(each) for each in layouts]


def _chart(picture: str | None) -> Markup | None:
    return Markup(picture) if picture else None


def to_html(study: Study) -> str:
    shown = (("Before", study.before), ("After", study.after)) if study.before else (("Layout", study.after),)
    terms, others, run = terms_of(study.problem), _alternatives(study), study.solution.statistics
    cost = "score" if study.problem._is_rated() else titled("cost", study.measures.cost)
    flows = study.traffic(study.after)
    panels = [panel(study, title, each) for title, each in shown if each]
    return render(
        "report.html",
        study.problem,
        decision=decide(study),
        certainty=certainty(study.solution),
        terms=terms,
        measures=study.measures,
        panels=panels,
        glance=at_a_glance([each.scene for each in panels], panels[0].picture, study.moved) if panels else [],
        appraisal=study.appraisals.table(is_for_eyes=True),
        moves=page_tables.moves(study),
        rules=page_tables.rules(study),
        choices=page_tables.alternatives(study, others),
        alternatives=[panel(each, f"Alternative {n}", each.after) for n, each in enumerate(others, 1) if each.after],
        intensity=_chart(flows and intensity_svg(flows, study.traffic(study.before), study.measures)),
        max_pairs=MAX_PAIRS,
        details=page_tables.details(study),
        search=page_tables.search(study),
        convergence=_chart(convergence_svg(run, f"Best so far: {cost}")) if run else None,
    )
