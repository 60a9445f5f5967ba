"""Plants with rules, limits on moves and trade-offs."""

import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import jaxlayout
from benchmarks.constrained_plants import KINDS, planted
from benchmarks.harness import benchmark, solved, table
from jaxlayout.registry import sample

MIXES = {**{kind: (kind,) for kind in KINDS}, "all but moves": KINDS[:3], "all": KINDS}


def _rate(plant: jaxlayout.Problem, method: str) -> float:
    run = solved(plant, method=method, time_limit=0.7)
    return run.evaluations / run.seconds


@benchmark("plant-rules-speed")
def speed(_: Path) -> str:
    """Plant: what rules cost in speed.

    Moves weighed per second at n = 100, as a share of the same plant's without rules, over 0.7 s. Each facility has
    flows to about ten others. The rules are those of the planted plants below.
    """
    methods, rows = ("auto", "anneal"), []
    free = [_rate(planted(100, 1, ())[0], method) for method in methods]
    for name, kinds in MIXES.items():
        plant = planted(100, 1, kinds)[0]
        rows.append((name, *(f"{_rate(plant, each) / rate:.0%}" for each, rate in zip(methods, free, strict=True))))
    return table(("Rules", "`auto`", "`anneal`"), [("none", *(f"{rate / 1e6:.0f} million" for rate in free)), *rows])


@benchmark("plant-rules-planted")
def planted_plants(_: Path) -> str:
    """Plant: tight rules around a hidden layout.

    100 facilities on a 10 × 10 grid, ten plants a row, `auto` for at most 10 s. A plant is solved by a valid layout
    that costs no more than the hidden one. Areas: five sizes, with no room to spare. Lists: a third of the facilities
    have five allowed locations, and the others 50 forbidden ones. Separations: 50 pairs at most 1 or 2 apart, and 50
    at least 5 to 18, all with no slack in the hidden layout. Moves: today's layout differs from it in 30 facilities,
    and `max_moves` is 30.
    """
    rows = []
    for name in ("lists", "separations", "all but moves", "all"):
        seconds = []
        for seed in range(10, 20):
            plant, hidden = planted(100, seed, MIXES[name])
            target = jaxlayout.evaluate(plant, hidden).cost
            solution = jaxlayout.solve(plant, time_limit=10, target_cost=target)
            if solution.statistics and solution.cost is not None and target is not None and solution.cost <= target:
                seconds.append(solution.statistics.search_seconds)
        rows.append((name, f"{len(seconds)} of 10", *(f"{each(seconds or [10]):.2f}" for each in (median, max))))
    return table(("Rules", "Solved", "Median s", "Slowest s"), rows)


@benchmark("plant-rules-curve")
def curve(_: Path) -> str:
    """Plant: the moves curve of 30 facilities.

    The wall time of `tradeoff` with its default budget, for all 31 limits. The first call also compiles, or loads its
    kernel from the cache. Some points are set against a solve of 1.5 s on all cores under the same limit.
    """
    plant, rows = replace(planted(30, 1, ("moves",))[0], max_moves=None), []
    for call in ("first", "second"):
        began = time.perf_counter()
        points = jaxlayout.tradeoff(plant).points
        rows.append((f"Seconds, {call} call", f"{time.perf_counter() - began:.1f}"))
    rows.append(("Points that no other beats", str(len(points))))
    for limit in (4, 10, 16, 22):
        on_curve = min(each.cost or 0 for each in points if vars(each.layout)["moves"] <= limit)
        longer = solved(replace(plant, max_moves=limit), time_limit=1.5, seed=1).cost
        rows.append((f"Above the longer solve at {limit} moves", f"{on_curve / longer - 1:.2%}"))
    return table(("Figure", "Value"), rows)


@benchmark("plant-unconstrained")
def unconstrained(_: Path) -> str:
    """Plant: the speed of plants without rules.

    Median seconds of three solves of a fixed amount of work, on dense random plants.
    """
    work = (
        (9, "exact", 10_000),
        (12, "exact", 3000),
        (30, "auto", 1_000_000),
        (100, "auto", 300_000),
        (100, "tabu", 20_000),
    )
    rows = []
    for size, method, iterations in work:
        runs = [solved(sample("plant", size, 1), method=method, iterations=iterations) for _ in range(3)]
        rows.append((size, f"`{method}`", runs[0].iterations, f"{median(run.seconds for run in runs):.3f}"))
    return table(("n", "Method", "Iterations", "Seconds"), rows)
