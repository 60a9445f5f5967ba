"""The limits that show only with time passing: deadlines, callers that leave or vanish, and a CPU quota."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import jaxlayout
from benchmarks.harness import benchmark, in_fresh_process, table
from benchmarks.serving import served
from jaxlayout.registry import FAMILIES, sample
from jaxlayout_client import ServerError

DEADLINE = 5
LINKED_FACILITIES = 1000
LONGEST_WAIT = 100


def seconds_until(condition: Callable[[], bool]) -> float:
    began = time.monotonic()
    while not condition() and time.monotonic() - began < LONGEST_WAIT:
        time.sleep(0.05)
    return time.monotonic() - began


def is_idle(process: psutil.Process) -> bool:
    return process.cpu_percent(interval=0.2) < 10


@benchmark("limits-deadline")
def deadlines(_: Path) -> str:
    """Limits: the largest requests under a deadline.

    One call with a deadline of 5 s to a new server without a compile cache. The last row's caller leaves after 1 s.
    "Busy after" is how long the server then goes on working, compiling included, to within 0.25 s.
    """
    names = [str(number) for number in range(LINKED_FACILITIES)]
    volumes = np.random.default_rng(0).integers(1, 100, (len(names), len(names))).tolist()
    links = [jaxlayout.Link(a, b, volumes[i][j]) for i, a in enumerate(names) for j, b in enumerate(names) if i != j]
    linked = jaxlayout.Loop(
        facilities=[jaxlayout.LoopFacility(each) for each in names], flow=jaxlayout.Flow(links=links)
    )
    cases: list[tuple[str, jaxlayout.Problem, float]] = [
        (f"{name} of {size}", sample(name, size), DEADLINE)
        for name in ("loop", "row", "plant")
        for size in [FAMILIES[name].problem_type.max_size]
    ]
    cases += [("loop of a million links", linked, DEADLINE), ("loop of a million links", linked, 1)]
    rows = []
    for name, problem, timeout in cases:
        with served(environment={"JAXLAYOUT_CACHE_DIR": ""}) as (client, process):
            try:
                answer = f"a layout, {client.solve(problem, time_limit=600, timeout=timeout).status}"
            except ServerError:
                answer = "none"
            rows.append((name, timeout, answer, f"{seconds_until(lambda: is_idle(process)):.1f}"))
    return table(("Problem", "Deadline s", "Answer", "Busy after s"), rows)


_CALLER = """
import sys
from jaxlayout.registry import sample
from jaxlayout_client import Client
for _ in Client(sys.argv[1]).solve_stream(sample("plant", 40), time_limit=600, workers=1):
    print(flush=True)
"""


def _vanished_caller() -> float:
    with (
        served() as (client, process),
        subprocess.Popen([sys.executable, "-c", _CALLER, client.address], stdout=subprocess.PIPE) as caller,
    ):
        try:
            assert caller.stdout
            caller.stdout.readline()
            psutil.Process(caller.pid).suspend()
            return seconds_until(lambda: is_idle(process))
        finally:
            caller.kill()


def _vanished_server() -> float:
    with served() as (client, process):
        solutions = client.solve_stream(sample("plant", 40), time_limit=600, workers=1, timeout=LONGEST_WAIT)
        next(solutions)
        process.suspend()
        began = time.monotonic()
        with suppress(ServerError):
            list(solutions)
        return time.monotonic() - began


@benchmark("limits-vanished")
def vanished(_: Path) -> str:
    """Limits: a peer that vanishes.

    One end of a long solve is frozen, so it sends no goodbye. The seconds until the other end gives up.
    """
    with ThreadPoolExecutor(2) as threads:
        waits = [threads.submit(each) for each in (_vanished_caller, _vanished_server)]
    return table(("The caller vanishes", "The server vanishes"), [[f"{each.result():.1f}" for each in waits]])


def solve_seeing_64_cores(quota: float) -> None:
    from jaxlayout.engine import cores

    vars(cores).update(visible_cores=lambda: 64, cpu_quota=lambda: quota)
    plant = sample("plant", 100)
    jaxlayout.solve(plant, time_limit=0.5)  # Compiles.
    began = time.monotonic()
    solution = jaxlayout.solve(plant, time_limit=2)
    assert solution.statistics
    print(json.dumps([solution.statistics.chains, f"{time.monotonic() - began:.2f}", f"{solution.cost:.0f}"]))


@benchmark("limits-quota")
def quota(_: Path) -> str:
    """Limits: a CPU quota.

    A model of a container: the solver is told that it sees 64 cores, and runs on those of this machine. It solves a
    plant of n = 100 for 2 s.
    """
    rows = []
    for name, cores in (("none", 64), ("this machine's cores", psutil.cpu_count())):
        code = f"from benchmarks.limits import solve_seeing_64_cores; solve_seeing_64_cores({cores})"
        rows.append((name, *json.loads(in_fresh_process("-c", code).output)))
    return table(("Quota", "Workers", "Seconds", "Cost"), rows)
