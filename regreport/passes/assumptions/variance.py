"""Whether the errors have one spread."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import NormalLinear
from regreport.passes.requirements import normal_errors, residual_variation
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.published import as_published
from regreport.stats import variance_tests
from regreport.stats.inference import Test
from regreport.stats.least_squares import least_squares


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
    cook_weisberg, brown_forsythe = {}, {}
    for name, variable in model.design.variables.items():
        if variable.kind == "factor":
            brown_forsythe[name] = variance_tests.brown_forsythe_across(
                residual, variable.values.astype(np.intp)
            )
        else:
            cook_weisberg[name] = variance_tests.cook_weisberg(residual, variable.values)
            brown_forsythe[name] = variance_tests.brown_forsythe(residual, variable.values)
    basis = _predictor_basis(model)
    overall = {
        "breusch_pagan": variance_tests.breusch_pagan(residual, basis),
        "koenker": variance_tests.koenker(residual, basis),
        "cook_weisberg": variance_tests.cook_weisberg(residual, fitted),
        "brown_forsythe": variance_tests.brown_forsythe(residual, fitted),
    }
    by_predictor = {"cook_weisberg": _defined(cook_weisberg), "brown_forsythe": _defined(brown_forsythe)}
    return Variance(_defined(overall), by_predictor, _spread_ratio(residual, fitted))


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
