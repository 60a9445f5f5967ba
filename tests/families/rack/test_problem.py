import dataclasses

import numpy as np
import pytest
from hypothesis import given

import jaxlayout
from jaxlayout import Flow, InvalidInputError, Rack, RackLayout, Status
from jaxlayout.families.rack.search.heuristics import traffic
from jaxlayout.families.rack.search.packing import reduce_rack
from tests.support.orders import keeps_the_rules, rack_costs, racks


@pytest.fixture
def dioms(examples):
    return jaxlayout.read(examples / "rack-dioms-7.json")


def test_table_4_travel_to_storage(dioms):
    half = [15.578, 14.664, 13.796, 12.984, 12.234, 11.546, 10.921, 10.359]
    half += [9.859, 9.421, 9.046, 8.734, 8.484, 8.296, 8.171, 8.109]
    np.testing.assert_allclose(dioms._storage_travel(), half + half[::-1], atol=1e-3)


def test_table_5_busy_probabilities(dioms):
    loads = sorted(jaxlayout.solve(dioms).layout.loads, key=lambda load: load.machine)
    printed = [0.2432, 0.2836, 0.2824, 0.2391, 0.5079, 0.7639, 0.4050]
    np.testing.assert_allclose([load.busy_probability for load in loads], printed, atol=1e-4)
    assert loads[5].utilisation == (100 * 10 + 300 * 5 + 500 * 20) / 14000
    unset = dataclasses.replace(dioms, machines=[("M1", 0.5, 0.5), *dioms.machines[1:]])
    assert unset._loads[0].busy_probability == pytest.approx(0.0887, abs=1e-4)


def test_tables_6_and_7_flows(dioms):
    rows = ["0535000", "0040103", "1003004", "0010530", "4000060", "5301000", "3000400"]
    assert dioms._chart.tolist() == [[100 * int(digit) for digit in row] for row in rows]
    direct, stored = traffic(reduce_rack(dioms))
    np.testing.assert_allclose(direct, [1937.86, 1087.88, 1116.10, 1073.51, 936.54, 881.96, 840.42], atol=0.1)
    np.testing.assert_allclose(stored, [1324.29, 1024.25, 967.81, 1452.97, 2126.93, 1836.07, 1119.17], atol=0.2)


@given(racks(slack=(25, 30)))
def test_evaluate_agrees_with_the_rules_and_the_formula(rack):
    rng = np.random.default_rng(0)
    for _ in range(30):
        openings = rng.integers(1, rack.openings + 1, rack.size)
        ports = [(each.name, int(opening)) for each, opening in zip(rack.machines, openings, strict=True)]
        if keeps_the_rules(rack, ports):
            result = jaxlayout.evaluate(rack, RackLayout(ports))
            assert result.cost == pytest.approx(rack_costs(rack, openings[None])[0])
            assert [term.name for term in result.breakdown] == ["direct", "via storage"]
        else:
            with pytest.raises(InvalidInputError, match=r"clearance|past the rack's end"):
                jaxlayout.evaluate(rack, RackLayout(ports))


def test_fractional_sizes_cost_no_extra_opening():
    machines = [("A", 0.15, 0.1), ("B", 0.2, 0.15)]
    rack = Rack(machines=machines, flow=Flow(), openings=2, levels=1, opening_width=0.3)
    assert [(port.machine, port.opening) for port in jaxlayout.solve(rack).layout.ports] == [
        ("A", 1),
        ("B", 2),
    ]


@pytest.mark.parametrize("method", ["auto", "anneal", "interchange", "exact"])
def test_machines_that_cannot_fit_are_proved_so(method, dioms):
    result = jaxlayout.solve(dataclasses.replace(dioms, openings=29), method=method)
    assert (result.status, result.layout, result.cost) == (Status.INFEASIBLE, None, None)
    assert "need a length of 30 (30 openings), and the rack has 29" in result.message
    ports = jaxlayout.solve(shortest := dataclasses.replace(dioms, openings=30)).layout.ports
    assert keeps_the_rules(shortest, [(port.machine, port.opening) for port in ports])


def test_many_machines_that_cannot_fit():
    rack = Rack(machines=[(str(i), 1.5, 1.5) for i in range(40)], flow=Flow(), openings=119, levels=2, opening_width=1)
    assert "120 openings" in jaxlayout.solve(rack).message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"period": 12_500}, r"rack.machines\[5\]: 'M6' is overloaded"),
        ({"period": None}, "rack.period: is required, since part 'A' visits 'M2'"),
        (
            {"flow": Flow(parts=[("X", 1, ["M1", "M3"])])},
            r"parts\[0\].times: is required, since part 'X' visits 'M3'",
        ),
        ({"machines": [("Saw", 1, 0)]}, r"machines\[0\].right: must be positive, got 0 \(machine 'Saw'\)"),
        ({"machines": [("Saw", 1, 1, 1.5)]}, "busy_probability: must be at most 1"),
        ({"opening_width": 0}, "opening_width: must be positive"),
        ({"openings": 10**9}, "openings: 1000000000 is more than the limit"),
        ({"levels": None}, "levels: is required"),
        ({"clearances": [("M1", "M2", 1), ("M2", "M1", 2)]}, r"clearances\[1\].clearance: .* both 1 and 2"),
    ],
)
def test_bad_input_is_named(changes, words, dioms):
    with pytest.raises(InvalidInputError, match=words):
        dataclasses.replace(dioms, **changes)
