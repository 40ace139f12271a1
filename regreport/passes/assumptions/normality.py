"""Whether the errors are normal."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.passes.requirements import normal_errors, residual_variation
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.stats import normality as shape
from regreport.stats.inference import Test


@dataclass(frozen=True)
class Normality(Record):
    shapiro_wilk: Test | None
    normal_correlation: shape.NormalCorrelation
    skewness: float
    kurtosis: float
    # The shares of residuals within 1 and 1.645 √MSE. For normal errors they are 68% and 90%.
    within_one: float
    within_ninety: float
    standardized: Floats
    envelope: shape.Envelope

    def results(self) -> Results:
        tests = {"shapiro_wilk": self.shapiro_wilk, "normal_correlation": self.normal_correlation}
        return {"tests": {name: test for name, test in tests.items() if test}}


@define_pass("normality", applies=(normal_errors, residual_variation))
def normality(study: Study) -> Normality:
    fit = normal_errors(study).least_squares
    scaled = fit.residual / np.sqrt(fit.mse)
    skewness, kurtosis = shape.skewness_and_kurtosis(scaled)
    return Normality(
        shapiro_wilk=shape.shapiro_wilk(scaled) if fit.n <= shape.SHAPIRO_WILK_UP_TO else None,
        normal_correlation=shape.normal_correlation(scaled, study.spec.alpha),
        skewness=skewness,
        kurtosis=kurtosis,
        within_one=float(np.mean(np.abs(scaled) <= 1)),
        within_ninety=float(np.mean(np.abs(scaled) <= 1.645)),
        standardized=scaled / np.sqrt(np.where(fit.leverage < 1, 1 - fit.leverage, np.nan)),
        envelope=shape.residual_envelope(fit, study.model.rng("envelope")),
    )
