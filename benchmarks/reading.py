"""How long large files take to read."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.harness import benchmark, in_fresh_process, table

_READ = """
import sys, time, jaxlayout
began = time.perf_counter()
problem = jaxlayout.read(sys.argv[1], family="loop")
print(time.perf_counter() - began, len(problem.flow.links) + sum(len(part.route) for part in problem.flow.parts))
"""
_NAMES = [f"WC-{number:04}" for number in range(1000)]


def _routings(folder: Path, count: int) -> Path:
    stops = np.random.default_rng(0).integers(0, 200, count).tolist()
    with xlsxwriter.Workbook(path := folder / "routings.xlsx") as book:
        sheet = book.add_worksheet("Data")
        sheet.write_row(0, 0, ("Part No", "Description", "Annual Qty", "Lot size", "Op Seq", "Work Center"))
        for row, stop in enumerate(stops):
            part, step = divmod(row, 5)
            sheet.write_row(row + 1, 0, (f"P{part}", "Shaft", 100 + part % 900, 20, 10 + 10 * step, _NAMES[stop]))
    return path


def _links(folder: Path, count: int) -> Path:
    rows = np.random.default_rng(0).integers(0, len(_NAMES), (count, 3)).tolist()
    links = [{"source": _NAMES[source], "target": _NAMES[target], "volume": volume} for source, target, volume in rows]
    loop = {"facilities": [{"name": name} for name in _NAMES], "flow": {"links": links}}
    (path := folder / "links.json").write_text(json.dumps({"loop": loop}))
    return path


@benchmark("reading")
def reading(_: Path) -> str:
    """Reading large files.

    `jaxlayout.read` in a fresh process, from the file to the checked problem. The workbook has six columns, five steps
    to a part and 200 work centres, on a sheet that is known by its content. The links join 1,000 facilities.
    """
    files: list[tuple[str, Callable[[Path, int], Path], tuple[int, ...]]] = [
        ("Routing rows in xlsx", _routings, (25_000, 100_000)),
        ("Links in JSON", _links, (250_000, 1_000_000)),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for label, write, counts in files:
            for count in counts:
                run = in_fresh_process("-c", _READ, str(write(Path(folder), count)))
                seconds, found = map(float, run.output.split())
                assert found == count
                rows.append(
                    (label, f"{count:,}", f"{seconds:.2f}", f"{1e6 * seconds / count:.1f}", f"{run.peak_megabytes:.0f}")
                )
    return table(("File", "Count", "Seconds", "µs for each", "Peak MB"), rows)
