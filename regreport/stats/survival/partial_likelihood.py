"""Cox's (1972) partial likelihood, with Efron's (1977) approximation for tied events.

Each of d tied events has a denominator of its own. In the j-th, counted from 0, the tied cases keep the
share 1 − j/d of their risk. Weights enter as they do in R's `coxph`: each of the d terms has the mean weight
of the tied cases.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.stats.rows import cross_products
from regreport.stats.survival.risk_sets import RelativeRisks, RiskSets


@dataclass(frozen=True)
class PartialLikelihood:
    columns: Floats
    risk_sets: RiskSets
    case_weights: Floats
    offset: Floats

    @cached_property
    def weights(self) -> Floats:
        """The weight of each event's term, which is the mean weight of the events that are tied with it."""
        sets = self.risk_sets
        return (sets.sum_by_time(self.case_weights[sets.events]) / sets.tied).repeat(sets.tied)

    @cached_property
    def departed(self) -> Floats:
        """The share j/d of the tied cases' risk that each event's denominator leaves out."""
        tied = self.risk_sets.tied
        return np.asarray((np.arange(tied.sum()) - (np.cumsum(tied) - tied).repeat(tied)) / tied.repeat(tied))

    @cached_property
    def weighted_columns(self) -> Floats:
        # Rows are gathered from it at every step, which is far quicker where each lies in one piece.
        return np.multiply(self.columns, self.case_weights[:, None], order="C")

    @cached_property
    def weighted_event_columns(self) -> Floats:
        return self.weighted_columns[self.risk_sets.events]

    def at(self, coordinates: Floats) -> "CoxEvaluation":
        predictor = self.columns @ coordinates + self.offset
        return CoxEvaluation(self, predictor, self.risk_sets.tree.relative_risks(predictor))


@dataclass(frozen=True)
class CoxEvaluation:
    """The partial likelihood at one point. Arrays with a row for each event follow `risk_sets.events`."""

    model: PartialLikelihood
    predictor: Floats
    risks: RelativeRisks

    @cached_property
    def _own_log_risk(self) -> Floats:
        sets = self.model.risk_sets
        return np.asarray(self.predictor[sets.events] - self.risks.log_largest[sets.event_times])

    def _risk_set_sums(self, weighted: Floats, of_events: Floats) -> Floats:
        """Return, for each event, the sum of the weighted values times the risks in its denominator.

        `of_events` holds the rows of `weighted` that belong to the events.
        """
        sets = self.model.risk_sets
        sums = self.risks.sum_over_cases(weighted)
        if len(sets.tied) == len(sets.events):
            return sums
        tied = sets.sum_by_time(of_events * np.exp(self._own_log_risk)[:, None]).repeat(sets.tied, axis=0)
        tied *= -self.model.departed[:, None]
        tied += sums.repeat(sets.tied, axis=0)
        return tied

    @cached_property
    def denominators(self) -> Floats:
        """Each event's denominator, over the largest risk at its time."""
        weights = self.model.case_weights[:, None]
        return self._risk_set_sums(weights, weights[self.model.risk_sets.events])[:, 0]

    @cached_property
    def means(self) -> Floats:
        """The mean of the columns over each event's risk set, weighted by risk."""
        sums = self._risk_set_sums(self.model.weighted_columns, self.model.weighted_event_columns)
        return np.divide(sums, self.denominators[:, None], out=sums)

    @cached_property
    def log_likelihood(self) -> float:
        own = self.model.case_weights[self.model.risk_sets.events] @ self._own_log_risk
        return float(own - self.model.weights @ np.log(self.denominators))

    def integrate(self, values: Floats) -> Floats:
        """Integrate columns with a row for each event against each case's fitted cumulative hazard."""
        sets = self.model.risk_sets
        increments = values * (self.model.weights / self.denominators)[:, None]
        totals = self.risks.sum_over_times(sets.sum_by_time(increments))
        missed = sets.sum_by_time(increments * self.model.departed[:, None])
        totals[sets.events] -= np.exp(self._own_log_risk)[:, None] * missed[sets.event_times]
        return totals

    @cached_property
    def expected(self) -> Floats:
        """Each case's cumulative hazard over its time at risk, which is its expected number of events."""
        return self.integrate(np.ones((len(self.denominators), 1)))[:, 0]

    def information(self, factors: Floats | None = None) -> Floats:
        """Add up the columns' covariance in each event's risk set, times any factors that are positive."""
        model = self.model
        expected = self.expected if factors is None else self.integrate(factors[:, None])[:, 0]
        squares = cross_products(model.columns, model.case_weights * expected)
        return squares - cross_products(self.means, model.weights * (1 if factors is None else factors))

    def derivatives(self) -> tuple[Floats, Floats]:
        gradient = self.model.weighted_event_columns.sum(axis=0) - self.model.weights @ self.means
        return gradient, self.information()

    @cached_property
    def schoenfeld(self) -> Floats:
        """Each event's columns, less their mean over the risk sets of the events that are tied with it."""
        sets = self.model.risk_sets
        means = sets.sum_by_time(self.means) / sets.tied[:, None]
        return np.asarray(self.model.columns[sets.events] - means[sets.event_times])

    def scores(self) -> Floats:
        residuals = self.integrate(self.means) - self.model.columns * self.expected[:, None]
        residuals[self.model.risk_sets.events] += self.schoenfeld
        return residuals * self.model.case_weights[:, None]
