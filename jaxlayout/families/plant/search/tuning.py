"""The values that steer the searches of a plant. Ruggedness runs from 0, for orderly data, to 1, for random data."""

import math
from dataclasses import dataclass

from jaxlayout.kernels.tuning import SpaceTuning


@dataclass(frozen=True)
class PlantTuning(SpaceTuning):
    """The plain space, and when `auto` does without it."""

    lockstep_items: int = 8
    """Most facilities stay put, so a GPU weighs several and moves the first that wants to."""
    proved_facilities: int = 9
    """`auto` proves the optimum for up to so many free facilities, if they have few enough layouts."""
    proved_layouts: int = math.factorial(9)
    """The most layouts for that. Spare locations multiply them."""
    sparser: float = 0.9
    """With less than this share of the flows' entries, the distances are taken for flows. Many files swap the two."""
    ruggedness_sample: int = 128
    """Ruggedness is judged from so many rows and columns, since its time is cubic in them."""
    vectorised_locations: int = 16
    """A batch anneals plants side by side up to this size. Past it their tables leave the cache, and nothing is
    gained."""


PLANT = PlantTuning()


@dataclass(frozen=True)
class EmbeddingTuning:
    """First layouts from a drawing of a sparse flow graph, laid over the floor."""

    least_size: int = 32
    """Smaller plants are easy without."""
    most_locations: int = 1000
    """Larger ones would take too much of the budget."""
    most_mean_partners: int = 10
    """With more partners per facility, the flows don't count as sparse, and none is drawn."""
    pivots: int = 200
    """Up to this size, hops are counted from every node. Above it, a sample of nodes saves time."""
    angles: int = 24
    """The drawing and its mirror image are tried at so many angles. More fit the floor better, and take longer."""
    guesses: int = 4
    """The cheapest so many become founders of the pool."""


EMBEDDING = EmbeddingTuning()


@dataclass(frozen=True)
class GroupedTuning(PlantTuning):
    """The space for locations that form groups within groups, and when `auto` chooses it."""

    heats: tuple[float, float] = (1.5, 10.0)
    """Swaps within a group cost so little that groups only take shape far above the usual heat."""
    cooling: float = 0.1
    """From there, a child has far to cool."""
    effort: float = 0.05
    """Children are short and many, so more exchanges of groups are tried."""
    most_ruggedness: float = 0.1
    """Below this ruggedness, a matrix is made of a few blocks."""
    least_size: int = 48
    """A smaller plant keeps the plain space."""
    shortcuts: float = 0.12
    """A matrix is nothing like a floor if this share of its ways is longer than a detour through a third place."""
    sample_size: int = 32
    """That is judged among so many places, since all their triples are tried."""
    exchanging_share: float = 0.4
    """The share of children that are one parent with two groups exchanged, which no swap could do."""
    move_power: float = 0.125
    """A move counts as this power of its unlikeness. With a high one, layouts whose top groups agree crowd each other
    out."""
    narrowest: float = 0.01
    """A group holds those whose unlikeness to one location is below a share of the mean. This is the least such
    share."""
    widest: float = 0.15
    """The greatest. The share is drawn between the two, so that groups of each level are exchanged."""


GROUPED = GroupedTuning()


@dataclass(frozen=True)
class RuggedTuning(PlantTuning):
    """The space for flows and distances that are as good as random, and when `auto` chooses it."""

    heats: tuple[float, float] = (0.12, 0.3)
    """Every step moves anyway. Heat only blurs which of the best swaps is made."""
    cooling: float = 0.7
    """That blur changes little during a child."""
    effort: float = 0.8
    """Good layouts lie far apart, so a child gets a long walk."""
    lockstep_items: int = 1
    """A step already weighs the whole table."""
    least_ruggedness: float = 0.7
    """Above this ruggedness, a matrix is as good as random."""
    sizes: range = range(17, 257)
    """Smaller plants are easy either way, and past the last a move costs too many plain steps."""
    most_ties: float = 0.25
    """With more equal entries than this share, many swaps change nothing, and the walker would circle among those."""
    tenure: int = 3
    """A swap may not be undone for so many moves, or the walker would fall straight back."""


RUGGED = RuggedTuning()


@dataclass(frozen=True)
class ConstrainedTuning(SpaceTuning):
    """The space for a plant with rules, which a walker may break at a price."""

    first_price: float = 3.0
    """A price begins at this multiple of what a facility's cost varies by. Lower crosses more invalid layouts."""
    price_range: float = 1e4
    """It stays within this factor of that."""
    rise: float = 1.0
    """In one sweep, the logarithm of a price rises by this while its rule is broken. Higher mends a rule sooner."""
    warmth: float = 0.1
    """A facility at fault is warmer than the others by this share of its price, so it moves more readily."""
    table_step: float = 0.2
    """For the prices, a step that weighs the whole table counts as this share of a sweep."""
    shuffles: int = 4
    """A random layout is the anchor after so many tries of a swap per facility. More leave less of the anchor."""
    repair_sweeps: int = 40
    """The most sweeps of descent towards a valid layout, before the barrier is measured."""


CONSTRAINED = ConstrainedTuning()
