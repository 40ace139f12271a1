import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regreport.stats.survival.baseline import baseline_hazard
from regreport.stats.survival.concordance import concordance
from regreport.stats.survival.cox import fit_cox
from regreport.stats.survival.kaplan_meier import kaplan_meier
from regreport.stats.survival.proportional_hazards import proportional_hazards
from regreport.stats.survival.risk_sets import FollowUp


@pytest.fixture(params=["veteran", "veteran_strata", "heart"])
def pair(request, r_responses):
    r = getattr(r_responses.cox, request.param)
    follow_up = FollowUp.of(r.time, r.event == 1, r.entry, r.strata.astype(int))
    return fit_cox(r.x, follow_up, weights=r.weights, offset=r.offset), r


def lifetimes(n=300, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2))
    time, censoring = rng.exponential(np.exp(-x @ [0.7, -0.3])), rng.exponential(2, n)
    return x, np.minimum(time, censoring), time < censoring


def test_the_estimates_agree_with_coxph(pair):
    fit, r = pair
    assert fit.has_maximum
    assert_allclose(fit.parameters, r.parameters, rtol=1e-6)
    assert_allclose(fit.standard_errors, r.se, rtol=1e-6)
    assert_allclose([fit.null_log_likelihood, fit.log_likelihood], r.log_likelihoods, rtol=1e-9)
    by_cluster = (r.clusters == np.unique(r.clusters)[:, None]) @ fit.dfbeta
    assert_allclose(np.linalg.norm(by_cluster, axis=0), r.clustered_se, rtol=1e-6)
    assert concordance(fit.linear_predictor, fit.follow_up, r.weights) == pytest.approx(r.concordance)


def test_the_residuals_agree_with_r(pair):
    fit, r = pair
    assert_allclose(fit.martingale_residuals[:12], r.martingale, atol=1e-6)
    assert_allclose(fit.deviance_residuals[:12], r.deviance, atol=1e-6)
    assert_allclose(fit.scores[:12], r.scores, atol=1e-5)
    assert_allclose(fit.dfbeta[:12], r.dfbeta, atol=1e-7)
    assert_allclose(fit.maximum.evaluation.schoenfeld[:12] @ fit.to_coordinates, r.schoenfeld, atol=1e-5)


def test_the_test_of_proportional_hazards_agrees_with_cox_zph(pair):
    fit, r = pair
    found = proportional_hazards(fit, [[0], [1], [2]] if len(fit.kept) == 3 else [[0], [1, 2, 3], [4]])
    assert_allclose(
        [*(one.test.statistic for one in found.groups), found.overall.statistic], r.zph, rtol=1e-5
    )
    assert_allclose(found.scaled_times[:12], r.zph_x, atol=1e-9)
    # R divides the information by the number of events, and we divide it by their total weight.
    mean_weight = r.weights[r.event == 1].mean()
    effects = np.array([(one.effects - one.level) / mean_weight + one.level for one in found.groups]).T
    # R lists tied events in another order.
    complete = found.times[:12] < found.times[12]
    assert_allclose(np.sort(effects[:12][complete], axis=0), np.sort(r.zph_y[complete], axis=0), atol=1e-5)


def test_predicted_survival_agrees_with_survfit(pair):
    fit, r = pair
    strata = r.strata[:2].astype(int)
    baseline, centred = baseline_hazard(fit.maximum.evaluation), r.x[:2] - fit.centres[strata]
    rows = baseline.rows_at(strata, np.array(100.0))
    hazard = np.exp(baseline.log_hazard[rows] + centred @ fit.parameters + r.offset[:2])
    gradient = centred - baseline.means[rows] @ fit.to_coordinates
    log_se = np.hypot(baseline.log_se[rows], np.linalg.norm(gradient @ fit.covariance_root, axis=1))
    assert_allclose(np.exp(-hazard), r.survival.ravel(), rtol=1e-6)
    assert_allclose(np.exp(-hazard) * hazard * log_se, r.survival_se.ravel(), rtol=1e-6)


def test_kaplan_meier_agrees_with_survfit(pair):
    fit, r = pair
    curve = kaplan_meier(fit.follow_up, r.weights)
    assert_allclose([curve.times, curve.at_risk], [r.curve.times, r.curve.at_risk])
    assert_allclose(curve.survival, r.curve.survival, atol=1e-9)
    assert_allclose(curve.limits(0.05), [r.curve.lower, r.curve.upper], atol=1e-8)
    assert curve.median == r.curve.median


def test_a_level_with_no_events_has_no_finite_coefficient():
    x, time, event = lifetimes()
    level = ~event & (np.arange(len(x)) < 30)
    fit = fit_cox(np.column_stack([x, level]), FollowUp.of(time, event))
    rest = fit_cox(x[~level], FollowUp.of(time[~level], event[~level]))
    assert fit.converged and fit.unbounded.tolist() == [False, False, True]
    assert_allclose(fit.parameters[:2], rest.parameters, rtol=1e-6)


def test_a_column_that_orders_the_times_exactly_has_no_maximum():
    x, time, event = lifetimes(100)
    fit = fit_cox(np.column_stack([x, time]), FollowUp.of(time, event))
    assert not fit.has_maximum and fit.unbounded[2]


def test_columns_that_no_risk_set_can_tell_apart_are_aliased():
    x, time, event = lifetimes()
    strata, later = np.arange(len(x)) % 3, time > 0.5
    # Splitting each case's follow-up at one time changes nothing, and the period is the same for all at risk.
    split = FollowUp.of(
        np.append(np.minimum(time, 0.5), time[later]),
        np.append(event & ~later, event[later]),
        np.append(np.zeros(len(x)), np.full(later.sum(), 0.5)),
        np.append(strata, strata[later]),
    )
    fit = fit_cox(np.column_stack([split.strata / 10, split.entry, np.vstack([x, x[later]])]), split)
    assert fit.has_maximum and fit.kept.tolist() == [2, 3]
    assert_allclose(fit.parameters, fit_cox(x, FollowUp.of(time, event, strata=strata)).parameters)


def test_a_model_with_no_columns_gives_the_nelson_aalen_hazard():
    fit = fit_cox(np.empty((3, 0)), FollowUp.of(np.arange(1.0, 4), np.ones(3, dtype=bool)))
    assert fit.has_maximum
    assert_allclose(fit.expected, np.cumsum([1 / 3, 1 / 2, 1]))


def test_times_that_differ_by_rounding_are_tied():
    assert FollowUp.of(np.array([66.3 - 65.1, 1.2]), np.ones(2, dtype=bool)).risk_sets.tied.tolist() == [2]


def test_quantile_residuals_are_normal():
    x, time, event = lifetimes(2000)
    residuals = fit_cox(x, FollowUp.of(time, event)).quantile_residuals(np.random.default_rng(1))
    assert stats.kstest(residuals, "norm").pvalue > 0.01
