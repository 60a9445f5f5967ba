"""The shared genetic algorithm, with the memory that a population of lines needs."""

from typing import Any, Self

from jaxlayout.engine.search import AnySpace
from jaxlayout.families.transfer_line.search.space import LineSpace
from jaxlayout.kernels.arrays import pytree, static
from jaxlayout.methods.breeding import breeding_fields
from jaxlayout.methods.genetic import GeneticSearch
from jaxlayout.model.method_options import Genetic


@pytree
class LineGeneticSearch(GeneticSearch):
    """Members share the table of ways. Each has only a board and a few genomes of its own."""

    member_entries: int = static()

    @classmethod
    def from_options(cls, options: Genetic, space: AnySpace) -> Self:
        assert isinstance(space, LineSpace)
        entries = 8 * (space.grower.vacant.shape[1] + 2 * space.grower.bucket)
        return cls(**breeding_fields(options, space), member_entries=entries)

    def member_work(self, space: Any) -> int:
        # A line is grown several times over, and in a batch each element copies the board and the genome.
        return int(space.grower.bucket * (1000 + self.member_entries // 4))

    def working_entries(self, table_entries: int) -> int:
        return self.population * self.member_entries
