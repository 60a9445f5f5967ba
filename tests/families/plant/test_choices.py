"""Trade-offs and alternatives, against enumeration."""

import asyncio
import dataclasses
import itertools
import threading

import numpy as np
import pytest

import jaxlayout
from jaxlayout import InvalidInputError, LimitExceededError, Plant, Status
from jaxlayout.registry import sample
from jaxlayout_client import AsyncClient
from tests.support.ruled_plants import ruled_plant, valid_layouts


def spent(point):
    return point.layout.handling_cost + (point.layout.moving_cost or 0)


def test_the_moves_curve_is_the_enumerated_one():
    lengths = []
    for seed in range(30):
        plant = ruled_plant(seed, 5, seed % 2, rated=(None, "closeness")[seed % 3 == 0], asymmetric=seed % 4 == 0)
        valid, expected = valid_layouts(plant), {}
        for moves in np.unique(valid.moves).tolist():
            if (cost := valid.cost[valid.moves == moves].min()) < min(expected.values(), default=np.inf) - 1e-12:
                expected[moves] = cost
        curve = jaxlayout.tradeoff(plant, over="moves")
        assert [each.layout.moves for each in curve.points] == list(expected), seed
        assert [each.cost for each in curve.points] == pytest.approx(list(expected.values()))
        assert all(each.status is Status.OPTIMAL for each in curve.points)
        assert bool(curve.message) == (0 not in expected)
        lengths.append(len(expected))
    assert (min(lengths), max(lengths) > 3) == (0, True)


def test_each_point_of_the_maintenance_front_is_on_the_enumerated_one():
    points = 0
    for seed in range(12):
        plant = ruled_plant(seed, 5, seed % 2, rated="closeness", asymmetric=seed % 3 == 0, tightness=0.12)
        valid, front = valid_layouts(plant), jaxlayout.tradeoff(plant, over="maintenance", points=10).points
        assert spent(front[0]) == pytest.approx(valid.spent.min())
        assert front[-1].layout.maintainability == pytest.approx(valid.maintainability.max())
        for point in front:
            gains = np.array([spent(point) - valid.spent, valid.maintainability - point.layout.maintainability])
            assert not ((gains > -1e-9).all(axis=0) & (gains > 1e-9).any(axis=0)).any(), seed
        assert (np.diff([spent(each) for each in front]) > 0).all()
        points += len(front)
    assert points > 30


def test_both_clients_give_the_librarys_curve(client):
    plant = dataclasses.replace(ruled_plant(1, 5, rated="closeness", tightness=0.1), max_moves=None)

    async def awaited(over):
        async with AsyncClient(client.address) as other:
            return await other.tradeoff(plant, over, points=6)

    for over in ("moves", "maintenance"):
        curves = (
            jaxlayout.tradeoff(plant, over, points=6),
            client.tradeoff(plant, over, points=6),
            asyncio.run(awaited(over)),
        )
        here, *there = ([each.layout for each in curve.points] for curve in curves)
        assert there == [here, here]
        assert len(here) > 1
    remote, local = (each.solve(plant, alternatives=2).alternatives for each in (client, jaxlayout))
    assert (remote, len(remote)) == (local, 2)


def test_a_cancelled_curve_says_what_is_missing():
    (cancel := threading.Event()).set()
    assert "Cancelled before" in jaxlayout.tradeoff(ruled_plant(0, tightness=0), cancel=cancel).message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"over": "moves"}, "moves needs `current` places, and this plant problem has none"),
        ({"over": "maintenance"}, "maintenance needs `maintenance` ratings"),
        ({"over": "money"}, "over: must be one of moves, maintenance"),
        ({"points": 1}, "points: must be from 2"),
        ({"target_cost": 5}, "target_cost: can't hold"),
    ],
)
def test_a_trade_off_without_a_subject_is_refused(arguments, message):
    with pytest.raises(InvalidInputError, match=message):
        jaxlayout.tradeoff(sample("plant", 4), **arguments)


def test_a_wrong_method_is_the_error_of_the_whole_curve():
    with pytest.raises(InvalidInputError, match="plant has no method beam"):
        jaxlayout.tradeoff(ruled_plant(0), method="beam")


def grid_plant(columns, rows):
    count, rng = columns * rows, np.random.default_rng(0)
    spots = [(str(spot), *divmod(spot, rows)) for spot in range(count)]
    return Plant(facilities=[f"F{i}" for i in range(count)], locations=spots, flow=rng.integers(1, 9, (count, count)))


def are_alike(one, other, columns, rows):
    """At most a swap apart, in any mirror image."""
    cells = np.arange(columns * rows).reshape(columns, rows)
    images = cells, cells[::-1], cells[:, ::-1], cells[::-1, ::-1]
    return any((image.ravel()[list(one)] != other).sum() <= 2 for image in images)


def spots_of(solution):
    return [int(each.location) for each in solution.layout.placements]


def test_a_proofs_alternatives_are_each_the_best_that_differs():
    plant = grid_plant(3, 2)
    solution = jaxlayout.solve(plant, alternatives=4)
    assert (solution.status, len(solution.alternatives)) == (Status.OPTIMAL, 4)
    layouts = [
        jaxlayout.evaluate(plant, jaxlayout.PlantLayout([(f"F{i}", str(at)) for i, at in enumerate(places)]))
        for places in itertools.permutations(range(6))
    ]
    chosen = [solution]
    for alternative in solution.alternatives:
        assert not any(are_alike(spots_of(alternative), spots_of(each), 3, 2) for each in chosen)
        others = (each for each in sorted(layouts, key=lambda each: each.cost))
        best = next(each for each in others if all(plant._differ(each.layout, old.layout) for old in chosen))
        assert alternative.cost == best.cost
        chosen.append(alternative)


@pytest.mark.parametrize(("method", "iterations"), [("auto", 100_000), ("genetic", 200)])
def test_a_searchs_alternatives_are_good_checked_and_really_differ(method, iterations, tmp_path):
    plant = grid_plant(4, 3)
    solution = jaxlayout.solve(plant, method=method, iterations=iterations, alternatives=5)
    assert solution.layout == jaxlayout.solve(plant, method=method, iterations=iterations).layout
    costs = [each.cost for each in (solution, *solution.alternatives)]
    assert (
        costs == sorted(costs) == [jaxlayout.evaluate(plant, each).cost for each in (solution, *solution.alternatives)]
    )
    assert len(costs) == 6
    assert costs[-1] < 1.03 * costs[0]
    for one, other in itertools.combinations((solution, *solution.alternatives), 2):
        assert not are_alike(spots_of(one), spots_of(other), 4, 3)
    jaxlayout.export(solution, tmp_path / "best.json")
    assert jaxlayout.read_solution(tmp_path / "best.json").alternatives == solution.alternatives
    assert jaxlayout.read_layout(tmp_path / "best.json") == solution.layout


def test_alternatives_are_refused_where_a_family_has_none_or_they_are_too_many():
    with pytest.raises(InvalidInputError, match="alternatives: the family row offers no alternatives"):
        jaxlayout.solve(sample("row", 4), alternatives=2)
    with pytest.raises(LimitExceededError, match="alternatives: 21 is more than the limit of 20"):
        jaxlayout.solve(sample("plant", 4), alternatives=21)
