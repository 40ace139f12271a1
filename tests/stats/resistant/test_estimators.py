from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from regreport.stats.resistant.distances import robust_distances
from regreport.stats.resistant.high_breakdown import least_median_of_squares, least_trimmed_squares
from regreport.stats.resistant.l1 import least_absolute_deviations
from regreport.stats.resistant.local_fits import median_ball, trimmed_views
from regreport.stats.resistant.m_estimators import huber, mm
from regreport.stats.resistant.problem import prepare

ESTIMATORS = {
    "l1": least_absolute_deviations,
    "huber": huber,
    "lts": least_trimmed_squares,
    "lms": lambda problem: least_median_of_squares(problem, least_trimmed_squares(problem)),
    "mm": lambda problem: mm(problem, least_trimmed_squares(problem)),
    "mba": median_ball,
    "tvreg": lambda problem: trimmed_views(problem, robust_distances(problem.x[:, 1:3]).rmvn).fit,
}


def fit(name, x, y, seed=0):
    return ESTIMATORS[name](prepare(x, y, seed))


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [  # R 4.2: MASS::rlm and robustbase::lmrob
        ("huber", "hbk", [-0.7799144, 0.1663563, 0.0119304, 0.2721407]),
        ("huber", "stars", [6.8658945, -0.4285248]),
        ("huber", "stackloss", [-41.026485, 0.8293858, 0.9260594, -0.1278463]),
        ("mm", "stars", [-4.969388, 2.2531614]),
        ("mm", "phone_calls", [-5.2423502, 0.1100957]),
        ("mm", "stackloss", [-41.524617, 0.9388453, 0.5795532, -0.1129218]),
    ],
)
def test_m_estimators_agree_with_r(classic, name, data, expected):
    np.testing.assert_allclose(fit(name, *classic(data)).coefficients, expected, rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_l1_reaches_the_optimum_of_the_linear_programme(simulate, seed):
    x, y = simulate(60, 3, seed)
    if seed % 2:
        x, y = np.round(x), np.round(y)
    optimum = -linprog(-y, A_eq=x.T, b_eq=np.zeros(4), bounds=(-1, 1)).fun
    assert np.abs(fit("l1", x, y * 1e-9).residual).sum() == pytest.approx(optimum * 1e-9, rel=1e-8, abs=0)


def test_l1_is_exact_on_many_rows(simulate):
    x, y = simulate(40_000, 3)
    residual = fit("l1", x, y * np.exp(x[:, 1])).residual
    # At the optimum p residuals are zero, and weights within ±1 on those balance the signs of the rest.
    zeros, rest = np.split(np.argsort(np.abs(residual)), [4])
    assert np.abs(residual[zeros]).max() < 1e-5
    assert np.abs(np.linalg.solve(x[zeros].T, np.sign(residual[rest]) @ x[rest])).max() <= 1


@pytest.mark.parametrize("seed", range(3))
def test_lts_and_lms_match_a_search_of_every_subset(simulate, seed):
    x, y = simulate(12, 1, seed)
    halves = [list(half) for half in combinations(range(12), 7)]
    least_sum = min(np.linalg.lstsq(x[half], y[half])[1][0] for half in halves)
    assert np.sort(fit("lts", x, y).residual ** 2)[:7].sum() == pytest.approx(least_sum)
    # The narrowest band is parallel to a line through two of the cases.
    slopes = [(y[i] - y[j]) / (x[i, 1] - x[j, 1]) for i, j in combinations(range(12), 2)]
    heights = np.sort(y - np.outer(slopes, x[:, 1]))
    least_width = (heights[:, 6:] - heights[:, :6]).min() / 2
    assert np.sort(np.abs(fit("lms", x, y).residual))[6] == pytest.approx(least_width, rel=0.03)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_regression_scale_and_unit_equivariance(simulate, name):
    x, y = simulate(61, 3)
    y[:6] += 9
    moved = fit(name, x * [1, 1e6, 1e-6, -3] + [0, 5e6, 0, 40], -1e-4 * (y + x @ [7, -20, 3, 0]))
    np.testing.assert_allclose(moved.residual / -1e-4, fit(name, x, y).residual, atol=1e-4)


@pytest.mark.parametrize("name", ["l1", "huber", "lts", "lms", "mm"])
def test_affine_equivariance(simulate, name):
    x, y = simulate(41, 2)
    y[:4] += 9
    mixing = np.random.default_rng(0).normal(size=(3, 3))
    mixed = fit(name, x @ mixing, y).coefficients
    np.testing.assert_allclose(mixing @ mixed, fit(name, x, y).coefficients, atol=1e-4)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_order_of_the_rows_does_not_matter(simulate, name):
    x, y = simulate(45, 2)
    np.testing.assert_allclose(
        fit(name, x[::-1], y[::-1]).coefficients, fit(name, x, y).coefficients, atol=1e-6
    )


@pytest.mark.parametrize("name", ["lts", "lms", "mm"])
@pytest.mark.parametrize(("n", "in_x"), [(200, 0), (200, 10), (12_000, 10)])
def test_thirty_percent_of_the_cases_moved_far_away(simulate, name, n, in_x):
    x, y = simulate(n, 4)
    x[: n * 3 // 10, 1:] += in_x
    y[: n * 3 // 10] -= 200
    assert np.abs(np.linalg.lstsq(x, y)[0] - 1).max() > 3
    assert np.abs(fit(name, x, y).coefficients - 1).max() < 0.5


@pytest.mark.parametrize("name", ["mba", "tvreg"])
def test_local_fits_pass_by_a_far_cluster(simulate, name):
    x, y = simulate(200, 2)
    x[:40, 1:] += 20
    y[:40] -= 100
    assert np.abs(fit(name, x, y).coefficients - 1).max() < 0.5


def test_each_trimmed_view_is_least_squares_on_the_nearest_cases(simulate):
    x, y = simulate(100, 2)
    problem, distances = prepare(x, y), np.abs(x[:, 1])
    views = trimmed_views(problem, distances).views
    assert [view.percent for view in views] == [90, 80, 70, 60, 50, 40, 30, 20, 10, 0]
    for view in views:
        kept = np.argsort(distances)[: 100 - view.percent]
        np.testing.assert_allclose(
            problem.fit(view.coordinates).coefficients, np.linalg.lstsq(x[kept], y[kept])[0]
        )


@pytest.mark.parametrize("name", ESTIMATORS)
def test_exact_fits_rare_levels_and_aliased_columns(simulate, name):
    x, _ = simulate(60, 2)
    levels = np.eye(6)[np.minimum(np.arange(60) // 2, 5)]
    x = np.column_stack([x, levels])
    y = x[:, :-1].sum(axis=1)
    np.testing.assert_allclose(fit(name, x, y).coefficients, np.ones(8), atol=1e-8)
    # Trimming by distance protects only against cases that are far in the predictors.
    y[10 + np.argsort(np.hypot(*x[10:, 1:3].T))[-3:]] += 50
    np.testing.assert_allclose(fit(name, x, y).coefficients[:3], 1, atol=1e-4)
