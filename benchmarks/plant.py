"""Plant layouts on QAPLIB."""

import json
import re
import tempfile
from pathlib import Path
from statistics import mean, median

import numpy as np

import jaxlayout
from benchmarks import peers
from benchmarks.harness import SEEDS, benchmark, gap, in_fresh_process, instances, solved, table
from jaxlayout.model.arrays import Floats
from jaxlayout.registry import sample

# The best of four specialist C solvers on each instance, in percent above the best known value.
C_BASELINE = {
    "tai50a": 0.70,
    "tai100a": 1.11,
    "sko100a": 0.05,
    "tai80b": 0.74,
    "tai100b": 0.32,
    "tho150": 0.23,
    "dre56": 29.1,
    "tai75e01": 16.7,
}


def qaplib(data: Path, name: str) -> jaxlayout.Plant:
    plant = jaxlayout.read(data / "qaplib" / f"{name}.dat")
    assert isinstance(plant, jaxlayout.Plant)
    return plant


def matrices(plant: jaxlayout.Plant) -> tuple[Floats, Floats]:
    return np.array(plant.flow.matrix), np.array(plant.distances)


def scattered_plant(size: int, seed: int) -> jaxlayout.Plant:
    plant = sample("plant", size, seed)
    assert isinstance(plant, jaxlayout.Plant)
    return plant


@benchmark("plant-small", needs_data=True)
def small(data: Path) -> str:
    """Plant: time to the optimum up to n = 30.

    `auto` on every instance of n ≤ 30, three seeds, 5 s, stopped at the listed value. The `dre` and
    `tai*e` instances are later additions, built to be hard for local search.
    """
    groups: dict[str, list[tuple[float, bool, str]]] = {"classic QAPLIB": [], "`dre`, `tai*e`": []}
    for each in instances(data, "qaplib").values():
        if each.size <= 30:
            group = list(groups.values())[each.name.startswith("dre") or "e0" in each.name]
            for seed in SEEDS:
                run = solved(qaplib(data, each.name), time_limit=5, target_cost=each.best_known, seed=seed)
                group.append((run.seconds, run.cost <= each.best_known, each.name))
    rows = [
        (
            name,
            len(runs) // len(SEEDS),
            f"{sum(hit for _, hit, _ in runs)} of {len(runs)}",
            f"{median(seconds for seconds, _, _ in runs):.3f}",
            f"{max(runs)[0]:.2f} ({max(runs)[2]})",
        )
        for name, runs in groups.items()
    ]
    return table(("Set", "Instances", "Runs at the listed value", "Median s", "Slowest s"), rows)


@benchmark("plant-large", needs_data=True)
def large(data: Path) -> str:
    """Plant: gap after 10 s.

    Percent above the best known value, mean of three seeds; a run that reaches that value stops. SciPy's FAQ
    restarts in one process per core for the same time, in the same run. The C column is a quoted baseline,
    not the same run: the best of robust tabu search, breakout local search, BMA and Connolly's annealing,
    10 s on two cores of an AMD EPYC with AVX-512, built with `-O3 -march=native`.
    """
    known, rows = instances(data, "qaplib"), []
    with peers.one_process_per_core() as pool:
        for name, baseline in C_BASELINE.items():
            plant, best = qaplib(data, name), known[name].best_known
            runs = [solved(plant, time_limit=10, target_cost=best, seed=seed) for seed in SEEDS]
            theirs = []
            for seed in SEEDS:
                cores = range(seed * peers.CORES, (seed + 1) * peers.CORES)
                tries = [pool.submit(peers.scipy_restarts, *matrices(plant), core, 10) for core in cores]
                theirs.append(min(each.result() for each in tries))
            ours = gap(mean(run.cost for run in runs), best)
            compiling = max(run.compile_seconds for run in runs)
            rows.append((name, f"{ours:.3f}", f"{gap(mean(theirs), best):.2f}", baseline, f"{compiling:.1f}"))
    return table(("Instance", "`auto`", "SciPy", "Best C solver", "Compile s"), rows)


@benchmark("plant-sparse", needs_data=True)
def sparse(data: Path) -> str:
    """Plant: sparse and structured instances.

    Percent above the listed value after 10 s, mean of three seeds; a run that reaches that value stops. The `dre`
    instances hide a grid, and the `tai*e` instances groups within groups.
    """
    known, rows = instances(data, "qaplib"), []
    for name in ("dre56", "dre72", "dre90", "dre110", "dre132", "tai125e01", "tai175e01"):
        best = known[name].best_known
        runs = [solved(qaplib(data, name), time_limit=10, target_cost=best, seed=seed) for seed in SEEDS]
        rows.append(
            (name, f"{gap(mean(run.cost for run in runs), best):.2f}", f"{mean(run.seconds for run in runs):.2f}")
        )
    return table(("Instance", "`auto`", "Mean s"), rows)


@benchmark("plant-taillard", needs_data=True)
def taillard(data: Path) -> str:
    """Plant: Taillard's instances.

    Percent above the best known value on the `tai*a`, `tai*b` and `tai*c` instances, mean of three seeds of 60 s;
    a run that reaches that value stops. Only the instances that some run missed are listed. Our copy of QAPLIB
    lacks tai60a, tai60b, tai80a and tai150b.
    """
    gaps = {}
    for each in instances(data, "qaplib").values():
        if re.fullmatch(r"tai\d+[abc]", each.name):
            runs = [
                solved(qaplib(data, each.name), time_limit=60, target_cost=each.best_known, seed=seed) for seed in SEEDS
            ]
            gaps[each.name] = gap(mean(run.cost for run in runs), each.best_known)
    rows = [(name, f"{value:.3f}") for name, value in gaps.items() if value]
    return table(("Instance", "`auto`"), [*rows, (f"Mean of all {len(gaps)}", f"{mean(gaps.values()):.3f}")])


@benchmark("plant-cores")
def cores(data: Path) -> str:
    """Plant: two cores against one.

    Moves weighed per second by `auto` on a random plant of n = 100, in alternating runs of 2 s, five seeds.
    """
    plant = scattered_plant(100, 0)
    runs = [[solved(plant, time_limit=2, workers=workers, seed=seed) for workers in (1, 2)] for seed in range(5)]
    one, two = (mean(pair[index].evaluations / pair[index].seconds for pair in runs) for index in (0, 1))
    return table(("One core", "Two cores", "Ratio"), [(f"{one:.3g}", f"{two:.3g}", f"{two / one:.2f}")])


@benchmark("plant-genetic")
def genetic(data: Path) -> str:
    """Plant: GA generations per second.

    Populations of 100 on random plants, 1 s, mean of three seeds. pymoo has order crossover, inversion and a
    vectorised cost, and skips its check for duplicates. It runs one population on one core; `genetic` runs
    one on each core.
    """
    rows = []
    for size in (12, 30, 100):
        plant = scattered_plant(size, 0)
        theirs = mean(peers.pymoo_generations_per_second(*matrices(plant), 100, seed, 1) for seed in SEEDS)
        row = [str(size), f"{theirs:.0f}"]
        for workers in (1, 2):
            runs = [solved(plant, method="genetic", time_limit=1, workers=workers, seed=seed) for seed in SEEDS]
            ours = mean(run.evaluations / 100 / run.seconds for run in runs)
            row.append(f"{ours:.0f} ({ours / theirs:.0f}×)")
        rows.append(row)
    return table(("n", "pymoo", "`genetic`, one core", "`genetic`, two cores"), rows)


def solve_scattered(size: int) -> None:
    print(json.dumps(solved(scattered_plant(size, 0), time_limit=10)))


@benchmark("plant-scale")
def scale(data: Path) -> str:
    """Plant: ten times the usual size.

    `auto` for 10 s on a dense random plant, in a process of its own, one seed. Memory is the process's peak.
    """
    rows = []
    for size in (100, 1000):
        process = in_fresh_process("-c", f"from benchmarks.plant import solve_scattered; solve_scattered({size})")
        _, seconds, _, steps, _ = json.loads(process.output)
        rows.append((size, f"{seconds:.2f}", f"{1e6 * seconds / steps:.2f}", f"{process.peak_megabytes:.0f}"))
    return table(("n", "Search s", "µs per step", "Memory MB"), rows)


@benchmark("plant-cold")
def cold(data: Path) -> str:
    """Plant: the first solve.

    The whole command `jaxlayout solve --iterations 100000` on a random plant of n = 30, with an empty compile
    cache and then again, beside a process that only imports JAX. Mean of three.
    """
    pairs = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "plant.json")
            file.write_text(jaxlayout.to_json(scattered_plant(30, seed)))
            command = ("-m", "jaxlayout_client", "solve", str(file), "--iterations", "100000")
            cache = {"JAXLAYOUT_CACHE_DIR": str(Path(folder, "cache"))}
            commands = command, command, ("-c", "import jax")
            pairs.append([in_fresh_process(*each, environment=cache).seconds for each in commands])
    return table(
        ("Empty cache, s", "Filled cache, s", "Importing JAX, s"), [[f"{each:.2f}" for each in np.mean(pairs, axis=0)]]
    )
