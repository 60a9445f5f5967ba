"""The searches that every family can have, made from their options."""

from dataclasses import replace
from typing import Any

from jaxlayout.engine.plan import Encoding, Plan
from jaxlayout.engine.search import Search
from jaxlayout.kernels.space import TableSpace
from jaxlayout.methods.anneal import AnnealSearch
from jaxlayout.methods.genetic import GeneticSearch
from jaxlayout.methods.hopfield import HopfieldSearch
from jaxlayout.methods.large_hopfield import networks_in_short_steps
from jaxlayout.methods.memetic import MemeticSearch
from jaxlayout.methods.offspring import in_short_steps
from jaxlayout.methods.saga import SagaSearch
from jaxlayout.methods.tabu import TabuSearch
from jaxlayout.model.method_options import Anneal, Genetic, Hopfield, Method, Saga, Tabu


def shared_plan(encoding: Encoding, method: Method) -> Plan:
    """The plan of a method that families share. Any other method gets the memetic search."""
    space, unit = encoding.space, encoding.unit
    search: Search[Any]
    match method:
        case Anneal():
            search = AnnealSearch.from_options(method, space, unit)
        case Tabu():
            search = TabuSearch.from_options(method, int(space.size))
        case Genetic():
            search = in_short_steps(GeneticSearch.from_options(method, space), space)
        case Saga():
            search = in_short_steps(SagaSearch.from_options(method, space, unit), space)
        case Hopfield():
            search = networks_in_short_steps(HopfieldSearch.from_options(method, space), space)
        case _:
            search = MemeticSearch.suited_to(encoding)
    reads_whole_table = isinstance(search, TabuSearch) or (isinstance(search, AnnealSearch) and search.rejection_free)
    if reads_whole_table and isinstance(space, TableSpace):
        encoding = replace(encoding, space=space.for_whole_table())
    return Plan(encoding, search)
