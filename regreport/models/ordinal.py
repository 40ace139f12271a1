"""The cumulative link model for an ordered response. With the logit link, its odds are proportional."""

from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Encoded
from regreport.models.classes import ClassModel
from regreport.models.prediction import Prediction, predictions_of
from regreport.models.proportionality import AssumesProportionality, EffectProfile, Proportionality, TermDrift
from regreport.models.protocols import EffectUnit, Parameter, column_parameters
from regreport.stats.likelihood.ordinal import OrdinalFit, fit_ordinal, ordinal_probabilities
from regreport.stats.likelihood.proportional_odds import proportional_odds


class OrdinalModel(ClassModel, AssumesProportionality):
    """The thresholds take the place of the design's constant."""

    kind = "ordinal"
    fit: OrdinalFit

    def _maximize(self, start: Self | None) -> None:
        design = self.design
        self.fit = fit_ordinal(
            design.matrix[:, 1:],
            self.classes,
            len(self.outcomes),
            self.options.link or "logit",
            weights=design.weights,
            offset=design.offset,
            start=start.fit if start else None,
        )

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        thresholds = (Parameter(f"{low}|{high}", part="thresholds") for low, high in pairwise(self.outcomes))
        return (*column_parameters(self.design, self.fit.kept + 1), *thresholds)

    @property
    def effect_unit(self) -> EffectUnit:
        return "odds" if self.fit.link == "logit" else "link"

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        slopes, thresholds = np.split(values, [len(self.fit.kept)])
        predictor = rows.matrix[:, self.fit.kept + 1] @ slopes + rows.offset_or_zero
        return ordinal_probabilities(predictor, thresholds, self.fit.link)

    def summary(self) -> dict[str, object]:
        return super().summary() | {"link": self.fit.link}

    @property
    def class_scores(self) -> Floats:
        """The number that each class stands for: its own, or else its rank from 1."""
        return np.array(self.design.response.level_numbers or range(1, len(self.outcomes) + 1), dtype=float)

    @property
    def observed(self) -> Floats:
        return self.class_scores[self.classes]

    @cached_property
    def fitted(self) -> Floats:
        return self.probabilities @ self.class_scores

    @cached_property
    def linear_predictor(self) -> Floats:
        return self.fit.linear_predictor

    @cached_property
    def scaled_residual(self) -> Floats:
        return self.fit.quantile_residuals(self.rng("quantile residuals"))

    @cached_property
    def tails(self) -> tuple[Floats, Floats]:
        side = np.arange(len(self.outcomes)) - self.classes[:, None]
        shares = self.probabilities
        return np.sum(shares * (side <= 0), axis=1), np.sum(shares * (side >= 0), axis=1)

    @property
    def working_weights(self) -> Floats:
        return self.fit.predictor_information

    @property
    def predictor_scores(self) -> Floats:
        return self.fit.predictor_scores

    def class_residuals(self) -> dict[str, tuple[Floats, Floats]]:
        deviations = self.class_scores - self.fitted[:, None]
        return {"": (self.residual, np.sum(self.probabilities * deviations**2, axis=1))}

    def _headline(self, rows: Encoded, shares: Floats) -> list[Prediction]:
        scores = self.class_scores
        mean, *ends = self.wald_interval(lambda values: self.expected_at(rows, values) @ scores)
        limits = np.clip(ends, scores.min(), scores.max())
        return predictions_of(mean, *self.distance_from_data(rows.matrix), limits)

    def proportionality(self) -> Proportionality | None:
        design, fit = self.design, self.fit
        owned = {name: own for name, own in self.term_positions.items() if own}
        if len(self.outcomes) < 3 or not owned:
            return None
        groups = [fit.kept[own].tolist() for own in owned.values()]
        *found, overall = proportional_odds(fit, [*groups, fit.kept.tolist()], self.weight_factor)
        places, terms = np.arange(len(self.outcomes) - 1.0), {}
        for (name, own), each in zip(owned.items(), found, strict=True):
            profiles = tuple(
                EffectProfile(self.names[position], places, column, fit.coefficients[position], errors)
                for position, column, errors in zip(own, each.coefficients.T, each.errors.T, strict=True)
            )
            departures = design.matrix[:, fit.kept[own] + 1] @ (each.coefficients - fit.coefficients[own]).T
            terms[name] = TermDrift(each.test, profiles, float(np.sqrt(departures.var(axis=0).mean())))
        return Proportionality(terms, overall.test)
