"""Transfer lines: the ten-machine example, generated floors, a large floor and the speed of growth."""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import jax
import numpy as np

import jaxlayout
from benchmarks.harness import ROOT, SEEDS, benchmark, in_fresh_process, solved, table
from benchmarks.transfer_line_floors import planted
from benchmarks.transfer_line_peer import PlainGrower
from jaxlayout.families.transfer_line.search.elements import Elements
from jaxlayout.families.transfer_line.search.kernels.arrays import line_space
from jaxlayout.kernels import native

FLOORS_PER_DENSITY = 20


def ten_machines() -> jaxlayout.TransferLine:
    line = jaxlayout.read(ROOT / "examples" / "transfer-line-10.json")
    assert isinstance(line, jaxlayout.TransferLine)
    return line


@benchmark("transfer-line-example")
def example(data: Path) -> str:
    """Transfer line: ten machines.

    `examples/transfer-line-10.json`, whose line covers 119 cells. Ten seeds of `auto` have 30 s each, and
    stop at an area of 144 or less; the times are those at which each area was first reached. Then each
    method has 3 s on three seeds.
    """
    line, rows = ten_machines(), []
    runs = [jaxlayout.solve(line, time_limit=30, target_cost=144, seed=seed) for seed in range(1, 11)]
    for area in (176, 160, 144):
        histories = (run.statistics.history for run in runs if run.statistics)
        firsts = (next((each.seconds for each in history if each.cost <= area), None) for history in histories)
        times = [seconds for seconds in firsts if seconds is not None]
        spread = (f"{median(times):.2f}", f"{max(times):.2f}") if times else ("", "")
        rows.append((area, f"{len(times)} of {len(runs)}", *spread))
    methods = [
        (
            f"`{method}`",
            ", ".join(f"{solved(line, method=method, time_limit=3, seed=seed).cost:.0f}" for seed in SEEDS),
        )
        for method in ("auto", "anneal", "genetic")
    ]
    header = ("Area at most", "Seeds", "Median s", "Slowest s")
    return f"{table(header, rows)}\n\n{table(('Method', 'Areas after 3 s'), methods)}"


@benchmark("transfer-line-planted")
def planted_floors(data: Path) -> str:
    """Transfer line: floors with a planted layout.

    A random line of ten machines and 58 conveyor cells is laid on 30 × 24 cells, and a share of the other
    cells is blocked at random. `auto` has 10 s, and stops at the planted layout's area or less.
    """
    rows = []
    for tenths in (1, 3, 5, 7, 9):
        seconds, matched = [], 0
        for floor in range(FLOORS_PER_DENSITY):
            line, layout = planted(1000 * tenths + floor, 30, 24, 10, 58, tenths / 10)
            area = jaxlayout.evaluate(line, layout).cost or 0
            solution = jaxlayout.solve(line, time_limit=10, target_cost=area)
            if solution.cost and solution.statistics:
                seconds.append(solution.statistics.history[0].seconds)
                matched += solution.cost <= area
        counts = (f"{count} of {FLOORS_PER_DENSITY}" for count in (len(seconds), matched))
        rows.append((f"{tenths}0%", *counts, f"{median(seconds):.2f}", f"{max(seconds):.2f}"))
    header = ("Blocked", "With a layout", "At most the planted area", "First layout, median s", "Slowest s")
    return table(header, rows)


@benchmark("transfer-line-scale")
def scale(data: Path) -> str:
    """Transfer line: 30 machines on 100 × 100 cells.

    Generated lines with 200 conveyor cells, on floors of which 5% is blocked. Each is one run of
    `jaxlayout solve --time-limit 20` in a fresh process without a compile cache, measured from outside.
    """
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in SEEDS[:2]:
            line, layout = planted(seed, 100, 100, 30, 200, 0.05)
            (path := Path(folder) / "line.json").write_text(jaxlayout.to_json(line))
            command = ("-m", "jaxlayout_client", "solve", str(path), "--time-limit", "20", "--json")
            process = in_fresh_process(*command, environment={"JAXLAYOUT_CACHE_DIR": ""})
            solution = json.loads(process.output)
            areas = jaxlayout.evaluate(line, layout).cost, solution["cost"], solution["lowerBound"]
            used = solution["transferLine"]["utilisation"]
            measured = f"{used:.0%}", f"{process.seconds:.1f}", f"{process.peak_megabytes:.0f}"
            rows.append((seed, *(f"{area:.0f}" for area in areas), *measured))
    return table(("Floor", "Planted area", "Area", "Lower bound", "Utilisation", "Wall s", "Peak MB"), rows)


@benchmark("transfer-line-growth")
def growth(data: Path) -> str:
    """Transfer line: individuals grown per second.

    The ten-machine example on one core, for 3 s each. Both versions use the same table of ways, the same
    steering and the same retries. The kernel grows a whole population under `vmap` and `scan`.
    """
    elements = Elements(ten_machines())
    length, plain, space = len(elements.kinds), PlainGrower(elements, 0), jax.device_put(line_space(elements))
    grow = jax.jit(
        native.as_one_kernel(lambda space, keys: jax.vmap(space.random)(keys)),
        compiler_options=native.COMPILER_OPTIONS,
    )
    rng = np.random.default_rng(0)

    def rates(populate: Callable[[], list[tuple[list[int], int]]]) -> tuple[float, float]:
        populate()
        began, grown = time.perf_counter(), []
        while (seconds := time.perf_counter() - began) < 3:
            grown += populate()
        sample = grown[:1000]
        whole = sum(len(angles) == length and bool(elements.layout(angles, finish)) for angles, finish in sample)
        return len(grown) / seconds, whole / len(sample)

    def by_kernel(population: int) -> Callable[[], list[tuple[list[int], int]]]:
        def populate() -> list[tuple[list[int], int]]:
            genomes = np.asarray(grow(space, rng.integers(2**32, size=population, dtype=np.uint32))[0])
            return [(genome[:length], genome[-1]) for genome in genomes.tolist()]

        return populate

    results = {"plain Python": rates(lambda: [plain.individual()])}
    results |= {f"kernel, population {size}": rates(by_kernel(size)) for size in (100, 1000)}
    base = results["plain Python"][0]
    rows = [(name, f"{rate:,.0f}", f"{whole:.0%}", f"{rate / base:.1f}") for name, (rate, whole) in results.items()]
    return table(("Version", "Individuals per s", "Whole layouts", "Times plain Python"), rows)
