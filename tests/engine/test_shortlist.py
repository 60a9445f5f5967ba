"""Alternatives when the time is short."""

import time

import numpy as np

import jaxlayout
from jaxlayout import PlantLayout
from jaxlayout.engine.run import Run
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import StopReason
from tests.support.plants import random_plant

PLANT = random_plant(0)


def layout(places):
    return PlantLayout([(f"F{i}", f"L{at}") for i, at in enumerate(places)])


PLACES = sorted(
    (np.random.default_rng(seed).permutation(12) for seed in range(40)),
    key=lambda places: jaxlayout.evaluate(PLANT, layout(places)).cost,
)


def stopped(offered, population, decode_seconds):
    """The result of a search that its time limit ended. A genome is a rank among PLACES, and a number of its own."""

    def decode(genome):
        time.sleep(decode_seconds)
        return layout(PLACES[genome[0]])

    run = Run(PLANT, SolveOptions(alternatives=3))
    for rank in offered:
        run.offer(layout(PLACES[rank]))
    numbers = np.arange(len(population))
    run.shortlist.add_population(decode, np.column_stack([population, numbers]), numbers)
    run.offer_seconds = decode_seconds
    run.stop(StopReason.TIME_LIMIT)
    return run.finish()


def test_slow_genomes_are_sampled_past_the_many_copies_of_the_best():
    solution = stopped([0], [0] * 60 + [rank for rank in range(1, 40) for _ in range(5)], 0.02)
    assert (len(solution.alternatives), solution.notes) == (3, ())


def test_with_no_time_for_any_genome_the_earlier_bests_serve_and_a_note_says_why_there_are_fewer():
    solution = stopped([5, 2, 0], [1, 3, 4], 60)
    assert len(solution.alternatives) == 2
    assert solution.notes[0].startswith("Found 2 of the 3 alternatives asked for: the time to check more ran out.")


def test_a_note_says_when_there_are_no_more():
    solution = jaxlayout.solve(random_plant(0, facilities=2), alternatives=3)
    assert solution.notes == (
        "Found 0 of the 3 alternatives asked for: the search met no other layouts that really differ.",
    )
