"""What more chains buy, and what a GPU would find."""

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import Any
from unittest import mock

import jaxlayout
from benchmarks.gpu_check import COUNTS, Counts
from benchmarks.harness import SEEDS, benchmark, gap, instances, solved, table
from benchmarks.loop import lolib
from benchmarks.plant import qaplib, scattered_plant
from jaxlayout.engine.plan import Plan
from jaxlayout.engine.planning import carry_out, plan_for
from jaxlayout.engine.run import Run
from jaxlayout.engine.shared_pool import SharedPool
from jaxlayout.methods import memetic
from jaxlayout.methods.tuning import MEMETIC
from jaxlayout.model.options import solve_options
from jaxlayout.registry import sample

WIDTHS, STEPS_PER_CHAIN = (2, 32, 512), 20_000
# Each instance, and the search of the same shape that `make gpu-check` compiles.
MODELLED = {
    **dict.fromkeys(("sko100a", "tai100b"), "plant, n = 100, auto, PlantSpace"),
    "tai100a": "plant, n = 100, auto, RuggedSpace",
    "be75eec_150": "loop, n = 150, auto, VectorisedLoopSpace",
}
# The model's second holds this much of steps and rounds, and the rest is for meetings.
DEVICE_SECONDS = 0.9
# Assumed for a meeting's copies to and from the device.
COPY_SECONDS = 0.001
GPU_SAMPLES = (("plant", 30), ("plant", 100), ("loop", 150), ("row", 100), ("rack", 60), ("floor_plan", 30))
GPU_RUNS = (("cpu", 10), ("gpu", 1), ("gpu", 10))


class Instance:
    """A plant of QAPLIB, or a loop of xLOLIB."""

    def __init__(self, data: Path, name: str) -> None:
        self.problem: jaxlayout.Problem
        if loop := instances(data, "lolib").get(f"xLOLIB/{name}"):
            (self.problem, self.best), self.scale = lolib(data, loop), loop.best_known
        else:
            self.problem = qaplib(data, name)
            self.best = self.scale = instances(data, "qaplib")[name].best_known

    def gap(self, seeds: tuple[int, ...] = SEEDS, **options: Any) -> str:
        runs = [solved(self.problem, seed=seed, target_cost=self.best, **options) for seed in seeds]
        return self.gap_of(mean(run.cost for run in runs))

    def gap_of(self, cost: float) -> str:
        return f"{100 * (cost - self.best) / self.scale:.3f}"


@benchmark("width-gap", needs_data=True)
def gap_by_width(data: Path) -> str:
    """Width: the gap at equal steps per chain.

    Percent from the best known value after 20,000 steps of `auto` in each chain. Independent chains are the same
    search without meetings. Mean of three seeds, and one seed for 512 chains.
    """
    rows = []
    for name in ("sko100a", "tai100a", "be75eec_150"):
        instance = Instance(data, name)
        for title, least_meetings in (("one pool", MEMETIC.least_meetings), ("independent", STEPS_PER_CHAIN)):
            with mock.patch.object(memetic, "MEMETIC", replace(MEMETIC, least_meetings=least_meetings)):
                gaps = [
                    instance.gap(SEEDS[:1] if width == WIDTHS[-1] else SEEDS, iterations=STEPS_PER_CHAIN, chains=width)
                    for width in WIDTHS
                ]
            rows.append((name, title, *gaps))
    return table(("Instance", "Chains", *map(str, WIDTHS)), rows)


@benchmark("width-speed")
def speed_by_width(data: Path) -> str:
    """Width: many chains on a CPU.

    Moves weighed per second by `auto` on a random plant of n = 100, in runs of 4 s. With many chains, each has few
    steps and stays hot, so more of its steps make a move.
    """
    plant = scattered_plant(100, 0)
    runs = [solved(plant, time_limit=4, chains=chains) for chains in (2, 1024)]
    two, many = (run.evaluations / run.seconds for run in runs)
    return table(("2 chains", "1,024 chains", "Ratio"), [(f"{two:.3g}", f"{many:.3g}", f"{many / two:.2f}")])


def modelled(instance: Instance, counts: dict[str, Any], seed: int) -> tuple[int, float, str]:
    """The steps of each chain, the modelled seconds, and the gap."""
    chains, step, per_round = counts["chains"], Counts(*counts["step"]).seconds, Counts(*counts["round"]).seconds
    plan = plan_for(instance.problem, solve_options(device="cpu"))
    assert isinstance(plan, Plan)
    plan = plan.shaped(chains, lockstep=True)
    round_length = plan.search.schedule(plan.size, DEVICE_SECONDS / step, chains).round_length
    steps = int(DEVICE_SECONDS / (step + per_round / round_length))
    options = solve_options(iterations=steps, chains=chains, seed=seed, device="cpu")
    meetings, visit = [], SharedPool.visit

    def timed_visit(*arguments: Any) -> Any:
        began = time.perf_counter()
        pool = visit(*arguments)
        meetings.append(time.perf_counter() - began + COPY_SECONDS)
        return pool

    run = Run(instance.problem, replace(options, target_cost=instance.best))
    with mock.patch.object(SharedPool, "visit", timed_visit):
        carry_out(plan, run)
    return run.iterations, DEVICE_SECONDS * run.iterations / steps + sum(meetings), instance.gap_of(run.best_cost)


@benchmark("gpu-model", needs_data=True)
def model(data: Path) -> str:
    """GPU: a model of one second on an H100.

    This is a model, and no GPU was measured. A step takes 3 µs for each kernel, 10 µs for each wait for the host
    and 1 µs for each MB written, by the counts of `make gpu-check`, and so does the start of a round. Arithmetic is
    taken to be free. A meeting takes its time on this CPU, and 1 ms for copies. The CPU then really makes the steps
    that fit, as a GPU would cut them. Gaps are percent from the best known value, at which a run stops. One seed.
    """
    known, rows = json.loads(COUNTS.read_text()), []
    for name, search in MODELLED.items():
        instance = Instance(data, name)
        steps, seconds, reached = modelled(instance, known[search], SEEDS[0])
        on_cpu = instance.gap(SEEDS[:1], time_limit=10, device="cpu")
        rows.append((name, known[search]["chains"], steps, f"{seconds:.2f}", reached, on_cpu))
    return table(("Instance", "Chains", "Steps", "Modelled s", "Modelled H100", "The CPU, 10 s"), rows)


@benchmark("gpu-counts")
def counts(data: Path) -> str:
    """GPU: what a step does.

    From `make gpu-check`, which compiles each search for an H100 and runs nothing. The memory is XLA's own analysis,
    and an update in place counts as writing its whole array. Counts are means over a stretch of 64 steps.
    """
    rows = [
        (name, each["chains"], f"{each['megabytes']:.0f}", *(f"{figure:.2f}" for figure in each["step"]))
        for name, each in json.loads(COUNTS.read_text()).items()
        if ", auto," in name or (name.startswith("plant") and "Constrained" not in name)
    ]
    return table(("Search", "Chains", "Memory MB", "Kernels", "Waits", "Written MB"), rows)


@benchmark("on-gpu", needs_gpu=True)
def on_gpu(data: Path) -> str:
    """GPU: measured beside the CPU.

    `auto` with one seed. Costs are percent above the least of the row. The public instances need DATA.
    """
    problems = {f"{family}, n = {size}": sample(family, size) for family, size in GPU_SAMPLES}
    if (data / "qaplib.csv").exists():
        problems |= {name: Instance(data, name).problem for name in MODELLED}
    rows, kind = [], ""
    for name, problem in problems.items():
        runs = [jaxlayout.solve(problem, device=device, time_limit=seconds) for device, seconds in GPU_RUNS]
        costs, last = [run.cost or math.inf for run in runs], runs[-1].statistics
        assert last
        kind = last.device
        step = f"{1e6 * last.search_seconds / max(last.iterations, 1):.1f}"
        rows.append((name, *(f"{gap(cost, min(costs)):.3f}" for cost in costs), last.chains, step))
    header = ("Problem", *(f"{device}, {seconds} s" for device, seconds in GPU_RUNS), "Chains", "µs a step")
    return f"{table(header, rows)}\n\nThe GPU: {kind}."
