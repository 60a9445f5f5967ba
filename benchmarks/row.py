"""Single rows on the public instances."""

from dataclasses import replace
from pathlib import Path
from statistics import median

import jaxlayout
from benchmarks.harness import SEEDS, benchmark, gap, instances, solved, table


@benchmark("row", needs_data=True)
def row(data: Path) -> str:
    """Row: time to the listed value.

    `auto` on every instance, three seeds, 10 s, stopped at the listed value. The values of the `Cl` instances
    assume a clearance of 10. Those above n = 20 are best known values from 2015 to 2018.
    """
    rows = []
    for label, sizes in (("up to 20", range(21)), ("21 to 60", range(21, 61)), ("61 to 100", range(61, 101))):
        runs = []
        for each in instances(data, "srflp").values():
            if each.size in sizes:
                problem = jaxlayout.read(data / "srflp" / each.name, format="srflp")
                assert isinstance(problem, jaxlayout.Row)
                problem = replace(problem, clearance=10 * each.name.startswith("Cl"))
                for seed in SEEDS:
                    run = solved(problem, time_limit=10, target_cost=each.best_known, seed=seed)
                    runs.append((run.seconds, gap(run.cost, each.best_known), each.name))
        hits = f"{sum(excess <= 0 for _, excess, _ in runs)} of {len(runs)}"
        worst, usual = max(excess for _, excess, _ in runs), median(seconds for seconds, _, _ in runs)
        rows.append((label, hits, f"{worst:.4f}", f"{usual:.3f}", f"{max(runs)[0]:.2f} ({max(runs)[2]})"))
    return table(("n", "Runs at the listed value", "Worst gap %", "Median s", "Slowest s"), rows)
