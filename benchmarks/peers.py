"""Other solvers, run on the same cores."""

import multiprocessing
import os
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.optimize import quadratic_assignment

from jaxlayout.model.arrays import Floats

CORES = os.cpu_count() or 1


@contextmanager
def one_process_per_core() -> Iterator[ProcessPoolExecutor]:
    # Each process has one core, and threads of its own would only fight the others'.
    before = dict(os.environ)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
            yield pool
    finally:
        os.environ.clear()
        os.environ.update(before)


def scipy_restarts(flow: Floats, distance: Floats, seed: int, seconds: float) -> float:
    """The best cost of SciPy's FAQ from random starts."""
    rng, end, best = np.random.default_rng(seed), time.perf_counter() + seconds, np.inf
    while time.perf_counter() < end:
        best = min(best, quadratic_assignment(flow, distance, options={"P0": "randomized", "rng": rng}).fun)
    return float(best)


def pymoo_generations_per_second(flow: Floats, distance: Floats, population: int, seed: int, seconds: float) -> float:
    """pymoo's GA for permutations, with a vectorised cost and without its check for duplicates."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    class Assignment(Problem):  # type: ignore[misc]
        def _evaluate(self, places: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = np.einsum("ij,pij->p", flow, distance[places[:, :, None], places[:, None, :]])

    algorithm = GA(
        population,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=False,
    )
    problem = Assignment(n_var=len(flow), n_obj=1, xl=0, xu=len(flow) - 1, vtype=int)
    algorithm.setup(problem, termination=("n_gen", 10**9), seed=seed)
    algorithm.next()
    began, generations = time.perf_counter(), 0
    while time.perf_counter() - began < seconds:
        algorithm.next()
        generations += 1
    return generations / (time.perf_counter() - began)
