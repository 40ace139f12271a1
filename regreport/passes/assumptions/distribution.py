"""Whether a GLM's family describes how the response varies about its mean."""

from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import HasFamily
from regreport.passes.requirements import residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.autoregression import autocorrelations, ljung_box
from regreport.stats.glm.dispersion import can_be_overdispersed, case_dispersion, pearson_test
from regreport.stats.inference import Test
from regreport.stats.normality import Envelope, normal_envelope


@dataclass(frozen=True)
class Zeros:
    observed: int
    expected: float
    sd: float


@dataclass(frozen=True)
class Distribution(Record):
    is_binary: bool
    dispersion: float
    overdispersion: Test | None
    zeros: Zeros | None  # for counts
    quantile_residuals: Floats
    envelope: Envelope
    variance: Floats  # of each case, by the model
    squared_error: Floats
    # Of the Pearson residuals, where the rows have an order.
    lag_correlation: float
    serial: Test | None

    @property
    def slope(self) -> float:
        """The slope of the OD plot's line through the origin and the centre of the cases."""
        return float(self.squared_error.sum() / self.variance.sum())

    def results(self) -> Results:
        tests = {"overdispersion": self.overdispersion, "ljung_box": self.serial}
        return {"tests": {name: test for name, test in tests.items() if test}}


def generalized_model(study: Study) -> HasFamily:
    if not (study.model_options.is_generalized and isinstance(study.model, HasFamily)):
        raise Skip("no_family")
    return study.model


@define_pass("distribution", applies=(generalized_model, residual_variation))
def distribution(study: Study) -> Distribution:
    model = generalized_model(study)
    fit, observations, family = model.fit, model.fit.observations, model.family
    is_ordered = model.design.order is not None
    return Distribution(
        is_binary=family.name == "binomial"
        and bool(observations.trials.max() == 1 and not (observations.y % 1).any()),
        dispersion=case_dispersion(fit),
        overdispersion=pearson_test(fit) if can_be_overdispersed(family, observations) else None,
        zeros=_zeros(model) if family.is_count and not family.is_quasi else None,
        quantile_residuals=model.scaled_residual,
        envelope=normal_envelope(model.n),
        variance=family.variance(fit.mean)
        * (observations.trials * fit.scale if family.is_discrete else fit.scale / observations.weights),
        squared_error=(observations.trials * (observations.y - fit.mean)) ** 2,
        lag_correlation=float(autocorrelations(fit.pearson, 1)[1]) if is_ordered else np.nan,
        serial=ljung_box(fit.pearson, 1, 0) if is_ordered else None,
    )


def _zeros(model: HasFamily) -> Zeros:
    fit = model.fit
    chances = model.family.tails(replace(fit.observations, y=0 * fit.observations.y), fit.mean)[0]
    return Zeros(
        int(np.sum(fit.observations.y == 0)), float(chances.sum()), float(np.sqrt(chances @ (1 - chances)))
    )
