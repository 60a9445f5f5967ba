import jax
import numpy as np
import pytest

from jaxlayout.kernels.arrays import prefix_sums


@pytest.mark.parametrize("length", [1, 8, 24, 32, 40, 256, 288, 2304])
def test_running_sums_match_numpy(length):
    values = np.random.default_rng(length).integers(-99, 99, length).astype(np.float32)
    np.testing.assert_array_equal(jax.jit(prefix_sums)(values), values.cumsum())
