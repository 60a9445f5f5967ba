"""Random loops, rows and racks, and their optima worked out with none of the product's code."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from jaxlayout import Loop, Rack, Row


def random_chart(rng, size, density=0.7, scale=1):
    return scale * rng.integers(1, 20, (size, size)) * (rng.random((size, size)) < density)


def random_loop(seed, size=7, groups=0, density=0.7, rule="best", scale=1):
    rng = np.random.default_rng(seed)
    facilities = [(f"F{i}", ["", "g", "h", "k"][rng.integers(groups + 1)]) for i in range(size)]
    return Loop(facilities=facilities, flow=random_chart(rng, size, density, scale), group_order=rule)


def random_row(seed, size=7, density=0.7, scale=1):
    rng = np.random.default_rng(seed)
    facilities = [(f"F{i}", rng.integers(1, 90) / 10) for i in range(size)]
    return Row(facilities=facilities, flow=random_chart(rng, size, density, scale), clearance=rng.integers(4) / 2)


def random_rack(seed, size=5, slack=6, levels=4, scale=1):
    """With little slack, only some orders fit, or none."""
    rng = np.random.default_rng(seed)
    reaches = rng.integers(1, 25, (size, 2)) / 10
    pairs = [pair for pair in itertools.combinations(range(size), 2) if rng.random() < 0.3]
    return Rack(
        machines=[(f"F{i}", *reaches[i], rng.random()) for i in range(size)],
        flow=random_chart(rng, size, scale=scale),
        openings=max(1, int((reaches.sum() + size) / 0.8) + slack),
        levels=levels,
        opening_width=0.8,
        clearance=0.5,
        clearances=[(f"F{i}", f"F{j}", rng.integers(0, 30) / 10) for i, j in pairs],
    )


SEEDS, SCALES = st.integers(0, 10**6), st.sampled_from([1, 0.1, 10**9])


def loops(sizes=(1, 7)):
    densities, rules = st.sampled_from([0.1, 0.3, 1]), st.sampled_from(["best", "outflow"])
    return st.builds(random_loop, SEEDS, st.integers(*sizes), st.integers(0, 3), densities, rules, SCALES)


def rows(sizes=(1, 7)):
    return st.builds(random_row, SEEDS, st.integers(*sizes), st.sampled_from([0.3, 1]), SCALES)


def racks(sizes=(1, 5), slack=(-2, 10)):
    return st.builds(random_rack, SEEDS, st.integers(*sizes), st.integers(*slack), st.sampled_from([1, 4, 30]), SCALES)


def loop_optimum(loop):
    chart, size = np.array(loop.flow.matrix), loop.size
    block = [each.group or each.name for each in loop.facilities]
    outflow = {
        b: sum(chart[i, j] for i in range(size) for j in range(size) if block[i] == b != block[j]) for b in block
    }
    by_outflow = loop.group_order == "outflow" and any(each.group for each in loop.facilities)
    best = math.inf
    for order in itertools.permutations(range(size)):
        runs = [name for name, _ in itertools.groupby(block[i] for i in order)]
        rises = any(outflow[a] < outflow[b] * (1 - 1e-12) for a, b in itertools.pairwise(runs))
        if len(runs) == len(outflow) and not (by_outflow and rises):
            best = min(best, sum(chart[later, first] for first, later in itertools.combinations(order, 2)))
    return best


def row_costs(row, orders):
    lengths = np.array([each.length for each in row.facilities])[orders]
    centres = lengths.cumsum(1) - lengths / 2 + row.clearance * np.arange(row.size)
    flows = np.array(row.flow.matrix)[orders[:, :, None], orders[:, None, :]]
    return (flows * np.abs(centres[:, :, None] - centres[:, None, :])).sum((1, 2))


def row_optimum(row):
    return row_costs(row, np.array(list(itertools.permutations(range(row.size))))).min()


def _clearance(rack, a, b):
    listed = [each.clearance for each in rack.clearances if {each.first, each.second} == {a.name, b.name}]
    return listed[0] if listed else rack.clearance


def keeps_the_rules(rack, ports):
    """For (machine, opening) pairs, by lengths along the rack."""
    machines = {each.name: each for each in rack.machines}
    placed = sorted(((opening - 0.5) * rack.opening_width, name) for name, opening in ports)
    spans = [(at - machines[name].left, at + machines[name].right, machines[name]) for at, name in placed]
    apart = all(b[0] - a[1] >= _clearance(rack, a[2], b[2]) - 1e-9 for a, b in itertools.pairwise(spans))
    return apart and spans[0][0] >= -1e-9 and spans[-1][1] <= rack.openings * rack.opening_width + 1e-9


def rack_costs(rack, openings):
    """The cost of each row of `openings`, which has a column per machine."""
    grid = np.meshgrid(np.arange(1, rack.openings + 1), np.arange(rack.levels))
    travel = np.array([np.maximum(abs(k - grid[0]), grid[1]).mean() for k in range(rack.openings + 1)])[openings]
    busy, chart = np.array([each.busy_probability for each in rack.machines]), np.array(rack.flow.matrix)
    ways = (1 - busy) * np.abs(openings[:, :, None] - openings[:, None, :]) + busy * (
        travel[:, :, None] + travel[:, None, :]
    )
    return rack.opening_width * (chart * ways).sum((1, 2))


def rack_optimum(rack):
    """Over all openings of all machines, packed tightly or not. Infinite if nothing fits."""
    width, best = rack.opening_width, math.inf
    spots = np.array(list(itertools.combinations(range(1, rack.openings + 1), rack.size))).reshape(-1, rack.size)
    for order in itertools.permutations(range(rack.size)):
        machines = [rack.machines[i] for i in order]
        needed = [a.right + _clearance(rack, a, b) + b.left for a, b in itertools.pairwise(machines)]
        fits = (np.diff(spots) * width >= np.array(needed) - 1e-9).all(1)
        fits &= (spots[:, 0] - 0.5) * width >= machines[0].left - 1e-9
        fits &= (rack.openings - spots[:, -1] + 0.5) * width >= machines[-1].right - 1e-9
        best = min(best, rack_costs(rack, spots[fits].astype(int)[:, np.argsort(order)]).min(initial=math.inf))
    return best
