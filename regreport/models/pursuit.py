"""Projection pursuit regression."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.errors import DataError
from regreport.models.linear import LinearModel
from regreport.models.mean import MeanModel
from regreport.models.protocols import HasWorkingFit
from regreport.spec.keys import ModelOptions
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import MeanFit
from regreport.stats.least_squares import least_squares
from regreport.stats.projection_pursuit import fit_projection_pursuit

# For each ridge term, beyond one for each column of its direction.
_CASES_A_CURVE = 10
# Outliers bend a fitted curve, and a check without them must be able to bend it back.
_FREE_SHAPES = 7


@dataclass(frozen=True)
class RidgeTerm:
    direction: dict[str, float]  # of unit length, on the columns in standard deviations
    spread: float  # the standard deviation of the term's values
    projection: Floats
    values: Floats


class PursuitModel(MeanModel):
    kind = "ppr"

    @classmethod
    def check(cls, design: Design, options: ModelOptions) -> None:
        columns = len(_varying_columns(design))
        if not columns:
            raise DataError("No predictor varies, so there is no direction to seek.", "Check the data.")
        if design.n < (needed := (options.ridge_terms or 1) * (columns + _CASES_A_CURVE)):
            cause = f"This projection pursuit needs at least {needed:,} cases, and there are {design.n:,}."
            raise DataError(cause, "Lower 'ridge_terms', or fit a linear model.")

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        self.least_squares = self.columns
        self._used = _varying_columns(design)
        x, count = design.matrix[:, self._used], options.ridge_terms or 1
        self.pursuit = found = fit_projection_pursuit(
            x, design.y, count, self.rng("projection pursuit"), design.weights
        )
        observations, df = Observations.of(design.y, weights=design.weights), float(found.leverage.sum())
        self.fit = MeanFit(
            Family.of("gaussian"),
            observations,
            found.converged,
            found.fitted,
            found.fitted,
            found.leverage,
            df,
        )

    @cached_property
    def ridges(self) -> list[RidgeTerm]:
        x, terms = self.design.matrix[:, self._used], []
        names = [self.design.column_names[column] for column in self._used]
        for ridge, projection in zip(self.pursuit.ridges, self.pursuit.projections(x), strict=True):
            weights, values = ridge.direction * x.std(axis=0), ridge.curve(projection)
            # A direction and its opposite are the same term.
            size = np.linalg.norm(weights) * np.sign(weights[np.argmax(np.abs(weights))])
            direction = dict(zip(names, (weights / size).tolist(), strict=True))
            terms.append(RidgeTerm(direction, float(values.std()), projection / size, values - values.mean()))
        return terms

    def _statistics(self) -> dict[str, object]:
        ridges = [{"direction": each.direction, "spread": each.spread} for each in self.ridges]
        root = np.sqrt(self.fit.observations.weights)
        straight = least_squares(
            np.column_stack([root, self.design.matrix * root[:, None]]), self.observed * root
        )
        return super()._statistics() | {"ridge_terms": ridges, "linear_sigma": np.sqrt(straight.mse)}

    def _linear_predictor_at(self, matrix: Floats) -> tuple[Floats, Floats]:
        return self.pursuit.predict(matrix[:, self._used]), np.full(len(matrix), np.nan)

    @cached_property
    def linearized(self) -> HasWorkingFit:
        """Its columns let each curve change its shape, and let each direction turn."""
        x, blocks = self.design.matrix[:, self._used], [self.design.matrix]
        for ridge, at in zip(self.pursuit.ridges, self.pursuit.projections(x), strict=True):
            blocks.append((x - self.pursuit.centre) * ridge.slope(at)[:, None])
            if ridge.spline:
                blocks.append(ridge.spline.free_columns(at, ridge.coefficients[1:], _FREE_SHAPES))
        return LinearModel(self.design.with_matrix(np.hstack(blocks)), self.options, self.alpha)


def _varying_columns(design: Design) -> Ints:
    """Return the columns that neither a constant nor the earlier columns explain."""
    return least_squares(np.column_stack([np.ones(design.n), design.matrix]), design.y).kept[1:] - 1
