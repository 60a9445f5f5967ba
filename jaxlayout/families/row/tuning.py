"""The values that steer the search of a row."""

from dataclasses import dataclass

from jaxlayout.kernels.tuning import OrderTuning


@dataclass(frozen=True)
class RowTuning(OrderTuning):
    """The space of orders along a row."""

    heats: tuple[float, float] = (0.7, 5.0)
    """Much warmer than by default, so a child strays further from its parents."""
    cooling: float = 0.1
    """From there, a child has far to cool."""


ROW = RowTuning()
