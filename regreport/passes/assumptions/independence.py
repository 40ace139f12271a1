"""Whether neighbouring errors are related."""

from dataclasses import dataclass

from regreport.models.protocols import HasLags
from regreport.passes.requirements import normal_errors, residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.independence import breusch_godfrey, durbin_watson, lag_correlation, runs
from regreport.stats.inference import Test


@dataclass(frozen=True)
class Independence(Record):
    tests: dict[str, Test]
    lag_correlation: float

    def results(self) -> Results:
        return {"tests": self.tests}


@define_pass("independence", applies=(normal_errors, residual_variation))
def independence(study: Study) -> Independence:
    if isinstance(study.model, HasLags):
        raise Skip("own_check")
    fit = normal_errors(study).least_squares
    tests = {"durbin_watson": durbin_watson(fit), "breusch_godfrey": breusch_godfrey(fit)}
    if signs := runs(fit.residual):
        tests["runs"] = signs
    return Independence(tests, lag_correlation(fit.residual))
