import itertools
import os
import re

import numpy as np
import pytest

import jaxlayout
from tests.support.reports import BROWSER, FAMILIES, HOSTILE, evaluated, long_names, measured

pytestmark = pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="needs Chromium or Chrome")

USUAL = ["Inspection", "Assembly", "Heat treatment", "組立ライン", "Сварочный участок", "Συναρμολόγηση"]
NAMES = {
    "hostile": HOSTILE,
    "usual": [f"{USUAL[index % 6]} {index}" for index in range(22)],
    "long": long_names(22),
    "many": long_names(100),
}
CASES = list(itertools.product(FAMILIES, NAMES))


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, reports = tmp_path_factory.mktemp("reports"), {}
    for family, kind in CASES:
        solution, _ = evaluated(family, NAMES[kind])
        before = solution if kind == "hostile" else None
        if (family, kind) == ("plant", "hostile"):
            before, _ = evaluated(family, [*HOSTILE[1::-1], *HOSTILE[2:]])
        jaxlayout.export(solution, reports.setdefault((family, kind), folder / f"{family}-{kind}.html"), before=before)
    seen = measured(list(reports.values()), without_scripts=[reports["plant", "usual"]])
    return dict(zip([*CASES, "without scripts"], seen, strict=True))


def drawings(page):
    return [picture for picture in page["pictures"] if picture["isDrawing"]]


@pytest.mark.parametrize(("family", "kind"), CASES)
def test_labels_are_legible_apart_and_only_text(pages, family, kind):
    page, names = pages[family, kind], NAMES[kind]
    assert page["injected"] == 0
    assert all(name in page["text"] for name in names[:4])
    assert len(drawings(page)) == (2 if kind == "hostile" else 1)
    assert all(len(picture["texts"]) >= len(names) for picture in drawings(page))
    for picture in page["pictures"]:
        texts, edges = picture["texts"], picture["edges"]
        assert min(max(text["height"], text["width"]) for text in texts) >= 11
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
    written = re.sub("[ -]", "", "".join(text["content"] for text in picture["texts"]))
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
    own = [f"{names[i]} → {names[j]}: {chart[i, j]:.0f}" for i, j in np.argwhere(chart) if i != j and at in (i, j)]
    assert sorted(page["pointed"]) == sorted(own) != []
    assert all(flow in page["said"] for flow in own)
    assert page["afterwards"] == page["atRest"] != page["pointed"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_drawing_zooms_and_fits_again(pages, family):
    widths = np.array(pages[family, "many"]["widths"])
    assert widths / widths[0] == pytest.approx([1, 1.5, 2.25, 1], rel=0.02)


def test_without_scripts_only_the_tools_are_missing(pages):
    plain, full = pages["without scripts"], pages["plant", "usual"]
    assert ("pointed" in plain, plain["atRest"]) == (False, full["atRest"])
    missing = set(full["text"].splitlines()) - set(plain["text"].splitlines())
    assert {line for line in missing if not line.startswith("Point at")} == {"+", "−", "Fit"}
