"""A well-conditioned basis of a matrix's columns, on which a likelihood can be maximized safely."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.least_squares import least_squares
from regreport.stats.resistant.scaling import row_divisors


@dataclass(frozen=True)
class ColumnBasis:
    """The `kept` columns of a matrix equal `matrix @ r`. The others are aliased.

    The basis has orthogonal columns with a root mean square of 1, so no fit on it depends on the units or
    the origins of the predictors. A row that is far from the rest is scaled down while the basis is chosen,
    or the other rows would look alike.
    """

    kept: Ints
    matrix: Floats
    r: Floats
    divisors: Floats

    @classmethod
    def of(cls, x: Floats) -> "ColumnBasis":
        n, zeros = len(x), np.zeros(len(x))
        fit, divisors = least_squares(x, zeros), np.ones(n)
        kept = fit.kept
        if (far := row_divisors(x)) is not None:
            rescaled = least_squares(x[:, kept] / far[:, None], zeros)
            if rescaled.p == fit.p:
                fit, divisors = rescaled, far
        signs = np.sign(np.diag(fit.r))
        matrix = fit.q * (np.sqrt(n) * signs) * divisors[:, None]
        return cls(kept, matrix, fit.r * signs[:, None] / np.sqrt(n), divisors)

    @classmethod
    def with_constant(cls, x: Floats) -> "ColumnBasis":
        """Return the basis of a constant followed by the columns of `x`."""
        return cls.of(np.column_stack([np.ones(len(x)), x]))

    def project(self, values: Floats) -> Floats:
        """Return the coefficients on the basis that come closest to a vector, or to each row of a matrix."""
        return np.asarray((values / self.divisors**2) @ self.matrix / len(self.matrix))


def weights_and_offset(n: int, weights: Floats | None, offset: Floats | None) -> tuple[Floats, Floats]:
    """Fill in weights of 1 and an offset of 0 where none are given."""
    return np.ones(n) if weights is None else weights, np.zeros(n) if offset is None else offset
