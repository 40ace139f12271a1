"""Natural cubic regression splines, split into a straight line and the curved part that a penalty shrinks."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.tolerances import TIE_DECIMALS

KNOTS = 10


@dataclass(frozen=True)
class PenalizedSpline:
    """A basis whose squared coefficients sum to a multiple of ∫f″², and which is linear beyond the knots.

    Over the data that it was made for, its columns are orthogonal to the constant and to x.
    """

    low: float
    width: float
    knots: Floats  # from 0 to 1
    transform: Floats  # maps the cardinal splines, 1 and x to the basis

    @classmethod
    def of(cls, x: Floats, knots: int = KNOTS) -> "PenalizedSpline | None":
        """Place the knots at quantiles of the distinct values. Return None if there are fewer than three."""
        low, width = float(x.min()), float(np.ptp(x))
        unit = (x - low) / (width or 1)
        distinct = np.unique(unit.round(TIE_DECIMALS))
        if len(distinct) < 3:
            return None
        places = np.quantile(distinct, np.linspace(0, 1, min(knots, len(distinct))))
        differences, overlaps = _bands(places)
        # Values at the knots whose second derivatives there are orthonormal under the penalty.
        curved = np.linalg.pinv(differences) @ np.linalg.cholesky(overlaps)
        line, columns = np.column_stack([np.ones(len(x)), unit]), _cardinal(unit, places) @ curved
        straight = np.linalg.lstsq(line, columns)[0]
        size = np.linalg.norm(columns - line @ straight)
        return cls(low, width, places, np.vstack([curved, -straight]) / size)

    def columns(self, x: Floats) -> Floats:
        unit = (x - self.low) / self.width
        return np.asarray(
            np.column_stack([_cardinal(unit, self.knots), np.ones(len(x)), unit]) @ self.transform
        )

    def free_columns(self, x: Floats, coefficients: Floats, count: int) -> Floats:
        """Return `count` columns for an unpenalized fit: the smoothest of the basis, and the fitted curve."""
        curved = self.columns(x)
        smoothest = np.linalg.eigh(curved.T @ curved)[1][:, ::-1][:, : count - 1]
        return np.asarray(curved @ np.column_stack([smoothest, coefficients]))


def _bands(knots: Floats) -> tuple[Floats, Floats]:
    """Return D and B, such that B times the inner knots' second derivatives is D times the knots' values."""
    gaps = np.diff(knots)
    differences = np.diff(np.diff(np.eye(len(knots)), axis=0) / gaps[:, None], axis=0)
    beside = np.diag(gaps[1:-1] / 6, 1)
    return differences, np.diag((gaps[:-1] + gaps[1:]) / 3) + beside + beside.T


def _cardinal(x: Floats, knots: Floats) -> Floats:
    """Evaluate, for each knot, the natural spline that is 1 there and 0 at the other knots."""
    differences, overlaps = _bands(knots)
    second_derivatives = np.pad(np.linalg.solve(overlaps, differences), ((1, 1), (0, 0)))
    piece = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
    gap = np.diff(knots)[piece]
    right = (x - knots[piece]) / gap
    left = 1 - right

    def cubic_part(share: Floats) -> Floats:
        # Outside, the far knot's cubic gives way to its tangent, and the end knot has no bend.
        return np.asarray((np.maximum(share, 0) ** 3 - share) * gap**2 / 6)[:, None]

    values = cubic_part(left) * second_derivatives[piece] + cubic_part(right) * second_derivatives[piece + 1]
    cases = np.arange(len(x))
    values[cases, piece] += left
    values[cases, piece + 1] += right
    return np.asarray(values)
