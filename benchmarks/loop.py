"""Loops on LOLIB, and Hopfield networks."""

import time
from pathlib import Path
from statistics import mean, median

import numpy as np

import jaxlayout
from benchmarks.harness import SEEDS, Instance, benchmark, instances, solved, table
from jaxlayout.methods.tuning import HOPFIELD
from jaxlayout.model.arrays import Floats

# MA-EDM (Lugo, Segura and Miranda), in percent below the best known forward flow.
C_BASELINE = {"be75eec_150": 0.010, "tiw56n54_150": 0.000, "t65b11xx_250": 0.128, "stabu1_250": 0.098}


def lolib(data: Path, instance: Instance) -> tuple[jaxlayout.Loop, float]:
    """The loop and its best known cost. LOLIB lists the forward flow, and our cost is the rest."""
    loop = jaxlayout.read(data / "lolib" / instance.name, format="lolib")
    assert isinstance(loop, jaxlayout.Loop)
    chart = np.array(loop.flow.matrix)
    return loop, chart.sum() - chart.trace() - instance.best_known


@benchmark("loop-optimum", needs_data=True)
def optimum(data: Path) -> str:
    """Loop: time to the proven optimum.

    `auto` on every instance of three LOLIB sets, three seeds, stopped at the optimum.
    """
    rows = []
    for group, limit in (("IO", 2), ("SGB", 10), ("MB", 10)):
        runs = []
        for each in instances(data, "lolib").values():
            if each.name.startswith(f"{group}/"):
                loop, best = lolib(data, each)
                for seed in SEEDS:
                    run = solved(loop, time_limit=limit, target_cost=best, seed=seed)
                    runs.append((run.seconds, run.cost <= best, each.name.partition("/")[2]))
        hits, slowest = (
            f"{sum(hit for _, hit, _ in runs)} of {len(runs)}",
            f"{max(runs)[0]:.2f} ({max(runs)[2]})",
        )
        rows.append((group, limit, hits, f"{median(seconds for seconds, _, _ in runs):.3f}", slowest))
    return table(("Set", "Limit s", "Runs at the optimum", "Median s", "Slowest s"), rows)


@benchmark("loop-large", needs_data=True)
def large(data: Path) -> str:
    """Loop: gap after 10 s.

    Percent below the best known forward flow on xLOLIB, mean of three seeds; a run that reaches it stops.
    MA-EDM with 20 members is a quoted baseline, not the same run: 10 s on two cores of an AMD EPYC with AVX-512.
    """
    rows = []
    for name, baseline in C_BASELINE.items():
        instance = instances(data, "lolib")[f"xLOLIB/{name}"]
        loop, best = lolib(data, instance)
        cost = mean(solved(loop, time_limit=10, target_cost=best, seed=seed).cost for seed in SEEDS)
        rows.append((name, f"{100 * (cost - best) / instance.best_known:.3f}", f"{baseline:.3f}"))
    return table(("Instance", "`auto`", "MA-EDM"), rows)


def numpy_network(chart: Floats, rng: np.random.Generator) -> Floats:
    """The update of `hopfield` with its default options, for one network."""
    size, options = len(chart), jaxlayout.Hopfield()
    flow, after = np.maximum(chart - chart.T, 0), np.tri(size, k=-1)
    neurons = np.full((size, size), 1 / size)
    d = options.d * HOPFIELD.cost_pull / (flow @ neurons @ after.T + flow.T @ neurons @ after).mean()
    step = 1.5 / (options.c * size + options.a + options.b + options.d)
    neurons = 0.5 + rng.uniform(-options.noise, options.noise, (size, size))
    for _ in range(options.updates):
        rows, columns = neurons.sum(1, keepdims=True), neurons.sum(0)
        field = -options.a * (rows - neurons) - options.b * (columns - neurons) - options.c * (rows.sum() - size)
        field -= d * (flow @ neurons @ after.T + flow.T @ neurons @ after)
        neurons += min(step, 0.9 / np.abs(field).max()) * neurons * (1 - neurons) * field
    return neurons


@benchmark("loop-hopfield")
def hopfield(data: Path) -> str:
    """Loop: Hopfield networks.

    Networks of 500 updates per second, on three dense random loops of each size, 1 s each. NumPy runs the
    same update on one network at a time, on one core; `hopfield` uses both. The gaps are percent above the
    optimum from `exact`, without polishing, and `anneal` has 0.1 s.
    """
    rows = []
    for size in (8, 16):
        figures = []
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            chart = rng.integers(0, 100, (size, size)).astype(float)
            loop, began, count = jaxlayout.Loop.from_matrix(chart), time.perf_counter(), 0
            while time.perf_counter() - began < 1:
                numpy_network(chart, rng)
                count += 1
            plain = count / (time.perf_counter() - began)
            result = jaxlayout.solve(loop, method="hopfield", time_limit=1, seed=seed)
            assert result.cost and result.statistics and result.statistics.networks
            networks = result.statistics.networks
            best, annealed = (
                solved(loop, method="exact").cost,
                solved(loop, method="anneal", time_limit=0.1).cost,
            )
            rate = networks.count / result.statistics.search_seconds
            figures.append((plain, rate, networks.converged_share, result.cost / best - 1, annealed / best - 1))
        plain, rate, share, ours, theirs = np.mean(figures, axis=0)
        rows.append(
            (
                size,
                f"{plain:.0f}",
                f"{rate:.0f} ({rate / plain:.0f}×)",
                f"{share:.0%}",
                f"{100 * ours:.2f}",
                f"{100 * theirs:.2f}",
            )
        )
    return table(("n", "NumPy", "`hopfield`", "Converged", "Gap of `hopfield`", "Gap of `anneal`"), rows)
