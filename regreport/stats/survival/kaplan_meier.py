"""The product-limit estimate of survival (Kaplan and Meier, 1958), with the numbers at risk."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import normal_quantile
from regreport.stats.survival.risk_sets import FollowUp
from regreport.stats.tolerances import TIE


@dataclass(frozen=True)
class SurvivalCurve:
    """A step function, with an entry for each time at which there is an event."""

    times: Floats
    at_risk: Floats
    events: Floats
    survival: Floats  # just after each time
    log_se: Floats  # Greenwood's standard error of the logarithm of the survival

    def at(self, times: Floats) -> Floats:
        """Return the survival just after each of these times."""
        return np.append(1.0, self.survival)[np.searchsorted(self.times, times, side="right")]

    def limits(self, alpha: float) -> tuple[Floats, Floats]:
        """Return the pointwise interval, made on the log scale as R's is. It is NaN at a survival of 0."""
        margin = np.where(self.survival > 0, normal_quantile(1 - alpha / 2) * self.log_se, np.nan)
        return self.survival * np.exp(-margin), np.minimum(self.survival * np.exp(margin), 1)

    @property
    def median(self) -> float:
        """The time at which the curve reaches one half, or NaN if it never does.

        Where the curve stays at exactly one half until a later event, this is the middle of that stretch.
        """
        reached, passed = (self.times[self.survival <= 0.5 + margin] for margin in (TIE, -TIE))
        if not len(reached):
            return np.nan
        return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])


def number_at_risk(follow_up: FollowUp, times: Floats, weights: Floats | None = None) -> Floats:
    """Count the cases that entered before each of these times and had not left before it."""
    weights = np.ones(len(follow_up.time)) if weights is None else weights

    def not_before(values: Floats) -> Floats:
        order = np.argsort(values)
        return np.append(np.cumsum(weights[order][::-1])[::-1], 0)[np.searchsorted(values[order], times)]

    return not_before(follow_up.time) - not_before(follow_up.entry)


def kaplan_meier(follow_up: FollowUp, weights: Floats | None = None) -> SurvivalCurve:
    """Estimate one curve for all these cases, whatever their strata. Weights are frequencies."""
    weights = np.ones(len(follow_up.time)) if weights is None else weights
    times, places = np.unique(follow_up.time[follow_up.event], return_inverse=True)
    events = np.bincount(places, weights[follow_up.event]).astype(float)
    at_risk = number_at_risk(follow_up, times, weights)
    survivors = np.where(at_risk > events * (1 + TIE), at_risk - events, 0)
    with np.errstate(divide="ignore"):
        log_se = np.sqrt(np.cumsum(events / (at_risk * survivors)))
    return SurvivalCurve(times, at_risk, events, np.cumprod(survivors / at_risk, dtype=float), log_se)
