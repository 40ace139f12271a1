"""Selection by Cp, for the linear model. Any weights and serial correlation stay the full model's."""

from functools import cached_property
from typing import Any

import numpy as np

from regreport.arrays import Ints
from regreport.models.protocols import NormalLinear
from regreport.models.selection import SelectionPaths, Selector, SubmodelFit
from regreport.published import as_published
from regreport.stats.inference import estimate
from regreport.stats.least_squares import LeastSquares
from regreport.stats.selection.bootstrap import Stability, bootstrap
from regreport.stats.selection.hierarchy import Subset
from regreport.stats.selection.problem import CpProblem
from regreport.stats.selection.search import CpSearch, search
from regreport.stats.selection.submodel import criteria, press, reduced_fit, submodel_residual


class CpSelector(Selector):
    criterion = "cp"
    model: NormalLinear

    @cached_property
    def _problem(self) -> CpProblem:
        return CpProblem.of(self.model.least_squares, self.term_columns)

    @cached_property
    def _full(self) -> dict[str, Any]:
        return self.model.summary()

    def _search(self, problem: CpProblem) -> CpSearch:
        rules = self.rules
        return search(
            problem,
            self.hierarchy,
            exact_terms=rules.exact_terms,
            cp_margin=rules.margin,
            max_terms=rules.max_terms,
        )

    def _reduced(self, subset: Subset) -> LeastSquares:
        return reduced_fit(self.model.least_squares, self.columns_of(subset))

    def search(self) -> SelectionPaths:
        found = self._search(self._problem)
        picks = {"recommended": found.recommended, "min_cp": found.min_cp, "smallest_2k": found.smallest_2k}
        made = {name: subset for name, subset in picks.items() if subset is not None}
        return SelectionPaths(found.forward, found.backward, found.best, found.is_exact, made)

    def statistics(self, subset: Subset) -> dict[str, float]:
        fit, has_constant = self.model.least_squares, self.model.design.has_intercept
        reduced = self._reduced(subset)
        excess = reduced.sse if reduced.p < fit.p else 0.0
        row = as_published(criteria(fit, reduced.p, excess, has_constant, self._full["aic"]))
        # The full model's BIC also counts the parameters of its errors.
        row["bic"] += self._full["bic"] - criteria(fit, fit.p, 0, has_constant, self._full["aic"]).bic
        return row

    def agreement(self, subset: Subset) -> dict[str, float]:
        fit, reduced = self.model.least_squares, self._reduced(subset)
        return {"press": press(fit, reduced) if reduced.p < fit.p else self._full["press"]}

    def fit(self, subset: Subset) -> SubmodelFit:
        model, design, reduced = self.model, self.model.design, self._reduced(subset)
        columns = np.array(self.columns_of(subset))[reduced.kept]
        residual = submodel_residual(model.least_squares, reduced)
        spread_out = np.zeros(len(design.column_names))
        spread_out[columns] = reduced.coefficients
        fitted = design.matrix @ spread_out + design.offset_or_zero

        # A sandwich estimate stays the full model's, whose residuals hold none of the terms left out.
        covariance, df = model.estimates.covariance, model.df_inference
        if model.options.se == "classical":
            df = model.n - reduced.p
            covariance = np.eye(model.p) * (residual @ residual / df)
        on_effects = reduced.r_inverse @ reduced.q.T
        errors = np.sqrt(np.maximum(np.sum(on_effects @ covariance * on_effects, axis=1), 0))
        coefficients = {
            design.column_names[column]: estimate(value, se, df, model.alpha)
            for column, value, se in zip(columns, reduced.coefficients, errors, strict=True)
        }
        return SubmodelFit(fitted, residual, coefficients)

    def stability(self, rng: np.random.Generator, samples: int) -> Stability | None:
        return bootstrap(
            self.model.least_squares,
            self._problem,
            self.hierarchy,
            rng,
            samples=samples,
            cp_margin=self.rules.margin,
            max_terms=self.rules.max_terms,
            clusters=self.model.design.clusters,
        )

    def recommended_without(self, cases: Ints) -> Subset | None:
        others = self._problem.without(self.model.least_squares, cases)
        return None if others is None else self._search(others).recommended
