"""How the shared methods treat a space. A family's own records extend these."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SpaceTuning:
    """What `anneal` and the memetic search ask of every space. A heat is a multiple of the space's `barrier`."""

    heats: tuple[float, float] = (0.12, 1.2)
    """The least and the greatest heat at which good layouts take shape."""
    cooling: float = 0.6
    """A short annealing ends at this share of its first temperature. Flows of very unequal size need less."""
    refining: float = 0.0
    """By the end of a memetic search, this share of children is kept cold to settle the finest detail."""
    effort: float = 0.12
    """A child gets this many sweeps, times the root of the sweeps in the budget. More makes fewer, better children."""
    generations: float = 25
    """The memetic pool has a place for every so many children that the budget allows. More makes it smaller."""
    lockstep_items: int = 1
    """A lock-step step weighs so many items. Where most would stay put, one alone would leave most chains idle."""
    haste: float = 1
    """How many times faster a space's `stride` makes a step. Chains then meet so many times more steps apart."""


SPACE = SpaceTuning()


@dataclass(frozen=True)
class OrderTuning(SpaceTuning):
    """What the spaces of orders share: loops, rows and racks."""

    refining: float = 0.8
    """Most of the last children are kept cold, and only settle detail."""
    effort: float = 0.2
    """Children are annealed for longer than by default."""
    generations: float = 40
    """The pool is smaller than by default, so it converges sooner."""


ORDER = OrderTuning()
