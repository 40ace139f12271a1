"""A regression made ready for resistant fitting, and the record that each estimator returns."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.resistant.scaling import row_divisors

# Searches that are too costly for every row use about this many.
SAMPLE_SIZE = 10_000
# A sample holds about this many cases of each rare level, or all that it has.
_PER_LEVEL = 10
_ROUNDING = 1e-13  # of the size of the terms that make up a fitted value
# One stage of a search may use this many multiplications. It takes about 100 columns to reach that.
_BUDGET = 3e9
# An exact fit is given this scale, so that its residuals can be divided by it.
ZERO_SCALE = 1e-100


@dataclass(frozen=True)
class ResistantFit:
    coefficients: Floats  # of the problem's `kept` columns
    residual: Floats
    coordinates: Floats  # the coefficients on the problem's basis


@dataclass(frozen=True)
class ResistantProblem:
    """A regression whose `kept` columns of `x` equal `basis @ r`.

    The estimators work with coordinates, which are coefficients on `basis`. The basis is well conditioned
    whatever the columns' units and collinearity, so they can solve by cross-products.
    """

    x: Floats
    y: Floats
    kept: Ints
    basis: Floats
    r: Floats
    ols: Floats  # the coordinates of the least-squares fit
    leverage: Floats
    # Each case's place in a seeded shuffle, from 0 to 1. It does not depend on the order of the rows.
    shuffle_rank: Floats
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
        """The number of cases that is enough to tell a good start from a bad one."""
        return max(600, 12 * self.p)

    @property
    def is_sampled(self) -> bool:
        return self.n > self.search_size

    def residual(self, coordinates: Floats) -> Floats:
        """Return the residuals of one fit, or a row of residuals for each of several."""
        return self.y - coordinates @ self.basis.T

    def fit(self, coordinates: Floats) -> ResistantFit:
        return ResistantFit(solve_triangular(self.r, coordinates), self.residual(coordinates), coordinates)

    def rounding(self, coordinates: Floats) -> float:
        """Return the size below which this fit's residuals are rounding error. It is never zero."""
        size = self.column_sizes @ np.abs(solve_triangular(self.r, coordinates))
        return max(_ROUNDING * float(size), ZERO_SCALE)

    def affordable(self, fits: int, at_least: int = 2) -> int:
        """Return how many of the weighted `fits` that a search asks for are within its budget."""
        return min(fits, max(int(_BUDGET / (self.n * self.p**2 + 1)), at_least))

    def sample_rows(self, size: int = SAMPLE_SIZE) -> Ints:
        """Return about `size` shuffled rows.

        Rows of high leverage are favoured, so that rare levels stay in.
        """
        rows = np.flatnonzero(self.shuffle_rank < np.maximum(size / self.n, _PER_LEVEL * self.leverage))
        return rows[np.argsort(self.shuffle_rank[rows])]

    def sample(self, size: int = SAMPLE_SIZE) -> "ResistantProblem":
        return self.subset(self.sample_rows(size))

    def subset(self, rows: Ints | Mask) -> "ResistantProblem":
        """Keep some cases on the same basis, so that coordinates carry over.

        Do not sample the result again.
        """
        return replace(
            self,
            x=self.x[rows],
            y=self.y[rows],
            basis=self.basis[rows],
            leverage=self.leverage[rows],
            shuffle_rank=self.shuffle_rank[rows],
        )


def prepare(x: Floats, y: Floats, seed: int = 0, ols: LeastSquares | None = None) -> ResistantProblem:
    """Set up the problem without its aliased columns. Pass `ols` if `least_squares(x, y)` is at hand."""
    ols = ols or least_squares(x, y)
    kept, basis, r, coordinates = ols.kept, ols.q, ols.r, ols.effects
    if (divisor := row_divisors(x)) is not None:
        rescaled = least_squares(x[:, kept] / divisor[:, None], y)
        if rescaled.p == ols.p:
            basis, r, coordinates = rescaled.q * divisor[:, None], rescaled.r, rescaled.r @ ols.coefficients
    # Leverage in (x, y) ranks the cases alike in any units and any order.
    unusualness = ols.leverage + ols.residual**2 / (ols.sse or 1)
    shuffle_rank = np.empty(len(y))
    shuffle_rank[np.argsort(unusualness)] = np.random.default_rng(seed).permutation(len(y)) / len(y)
    column_sizes = np.linalg.norm(r, axis=0) / np.sqrt(len(y))
    return ResistantProblem(x, y, kept, basis, r, coordinates, ols.leverage, shuffle_rank, seed, column_sizes)
