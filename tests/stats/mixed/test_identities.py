"""The sparse algebra against dense matrices and refits, on every route of the factorization."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from regreport.stats.glm.families import Family, Observations
from regreport.stats.groups import GroupedColumns
from regreport.stats.least_squares import least_squares
from regreport.stats.mixed.laplace import fit_generalized_mixed
from regreport.stats.mixed.linear import fit_linear_mixed
from regreport.stats.mixed.prediction import population_mean
from regreport.stats.sandwich import cluster_deletions

N = 500
# The groupings, with a slope where starred, and how many block-diagonal stages they give.
LAYOUTS = {
    "inner*": 1,
    "rater outer": 0,
    "outer middle* inner": 3,
    "inner* rater*": 1,
    "rater inner middle* item": 2,
}


def simulate(layout, seed=0):
    rng = np.random.default_rng(seed)
    inner = rng.integers(160, size=N)
    groups = {"inner": inner, "middle": inner // 4, "outer": inner // 16}
    groups |= {"rater": rng.integers(9, size=N), "item": rng.integers(14, size=N)}
    x = np.column_stack([np.ones(N), rng.choice([-1.0, 0, 1], N), rng.normal(size=160)[inner]])
    terms = [GroupedColumns(groups[name.strip("*")], x[:, : 1 + ("*" in name)]) for name in layout.split()]
    shared = sum((t.columns * rng.normal(size=(160, t.columns.shape[1]))[t.groups]).sum(1) for t in terms)
    weights = rng.uniform(0.5, 2, N)
    return x, x.sum(1) + shared + rng.normal(size=N) / np.sqrt(weights), terms, weights


def marginal_covariance(terms, covariances, weights):
    parts = zip(terms, covariances, strict=True)
    return np.diag(1 / weights) + sum(
        (t.groups[:, None] == t.groups) * (t.columns @ covariance @ t.columns.T) for t, covariance in parts
    )


def dense_log_likelihood(x, y, covariance):
    root = np.linalg.cholesky(covariance)
    sse = least_squares(np.linalg.solve(root, x), np.linalg.solve(root, y)).sse
    return -np.log(root.diagonal()).sum() - N / 2 * (np.log(2 * np.pi * sse / N) + 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_fit_is_the_maximum_of_the_dense_likelihood(layout):
    x, y, terms, weights = simulate(layout)
    fit = fit_linear_mixed(x, y, terms, weights=weights, reml=False)
    assert fit.converged
    assert len(fit.system.design.block_shapes) == LAYOUTS[layout]
    best = fit.relative_covariances
    assert_allclose(fit.log_likelihood, dense_log_likelihood(x, y, marginal_covariance(terms, best, weights)))
    for changed in range(len(terms)):
        for factor in (0.998, 1.002):
            near = [covariance * (factor if i == changed else 1) for i, covariance in enumerate(best)]
            there = dense_log_likelihood(x, y, marginal_covariance(terms, near, weights))
            assert there < fit.log_likelihood + 1e-9


@pytest.mark.parametrize("layout", LAYOUTS)
def test_whitening_and_the_group_effects_follow_from_the_marginal_covariance(layout):
    x, y, terms, weights = simulate(layout)
    fit = fit_linear_mixed(x, y, terms, weights=weights)
    covariance = marginal_covariance(terms, fit.relative_covariances, weights)
    precision, whitener = np.linalg.inv(covariance), fit.whiten(np.eye(N))
    assert_allclose(whitener.T @ whitener, precision, atol=1e-10)
    assert_allclose(fit.whiten.log_determinant, np.linalg.slogdet(covariance).logabsdet)
    assert_allclose(least_squares(fit.whiten(x), fit.whiten(y)).coefficients, fit.coefficients)
    shared = covariance - np.diag(1 / weights)
    assert_allclose(fit.system.case_variances, (shared - shared @ precision @ shared).diagonal(), atol=1e-9)
    for term, relative, estimated in zip(terms, fit.relative_covariances, fit.random, strict=True):
        with_response = relative @ (term.columns.T * (term.groups == estimated.levels[3]))
        assert_allclose(estimated.modes[3], with_response @ precision @ (y - fit.fixed_predictor), atol=1e-9)
        conditional = fit.dispersion * (relative - with_response @ precision @ with_response.T)
        assert_allclose(estimated.conditional_covariances[3], conditional, atol=1e-9)


@pytest.mark.parametrize("spread", [1e-2, 1, 1e2, 1e4])
def test_a_balanced_one_way_layout_gives_the_anova_estimates(spread):
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(12, 6))
    y = 1e6 + noise - noise.mean(1, keepdims=True) + rng.normal(size=(12, 1)) * spread
    within, between = y.var(axis=1, ddof=1).mean(), y.mean(1).var(ddof=1)
    fit = fit_linear_mixed(np.ones((72, 1)), y.ravel(), [GroupedColumns.intercept(np.arange(72) // 6)])
    assert fit.converged
    assert fit.is_singular == (between < within / 6)
    assert_allclose(fit.random[0].covariance, max(between - within / 6, 0), rtol=1e-5)
    assert_allclose(fit.degrees_of_freedom(np.ones((1, 1))), 71 if fit.is_singular else 11, rtol=1e-3)


def test_a_warm_start_reaches_the_same_fit_even_from_a_variance_of_zero():
    x, y, terms, _ = simulate("inner* rater")
    cold = fit_linear_mixed(x, y, terms)
    for start in (cold.relative_covariances, [np.zeros((2, 2)), np.zeros((1, 1))]):
        assert_allclose(fit_linear_mixed(x, y, terms, start=start).log_likelihood, cold.log_likelihood, 1e-10)


def test_a_response_with_no_variation_within_groups_does_not_converge():
    x, _, terms, _ = simulate("outer")
    assert not fit_linear_mixed(x, np.sin(terms[0].groups), terms).converged
    assert not fit_linear_mixed(x, x[:, 1], terms).converged


def test_a_separated_binomial_model_does_not_converge():
    x, _, terms, _ = simulate("outer")
    fit = fit_generalized_mixed(x, Observations.of(1.0 * (x[:, 2] > 0)), Family.of("binomial"), terms)
    assert not fit.converged
    assert fit.glm.separation.is_complete


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_level_of_zeros_leaves_the_fit_to_the_other_cases(family):
    x, y, terms, _ = simulate("outer")
    level = np.arange(N) < 30
    y = 1.0 * (y > 1) * ~level
    fit = fit_generalized_mixed(np.column_stack([x, level]), Observations.of(y), Family.of(family), terms)
    rest = fit_generalized_mixed(
        x[30:], Observations.of(y[30:]), Family.of(family), [terms[0].subset(~level)]
    )
    assert fit.converged
    assert_allclose(fit.log_likelihood, rest.log_likelihood)
    assert_allclose(fit.coefficients, rest.coefficients, rtol=1e-5)
    assert_allclose(fit.covariance, rest.covariance, rtol=1e-4)


def test_cluster_deletions_are_those_of_refits():
    rng = np.random.default_rng(2)
    clusters = rng.permutation(np.repeat(np.arange(9), [1, 2, 2, 3, 5, 8, 8, 13, 21]))
    x = np.column_stack([np.ones(63), rng.normal(size=(63, 3)), clusters == 5])
    y = rng.normal(size=63)
    fit = least_squares(x, y)
    changes = cluster_deletions(fit, clusters) @ fit.r_inverse.T
    for cluster, change in enumerate(changes):
        without = least_squares(x[clusters != cluster], y[clusters != cluster])
        assert_allclose(change[:4], fit.coefficients[:4] - without.coefficients[:4], atol=1e-12)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
@pytest.mark.parametrize("sd", [0.5, 1.5, 6, 80])
def test_the_mean_over_all_groups_is_the_integral_however_much_they_differ(link, sd):
    family, predictors = Family.of("binomial", link), np.array([-1.3, 0.4]) * (1 + sd)
    effects = np.linspace(-9, 9, 200_001)
    means = family.mean(np.clip(predictors[:, None] + sd * effects, -40, 40))
    expected = np.average(means, axis=1, weights=np.exp(-(effects**2) / 2))
    assert_allclose(population_mean(family, predictors, np.full(2, sd**2)), expected, rtol=1e-6)
