import jax
import numpy as np
import pytest

from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import inverse, near_min, ranks
from jaxlayout.kernels.padding import bucket_size


def test_near_min_ranks_and_inverse_agree_with_numpy():
    values = np.random.default_rng(0).normal(size=(20, 40)).round(1).astype(np.float32)
    assert (values[range(20), jax.vmap(near_min)(values)] == values.min(1)).all()
    assert (jax.vmap(lambda row: inverse(ranks(row)))(values) == np.argsort(values, kind="stable")).all()


def test_random_numbers_are_uniform_and_unrelated():
    keys = randomness.split(np.uint32(0), 100_000)
    first, second = (np.array(randomness.uniform(randomness.fold(keys, stream))) for stream in (0, 1))
    counts, _, _ = np.histogram2d(first, second, bins=10)
    assert ((counts - 1000) ** 2 / 1000).sum() < 150  # chi-squared with 99 degrees of freedom


@pytest.mark.parametrize("size", [1, 8, 9, 100, 129, 1000, 2048])
def test_buckets_waste_little(size):
    assert size <= bucket_size(size) <= max(size + 7, size * 1.125)
