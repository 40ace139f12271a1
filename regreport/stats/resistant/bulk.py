"""The least-squares fit to a subset of the cases, and how well it predicts each case."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import f_p, log_choose
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.rows import cross_products, transformed_lengths

_UNDETERMINED_BELOW = 1e-11  # of the largest singular value
# Cross-products are accurate enough if their smallest eigenvalue is this share of the largest.
_WELL_CONDITIONED = 1e-9
# A member whose leverage is this close to 1 cannot be predicted from the others.
_NO_VARIANCE = 1e-8


@dataclass(frozen=True)
class BulkFit:
    """Least squares on the `members`, with a residual, a leverage and a prediction t for every case."""

    members: Mask
    coordinates: Floats
    residual: Floats
    sse: float
    df: int
    sigma: float
    inverse_root: Floats  # times its transpose, the inverse of the members' cross-products
    leverage: Floats  # for a case outside, it can pass 1
    # Each case's prediction t from the members other than itself; 0 where they cannot predict it.
    t: Floats

    @property
    def left_out(self) -> int:
        return int(np.count_nonzero(~self.members))


def fit_bulk(problem: ResistantProblem, members: Mask, start: Floats) -> BulkFit:
    """Fit the `members`. In any direction that they leave undetermined, the fit stays at `start`."""
    inverse_root, rank = _inverse_root(problem.basis, members)
    known = inverse_root[:, :rank]
    coordinates, residual = start, problem.residual(start)
    # The second step is iterative refinement, which recovers the digits that cross-products lose.
    for _ in range(2):
        coordinates = coordinates + known @ (known.T @ ((members * residual) @ problem.basis))
        residual = problem.residual(coordinates)
    leverage = transformed_lengths(problem.basis, inverse_root)
    sse, df = float((members * residual) @ residual), int(members.sum()) - rank
    floor = problem.rounding(coordinates) ** 2
    variance = max(sse / df, floor) if df > 0 else np.inf
    variance_factor = np.where(members, 1 - leverage, 1 + leverage)
    variance_factor[variance_factor < _NO_VARIANCE] = np.inf
    squares = residual**2 / variance_factor
    loo_variance = np.maximum((sse - squares) / (df - 1), floor) if df > 1 else np.inf
    t = np.sign(residual) * np.sqrt(squares / np.where(members, loo_variance, variance))
    return BulkFit(
        members, coordinates, residual, sse, df, float(np.sqrt(variance)), inverse_root, leverage, t
    )


def _inverse_root(basis: Floats, members: Mask) -> tuple[Floats, int]:
    """Return a root of the inverse cross-products, and their rank. The best-determined axes come first."""
    eigenvalues, eigenvectors = np.linalg.eigh(cross_products(basis, members))
    if eigenvalues[0] > _WELL_CONDITIONED * eigenvalues[-1]:
        return (eigenvectors / np.sqrt(eigenvalues))[:, ::-1], len(eigenvalues)
    p = basis.shape[1]
    _, singular_values, right_vectors = np.linalg.svd(
        np.linalg.qr(np.vstack([basis[members], np.zeros((p, p))]), mode="r")
    )
    least = _UNDETERMINED_BELOW * (singular_values[0] or 1)
    rank = int(np.count_nonzero(singular_values > least))
    return right_vectors.T / np.maximum(singular_values, least), rank


def log_expected_sets(n: int, size: int, t: float, df: int) -> float:
    """Return the log of the expected number of sets of `size` normal cases whose every t is beyond `t`.

    The n cases share one estimate of σ, on `df` degrees of freedom, and a search for the tightest bulk finds
    the sets for which that estimate is low by chance. For one case this is the Bonferroni p-value.
    """
    # Integrate over the log of that estimate, around the peak that small-tail theory gives.
    peak = -0.5 * np.log1p(size * t**2 / df)
    log_s, step = np.linspace(peak - 12 / np.sqrt(df) - 1, peak + 4 / np.sqrt(df), 2000, retstep=True)
    s = np.exp(log_s)
    log_density = np.log(2) + df / 2 * np.log(df / 2) - special.gammaln(df / 2) + df * (log_s - s**2 / 2)
    log_tails = size * (np.log(2) + special.log_ndtr(-t * s))
    return float(log_choose(n, size) + np.logaddexp.reduce(log_density + log_tails) + np.log(step))


def expected_better_splits(bulk: BulkFit, joined: BulkFit) -> float:
    """Return how many ways of leaving out as many normal cases would improve on `joined` as `bulk` does."""
    size = bulk.left_out - joined.left_out
    p = f_p((joined.sse - bulk.sse) / size / bulk.sigma**2, size, bulk.df)
    return float(np.exp(min(np.log(p) + log_choose(int(joined.members.sum()), size), 100))) if p > 0 else 0.0
