"""Whitening by a mixed model's marginal covariance, which turns generalized least squares into ordinary."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.mixed.cholesky import Sparse
from regreport.stats.mixed.structure import PenalizedSystem


class MarginalWhitener:
    """Multiplies columns by a matrix T with TᵀT = V⁻¹, where σ²V is the covariance of the response.

    Row i of the result still belongs to case i. For one grouping T is the symmetric root, which for a random
    intercept subtracts a share of each group's mean. Several groupings are whitened one after another.
    """

    def __init__(self, system: PenalizedSystem) -> None:
        self._root_weights = system.root_weights
        informative = system.root_weights[system.root_weights > 0]
        # Minus twice the log-likelihood is log det V plus n·(log(2π·SSE/n) + 1), with the whitened SSE.
        self.log_determinant = system.cholesky.log_determinant - 2 * float(np.log(informative).sum())
        self._stages: list[tuple[Sparse, Floats]] = []
        start = 0
        for blocks in system.cholesky.pivots():
            # (I + ZZᵀ)^(-1/2) = I − Z(A + √A)⁻¹Zᵀ, where A = I + ZᵀZ.
            values, vectors = np.linalg.eigh(blocks)
            shrinkage = (vectors / (values + np.sqrt(values))[:, None, :]) @ vectors.transpose(0, 2, 1)
            self._stages.append((system.weighted[:, start : start + values.size], shrinkage))
            start += values.size

    def __call__(self, columns: Floats) -> Floats:
        """Whiten a vector, or each column of a matrix."""
        return self._through(len(self._stages), (columns.T * self._root_weights).T)

    def _through(self, stages: int, columns: Floats, transposed: bool = False) -> Floats:
        for stage in reversed(range(stages)) if transposed else range(stages):
            z, shrinkage = self._stages[stage]
            totals = z.T @ self._through(stage, columns, transposed=True)
            effects = (shrinkage @ totals.reshape(*shrinkage.shape[:2], -1)).reshape(totals.shape)
            columns = columns - self._through(stage, z @ effects)
        return columns
