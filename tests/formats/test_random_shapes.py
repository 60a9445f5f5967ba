"""A random problem, written as tables in random ordinary shapes, comes back whole or is refused with its cause."""

import itertools
import random
import re
from collections import Counter

import pytest

from jaxlayout import InvalidInputError
from tests.support.tables import Merged, flows_of, names_of, read_noting, write_csv, write_xlsx

NAMES = (
    ("Saw", "Mill", "Paint", "Weld", "Pack", "Store", "Dock"),
    ("Raw store", "CNC-1", "CNC-2", "Heat treat", "Fräse", "Final test", "In"),
    ("Machine 1", "Machine 2", "Machine 3", "Machine 4", "Machine 5", "Machine 6", "Machine 7"),
    tuple("ABCDEFG"),
    (1, 2, 3, 4, 5, 6, 7),
    (10, 20, 30, 40, 50, 60, 70),
)


class Writer:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.is_workbook = rng.random() < 0.4
        self.names = list(rng.choice(NAMES)[: rng.randint(3, 7)])
        routes = [rng.sample(self.names, len(self.names))]
        routes += [rng.sample(self.names, rng.randint(2, len(self.names))) for _ in range(rng.randint(1, 4))]
        amounts = rng.choice(([1, 2, 3, 4], range(5, 400), [0.5, 2.25, 10, 20, 30]))
        self.parts = [(rng.choice(amounts), route) for route in routes]
        self.flows = Counter()
        for demand, route in self.parts:
            for pair in itertools.pairwise(route):
                self.flows[pair] += demand
        self.doubt = None
        """What a refusal may say, where the shape leaves something out."""

    def maybe(self, share=0.3):
        return self.rng.random() < share

    def one(self, *choices):
        return self.rng.choice(choices)

    def chart(self):
        rows, columns = (self.rng.sample(self.names, len(self.names)) for _ in range(2))
        form = self.one("named", "named", "bare", "numbered", "top")
        if form != "named" or self.maybe(0.5):
            rows = columns = self.names
        blank, diagonal = self.one("", 0, "-"), self.one("", 0, "-", "x")
        body = [[diagonal if a == b else self.flows.get((a, b), blank) for b in columns] for a in rows]
        has_words = isinstance(rows[0], str)
        if form == "bare" and self.names[0] == 1:
            self.doubt = "closest to|could be" if blank == "" else None
            return [body]
        if form == "top" and has_words:
            self.doubt = "found neither|has values but no name" if blank == diagonal == "" else None
            return [[columns, *body]]
        if form == "numbered" and has_words and len(rows[0]) > 1:
            header = [*self.one(("", ""), ("No.", "Name")), *range(1, len(rows) + 1)]
            return [[header, *([number + 1, rows[number], *row] for number, row in enumerate(body))]]
        table = [
            [self.one("", "From \\ To", "Dept"), *columns],
            *([a, *row] for a, row in zip(rows, body, strict=True)),
        ]
        if self.maybe():
            table[0].append("Total")
            for row in table[1:]:
                row.append(sum(each for each in row[1:] if not isinstance(each, str)))
            table.append(
                [
                    "Total",
                    *(
                        sum(row[at] for row in table[1:] if not isinstance(row[at], str))
                        for at in range(1, len(table[0]))
                    ),
                ]
            )
        return [table]

    def links(self):
        header = [
            *self.one(("From", "To"), ("Source", "Destination"), ("From Dept.", "To Dept.")),
            self.one("Volume", "Trips/day", "QTY"),
        ]
        rows, has_subtotals, is_merged = [], self.maybe(), self.is_workbook and self.maybe()
        for source in self.names:
            group = [[a, b, volume] for (a, b), volume in self.flows.items() if a == source]
            total = sum(row[2] for row in group)
            if is_merged and len(group) > 1:
                group = [[Merged(source, len(group)), *group[0][1:]], *(["", *row[1:]] for row in group[1:])]
            rows += group + [[f"{source} Total", "", total]] * (has_subtotals and bool(group))
        return [self.listed(header, rows)]

    def routes(self):
        header = [self.one("Part", "Product", "Part No."), self.one("Demand", "Annual Qty", "Volume (pcs)")]
        rows = [[f"P{number}", demand] for number, (demand, _) in enumerate(self.parts)]
        if self.maybe():
            header.append("Lot size")
            rows = [[name, demand * 4, 4] for name, demand in rows]
        routes, form = [route for _, route in self.parts], self.one("cell", "running", "numbered")
        if form == "cell":
            separator = self.one(" > ", "->", "; ", ", ", " - ")
            rows = [[*row, separator.join(map(str, route))] for row, route in zip(rows, routes, strict=True)]
            return [self.listed([*header, self.one("Route", "Routing", "Sequence")], rows)]
        stop = self.one("Step", "Op", "Machine")
        header += ["Route"] if form == "running" else [f"{stop} {number + 1}" for number in range(len(self.names))]
        return [[header, *([*row, *route] for row, route in zip(rows, routes, strict=True))]]

    def steps(self):
        has_ids, has_steps, has_list, is_sparse = self.maybe(), self.maybe(0.7), self.maybe(), self.maybe()
        part = ["Part ID", "Part name"] if has_ids else [self.one("Part", "Item", "Material")]
        step = [self.one("Step", "Op Seq", "Operation No.", "No.")] * has_steps
        header = [*part, *["Demand"] * (not has_list), *step, self.one("Machine", "Work Center", "Dept")]
        rows, demands = [], [[*part, "Qty per year"]]
        for number, (demand, route) in enumerate(self.parts):
            label = [f"P{number}", "Shaft"] if has_ids else [self.one(f"P{number}", 100 + number)]
            demands.append([*label, demand])
            label += [demand] * (not has_list)
            own = [[10 * (at + 1)] * has_steps + [stop] for at, stop in enumerate(route)]
            own = self.rng.sample(own, len(own)) if has_steps else own
            rows += [[*([""] * len(label) if is_sparse and at else label), *row] for at, row in enumerate(own)]
        if not has_list and self.maybe(0.1):
            header[len(part)], self.doubt = "Bedarf", "Demand is missing"
        return [self.listed(header, rows)] + [demands] * has_list

    def listed(self, header, rows):
        """With remarks, its columns in any order, and gaps between its rows."""
        table = [header, *rows]
        if self.maybe():
            table = [[*header, "Remarks"], *([*row, self.one("", "ok", "ask the foreman first")] for row in rows)]
        if self.maybe():
            order = self.rng.sample(range(len(table[0])), len(table[0]))
            table = [[row[at] for at in order] for row in table]
        if self.maybe() and not any(isinstance(cell, Merged) for row in table for cell in row):
            at = self.rng.randrange(2, len(table))
            table[at:at] = self.one([[]], [table[0]], [[], ["Page 2"], table[0]])
        return table

    def dressed(self, table):
        title = self.one([], [], [["Hall 2"]], [["Plan of the new hall"], []])
        margin = [""] * self.one(0, 0, 1)
        return [[*margin, *row] for row in (*title, *table, *[[], ["Source: ERP"]] * self.maybe())]

    def joined(self, tables):
        if self.maybe(0.6):
            return [row for table in tables for row in (*table, *[[]] * self.one(1, 2))]
        rows = [[] for _ in range(max(map(len, tables)))]
        for table in tables:
            width = max(map(len, table)) + 1
            for row, cells in itertools.zip_longest(rows, table, fillvalue=()):
                row += [*cells, *[""] * (width - len(cells))]
        return rows

    def write(self, folder):
        tables = self.one(self.chart, self.links, self.routes, self.steps)()
        self.points = [(self.rng.randrange(50), self.rng.randrange(50)) for _ in self.names] * self.maybe(0.5)
        if self.points:
            header = [self.one("Name", "Location"), *self.one(("X", "Y"), ("x_coord", "y_coord"))]
            tables.append([header, *([f"L{at}", *point] for at, point in enumerate(self.points))])
        tables = [self.dressed(table) for table in self.rng.sample(tables, len(tables))]
        if not self.is_workbook:
            return write_csv(folder / "data.csv", self.joined(tables), self.one(",", ";", "\t"))
        tables = [self.joined(tables)] if self.maybe() else tables
        tables += [[["Vehicle", "Speed"], ["Cart", 2]]] * self.maybe()
        return write_xlsx(folder / "data.xlsx", {f"Sheet{number + 1}": table for number, table in enumerate(tables)})


def fault_of(seed, folder):
    """None if the problem came back, or was refused for what its shape leaves out."""
    writer = Writer(seed)
    path = writer.write(folder)
    try:
        problem, _ = read_noting(path, family="plant" if writer.points else "loop")
    except InvalidInputError as error:
        return None if writer.doubt and re.search(writer.doubt, str(error)) else f"refused: {error}"
    flows = {(str(a), str(b)): volume for (a, b), volume in writer.flows.items()}
    points = [(each.x, each.y) for each in getattr(problem, "locations", ())]
    if (flows_of(problem), set(names_of(problem)), points) != (flows, set(map(str, writer.names)), writer.points):
        return f"another problem: {flows_of(problem)}"
    return None


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_a_problem_comes_back_from_any_ordinary_shape(first, tmp_path):
    assert {seed: fault for seed in range(first, first + 100) if (fault := fault_of(seed, tmp_path))} == {}
