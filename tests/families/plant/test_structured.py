import jax
import numpy as np
import pytest

import jaxlayout
from jaxlayout.engine.planning import plan_for
from jaxlayout.families.plant.search.embedding import embedded_layouts
from jaxlayout.families.plant.search.grouped_space import grouped, is_unlike_a_floor
from jaxlayout.model.options import SolveOptions


def _grid(rows, columns, seed):
    """Flows between neighbours only, in shuffled order, and the distances of the grid."""
    rng, points = np.random.default_rng(seed), np.indices((rows, columns)).reshape(2, -1).T
    distance = np.abs(points[:, None] - points).sum(axis=2).astype(float)
    order = rng.permutation(len(points))
    return np.triu((distance == 1) * rng.integers(1, 10, distance.shape))[np.ix_(order, order)], distance


@pytest.mark.parametrize(("rows", "columns"), [(5, 8), (4, 10), (6, 6)])
def test_a_hidden_grid_is_found_in_few_steps(rows, columns):
    flow, distance = _grid(rows, columns, 0)
    names = [str(number) for number in range(len(flow))]
    plant = jaxlayout.Plant(facilities=names, locations=names, flow=flow, distances=distance)
    # No pair can be closer than neighbours are.
    assert jaxlayout.solve(plant, iterations=8000).cost == flow.sum()


def test_layouts_are_valid_with_spare_locations_and_a_graph_that_falls_apart():
    flow, distance = _grid(15, 16, 1)
    weight = (flow + flow.T)[:210, :210] * (np.arange(210) % 7 > 0) * (np.arange(210) % 7 > 0)[:, None]
    layouts = embedded_layouts(weight, distance, 3)
    assert [len(set(places.tolist())) for places in layouts] == [210] * 3
    assert (weight * distance[np.ix_(layouts[0], layouts[0])]).sum() < 0.7 * weight.sum() * distance.mean()
    assert embedded_layouts(distance, distance, 3) == []


def test_groups_of_locations_are_exchanged_whole():
    rng, groups = np.random.default_rng(0), np.arange(48) // 8
    # Groups on opposite sides are 0 apart, which no floor allows.
    between = np.triu(rng.integers(20, 40, (6, 6)) * (np.arange(6) % 2 == np.arange(6)[:, None] % 2), 1)
    distance, names = (between + between.T)[np.ix_(groups, groups)], [str(number) for number in range(48)]
    plant = jaxlayout.Plant(facilities=names, locations=names, flow=distance, distances=distance)
    space = grouped(plan_for(plant, SolveOptions()).encoding.space)
    assert not is_unlike_a_floor(_grid(6, 8, 0)[1])
    assert is_unlike_a_floor(distance)
    breed = jax.jit(jax.vmap(lambda space, key: space.recombine(key, *[jax.numpy.arange(48)] * 2), (None, 0)))
    children = np.asarray(breed(space, np.arange(40, dtype=np.uint32)))
    assert (np.sort(children) == np.arange(48)).all()
    assert (np.ptp(groups[children].reshape(40, 6, 8), axis=2) == 0).all()
    assert (groups[children] != groups).any(axis=1).sum() > 5
    within, across = np.roll(np.arange(48).reshape(6, 8), 1, axis=1).ravel(), np.roll(np.arange(48), 8)
    apart = jax.jit(lambda space, other: space.distance(np.arange(48), other))
    assert apart(space, within) < apart(space, across) / 2
