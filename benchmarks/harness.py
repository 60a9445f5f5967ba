"""What the benchmarks share. A benchmark's docstring is its title and method, and it returns Markdown."""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jaxlayout

ROOT = Path(__file__).parent.parent
SEEDS = (1, 2, 3)

Runner = Callable[[Path], str]


class Benchmark(NamedTuple):
    run: Runner
    needs_data: bool
    needs_gpu: bool


REGISTRY: dict[str, Benchmark] = {}


def benchmark(name: str, *, needs_data: bool = False, needs_gpu: bool = False) -> Callable[[Runner], Runner]:
    def register(run: Runner) -> Runner:
        REGISTRY[name] = Benchmark(run, needs_data, needs_gpu)
        return run

    return register


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


class Instance(NamedTuple):
    name: str
    size: int
    best_known: float
    proven: bool


def instances(data: Path, collection: str) -> dict[str, Instance]:
    """The index of a collection, from DATA/<collection>.csv."""
    with (data / f"{collection}.csv").open() as file:
        return {
            row["name"]: Instance(row["name"], int(row["n"]), float(row["best_known"]), row["proven_optimal"] == "true")
            for row in csv.DictReader(file)
        }


class Outcome(NamedTuple):
    cost: float
    seconds: float
    compile_seconds: float
    iterations: int
    evaluations: int


def solved(problem: jaxlayout.Problem, **options: Any) -> Outcome:
    """`jaxlayout.solve` for a problem that has a layout."""
    solution = jaxlayout.solve(problem, **options)
    run = solution.statistics
    assert solution.cost is not None
    assert run is not None
    return Outcome(solution.cost, run.search_seconds, run.compile_seconds, run.iterations, run.evaluations)


def gap(cost: float, best: float) -> float:
    """In percent."""
    return 100 * (cost - best) / abs(best)


class Process(NamedTuple):
    output: str
    seconds: float
    peak_megabytes: float


# A child's peak memory starts at its parent's, so a small process in between starts and measures it.
_MEASURE = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0)
print(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), end="")
sys.exit(bool(status))
"""


def in_fresh_process(*arguments: str, environment: dict[str, str] | None = None) -> Process:
    """Runs Python with these arguments, and measures it from outside."""
    began = time.perf_counter()
    command = [sys.executable, "-S", "-c", _MEASURE, *arguments]
    printed = subprocess.check_output(command, text=True, cwd=ROOT, env=os.environ | (environment or {}))
    output, _, megabytes = printed.rpartition("\n")
    return Process(output, time.perf_counter() - began, float(megabytes))
