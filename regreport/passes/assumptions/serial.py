"""Whether an autoregression has left any dependence in its errors."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import HasLags
from regreport.passes.requirements import residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.autoregression import autocorrelations, ljung_box
from regreport.stats.distributions import normal_quantile
from regreport.stats.inference import Test

_LAGS_BEYOND = 10  # the model's own


@dataclass(frozen=True)
class Serial(Record):
    correlations: Floats  # of the errors, from lag 1
    limit: float  # the size that chance seldom passes
    test: Test

    def results(self) -> Results:
        return {"tests": {"ljung_box": self.test}}


def autoregression(study: Study) -> HasLags:
    if not isinstance(study.model, HasLags):
        raise Skip("not_autoregression")
    return study.model


@define_pass("serial", applies=(autoregression, residual_variation))
def serial(study: Study) -> Serial:
    model = autoregression(study)
    order = model.lag_count
    errors = model.scaled_residual[order:]
    lags = min(order + _LAGS_BEYOND, len(errors) - 2)
    if lags <= order:
        raise Skip("too_few_cases")
    limit = normal_quantile(1 - model.alpha / 2) / np.sqrt(len(errors))
    return Serial(autocorrelations(errors, lags)[1:], float(limit), ljung_box(errors, lags, order))
