"""Distances along aisles, against Floyd and Warshall's method on a grid of unit steps."""

import re
from itertools import pairwise

import numpy as np
import pytest

import jaxlayout
from jaxlayout import Aisle, InvalidInputError, LimitExceededError, Plant
from jaxlayout.formats.json_files import parse_problem

SIDE = 8


def plant_with(aisles, spots, **fields):
    locations = [(f"L{row}", *spot) for row, spot in enumerate(spots)]
    return Plant(facilities=["A", "B"], locations=locations, flow=[[0, 1], [0, 0]], aisles=aisles, **fields)


def distance(plant, first, second):
    return jaxlayout.evaluate(plant, jaxlayout.PlantLayout([("A", f"L{first}"), ("B", f"L{second}")])).cost


def random_aisles(rng):
    aisles = []
    for _ in range(rng.integers(4, 10)):
        points = [rng.integers(SIDE, size=2)]
        for axis in (np.arange(rng.integers(1, 5)) + rng.integers(2)) % 2:
            points.append(points[-1].copy())
            points[-1][axis] = (points[-1][axis] + rng.integers(1, SIDE)) % SIDE
        aisles.append((np.array(points), bool(rng.random() < 0.4)))
    return aisles


def on_the_grid(aisles):
    """[x, y, x, y] the shortest ways, and the points that lie on an aisle."""
    ways, used = np.full((SIDE,) * 4, np.inf), set()
    for points, one_way in aisles:
        for start, end in pairwise(points):
            steps = [tuple(start + np.sign(end - start) * k) for k in range(np.abs(end - start).sum() + 1)]
            used.update(steps)
            for tail, head in pairwise(steps):
                ways[*tail, *head] = 1
                ways[*head, *tail] = ways[*head, *tail] if one_way else 1
    ways = ways.reshape(SIDE**2, -1)
    np.fill_diagonal(ways, 0)
    for via in range(len(ways)):
        ways = np.minimum(ways, ways[:, [via]] + ways[via])
    return ways.reshape((SIDE,) * 4), sorted(used)


def test_random_networks_at_any_angle():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(60):
        aisles = random_aisles(rng)
        ways, used = on_the_grid(aisles)
        spots = np.array(used)[rng.choice(len(used), 5, replace=False)]
        expected = np.array([[ways[*one, *other] for other in spots] for one in spots])
        # Turning and shifting changes no distance, and makes every meeting inexact.
        angle = rng.uniform(0, 7)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        turned = [Aisle(points @ turn + 1e4, one_way) for points, one_way in aisles]
        outcomes.append(np.isfinite(expected).all())
        if not outcomes[-1]:
            with pytest.raises(InvalidInputError, match="there is no way between 'L"):
                plant_with(turned, spots @ turn + 1e4)
            continue
        plant = plant_with(turned, spots @ turn + 1e4)
        np.testing.assert_allclose(plant._distance, expected, atol=1e-6)
        chart = rng.integers(9, size=(5, 5)).astype(float)
        assert plant._network.loads(chart) @ plant._network.lengths == pytest.approx((chart * expected).sum())
    assert 10 < sum(outcomes) < 55


def test_links_count_and_one_way_goes_round():
    ring = Aisle([(0, 0), (10, 0), (10, 6), (0, 6), (0, 0)], one_way=True)
    plant = plant_with([ring], [(2, -1), (7, 2), (13, 10), (2, -3), (5, 3)])
    assert [distance(plant, 0, other) for other in (1, 2, 3)] == [1 + 5 + 2, 1 + 14 + 5, 1 + 3]
    assert distance(plant, 1, 0) == 2 + 27 + 1
    # Of two points that are as near, the lower.
    assert distance(plant, 0, 4) == 1 + 3 + 3
    assert parse_problem(jaxlayout.to_json(plant)) == plant


def test_refusals():
    line, spots = Aisle([(0, 0), (9, 0)]), [(1, 1), (8, 1), (4, 9)]
    with pytest.raises(InvalidInputError, match="between 'L0' and 'L2' and back: the aisles there don't meet"):
        plant_with([line, Aisle([(4, 0.1), (4, 9)])], spots)
    with pytest.raises(InvalidInputError, match="'L2' and back: one-way aisles"):
        plant_with([line, Aisle([(4, 0), (4, 9)], True)], spots)
    with pytest.raises(InvalidInputError, match=r"aisles\[1\].points: an aisle needs at least two different"):
        plant_with([line, Aisle([(1, 1), (1, 1)])], spots)
    with pytest.raises(InvalidInputError, match="not both"):
        plant_with([line], spots, distances=np.ones((3, 3)))
    with pytest.raises(InvalidInputError, match="no effect"):
        plant_with([line], spots, metric="euclidean")
    grid = [Aisle(np.array([(k, 0), (k, 150)])[:, ::way]) for k in range(150) for way in (1, -1)]
    with pytest.raises(LimitExceededError, match="limit of 20000"):
        plant_with(grid, spots)


def test_aisles_from_a_table(tmp_path):
    files = {"flow": "From,To,Volume\nA,B,1\n", "locations": "Name,X,Y\nL0,1,1\nL1,8,1\n"}
    files["aisles"] = "Points,One way\n0 0; 9 0,yes\n0 0; 0 5; 9 5; 9 0,\n"
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    tables = {name: tmp_path / f"{name}.csv" for name in ("locations", "aisles")}
    plant = jaxlayout.read(tmp_path / "flow.csv", family="plant", tables=tables)
    assert [each.one_way for each in plant.aisles] == [True, False]
    assert (distance(plant, 0, 1), distance(plant, 1, 0)) == (1 + 9 + 1, 1 + 19 + 1)


def test_the_report_shows_the_loads_before_and_after(tmp_path):
    plant = Plant(
        facilities=["A", "B"],
        locations=[("L0", 0, 1), ("L1", 10, 1), ("L2", 30, 1)],
        flow=[[0, 70], [7, 0]],
        aisles=[Aisle([(0, 0), (30, 0)])],
    )
    before, after = (jaxlayout.PlantLayout([("A", "L0"), ("B", each)]) for each in ("L2", "L1"))
    jaxlayout.export(jaxlayout.evaluate(plant, after), tmp_path / "plan.html", problem=plant, before=before)
    # Two stretches carry it before, and one after.
    full_size = re.sub(r'(?s)<div class="glance.*?</div>', "", (tmp_path / "plan.html").read_text())
    assert full_size.count("77: 70 and 7 back") == 3
