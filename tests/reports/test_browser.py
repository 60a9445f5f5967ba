import itertools
import os
import re

import numpy as np
import pytest

import jaxlayout
from tests.support.browser import BROWSER, CTRL, SHIFT, opened_tab
from tests.support.reports import FAMILIES, HOSTILE, PAPER_HEIGHT, evaluated, long_names, measured

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="needs Chromium or Chrome"),
]

USUAL = ["Inspection", "Assembly", "Heat treatment", "組立ライン", "Сварочный участок", "Συναρμολόγηση"]
NAMES = {
    "hostile": HOSTILE,
    "usual": [f"{USUAL[index % 6]} {index}" for index in range(22)],
    "long": long_names(22),
    "many": long_names(100),
}
POINT = 96 / 72
CASES = list(itertools.product(FAMILIES, NAMES))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="module")
def tab(folder):
    with opened_tab(folder) as tab:
        yield tab


@pytest.fixture(scope="module")
def pages(folder, tab):
    reports = {}
    for family, kind in CASES:
        solution, _ = evaluated(family, NAMES[kind])
        before = solution if kind == "hostile" else None
        if (family, kind) == ("plant", "hostile"):
            before, _ = evaluated(family, [*HOSTILE[1::-1], *HOSTILE[2:]])
        jaxlayout.export(solution, reports.setdefault((family, kind), folder / f"{family}-{kind}.html"), before=before)
    seen = measured(tab, list(reports.values()), without_scripts=[reports["plant", "usual"]])
    return dict(zip([*CASES, "without scripts"], seen, strict=True))


@pytest.fixture
def plan(pages, folder, tab):
    """The tab, with a floor plan's report open."""
    tab.show_as("screen", 1400, 900)
    tab.open(folder / "floor_plan-usual.html")
    return tab


def edges_of(tab, selector):
    """Left, top, width and height."""
    box = tab.value(f"document.querySelector('{selector}').getBoundingClientRect().toJSON()")
    return np.array([box[side] for side in ("left", "top", "width", "height")])


def flows_of(at, names, chart):
    return sorted(
        f"{names[i]} → {names[j]}: {chart[i, j]:.0f}" for i, j in np.argwhere(chart) if i != j and at in (i, j)
    )


def letters(pictures):
    return re.sub("[ -]", "", "".join(text["content"] for picture in pictures for text in picture["texts"]))


def drawings(page):
    return [picture for picture in page["pictures"] if picture["isDrawing"]]


@pytest.mark.parametrize(("family", "kind"), CASES)
def test_labels_are_legible_apart_and_only_text(pages, family, kind):
    page, names = pages[family, kind], NAMES[kind]
    assert page["injected"] == 0
    assert all(name in page["text"] for name in names[:4])
    assert len(drawings(page)) == (2 if kind == "hostile" else 1)
    assert all(len(picture["texts"]) >= len(names) for picture in drawings(page))
    assert min(max(text["height"], text["width"]) for each in page["pictures"] for text in each["texts"]) >= 11
    for picture in [*page["pictures"], *(each for each in page["printed"]["pictures"] if each["texts"])]:
        texts, edges = picture["texts"], picture["edges"]
        boxes = np.array([[text[side] for side in ("left", "top", "right", "bottom")] for text in texts])
        assert (boxes[:, :2] >= (edges["left"], edges["top"])).all()
        assert (boxes[:, 2:] <= (edges["right"], edges["bottom"])).all()
        # A line's box is taller than its letters, so boxes may touch by a pixel or two.
        shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(boxes[:, None, :2], boxes[:, :2])
        touching = np.argwhere(np.triu((shared > 2.5).all(axis=2), 1))
        assert [(texts[i]["content"], texts[j]["content"]) for i, j in touching] == []
        assert picture["crossed"] == []


@pytest.mark.parametrize(("family", "kind"), list(itertools.product(FAMILIES, ("usual", "long"))))
def test_at_22_facilities_every_name_is_written_out(pages, family, kind):
    [picture] = drawings(pages[family, kind])
    written = letters([picture])
    assert [name for name in NAMES[kind] if name.replace(" ", "") not in written] == []
    assert pages[family, kind]["key"] == []


def test_a_plant_names_its_locations_and_marks_what_moves(pages):
    for picture in drawings(pages["plant", "hostile"]):
        assert {f"Bay {index}" for index in range(7)} <= {text["content"] for text in picture["texts"]}
        assert picture["marks"] == 2
    assert sorted(pages["plant", "many"]["key"]) == sorted(NAMES["many"])


@pytest.mark.parametrize("family", ["plant", "rack", "row", "guide_path", "floor_plan"])
def test_pointing_at_a_facility_shows_all_its_flows_and_no_others(pages, family):
    page, names = pages[family, "usual"], NAMES["usual"]
    chart = evaluated(family, names)[1]._chart
    [at] = [index for index, name in enumerate(names) if re.match(rf"{name}\b", page["said"])]
    own = flows_of(at, names, chart)
    assert sorted(page["pointed"]) == own != []
    assert all(flow in page["said"] for flow in own)
    assert page["afterwards"] == page["atRest"] != page["pointed"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_drawing_zooms_and_fits_again(pages, family):
    widths = np.array(pages[family, "many"]["widths"])
    assert widths / widths[0] == pytest.approx([1, 1.5, 2.25, 1], rel=0.02)


def test_the_wheel_zooms_at_the_pointer_with_ctrl_and_the_mouse_drags(plan):
    whole = edges_of(plan, ".view svg")
    # The browser drops a pointer's fractions of a pixel, and the zoom would magnify that.
    x, y = pointer = np.round(whole[:2] + (0.7, 0.5) * whole[2:])
    plan.mouse("Wheel", x, y, deltaX=0, deltaY=-300)
    assert edges_of(plan, ".view svg") == pytest.approx(whole)
    plan.mouse("Wheel", x, y, deltaX=0, deltaY=-500, modifiers=CTRL)
    zoomed = edges_of(plan, ".view svg")
    assert zoomed[2] > 4 * whole[2]
    assert zoomed[:2] + (pointer - whole[:2]) / whole[2:] * zoomed[2:] == pytest.approx(pointer, abs=4)

    plan.mouse("Moved", x, y)
    plan.mouse("Pressed", x, y, button="left", clickCount=1)
    plan.mouse("Moved", x - 60, y + 40, button="left", buttons=1)
    plan.mouse("Released", x - 60, y + 40, button="left", clickCount=1)
    plan.mouse("Moved", x, y)
    assert edges_of(plan, ".view svg") - zoomed == pytest.approx([-60, 40, 0, 0], abs=1)

    plan.mouse("Wheel", x, y, deltaX=0, deltaY=900, modifiers=CTRL)
    assert edges_of(plan, ".view svg") == pytest.approx(whole)


def test_the_tab_key_reaches_each_department_and_shows_its_flows(plan):
    names, chart = NAMES["usual"], evaluated("floor_plan", NAMES["usual"])[1]._chart
    texts = "[...document.querySelectorAll('{}')].filter(e => e.getBoundingClientRect().width).map(e => e.textContent)"
    for title in ("Zoom in", "Zoom out", "Show all"):
        plan.press_tab()
        assert plan.value("document.activeElement.title") == title
    for at, name in enumerate(names):
        plan.press_tab()
        [pointed] = plan.value(texts.format(".pointed"))
        assert re.match(rf"{name}\b", pointed)
        assert sorted(plan.value(texts.format(".flow"))) == flows_of(at, names, chart)
    plan.press_tab(SHIFT)
    assert plan.value("document.querySelector('output').textContent").startswith(names[-2])


@pytest.mark.parametrize("family", ["row", "rack"])
def test_a_line_of_100_prints_in_parts_with_every_name_legible(pages, family):
    whole, *parts = drawings(pages[family, "many"]["printed"])
    assert [text["content"] for text in whole["texts"]][:3] == ["Part 1", "Part 2", "Part 3"]
    assert re.fullmatch(".*".join(name.replace(" ", "") for name in NAMES["many"]) + ".*", letters(parts))
    assert min(text["size"] for part in parts for text in part["texts"]) >= 8 * POINT
    assert len(drawings(pages[family, "long"]["printed"])) == 1


@pytest.mark.parametrize(("family", "kind"), CASES)
def test_the_first_printed_page_has_a_drawing(pages, family, kind):
    printed = pages[family, kind]["printed"]
    first, sketches = printed["pictures"][0], [each for each in printed["pictures"] if each["isFirst"]]
    assert printed["header"] <= PAPER_HEIGHT
    assert first["edges"]["bottom"] <= PAPER_HEIGHT
    assert len(sketches) in (0, len(drawings(pages[family, kind])))
    assert all(text["size"] >= 7 * POINT for each in sketches for text in each["texts"])


def test_without_scripts_only_the_tools_are_missing(pages):
    plain, full = pages["without scripts"], pages["plant", "usual"]
    assert ("pointed" in plain, plain["atRest"]) == (False, full["atRest"])
    missing = set(full["text"].splitlines()) - set(plain["text"].splitlines())
    assert {line for line in missing if not line.startswith("Point at")} == {"+", "−", "Fit"}
