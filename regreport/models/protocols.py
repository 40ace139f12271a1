"""What every fitted model offers, and the further capabilities that a kind of model may have.

A kind inherits the capabilities that it has and writes their abstract methods; all else has a default.
A pass asks for a capability with `isinstance`, and never for a kind.
"""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, Self, get_args

import numpy as np
import pandas as pd
from scipy.special import ndtr

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design, Encoded
from regreport.inference.covariance import with_sandwich
from regreport.inference.estimates import JointEstimate
from regreport.models.prediction import Prediction, is_beyond, leverage_of, predictions_of
from regreport.spec.keys import ModelOptions
from regreport.stats.cases import CaseStatistics
from regreport.stats.distributions import t_limit
from regreport.stats.glm.families import Family
from regreport.stats.glm.fit import Glm, MeanFit
from regreport.stats.inference import Estimate, TermTest, Test, estimate
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.likelihood.counts import CountDistribution
from regreport.stats.prais_winsten import RhoEstimate
from regreport.stats.variance_model import VarianceModel

# How a change in the linear predictor is put in words. For a ratio, the change is the ratio's logarithm.
RatioUnit = Literal["odds", "hazard", "risk", "rate", "mean"]
EffectUnit = Literal["difference", "percent", "link"] | RatioUnit
RATIO_UNITS = get_args(RatioUnit)


@dataclass(frozen=True)
class Parameter:
    name: str
    term: str | None = None  # None for a constant or a threshold
    column: int | None = None  # the column of the design's matrix that it multiplies
    part: str = "mean"  # or, for example, "zeros", "thresholds" or the name of a class

    @property
    def is_constant(self) -> bool:
        return self.column is None or (self.column == 0 and self.term is None)


class Model(ABC):
    """A fitted model. Its class is its kind, and its constructor does the fitting."""

    kind: ClassVar[str]
    # What it takes of `Design.notation`, such as "Surv()".
    notation: ClassVar[tuple[str, ...]] = ()
    # The keys of the spec's `model` that the kind refuses, and the values of `se` that it takes (None: all).
    refused_options: ClassVar[tuple[str, ...]] = ()
    standard_error_types: ClassVar[tuple[str, ...] | None] = None

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        self.design = design
        self.options = options
        self.alpha = alpha
        self.seed = seed

    @classmethod
    def check(cls, design: Design, options: ModelOptions) -> None:
        """Raise a `DataError` if the data cannot carry this kind of model. A refit is not checked."""
        return

    @abstractmethod
    def expected(self, rows: Encoded) -> Floats:
        """Return the expected response of any rows, with a column for each class or horizon, or just one."""

    @abstractmethod
    def summary(self) -> dict[str, object]:
        """Return the statistics of the whole fit, under their names in results.json."""

    def refit(self, design: Design) -> Self:
        """Fit the same kind of model, with the same options, to other cases or terms."""
        return type(self)(design, self.options, self.alpha, self.seed)

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a random stream for one purpose, so that no result depends on what ran before it."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    @property
    def templates(self) -> tuple[str, ...]:
        """The files of templates/models/ that word it. A later file replaces the macros of an earlier one."""
        return (self.kind,)

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The names of the columns of `expected`. There are none where it is just the mean."""
        return ()

    @property
    def effect_unit(self) -> EffectUnit:
        scale = self.design.response.scale
        return "percent" if scale and scale.kind == "log" and not scale.shift else "difference"

    @property
    def converged(self) -> bool:
        """Whether the fit converged. If it did not, every estimate and fitted value is NaN."""
        return True

    def _if_converged(self, values: Floats) -> Floats:
        return values if self.converged else np.full(values.shape, np.nan)

    @property
    def is_exact(self) -> bool:
        """Whether no residual variation is left to diagnose."""
        return False

    @property
    def has_known_variance(self) -> bool:
        """Whether the mean fixes the variance, as it does for a count."""
        return False

    # The size of the model.

    @property
    def n(self) -> int:
        return self.design.n

    @property
    def effective_n(self) -> int:
        """The number of cases that limits how many coefficients can be estimated, such as the events."""
        return self.n

    @property
    def p(self) -> int:
        return len(self.parameters)

    @property
    def df_residual(self) -> float:
        return self.n - self.p

    @property
    def df_model(self) -> float:
        """The effective number of coefficients."""
        return self.n - self.df_residual

    @cached_property
    def df_inference(self) -> float:
        """The degrees of freedom of the t tests and intervals. They are infinite for normal ones."""
        if self.design.clusters is not None:
            return len(np.unique(self.design.clusters)) - 1
        return np.inf if self.has_known_variance else self.df_residual

    # Its terms.

    @cached_property
    def columns(self) -> LeastSquares:
        """A QR decomposition of the design, which tells the aliased columns and the rows beyond the data."""
        return least_squares(self.design.matrix, self.design.y)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """By default, there is one for each column of the design that is not aliased."""
        return column_parameters(self.design, self.columns.kept)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def constants(self) -> frozenset[str]:
        """The names of the intercepts and thresholds, from which nobody draws a conclusion."""
        return frozenset(each.name for each in self.parameters if each.is_constant)

    @property
    def unbounded(self) -> tuple[str, ...]:
        """The names of the coefficients that have no finite estimate, as the likelihood has no maximum."""
        return ()

    @property
    def parts(self) -> dict[str, Design]:
        """The design of each linear predictor, by the name of its part."""
        return {"mean": self.design}

    def column_of(self, name: str) -> Floats:
        """Return the column that a coefficient multiplies. A threshold is given a column of ones."""
        parameter = self.parameters[self.names.index(name)]
        if parameter.column is None:
            return np.ones(self.n)
        return self.parts[parameter.part].matrix[:, parameter.column]

    @cached_property
    def term_positions(self) -> dict[str, list[int]]:
        """The positions of each term's parameters, in every part of the model."""
        positions: dict[str, list[int]] = {term.name: [] for term in self.design.terms}
        for position, parameter in enumerate(self.parameters):
            if parameter.term in positions:
                positions[parameter.term].append(position)
        return positions

    @cached_property
    def aliased(self) -> dict[str, dict[str, float]]:
        """Each column that was left out, as a combination of the others."""
        names, kept = self.design.column_names, self.columns.kept
        return {
            names[column]: {
                names[j]: float(weight) for j, weight in zip(kept, weights, strict=True) if weight
            }
            for column, weights in self.columns.dependences.items()
        }

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        return {}

    @cached_property
    def terms(self) -> Mapping[str, TermTest | Test]:
        """The test of each whole term."""
        return {}

    # Its cases.

    @property
    def observed(self) -> Floats:
        return self.design.y

    @cached_property
    def fitted(self) -> Floats:
        """The expected response of each case, in the response's units."""
        return self.expected(self.design.encoded)[:, 0]

    @cached_property
    def linear_predictor(self) -> Floats:
        """What the response and residual plots have on their horizontal axis."""
        return self.fitted

    @cached_property
    def residual(self) -> Floats:
        """The residuals that cases.csv holds."""
        return self.observed - self.fitted

    @cached_property
    def scaled_residual(self) -> Floats:
        """The residuals that the plots show. They have one spread if the model is right."""
        return self.residual

    def case_columns(self) -> dict[str, Floats]:
        return {"fitted": self.fitted, "residual": self.residual}

    # New rows.

    def predict(self, rows: Encoded) -> list[Prediction]:
        return predictions_of(self.expected(rows)[:, 0], *self.distance_from_data(rows.matrix))

    def predict_rows(self, rows: pd.DataFrame) -> list[Prediction]:
        """Predict new rows that are given as the data's own columns."""
        return self.predict(self.design.encode(rows))

    @cached_property
    def largest_leverage(self) -> float:
        """The largest leverage of a case, measured as that of a new row is."""
        return float(self.columns.leverage.max())

    def distance_from_data(self, matrix: Floats) -> tuple[Floats, Mask]:
        """Return the leverage of each new row, and whether to predict it is to extrapolate."""
        leverage = leverage_of(self.columns, matrix)
        is_far = is_beyond(leverage, self.largest_leverage)
        return leverage, is_far | self.columns.breaks_a_dependence(matrix)


class Parametric(Model):
    """A model whose predictions are a smooth function of parameters that have a covariance."""

    @property
    @abstractmethod
    def estimates(self) -> JointEstimate:
        """The estimates of `parameters`, and after them those of any unnamed ones, such as a spline's."""

    @abstractmethod
    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        """Return what `expected` would be if the parameters had these values."""

    def expected(self, rows: Encoded) -> Floats:
        return self.expected_at(rows, self.estimates.values)

    def expand(self, matrix: Floats, part: str = "mean") -> Floats:
        """Turn rows of the design's matrix into the weights of the parameters in one part's predictor."""
        weights = np.zeros((len(matrix), len(self.estimates.values)))
        for position, parameter in enumerate(self.parameters):
            if parameter.part == part and parameter.column is not None:
                weights[:, position] = matrix[:, parameter.column]
        return weights

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return these weighted sums of the parameters, and their standard errors."""
        return rows @ self.estimates.values, self.estimates.standard_errors(rows)

    def combinations(self, rows: Floats) -> list[Estimate]:
        """Return these weighted sums of the parameters, with their tests and intervals."""
        pairs = zip(*self.linear_combination(rows), strict=True)
        return [estimate(value, se, self.df_inference, self.alpha) for value, se in pairs]

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        rows = np.eye(self.p, len(self.estimates.values))
        return dict(zip(self.names, self.combinations(rows), strict=True))

    def coefficient_extras(self) -> dict[str, Floats]:
        """Return further columns for the table of coefficients. By default these are the ratios, if any."""
        if self.effect_unit not in RATIO_UNITS:
            return {}
        terms = {parameter.name: parameter.term for parameter in self.parameters}
        logs = [
            (each.estimate, each.lower, each.upper) if terms[name] else (np.nan,) * 3
            for name, each in self.coefficients.items()
        ]
        with np.errstate(over="ignore"):
            return dict(
                zip(("ratio", "ratio_lower", "ratio_upper"), np.exp(logs).reshape(-1, 3).T, strict=True)
            )

    @cached_property
    def terms(self) -> Mapping[str, TermTest | Test]:
        return {
            name: self.estimates.wald_test(own, self.containing_positions(name), self.df_inference)
            for name, own in self.term_positions.items()
        }

    def containing_positions(self, name: str) -> list[int]:
        """Return the positions of the terms that contain this one, which its type II test ignores."""
        own = set(self.design.term(name).variables)
        containing = (other for other in self.design.terms if own < set(other.variables))
        return [position for other in containing for position in self.term_positions[other.name]]

    def wald_interval(self, function: Callable[[Floats], Floats], *, needs_maximum: bool = True) -> Floats:
        """Return a smooth function of the parameters, and then its lower and upper limits.

        If it `needs_maximum` and some coefficient is unbounded, the limits are NaN.
        """
        value, se = self.estimates.delta_method(function)
        margin = t_limit(self.alpha, self.df_inference) * (np.nan if needs_maximum and self.unbounded else se)
        return np.array([value, value - margin, value + margin])

    def predict(self, rows: Encoded) -> list[Prediction]:
        mean, *limits = self.wald_interval(lambda values: self.expected_at(rows, values)[:, 0])
        return predictions_of(mean, *self.distance_from_data(rows.matrix), limits)


class Likelihood(Model):
    """A model with a likelihood, by which it can be compared with another fit to the same cases."""

    @property
    @abstractmethod
    def log_likelihood(self) -> float: ...

    @property
    def parameter_count(self) -> float:
        """The number of parameters that AIC charges for, which includes any dispersion."""
        return self.df_model

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * self.parameter_count

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + float(np.log(self.n)) * self.parameter_count


class HasScores(Parametric):
    """A model that gives each case's score. It gets robust and clustered standard errors from them."""

    @property
    @abstractmethod
    def classical_estimates(self) -> JointEstimate:
        """The estimates, with the inverse of the information as their covariance."""

    @property
    @abstractmethod
    def scores(self) -> Floats:
        """The gradient of each case's log-likelihood, in a row for each case."""

    @property
    def frequencies(self) -> Floats | None:
        """The number of independent cases that each row stands for, if that is not 1."""
        return None

    @cached_property
    def estimates(self) -> JointEstimate:
        if self.options.se == "classical":
            return self.classical_estimates
        scores, clusters = self.scores, self.design.clusters
        if clusters is None and self.frequencies is not None:
            scores = scores / np.sqrt(self.frequencies)[:, None]
        return with_sandwich(self.classical_estimates, scores, clusters)


class HasWorkingFit(Model):
    """A model that is, or ends in, a weighted least-squares problem in the design's columns."""

    least_squares: LeastSquares

    def whiten(self, values: Floats) -> Floats:
        """Return a column or a matrix as it would enter `least_squares`."""
        return values

    @cached_property
    def term_columns(self) -> dict[str, list[int]]:
        """The positions of each term's columns among those that `least_squares` keeps."""
        kept = self.least_squares.kept
        return {term.name: np.flatnonzero(np.isin(kept, term.columns)).tolist() for term in self.design.terms}

    @property
    def linearized(self) -> "HasWorkingFit":
        """A model that is linear in its columns and fits much as this one does."""
        return self

    @cached_property
    def with_constant(self) -> LeastSquares:
        """The same problem with a constant as its first column, which distances and VIFs need."""
        fit = self.least_squares
        if self.design.has_intercept:
            return fit
        return least_squares(np.column_stack([self.whiten(np.ones(self.n)), fit.q @ fit.r]), fit.y)


class HasInfluence(HasWorkingFit):
    """A model that can say what each case does to the fit."""

    @abstractmethod
    def case_statistics(self) -> CaseStatistics: ...

    @property
    def leverage(self) -> Floats:
        return self.least_squares.leverage

    def tail_probabilities(self, sizes: Floats) -> Floats:
        """Return each case's chance, under the model, of a standardized residual beyond its given size."""
        return np.asarray(2 * ndtr(-sizes))


class HasFamily(HasInfluence):
    """A model whose cases have fitted means in an exponential family."""

    fit: MeanFit

    @property
    def family(self) -> Family:
        return self.fit.family


class HasGlm(HasFamily, Parametric):
    """A model that is a GLM, or that sets out from the GLM in which its smooths are straight."""

    glm: Glm
    is_regular: bool  # whether every estimate of that GLM is finite

    @property
    def unbounded(self) -> tuple[str, ...]:
        return tuple(self.design.column_names[j] for j in self.glm.unbounded) if self.glm.separation else ()


class NormalLinear(HasInfluence, Parametric):
    """A model that is exactly least squares with normal errors, once its rows are whitened."""

    spread: VarianceModel | None
    serial: RhoEstimate | None

    @property
    @abstractmethod
    def is_whitened(self) -> bool:
        """Whether `whiten` changes anything."""

    def for_response(self, values: Floats) -> "NormalLinear":
        """Return a model whose whitening suits another scale of the response. By default it is held."""
        return self


class HasSubmodels(Parametric, Likelihood):
    """A model that can be refitted without some of its columns."""

    def on_columns(self, columns: Collection[int]) -> Self:
        """Refit the model on these columns of the design's matrix."""
        return self.refit(self.design.on_columns(columns))


class HasTails(HasInfluence, HasSubmodels):
    """A model that gives each case's response a whole distribution, and is checked by refitting it."""

    @property
    @abstractmethod
    def tails(self) -> tuple[Floats, Floats]:
        """Each case's probability of a response at most, and at least, as large as its own."""

    @abstractmethod
    def added_columns_test(self, columns: Floats) -> Test | None:
        """Test whether further columns improve the fit. Return None if they add nothing new."""


class HasClasses(Model):
    """A model whose response is one of its `outcomes`. Its weights are frequencies."""

    @cached_property
    def class_counts(self) -> Floats:
        classes = self.design.y.astype(np.intp)
        return np.bincount(classes, self.design.weights, len(self.outcomes)).astype(float)

    @property
    def separated_classes(self) -> tuple[str, ...]:
        """The classes that the predictors tell from all the others without error."""
        return ()


class HasCounts(Model):
    """A model that can be one of counts."""

    @property
    @abstractmethod
    def count_distribution(self) -> CountDistribution | None:
        """The fitted distribution of each case's count, or None if this model's response has none."""


class HasLags(Model):
    """A model that explains a series by its own past."""

    @property
    @abstractmethod
    def lag_count(self) -> int: ...


def column_parameters(design: Design, columns: Ints) -> tuple[Parameter, ...]:
    """Return a parameter for each of these columns of the design."""
    terms = {column: term.name for term in design.terms for column in term.columns}
    return tuple(Parameter(design.column_names[j], terms.get(j), j) for j in columns.tolist())


def name_in_part(part: str, name: str) -> str:
    """Name a coefficient or a term of one of several linear predictors, as in "zeros ~ age"."""
    return f"{part} ~ {name}"
