"""Classical and robust Mahalanobis distances, by the FCH, RFCH and RMVN estimators of Olive and Hawkins."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import chi2_quantile
from regreport.stats.least_squares import least_squares
from regreport.stats.resistant.scaling import median_and_spread, row_divisors
from regreport.stats.rows import cross_products, squared_lengths, transformed_lengths
from regreport.stats.summaries import median_of
from regreport.stats.tolerances import TIE

# FCH searches on at most this many rows. The reweighting and the distances use them all.
SEARCH_SIZE = 20_000
_CONCENTRATION_STEPS = 5
# This level is part of the estimators' definition, unlike the level at which a case is flagged.
_REWEIGHTING_LEVEL = 0.975
# These three are ratios of a covariance's smallest eigenvalue to its largest. Below the first it has no
# inverse, below the second the classical distances need a QR, and below the third the columns are rotated.
_SINGULAR = 1e-13
_NEARLY_SINGULAR = 1e-8
_WELL_CONDITIONED = 1e-6
_ZERO_DISTANCE = 1e-12


@dataclass(frozen=True)
class Distances:
    """The squared distance of every case from the centre, by each estimator."""

    median: Floats  # of each column
    spread: Floats  # its MAD, or its SD where that is zero
    dimension: int  # the number of linearly independent columns
    classical: Floats
    fch: Floats
    rfch: Floats
    rmvn: Floats

    def limit(self, level: float) -> float:
        """Return the squared distance within which this share of normal data lies."""
        return chi2_quantile(level, self.dimension)

    def far(self, alpha: float) -> Mask:
        """Mark the cases that are farther out than any case of a normal sample should be.

        The limit is Hotelling's, with Bonferroni's correction, for an estimate from half of the cases.
        """
        n, q = len(self.rmvn), self.dimension
        df = max(n / 2 - q, 1)
        share = special.betaincinv(df / 2, q / 2, alpha / n)
        return np.asarray(self.rmvn > (df + q) * (1 - share) / share)

    def beyond_gap(self, level: float, gap: float) -> Mask:
        """Mark the cases beyond the `level` that lie past the first jump in distance by the factor `gap`."""
        outlying = self.rmvn > self.limit(level)
        ordered = np.append(self.rmvn[~outlying].max(initial=0), np.sort(self.rmvn[outlying]))
        jumps = np.flatnonzero(ordered[1:] >= gap**2 * ordered[:-1])
        return self.rmvn > (ordered[jumps[0]] if len(jumps) else np.inf)


@dataclass(frozen=True)
class _Ellipsoid:
    centre: Floats
    inverse_root: Floats
    log_determinant: float

    def distances(self, points: Floats) -> Floats:
        return transformed_lengths(points, self.inverse_root, self.centre)


def robust_distances(columns: Floats, seed: int = 0) -> Distances | None:
    """Compute the distances, or return None if no column varies or half of the cases have no covariance."""
    if not columns.size:
        return None
    median, spread = median_and_spread(columns)
    scaled = columns - median
    scaled /= spread
    points = _well_conditioned(scaled)
    n, dimension = points.shape
    if dimension == 0 or n < 2 * (dimension + 1):
        return None
    classical = _classical_distances(points)
    rows = np.arange(n)
    if n > SEARCH_SIZE:
        rows = np.argsort(classical)[np.random.default_rng(seed).choice(n, SEARCH_SIZE, replace=False)]
    start = None if _is_piled_up(scaled[rows]) else _fch(points[rows], scaled[rows], classical[rows])
    fch = _scale(start.distances(points) if start else squared_lengths(scaled), 0.5, dimension)
    first, kept = _reweight(points, fch)
    rfch, _ = _reweight(points, _scale(first, 0.5, dimension))
    rmvn, kept_again = _reweight(points, _scale(first, _rmvn_level(kept), dimension))
    rfch, rmvn = _scale(rfch, 0.5, dimension), _scale(rmvn, _rmvn_level(kept_again), dimension)
    return Distances(median, spread, dimension, classical, fch, rfch, rmvn)


def _is_piled_up(scaled: Floats) -> bool:
    """Say whether most of a column is one value. The tightest half then has a singular covariance."""
    tied = (scaled == 0).mean(axis=0)
    return bool(((tied > 0.5) & (tied < 1)).any())


def _well_conditioned(scaled: Floats) -> Floats:
    """Return a well-conditioned affine image of the columns, without those that the others determine."""
    eigenvalues = np.linalg.eigvalsh(_moments(scaled, np.ones(len(scaled), dtype=bool))[1])
    if eigenvalues[0] > _WELL_CONDITIONED * eigenvalues[-1]:
        return scaled
    divisor = row_divisors(scaled)
    divisor = np.ones((len(scaled), 1)) if divisor is None else divisor[:, None]
    with_constant = np.column_stack([np.ones(len(scaled)), scaled]) / divisor
    return least_squares(with_constant, np.zeros(len(scaled))).q[:, 1:] * divisor


def _classical_distances(points: Floats) -> Floats:
    if whole := _ellipsoid(points, np.ones(len(points), dtype=bool), singular=_NEARLY_SINGULAR):
        return whole.distances(points)
    centred = least_squares(points - points.mean(axis=0), np.zeros(len(points)))
    return (len(points) - 1) * centred.leverage


def _moments(points: Floats, cases: Mask) -> tuple[Floats, Floats]:
    count = int(cases.sum())
    mean = cases.astype(float) @ points / count
    return mean, cross_products(points, cases, mean) / max(count - 1, 1)


def _ellipsoid(points: Floats, cases: Mask, singular: float = _SINGULAR) -> _Ellipsoid | None:
    """Return the mean and covariance of some cases, or None if they lie in a plane, as tied values can."""
    mean, covariance = _moments(points, cases)
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    if (
        eigenvalues[0] <= singular * eigenvalues[-1]
        or eigenvalues[0] <= (_SINGULAR * np.abs(mean).max()) ** 2
    ):
        return None
    return _Ellipsoid(mean, eigenvectors / np.sqrt(eigenvalues), float(np.log(eigenvalues).sum()))


def _inner_half(distances: Floats) -> Mask:
    # Rounding must not decide between cases that tie.
    return np.asarray(distances <= median_of(distances) * (1 + TIE))


def _concentrate(points: Floats, estimate: _Ellipsoid | None, steps: int) -> _Ellipsoid | None:
    """Take concentration steps, each a refit to the nearest half. Stop before a half that is singular."""
    for _ in range(steps):
        tighter = estimate and _ellipsoid(points, _inner_half(estimate.distances(points)))
        if tighter is None:
            break
        estimate = tighter
    return estimate


def _fch(points: Floats, scaled: Floats, classical: Floats) -> _Ellipsoid | None:
    """Choose between the DGK estimate, which starts from the classical one, and the median-ball estimate."""
    from_median = squared_lengths(scaled)
    ball = _concentrate(points, _ellipsoid(points, _inner_half(from_median)), _CONCENTRATION_STEPS)
    dgk = _concentrate(points, _ellipsoid(points, _inner_half(classical)), _CONCENTRATION_STEPS - 1)
    if not (ball and dgk):
        return ball or dgk
    # The centre in the scaled columns, of which the points are an affine image.
    image = np.linalg.lstsq(np.column_stack([np.ones(len(points)), points - dgk.centre]), scaled)[0][0]
    is_central = image @ image <= median_of(np.sqrt(from_median)) ** 2
    return dgk if is_central and dgk.log_determinant <= ball.log_determinant else ball


def _reweight(points: Floats, distances: Floats) -> tuple[Floats, Mask]:
    kept = distances <= chi2_quantile(_REWEIGHTING_LEVEL, points.shape[1])
    estimate = _ellipsoid(points, kept)
    return estimate.distances(points) if estimate else distances, kept


def _rmvn_level(kept: Mask) -> float:
    return min(0.5 * _REWEIGHTING_LEVEL / float(kept.mean()), 0.995)


def _scale(distances: Floats, level: float, dimension: int) -> Floats:
    """Rescale so that the median distance is this quantile of χ², unless most cases sit on the centre."""
    median = median_of(distances)
    return distances * (chi2_quantile(level, dimension) / median) if median > _ZERO_DISTANCE else distances
