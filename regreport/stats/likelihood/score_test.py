"""Rao's score test for parameters that a fit holds at zero."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p
from regreport.stats.inference import Test

# A direction carries no information if its eigenvalue is below this share of the largest diagonal entry.
_NO_INFORMATION = 1e-9


def score_test(gradient: Floats, information: Floats, fitted: int) -> tuple[Test, Floats]:
    """Test the parameters after the first `fitted`, and return their one-step estimates too.

    The parameters must be on comparable scales. A direction about which the data says nothing adds no
    degree of freedom, and with none at all the statistic is NaN.
    """
    least = _NO_INFORMATION * np.diag(information).max(initial=0)

    def inverse_root(matrix: Floats) -> Floats:
        eigenvalues, eigenvectors = np.linalg.eigh(matrix)
        return np.asarray(eigenvectors[:, eigenvalues > least] / np.sqrt(eigenvalues[eigenvalues > least]))

    nuisance = inverse_root(information[:fitted, :fitted])
    explained = information[fitted:, :fitted] @ nuisance
    root = inverse_root(information[fitted:, fitted:] - explained @ explained.T)
    standardized = (gradient[fitted:] - explained @ (gradient[:fitted] @ nuisance)) @ root
    df = len(standardized)
    statistic = float(standardized @ standardized) if df else np.nan
    return Test(statistic, chi2_p(statistic, df), df), root @ standardized
