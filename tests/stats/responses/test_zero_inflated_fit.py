import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import fit_glm
from regreport.stats.likelihood.counts import CountDistribution, rootogram
from regreport.stats.likelihood.zero_inflated import fit_zero_inflated


def columns(n, rng):
    return np.column_stack([np.ones(n), rng.normal(size=n)])


@pytest.mark.parametrize("distribution", ["poisson", "negbin"])
@pytest.mark.parametrize("name", ["chemists", "epil"])
def test_the_fit_agrees_with_zeroinfl(r_responses, name, distribution):
    data = getattr(r_responses.zero_inflated, name)
    r, given = getattr(data, distribution), {"offset": data.offset, "zero_offset": -data.offset}
    fit = fit_zero_inflated(
        data.x, data.z, data.y, negative_binomial=distribution == "negbin", weights=data.weights, **given
    )
    assert fit.has_maximum
    assert_allclose(fit.parameters, r.parameters, atol=1e-5)
    assert_allclose(fit.standard_errors, r.se, rtol=1e-4)
    assert_allclose(fit.aic, r.aic, rtol=1e-9)
    fitted = fit.distribution
    assert_allclose(fitted.mean[:12], r.mean, rtol=1e-6)
    pearson = (data.y - fitted.mean) / np.sqrt(fitted.variance)
    assert_allclose(pearson[:12], r.pearson, rtol=1e-5)
    bars = rootogram(data.y, fitted, data.weights)
    starts = bars.starts.astype(int)
    assert_allclose(bars.expected[:-1], np.add.reduceat(r.frequencies, starts)[:-1], rtol=1e-5)
    assert_allclose(bars.observed, np.add.reduceat(np.bincount(data.y.astype(int), data.weights), starts))
    assert bars.expected.sum() == pytest.approx(data.weights.sum())


def test_with_too_few_zeros_the_fit_tends_to_the_poisson_glm():
    rng = np.random.default_rng(0)
    x = columns(500, rng)
    y = rng.binomial(4, 1 / (1 + np.exp(-0.3 * x[:, 1]))).astype(float)
    glm = fit_glm(x, Observations.of(y), Family.of("poisson"))
    for negative_binomial in (False, True):
        fit = fit_zero_inflated(x, x[:, :1], y, negative_binomial=negative_binomial)
        assert fit.converged and fit.unbounded.tolist() == [False, False, True]
        assert fit.theta == np.inf and fit.parameter_count == 3 + negative_binomial
        assert_allclose(fit.parameters[:2], glm.coefficients, atol=1e-7)
        assert fit.log_likelihood == pytest.approx(glm.log_likelihood)


@pytest.mark.parametrize("size", [3, 1e6])
def test_quantile_residuals_are_normal_for_small_and_large_counts(size):
    rng = np.random.default_rng(2)
    x = columns(2000, rng)
    y = rng.poisson(size * np.exp(0.5 * x[:, 1]) * rng.gamma(2, 0.5, 2000)) * (rng.random(2000) > 0.3) * 1.0
    fit = fit_zero_inflated(x, x, y, negative_binomial=True)
    assert fit.has_maximum and fit.theta == pytest.approx(2, rel=0.2)
    assert stats.kstest(fit.distribution.quantile_residuals(y, rng), "norm").pvalue > 0.01


def test_a_rootogram_of_large_counts_keeps_the_zeros_apart():
    y = np.append(np.zeros(10), np.arange(1.0, 991))
    bars = rootogram(y, CountDistribution(np.full(1000, 500.0), 2.0))
    assert len(bars.starts) <= 30 and bars.observed[0] == 10
    assert bars.expected[0] == pytest.approx(1000 * stats.nbinom.pmf(0, 2, 2 / 502))
