"""Allows for groups in the penalty of a new term, by Rao and Scott's first-order correction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtri

from regreport.arrays import Floats, Ints
from regreport.stats.groups import GroupedColumns, is_nested
from regreport.verdict.settings import setting

_FEWEST_SAMPLED = 200  # clusters
_PROHIBITIVE = 1e9  # a penalty; it is finite so that scores can still be subtracted


@dataclass(frozen=True)
class ClusterCorrection:
    """The user's fit as a least-squares problem, with the independent unit of each of its rows."""

    q: Floats
    residual: Floats
    whiten: Callable[[Floats], Floats]  # takes new columns to the rows of that problem
    clusters: Ints
    variance: float | None = None  # of a residual, where the likelihood fixes it

    def __call__(self, columns: Floats, penalty: float) -> float:
        """Return the penalty times the design effect of these columns, which is at least 1."""
        whitened = self.whiten(columns)
        whitened = whitened / np.maximum(np.linalg.norm(whitened, axis=0), 1e-300)
        directions, sizes, _ = np.linalg.svd(whitened - self.q @ (self.q.T @ whitened), full_matrices=False)
        directions = directions[:, sizes > 1e-7]
        if (df := directions.shape[1]) == 0:
            return penalty
        codes = np.unique(self.clusters, return_inverse=True)[1]
        scores = np.column_stack([np.bincount(codes, each * self.residual) for each in directions.T])
        shares = np.bincount(codes, np.sum(directions**2, axis=1)) / df
        # Each group is compared with the others, as in a jackknife, so a real effect adds no variance.
        deviations = (scores - np.outer(shares, scores.sum(axis=0))) / np.maximum(1 - shares, 0.2)[:, None]
        design_effect = float(np.sum(deviations**2) / df / (self.variance or np.mean(self.residual**2)))
        groups = max(1 / float(shares @ shares) - 1, 2.0)
        # Another fault can swell the residuals, and so hide that the groups differ. Their means still tell.
        if len(columns) == len(codes) and is_nested(codes, columns.sum(axis=1)):
            least = fdtri(df, df * groups, 1 - setting("between_groups_alpha"))
            if np.sum(scores.sum(axis=0) ** 2) < least * np.sum(deviations**2):
                return _PROHIBITIVE
        if design_effect <= 1:
            return penalty
        # The excess is estimated from few groups, so it is held to the F distribution's limit.
        limit = df * fdtri(df, df * groups, 1 - max(chdtrc(df, penalty), 1e-12))
        return float(penalty + (design_effect - 1) * limit)


def coarsest(terms: Sequence[GroupedColumns]) -> Ints | None:
    """Return the independent units, as nearly as one grouping gives them."""
    return min((each.groups for each in terms), key=lambda codes: len(np.unique(codes)), default=None)


def whole_clusters(clusters: Ints, size: int) -> Ints:
    """Return about this many cases in whole clusters or, where those are large, an even part of each."""
    codes, rng = np.unique(clusters, return_inverse=True)[1], np.random.default_rng(0)
    count = int(codes.max() + 1)
    chosen = rng.permutation(count)[: max(count * size // len(codes), _FEWEST_SAMPLED)]
    cases = np.flatnonzero(np.isin(codes, chosen))
    return cases if len(cases) <= 1.2 * size else np.sort(rng.choice(cases, size, replace=False))
