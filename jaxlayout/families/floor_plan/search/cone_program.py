"""A second-order cone program that is written as arrays of affine expressions, and solved by Clarabel."""

from collections.abc import Callable
from dataclasses import dataclass

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from jaxlayout.model.arrays import Floats, Indices

# The last is a point that arithmetic can't improve. With any other status, the point is only a step on the way.
_FINISHED = (
    clarabel.SolverStatus.Solved,
    clarabel.SolverStatus.AlmostSolved,
    clarabel.SolverStatus.InsufficientProgress,
)


@dataclass(frozen=True)
class Affine:
    """One expression for each row: the constant, plus each factor times its variable."""

    variables: Indices  # [row, term]
    factors: Floats  # [row, term]
    constant: Floats  # [row]

    # NumPy must leave `array * affine` to this class.
    __array_ufunc__ = None

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: ArrayLike) -> "Affine":
        chosen = np.asarray(rows)
        return Affine(self.variables[chosen], self.factors[chosen], self.constant[chosen])

    def __add__(self, other: "Affine | ArrayLike") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.variables, self.factors, self.constant + np.asarray(other))
        variables, factors = np.hstack([self.variables, other.variables]), np.hstack([self.factors, other.factors])
        return Affine(variables, factors, self.constant + other.constant)

    def __mul__(self, factor: ArrayLike) -> "Affine":
        factors = np.broadcast_to(np.asarray(factor, dtype=float), len(self))
        return Affine(self.variables, self.factors * factors[:, None], self.constant * factors)

    def __sub__(self, other: "Affine | ArrayLike") -> "Affine":
        return self + (other * -1 if isinstance(other, Affine) else -np.asarray(other, dtype=float))

    def at(self, values: Floats) -> Floats:
        return np.asarray(self.constant + (self.factors * values[self.variables]).sum(axis=1))


class ConeProgram:
    def __init__(self) -> None:
        self._count = 0
        self._costs: list[Affine] = []
        self._rows: list[Affine] = []
        self._cones: list[tuple[Affine, Affine, Affine]] = []

    def variables(self, constants: Floats, free: ArrayLike = True) -> Affine:
        """A new variable in each row that is `free`, and the constant in each other."""
        chosen = np.broadcast_to(np.asarray(free), len(constants))
        numbers = np.where(chosen, self._count + np.cumsum(chosen) - 1, 0)
        self._count += int(chosen.sum())
        return Affine(numbers[:, None], chosen[:, None].astype(float), np.where(chosen, 0, constants))

    def paid(self, prices: Floats) -> Affine:
        """New variables, which cost so much each."""
        made = self.variables(prices)
        self.minimise(made * prices)
        return made

    def minimise(self, costs: Affine) -> None:
        self._costs.append(costs)

    def require(self, *not_negative: Affine) -> None:
        self._rows += [each[each.factors.any(axis=1)] for each in not_negative]

    def require_cone(self, length: Affine, across: Affine, along: Affine) -> None:
        """`length` is at least the hypotenuse."""
        self._cones.append((length, across, along))

    def solve(self, is_late: Callable[[], bool]) -> Floats | None:
        """The variables at the optimum. None if the solver fails, or if `is_late` after one of its steps."""

        def stacked(parts: list[Affine]) -> tuple[sparse.csr_array, Floats]:
            widths = np.concatenate([np.full(len(each), each.factors.shape[1]) for each in parts])
            entries = (
                np.concatenate([getattr(each, name).ravel() for each in parts]) for name in ("factors", "variables")
            )
            matrix = sparse.csr_array((*entries, np.r_[0, np.cumsum(widths)]), shape=(len(widths), self._count))
            return matrix, np.concatenate([each.constant for each in parts])

        if not self._count:
            return np.zeros(1)
        linear, cones = sum(map(len, self._rows)), sum(len(each[0]) for each in self._cones)
        matrix, constants = stacked([*self._rows, *(each[part] for part in range(3) for each in self._cones)])
        order = np.r_[:linear, linear + np.arange(3 * cones).reshape(3, cones).T.ravel()]
        matrix = sparse.csc_matrix(-matrix[order])
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        kinds = [clarabel.NonnegativeConeT(linear), *[clarabel.SecondOrderConeT(3)] * cones]
        costs, no_squares = stacked(self._costs)[0].sum(axis=0), sparse.csc_matrix((self._count, self._count))
        solver = clarabel.DefaultSolver(no_squares, costs, matrix, constants[order], kinds, settings)
        solver.set_termination_callback(lambda _: bool(is_late()))
        values = np.array((solution := solver.solve()).x)
        return values if solution.status in _FINISHED and np.isfinite(values).all() else None
