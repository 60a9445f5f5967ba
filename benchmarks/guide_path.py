"""Guide paths on generated and public block layouts."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mean

import jaxlayout
from benchmarks.guide_path_layouts import sliced_floor
from benchmarks.harness import SEEDS, benchmark, in_fresh_process, solved, table

PUBLIC = ("07vC10Ra", "12MB12", "14AB20-ar03", "16AB20-ar07", "20SC30", "22Du62")
DESCENT = jaxlayout.StationSearch.DESCENT


def _compared(
    problems: Sequence[tuple[jaxlayout.Problem, int]], methods: Mapping[str, jaxlayout.Method], digits: int
) -> str:
    """A row for each problem and seed: each method's cost and seconds, and how much `auto` saves."""
    rows, savings = [], []
    for problem, seed in problems:
        runs = [solved(problem, method=method, seed=seed, time_limit=10) for method in methods.values()]
        auto = jaxlayout.solve(problem, time_limit=10, seed=seed)
        assert auto.cost is not None
        savings.append(100 * (1 - auto.cost / min(run.cost for run in runs)))
        rows.append(
            (
                problem.name,
                problem.size,
                *(f"{run.cost:.{digits}f} ({run.seconds:.2f})" for run in runs),
                f"{auto.cost:.{digits}f}{', proved' if auto.status is jaxlayout.Status.OPTIMAL else ''}",
                f"{savings[-1]:z.2f}",
            )
        )
    better, worse = (sum(sign * saving > 1e-9 for saving in savings) for sign in (1, -1))
    summary = (
        f"Against the best of the others, `auto` is better on {better} of {len(rows)} layouts and worse on "
        f"{worse}. It saves {mean(savings):.1f}% on average, and up to {max(savings):.1f}%."
    )
    return f"{table(('Layout', 'Cells', *methods, '`auto`', 'Saving %'), rows)}\n\n{summary}"


@benchmark("guide-path-table-1")
def table_1(data: Path) -> str:
    """Guide path: the paper's Table 1, on generated layouts.

    The paper's layouts are not published. These are sliced floors with as many part routings as cells, three
    of each of its sizes. Each is run once, with its own seed. Entries
    are costs, with seconds in brackets, the search for the shortest loop included. "Descent" places stations
    as the paper does. `auto` has 10 s. In MATLAB on a Core i7, the paper's INSH took 7 to 23 s at 35 cells,
    and its NSH 439 to 684 s.
    """
    methods = {
        "`shortest_loop`, descent": jaxlayout.ShortestLoop(stations=DESCENT),
        "`insh`, descent": jaxlayout.Insh(stations=DESCENT),
        "`nsh`, descent": jaxlayout.Nsh(stations=DESCENT),
        "`insh`": jaxlayout.Insh(),
        "`nsh`": jaxlayout.Nsh(),
    }
    layouts = [(sliced_floor(size, seed), seed) for size in (10, 15, 20, 30, 35) for seed in SEEDS]
    return _compared(layouts, methods, 0)


@benchmark("guide-path-public", needs_data=True)
def public(data: Path) -> str:
    """Guide path: the public block layouts.

    No loops are published for these. One seed each. Entries are costs,
    with seconds in brackets. Every method has 10 s, which can cut `nsh` short. The instances are by van Camp,
    Meller and Bozer, Armour and Buffa, Liu and Meller, and Dunker, and the layouts are from the repository
    linkaibabba/HPSO4UAFLP.
    """
    paths = [data / "blocks" / f"{kind}-{name}.txt" for name in PUBLIC for kind in ("FBS", "STS")]
    methods = {
        "`shortest_loop`": jaxlayout.ShortestLoop(),
        "`insh`": jaxlayout.Insh(),
        "`nsh`": jaxlayout.Nsh(),
    }
    return _compared([(jaxlayout.read(path, format="blocks"), 1) for path in paths], methods, 1)


@benchmark("guide-path-62", needs_data=True)
def largest(data: Path) -> str:
    """Guide path: 62 cells from a cold start.

    One run of `jaxlayout solve FBS-22Du62.txt --format blocks`, in a fresh process with no compile cache,
    measured from outside.
    """
    path = data / "blocks" / "FBS-22Du62.txt"
    arguments = "-m", "jaxlayout_client", "solve", str(path), "--format", "blocks", "--json"
    process = in_fresh_process(*arguments, environment={"JAXLAYOUT_CACHE_DIR": ""})
    solution = json.loads(process.output)
    run = solution["statistics"]
    seconds = process.seconds, run["compileSeconds"], run["searchSeconds"]
    row = f"{solution['cost']:.1f}", *(f"{each:.1f}" for each in seconds), f"{process.peak_megabytes:.0f}"
    return table(("Cost", "In all, s", "Compiling, s", "Search, s", "Peak MB"), [row])
