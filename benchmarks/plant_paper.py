"""The experiment of Fujihara and Osaki (1997), section 3."""

import itertools
from pathlib import Path

import numpy as np

import jaxlayout
from benchmarks.harness import benchmark, solved, table

SIZES = range(5, 55, 5)
VARIATIONS = [step / 20 for step in range(1, 11)]
STARTS = ("random", "mat", "atsp", "hurwicz")
EVALUATIONS = 20_000
POPULATION = 100


def drawn_plant(size: int, variation: float, rng: np.random.Generator) -> jaxlayout.Plant:
    def symmetric(mean: float, deviation: float) -> np.ndarray:
        upper = np.triu(np.abs(rng.normal(mean, deviation, (size, size))), 1)
        return upper + upper.T

    names = [str(index) for index in range(size)]
    ratings = [jaxlayout.Rating(a, b, int(rng.integers(1, 7))) for a, b in itertools.combinations(names, 2)]
    return jaxlayout.Plant(
        facilities=[jaxlayout.PlantFacility(name) for name in names],
        locations=[jaxlayout.Location(name) for name in names],
        flow=jaxlayout.Flow(matrix=symmetric(10, 10 * variation)),
        distances=symmetric(10, 5),
        maintenance=jaxlayout.Maintenance(ratings=ratings, model=jaxlayout.MaintenanceModel.PUBLISHED),
    )


@benchmark("plant-paper")
def paper(data: Path) -> str:
    """Plant: the 1997 experiment at equal evaluations.

    One problem for each n from 5 to 50 and each coefficient of variation (CV) of the flow from 0.05 to 0.5,
    under the published cost, from each of four starts. Every method has one chain and 20,000 evaluations of
    a layout or a swap. GA and SAGA use ordinal coding and 100 members, and SAGA the published cooling. SA is
    `anneal`, since the paper doesn't describe its own. Negative draws are mirrored, and ratings run from 1
    to 6, since the cost divides by them. The figures are mean costs in percent of SA's; lower is better.
    The paper reports GA 97.9 and SAGA 86.0.
    """
    rng = np.random.default_rng(1997)
    ordinal, published = jaxlayout.Crossover.ORDINAL, jaxlayout.Cooling.PUBLISHED
    costs = np.zeros((len(SIZES), len(VARIATIONS), len(STARTS), 4))
    for (i, size), (j, variation) in itertools.product(enumerate(SIZES), enumerate(VARIATIONS)):
        plant = drawn_plant(size, variation, rng)
        generations = EVALUATIONS // POPULATION - 1  # The founders are costed too.
        methods = [
            (jaxlayout.Anneal(), 0),
            (jaxlayout.Anneal(), EVALUATIONS // (size - 1)),
            (jaxlayout.Genetic(population=POPULATION, crossover=ordinal), generations),
            (jaxlayout.Saga(population=POPULATION, crossover=ordinal, cooling=published), generations),
        ]
        for (k, start), (m, (method, steps)) in itertools.product(enumerate(STARTS), enumerate(methods)):
            run = solved(plant, method=method, iterations=steps, construction=start, chains=1, seed=10 * i + j)
            costs[i, j, k, m] = run.cost
    relative = 100 * costs / costs[..., 1:2]
    groups = {"All": relative}
    groups |= {f"n = {size}": relative[i] for i, size in enumerate(SIZES)}
    groups |= {f"CV = {variation:.2f}": relative[:, j] for j, variation in enumerate(VARIATIONS)}
    groups |= {f"Start: {start}": relative[:, :, k] for k, start in enumerate(STARTS)}
    rows = [(name, *(f"{each:.1f}" for each in part.reshape(-1, 4).mean(axis=0))) for name, part in groups.items()]
    return table(("Runs", "The start", "SA", "GA", "SAGA"), rows)
