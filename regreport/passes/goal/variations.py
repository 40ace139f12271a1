"""Other ways to fit the answer's model, by which its sensitivity to unusual cases is judged."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from regreport.inference.covariance import covariance_of_effects
from regreport.inference.estimates import JointEstimate
from regreport.models.protocols import NormalLinear, Parametric
from regreport.passes.goal.version import Variation
from regreport.stats.distributions import NORMAL_MAD
from regreport.stats.resistant.m_estimators import HUBER_TUNING, huber
from regreport.stats.resistant.problem import prepare


def without_rows(rows: Collection[int]) -> Variation:
    """Refit without these rows of the data. The effect is still averaged over the cases that remain."""

    def vary(model: Parametric) -> tuple[Parametric, JointEstimate]:
        other = model.refit(model.design.subset(~pd.Index(model.design.rows.index).isin(rows)))
        return other, other.estimates

    return vary


def resistant(model: Parametric) -> tuple[Parametric, JointEstimate]:
    """Fit by Huber's M-estimate, with the covariance of his pseudo-observations under the spec's `se`."""
    if not isinstance(model, NormalLinear):
        return model, model.estimates
    fit = model.least_squares
    found = huber(prepare(model.whiten(model.design.matrix), fit.y, model.seed, fit))
    limit = HUBER_TUNING * np.median(np.abs(found.residual)) / NORMAL_MAD
    bounded = np.clip(found.residual, -limit, limit) / max(np.mean(np.abs(found.residual) < limit), 0.5)
    pseudo = replace(fit, coefficients=found.coefficients, residual=bounded, y=fit.y - found.residual)
    covariance = covariance_of_effects(pseudo, pseudo.mse, model.options.se, model.design.clusters)
    return model, JointEstimate.of_least_squares(pseudo, covariance)
