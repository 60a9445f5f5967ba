"""How long the host may go on sizing plans. In a run that only `iterations` bounds, it is never cut short."""

import math
import time
from collections.abc import Callable

from jaxlayout.engine.run import Run
from jaxlayout.families.floor_plan.search.tuning import SIZING

# Sizing may go on so long after a limit, a deadline or a cancel, so that a run that is cut short has a good plan.
LATE_SECONDS = 0.45


class SizingClock:
    def __init__(self, run: Run) -> None:
        self.run, self._cancelled_at = run, math.inf

    def is_late(self) -> bool:
        now = time.monotonic()
        if self.run.is_cancelled:
            self._cancelled_at = min(self._cancelled_at, now)
        return max(now - self._cancelled_at, -self.run.remaining) > LATE_SECONDS

    def during(self, search: Run) -> Callable[[], bool]:
        """`is_late` for a sizing that begins now. While the search goes on, a better plan will soon replace it."""
        if self.run.options.iterations is not None or search.should_stop():
            return self.is_late
        end = time.monotonic() + max(SIZING.passing_seconds, SIZING.passing_share * self.run.elapsed)
        return lambda: time.monotonic() > end or self.is_late()

    def search_share(self) -> float:
        """Of the time that is left, so that the last sizing fits into the rest."""
        kept_back = SIZING.seconds * (self.run.problem.size / 100) ** 2
        return 1 - min(kept_back / max(self.run.remaining, 1e-3), SIZING.most_kept_back)
