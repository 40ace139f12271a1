"""The baseline hazard of a Cox model, and the survival that it predicts, as in R's `survfit`."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.survival.partial_likelihood import CoxEvaluation


@dataclass(frozen=True)
class BaselineHazard:
    """The cumulative hazard of a case whose centred predictor is zero.

    The arrays have a row for each event time, one stratum after another, and a last row for no hazard.
    """

    times: Floats
    strata: Ints
    log_hazard: Floats
    # These two give its standard error: that of the logarithm if the coefficients were known, and minus the
    # gradient of the logarithm in the fit's coordinates.
    log_se: Floats
    means: Floats

    def rows_at(self, strata: Ints, times: Floats) -> Ints:
        """Return the row that holds for each stratum and time. The two arrays are broadcast together."""
        # Complex numbers are ordered by their real parts first.
        rows = np.searchsorted(self.strata + 1j * self.times, strata + 1j * times, side="right") - 1
        return np.where(self.strata[rows] == strata, rows, -1)


def baseline_hazard(at: CoxEvaluation) -> BaselineHazard:
    """Add up Breslow's increments, with Efron's denominators, within each stratum."""
    sets, weights = at.model.risk_sets, at.model.weights
    logs = np.log(weights / at.denominators) - at.risks.log_largest[sets.event_times]
    largest = np.full(sets.strata.max() + 1, -np.inf)
    np.maximum.at(largest, sets.strata[sets.event_times], logs)
    steps = np.exp(logs - largest[sets.strata[sets.event_times]])
    parts = sets.sum_by_time(
        steps[:, None] * np.column_stack([np.ones(len(steps)), steps / weights, at.means])
    )
    totals = _running_totals(parts, sets.strata)
    hazard = np.maximum(totals[:, 0], np.finfo(float).tiny)
    return BaselineHazard(
        sets.times,
        sets.strata,
        np.append(np.log(hazard) + largest[sets.strata], -np.inf),
        np.append(np.sqrt(totals[:, 1]) / hazard, 0),
        np.vstack([totals[:, 2:] / hazard[:, None], np.zeros(at.means.shape[1])]),
    )


def baseline_scores(at: CoxEvaluation, time: float) -> Floats:
    """Return each case's influence on its stratum's baseline hazard at this time, in standard errors."""
    sets, weights = at.model.risk_sets, at.model.weights
    baseline, strata = baseline_hazard(at), sets.strata[sets.event_times]
    rows, has_passed = baseline.rows_at(strata, np.array(time)), sets.times[sets.event_times] <= time
    logs = -np.log(at.denominators) - at.risks.log_largest[sets.event_times] - baseline.log_hazard[rows]
    influences = np.zeros(len(weights))
    influences[has_passed] = np.exp(logs[has_passed]) / baseline.log_se[rows[has_passed]]
    scores = -at.integrate(influences[:, None])[:, 0]
    scores[sets.events] += (sets.sum_by_time(influences) / sets.tied)[sets.event_times]
    return scores * at.model.case_weights


def _running_totals(values: Floats, strata: Ints) -> Floats:
    """Accumulate within strata by doubling the stride, which needs no subtraction and no loop over them."""
    totals, stride = values.copy(), 1
    while (is_same := strata[stride:] == strata[:-stride]).any():
        totals[stride:] += totals[:-stride] * is_same[:, None]
        stride *= 2
    return totals
