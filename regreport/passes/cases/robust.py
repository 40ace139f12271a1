"""The resistant fits of a linear model, and which of them agree."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import NormalLinear
from regreport.passes.cases.outliers import Search, outliers, residual_in_units, search_for_outliers
from regreport.passes.requirements import linear_model, residual_variation
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.stats.resistant.agreement import Agreement, classify_fit
from regreport.stats.resistant.high_breakdown import least_median_of_squares
from regreport.stats.resistant.l1 import least_absolute_deviations
from regreport.stats.resistant.local_fits import TrimmedView, TrimmedViews, median_ball, trimmed_views
from regreport.stats.resistant.m_estimators import huber, mm
from regreport.stats.resistant.problem import ResistantFit
from regreport.stats.threads import map_in_threads


@dataclass(frozen=True)
class EstimatorFit:
    coefficients: dict[str, float]
    residual: Floats  # in the response's units
    stance: Agreement


@dataclass(frozen=True)
class Robust(Record):
    model: NormalLinear
    search: Search
    fits: dict[str, EstimatorFit]  # least squares first, as `ols`
    views: TrimmedViews
    view_distances: Floats  # what the views trim by

    def named(self, *stances: Agreement) -> list[str]:
        return [name for name, fit in self.fits.items() if fit.stance in stances]

    def fitted_in(self, view: TrimmedView) -> Floats:
        return self.model.observed - residual_in_units(self.model, self.search.problem.fit(view.coordinates))

    @property
    def _resistant(self) -> dict[str, EstimatorFit]:
        return {name: fit for name, fit in self.fits.items() if name != "ols"}

    def results(self) -> Results:
        return {
            "robust": {
                name: {"coefficients": {key: {"estimate": value} for key, value in fit.coefficients.items()}}
                for name, fit in self._resistant.items()
            }
        }

    def case_columns(self) -> dict[str, Floats]:
        return {f"residual:{name}": fit.residual for name, fit in self._resistant.items()}


@define_pass("robust", applies=(linear_model, residual_variation))
def robust(study: Study) -> Robust:
    model, record = linear_model(study), study.get(outliers)
    search = (record and record.search) or search_for_outliers(study, model)
    problem, lts = search.problem, search.lts
    view_distances = search.distances.rmvn if search.distances else np.round(problem.leverage, 12)
    views = trimmed_views(problem, view_distances)
    methods: dict[str, Callable[[], ResistantFit]] = {
        "ols": lambda: problem.fit(problem.ols),
        "l1": lambda: least_absolute_deviations(problem),
        "huber": lambda: huber(problem),
        "mm": lambda: mm(problem, lts),
        "lms": lambda: least_median_of_squares(problem, lts),
        "lts": lambda: lts,
        "mba": lambda: median_ball(problem),
        "tvreg": lambda: views.fit,
    }
    fits = dict(zip(methods, map_in_threads(operator.call, methods.values(), problem.n), strict=True))
    estimators = {
        name: EstimatorFit(
            dict(zip(model.names, fit.coefficients.tolist(), strict=True)),
            residual_in_units(model, fit),
            classify_fit(
                name,
                fit.residual,
                search.found,
                near=study.threshold("fits_agree"),
                alpha=study.threshold("fits_differ_alpha"),
                pulled_share=study.threshold("pulled_share"),
                resisted_share=study.threshold("resisted_share"),
            ),
        )
        for name, fit in fits.items()
    }
    return Robust(model, search, estimators, views, view_distances)
