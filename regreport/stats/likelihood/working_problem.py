"""The weighted least-squares problem that stands in for a likelihood near its maximum."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import least_squares
from regreport.stats.tolerances import TINY

# A unit direction adds nothing new if the fitted columns leave less of its squared length.
_NOTHING_NEW = 1e-9


@dataclass(frozen=True)
class WorkingProblem:
    """The problem of one linear predictor."""

    root_weights: Floats
    residual: Floats  # Pearson's
    q: Floats  # an orthonormal basis of the weighted columns

    @classmethod
    def of(cls, columns: Floats, scores: Floats, information: Floats) -> "WorkingProblem":
        """`scores` and `information` are each case's, on its own linear predictor."""
        root = np.sqrt(np.maximum(information, TINY))
        residual = scores / root
        return cls(root, residual, least_squares(columns * root[:, None], residual).q)

    def whiten(self, columns: Floats) -> Floats:
        return columns * self.root_weights[:, None]

    def score_statistic(self, columns: Floats) -> float:
        """Return the score statistic for adding these columns."""
        weighted = self.whiten(columns)
        weighted /= np.maximum(np.linalg.norm(weighted, axis=0), TINY)
        inside = self.q.T @ weighted
        sizes, directions = np.linalg.eigh(weighted.T @ weighted - inside.T @ inside)
        real = sizes > _NOTHING_NEW
        scores = self.residual @ weighted - (self.residual @ self.q) @ inside
        return float(np.sum((scores @ directions[:, real]) ** 2 / sizes[real]))
