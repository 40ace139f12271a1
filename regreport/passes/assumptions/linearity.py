"""Whether the mean has the shape that the model gives it."""

from dataclasses import dataclass

import numpy as np

from regreport.models.protocols import NormalLinear
from regreport.passes.requirements import linear_model, residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.inference import Test, added_columns_test
from regreport.stats.linearity import LackOfFit, lack_of_fit, replicate_groups, standardized_powers
from regreport.stats.threads import map_in_threads


@dataclass(frozen=True)
class Linearity(Record):
    reset: Test | None
    lack_of_fit: LackOfFit | None
    curvature: dict[str, Test]  # for adding each numeric predictor's square, the clearest first

    def results(self) -> Results:
        tests = {"reset": self.reset, "lack_of_fit": self.lack_of_fit}
        return {"tests": {name: test for name, test in tests.items() if test}}


def _applies(study: Study) -> None:
    if not isinstance(study.model, NormalLinear):
        raise Skip("own_check")


@define_pass("linearity", applies=(_applies, residual_variation))
def linearity(study: Study) -> Linearity:
    model = linear_model(study)
    fit, variables = model.least_squares, model.design.variables

    def test_square(name: str) -> Test | None:
        return added_columns_test(fit, model.whiten(standardized_powers(variables[name].values, 2)))

    numeric = [name for name, variable in variables.items() if variable.kind == "numeric"]
    tests = zip(numeric, map_in_threads(test_square, numeric, model.n), strict=True)
    curvature = {name: test for name, test in tests if test}
    replicates = None
    if model.serial is None:
        groups = replicate_groups([variable.values for variable in variables.values()], model.n)
        replicates = lack_of_fit(fit, groups, model.whiten(np.ones(model.n)))
    return Linearity(
        reset=added_columns_test(fit, model.whiten(standardized_powers(model.fitted, 3))),
        lack_of_fit=replicates,
        curvature=dict(sorted(curvature.items(), key=lambda item: -item[1].statistic)),
    )
