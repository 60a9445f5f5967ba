"""A problem and a layout of every family, at any size and with any names, and a real browser to open pages in."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import numpy as np

import jaxlayout
from jaxlayout import Cell, FloorPlanProblem, Flow, GuidePath, Loop, Plant, Rack, Row, TransferLine

BROWSER = os.environ.get("JAXLAYOUT_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FAMILIES = ("plant", "loop", "rack", "row", "guide_path", "transfer_line", "floor_plan")


def long_names(count):
    kinds = ("Horizontal machining centre", "WWW WELDING MMM", "Wärmebehandlungsanlage", "Saw", "組立ライン")
    return [f"{kinds[index % 5]} for large housings, hall B, no. {index}" for index in range(count)]


def evaluated(family, names):
    """A valid layout that needs no search. There must be an even number of names."""
    rng, size = np.random.default_rng(0), len(names)
    flow = Flow(matrix=rng.integers(1, 99, (size, size)) * (rng.random((size, size)) < 2.5 / size))
    if family == "plant":
        spots = [(f"Bay {index}", index % 11 * 12, index // 11 * 9) for index in range(size + 1)]
        problem = Plant(facilities=names, locations=spots, flow=flow)
        layout = jaxlayout.PlantLayout([(name, spot[0]) for name, spot in zip(names, spots, strict=False)])
    elif family == "loop":
        problem, layout = Loop(facilities=names, flow=flow), jaxlayout.LoopLayout(names)
    elif family == "row":
        problem = Row(facilities=[(name, rng.integers(1, 9)) for name in names], flow=flow, clearance=1)
        layout = jaxlayout.RowLayout(names)
    elif family == "rack":
        machines = [(name, 1, 1.4, 0.2) for name in names]
        problem = Rack(machines=machines, flow=flow, openings=3 * size + 2, levels=4, opening_width=1)
        layout = jaxlayout.RackLayout([(name, 3 * index + 2) for index, name in enumerate(names)])
    elif family == "floor_plan":
        widths = rng.integers(5, 13, size).tolist()
        blocks = [(name, index % 11 * 12, index // 11 * 9, widths[index], 9) for index, name in enumerate(names)]
        departments = [(name, width * height) for name, _, _, width, height in blocks]
        problem = FloorPlanProblem(width=132, height=blocks[-1][2] + 12, departments=departments, flow=flow)
        layout = jaxlayout.FloorPlanLayout(blocks)
    elif family == "guide_path":
        edges = np.r_[0, rng.integers(2, 9, size // 2).cumsum()].tolist()
        boxes = [(edges[i // 2], 40 * (i % 2), edges[i // 2 + 1], 40 + 40 * (i % 2)) for i in range(size)]
        links = [(names[i], names[(i + 3) % size], 10 + i) for i in range(size)]
        problem = GuidePath(
            cells=[Cell.rectangle(n, *box) for n, box in zip(names, boxes, strict=True)],
            flow=Flow(links=links),
        )
        middles = [jaxlayout.Point((box[0] + box[2]) / 2, box[1]) for box in boxes]
        layout = jaxlayout.GuidePathLayout(
            names[::2], True, [jaxlayout.Station(n, p, p) for n, p in zip(names, middles, strict=True)]
        )
    else:
        # Machines of 3 cells and 2 of conveyor, to and fro over the floor.
        path = [(x if y % 2 == 0 else 49 - x, 2 * y) for y in range(size) for x in range(50)]
        path = [cell for y in range(size) for cell in (*path[50 * y : 50 * y + 50], (49 * (1 - y % 2), 2 * y + 1))]
        machines, placed, at = [], [], 0
        for index, name in enumerate(names):
            buffer = 0 if index == size - 1 else 2 + (index % 10 == 9)
            machines.append((name, ["P#D"], buffer))
            cells = [jaxlayout.GridCell(*cell) for cell in path[at : at + 3 + buffer]]
            placed.append(jaxlayout.PlacedMachine(name=name, pick=cells[0], drop=cells[2], buffer=cells[3:]))
            at += 3 + buffer
        floor = ["." * 51 + "#"] * (path[at - 1][1] + 2)
        problem = TransferLine(floor=floor, start=path[0], end=path[at - 1], machines=machines)
        layout = jaxlayout.TransferLineLayout(placed)
    return jaxlayout.evaluate(problem, layout), problem


def in_browser(page, *flags):
    quiet = [
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    profile = f"--user-data-dir={page.parent / 'profile'}"
    command = [BROWSER, "--headless", "--disable-gpu", *quiet, *as_root, profile, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, check=True).stdout


_MEASURE = """<script>
addEventListener("load", () => {
  const pages = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, edges = element => element.getBoundingClientRect().toJSON();
    const pictures = [...page.querySelectorAll(".view svg")].map(svg => ({
      edges: edges(svg),
      texts: [...svg.querySelectorAll("text")].map(text => ({content: text.textContent, ...edges(text)})),
    }));
    return {pictures, injected: page.querySelectorAll("b, script, img").length - 1, text: page.body.innerText};
  });
  document.body.textContent = JSON.stringify(pages);
});
</script>"""


def measured(reports):
    """For each report, its text and where the browser put every label. One browser opens them all."""
    frames = "".join(f'<iframe width="1400" height="900" src="{report.name}"></iframe>' for report in reports)
    (outer := reports[0].with_name("all.html")).write_text(f"<!doctype html>{_MEASURE}<body>{frames}</body>")
    dom = in_browser(outer, "--allow-file-access-from-files", "--dump-dom")
    return json.loads(unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
