"""A problem and a layout of every family, at any size and with any names, and what a browser makes of their pages."""

import numpy as np

import jaxlayout
from jaxlayout import Cell, FloorPlanProblem, Flow, GuidePath, Loop, Plant, Rack, Row, TransferLine

FAMILIES = ("plant", "loop", "rack", "row", "guide_path", "transfer_line", "floor_plan")
HOSTILE = ["<b>", "[red]", "=1+1", "</svg><script>", "50%%c ^J \\U+0041", "bell\x07\nline"]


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


_MEASURE = """<script>
const edges = element => element.getBoundingClientRect().toJSON();

function crossed(svg) {
  const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent, edges(text)]), found = new Set();
  for (const line of svg.querySelectorAll(".flow:not(.light) polyline")) {
    const toScreen = line.getScreenCTM();
    for (const point of line.points) {
      const {x, y} = point.matrixTransform(toScreen);
      for (const [name, box] of texts)
        if (x > box.left + 2 && x < box.right - 2 && y > box.top + 2 && y < box.bottom - 2) found.add(name);
    }
  }
  return [...found];
}

function tried(frame) {
  const page = frame.contentDocument, view = page.querySelector(".view"), svg = view.querySelector("svg");
  const flows = [...svg.querySelectorAll(".flow")];
  const shown = () => flows.filter(flow => edges(flow).width).map(flow => flow.textContent);
  const send = (target, type) => target.dispatchEvent(new frame.contentWindow.PointerEvent(type, {bubbles: true}));
  const seen = {atRest: shown(), widths: [edges(svg).width]}, thing = svg.querySelector(".thing polygon");
  if (!page.querySelector(".tools")) return seen;
  thing.scrollIntoView({block: "center"});
  const {x, y, width, height} = edges(thing);
  send(page.elementFromPoint(x + 0.3 * width, y + 0.85 * height), "pointerover");
  Object.assign(seen, {pointed: shown(), said: page.querySelector("output").textContent});
  send(view, "pointerleave");
  seen.afterwards = shown();
  for (const title of ["Zoom in", "Zoom in", "Show all"]) {
    page.querySelector(`button[title="${title}"]`).click();
    seen.widths.push(edges(svg).width);
  }
  return seen;
}

const pictures = page => [...page.querySelectorAll("svg")].filter(svg => svg.checkVisibility()).map(svg => ({
  isDrawing: svg.matches(".drawing svg"),
  isFirst: svg.matches("header svg"),
  edges: edges(svg),
  texts: [...svg.querySelectorAll("text")].map(text => ({
    content: text.textContent, size: text.getAttribute("font-size") * svg.getScreenCTM().a, ...edges(text),
  })),
  crossed: crossed(svg),
  marks: svg.querySelectorAll(".moved").length,
}));

const onScreen = () => [...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument;
  const injected = page.querySelectorAll("b, img, script:not(body > :last-child)").length;
  const key = [...page.querySelectorAll(".key li")].map(entry => entry.textContent);
  return {pictures: pictures(page), injected, key, text: page.body.innerText, ...tried(frame)};
});

const inPrint = width => [...document.querySelectorAll("iframe")].map(frame => {
  const page = Object.assign(frame, {width}).contentDocument;
  frame.contentWindow.scrollTo(0, 0);
  return {pictures: pictures(page), header: edges(page.querySelector("header")).bottom};
});
</script>"""
# A landscape A4 page within its margins, in pixels.
PAPER_WIDTH, PAPER_HEIGHT = 1039, 710


def measured(tab, reports, without_scripts=()):
    """For each report, its text, where its labels are on screen and in print, and what pointing and zooming do."""
    frames = "".join(f'<iframe width="1400" height="900" src="{each.name}"></iframe>' for each in reports)
    frames += "".join(
        f'<iframe width="1400" height="900" sandbox="allow-same-origin" src="{each.name}"></iframe>'
        for each in without_scripts
    )
    (outer := reports[0].with_name("all.html")).write_text(f"<!doctype html>{_MEASURE}<body>{frames}</body>")
    tab.open(outer)
    pages = tab.value("onScreen()")
    tab.show_as("print", PAPER_WIDTH, PAPER_HEIGHT)
    printed = tab.value(f"inPrint({PAPER_WIDTH})")
    return [page | {"printed": each} for page, each in zip(pages, printed, strict=True)]
