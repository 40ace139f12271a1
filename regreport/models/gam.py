"""The generalized additive model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.design import Design, Variable
from regreport.inference.covariance import covariance_of_effects
from regreport.inference.estimates import JointEstimate
from regreport.models.glm import FamilyModel, GlmModel
from regreport.models.linear import LinearModel
from regreport.models.protocols import HasWorkingFit
from regreport.spec.keys import ModelOptions
from regreport.stats.distributions import t_limit
from regreport.stats.gam.fit import Gam, Smooth, fit_gam
from regreport.stats.inference import Estimate, TermTest, Test
from regreport.stats.least_squares import least_squares

_CURVE_POINTS = 100


@dataclass(frozen=True)
class SmoothCurve:
    variable: Variable
    edf: float
    at: Floats
    values: Floats
    lower: Floats
    upper: Floats
    partial_residual: Floats  # the curve at each case, plus that case's residual on the link's scale


class GamModel(FamilyModel):
    kind = "gam"
    fit: Gam

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        smooth = [term for term in design.terms if design.variables[term.variables[0]].kind == "smooth"]
        self.fit = fit_gam(self.glm, design.matrix, [term.columns[0] for term in smooth])
        names = {term.columns[0]: term.name for term in smooth}
        self.smooths: dict[str, Smooth] = {names[each.column]: each for each in self.fit.smooths}
        if self.converged and options.se != "classical":
            self.fit = self._with_robust_covariance()

    def _with_robust_covariance(self) -> Gam:
        """The sandwich takes the place of the information; what the penalty adds for bias stays."""
        fit = self.fit
        root, residual = fit.working_values()
        weighted = least_squares(fit.expand(self.design.matrix) * root[:, None], residual)
        meat = covariance_of_effects(
            replace(weighted, residual=residual),
            fit.scale,
            self.options.se,
            self.design.clusters,
            fit.leverage,
        )
        bread = fit.unscaled_covariance[:, weighted.kept] @ weighted.r.T
        change = bread @ (meat / fit.scale - np.eye(weighted.p)) @ bread.T
        return replace(fit, unscaled_covariance=fit.unscaled_covariance + change)

    @property
    def templates(self) -> tuple[str, ...]:
        return (*(self.family_templates if self.options.is_generalized else ["flexible"]), "gam")

    @cached_property
    def estimates(self) -> JointEstimate:
        """The coefficients of the design's columns come first, and then those of each smooth's curvature."""
        coordinates = self._if_converged(self.fit.basis_coefficients)
        basis = np.eye(len(coordinates))
        basis[: self.p, : self.p] = self.columns.r_inverse
        covariance = self._if_converged(self.fit.unscaled_covariance * self.fit.scale)
        return JointEstimate(basis @ coordinates, basis, coordinates, covariance)

    def expand(self, matrix: Floats, part: str = "mean") -> Floats:
        curved = (each.spline.columns(matrix[:, each.column]) for each in self.fit.smooths)
        return np.column_stack([matrix[:, self.columns.kept], *curved])

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        """The coefficients of the terms that are not smooth. Each smooth averages zero, as in mgcv."""
        centres = {each.column: each.centre for each in self.fit.smooths}
        columns, rows = self.columns.kept.tolist(), np.eye(self.p, len(self.estimates.values))
        if self.design.has_intercept:
            rows[0, 1 : self.p] = [centres.get(column, 0) for column in columns[1:]]
        every = zip(self.names, columns, self.combinations(rows), strict=True)
        return {name: each for name, column, each in every if column not in centres}

    @cached_property
    def terms(self) -> dict[str, TermTest | Test]:
        return {term.name: self._term_test(term.name) for term in self.design.terms}

    def _term_test(self, name: str) -> Test:
        columns = self.columns.kept[self.term_positions[name]].tolist()
        if not (self.converged and columns):
            return Test(np.nan, np.nan, len(columns))
        if name in self.smooths:
            return self.fit.smooth_test(self.smooths[name], self.design.matrix[:, columns[0]])
        rows = self.fit.column_rows(columns)
        if containing := self.columns.kept[self.containing_positions(name)].tolist():
            # Type II: the part of the term that is uncorrelated with the terms that contain it.
            others, covariance = self.fit.column_rows(containing), self.fit.unscaled_covariance
            rows = rows - rows @ covariance @ others.T @ np.linalg.solve(
                others @ covariance @ others.T, others
            )
        return self.fit.wald_test(rows, len(columns))

    def _statistics(self) -> dict[str, object]:
        smooths = {name: {"edf": self.fit.edf(each)} for name, each in self.smooths.items()}
        return super()._statistics() | {
            "edf": self.fit.df_model,
            "smooths": smooths,
            "linear_aic": self.glm.aic,
        }

    def curve(self, name: str) -> SmoothCurve:
        fit, smooth = self.fit, self.smooths[name]
        variable = self.design.variables[self.design.term(name).variables[0]]
        at = np.linspace(variable.values.min(), variable.values.max(), _CURVE_POINTS)
        values, errors = fit.linear_combination(fit.curve_rows(smooth, at))
        margin = t_limit(self.alpha, self.df_inference) * errors
        own = fit.curve_rows(smooth, variable.values) @ fit.basis_coefficients
        partial = own + (self.observed - fit.mean) / self.family.mean_derivative(fit.linear_predictor)
        return SmoothCurve(variable, fit.edf(smooth), at, values, values - margin, values + margin, partial)

    def distance_from_data(self, matrix: Floats) -> tuple[Floats, Mask]:
        """A row past a spline's last knot is outside the data, whatever its leverage."""
        columns = [each.column for each in self.smooths.values()]
        known, new = self.design.matrix[:, columns], matrix[:, columns]
        past: Mask = np.any((new < known.min(axis=0)) | (new > known.max(axis=0)), axis=1)
        leverage, is_outside = super().distance_from_data(matrix)
        return leverage, is_outside | past

    @cached_property
    def linearized(self) -> HasWorkingFit:
        """Each smooth keeps its fitted shape, and its smoothest few wiggles, free of penalty."""
        design, blocks = self.design, [self.design.matrix]
        owned = {term.name: term.columns for term in design.terms}
        for name, smooth in self.smooths.items():
            basis_coefficients = self.fit.basis_coefficients[smooth.block]
            if count := min(int(np.ceil(self.fit.edf(smooth) - 1.05)), len(basis_coefficients)):
                start = sum(block.shape[1] for block in blocks)
                blocks.append(
                    smooth.spline.free_columns(design.matrix[:, smooth.column], basis_coefficients, count)
                )
                owned[name] += tuple(range(start, start + count))
        terms = tuple(replace(term, columns=owned[term.name]) for term in design.terms)
        kind = GlmModel if self.options.is_generalized else LinearModel
        return kind(replace(design.with_matrix(np.hstack(blocks)), terms=terms), self.options, self.alpha)
