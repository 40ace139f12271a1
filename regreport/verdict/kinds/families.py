"""The family that suits the response of a linear model, where that is a yes or no or a small count."""

import numpy as np

from regreport.models.protocols import Model
from regreport.stats.distributions import chi2_limit
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import maximize
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.verdict.remedies.response import ChangeFamily
from regreport.verdict.search.records import Cause
from regreport.verdict.settings import SearchThresholds


def suiting_family(model: Model, thresholds: SearchThresholds, fit: LeastSquares | None) -> Cause | None:
    """`fit` is the design's least-squares fit, if the caller has it."""
    design, y, options = model.design, model.design.y, model.options
    if design.offset is not None or (y % 1).any() or options.variance or options.errors:
        return None
    if np.isin(y, (y.min(), y.max())).all():
        # With standard errors to match, a linear model of a probability is a choice and not a slip.
        return Cause.of(ChangeFamily("binomial"), 0.0, model.n, matters=model.options.se == "classical")
    if (
        y.min() < 0
        or np.median(y) > thresholds["small_count"]
        or model.is_exact
        or design.weights is not None
    ):
        return None
    plain, observations = fit or least_squares(design.matrix, y), Observations.of(y)
    poisson, wider = (
        maximize(plain.q, observations, Family.of(each)) for each in ("poisson", "negative_binomial")
    )
    limit = chi2_limit(thresholds["overdispersion_alpha"], 1)
    best = wider if 2 * (wider.log_likelihood - poisson.log_likelihood) > limit else poisson
    # A density at whole numbers is, near enough, their probability.
    gain = best.log_likelihood + model.n / 2 * float(np.log(2 * np.pi * plain.sse / model.n) + 1)
    if not (best.converged and gain > -thresholds["near_tie"]):
        return None
    matters = gain > max(chi2_limit(thresholds["remedy_alpha"], 1) / 2, thresholds["gain_per_case"] * model.n)
    # In a mixed model the groups are what spreads the counts.
    return Cause.of(ChangeFamily("poisson" if design.random else best.family.name), gain, model.n, matters)
