"""What must hold for every kind of maximum-likelihood fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from regreport.stats.likelihood import newton
from regreport.stats.likelihood.multinomial import fit_multinomial
from regreport.stats.likelihood.ordinal import fit_ordinal
from regreport.stats.likelihood.zero_inflated import fit_zero_inflated
from regreport.stats.survival.cox import fit_cox
from regreport.stats.survival.risk_sets import FollowUp

N = 500
RNG = np.random.default_rng(0)
X = RNG.normal(size=(N, 2))
PREDICTOR = X @ [0.8, -0.4]
CLASSES = np.digitize(PREDICTOR + RNG.logistic(size=N), [-1, 1])
COUNTS = RNG.poisson(np.exp(1 + PREDICTOR) * RNG.gamma(3, 1 / 3, N)) * (RNG.random(N) > 0.3) * 1.0
TIMES, EVENTS = RNG.exponential(np.exp(-PREDICTOR)), RNG.random(N) > 0.2
ALL = np.arange(N)


def with_constant(x):
    return np.column_stack([np.ones(len(x)), x])


KINDS = {
    "ordinal": lambda x, rows=ALL, **given: fit_ordinal(x[rows], CLASSES[rows], 3, **given),
    "multinomial": lambda x, rows=ALL, **given: fit_multinomial(
        with_constant(x[rows]), CLASSES[rows], 3, **given
    ),
    "zero_inflated": lambda x, rows=ALL, **given: fit_zero_inflated(
        with_constant(x[rows]), with_constant(x[rows]), COUNTS[rows], negative_binomial=True, **given
    ),
    "cox": lambda x, rows=ALL, **given: fit_cox(x[rows], FollowUp.of(TIMES[rows], EVENTS[rows]), **given),
}
pytestmark = pytest.mark.parametrize("fit", KINDS.values(), ids=KINDS)


def test_units_origins_and_copies_of_columns_change_nothing(fit):
    plain = fit(X)
    awkward = fit(np.column_stack([1.7e12 + 8.64e7 * X[:, 0], 1e-9 * X[:, 1], X[:, 1]]))
    assert awkward.has_maximum and awkward.parameter_count == plain.parameter_count
    assert awkward.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-7)
    assert_allclose(awkward.cooks_d, plain.cooks_d, rtol=1e-5)
    z, awkward_z = (one.parameters / one.standard_errors for one in (plain, awkward))
    assert awkward_z[1] == pytest.approx(z[1], rel=1e-6)


def test_the_scale_of_the_weights_changes_no_estimate(fit):
    for size in (1e-8, 1e8):
        weighted = fit(X, weights=np.full(N, size))
        assert weighted.has_maximum
        assert_allclose(weighted.parameters, fit(X).parameters, atol=1e-6)


def test_scores_give_the_effect_of_each_case(fit):
    full, weights = fit(X), np.ones(N)
    weights[7] -= 1e-3
    assert_allclose((full.parameters - fit(X, weights=weights).parameters) / 1e-3, full.dfbeta[7], atol=2e-5)
    assert_allclose(full.scores @ full.covariance, full.dfbeta, atol=1e-12)
    assert_allclose(full.information @ full.covariance, np.eye(len(full.parameters)), atol=1e-9)


def test_a_warm_start_saves_steps_and_a_lack_of_them_is_reported(fit, monkeypatch):
    full, wider = fit(X), np.column_stack([X, X[:, 0] ** 2])
    assert fit(wider, start=full).log_likelihood == pytest.approx(fit(wider).log_likelihood)
    monkeypatch.setattr(newton, "_MOST_STEPS", 1)
    assert fit(X[:, ::-1], start=full).converged
    assert not fit(X).converged


@pytest.mark.parametrize("case", [TIMES.argmin(), TIMES.argmax(), 3])
def test_a_value_a_million_times_too_large_still_has_a_maximum(fit, case):
    x = X.copy()
    x[case, 0] *= 1e6
    assert fit(x).has_maximum
