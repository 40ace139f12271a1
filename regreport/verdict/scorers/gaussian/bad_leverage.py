"""A cluster far out in the predictors. It is judged before the search, or a curve would bend through it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Ints, Mask
from regreport.stats.distributions import t_limit
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, with_remedy
from regreport.verdict.remedies.cases import SetAside, outlying_cases
from regreport.verdict.scorers.gaussian.fit import fit_to
from regreport.verdict.scorers.gaussian.problem import GaussianProblem
from regreport.verdict.search.gaps import widest_gap, widest_gap_in_quantiles
from regreport.verdict.settings import setting


@dataclass(frozen=True)
class BadLeverageCluster:
    """A far cluster that lies off the best model for the other cases."""

    cases: frozenset[int] = frozenset()
    remedies: Remedies = NO_REMEDIES  # that model's, with these cases among its outliers

    def among(self, remedies: Remedies) -> list[int]:
        """Return the cluster, if the remedies set all of it aside."""
        return sorted(self.cases) if self.cases <= set(outlying_cases(remedies)) else []

    def penalty_for_keeping(self, remedies: Remedies) -> float:
        """There is none for a shape that the other cases ask for too."""
        if not self.cases or self.among(remedies):
            return 0.0
        penalty = setting("bad_leverage_penalty")
        if not (shapes := _shapes(remedies)):
            return 3 * penalty
        if shapes <= _shapes(self.remedies):
            return 0.0
        # A lone far case may well be where a curve first shows; a large cluster hardly is.
        return max(penalty * min((1 + len(self.cases)) / 4, 1), len(self.cases))


def far_clusters(problem: GaussianProblem) -> Iterator[Mask]:
    """Yield the cases beyond a gap in one predictor, and those beyond a gap in all of them together."""
    gaps = [
        gap(sign * values)
        for values in problem.data.measured_columns.T
        for sign in (1, -1)
        for gap in (widest_gap, widest_gap_in_quantiles)
    ]
    _, alone = max(gaps, key=lambda gap: gap[0] * np.sqrt(gap[1].sum()), default=(0, None))
    together = problem.robust_starts.far_cluster
    if together is not None and alone is not None and np.array_equal(together, alone):
        together = None
    for far in sorted((far for far in (alone, together) if far is not None), key=lambda far: -far.sum()):
        leaves_enough = (~far).sum() >= problem.data.rank + setting("bulk_df")
        if 0 < far.mean() <= setting("most_outlying") and leaves_enough:
            yield far


def off_the_bulk(
    problem: GaussianProblem, bulk: Ints, remedies: Remedies, alpha: float
) -> BadLeverageCluster:
    """Return the far cases that lie off the fit to the bulk, which `remedies` were chosen for."""
    far, outlying = np.delete(np.arange(problem.data.n), bulk), bulk[outlying_cases(remedies)]
    fit = fit_to(problem, remedies, np.setdiff1d(bulk, outlying))
    sizes = np.abs(fit.studentized_residual[far])
    if sizes.max() <= t_limit(alpha / len(far), fit.df):
        return BadLeverageCluster()
    # Once one is certainly off, the others no longer get the benefit of the doubt.
    off = far[sizes > t_limit(10 * alpha, fit.df)]
    return BadLeverageCluster(frozenset(off.tolist()), with_remedy(remedies, SetAside.of([*off, *outlying])))


def unpredicted(
    problem: GaussianProblem, far: Mask, remedies: Remedies, alpha: float
) -> tuple[list[int], bool]:
    """Return the remote cases that the best fit to the others misses widely, and whether it refutes them.

    So far out its prediction may be too uncertain to refute anything, and then they set a slope unchecked.
    """
    bulk = np.setdiff1d(np.flatnonzero(~far), outlying_cases(remedies))
    fit = fit_to(problem, remedies, bulk)
    others = fit.y[bulk]
    by_spread = setting("close_prediction") * others.std()
    close = np.maximum(by_spread, setting("close_prediction_share") * np.abs(fit.y - others.mean()))
    missed = far & (np.abs(fit.residual) > close)
    if missed.sum() <= far.sum() / 2:
        return [], False
    is_refuted = np.abs(fit.studentized_residual[far]).max() > t_limit(alpha / far.sum(), fit.df)
    return np.flatnonzero(far).tolist(), bool(is_refuted)


def _shapes(remedies: Remedies) -> set[tuple[str, ...]]:
    bending = ("nonlinearity", "missing_interaction", "response_scale")
    return {remedy.slot for remedy in remedies if remedy.fault in bending}
