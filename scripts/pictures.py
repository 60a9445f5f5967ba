"""Draws the pictures of the docs from the examples."""

import re
from pathlib import Path

import jaxlayout
from jaxlayout.formats.files import read_with_current
from jaxlayout.model.planned import spent
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.picture import svg
from jaxlayout.reports.picture.typesetting import Text

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES, PICTURES = ROOT / "examples", ROOT / "docs" / "pictures"
SHOWN = {
    "floor-plan": "floor-plan-6",
    "plant": "plant-handling",
    "loop": "loop-recycling-8",
    "rack": "rack-dioms-7",
    "row": "row-7",
    "guide-path": "guide-path-6",
    "transfer-line": "transfer-line-10",
}


def gearbox_works() -> Study:
    folder = EXAMPLES / "gearbox-works"
    sheets = ("settings", "departments", "outline", "obstacles", "doors", "separations")
    works, today = read_with_current(folder / "routes.csv", tables={name: folder / f"{name}.csv" for name in sheets})
    return Study.of(works, jaxlayout.solve(works, start=today, iterations=30_000), today)


def tutorial_shop() -> Study:
    shop = jaxlayout.read(ROOT / "jaxlayout" / "families" / "floor_plan" / "io" / "template.json")
    return Study.of(shop, jaxlayout.solve(shop, time_limit=4), None)


def before_and_after(study: Study, width: int) -> str:
    elements, left, height = [], 0, 0
    assert study.before and study.after
    titles = (
        f"Today: {study.measures.spent(spent(study.before)[0])} of handling",
        f"After {len(study.moves)} moves: {study.measures.spent(spent(study.after)[0])}",
    )
    for title, evaluation in zip(titles, (study.before, study.after), strict=True):
        picture = svg.to_svg(study.scene(evaluation), width, study.moved)
        size = re.search(r'width="(\d+)" height="(\d+)"', picture)
        assert size
        elements.append(svg.text_element(Text(left + 2.5 * svg.MARGIN, 8, width // 33, title, "start")))
        elements.append(f'<g transform="translate({left} 24)">{picture}</g>')
        left, height = left + int(size[1]), int(size[2]) + 24
    return svg.document((0, 0, left, height), f"{study.problem.name} before and after, with the moves marked", elements)


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    (PICTURES / "before-and-after.svg").write_text(before_and_after(gearbox_works(), 720), "utf-8")
    (PICTURES / "tutorial.svg").write_text(before_and_after(tutorial_shop(), 480), "utf-8")
    for family, example in SHOWN.items():
        problem = jaxlayout.read(EXAMPLES / f"{example}.json")
        study = Study.of(problem, jaxlayout.solve(problem, time_limit=3), None)
        (PICTURES / f"{family}.svg").write_text(svg.to_svg(study.scene(study.after), 700), "utf-8")


if __name__ == "__main__":
    main()
