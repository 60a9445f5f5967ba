"""Random plants, and their costs worked out with none of the product's code."""

import itertools

import numpy as np
from hypothesis import strategies as st

from jaxlayout import Maintenance, Plant


def random_plant(seed, facilities=12, spare=0, pins=0, asymmetric=(False, False), scale=1, fractions=False, rated=None):
    rng = np.random.default_rng(seed)

    def matrix(size, is_asymmetric):
        values = rng.random((size, size)) * 9 if fractions else rng.integers(0, 10, (size, size)).astype(float)
        return scale * (values if is_asymmetric else values + values.T)

    names = [f"F{i}" for i in range(facilities)]
    spots = [f"L{i}" for i in range(facilities + spare)]
    ratings = [(a, b, int(rng.integers(1, 7))) for a, b in itertools.combinations(names, 2) if rng.random() < 0.5]
    return Plant(
        name=f"random-{seed}",
        facilities=names,
        locations=spots,
        flow=matrix(facilities, asymmetric[0]),
        distances=matrix(len(spots), asymmetric[1]),
        pins=list(zip(rng.permutation(names)[:pins].tolist(), rng.permutation(spots).tolist(), strict=False)),
        maintenance=rated and Maintenance(ratings=ratings, weight=2.5, model=rated),
    )


def plants(facilities=(1, 5), pins=(0, 3)):
    return st.builds(
        random_plant,
        seed=st.integers(0, 10**6),
        facilities=st.integers(*facilities),
        spare=st.integers(0, 2),
        pins=st.integers(*pins),
        asymmetric=st.tuples(st.booleans(), st.booleans()),
        scale=st.sampled_from([1, 1, 100_000, 1e-9]),
        fractions=st.booleans(),
        rated=st.sampled_from([None, None, "closeness", "published"]),
    )


def reference_costs(plant, places):
    """The cost of each row of `places`, straight from the formulas in docs/plant.md."""
    names = [each.name for each in plant.facilities]
    weight, distance = np.array(plant.flow.matrix), np.array(plant.distances)
    if plant.maintenance:
        m = np.full(weight.shape, 2.0)
        for each in plant.maintenance.ratings:
            i, j = names.index(each.first), names.index(each.second)
            m[i, j] = m[j, i] = each.rating
        c = (6 / m if plant.maintenance.model == "published" else (m - 2) / 6) * (1 - np.eye(len(m)))
        weight = weight / (weight.max() or 1) + plant.maintenance.weight * c
        distance = distance / (distance.max() or 1) / 2
    places = np.array(places)
    return (weight * distance[places[:, :, None], places[:, None, :]]).sum((1, 2))


def enumerated_optimum(plant):
    names, spots = [each.name for each in plant.facilities], [each.name for each in plant.locations]
    places = np.array(list(itertools.permutations(range(len(spots)), len(names))))
    for pin in plant.pins:
        places = places[places[:, names.index(pin.facility)] == spots.index(pin.location)]
    return reference_costs(plant, places).min()
