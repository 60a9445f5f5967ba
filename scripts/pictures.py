"""Draws the pictures of the docs from the examples."""

import re
from pathlib import Path

import jaxlayout
from jaxlayout.formats.files import read_with_current
from jaxlayout.reports import svg
from jaxlayout.reports.study import Study
from jaxlayout.reports.typesetting import Text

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


def before_and_after() -> str:
    folder = EXAMPLES / "gearbox-works"
    sheets = ("settings", "departments", "outline", "obstacles", "doors", "separations")
    works, today = read_with_current(folder / "routes.csv", tables={name: folder / f"{name}.csv" for name in sheets})
    study = Study.of(works, jaxlayout.solve(works, start=today, iterations=10**6), today)
    elements, left, height = [], 0, 0
    for title, evaluation in (("Before", study.before), ("After", study.after)):
        picture = svg.to_svg(study.scene(evaluation), 760)
        size = re.search(r'width="(\d+)" height="(\d+)"', picture)
        assert evaluation and size
        elements.append(
            svg.text_element(Text(left + svg.MARGIN, 8, 18, f"{title}: {evaluation.cost:,.0f} m a week", "start"))
        )
        elements.append(f'<g transform="translate({left} 20)">{picture}</g>')
        left, height = left + int(size[1]), int(size[2]) + 20
    return svg.document((0, 0, left, height), "A gearbox works before and after", elements)


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    (PICTURES / "before-and-after.svg").write_text(before_and_after())
    for family, example in SHOWN.items():
        problem = jaxlayout.read(EXAMPLES / f"{example}.json")
        study = Study.of(problem, jaxlayout.solve(problem, time_limit=3), None)
        (PICTURES / f"{family}.svg").write_text(svg.to_svg(study.scene(study.after), 640))


if __name__ == "__main__":
    main()
