import numpy as np
import pytest

import jaxlayout
from jaxlayout import (
    Loop,
    Status,
)
from jaxlayout.families.loop.search.stages import stages_of
from tests.support import orders


def test_peeling_alone_proves_the_first_loop_example(examples):
    loop = jaxlayout.read(examples / "loop-recycling-6.json")
    assert stages_of(loop, net=False).cores == []
    result = jaxlayout.solve(loop, method="hopfield")
    assert (result.status, result.statistics.evaluations) == (Status.OPTIMAL, 0)
    assert result.layout.order == ("M4", "M3", "M1", "M5", "M6", "M2")
    assert [group.outflow for group in result.layout.groups] == [930, 0]


def test_a_large_loop_with_small_cores_is_proved():
    chart = np.triu(np.ones((60, 60)), 1)
    for first in range(0, 60, 3):
        chart[first + 2, first] = 5
    shuffle = np.random.default_rng(0).permutation(60)
    result = jaxlayout.solve(Loop.from_matrix(chart[np.ix_(shuffle, shuffle)]), method="exact")
    assert (result.status, result.cost) == (Status.OPTIMAL, 20 * 2)


@pytest.mark.parametrize("seed", range(10))
def test_closed_routes_fix_a_first_station_and_lose_nothing(seed):
    rng, chart = np.random.default_rng(seed), np.zeros((6, 6))
    for route in (rng.permutation(6)[:stops] for stops in (6, 5, 4, 3)):
        chart[route, np.roll(route, 1)] += rng.integers(1, 50)
    loop = Loop.from_matrix(chart)
    assert sum(len(core.members) for core in stages_of(loop, net=True).cores) < 6
    assert jaxlayout.solve(loop).cost == orders.loop_optimum(loop)


def test_hopfield_alone_solves_the_second_loop_example(examples, client):
    result = client.solve(jaxlayout.read(examples / "loop-recycling-8.json"), method="hopfield", iterations=500)
    networks = result.statistics.networks
    assert (result.cost, networks.count) == (1208, 512)
    assert networks.converged_share > 0.5
    assert list(networks.energies) == sorted(networks.energies, reverse=True)
    assert len(networks.energies) > 50
