"""Each case's residuals and influence in a GLM or a GAM."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from regreport.arrays import Floats, Mask
from regreport.stats.cases import CaseStatistics, Dfbetas, unit_directions
from regreport.stats.distributions import (
    NORMAL_MAD,
    count_log_probability,
    log_choose,
    normal_deviates,
    t_limit,
)
from regreport.stats.glm.fit import Glm, MeanFit
from regreport.stats.slices import WeightedSlices
from regreport.stats.tolerances import TIE_DECIMALS, TINY


def case_statistics(fit: MeanFit, mahalanobis2: Floats, coefficients: int) -> CaseStatistics:
    """Return R's one-step approximations to the deletion diagnostics (Pregibon, 1981).

    DFFITS and DFBETAS use the Pearson residual, as Cook's distance does.
    """
    residual_share = np.where(fit.leverage < 1, 1 - fit.leverage, np.nan)
    scale = fit.scale if fit.scale > 0 else np.nan
    deviance = fit.family.deviance_residuals(fit.observations, fit.mean)
    deleted_scale = np.full(fit.observations.n, scale)
    if not fit.family.has_known_dispersion:
        loo_scale = (deviance @ deviance - deviance**2 / residual_share) / (
            fit.df_residual - 1 if fit.df_residual > 1 else np.nan
        )
        deleted_scale = np.where(loo_scale > 0, loo_scale, np.nan)
    scaled_loo_residual = fit.pearson / (np.sqrt(deleted_scale) * residual_share)
    deviance_drop = deviance**2 + fit.leverage * fit.pearson**2 / residual_share
    with np.errstate(all="ignore"):
        covratio = (
            deleted_scale / (scale if fit.family.has_known_dispersion else fit.deviance / fit.df_residual)
        ) ** fit.df_model / residual_share
    return CaseStatistics(
        semistudentized=deviance / np.sqrt(scale),
        standardized=deviance / np.sqrt(scale * residual_share),
        studentized=np.sign(deviance) * np.sqrt(deviance_drop / deleted_scale),
        leverage=fit.leverage,
        mahalanobis2=mahalanobis2,
        cooks_d=(fit.pearson / residual_share) ** 2 * fit.leverage / (scale * fit.df_model),
        dffits=scaled_loo_residual * np.sqrt(fit.leverage),
        covratio=covratio,
        dfbetas=_dfbetas(fit, scaled_loo_residual)
        if isinstance(fit, Glm)
        else Dfbetas(scaled_loo_residual[:, None], np.full((coefficients, 1), np.nan), scaled_loo_residual),
    )


def _dfbetas(fit: Glm, scaled_loo_residual: Floats) -> Dfbetas:
    directions = np.full((fit.columns.p, fit.working.p), np.nan)
    finite = ~np.isin(fit.working.kept, fit.unbounded)
    places = np.searchsorted(fit.columns.kept, fit.working.kept[finite])
    directions[places] = unit_directions(fit.working)[finite]
    return Dfbetas(
        fit.working.q,
        directions,
        scaled_loo_residual * np.sign(fit.family.mean_derivative(fit.linear_predictor)),
    )


def quantile_residuals(fit: MeanFit, rng: np.random.Generator) -> Floats:
    """Return Dunn and Smyth's (1996) randomized quantile residuals, standard normal in a correct model.

    Each discrete response is placed at random within the probability that it holds.
    """
    at_most, at_least = fit.family.tails(fit.observations, fit.mean, fit.scale if fit.scale > 0 else np.nan)
    if fit.family.is_discrete:
        # Each tail is worked from its own end, so that the far ones keep their digits.
        own, share = _observed_probability(fit), rng.uniform(size=fit.observations.n)
        at_most, at_least = at_most - share * own, at_least - (1 - share) * own
    deviates = normal_deviates(at_most, at_least)
    # A quasi family has no distribution, so those of its parent family are scaled by the dispersion.
    return deviates / np.sqrt(fit.scale) if fit.family.is_quasi and fit.scale > 0 else deviates


def _observed_probability(fit: MeanFit) -> Floats:
    y, mean, theta = np.round(fit.observations.y * fit.observations.trials), fit.mean, fit.family.theta
    if fit.family.name == "binomial":
        failures = np.maximum(np.round(fit.observations.trials) - y, 0)
        log_ways = log_choose(y + failures, y)
        return np.asarray(np.exp(log_ways + special.xlogy(y, mean) + special.xlog1py(failures, -mean)))
    return np.exp(count_log_probability(y, mean, theta))


@dataclass(frozen=True)
class SliceMeans:
    """The cases grouped by their linear predictor, to show the trend of a binary response."""

    linear_predictor: Floats
    observed: Floats
    expected: Floats
    se: Floats  # of `observed`, if the model is right


def slice_means(fit: MeanFit) -> SliceMeans:
    """Average over 0.75√n slices of equal size, from 4 to 20. Cases with equal predictors stay together."""
    finite = np.isfinite(fit.linear_predictor)
    linear_predictor, prior = fit.linear_predictor[finite], fit.observations.prior_weights[finite]
    if not finite.any():
        return SliceMeans(linear_predictor, linear_predictor, linear_predictor, linear_predictor)
    count = int(np.clip(np.sqrt(len(linear_predictor)) * 0.75, 4, 20))
    unit = np.round(
        (linear_predictor - linear_predictor.min()) / max(np.ptp(linear_predictor), TINY), TIE_DECIMALS
    )
    edges = np.unique(unit)
    if len(edges) > count:
        edges = np.quantile(unit, np.arange(1, count) / count)
    which = np.unique(np.searchsorted(edges, unit), return_inverse=True)[1]
    slices, y, mean = WeightedSlices(which, prior), fit.observations.y[finite], fit.mean[finite]
    se = slices.standard_errors(fit.family.variance(mean) * fit.scale)
    return SliceMeans(slices.means(linear_predictor), slices.means(y), slices.means(mean), se)


def outlying(fit: MeanFit, alpha: float) -> Mask:
    """Mark the cases whose response is too improbable to be the most extreme of n, at about this `alpha`.

    Where the bulk of the cases vary more than the family allows, the limit is widened to match.
    """
    at_most, at_least = fit.family.tails(fit.observations, fit.mean, fit.scale)
    scores = normal_deviates(at_most, at_least) / np.sqrt(np.maximum(1 - fit.leverage, 0.02))
    # Midway through each response's own probability, the scores of sound discrete data spread less than 1.
    middle = normal_deviates((at_most + 1 - at_least) / 2, (at_least + 1 - at_most) / 2)
    spread = max(float(np.median(np.abs(middle))) / NORMAL_MAD, 1.0)
    return np.asarray(
        np.abs(scores) > spread * t_limit(alpha / fit.observations.n, max(fit.df_residual - 1, 1))
    )
