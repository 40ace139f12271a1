"""The multinomial logit model, for classes that have no order."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.models.classes import ClassModel
from regreport.models.prediction import Prediction, predictions_of
from regreport.models.protocols import EffectUnit, Parameter, column_parameters, name_in_part
from regreport.stats.likelihood.multinomial import MultinomialFit, fit_multinomial, multinomial_probabilities
from regreport.stats.likelihood.working_problem import WorkingProblem


class MultinomialModel(ClassModel):
    """Each class after the first is a part of the model, which gives its log odds against the first."""

    kind = "multinomial"
    fit: MultinomialFit

    def _maximize(self, start: Self | None) -> None:
        design = self.design
        self.fit = fit_multinomial(
            design.matrix,
            self.classes,
            len(self.outcomes),
            weights=design.weights,
            offset=design.offset,
            start=start.fit if start else None,
        )

    @property
    def parts(self) -> dict[str, Design]:
        return dict.fromkeys(self.outcomes[1:], self.design)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        plain = column_parameters(self.design, self.fit.kept)
        return tuple(
            replace(each, name=name_in_part(part, each.name), part=part)
            for part in self.parts
            for each in plain
        )

    @property
    def effect_unit(self) -> EffectUnit:
        return "odds"

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        predictors = rows.matrix[:, self.fit.kept] @ values.reshape(len(self.parts), -1).T
        return multinomial_probabilities(predictors + (0 if rows.offset is None else rows.offset[:, None]))

    @cached_property
    def fitted(self) -> Floats:
        """The probability of each case's own class."""
        return self.fit.own_probability

    @cached_property
    def residual(self) -> Floats:
        return 1 - self.fitted

    @cached_property
    def linear_predictor(self) -> Floats:
        """The log odds of the commonest class after the first."""
        return self.fit.linear_predictors[:, int(np.argmax(self.class_counts[1:]))]

    @cached_property
    def scaled_residual(self) -> Floats:
        return self.fit.quantile_residuals(self.rng("quantile residuals"))

    @cached_property
    def tails(self) -> tuple[Floats, Floats]:
        """The classes are ranked for each case, from the likeliest to the least likely."""
        shares, own = self.fit.probabilities, self.fitted[:, None]
        return np.sum(shares * (shares >= own), axis=1), np.sum(shares * (shares <= own), axis=1)

    @property
    def working_weights(self) -> Floats:
        return np.asarray(np.maximum(1 - np.sum(self.probabilities**2, axis=1), 0) / len(self.outcomes))

    @property
    def separated_classes(self) -> tuple[str, ...]:
        is_settled = self.fit.ruled_out | np.equal.outer(self.classes, np.arange(len(self.outcomes)))
        return tuple(name for name, column in zip(self.outcomes, is_settled.T, strict=True) if column.all())

    def working_problems(self) -> list[WorkingProblem]:
        """Each class is taken as a Poisson count, so that the statistics add up as Pearson's χ² does."""
        shares = enumerate(self.probabilities.T)
        return [self._working_problem(self.design, (self.classes == k) - share, share) for k, share in shares]

    def class_residuals(self) -> dict[str, tuple[Floats, Floats]]:
        named = enumerate(zip(self.outcomes, self.probabilities.T, strict=True))
        return {name: ((self.classes == k) - shares, shares * (1 - shares)) for k, (name, shares) in named}

    def _headline(self, rows: Encoded, shares: Floats) -> list[Prediction]:
        """Return the probability of each row's likeliest class."""
        fit, *limits = shares[:, np.arange(len(rows.matrix)), np.argmax(shares[0], axis=1)]
        return predictions_of(fit, *self.distance_from_data(rows.matrix), limits)
