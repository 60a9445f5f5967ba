"""Batches of small problems."""

import json
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from scipy.optimize import quadratic_assignment

import jaxlayout
from benchmarks import peers
from benchmarks.enumeration import exact_optimum
from benchmarks.harness import ROOT, benchmark, in_fresh_process, table
from benchmarks.plant import matrices, scattered_plant
from benchmarks.serving import Served, served
from jaxlayout.batch.group import GroupSearch, Member
from jaxlayout.batch.vectorised import VectorisedMember, VectorisedSearch
from jaxlayout.engine.devices import workers
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.planning import plan_for, vectorised_plan_for
from jaxlayout.model.arrays import Floats
from jaxlayout.model.options import SolveOptions
from jaxlayout.registry import FAMILIES, SIZED_FAMILIES, sample

PLANTS, CHECKED, SINGLES, SCIPY_PLANTS = 10_000, 200, 500, 30
SCIPY_RESTARTS = (10, 100, 1000)
FAMILY_SECONDS = 1
SCALES = (10_000, 100_000)


class Timed(NamedTuple):
    solutions: list[Any]
    rate: float
    cpu_seconds: float


def timed_batch(server: Served, problems: list[Any], **options: Any) -> Timed:
    """After one problem, which compiles."""

    def cpu_seconds() -> float:
        return time.process_time() + sum(server.process.cpu_times()[:2])

    list(server.client.solve_batch(problems[:1], **options))
    began, spent = time.perf_counter(), cpu_seconds()
    results = list(server.client.solve_batch(problems, **options))
    rate, spent = len(problems) / (time.perf_counter() - began), cpu_seconds() - spent
    assert all(result.solution for result in results)
    return Timed([result.solution for result in sorted(results, key=lambda result: result.index)], rate, spent)


def one_call_each(server: Served, problems: list[Any], **options: Any) -> Timed:
    server.client.solve(problems[0], **options)
    began = time.perf_counter()
    solutions = [server.client.solve(problem, **options) for problem in problems]
    return Timed(solutions, len(problems) / (time.perf_counter() - began), 0)


def scipy_tries(flow: Floats, distance: Floats) -> Floats:
    """The best cost and the seconds after each number of restarts."""
    rng, began, best, marks = np.random.default_rng(0), time.perf_counter(), np.inf, []
    for count in range(1, max(SCIPY_RESTARTS) + 1):
        best = min(best, quadratic_assignment(flow, distance, options={"P0": "randomized", "rng": rng}).fun)
        if count in SCIPY_RESTARTS:
            marks.append((best, time.perf_counter() - began))
    return np.array(marks)


@benchmark("batch-plants")
def plants(data: Path) -> str:
    """Batch: 10,000 plants of n = 12 through gRPC.

    Distinct plants with dense random flows and scattered locations. The client and the server share the
    machine. The first 200 optima come from enumeration. SciPy's FAQ restarts in one process per core. The
    time outside the kernels is the CPU time, client included, less the solutions' `search_seconds`.
    """
    problems = [scattered_plant(12, seed) for seed in range(PLANTS)]
    with served() as server:
        ours = timed_batch(server, problems)
        run = ours.solutions[0].statistics
        same = one_call_each(server, problems[:SINGLES], iterations=1200, chains=16)
        plain = one_call_each(server, problems[:SCIPY_PLANTS])
    flows, distances = zip(*map(matrices, problems[:CHECKED]), strict=True)
    with peers.one_process_per_core() as pool:
        optima = list(pool.map(exact_optimum, flows, distances))
        tries = np.array(list(pool.map(scipy_tries, flows[:SCIPY_PLANTS], distances)))

    def row(name: str, count: int, rate: float, costs: Iterable[float]) -> tuple[object, ...]:
        gaps = [cost - optimum for cost, optimum in zip(costs, optima, strict=False)]
        assert min(gaps) >= 0
        return name, count, f"{rate:.1f}", f"{gaps.count(0)} of {len(gaps)}", f"{ours.rate / rate:.1f}"

    rows = [
        row(name, len(each.solutions), each.rate, (solution.cost for solution in each.solutions))
        for name, each in {
            f"`solve_batch`, no budget ({run.chains} chains of {run.iterations} swaps)": ours,
            "`solve`, one call each, 16 chains of 1200 steps": same,
            "`solve`, one call each, no budget": plain,
        }.items()
    ]
    for marks, restarts in zip(tries.transpose(1, 2, 0), SCIPY_RESTARTS, strict=True):
        rows.append(row(f"SciPy, {restarts} restarts", SCIPY_PLANTS, peers.CORES / marks[1].mean(), marks[0]))
    outside = 1 - sum(each.statistics.search_seconds for each in ours.solutions) / ours.cpu_seconds
    each = f"{1000 * outside * ours.cpu_seconds / PLANTS:.2f} ms a plant"
    header = ("Solver", "Plants", "Plants a second", "Optimal", "The batch is faster by")
    return f"{table(header, rows)}\n\nOutside the kernels: {outside:.0%} of the batch's CPU time, or {each}."


@benchmark("batch-families")
def families(data: Path) -> str:
    """Batch: other sizes and families through gRPC.

    No budget, at least 1 s of problems each. A sized problem has dense random flows; an example is repeated.
    The first three are also solved alone for 0.3 s, and the gap is the batch's mean excess over that.
    """
    cases: dict[str, Any] = {
        f"{family}, n = {size}": lambda seed, family=family, size=size: sample(family, size, seed)
        for family in SIZED_FAMILIES
        for size in (12, 30)
    }
    for file in sorted((ROOT / "examples").glob("*.json")):
        if (problem := jaxlayout.read(file)).family in FAMILIES.keys() - SIZED_FAMILIES:
            cases[f"`{file.stem}`"] = lambda seed, problem=problem: problem
    rows = []
    with served() as server:
        for name, make in cases.items():
            count = 2
            while True:
                batch = timed_batch(server, problems := [make(seed) for seed in range(count)])
                if count / batch.rate >= FAMILY_SECONDS:
                    break
                count = max(2 * count, round(2 * FAMILY_SECONDS * batch.rate))
            references = [server.client.solve(each, time_limit=0.3).cost for each in problems[:3]]
            gaps = [ours.cost / theirs - 1 for ours, theirs in zip(batch.solutions, references, strict=False)]
            proved = sum(each.status is jaxlayout.Status.OPTIMAL for each in batch.solutions)
            rows.append((name, count, f"{batch.rate:.3g}", f"{proved / count:.0%}", f"{100 * np.mean(gaps):.3f}"))
    return table(("Problems", "Count", "Problems a second", "Proved optimal", "Gap %"), rows)


@benchmark("batch-vmap")
def vmap(data: Path) -> str:
    """Batch: in turn against `vmap`, on a CPU.

    The search alone, of one group of 64 plants of n = 12 with 16 chains of 1,200 steps each. Best of three.
    A CPU runs them in turn, and a GPU under `vmap`. With no budget, a CPU anneals them side by side, vectorised.
    """
    options, members, rows = SolveOptions(iterations=1200), [], []
    for seed in range(64):
        plan = plan_for(problem := scattered_plant(12, seed), options)
        assert isinstance(plan, Plan)
        members.append(Member(seed, problem, plan, 1200))
    for name, lockstep in (("in turn, in one kernel", False), ("`vmap` across both", True)):
        search = GroupSearch(options, len(members), 16, lockstep)
        runs = [search.solve(members, workers()[0], threading.Event())[0].statistics for _ in range(3)]
        rows.append((name, f"{1000 * min(run.search_seconds for run in runs if run):.1f}"))
    vectorised = [
        VectorisedMember(0, each.problem, small) for each in members if (small := vectorised_plan_for(each.problem))
    ]
    runs = [
        VectorisedSearch(SolveOptions(), threading.Lock())
        .solve(vectorised, workers()[0], threading.Event())[0]
        .statistics
        for _ in range(3)
    ]
    rows.append(("vectorised", f"{1000 * min(run.search_seconds for run in runs if run):.1f}"))
    return table(("Problems and chains", "Milliseconds a plant"), rows)


def stream_plants(count: int) -> None:
    options: dict[str, Any] = {"iterations": 120, "chains": 1}
    with served() as server:
        list(server.client.solve_batch([scattered_plant(12, 0)], **options))
        began, peak = time.perf_counter(), np.zeros(2)
        problems = (scattered_plant(12, seed) for seed in range(count))
        for answered, result in enumerate(server.client.solve_batch(problems, **options), 1):
            assert result.solution
            if answered % 100 == 0:
                peak = np.maximum(peak, [each.memory_info().rss for each in (server.process, psutil.Process())])
        assert answered == count
        print(json.dumps([time.perf_counter() - began, *(peak / 2**20).tolist()]))


@benchmark("batch-scale")
def scale(data: Path) -> str:
    """Batch: ten times as many problems.

    Plants of n = 12, made as they are sent, through a fresh client and server. One chain of 120 steps each,
    which keeps the queues full. Memory is the most resident, read every 100 results.
    """
    code = "from benchmarks.batch import stream_plants; stream_plants({})"
    small, large = (np.array(json.loads(in_fresh_process("-c", code.format(count)).output)) for count in SCALES)
    rows = [(f"{count:,}", *(f"{each:.1f}" for each in run)) for count, run in zip(SCALES, (small, large), strict=True)]
    rows.append(("Ratio", *(f"{each:.2f}" for each in large / small)))
    return table(("Plants", "Seconds", "Server MB", "Client MB"), rows)
