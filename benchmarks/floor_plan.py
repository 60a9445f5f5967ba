"""Floor plans on the public instances, in generated halls, and at size."""

import json
from pathlib import Path
from statistics import mean, median

import jaxlayout
from benchmarks.floor_plan_halls import planted_hall
from benchmarks.harness import ROOT, SEEDS, Instance, benchmark, gap, in_fresh_process, instances, table

# Gaps in percent of a slicing tree annealed in C, 10 s on two cores.
C_ANNEALER = {"O9": 0, "vC10Ra": 0, "MB12": 0, "Ba12": 3.4, "AB20-ar03": 0, "AB20-ar07": 0, "AB20-ar50": 7.7}
C_ANNEALER |= {"SC30": 7.5, "Du62": 0.41}
# Up to this size a run stops at the listed value, which is given to so many percent.
SMALL, LISTED_DIGITS = 12, 0.004
RECORDS = ROOT / "benchmarks" / "records"


def _gap(data: Path, instance: Instance, seconds: float, seed: int) -> float:
    """Also keeps a layout that beats both the listed value and the one kept before."""
    problem = jaxlayout.read(data / "floor" / f"{instance.name}.json")
    target = instance.best_known * (1 + LISTED_DIGITS / 100) if instance.size <= SMALL else None
    solution = jaxlayout.solve(problem, time_limit=seconds, seed=seed, target_cost=target)
    assert solution.cost is not None
    assert solution.layout is not None
    record = RECORDS / f"{instance.name}.json"
    kept = jaxlayout.evaluate(problem, jaxlayout.read_layout(record)).cost if record.exists() else None
    if solution.cost < (kept or instance.best_known) * (1 - LISTED_DIGITS / 100):
        RECORDS.mkdir(exist_ok=True)
        record.write_text(jaxlayout.to_json(solution.layout, indent=None) + "\n")
    return gap(solution.cost, instance.best_known)


@benchmark("floor-public", needs_data=True)
def public(data: Path) -> str:
    """Floor plan: gap after 10 s.

    Percent above the best known value, with `auto` and three seeds. Up to 12 departments, a run stops at that value.
    The C column is a quoted baseline, not the same run: plain annealing of a slicing tree, 10 s on two cores of an AMD
    EPYC with AVX-512. Below zero, the listed value is beaten: `benchmarks/records` keeps those layouts, which
    `jaxlayout evaluate` checks.
    """
    rows = []
    for each in instances(data, "floor").values():
        gaps = [_gap(data, each, 10, seed) for seed in SEEDS]
        rows.append(
            (each.name, f"{mean(gaps):z.3f}", f"{min(gaps):z.3f}", f"{max(gaps):z.3f}", C_ANNEALER.get(each.name, ""))
        )
    return table(("Instance", "Mean", "Best", "Worst", "C annealer"), rows)


@benchmark("floor-minute", needs_data=True)
def minute(data: Path) -> str:
    """Floor plan: gap after 60 s.

    As above, on the instances of 20 departments or more, with one seed.
    """
    chosen = [each for each in instances(data, "floor").values() if each.size > SMALL]
    return table(("Instance", "Gap %"), [(each.name, f"{_gap(data, each, 60, SEEDS[0]):z.3f}") for each in chosen])


@benchmark("floor-halls")
def halls(_: Path) -> str:
    """Floor plan: valid plans in L-shaped halls.

    Generated halls with a planted layout: 20 to 40 departments, an eighth of them fixed and an eighth footprints, and
    two to four obstacles. `auto` has 10 s, and stops at its first plan that is no dearer than the planted one.
    """
    rows = []
    for fill, count in ((0.8, 20), (0.9, 60), (0.95, 10)):
        seconds = []
        for seed in range(1000, 1000 + count):
            problem, planted = planted_hall(seed, fill=fill)
            found = jaxlayout.solve(problem, time_limit=10, target_cost=jaxlayout.evaluate(problem, planted).cost)
            if found.layout and found.statistics:
                seconds.append(found.statistics.history[0].seconds)
        times = (f"{figure(seconds):.2f}" if seconds else "" for figure in (median, max))
        rows.append((f"{fill:.0%}", f"{len(seconds)} of {count}", *times))
    return table(("Floor used", "Valid plans", "Median s to the first", "Slowest s"), rows)


_LARGE = """
import json, jaxlayout
from benchmarks.floor_plan_halls import planted_hall
problem, planted = planted_hall(1, 200, fill=0.85)
found = jaxlayout.solve(problem, time_limit=45)
first = found.statistics.history[0].seconds if found.layout else None
print(json.dumps([found.cost and found.cost / jaxlayout.evaluate(problem, planted).cost, first]))
"""


@benchmark("floor-large")
def large(_: Path) -> str:
    """Floor plan: 200 departments.

    Such a hall, 85% full, in a fresh process with a time limit of 45 s. The whole time includes starting and compiling.
    """
    process = in_fresh_process("-c", _LARGE, environment={"JAXLAYOUT_CACHE_DIR": ""})
    share, first = json.loads(process.output)
    outcome = (f"{first:.1f}", f"{share:.0%}") if share else ("none", "")
    row = (*outcome, f"{process.seconds:.1f}", f"{process.peak_megabytes:.0f}")
    return table(("First valid plan s", "Cost, of the planted layout's", "Whole time s", "Peak MB"), [row])
