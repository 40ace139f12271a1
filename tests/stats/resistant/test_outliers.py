import numpy as np
import pytest

from regreport.resources import defaults
from regreport.stats.resistant.bulk import fit_bulk, log_expected_sets
from regreport.stats.resistant.distances import robust_distances
from regreport.stats.resistant.high_breakdown import least_trimmed_squares
from regreport.stats.resistant.outliers import find_outliers
from regreport.stats.resistant.problem import prepare

DEFAULTS = defaults()["thresholds"]


def search(x, y, seed=0, numeric=slice(1, None)):
    problem = prepare(x, y, seed)
    return find_outliers(
        problem,
        least_trimmed_squares(problem),
        robust_distances(x[:, numeric], seed),
        alpha=DEFAULTS["outlier_alpha"],
        distance_level=DEFAULTS["distance_level"],
        gap=DEFAULTS["distance_gap"],
    )


def numbers(cases):
    return (np.flatnonzero(cases) + 1).tolist()


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("hbk", range(1, 11)),
        ("stars", [11, 20, 30, 34]),
        ("shifted_columns", range(61, 66)),
        ("phone_calls", range(14, 22)),
    ],
)
def test_finds_the_known_outliers_whatever_the_seed(classic, name, known):
    for seed in range(10):
        assert numbers(search(*classic(name), seed).cases) == list(known)


def test_hbk_has_four_good_leverage_points(classic):
    assert numbers(search(*classic("hbk")).good_leverage) == [11, 12, 13, 14]


@pytest.mark.parametrize(
    ("n", "predictors", "tables"), [(20, 2, 150), (40, 12, 40), (100, 3, 60), (10_000, 2, 10)]
)
def test_sound_tables_seldom_have_an_outlier(simulate, n, predictors, tables):
    alarms = sum(search(*simulate(n, predictors, seed)).cases.any() for seed in range(tables))
    assert alarms <= 0.05 * tables + 2 * np.sqrt(0.05 * tables)


def test_no_outlier_is_lost_to_the_subsample(simulate):
    x, y = simulate(60_000, 3)
    y[::1000] += 12
    x[1:400, 1:] = 30 + 0.1 * x[1:400, 1:]
    assert numbers(search(x, y).cases) == sorted([*range(1, 60_000, 1000), *range(2, 401)])


def test_skewed_predictors_and_far_cases_on_the_fit_are_no_outliers(simulate):
    x, y = simulate(150, 3)
    errors = y - x.sum(axis=1)
    x[:, 1:] = np.exp(x[:, 1:])
    x[:4, 1:] += 100
    found = search(x, x.sum(axis=1) + errors)
    assert not found.cases.any()
    assert found.good_leverage[:4].all()


def test_a_cluster_that_would_dictate_the_fit_is_tested_as_one(simulate):
    x, y = simulate(80, 2)
    far = np.array([1.0, 300, 0])
    error = np.sqrt(far @ np.linalg.inv(x[5:].T @ x[5:]) @ far)
    x[:5], noise = far, y[:5] - x[:5].sum(axis=1)
    for errors_off, known in (3, [1, 2, 3, 4, 5]), (1, []):
        y[:5] = far @ np.linalg.lstsq(x[5:], y[5:])[0] + errors_off * error + noise
        assert numbers(search(x, y).cases) == known


def test_in_a_small_level_the_majority_decides(simulate):
    x, y = simulate(80, 2)
    x = np.column_stack([x, np.eye(21)[np.arange(80) // 4][:, 1:]])
    y[[5, 22, 47]] += 25
    for seed in range(5):
        assert numbers(search(x, y, seed, numeric=slice(1, 3)).cases) == [6, 23, 48]


def test_in_a_level_of_two_either_case_could_be_wrong(simulate):
    x, y = simulate(40, 1)
    y[0] += 30
    assert numbers(search(np.column_stack([x, np.arange(40) < 2]), y, numeric=slice(1, 2)).cases) == [1, 2]


def test_an_exact_fit_has_only_the_cases_off_it(simulate):
    x, _ = simulate(40, 2)
    y = x @ [0.1, 1e3, 0.7]
    assert not search(x, y).cases.any()
    y[:3] += 0.001
    assert numbers(search(x, y).cases) == [1, 2, 3]


def test_a_response_that_piles_up_on_one_value_is_no_exact_fit(simulate):
    x, _ = simulate(200, 2)
    ratings = np.random.default_rng(0).choice([2.0, 3, 4, 5], 200, p=[0.1, 0.15, 0.6, 0.15])
    assert not search(x, ratings).cases.any()


def test_wild_values_do_not_swamp_the_arithmetic(simulate):
    x, y = simulate(50, 3)
    x[0, 1], y[1] = 1e12, 1e14
    found = search(x, y)
    assert numbers(found.cases) == [1, 2]
    np.testing.assert_allclose(found.bulk.coefficients, np.linalg.lstsq(x[2:], y[2:])[0], rtol=1e-6)


def test_prediction_t_is_the_t_of_an_indicator_for_the_case(simulate):
    x, y = simulate(25, 2)
    problem, members = prepare(x, y), np.arange(25) >= 5
    bulk = fit_bulk(problem, members, problem.ols)
    for case in 0, 9:
        rows = members | (np.arange(25) == case)
        wider = np.column_stack([x, np.arange(25) == case])[rows]
        coefficients, (sse,), *_ = np.linalg.lstsq(wider, y[rows])
        variance = sse / (rows.sum() - 4) * np.linalg.inv(wider.T @ wider)[-1, -1]
        assert bulk.t[case] == pytest.approx(coefficients[-1] / np.sqrt(variance))


def test_the_chance_of_one_case_is_the_bonferroni_p():
    # R: 30 * 2 * pt(-4, 25)
    assert np.exp(log_expected_sets(30, 1, 4, 25)) == pytest.approx(0.01486331, rel=1e-4)
