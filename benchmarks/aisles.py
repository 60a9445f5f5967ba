"""Floor plans with aisles."""

import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import jaxlayout
from benchmarks.aisle_halls import plain_hall, planted_hall
from benchmarks.harness import ROOT, SEEDS, benchmark, in_fresh_process, solved, table
from jaxlayout import Block, FloorPlanLayout, FloorPlanProblem

HALLS = ("vC10", "MB12", "AB20", "SC30", "Du62")
SECONDS = 10


def _read(path: Path) -> FloorPlanProblem:
    problem = jaxlayout.read(path)
    assert isinstance(problem, FloorPlanProblem)
    return problem


def _baseline(program: Path, problem: FloorPlanProblem, seed: int) -> float:
    """The better of two simultaneous runs, each by the lower of its own cost and ours for its blocks."""
    sizes = problem.size, problem.width, problem.height, problem.aisle_width, problem.max_aspect or 4
    text = " ".join(map(str, (*sizes, *problem._needs.area, *problem._chart.ravel())))

    def run(number: int) -> float:
        done = subprocess.run(
            [program, str(SECONDS), str(2 * seed + number)], input=text, capture_output=True, text=True
        )
        if done.returncode:
            return np.inf
        cost, *blocks = done.stdout.splitlines()
        layout = FloorPlanLayout(
            [
                Block(each.name, *map(float, line.split()))
                for each, line in zip(problem.departments, blocks, strict=True)
            ]
        )
        review = problem._review(layout)
        return (
            float(cost)
            if any("cut off" in each for each in review.broken)
            else min(float(cost), review.evaluation.cost)
        )

    with ThreadPoolExecutor(2) as threads:
        return min(threads.map(run, range(2)))


@benchmark("aisles-halls", needs_data=True)
def halls(data: Path) -> str:
    """Plans with aisles, against the baseline in C

    `auto` for 10 s, and then benchmarks/aisle_baseline.c for 10 s on each core, of which the better counts. Means of
    three seeds, with the least and the greatest. The baseline is built with `cc -O3 -march=native -ffast-math`.
    """
    rows, changes = [], []
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "baseline", ROOT / "benchmarks" / "aisle_baseline.c"
        subprocess.run(["cc", "-O3", "-march=native", "-ffast-math", "-o", program, source, "-lm"], check=True)
        for name in HALLS:
            problem = _read(data / "halls" / f"{name}.json")
            ours = [solved(problem, time_limit=SECONDS, seed=seed).cost for seed in SEEDS]
            theirs = [_baseline(program, problem, seed) for seed in SEEDS]
            changes.append(statistics.mean(ours) / statistics.mean(theirs) - 1)
            shown = (f"{statistics.mean(each):,.0f} ({min(each):,.0f} to {max(each):,.0f})" for each in (ours, theirs))
            rows.append((name, *shown, f"{changes[-1]:+.1%}"))
    return table(
        ("Hall", "jaxlayout", "Baseline", "Difference"), [*rows, ("Mean", "", "", f"{statistics.mean(changes):+.1%}")]
    )


@benchmark("aisles-shop")
def shop(_: Path) -> str:
    """A shop in use

    examples/working-shop-28.json, with its main aisles, columns and grid. `auto` for 10 s, with each of three seeds.
    """
    problem, rows = _read(ROOT / "examples" / "working-shop-28.json"), []
    today = solved(replace(problem, max_moves=0)).cost
    for moves in (None, 6):
        costs = [solved(replace(problem, max_moves=moves), time_limit=SECONDS, seed=seed).cost for seed in SEEDS]
        rows.append(
            (moves or "any", ", ".join(f"{each:,.1f}" for each in costs), f"{1 - statistics.mean(costs) / today:.1%}")
        )
    return table(("Moves", "Costs", f"Mean saving on today's {today:,.1f}"), rows)


@benchmark("aisles-planted")
def planted(_: Path) -> str:
    """Halls with a planted drivable plan

    200 seeded halls of benchmarks/aisle_halls.py, with outlines, obstacles, doors, fixed blocks, footprints, zones,
    walls, separations, main aisles, columns, grids and limits on moves. `auto` ends at its first plan, or at 10 s.
    """
    seconds, fills, failed = [], [], []
    for seed in range(200):
        problem, layout = planted_hall(seed)
        jaxlayout.evaluate(problem, layout)
        fills.append(
            problem._needs.area.sum() / problem._building.free_area(problem._building.bounds, np.empty((0, 4)))
        )
        solution = jaxlayout.solve(problem, time_limit=SECONDS, target_cost=1e30, seed=1)
        assert solution.statistics
        seconds.append(solution.statistics.search_seconds)
        failed += [seed] * (solution.layout is None)
    times = (f"{each:.2f}" for each in np.percentile(seconds, (50, 95, 100)))
    row = (f"{min(fills):.0%} to {max(fills):.0%}", 200 - len(failed), ", ".join(map(str, failed)) or "none", *times)
    return table(("Of the free floor", "Valid", "Failed seeds", "Median s", "95th percentile", "Slowest"), [row])


@benchmark("aisles-sizes")
def sizes(_: Path) -> str:
    """The exact cost and the memory of plans with aisles

    Made-up empty halls, 70% full. The time is the median of nine calls of `evaluate` on the plan that `auto` finds in
    5 s, with its aisles and loads. The memory is the peak of the process that does all that, compiling included.
    """
    rows = []
    for size in (30, 62, 256):
        measured = in_fresh_process("-c", f"from benchmarks.aisles import evaluation_seconds as f; print(f({size}))")
        rows.append((size, f"{1e3 * float(measured.output):.0f}", f"{measured.peak_megabytes:.0f}"))
    return table(("Departments", "Exact cost, ms", "Peak memory, MB"), rows)


def evaluation_seconds(size: int) -> float:
    solution, seconds = jaxlayout.solve(problem := plain_hall(0, size, 0.7), time_limit=5), []
    for _ in range(9):
        # A problem remembers the routes of the last layout that it has costed.
        fresh, began = replace(problem), time.perf_counter()
        jaxlayout.evaluate(fresh, solution)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)
