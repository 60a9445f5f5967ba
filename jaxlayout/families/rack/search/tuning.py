"""The values that steer the searches of a rack."""

from dataclasses import dataclass

from jaxlayout.kernels.tuning import OrderTuning


@dataclass(frozen=True)
class RackTuning(OrderTuning):
    """The space of orders along a rack, and when `auto` does without it."""

    heats: tuple[float, float] = (0.2, 3.0)
    """A wider range than by default, within which the pool finds its own heat."""
    proved_machines: int = 12
    """With ample time, `auto` proves the optimum up to this many machines."""
    instant_machines: int = 8
    """With less, or under `iterations`, up to this many."""
    ample_seconds: float = 3
    """The least time limit that counts as ample."""


RACK = RackTuning()


@dataclass(frozen=True)
class PublishedAnnealTuning:
    """`anneal` with the published cooling. All but the last value are from the paper's Table 11."""

    first_acceptance: float = 0.5
    """At the first temperature, a move of the mean rise in cost is accepted with this probability."""
    cooling_ratio: float = 0.9
    """Each epoch multiplies the temperature by this."""
    epoch_share: float = 0.2
    """An epoch tries this many moves for each pair of machines."""
    frozen_share: float = 0.05
    """The search ends when fewer than this share of the recent moves were accepted."""
    least_sample: int = 100
    """The least moves to judge by. A small rack's epoch has one or two, too few to tell a share of 5% from none."""


PUBLISHED_ANNEAL = PublishedAnnealTuning()
