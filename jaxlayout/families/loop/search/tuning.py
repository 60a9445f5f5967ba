"""The values that steer the searches of a loop."""

from dataclasses import dataclass

from jaxlayout.kernels.tuning import OrderTuning


@dataclass(frozen=True)
class LoopTuning(OrderTuning):
    """The space that moves one facility at a time."""

    heats: tuple[float, float] = (0.3, 3.0)
    """Warmer than by default, so a child strays further from its parents."""
    cooling: float = 0.03
    """A child ends nearly frozen, so that small flows are settled too."""
    effort: float = 0.33
    """The sweeps to cool over that range."""


LOOP = LoopTuning()


@dataclass(frozen=True)
class VectorisedLoopTuning(LoopTuning):
    """The space that weighs 64 facilities at once, and when `auto` chooses it."""

    cooling: float = 0.3
    """A child cools over a narrower range than in the plain space."""
    effort: float = 0.1
    """Children are shorter, and so there are more of them."""
    generations: float = 100
    """More children for each place keep the pool from growing with their number."""
    haste: float = 4
    """A step takes about a quarter of the time, so chains meet four times as many steps apart."""
    least_size: int = 33
    """A smaller loop would leave most columns idle."""
    shortest: float = 0.05
    """The shortest stretch that a child takes from its second parent, as a share of the loop."""
    longest: float = 0.35
    """The longest. Longer stretches take a child further from its first parent."""


VECTORISED_LOOP = VectorisedLoopTuning()
