"""Chooses where batches run. JAX and Ray are imported only when they are needed."""

import importlib.util
from collections.abc import Iterator
from contextlib import closing, contextmanager

from jaxlayout.batch.items import Solver
from jaxlayout.engine.installed import require_solver
from jaxlayout.errors import InvalidInputError


@contextmanager
def batch_solver(ray_address: str | None) -> Iterator[Solver]:
    """The solver of this machine, or one whose actors on the cluster live as long as the block."""
    if ray_address is None:
        require_solver()
        from jaxlayout.batch.local import solve_locally

        yield solve_locally
        return
    if importlib.util.find_spec("ray") is None:
        raise InvalidInputError("ray_address", "Ray is not installed: pip install 'jaxlayout[ray]'")
    from jaxlayout.batch.cluster import Cluster

    with closing(Cluster(ray_address)) as cluster:
        yield cluster.solve
