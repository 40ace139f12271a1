import numpy as np
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from regreport.stats.gam.fit import fit_gam
from regreport.stats.gam.splines import PenalizedSpline
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import fit_glm


def smoothed(x, observations, name, columns):
    return fit_gam(fit_glm(x, observations, Family.of(name)), x, columns)


def test_a_gaussian_fit_is_mgcvs(r_fits):
    table, want = r_fits["table"], r_fits["gam"]["gaussian"]
    x = np.column_stack([np.ones(60), table["x"], table["z"]])
    fit = smoothed(x, Observations.of(table["wave"]), "gaussian", [1, 2])
    assert fit.converged
    assert_allclose(fit.mean, want["fitted"], atol=1e-4)
    assert_allclose([fit.edf(smooth) for smooth in fit.smooths], want["edf"], rtol=1e-3)
    assert_allclose(fit.linear_combination(fit.expand(x[:6])), [want["fitted"][:6], want["se"]], atol=1e-4)


def test_a_poisson_fit_is_close_to_mgcvs(r_fits):
    table, want = r_fits["table"], r_fits["gam"]["poisson"]
    x = np.column_stack([np.ones(60), table["x"], table["z"]])
    fit = smoothed(x, Observations.of(table["count"], offset=np.log(table["m"])), "poisson", [2])
    assert fit.converged
    assert_allclose(fit.mean, want["fitted"], rtol=0.01)
    assert_allclose(fit.edf(fit.smooths[0]), want["edf"], rtol=0.02)


def test_a_logistic_fit_tells_a_curve_from_a_line_and_from_nothing():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(2000), rng.uniform(-2, 2, (2000, 3))])
    y = 1.0 * (np.sin(2 * x[:, 1]) + x[:, 2] + rng.logistic(size=2000) > 0)
    fit = smoothed(x, Observations.of(y), "binomial", [1, 2, 3])
    wave, line, idle = fit.smooths
    assert fit.converged and fit.edf(wave) > 4 and fit.edf(line) < 3
    curve, se = fit.linear_combination(fit.curve_rows(wave, x[:, 1]))
    assert np.mean(np.abs(curve - np.sin(2 * x[:, 1])) < 2 * se) > 0.85
    assert fit.smooth_test(wave, x[:, 1]).p < 1e-10 and fit.smooth_test(idle, x[:, 3]).p > 0.01


def test_a_curve_that_ten_knots_cannot_follow_gets_more():
    rng, x = np.random.default_rng(0), np.column_stack([np.ones(500), np.linspace(0, 12 * np.pi, 500)])
    fit = smoothed(x, Observations.of(rng.normal(np.sin(x[:, 1]), 0.2)), "gaussian", [1])
    assert fit.converged and np.abs(fit.mean - np.sin(x[:, 1])).max() < 0.2


def test_a_spline_is_natural_and_its_penalty_is_its_roughness():
    rng = np.random.default_rng(0)
    spline = PenalizedSpline.of(rng.gamma(2, size=100))
    knots = spline.low + spline.width * spline.knots
    natural = CubicSpline(knots, spline.columns(knots), bc_type="natural")
    grid = np.linspace(knots[0], knots[-1], 20001)
    assert_allclose(spline.columns(grid), natural(grid), atol=1e-12)
    for end, step in ((knots[0], -3), (knots[-1], 3)):
        assert_allclose(
            spline.columns(np.array([end + step]))[0], natural(end) + step * natural(end, 1), atol=1e-12
        )
    roughness = natural(grid, 2).T @ natural(grid, 2)
    assert_allclose(roughness / roughness[0, 0], np.eye(8), atol=1e-4)
