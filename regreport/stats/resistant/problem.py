"""A regression made ready for resistant fitting, and the record that each estimator returns."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.resistant.scaling import remoteness

# Searches that are too costly for every row use about this many.
SAMPLE_SIZE = 10_000
# A sample holds about this many cases of each rare level, or all that it has.
_PER_LEVEL = 10
_ROUNDING = 1e-13
# Multiplications for one stage of a search, which only designs of a hundred columns and more use up.
_BUDGET = 3e9


@dataclass(frozen=True)
class ResistantFit:
    coefficients: Floats  # of the problem's `kept` columns
    residual: Floats
    coordinates: Floats  # the coefficients on the problem's basis


@dataclass(frozen=True)
class ResistantProblem:
    """The `kept` columns of `x` equal `basis @ r`.

    The estimators work on `basis`, which is well conditioned whatever the columns' units and
    collinearity, so that they can solve by cross-products.
    """

    x: Floats
    y: Floats
    kept: Ints
    basis: Floats
    r: Floats
    ols: Floats  # a coordinates
    leverage: Floats
    # Each case's place in a seeded shuffle, from 0 to 1. It does not depend on the order of the rows.
    draw: Floats
    seed: int
    # The root mean square of each kept column.
    column_sizes: Floats

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def p(self) -> int:
        return len(self.kept)

    @property
    def half(self) -> int:
        """The number of cases that a fit of the highest breakdown must cover."""
        return (self.n + self.p + 1) // 2

    @property
    def search_size(self) -> int:
        """Enough cases to tell a good start from a bad one."""
        return max(600, 12 * self.p)

    @property
    def is_sampled(self) -> bool:
        return self.n > self.search_size

    def residual(self, positions: Floats) -> Floats:
        """Of one coordinates, or a row for each of several."""
        return self.y - positions @ self.basis.T

    def fit(self, coordinates: Floats) -> ResistantFit:
        return ResistantFit(solve_triangular(self.r, coordinates), self.residual(coordinates), coordinates)

    def rounding(self, coordinates: Floats) -> float:
        """Residuals below this size are rounding error. It is never zero."""
        size = self.column_sizes @ np.abs(solve_triangular(self.r, coordinates))
        return max(_ROUNDING * float(size), 1e-100)

    def affordable(self, fits: int, at_least: int = 2) -> int:
        """How many of the weighted `fits` that a search would like it may have."""
        return min(fits, max(int(_BUDGET / (self.n * self.p**2 + 1)), at_least))

    def sample_rows(self, size: int = SAMPLE_SIZE) -> Ints:
        """About `size` rows, shuffled. Rows of high leverage are favoured, or rare levels would be lost."""
        rows = np.flatnonzero(self.draw < np.maximum(size / self.n, _PER_LEVEL * self.leverage))
        return rows[np.argsort(self.draw[rows])]

    def sample(self, size: int = SAMPLE_SIZE) -> "ResistantProblem":
        return self.subset(self.sample_rows(size))

    def subset(self, rows: Ints | Mask) -> "ResistantProblem":
        """Some of the cases on the same basis, so that positions carry over. It cannot be sampled again."""
        return replace(
            self,
            x=self.x[rows],
            y=self.y[rows],
            basis=self.basis[rows],
            leverage=self.leverage[rows],
            draw=self.draw[rows],
        )


def prepare(x: Floats, y: Floats, seed: int = 0, ols: LeastSquares | None = None) -> ResistantProblem:
    """`ols` is `least_squares(x, y)`, for a caller that has it already. Aliased columns are left out."""
    ols = ols or least_squares(x, y)
    kept, basis, r, coordinates = ols.kept, ols.q, ols.r, ols.effects
    if (divisor := remoteness(x)) is not None:
        tamed = least_squares(x[:, kept] / divisor[:, None], y)
        if tamed.p == ols.p:
            basis, r, coordinates = tamed.q * divisor[:, None], tamed.r, tamed.r @ ols.coefficients
    # Leverage in (x, y) ranks the cases alike in any units and any order.
    unusualness = ols.leverage + ols.residual**2 / (ols.sse or 1)
    draw = np.empty(len(y))
    draw[np.argsort(unusualness)] = np.random.default_rng(seed).permutation(len(y)) / len(y)
    column_sizes = np.linalg.norm(r, axis=0) / np.sqrt(len(y))
    return ResistantProblem(x, y, kept, basis, r, coordinates, ols.leverage, draw, seed, column_sizes)
