import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import fit_glm
from regreport.stats.glm.separation import _most_cases, firth

LOGISTIC = Family.of("binomial")


def separated_by_brute_force(x, y):
    """One programme with a slack for each case, which is 1 where the case can be separated."""
    n, p = x.shape
    rows = np.hstack([-(2 * y - 1)[:, None] * x, np.eye(n)])
    bounds = [(None, None)] * p + [(0, 1)] * n
    return linprog([0] * p + [-1] * n, A_ub=rows, b_ub=np.zeros(n), bounds=bounds).x[p:] > 0.5


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_finds_exactly_the_separated_cases(link):
    kinds = set()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x = np.column_stack([np.ones(20), rng.integers(-2, 3, (20, 2)), rng.random(20) < 0.2])
        y = 1.0 * (x @ [0, 1.2, -0.7, 1] + rng.logistic(size=20) > 0)
        fit, want = fit_glm(x, Observations.of(y), Family("binomial", link)), separated_by_brute_force(x, y)
        kinds.add((want.any(), want.all()))
        assert np.array_equal(np.isinf(fit.linear_predictor), want), seed
        if want.any():
            moves = (2 * y - 1) * (x[:, fit.columns.kept] @ fit.separation.direction)
            assert (moves[want] > 0).all() and np.allclose(moves[~want], 0, atol=1e-6)
    assert len(kinds) == 3


@pytest.mark.parametrize("name", ["binomial", "poisson", "negative_binomial"])
def test_a_level_without_events_leaves_the_other_coefficients_as_without_it(name):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(200), rng.normal(size=200), np.arange(200) < 15])
    y = rng.binomial(1, 0.4, 200) if name == "binomial" else rng.negative_binomial(2, 0.4, 200)
    observations = Observations.of(y * (1 - x[:, 2]))
    fit = fit_glm(x, observations, Family.of(name))
    rest = fit_glm(x[15:, :2], observations.subset(np.arange(15, 200)), Family.of(name))
    assert fit.unbounded.tolist() == [2] and not fit.separation.is_complete
    assert_allclose(fit.coefficients, [*rest.coefficients, np.nan], rtol=1e-6)
    assert fit.deviance == pytest.approx(rest.deviance)
    assert fit.is_estimable(x[14:16]).tolist() == [False, True]


def test_a_steep_fit_with_overlap_is_not_separation():
    x = np.column_stack([np.ones(200), np.linspace(-50, 50, 200)])
    y = 1.0 * (x[:, 1] > 0)
    y[[99, 100]] = 1, 0
    fit = fit_glm(x, Observations.of(y), LOGISTIC)
    assert fit.converged and fit.separation is None and fit.mean.min() < 1e-12


def test_complete_separation_leaves_no_coefficient():
    x = np.column_stack([np.ones(10), np.arange(10.0)])
    fit = fit_glm(x, Observations.of(1.0 * (x[:, 1] > 4)), LOGISTIC)
    assert fit.separation.is_complete and np.isnan(fit.coefficients).all()
    assert firth(x, fit.observations, LOGISTIC)[0][1] > 0


def test_firth_adds_a_half_to_each_cell_of_a_table():
    x = np.array([[1.0, 0], [1, 1]])
    coefficients, _ = firth(x, Observations.of(np.array([3.0, 0]), np.array([10.0, 8])), LOGISTIC)
    assert_allclose(np.cumsum(coefficients), np.log([3.5 / 7.5, 0.5 / 8.5]), rtol=1e-6)
    coefficients, _ = firth(x, Observations.of(np.array([3.0, 0])), Family.of("poisson"))
    assert_allclose(np.cumsum(coefficients), np.log([3.5, 0.5]), rtol=1e-6)


def test_the_fallback_direction_moves_every_case_that_can_be_moved():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x = np.column_stack([np.ones(14), rng.integers(-2, 3, (14, 2)), rng.random(14) < 0.2])
        y = 1.0 * (x @ [0, 1.2, -0.7, 1] + rng.logistic(size=14) > 0)
        rows = (2 * y - 1)[:, None] * x
        moved, direction = _most_cases(rows)
        assert np.array_equal(moved, separated_by_brute_force(x, y)), seed
        assert (rows[moved] @ direction > 0).all() and np.allclose(rows[~moved] @ direction, 0, atol=1e-6)
