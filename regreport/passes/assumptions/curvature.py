"""Whether the mean of a model beyond least squares has the shape that it is given."""

from dataclasses import dataclass

from regreport.arrays import Floats
from regreport.models.protocols import HasGlm, HasTails, HasWorkingFit, NormalLinear
from regreport.passes.requirements import residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.inference import Test, added_columns_test
from regreport.stats.linearity import standardized_powers


@dataclass(frozen=True)
class Curvature(Record):
    link: Test | None  # for adding the square of the linear predictor
    curvature: dict[str, Test]  # for adding each numeric predictor's square, the clearest first

    def results(self) -> Results:
        return {"tests": {"link": self.link} if self.link else {}}


def _working_fit(study: Study) -> HasWorkingFit:
    if not isinstance(study.model, HasWorkingFit) or isinstance(study.model, NormalLinear):
        raise Skip("own_check")
    if not study.design.terms:
        raise Skip("no_predictors")
    return study.model


@define_pass("curvature", applies=(_working_fit, residual_variation))
def curvature(study: Study) -> Curvature:
    model = _working_fit(study).linearized
    if (model.unbounded and not isinstance(model, HasTails)) or (
        isinstance(model, HasGlm) and not model.is_regular
    ):
        return Curvature(None, {})
    squared = {name: each.values for name, each in model.design.variables.items() if each.kind == "numeric"}
    if len(model.parts) == 1 and model.design.strata is None and not model.unbounded:
        squared[""] = model.linear_predictor - model.design.offset_or_zero
    tests = {name: test for name, values in squared.items() if (test := _test_of_square(model, values))}
    link = tests.pop("", None)
    return Curvature(link, dict(sorted(tests.items(), key=lambda item: -item[1].statistic)))


def _test_of_square(model: HasWorkingFit, values: Floats) -> Test | None:
    square = standardized_powers(values, 2)
    if isinstance(model, HasTails):
        return model.added_columns_test(square)
    return added_columns_test(model.least_squares, model.whiten(square))
