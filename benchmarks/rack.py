"""Tables 12 and 13 of Lim and Hwang."""

import itertools
import math
from pathlib import Path
from statistics import mean

import numpy as np

import jaxlayout
from benchmarks.harness import Outcome, benchmark, gap, solved, table
from jaxlayout.engine.run import ROUNDING


def drawn_rack(size: int, seed: int) -> jaxlayout.Rack:
    """By the rules of Table 10."""
    rng = np.random.default_rng([size, seed])
    names, lengths = [f"M{index + 1}" for index in range(size)], rng.uniform(1, 5, size)
    parts, work = [], np.zeros(size)
    for index in range(rng.integers(10, 31)):
        route = rng.permutation(size)[: rng.integers(2, size + 1)]
        demand, times = int(rng.integers(50, 301)), rng.uniform(2, 30, len(route))
        work[route] += demand * times
        parts.append(jaxlayout.Part(f"P{index}", demand, [names[stop] for stop in route], times.tolist()))
    return jaxlayout.Rack(
        machines=[jaxlayout.RackMachine(name, each / 2, each / 2) for name, each in zip(names, lengths, strict=True)],
        flow=jaxlayout.Flow(parts=parts),
        openings=math.ceil(lengths.sum() + 2 * size),
        levels=4,
        opening_width=1,
        clearances=[jaxlayout.Clearance(a, b, rng.uniform(1, 2)) for a, b in itertools.combinations(names, 2)],
        period=1.1 * work.max(),
    )


def heuristics(rack: jaxlayout.Rack, seed: int) -> list[Outcome]:
    return [
        solved(rack, method="interchange", iterations=0),
        solved(rack, method="interchange"),
        solved(rack, method=jaxlayout.Anneal(cooling=jaxlayout.Cooling.PUBLISHED), seed=seed),
    ]


def compared(runs: list[list[Outcome]], reference: int) -> list[str]:
    """For each method, its mean gap to the reference method and its mean seconds."""
    return [
        f"{mean(gap(row[index].cost, row[reference].cost) for row in runs):.2f} "
        f"({mean(row[index].seconds for row in runs):.3f})"
        for index in range(len(runs[0]))
    ]


@benchmark("rack-small")
def small(data: Path) -> str:
    """Rack: the paper's Table 12.

    Mean percent above the optimum, with mean seconds in brackets, on problems drawn by Table 10's rules: 20
    of each size, and 10 of 12 machines. The table gives no rule for routes; ours visit 2 to m machines in
    random order. At these sizes `auto` is `exact`, so the last column also runs its search alone, for 20,000
    steps. The paper's branch and bound took 6,752 s at 9 machines, on a 486.
    """
    rows = []
    for size in (4, 5, 6, 7, 8, 9, 12):
        runs, matches = [], []
        for seed in range(10 if size == 12 else 20):
            rack = drawn_rack(size, seed)
            proof = jaxlayout.solve(rack, method="exact")
            assert proof.status is jaxlayout.Status.OPTIMAL and proof.cost and proof.statistics
            runs.append([*heuristics(rack, seed), Outcome(proof.cost, proof.statistics.search_seconds, 0, 0, 0)])
            found = solved(rack).cost, solved(rack, iterations=20_000, seed=seed).cost
            matches.append([cost <= proof.cost * (1 + ROUNDING) for cost in found])
        auto, search = np.sum(matches, axis=0)
        matched = f"{auto} of {len(runs)}" + f"; search {search}" * (size > 8)
        rows.append((size, *compared(runs, 3), f"{max(row[3].seconds for row in runs):.2f}", matched))
    header = (
        "m",
        "Construction",
        "`interchange`",
        "Published annealing",
        "`exact`",
        "Slowest proof s",
        "`auto` optimal",
    )
    return table(header, rows)


@benchmark("rack-large")
def large(data: Path) -> str:
    """Rack: the paper's Table 13.

    Mean percent above `interchange`, with mean seconds in brackets, on 8 problems of each size, drawn as
    above. `auto` has 0.5 s.
    """
    rows = []
    for size in (10, 15, 20, 30):
        racks = [drawn_rack(size, seed) for seed in range(8)]
        runs = [[*heuristics(rack, seed), solved(rack, time_limit=0.5, seed=seed)] for seed, rack in enumerate(racks)]
        rows.append((size, *compared(runs, 1), sum(row[3].cost > row[1].cost * (1 + ROUNDING) for row in runs)))
    return table(("m", "Construction", "`interchange`", "Published annealing", "`auto`", "`auto` worse"), rows)
