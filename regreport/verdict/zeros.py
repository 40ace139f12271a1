"""Extra zeros in a model of counts. They compete with extra spread to explain the same misfit."""

from dataclasses import dataclass, replace

import numpy as np

from regreport.data.design import Design
from regreport.models.protocols import HasCounts
from regreport.passes.study import Study
from regreport.stats.distributions import chi2_limit
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import maximize
from regreport.stats.least_squares import least_squares
from regreport.stats.likelihood.zero_inflated import fit_zero_inflated
from regreport.verdict.remedies.kinds import ExtraZeros
from regreport.verdict.remedies.terms import new_columns
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.search.scorer import through_the_ranks
from regreport.verdict.settings import SearchThresholds, setting
from regreport.verdict.trial import Trials


@dataclass(frozen=True)
class _CountFit:
    remedy: ExtraZeros | None
    log_likelihood: float
    penalty: float  # the deviance that its further parameters must save

    @property
    def penalized_deviance(self) -> float:
        return self.penalty - 2 * self.log_likelihood


def extra_zeros(study: Study, found: Diagnosis, thresholds: SearchThresholds) -> Cause | None:
    """Return the zero-inflated family that beats both plain ones, given the terms that the search added."""
    model, options = study.model, study.model_options
    counts = model.count_distribution if isinstance(model, HasCounts) else None
    is_plain = options.se == "classical" and options.link in (None, "log") and model.df_model == model.p
    if (
        counts is None
        or not is_plain
        or any(each.kind == "smooth" for each in model.design.variables.values())
    ):
        return None
    chances = counts.probability(np.zeros(model.n))
    weights = np.ones(model.n) if model.design.weights is None else model.design.weights
    if weights @ ((model.observed == 0) - chances) < 1:
        return None
    trial = Trials(study).of(frozenset(new_columns(found.remedies)))
    typed, design = study.design, trial.after.design if trial else study.design
    if design.n != typed.n:
        return None
    if design.n > (size := int(setting("glm_sample"))):
        cases = through_the_ranks(model.scaled_residual, size)
        typed, design = typed.subset(cases), design.subset(cases)
    fits = _fits(design, typed, thresholds)
    plain, best = (min(each, key=lambda fit: fit.penalized_deviance) for each in (fits[:2], fits))
    if best.remedy is None:
        return None
    gain = best.log_likelihood - fits[options.family == "negative_binomial"].log_likelihood
    cause = Cause.of(best.remedy, gain, design.n, matters=gain >= thresholds["gain_per_case"] * design.n)
    return replace(
        cause, is_close=plain.penalized_deviance - best.penalized_deviance < 2 * thresholds["near_tie"]
    )


def _fits(design: Design, typed: Design, thresholds: SearchThresholds) -> list[_CountFit]:
    """Fit the Poisson and the negative binomial model, and then their zero-inflated forms."""
    observations = Observations.of(design.y, weights=design.weights, offset=design.offset)
    basis = least_squares(design.matrix, design.y).q
    for_spread, for_zeros = (
        chi2_limit(thresholds[f"{name}_alpha"], 1) for name in ("overdispersion", "zeros")
    )
    fits = []
    for parent, penalty in ((Family.of("poisson"), 0.0), (Family.of("negative_binomial"), for_spread)):
        plain = maximize(basis, observations, parent)
        fits.append(_CountFit(None, plain.log_likelihood if plain.converged else -np.inf, penalty))
    constant = np.ones((design.n, 1))
    for family, penalty in (("poisson", for_zeros), ("negative_binomial", for_zeros + for_spread)):
        for columns in (constant, np.column_stack([constant, typed.matrix]))[: 1 + bool(typed.terms)]:
            fit = fit_zero_inflated(
                design.matrix,
                columns,
                design.y,
                negative_binomial=family != "poisson",
                weights=design.weights,
                offset=design.offset,
            )
            slopes = len(fit.zero_kept) - 1
            if fit.has_maximum:
                for_slopes = chi2_limit(thresholds["zeros_alpha"], slopes) if slopes else 0
                remedy = ExtraZeros(f"zero_inflated_{family}", has_terms=slopes > 0)
                fits.append(_CountFit(remedy, fit.log_likelihood, penalty + for_slopes))
    return fits
