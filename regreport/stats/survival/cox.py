"""The Cox proportional hazards model, as in the survival package's `coxph`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import normal_deviates
from regreport.stats.least_squares import ALIASED_BELOW
from regreport.stats.likelihood.basis import ColumnBasis, weights_and_offset
from regreport.stats.likelihood.fit import LikelihoodFit
from regreport.stats.likelihood.newton import newton
from regreport.stats.survival.partial_likelihood import CoxEvaluation, PartialLikelihood
from regreport.stats.survival.risk_sets import FollowUp

# A column of the basis is aliased if the earlier ones leave it less information than this for each event.
_NO_INFORMATION = 1e-10


@dataclass(frozen=True)
class CoxFit(LikelihoodFit[CoxEvaluation]):
    """The parameters are the coefficients of the `kept` columns. `scores` are weighted score residuals."""

    kept: Ints
    follow_up: FollowUp
    centres: Floats  # the values of the kept columns at which each stratum's predictor is zero

    @property
    def linear_predictor(self) -> Floats:
        """Each case's log relative hazard, with its offset. It is comparable only within a stratum."""
        return self.maximum.evaluation.predictor

    @cached_property
    def null_log_likelihood(self) -> float:
        """The partial log-likelihood with every coefficient at zero."""
        return self.maximum.evaluation.model.at(np.zeros(len(self.kept))).log_likelihood

    @property
    def expected(self) -> Floats:
        """Each case's expected number of events, which is also its Cox–Snell residual."""
        return self.maximum.evaluation.expected

    @property
    def martingale_residuals(self) -> Floats:
        """Each case's number of events, less the number expected."""
        return self.follow_up.event - self.expected

    @property
    def deviance_residuals(self) -> Floats:
        """The martingale residuals, transformed to be more nearly symmetric."""
        martingale = self.martingale_residuals
        squares = -2 * (martingale + special.xlogy(self.follow_up.event, self.expected))
        return np.asarray(np.sign(martingale) * np.sqrt(np.maximum(squares, 0)))

    def quantile_residuals(self, rng: np.random.Generator) -> Floats:
        """Return the normal scores of the survival probabilities, drawn at random beyond a censored time.

        They are close to standard normal if the model is right. Like the martingale residuals, they are
        positive for an event that came early.
        """
        hazard = self.expected + ~self.follow_up.event * rng.exponential(size=len(self.expected))
        return normal_deviates(np.exp(-hazard), -np.expm1(-hazard))


def fit_cox(
    x: Floats,
    follow_up: FollowUp,
    *,
    weights: Floats | None = None,
    offset: Floats | None = None,
    start: CoxFit | None = None,
) -> CoxFit:
    """Fit the model on the columns of `x`, which has no constant. With no event, every column is aliased.

    A column is aliased if the strata and the earlier columns determine it within every risk set. `start` is
    a fit of the same cases on any columns. Refits that share one `follow_up` share its risk sets too.
    """
    weights, offset = weights_and_offset(len(x), weights, offset)
    centres = _stratum_centres(x, follow_up.strata)
    centred = x - centres[follow_up.strata]
    centred[:, np.linalg.norm(centred, axis=0) < ALIASED_BELOW * np.linalg.norm(x, axis=0)] = 0
    kept = np.arange(x.shape[1] if follow_up.event.any() else 0)
    while True:
        basis = ColumnBasis.with_constant(centred[:, kept])
        kept = kept[basis.kept[1:] - 1]
        likelihood = PartialLikelihood(basis.matrix[:, 1:], follow_up.risk_sets, weights, offset)
        starts = [np.zeros(len(kept))]
        if start is not None and start.has_maximum:
            starts.append(basis.project(start.linear_predictor - offset)[1:])
        maximum = newton(likelihood, starts)
        uninformed = _first_without_information(likelihood) if maximum.is_flat.any() else None
        if uninformed is None:
            break
        kept = np.delete(kept, uninformed)
    r = basis.r[1:, 1:]
    centres = centres[:, kept] + basis.r[0, 1:] / basis.r[0, 0]
    return CoxFit(maximum, solve_triangular(r, np.eye(len(r))), r, kept, follow_up, centres)


def _stratum_centres(x: Floats, strata: Ints) -> Floats:
    """Return each column's mean in each stratum."""
    sizes = np.maximum(np.bincount(strata), 1)
    return np.array([np.bincount(strata, column) / sizes for column in x.T]).reshape(-1, len(sizes)).T


def _first_without_information(likelihood: PartialLikelihood) -> int | None:
    """Find the first column that the earlier ones determine within every risk set, by Cholesky's steps."""
    information = likelihood.at(np.zeros(likelihood.columns.shape[1])).information()
    for j in range(len(information)):
        if information[j, j] < _NO_INFORMATION * likelihood.weights.sum():
            return j
        information = information - np.outer(information[j], information[j]) / information[j, j]
    return None
