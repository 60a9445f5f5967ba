"""What the server adds to a solve, and how it holds up."""

import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import jaxlayout
from benchmarks.harness import ROOT, benchmark, table
from benchmarks.serving import served
from jaxlayout.model.base import Problem
from jaxlayout.registry import SIZED_FAMILIES, sample
from jaxlayout_client import Client

CALLS = 500
SOAK_SECONDS, SOAK_CLIENTS, SOAK_MARKS = 600, 16, 10
# A client's mean pause between requests.
THINK_SECONDS = 4.0


def milliseconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - began)


@benchmark("server-latency")
def latency(data: Path) -> str:
    """Server: a small solve.

    A warm solve of a plant of n = 12 with 1,000 iterations, 500 calls for each row. The first two rows
    alternate. The long work runs on the same server and the same cores.
    """
    plant, large = sample("plant", 12), sample("plant", 100)
    with served() as (client, _):

        def remote() -> object:
            return client.solve(plant, iterations=1000)

        pairs = [
            (milliseconds(lambda: jaxlayout.solve(plant, iterations=1000)), milliseconds(remote))
            for _ in range(CALLS + 1)
        ]
        times: dict[str, Any] = dict(zip(("In process", "Through gRPC"), np.array(pairs[1:]).T, strict=True))
        for name, method in (
            ("Beside a job of `auto`, n = 100", "auto"),
            ("Beside a job of `exact`, in Python", "exact"),
        ):
            job = client.submit_job(large, time_limit=600, method=method)
            while not client.wait_job(job, timeout=0.5).solution:
                pass
            times[name] = [milliseconds(remote) for _ in range(CALLS)]
            assert not client.get_job(job).done
            client.delete_job(job)
        results = client.solve_batch(plant for _ in range(10**6))
        next(results)
        cancel = threading.Event()
        reader = threading.Thread(target=lambda: any(cancel.is_set() for _ in results))
        reader.start()
        times["Beside a batch"] = [milliseconds(remote) for _ in range(CALLS)]
        cancel.set()
        reader.join()
        results.close()
    rows = [(name, *(f"{each:.1f}" for each in np.percentile(values, (50, 99)))) for name, values in times.items()]
    extra = np.median(times["Through gRPC"]) - np.median(times["In process"])
    return f"{table(('Solve', 'Median ms', 'p99 ms'), rows)}\n\ngRPC adds {extra:.1f} ms at the median."


def _checked(problem: Problem, solution: Any) -> None:
    assert solution.name == problem.name
    if solution.layout is not None:
        assert solution.cost == jaxlayout.evaluate(problem, solution).cost


def _one_request(kind: str, client: Client, problems: list[Problem], rng: random.Random) -> None:
    problem, brief = rng.choice(problems), {"time_limit": 0.02, "workers": 1, "seed": rng.randrange(1000)}
    options: Any = brief | {"time_limit": 60} if kind.startswith("cancelled") else brief
    cancel, pause = threading.Event(), rng.uniform(0, 0.1)
    if kind.startswith("cancelled"):
        threading.Timer(pause, cancel.set).start()
    if kind.endswith("solve"):
        _checked(
            problem,
            client.solve(problem, timeout=120, cancel=cancel if "cancelled" in kind else None, **options),
        )
    elif kind.endswith("batch"):
        chosen = rng.choices(problems, k=4)
        results = list(
            client.solve_batch(chosen, timeout=120, cancel=cancel, iterations=200, time_limit=None, workers=1)
        )
        for result in results:
            _checked(chosen[result.index], result.solution)
        assert len({result.index for result in results}) == len(results)
        assert len(results) == len(chosen) or cancel.is_set()
    else:
        job = client.submit_job(problem, **options)
        job = client.cancel_job(job) if "cancelled" in kind and cancel.wait() else client.wait_job(job, timeout=120)
        assert job.done
        assert job.error is None
        if job.solution:
            _checked(problem, job.solution)


@benchmark("server-soak")
def soak(data: Path) -> str:
    """Server: ten minutes of mixed use.

    16 clients send solves, batches and jobs of every example and of random problems of n = 5 to 40, and
    cancel some at random moments. They pause for 4 s on average, so this measures no speed. Every layout is
    checked again by the client. A request is lost if it ends in any error or without its answer.
    """
    problems = [jaxlayout.read(file) for file in sorted((ROOT / "examples").glob("*.json"))]
    problems += [sample(family, size, size) for family in SIZED_FAMILIES for size in (5, 7, 26, 30, 34, 40)]
    kinds = [f"{how}{what}" for what in ("solve", "batch", "job") for how in ("", "cancelled ")]
    with served("--job-retention", "60") as server, ThreadPoolExecutor(SOAK_CLIENTS) as threads:
        end = time.monotonic() + SOAK_SECONDS

        def work(seed: int) -> Counter[tuple[str, bool]]:
            rng, tally = random.Random(seed), Counter[tuple[str, bool]]()
            with Client(server.client.address) as client:
                while time.monotonic() < end:
                    time.sleep(rng.uniform(0, 2 * THINK_SECONDS))
                    (kind,) = rng.choices(kinds, (8, 3, 1, 1, 2, 1))
                    try:
                        _one_request(kind, client, problems, rng)
                        tally[kind, True] += 1
                    except (jaxlayout.JaxlayoutError, AssertionError) as error:
                        print(f"Lost a {kind}: {error!r}")
                        tally[kind, False] += 1
            return tally

        tallies = threads.map(work, range(SOAK_CLIENTS))
        marks = []
        for _ in range(SOAK_MARKS):
            time.sleep(SOAK_SECONDS / SOAK_MARKS)
            marks.append((server.process.memory_info().rss >> 20, server.process.num_threads()))
        tally = sum(tallies, Counter[tuple[str, bool]]())
    requests = table(("Request", "Answered", "Lost"), [(kind, tally[kind, True], tally[kind, False]) for kind in kinds])
    megabytes, thread_counts = zip(*marks, strict=True)
    minutes = [f"{(mark + 1) * SOAK_SECONDS / SOAK_MARKS / 60:g}" for mark in range(SOAK_MARKS)]
    return f"{requests}\n\n" + table(("Minute", *minutes), [("Server MB", *megabytes), ("Threads", *thread_counts)])
