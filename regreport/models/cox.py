"""Cox's proportional hazards model for the time to an event, with strata and late entry."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.inference.covariance import with_sandwich
from regreport.inference.estimates import JointEstimate
from regreport.models.maximum_likelihood import MaximumLikelihoodModel
from regreport.models.proportionality import AssumesProportionality, EffectProfile, Proportionality, TermDrift
from regreport.models.protocols import EffectUnit, Parameter, column_parameters
from regreport.models.time_to_event import HasSurvival
from regreport.stats.survival.baseline import BaselineHazard, baseline_hazard, baseline_scores
from regreport.stats.survival.concordance import concordance
from regreport.stats.survival.cox import CoxFit, fit_cox
from regreport.stats.survival.proportional_hazards import proportional_hazards
from regreport.stats.survival.risk_sets import FollowUp

# Up to this many strata have independent errors in their baseline hazards. Further ones share them in turn,
# which leaves each prediction's standard error exact, and keeps the covariance small for matched pairs.
_BASELINE_ERRORS = 60


class CoxModel(HasSurvival, MaximumLikelihoodModel, AssumesProportionality):
    """The baseline hazard takes the place of the design's constant. It predicts survival to some horizons."""

    kind = "cox"
    notation = ("Surv()",)
    refused_options = (*MaximumLikelihoodModel.refused_options, "family", "link", "method")
    fit: CoxFit

    def _maximize(self, start: Self | None) -> None:
        design, strata = self.design, self.design.strata
        if start and start.design.strata is strata:
            follow_up = start.fit.follow_up
        else:
            codes = strata.codes if strata else None
            follow_up = FollowUp.of(design.y, self.survival.event, self.survival.start, codes)
        self.fit = fit_cox(
            design.matrix[:, 1:],
            follow_up,
            weights=design.weights,
            offset=design.offset,
            start=start.fit if start else None,
        )

    def refit(self, design: Design) -> Self:
        return super().refit(design).at_horizons(self.horizons)

    @property
    def follow_up(self) -> FollowUp:
        return self.fit.follow_up

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return column_parameters(self.design, self.fit.kept + 1)

    @cached_property
    def aliased(self) -> dict[str, dict[str, float]]:
        """A column that is constant within every risk set is aliased with the baseline hazard."""
        absorber = self.design.strata.name if self.design.strata else self.survival.time_name
        absorbed = np.setdiff1d(self.columns.kept[1:], self.fit.kept + 1)
        return super().aliased | {self.design.column_names[j]: {absorber: 1.0} for j in absorbed}

    @property
    def effect_unit(self) -> EffectUnit:
        return "hazard"

    @cached_property
    def estimates(self) -> JointEstimate:
        """After the coefficients come the baseline hazards' errors, in units of their standard errors."""
        own, errors = self.classical_estimates, np.zeros(min(self.stratum_count, _BASELINE_ERRORS))
        joint = JointEstimate(
            np.append(own.values, errors),
            block_diag(own.basis, np.eye(len(errors))),
            np.append(own.coordinates, errors),
            block_diag(own.covariance, np.eye(len(errors))),
        )
        return joint if self.options.se == "classical" or not self.effective_n else self._robust(joint)

    def _robust(self, joint: JointEstimate) -> JointEstimate:
        """Take the sandwich of the coefficients and of the baseline hazards at the middle horizon."""
        count = len(joint.values) - self.p
        columns = self.follow_up.strata % count
        sharing = np.bincount(np.arange(self.stratum_count) % count)
        scores = np.zeros((self.n, count))
        scores[np.arange(self.n), columns] = baseline_scores(self.fit.maximum.evaluation, self.middle_horizon)
        scores = np.column_stack([self.scores, scores / np.sqrt(sharing)])
        # R's coxph makes no correction for the number of clusters.
        covariance = with_sandwich(joint, scores, self.design.clusters, corrected=False).covariance
        # The scores of a stratum that lies within one cluster cancel, so the model's own error is a floor.
        own = np.arange(len(covariance) - count, len(covariance))
        covariance[own, own] = np.maximum(covariance[own, own], 1)
        return replace(joint, covariance=covariance)

    def summary(self) -> dict[str, object]:
        return super().summary() | {
            "events": self.effective_n,
            "event_value": self.survival.event_value,
            "concordance": concordance(self.linear_predictor, self.fit.follow_up, self.design.weights),
        }

    # Cases.

    @cached_property
    def fitted(self) -> Floats:
        """The number of events that each case is expected to have in its time at risk."""
        return self.fit.expected

    @cached_property
    def residual(self) -> Floats:
        return self.fit.martingale_residuals

    @cached_property
    def linear_predictor(self) -> Floats:
        return self.fit.linear_predictor

    @cached_property
    def scaled_residual(self) -> Floats:
        return self.fit.quantile_residuals(self.rng("quantile residuals"))

    @cached_property
    def tails(self) -> tuple[Floats, Floats]:
        """An early event counts as a large response, as it does in the martingale residual."""
        return np.exp(-self.fitted), np.where(self.survival.event, -np.expm1(-self.fitted), 1)

    @property
    def working_weights(self) -> Floats:
        return self.fitted

    def case_columns(self) -> dict[str, Floats]:
        return super().case_columns() | {"deviance_residual": self._if_converged(self.fit.deviance_residuals)}

    # Survival of new rows.

    @cached_property
    def _baseline(self) -> BaselineHazard:
        return baseline_hazard(self.fit.maximum.evaluation)

    def log_hazards(self, rows: Encoded, times: Floats) -> Callable[[Floats], Floats]:
        fit, baseline = self.fit, self._baseline
        strata = rows.strata.codes if rows.strata else np.full(len(rows.matrix), -bool(self.design.strata))
        # A subset of the cases can lack a stratum, of which the fit then knows nothing.
        strata = np.where(np.isin(strata, fit.follow_up.strata), strata, -1)
        centred = rows.matrix[:, fit.kept + 1] - fit.centres[strata]
        offset = np.where(strata < 0, np.nan, rows.offset_or_zero)
        at = baseline.rows_at(strata[:, None], times)

        def of(values: Floats) -> Floats:
            coefficients, errors = np.split(values, [self.p])
            # Other coefficients would give another baseline, which is followed here to first order.
            shift = baseline.means @ (fit.to_coordinates @ (coefficients - fit.parameters))
            error = baseline.log_se[at] * errors[strata % len(errors), None]
            own = centred @ coefficients + offset
            return np.asarray(own[:, None] + baseline.log_hazard[at] - shift[at] + error)

        return of

    def proportionality(self) -> Proportionality | None:
        owned, fit = {name: own for name, own in self.term_positions.items() if own}, self.fit
        if not owned:
            return None
        found, terms = proportional_hazards(fit, [fit.kept[own].tolist() for own in owned.values()]), {}
        if not np.isfinite(found.overall.p):
            return None
        for (name, own), trend in zip(owned.items(), found.groups, strict=True):
            centred = self.design.matrix[:, fit.kept[own] + 1] - fit.centres[:, own][fit.follow_up.strata]
            change = centred @ trend.slopes
            profile = EffectProfile(name, found.times, trend.effects, trend.level)
            terms[name] = TermDrift(trend.test, (profile,), float(change.std() * found.scaled_times.std()))
        return Proportionality(terms, found.overall)
