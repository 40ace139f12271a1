import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import fit_glm, null_deviance
from regreport.stats.glm.residuals import case_statistics, quantile_residuals, slice_means
from regreport.stats.glm.submodels import term_test

CASES = [
    *(f"binomial {link} yes" for link in ("logit", "probit", "cloglog")),
    *(f"binomial {link} won" for link in ("logit", "log")),
    *(f"poisson {link} count" for link in ("log", "sqrt", "identity")),
    *(f"gamma {link} size" for link in ("inverse", "log", "identity")),
    "gaussian log size",
    "negative_binomial log count",
]


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_r(r_fits, case):
    table, want = r_fits["table"], r_fits["glm"][case]
    name, link, response = case.split()
    x = np.column_stack([np.ones(60), table["x"], table["z"], table["x"] * table["z"]])
    trials = table["m"] if response == "won" else None
    offset = np.log(table["m"]) if response == "count" else None
    fit = fit_glm(x, Observations.of(table[response], trials, table["w"], offset), Family(name, link))
    cases = case_statistics(fit, np.zeros(60), 4)
    tests = [term_test(fit, [1], [3]), term_test(fit, [2], [3]), term_test(fit, [3])]
    got = {
        "coefficients": fit.coefficients,
        "se": np.sqrt(np.diag(fit.working.unscaled_covariance) * fit.scale),
        "deviance": fit.deviance,
        "null_deviance": null_deviance(fit, has_constant=True),
        "aic": fit.aic,
        "residual": fit.family.deviance_residuals(fit.observations, fit.mean)[:6],
        "leverage": cases.leverage[:6],
        "cooks_d": cases.cooks_d[:6],
        "standardized": cases.standardized[:6],
        "term_p": [stats.chi2.sf(test.statistic, test.df) for test in tests],
        "theta": fit.family.theta,
    }
    assert fit.converged and fit.separation is None
    for key, value in want.items():
        assert_allclose(got[key], value, rtol=1e-6, err_msg=key)


def simulated(name, n, seed=0):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(n), rng.normal(size=(n, 2))])
    linear_predictor = x @ [0.3, 0.7, -0.4]
    y = {
        "binomial": rng.binomial(1, 1 / (1 + np.exp(-linear_predictor))),
        "poisson": rng.poisson(np.exp(linear_predictor)),
        "negative_binomial": rng.poisson(np.exp(linear_predictor) * rng.gamma(2, 1 / 2, n)),
        "gamma": rng.gamma(3, np.exp(linear_predictor) / 3),
    }[name]
    return x, Observations.of(y.astype(float)), Family.of(name, "log" if name == "gamma" else None)


@pytest.mark.parametrize("name", ["binomial", "poisson", "negative_binomial", "gamma"])
def test_quantile_residuals_of_a_true_model_are_normal(name):
    fit = fit_glm(*simulated(name, 4000))
    residuals = quantile_residuals(fit, np.random.default_rng(1))
    assert stats.kstest(residuals, "norm").pvalue > 0.01
    assert np.corrcoef(residuals, fit.pearson)[0, 1] > 0.7
    assert np.array_equal(residuals, quantile_residuals(fit, np.random.default_rng(1)))


def test_an_aliased_column_is_left_out_and_a_timestamp_keeps_its_digits():
    x, observations, family = simulated("binomial", 300)
    x[:, 1] = np.round(1e6 * x[:, 1])
    plain = fit_glm(x, observations, family)
    awkward = fit_glm(
        np.column_stack([x[:, 0], x[:, 1] + 1.7e12, x[:, 2], 2 * x[:, 2]]), observations, family
    )
    assert_allclose(awkward.coefficients[1:], [*plain.coefficients[1:], np.nan], rtol=1e-7)
    assert awkward.aic == pytest.approx(plain.aic) and not awkward.unbounded.size


@pytest.mark.parametrize("unit", [1e-25, 1e25])
def test_a_gamma_fit_does_not_depend_on_units(unit):
    x, observations, family = simulated("gamma", 100)
    scaled = fit_glm(x, Observations.of(observations.y * unit), family)
    assert_allclose(scaled.mean / unit, fit_glm(x, observations, family).mean, rtol=1e-8)


def test_counts_that_vary_less_than_a_poisson_give_an_infinite_theta():
    y = np.tile([3.0, 4, 5], 10)
    fit = fit_glm(np.ones((30, 1)), Observations.of(y), Family.of("negative_binomial"))
    assert fit.converged and fit.family.theta == np.inf
    assert fit.log_likelihood == pytest.approx(stats.poisson.logpmf(y, 4).sum())


def test_a_maximum_on_the_edge_of_the_range_is_not_convergence():
    x = np.column_stack([np.ones(20), np.arange(20.0)])
    y = np.array([0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1.0])
    assert not fit_glm(x, Observations.of(y), Family("binomial", "log")).converged


def test_dfbetas_are_close_to_refits():
    x, observations, family = simulated("poisson", 300)
    fit = fit_glm(x, observations, family)
    se = np.sqrt(np.diag(fit.working.unscaled_covariance))
    shifts = case_statistics(fit, np.zeros(300), 3).dfbetas
    for case in range(5):
        others = np.arange(300) != case
        without = fit_glm(x[others], observations.subset(others), family)
        assert_allclose(shifts[case], (fit.coefficients - without.coefficients) / se, atol=2e-3)


def test_slices_keep_equal_linear_predictors_together():
    group = np.repeat([0.0, 1], [30, 10])
    y = np.concatenate([np.tile([1.0, 0, 0], 10), np.tile([1.0, 0], 5)])
    slices = slice_means(
        fit_glm(np.column_stack([np.ones(40), group]), Observations.of(y), Family.of("binomial"))
    )
    assert_allclose(slices.observed, [1 / 3, 1 / 2])
    assert_allclose(slices.se, np.sqrt([2 / 9 / 30, 1 / 4 / 10]))
