"""The model beside its rivals, on the cases that all of them fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.models.protocols import HasInfluence, Model
from regreport.models.registry import fit_model
from regreport.passes.building.rivals import OWN, Units, check_rivals, common_cases, rivals_of
from regreport.passes.requirements import convergence
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import published


@published("rmse", "mae", "bias", "loo_rmse")
@dataclass(frozen=True)
class Errors:
    rmse: float
    mae: float
    bias: float  # the mean of observed minus fitted
    loo_rmse: float  # each case predicted, to first order, from the others


@dataclass(frozen=True)
class Contender:
    fitted: Floats
    residual: Floats
    errors: Errors
    is_fixed: bool  # given in the spec, not fitted here
    is_undone: bool  # turned back from another scale


@dataclass(frozen=True)
class Comparison(Record):
    cases: Ints  # the common ones, as positions in the model's design
    column: str  # whose units these are
    observed: Floats
    contenders: dict[str, Contender]  # the model first
    correlations: dict[str, dict[str, float]]
    unfitted: tuple[str, ...]  # rivals that did not converge
    # The best other contender's mean squared error above the best one's, in standard errors of that gap.
    lead: float

    @property
    def ranking(self) -> list[str]:
        return _ranking(self.contenders)

    def results(self) -> Results:
        return {
            "comparison": {
                "n": len(self.cases),
                "units": self.column,
                "correlations": self.correlations,
                "errors": {name: each.errors for name, each in self.contenders.items()},
                "not_converged": self.unfitted,
            }
        }


@define_pass("comparison", check=check_rivals)
def comparison(study: Study) -> Comparison:
    if not study.spec.compare:
        raise Skip("not_asked")
    if study.model.outcomes:
        raise Skip("no_single_mean")
    convergence(study)
    rivals, units, spec = rivals_of(study), Units.of(study.design), study.spec
    common = common_cases(study, rivals)
    observed, *own = _in_units(study.model, units, common)
    values, undone, unfitted = {OWN: own}, {OWN: study.design.response.name != units.column}, []
    for name, rival in rivals.items():
        if not isinstance(rival, tuple):
            values[name] = [rival[pd.Index(study.dataset.labels).get_indexer(common)]] * 2
        elif (model := fit_model(*rival, spec.alpha, spec.seed)).converged:
            values[name] = list(_in_units(model, units, common)[1:])
            undone[name] = model.design.response.name != units.column
        else:
            unfitted.append(name)
    # Beyond the range of a power, or at a leverage of 1, a value is undefined and so are its errors.
    with np.errstate(all="ignore"):
        contenders = {
            name: Contender(
                fitted,
                observed - fitted,
                _errors(observed, fitted, loo_prediction),
                name not in undone,
                undone.get(name, False),
            )
            for name, (fitted, loo_prediction) in values.items()
        }
        table = np.atleast_2d(np.corrcoef([each.fitted for each in contenders.values()]))
        squares = [(observed - values[name][1]) ** 2 for name in _ranking(contenders)[:2]]
        gaps = squares[-1] - squares[0]
        lead = float(gaps.mean() / gaps.std(ddof=1) * np.sqrt(len(gaps)))
    correlations = {
        name: dict(zip(values, row, strict=True)) for name, row in zip(values, table.tolist(), strict=True)
    }
    cases = pd.Index(study.design.labels).get_indexer(common)
    return Comparison(cases, units.column, observed, contenders, correlations, tuple(unfitted), lead)


def _in_units(model: Model, units: Units, common: pd.Index) -> tuple[Floats, Floats, Floats]:
    """Return the common cases' observed values, fitted values and leave-one-out predictions."""
    cases = pd.Index(model.design.labels).get_indexer(common)
    observed, fitted = model.observed[cases], model.fitted[cases]
    leverage = (model.leverage if isinstance(model, HasInfluence) else model.columns.leverage)[cases]
    # A case that alone sets a coefficient cannot be predicted from the others, and keeps its fitted value.
    loo_prediction = observed - (observed - fitted) / np.where(leverage < 1, 1 - leverage, 1)
    steps = units.steps_from(model.design)
    assert steps is not None
    observed, fitted, loo_prediction = (
        steps[1].apply(steps[0].undo(each)) for each in (observed, fitted, loo_prediction)
    )
    return observed, fitted, loo_prediction


def _errors(observed: Floats, fitted: Floats, loo_prediction: Floats) -> Errors:
    error = observed - fitted
    sizes = (
        np.sqrt(np.mean(error**2)),
        np.abs(error).mean(),
        error.mean(),
        np.sqrt(np.mean((observed - loo_prediction) ** 2)),
    )
    return Errors(*map(float, sizes))


def _ranking(contenders: dict[str, Contender]) -> list[str]:
    return sorted(contenders, key=lambda name: np.nan_to_num(contenders[name].errors.loo_rmse, nan=np.inf))
