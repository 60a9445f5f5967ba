"""A drawing's reading time, and the joint design against one step after the other."""

import tempfile
from dataclasses import replace
from pathlib import Path

import ezdxf.filemanagement
import numpy as np

import jaxlayout
from benchmarks.harness import ROOT, benchmark, in_fresh_process, instances, table

SECONDS, PLAN_SECONDS = 20, 15
ENTITIES = 100_000
_READ = """
import sys, time, jaxlayout
began = time.perf_counter()
problem = jaxlayout.read(sys.argv[1], family="floor_plan", tables={"drawing": sys.argv[2]})
print(time.perf_counter() - began, problem.size)
"""


def _compared(data: Path, least: int, most: int) -> str:
    rows, savings = [], []
    for instance in instances(data, "floor").values():
        if not least <= instance.size <= most:
            continue
        problem = jaxlayout.read(data / "floor" / f"{instance.name}.json")
        assert isinstance(problem, jaxlayout.FloorPlanProblem)
        plan = jaxlayout.solve(problem, time_limit=PLAN_SECONDS, seed=1)
        in_turn = jaxlayout.solve(problem.guide_path(plan), time_limit=SECONDS - PLAN_SECONDS, seed=1)
        together = jaxlayout.solve(replace(problem, transport=jaxlayout.Transport.LOOP), time_limit=SECONDS, seed=1)
        assert isinstance(together.layout, jaxlayout.FloorPlanLayout)
        row: list[object] = [instance.name, instance.size]
        for cost, loop in ((in_turn.cost, in_turn.layout), (together.cost, together.layout.loop)):
            assert isinstance(loop, jaxlayout.GuidePathLayout)
            row.append(f"{cost:.6g} = {loop.length:.4g} × {loop.peak_load:.5g}")
        assert in_turn.cost and together.cost
        savings.append(100 * (1 - together.cost / in_turn.cost))
        rows.append([*row, f"{savings[-1]:.1f}"])
    header = ("Instance", "Departments", "Plan, then loop", "Together", "Saving %")
    return (
        f"{table(header, rows)}\n\nThe saving is {np.mean(savings):.1f}% on average, and at least {min(savings):.1f}%."
    )


@benchmark("joint-small", needs_data=True)
def joint_small(data: Path) -> str:
    """Blocks and loop together: 10 to 12 departments.

    The public floor plan instances, with one seed. A floor plan of 15 s and then a guide path of up to 5 s stand
    against `transport: loop` for 20 s. A cost is the loop's length times its peak load.
    """
    return _compared(data, 10, 19)


@benchmark("joint-large", needs_data=True)
def joint_large(data: Path) -> str:
    """Blocks and loop together: 20 and 30 departments.

    As for the smaller instances.
    """
    return _compared(data, 20, 30)


def _cluttered(path: Path) -> None:
    drawing = ezdxf.filemanagement.readfile(ROOT / "examples" / "pump-shop" / "hall.dxf")
    space, symbol = drawing.modelspace(), drawing.blocks.new("MACHINE")
    for step in range(20):
        symbol.add_line((0, 10 * step), (500, 10 * step))
    symbol.add_text("M")
    spots = np.random.default_rng(0).uniform((125_000, 48_000), (185_000, 84_000), (ENTITIES - len(space), 2))
    for number, (x, y) in enumerate(spots.tolist()):
        kind, layer = number % 10, {"layer": f"DETAIL {number % 37}"}
        if kind < 5:
            space.add_line((x, y), (x + 300, y + 100), layer)
        elif kind < 7:
            space.add_lwpolyline([(x, y), (x + 300, y), (x + 300, y + 200), (x, y + 200)], close=True, dxfattribs=layer)
        elif kind == 7:
            space.add_arc((x, y), 200, 0, 90, dxfattribs=layer)
        elif kind == 8:
            space.add_text(f"Tag {number}", dxfattribs=layer | {"insert": (x, y)})
        else:
            space.add_blockref("MACHINE", (x, y), layer)
    drawing.saveas(path)


@benchmark("drawing")
def large_drawing(_: Path) -> str:
    """Reading a large drawing.

    `jaxlayout.read` in a fresh process, from the files to the checked problem. The pump shop's hall is filled up with
    detail on other layers: half lines, a fifth polylines, and a tenth each of arcs, texts and inserts of a block.
    """
    with tempfile.TemporaryDirectory() as folder:
        _cluttered(path := Path(folder) / "hall.dxf")
        run = in_fresh_process("-c", _READ, str(ROOT / "examples" / "pump-shop" / "routes.csv"), str(path))
        seconds, departments = map(float, run.output.split())
        assert departments == 13
        row = f"{ENTITIES:,}", f"{path.stat().st_size / 2**20:.0f}", f"{seconds:.1f}", f"{run.peak_megabytes:.0f}"
    return table(("Entities", "File MB", "Seconds", "Peak MB"), [row])
