"""Zero-inflated counts: a Poisson or negative binomial model, mixed with a logistic one of extra zeros."""

from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit

from regreport.arrays import Floats, Mask
from regreport.data.design import Design, Encoded
from regreport.models.maximum_likelihood import IndependentCasesModel
from regreport.models.prediction import Prediction, is_beyond, leverage_of, predictions_of
from regreport.models.protocols import EffectUnit, HasCounts, Parameter, column_parameters, name_in_part
from regreport.stats.inference import TermTest, Test
from regreport.stats.least_squares import least_squares
from regreport.stats.likelihood.counts import CountDistribution
from regreport.stats.likelihood.working_problem import WorkingProblem
from regreport.stats.likelihood.zero_inflated import ZeroInflatedFit, fit_zero_inflated

ZEROS = "zeros"


class ZeroInflatedModel(IndependentCasesModel, HasCounts):
    """The design's own terms are those of the counts. The extra zeros have a design of their own."""

    kind = "zero_inflated"
    fit: ZeroInflatedFit

    def _maximize(self, start: Self | None) -> None:
        design = self.design
        self.fit = fit_zero_inflated(
            design.matrix,
            self.zeros.matrix,
            design.y,
            negative_binomial=self.options.family == "zero_inflated_negative_binomial",
            weights=design.weights,
            offset=design.offset,
            zero_offset=self.zeros.offset,
            start=start.fit if start else None,
        )

    @property
    def zeros(self) -> Design:
        assert self.design.zeros is not None
        return self.design.zeros

    @property
    def parts(self) -> dict[str, Design]:
        return {"mean": self.design, ZEROS: self.zeros}

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        zeros = (
            Parameter(
                name_in_part(ZEROS, each.name),
                each.term and name_in_part(ZEROS, each.term),
                each.column,
                ZEROS,
            )
            for each in column_parameters(self.zeros, self.fit.zero_kept)
        )
        return (*column_parameters(self.design, self.fit.count_kept), *zeros)

    @property
    def effect_unit(self) -> EffectUnit:
        return "rate"

    @cached_property
    def terms(self) -> dict[str, TermTest | Test]:
        tests = dict(super().terms)
        for term in self.zeros.terms:
            containing = [other for other in self.zeros.terms if set(term.variables) < set(other.variables)]
            own, ignored = (
                [i for i, each in enumerate(self.parameters) if each.part == ZEROS and each.column in columns]
                for columns in (term.columns, [column for other in containing for column in other.columns])
            )
            tests[name_in_part(ZEROS, term.name)] = self._wald_test(own, ignored)
        return tests

    def _zero_rows(self, rows: Encoded) -> Encoded:
        """Rows that were built for the counts alone keep the columns that both parts have, and take means."""
        if rows.zeros is not None:
            return rows.zeros
        zeros, names = self.zeros, self.design.column_names
        matrix = np.tile(zeros.matrix.mean(axis=0), (len(rows.matrix), 1))
        for j, name in enumerate(zeros.column_names):
            if name in names:
                matrix[:, j] = rows.matrix[:, names.index(name)]
        return Encoded(matrix, None if zeros.offset is None else np.full(len(matrix), zeros.offset.mean()))

    def _distribution_at(self, rows: Encoded, values: Floats) -> CountDistribution:
        fit, zero_rows = self.fit, self._zero_rows(rows)
        counts, zeros, _ = np.split(values, [len(fit.count_kept), self.p])
        log_mean, log_odds = (
            part.matrix[:, kept] @ coefficients + part.offset_or_zero
            for part, kept, coefficients in (
                (rows, fit.count_kept, counts),
                (zero_rows, fit.zero_kept, zeros),
            )
        )
        with np.errstate(over="ignore"):
            return CountDistribution(np.exp(log_mean), fit.theta, expit(log_odds))

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        return self._distribution_at(rows, values).mean[:, None]

    @property
    def count_distribution(self) -> CountDistribution:
        return self.fit.distribution

    @cached_property
    def extra_zero_share(self) -> float:
        """The share of the cases that the model takes to be extra zeros."""
        return float(np.average(self.fit.distribution.zero_probability, weights=self.design.weights))

    def summary(self) -> dict[str, object]:
        theta = {"theta": self.fit.theta} if self.fit.estimates_theta else {}
        own = {"extra_zero_share": self.extra_zero_share, **theta}
        return {"family": self.options.family, "link": "log", **super().summary(), **own}

    @cached_property
    def fitted(self) -> Floats:
        return self.fit.distribution.mean

    @cached_property
    def linear_predictor(self) -> Floats:
        """The log mean of the counts."""
        return self.fit.maximum.evaluation.log_mean

    @cached_property
    def scaled_residual(self) -> Floats:
        return self.fit.distribution.quantile_residuals(self.observed, self.rng("quantile residuals"))

    @cached_property
    def tails(self) -> tuple[Floats, Floats]:
        return self.fit.distribution.tails(self.observed)

    @property
    def working_weights(self) -> Floats:
        return self.fit.predictor_information[0]

    @property
    def predictor_scores(self) -> Floats:
        return self.fit.predictor_scores[0]

    def problem_of_zeros(self) -> WorkingProblem:
        return self._working_problem(
            self.zeros, self.fit.predictor_scores[1], self.fit.predictor_information[1]
        )

    def predict(self, rows: Encoded) -> list[Prediction]:
        """The mean's interval is symmetric on the log scale. That of a new case omits the fit's error."""
        with np.errstate(all="ignore"):
            # Where the extra zeros vanish, their coefficients are unbounded but the mean is still known.
            logs = self.wald_interval(
                lambda values: np.log(self.expected_at(rows, values)[:, 0]), needs_maximum=False
            )
            mean, *limits = np.exp(logs)
        counts = self._distribution_at(rows, self.estimates.values)
        new_case = [counts.quantile(level) for level in (self.alpha / 2, 1 - self.alpha / 2)]
        leverage, is_outside = self.distance_from_data(rows.matrix)
        return predictions_of(mean, leverage, is_outside | self._is_beyond_zeros(rows), limits, new_case)

    def _is_beyond_zeros(self, rows: Encoded) -> Mask:
        columns = least_squares(self.zeros.matrix, self.observed)
        return is_beyond(leverage_of(columns, self._zero_rows(rows).matrix), columns.leverage.max())
