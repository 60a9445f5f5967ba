import dataclasses

import pytest

import jaxlayout
from jaxlayout import Flow, InvalidInputError, Link, Part, Row, RowLayout, Units


def row_with(**flow):
    return Row(facilities=[("A", 2), ("B", 2), ("C", 2)], flow=Flow(**flow), units=Units(length="m", period="year"))


def test_a_trip_costs_its_loads_times_their_unit_cost(tmp_path):
    problem = row_with(links=[Link("A", "C", 10, 0.5)], parts=[Part("P", 100, ["A", "B"], lot_size=8, unit_cost=3)])
    assert jaxlayout.evaluate(problem, RowLayout(["A", "B", "C"])).cost == 10 * 0.5 * 4 + 12.5 * 3 * 2
    (tmp_path / "row.json").write_text(jaxlayout.to_json(problem))
    assert jaxlayout.read(tmp_path / "row.json") == problem


def test_a_racks_queue_sees_the_loads(examples):
    rack = jaxlayout.read(examples / "rack-dioms-7.json")
    in_lots = [dataclasses.replace(part, demand=part.demand * 4, lot_size=4, unit_cost=2) for part in rack.flow.parts]
    plain, dear = jaxlayout.solve(rack), jaxlayout.solve(dataclasses.replace(rack, flow=Flow(parts=in_lots)))
    assert set(dear.layout.loads) == set(plain.layout.loads)
    assert dear.cost == pytest.approx(2 * plain.cost)


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        (
            {"parts": [Part("Gear", 1, ["A", "B"], lot_size=0)]},
            r"parts\[0\].lot_size: must be positive, got 0 .*'Gear'",
        ),
        ({"parts": [Part("Gear", 1, ["A", "B"], lot_size=1e-300)]}, "lot_size: makes more than"),
        ({"links": [Link("A", "B", 1, -2)]}, r"links\[0\].unit_cost: must not be negative"),
    ],
)
def test_a_bad_trip_cost_is_named(flow, words):
    with pytest.raises(InvalidInputError, match=words):
        row_with(**flow)


def test_a_guide_path_takes_lot_sizes_and_refuses_unit_costs(examples):
    path = jaxlayout.read(examples / "guide-path-6.json")
    route = [cell.name for cell in path.cells[:3]]
    in_lots, plain = (Flow(parts=[Part("P", 10 * lot, route, lot_size=lot)]) for lot in (5, 1))
    first, second = (jaxlayout.solve(dataclasses.replace(path, flow=flow)).cost for flow in (in_lots, plain))
    assert first == second
    with pytest.raises(InvalidInputError, match="unit_cost: a guide path counts vehicles"):
        dataclasses.replace(path, flow=Flow(parts=[Part("P", 10, route, unit_cost=2)]))
