"""The cases off the fit to the bulk of the data, beside those that Cook's distance flags."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.design import Design
from regreport.models.protocols import HasFamily, HasTails, NormalLinear
from regreport.passes.cases.distances import distances, numeric_predictors
from regreport.passes.cases.influence import influence
from regreport.passes.requirements import model_with_influence, normal_errors, residual_variation
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.stats.distributions import t_limit
from regreport.stats.glm.residuals import outlying
from regreport.stats.resistant.distances import Distances, robust_distances
from regreport.stats.resistant.high_breakdown import least_trimmed_squares
from regreport.stats.resistant.outliers import Outliers, find_outliers
from regreport.stats.resistant.problem import ResistantFit, ResistantProblem, prepare


@dataclass(frozen=True)
class Search:
    """A linear model's search for outliers, on its whitened problem."""

    problem: ResistantProblem
    lts: ResistantFit
    distances: Distances | None  # in the numeric predictors
    found: Outliers
    fitted: Floats  # by the bulk, for every case, in the response's units


@dataclass(frozen=True)
class OutlyingCases(Record):
    design: Design
    cases: Mask
    good_leverage: Mask  # far in the predictors, yet on the fit
    masked: Mask  # outliers that Cook's distance does not flag
    swamped: Mask  # cases that it flags which are not outliers
    search: Search | None  # only a linear model has one

    def results(self) -> Results:
        kinds = ("cases", "good_leverage", "masked", "swamped")
        return {"outliers": {kind: self.design.case_labels(getattr(self, kind)) for kind in kinds}}


def residual_in_units(model: NormalLinear, fit: ResistantFit) -> Floats:
    """Return the residuals of a fit to the whitened problem, in the response's own units."""
    if not model.is_whitened:
        return fit.residual
    change = np.zeros(model.design.matrix.shape[1])
    change[model.least_squares.kept] = fit.coefficients - model.least_squares.coefficients
    return model.residual - model.design.matrix @ change


def _predictor_distances(study: Study) -> Distances | None:
    if not study.spec.multivariate and (record := study.get(distances)):
        return record.squared
    return robust_distances(numeric_predictors(study.design)[1], study.spec.seed)


def search_for_outliers(study: Study, model: NormalLinear) -> Search:
    ols = model.least_squares
    problem = prepare(model.whiten(model.design.matrix), ols.y, study.spec.seed, ols)
    lts, squared = least_trimmed_squares(problem), _predictor_distances(study)
    found = find_outliers(
        problem,
        lts,
        squared,
        alpha=study.threshold("outlier_alpha"),
        distance_level=study.threshold("distance_level"),
        gap=study.threshold("distance_gap"),
    )
    return Search(problem, lts, squared, found, model.observed - residual_in_units(model, found.bulk))


def _outlying_in_other_models(study: Study) -> Mask:
    model, alpha = study.model, study.threshold("outlier_alpha")
    if isinstance(model, HasTails):
        return np.asarray(np.minimum(*model.tails) < alpha / (2 * max(model.n, model.effective_n)))
    if isinstance(model, HasFamily) and model.family.is_quasi:
        return np.asarray(
            np.abs(model.case_statistics().studentized) > t_limit(alpha / model.n, model.df_residual - 1)
        )
    if isinstance(model, HasFamily) and model.options.is_generalized:
        return outlying(model.fit, alpha)
    return search_for_outliers(study, normal_errors(study)).found.cases


@define_pass("outliers", applies=(model_with_influence, residual_variation))
def outliers(study: Study) -> OutlyingCases:
    model, nowhere = study.model, np.zeros(study.model.n, dtype=bool)
    if isinstance(model, NormalLinear):
        search = search_for_outliers(study, model)
        cases, far = search.found.cases, search.found.far
    else:
        search, squared = None, _predictor_distances(study)
        cases = _outlying_in_other_models(study)
        far = squared.far(study.threshold("outlier_alpha")) if squared else nowhere
    delete_one = study.get(influence)
    by_cook = delete_one.flags["cooks_d"] if delete_one else cases
    return OutlyingCases(model.design, cases, far & ~cases, cases & ~by_cook, by_cook & ~cases, search)
