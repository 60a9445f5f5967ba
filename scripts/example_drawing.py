"""Draws examples/pump-shop/hall.dxf, as a planner might have it: in millimetres, and far from the origin.

Then it draws the pictures of docs/drawings.md from it.
"""

from pathlib import Path

import ezdxf.filemanagement
import numpy as np
from ezdxf.enums import MTextEntityAlignment

import jaxlayout
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.picture.svg import to_svg

ROOT = Path(__file__).resolve().parent.parent
PATH = ROOT / "examples" / "pump-shop" / "hall.dxf"
ORIGIN = (125_000, 48_000)
BUILDING = [(0, 0), (60, 0), (60, 26), (48, 26), (48, 36), (0, 36)]
# Left, bottom, right and top, in metres.
BOXES = {
    "FIXED": {"Dock": (0, 10, 8, 22)},
    "OBSTACLES": {"Offices": (0, 28, 10, 36)},
    "DEPARTMENTS": {
        "Packing": (0, 0, 12, 10),
        "Turning": (12, 0, 24, 10),
        "Paint shop": (24, 0, 36, 10),
        "Sawing": (36, 0, 44, 10),
        "Assembly": (44, 0, 60, 10),
        "Milling": (12, 13, 24, 23),
        "Test bench": (24, 13, 32, 23),
        "Raw store": (35, 13, 51, 23),
        "Grinding": (51, 13, 59, 23),
        "Washing": (12, 26, 20, 36),
        "Welding": (20, 26, 32, 36),
        "Drilling": (35, 26, 43, 36),
    },
}
AISLES = [[(8, 11.5), (60, 11.5)], [(10, 11.5), (10, 24.5), (48, 24.5)], [(33.5, 11.5), (33.5, 24.5)]]


def placed(points: object) -> list[list[float]]:
    return list((np.array(points) * 1000 + ORIGIN).tolist())


def draw_hall() -> None:
    drawing = ezdxf.filemanagement.new("R2000", units=4)
    space = drawing.modelspace()
    for colour, layer in enumerate(("BUILDING", "AISLES", *BOXES), 1):
        drawing.layers.add(layer, color=colour)
    space.add_lwpolyline(placed(BUILDING), close=True, dxfattribs={"layer": "BUILDING"})
    for aisle in AISLES:
        space.add_lwpolyline(placed(aisle), dxfattribs={"layer": "AISLES"})
    for layer, boxes in BOXES.items():
        for name, (left, bottom, right, top) in boxes.items():
            corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
            space.add_lwpolyline(placed(corners), close=True, dxfattribs={"layer": layer})
            text = space.add_mtext(name, {"layer": layer, "char_height": 800})
            text.set_location(placed(np.mean(corners, axis=0)), attachment_point=MTextEntityAlignment.MIDDLE_CENTER)
    drawing.set_modelspace_vport(45_000, placed((30, 18)))
    drawing.saveas(PATH)


def draw_pictures() -> None:
    for name, family, settings in (
        ("today", "floor_plan", {}),
        ("aisles", "plant", {}),
        ("loop", "floor_plan", {"transport": "loop"}),
    ):
        problem = jaxlayout.read(PATH, family=family, tables={"flow": PATH.with_name("routes.csv")}, settings=settings)
        today = problem._today()
        study = Study.of(
            problem, jaxlayout.evaluate(problem, today) if today else jaxlayout.solve(problem, time_limit=10), None
        )
        (ROOT / "docs" / "pictures" / f"pump-shop-{name}.svg").write_text(to_svg(study.scene(study.after), 640))


if __name__ == "__main__":
    draw_hall()
    draw_pictures()
