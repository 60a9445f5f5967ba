"""Takes the noise of arithmetic out of a plan's figures, so that 69.00000279 leaves the solver as 69."""

import math

import numpy as np

from jaxlayout.families.floor_plan.boxes import TOLERANCE
from jaxlayout.families.floor_plan.fields import FloorPlanFields
from jaxlayout.model.arrays import Floats, Mask

# A figure is noisy if it is within the tolerance of a multiple of about this many tolerances.
ROUND_STEP = 100


def rounded(problem: FloorPlanFields, blocks: Floats) -> Floats:
    """To the decimals that keep every side well within its tolerance. A footprint keeps its own figures."""
    decimals = math.ceil(-math.log10(TOLERANCE * blocks[:, 2:].min()))
    keeps = ~problem._needs.soft[:, None] & np.array([False, False, True, True])
    return np.where(keeps, blocks, np.round(blocks, decimals + 1) + 0.0)


def tidied(problem: FloorPlanFields, blocks: Floats) -> Floats:
    """Each figure that is all but round becomes so, and the area follows. The caller checks the result."""
    needs, tolerance = problem._needs, problem._building.tolerance
    decimals = round(-math.log10(ROUND_STEP * tolerance))

    def snapped(values: Floats) -> tuple[Floats, Mask]:
        off = np.abs(values.round(decimals) - values)
        return np.where(off <= tolerance / 2, values.round(decimals), values), off <= tolerance / 2

    near, is_round = snapped(blocks[:, 2:])
    # A short side can't give much without breaking its aspect limit.
    is_round &= (np.abs(near / blocks[:, 2:] - 1) < 50 * TOLERANCE) & needs.soft[:, None]
    is_round[:, 1] &= ~is_round[:, 0]
    sides = np.where(is_round, near, np.where(is_round[:, ::-1], needs.area[:, None] / near[:, ::-1], blocks[:, 2:]))
    sides = np.where(sides >= needs.least_sides * (1 - TOLERANCE / 4), sides, np.nan)
    sides = np.where(np.isnan(sides).any(axis=1, keepdims=True), blocks[:, 2:], sides)
    (low, is_low_round), (high, is_high_round) = snapped(blocks[:, :2]), snapped(blocks[:, :2] + blocks[:, 2:])
    corners = np.where(is_high_round & ~is_low_round, high - sides, low)
    stays = needs.fixed | (blocks == needs.current).all(axis=1)
    return np.where(stays[:, None], blocks, rounded(problem, np.hstack([corners, sides])))
