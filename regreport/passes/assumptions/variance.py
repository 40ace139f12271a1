"""Whether the errors have one spread."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.models.protocols import NormalLinear
from regreport.passes.requirements import normal_errors, residual_variation
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.published import as_published
from regreport.stats import variance_tests
from regreport.stats.inference import Test
from regreport.stats.least_squares import least_squares
from regreport.stats.threads import map_in_threads


@dataclass(frozen=True)
class Variance(Record):
    tests: dict[str, Test]
    by_predictor: dict[str, dict[str, Test]]  # by the test's name, then the predictor's
    # The residuals' spread in the upper half of the fitted values, over that in the lower half.
    spread_ratio: float

    def results(self) -> Results:
        tests = {name: as_published(test) for name, test in self.tests.items()}
        for name, each in self.by_predictor.items():
            if name in tests:
                tests[name]["by_predictor"] = each
        return {"tests": tests}

    @property
    def clearest_predictor(self) -> tuple[str, Test] | None:
        """The predictor with the least p in Brown and Forsythe's test, which outliers do not sway."""
        return min(self.by_predictor["brown_forsythe"].items(), key=lambda item: item[1].p, default=None)


@define_pass("variance", applies=(normal_errors, residual_variation))
def variance(study: Study) -> Variance:
    model = normal_errors(study)
    residual, fitted = model.scaled_residual, model.fitted
    variables = model.design.variables
    pairs = map_in_threads(lambda variable: _tests_along(residual, variable), variables.values(), model.n)
    cook_weisberg = {name: pair[0] for name, pair in zip(variables, pairs, strict=True)}
    brown_forsythe = {name: pair[1] for name, pair in zip(variables, pairs, strict=True)}
    basis = _predictor_basis(model)
    overall = {
        "breusch_pagan": variance_tests.breusch_pagan(residual, basis),
        "koenker": variance_tests.koenker(residual, basis),
        "cook_weisberg": variance_tests.cook_weisberg(residual, fitted),
        "brown_forsythe": variance_tests.brown_forsythe(residual, fitted),
    }
    by_predictor = {"cook_weisberg": _defined(cook_weisberg), "brown_forsythe": _defined(brown_forsythe)}
    return Variance(_defined(overall), by_predictor, _spread_ratio(residual, fitted))


def _tests_along(residual: Floats, variable: Variable) -> tuple[Test | None, Test | None]:
    """Return Cook and Weisberg's test, which a factor lacks, and Brown and Forsythe's."""
    values = variable.values
    if variable.kind == "factor":
        return None, variance_tests.brown_forsythe_across(residual, values.astype(np.intp))
    return variance_tests.cook_weisberg(residual, values), variance_tests.brown_forsythe(residual, values)


def _predictor_basis(model: NormalLinear) -> Floats:
    """Return orthonormal, centred columns that span the predictors as they were observed."""
    if not model.is_whitened:
        return model.with_constant.q[:, 1:]
    return least_squares(np.column_stack([np.ones(model.n), model.design.matrix]), model.observed).q[:, 1:]


def _defined(tests: dict[str, Test | None]) -> dict[str, Test]:
    return {name: test for name, test in tests.items() if test}


def _spread_ratio(residual: Floats, fitted: Floats) -> float:
    low = variance_tests.lower_half(fitted)
    if low.all() or not residual[low].any():
        return np.nan
    return float(np.sqrt(np.mean(residual[~low] ** 2) / np.mean(residual[low] ** 2)))
