"""The baseline hazard of a Cox model, and the survival that it predicts, as in R's `survfit`."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.survival.partial_likelihood import CoxEvaluation


@dataclass(frozen=True)
class BaselineHazard:
    """The cumulative hazard at one time in each stratum, for a case whose centred predictor is zero."""

    log_hazard: Floats  # −∞ before a stratum's first event
    # These two give its standard error: that of the logarithm if the coefficients were known, and minus the
    # gradient of the logarithm in the fit's coordinates.
    log_se: Floats
    means: Floats


def baseline_hazard(at: CoxEvaluation, time: float, stratum_count: int) -> BaselineHazard:
    """Add up Breslow's increments, with Efron's denominators, over the events up to and including `time`."""
    sets = at.model.risk_sets
    passed = sets.times[sets.event_times] <= time
    strata: Ints = sets.strata[sets.event_times][passed]
    weights = at.model.weights[passed]
    logs = np.log(weights / at.denominators[passed]) - at.risks.log_largest[sets.event_times][passed]
    log_hazard = np.full(stratum_count, -np.inf)
    np.logaddexp.at(log_hazard, strata, logs)
    shares = np.exp(logs - log_hazard[strata])
    means = np.zeros((stratum_count, at.means.shape[1]))
    np.add.at(means, strata, shares[:, None] * at.means[passed])
    return BaselineHazard(log_hazard, np.sqrt(np.bincount(strata, shares**2 / weights, stratum_count)), means)
