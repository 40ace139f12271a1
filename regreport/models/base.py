"""What every kind of fitted model offers to the passes, the plots and the templates."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.published import published
from regreport.spec.keys import ModelOptions
from regreport.stats import sandwich
from regreport.stats.cases import CaseStatistics
from regreport.stats.inference import Estimate, TermTest, Test, estimate
from regreport.stats.least_squares import LeastSquares, least_squares


@published(
    "fit",
    "mean_lower",
    "mean_upper",
    "lower",
    "upper",
    "window_lower",
    "window_upper",
    "leverage",
    "extrapolation",
)
@dataclass(frozen=True)
class Prediction:
    """For one new row. A limit that the model cannot give is NaN."""

    fit: float
    mean_lower: float
    mean_upper: float
    lower: float  # for a new case
    upper: float
    window_lower: float  # the same, assuming no shape for the errors
    window_upper: float
    leverage: float
    extrapolation: bool


@dataclass(frozen=True)
class Change:
    """A change in the response with its interval, in the model's `effect_unit`."""

    estimate: float
    lower: float
    upper: float


class FittedModel(ABC):
    """The defaults here are those of a linear model."""

    kind: str
    # The least-squares problem that the fit solves (for an iterated fit, the last one). A model that is not
    # linear in its columns has that of the straight model, which still tells which columns are aliased.
    least_squares: LeastSquares

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        self.design = design
        self.options = options
        self.alpha = alpha
        self.seed = seed

    @classmethod
    def check(cls, design: Design, options: ModelOptions) -> None:
        """Raises a `DataError` where the design is too small for this kind of model."""
        return

    def refit(self, design: Design) -> Self:
        """The same kind of model, with the same options, on other cases or terms."""
        return type(self)(design, self.options, self.alpha, self.seed)

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that no result depends on what ran before it."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    @property
    def templates(self) -> tuple[str, ...]:
        """The files of templates/models/ that word it. Later ones replace the macros of earlier ones."""
        return (self.kind,)

    @property
    def converged(self) -> bool:
        """If not, every estimate and fitted value is NaN."""
        return True

    @property
    def has_known_variance(self) -> bool:
        """Whether the mean fixes the variance, as it does for a count."""
        return False

    @property
    def linearized(self) -> "FittedModel":
        """A model linear in its columns that fits much as this one does, for the checks that need one."""
        return self

    @property
    def n(self) -> int:
        return self.design.n

    @property
    def p(self) -> int:
        return self.least_squares.p

    @property
    def df_residual(self) -> float:
        return self.n - self.p

    @property
    def df_model(self) -> float:
        """The effective number of coefficients."""
        return self.n - self.df_residual

    @property
    def effective_n(self) -> int:
        """The cases that limit how many coefficients can be estimated."""
        return self.n

    @property
    def observed(self) -> Floats:
        return self.design.y

    @property
    @abstractmethod
    def fitted(self) -> Floats:
        """In the response's units."""

    @property
    def linear_predictor(self) -> Floats:
        """The estimated sufficient predictor: what the response and residual plots have across."""
        return self.fitted

    @property
    def leverage(self) -> Floats:
        return self.least_squares.leverage

    @property
    def largest_leverage(self) -> float:
        """Of the cases, measured as a new row's is."""
        return float(self.leverage.max())

    def case_columns(self) -> dict[str, Floats]:
        return {"fitted": self.fitted, "residual": self.residual}

    @property
    def residual(self) -> Floats:
        """As cases.csv has it."""
        return self.observed - self.fitted

    @property
    def scaled_residual(self) -> Floats:
        """What the residual plots show: it has one spread if the model is right."""
        return self.least_squares.residual

    @property
    def is_exact(self) -> bool:
        """Whether no residual variation is left to diagnose."""
        return self.least_squares.is_exact

    @abstractmethod
    def summary(self) -> dict[str, object]:
        """The statistics of the whole fit, under their names in results.json."""

    @abstractmethod
    def case_statistics(self) -> CaseStatistics: ...

    def chances_beyond(self, sizes: Floats) -> Floats:
        """For each case, the model's chance of a standardized residual beyond its own one of these sizes."""
        return np.asarray(2 * ndtr(-sizes))

    @abstractmethod
    def predict(self, rows: Encoded) -> list[Prediction]: ...

    def predict_rows(self, rows: pd.DataFrame) -> list[Prediction]:
        """For new rows of the data's columns."""
        return self.predict(self.design.encode(rows))

    def robust_covariance(self, fit: LeastSquares, leverage: Floats | None = None) -> Floats | None:
        """Of the effects of `fit`, if the spec asks for other than classical standard errors."""
        if self.options.se == "hc3":
            return sandwich.hc3(fit, leverage)
        if self.options.se == "hac":
            return sandwich.newey_west(fit)
        return None if self.design.clusters is None else sandwich.clustered(fit, self.design.clusters)

    @cached_property
    def cluster_df(self) -> int | None:
        return None if self.design.clusters is None else len(np.unique(self.design.clusters)) - 1

    @property
    def df_inference(self) -> float:
        """Of the t tests and intervals; infinite for normal ones."""
        return self.df_residual if self.cluster_df is None else self.cluster_df

    @property
    @abstractmethod
    def terms(self) -> Mapping[str, TermTest | Test]: ...

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the coefficients that are estimated."""
        return tuple(self.design.column_names[column] for column in self.least_squares.kept)

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        return dict(zip(self.names, self.combinations(np.eye(self.p)), strict=True))

    def expand(self, matrix: Floats) -> Floats:
        """Rows of the design matrix, as the weights of the parameters in the linear predictor."""
        return matrix[:, self.least_squares.kept]

    @abstractmethod
    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """The values of these weighted sums of the parameters, and their standard errors."""

    def combinations(self, rows: Floats) -> list[Estimate]:
        pairs = zip(*self.linear_combination(rows), strict=True)
        return [estimate(value, se, self.df_inference, self.alpha) for value, se in pairs]

    def coefficient_extras(self) -> dict[str, Floats]:
        """Further columns of the table of coefficients."""
        return {}

    @cached_property
    def aliased(self) -> dict[str, dict[str, float]]:
        """Each column that was left out, as a combination of the others."""
        return {
            self.design.column_names[column]: {
                name: float(weight) for name, weight in zip(self.names, weights, strict=True) if weight
            }
            for column, weights in self.least_squares.dependences.items()
        }

    @cached_property
    def term_positions(self) -> dict[str, list[int]]:
        """Where each term's estimated coefficients stand among `names`."""
        position = {int(column): i for i, column in enumerate(self.least_squares.kept)}
        return {
            term.name: [position[column] for column in term.columns if column in position]
            for term in self.design.terms
        }

    def containing_positions(self, name: str) -> list[int]:
        """The same for the terms that contain this one, which its type II test ignores."""
        own = set(self.design.term(name).variables)
        containing = (other for other in self.design.terms if own < set(other.variables))
        return [position for other in containing for position in self.term_positions[other.name]]

    def whiten(self, values: Floats) -> Floats:
        """A column or a matrix, as it would enter `least_squares`."""
        return values

    @cached_property
    def with_constant(self) -> LeastSquares:
        """The same problem with a constant first, which distances and VIFs need."""
        fit = self.least_squares
        if self.design.has_intercept:
            return fit
        return least_squares(np.column_stack([self.whiten(np.ones(self.n)), fit.q @ fit.r]), fit.y)

    @property
    def effect_unit(self) -> str:
        """How the templates word a `Change`."""
        scale = self.design.response.scale
        return "percent" if scale and scale.kind == "log" and not scale.shift else "difference"

    def express(self, change: Estimate) -> Change:
        """A change in the linear predictor, as a change in the response."""
        values = np.array([change.estimate, change.lower, change.upper])
        if self.effect_unit == "percent" and (scale := self.design.response.scale):
            values = 100 * (scale.undo(values) - 1)
        return Change(*values.tolist())
