"""What the ordinal, multinomial, zero-inflated and Cox models share: all that follows from a likelihood."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.inference.estimates import JointEstimate
from regreport.models.likelihood_selection import LikelihoodSelector
from regreport.models.protocols import HasScores, HasTails
from regreport.models.selection import Selectable, SelectionRules, Selector
from regreport.spec.keys import ModelOptions
from regreport.spec.validation import Invalid, shorten
from regreport.stats.cases import CaseStatistics, Dfbetas, squared_mahalanobis
from regreport.stats.distributions import chi2_p, normal_deviates
from regreport.stats.inference import TermTest, Test
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.likelihood.fit import LikelihoodFit
from regreport.stats.likelihood.jackknife import cluster_deletions
from regreport.stats.likelihood.newton import Evaluation
from regreport.stats.likelihood.working_problem import WorkingProblem


class MaximumLikelihoodModel(HasScores, HasTails, Selectable):
    refused_options: ClassVar[tuple[str, ...]] = ("variance", "errors", "intervals")
    standard_error_types: ClassVar[tuple[str, ...]] = ("classical", "hc3", "cluster")
    fit: LikelihoodFit[Evaluation]

    def __init__(
        self, design: Design, options: ModelOptions, alpha: float, seed: int = 0, start: Self | None = None
    ) -> None:
        """`start` is a model of the same cases, from whose fit the iteration sets out."""
        super().__init__(design, options, alpha, seed)
        self._maximize(start)

    @classmethod
    def check(cls, design: Design, options: ModelOptions) -> None:
        for part in (design, design.zeros or design):
            for name in (name for name, variable in part.variables.items() if variable.kind == "smooth"):
                cause = f"{shorten(name)} is a penalized smooth, which this kind of model does not take."
                raise Invalid(cause, "Use a natural spline, such as ns(x, 4).", "formula")

    @abstractmethod
    def _maximize(self, start: Self | None) -> None:
        """Set `fit`."""

    @property
    @abstractmethod
    def working_weights(self) -> Floats:
        """The information that each case has on its linear predictor, apart from the case's own weight."""

    @property
    def predictor_scores(self) -> Floats:
        """The derivative of each case's log-likelihood in its linear predictor, apart from its weight."""
        return self.residual

    def working_problems(self) -> list[WorkingProblem]:
        """Return the problems whose score statistics for new columns add up to about the model's own."""
        return [self._working_problem(self.design, self.predictor_scores, self.working_weights)]

    def _working_problem(self, part: Design, scores: Floats, information: Floats) -> WorkingProblem:
        weights = 1 if self.design.weights is None else self.design.weights
        return WorkingProblem.of(part.matrix, weights * scores, weights * information)

    def refit(self, design: Design) -> Self:
        start = self if design.labels is self.design.labels else None
        return type(self)(design, self.options, self.alpha, self.seed, start)

    @property
    def templates(self) -> tuple[str, ...]:
        return ("likelihood", self.kind)

    @property
    def converged(self) -> bool:
        return self.fit.converged

    @property
    def has_known_variance(self) -> bool:
        return True

    @property
    def effective_n(self) -> int:
        return self.n if self.frequencies is None else round(self.frequencies.sum())

    @cached_property
    def weight_factor(self) -> float:
        """Weights that are not whole numbers count no cases. This scales them to their effective number."""
        weights = self.design.weights
        return (
            1.0 if weights is None or not (weights % 1).any() else float(weights.sum() / (weights @ weights))
        )

    @property
    def df_residual(self) -> float:
        return max(self.n, self.effective_n) - self.p

    @property
    def df_model(self) -> float:
        return self.p

    @property
    def log_likelihood(self) -> float:
        return self.fit.log_likelihood if self.converged else np.nan

    @property
    def parameter_count(self) -> float:
        return self.fit.parameter_count

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + float(np.log(max(self.effective_n, 1))) * self.parameter_count

    def summary(self) -> dict[str, object]:
        constant = self.on_columns([0] if self.design.has_intercept else []) if self.design.terms else self
        return {
            "converged": self.converged,
            "aic": self.aic,
            "bic": self.bic,
            "null_log_likelihood": constant.log_likelihood,
            "likelihood_ratio": self.likelihood_ratio_test(constant),
        }

    # Estimates and tests.

    @cached_property
    def classical_estimates(self) -> JointEstimate:
        maximum = self.fit.maximum
        coordinates = (maximum.coordinates @ maximum.directions * np.sqrt(maximum.curvatures))[
            ~maximum.is_flat
        ]
        values = self._if_converged(self.fit.parameters)
        return JointEstimate(values, self.fit.covariance_root, coordinates, np.eye(len(coordinates)))

    @property
    def scores(self) -> Floats:
        return self.fit.scores

    @cached_property
    def unbounded(self) -> tuple[str, ...]:
        flags = self.fit.unbounded[: self.p] & self.converged
        return tuple(name for name, is_unbounded in zip(self.names, flags, strict=True) if is_unbounded)

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """A combination that an unbounded coefficient enters is NaN."""
        values, errors = super().linear_combination(rows)
        is_unknown = rows[:, np.flatnonzero(self.fit.unbounded)].any(axis=1) | (not self.converged)
        return np.where(is_unknown, np.nan, values), np.where(is_unknown, np.nan, errors)

    @cached_property
    def terms(self) -> Mapping[str, TermTest | Test]:
        return {term.name: self._term_test(term.name) for term in self.design.terms}

    def _term_test(self, name: str) -> Test:
        """Test by likelihood ratio, or by Wald's test with robust errors, which the likelihood ignores."""
        own, containing = self.term_positions[name], self.containing_positions(name)
        if self.options.se != "classical" or not (own and self.converged):
            return self._wald_test(own, containing)
        others = [j for j in range(self.design.matrix.shape[1]) if j not in self._columns_at(containing)]
        larger = self.on_columns(others) if containing else self
        removed = self.design.term(name).columns
        return larger.likelihood_ratio_test(self.on_columns([j for j in others if j not in removed]))

    def _columns_at(self, positions: list[int]) -> set[int | None]:
        return {self.parameters[position].column for position in positions}

    def _wald_test(self, positions: list[int], ignoring: list[int]) -> Test:
        if not self.converged or self.fit.unbounded[positions + ignoring].any():
            return Test(np.nan, np.nan, len(positions))
        return self.estimates.wald_test(positions, ignoring, self.df_inference)

    def likelihood_ratio_test(self, smaller: "MaximumLikelihoodModel") -> Test:
        df = round(self.parameter_count - smaller.parameter_count)
        statistic = max(2 * (self.log_likelihood - smaller.log_likelihood), 0) if df > 0 else np.nan
        return Test(statistic, chi2_p(statistic, df), df)

    def added_columns_test(self, columns: Floats) -> Test | None:
        width = self.design.matrix.shape[1]
        larger = self.refit(self.design.with_matrix(np.column_stack([self.design.matrix, columns])))
        if self.options.se == "classical":
            test = larger.likelihood_ratio_test(self)
        else:
            new = {f"[{column}]" for column in range(width, larger.design.matrix.shape[1])}
            test = larger._wald_test(
                [i for i, name in enumerate(larger.names) if name.split()[-1] in new], []
            )
        return test if np.isfinite(test.p) else None

    def on_matrix(self, matrix: Floats, design: Design, options: ModelOptions) -> Self:
        """Fit a design of the same cases with these columns in place of its own. They belong to no term."""
        bare = design.on_columns(()).with_matrix(matrix)
        return type(self)(bare, options, self.alpha, self.seed, self)

    def selector(self, rules: SelectionRules) -> Selector:
        return LikelihoodSelector(self, rules)

    # Cases.

    @cached_property
    def mid_quantile_residual(self) -> Floats:
        """The normal score of the middle of the probability that each response holds. It is not random."""
        at_most, at_least = self.tails
        return normal_deviates((at_most + 1 - at_least) / 2, (at_least + 1 - at_most) / 2)

    def case_columns(self) -> dict[str, Floats]:
        columns = {"esp": self.linear_predictor, "quantile_residual": self.scaled_residual}
        return {name: self._if_converged(each) for name, each in (super().case_columns() | columns).items()}

    @cached_property
    def _root_weights(self) -> Floats:
        weights = self.working_weights if self.fit.has_maximum else np.ones(self.n)
        return np.sqrt(weights * (1 if self.design.weights is None else self.design.weights))

    def whiten(self, values: Floats) -> Floats:
        return (values.T * self._root_weights).T

    @cached_property
    def least_squares(self) -> LeastSquares:  # type: ignore[override]
        """A weighted problem that approximates the fit. It measures leverage and collinearity."""
        design = self.design
        predictor = self.linear_predictor - design.offset_or_zero
        noise = self.scaled_residual * np.sqrt(1 if design.weights is None else design.weights)
        return least_squares(self.whiten(design.matrix), np.nan_to_num(self.whiten(predictor) + noise))

    @cached_property
    def leverage(self) -> Floats:
        return self.least_squares.leverage / (1 if self.frequencies is None else self.frequencies)

    def case_statistics(self) -> CaseStatistics:
        """Return one-step approximations. A row that has a frequency stands for one of its cases."""
        root, steps = self.fit.covariance_root[: self.p], self.fit.standardized_scores
        if self.frequencies is not None:
            steps = steps / self.frequencies[:, None]
        room = np.where(self.leverage < 1, 1 - self.leverage, np.nan)
        lengths = np.linalg.norm(steps, axis=1) / room
        with np.errstate(invalid="ignore"):
            directions = root / np.linalg.norm(root, axis=1, keepdims=True)
        directions[self.fit.unbounded[: self.p]] = np.nan
        residual = self.mid_quantile_residual
        return CaseStatistics(
            semistudentized=residual,
            standardized=residual,
            studentized=residual,
            leverage=self.leverage,
            mahalanobis2=squared_mahalanobis(
                self.columns if self.design.has_intercept else self.with_constant
            ),
            cooks_d=lengths**2 / max(self.p, 1),
            dffits=np.sign(residual) * lengths,
            covratio=1 / room,
            dfbetas=Dfbetas(steps, directions, 1 / room),
        )

    def tail_probabilities(self, sizes: Floats) -> Floats:
        """These are not known, as a case's influence is no multiple of one residual."""
        return np.full(self.n, np.nan)


class IndependentCasesModel(MaximumLikelihoodModel):
    """A model whose log-likelihood is a sum over its cases, so that a cluster's part can be taken out."""

    standard_error_types = ("classical", "hc3", "cluster", "cr3")

    @cached_property
    def estimates(self) -> JointEstimate:
        clusters = self.design.clusters
        if self.options.se != "cr3" or clusters is None or not self.converged:
            return super().estimates
        steps = cluster_deletions(self.fit, clusters)
        return replace(
            self.classical_estimates, covariance=steps.T @ steps * (1 if len(steps) > 1 else np.nan)
        )
