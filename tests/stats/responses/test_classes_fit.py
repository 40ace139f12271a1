import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regreport.stats.likelihood.multinomial import fit_multinomial, multinomial_probabilities
from regreport.stats.likelihood.ordinal import fit_ordinal
from regreport.stats.likelihood.proportional_odds import proportional_odds

LINKS = ["logit", "probit", "cloglog"]


def ratings(n=400, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2))
    return x, np.digitize(x @ [1, -0.5] + rng.logistic(size=n), [-1, 0.3, 1.5])


def with_constant(x):
    return np.column_stack([np.ones(len(x)), x])


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("name", "groups"), [("birthwt", [[0], [1, 2]]), ("esoph", [[0], [1, 2, 3]])])
def test_an_ordinal_fit_agrees_with_polr(r_responses, name, groups, link):
    data = getattr(r_responses.ordinal, name)
    r = getattr(data, link)
    fit = fit_ordinal(data.x, data.y.astype(int), 4, link, weights=data.weights, offset=data.offset)
    assert fit.has_maximum
    assert_allclose(fit.parameters, r.parameters, atol=2e-6)
    assert_allclose(fit.standard_errors, r.se, rtol=1e-5)
    assert_allclose(fit.aic, r.aic, rtol=1e-9)
    assert_allclose(fit.probabilities[:12], r.probabilities, atol=1e-6)
    results = proportional_odds(fit, groups)
    assert_allclose([one.test.statistic for one in results], r.tests, rtol=1e-5)
    assert [one.test.df for one in results] == [2 * len(group) for group in groups]


@pytest.mark.parametrize("name", ["birthwt", "hair"])
def test_a_multinomial_fit_agrees_with_multinom(r_responses, name):
    r = getattr(r_responses.multinomial, name)
    fit = fit_multinomial(r.x, r.y.astype(int), int(r.y.max()) + 1, weights=r.weights)
    assert fit.has_maximum
    assert_allclose(fit.parameters, r.parameters, atol=2e-6)
    assert_allclose(fit.standard_errors, r.se, rtol=1e-5)
    assert_allclose(fit.aic, r.aic, rtol=1e-9)
    assert_allclose(multinomial_probabilities(r.x[:12] @ fit.coefficients.T), r.probabilities, atol=1e-6)
    assert not fit.ruled_out.any()


def test_the_coefficients_by_threshold_show_odds_that_are_not_proportional():
    rng = np.random.default_rng(1)
    x = rng.uniform(-1, 1, size=(20_000, 2))
    limits = np.array([-1, 1]) - np.outer(x[:, 0], [0.2, 1.0]) - 0.5 * x[:, 1:]
    y = (rng.logistic(size=(len(x), 1)) > limits).sum(axis=1)
    varying, steady = proportional_odds(fit_ordinal(x, y, 3), [[0], [1]])
    assert varying.test.p < 1e-20 < 0.01 < steady.test.p
    assert_allclose(varying.coefficients[:, 0], [0.2, 1.0], atol=0.08)


def test_a_departure_over_its_standard_error_is_the_root_of_the_score_statistic():
    x, y = ratings()
    fit = fit_ordinal(x, np.minimum(y, 2), 3)
    [result] = proportional_odds(fit, [[0]])
    sizes = np.abs(result.coefficients - fit.coefficients[0]) / result.errors
    assert_allclose(sizes, np.sqrt(result.test.statistic), rtol=1e-6)


def test_two_classes_leave_no_proportional_odds_to_test():
    x, y = ratings()
    [result] = proportional_odds(fit_ordinal(x, y // 2, 2), [[0]])
    assert result.test.df == 0 and np.isnan(result.test.p)


@pytest.mark.parametrize("link", LINKS)
def test_an_ordinal_level_that_holds_only_the_top_class_has_no_finite_coefficient(link):
    x, y = ratings()
    level = np.zeros(len(y))
    level[np.flatnonzero(y == 3)[:2]] = 1
    fit = fit_ordinal(np.column_stack([level, x]), y, 4, link)
    rest = fit_ordinal(x[level == 0], y[level == 0], 4, link)
    assert fit.converged and not fit.has_maximum
    assert fit.unbounded.tolist() == [True] + [False] * 5
    assert_allclose(fit.parameters[1:], rest.parameters, atol=1e-6)
    assert_allclose(fit.standard_errors, [np.nan, *rest.standard_errors], rtol=1e-5)


@pytest.mark.parametrize("empty", range(5))
def test_an_empty_class_gets_no_probability(empty):
    x, y = ratings()
    fit, without = fit_ordinal(x, y + (y >= empty), 5), fit_ordinal(x, y, 4)
    assert fit.converged
    assert_allclose(fit.probabilities, np.insert(without.probabilities, empty, 0, axis=1), atol=1e-6)
    assert_allclose(fit.standard_errors[:2], without.standard_errors[:2], rtol=1e-5)


def test_a_class_that_a_level_lacks_is_ruled_out_there():
    x, y = ratings()
    level = (np.arange(len(y)) < 40) & (y != 2)
    fit = fit_multinomial(with_constant(np.column_stack([level, x])), y, 4)
    assert fit.converged and np.flatnonzero(fit.unbounded).tolist() == [5]
    assert (fit.ruled_out == np.outer(level, np.arange(4) == 2)).all()


@pytest.mark.parametrize("fit", [fit_ordinal, lambda x, *rest: fit_multinomial(with_constant(x), *rest)])
def test_complete_separation_is_reported(fit):
    x, _ = ratings()
    found = fit(x, np.digitize(x[:, 0], [-0.5, 0.5]), 3)
    assert found.converged and found.unbounded.all()
    assert found.log_likelihood == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("fit", [fit_ordinal, lambda x, *rest: fit_multinomial(with_constant(x), *rest)])
def test_quantile_residuals_are_normal_and_seeded(fit):
    found = fit(*ratings(3000), 4)
    residuals = found.quantile_residuals(np.random.default_rng(1))
    assert stats.kstest(residuals, "norm").pvalue > 0.01
    assert (residuals == found.quantile_residuals(np.random.default_rng(1))).all()
