import numpy as np
import pytest

from regreport.stats.least_squares import least_squares


@pytest.mark.parametrize("n", [30, 8000])
def test_agrees_with_the_singular_value_solution(n):
    rng = np.random.default_rng(n)
    x, y = rng.normal(size=(n, 4)), rng.normal(size=n)
    fit = least_squares(x, y)
    expected, sse, *_ = np.linalg.lstsq(x, y)
    np.testing.assert_allclose(fit.coefficients, expected)
    assert fit.sse == pytest.approx(sse[0])
    np.testing.assert_allclose(fit.unscaled_covariance, np.linalg.inv(x.T @ x), atol=1e-12)


def test_leaves_out_the_later_of_dependent_columns_and_spells_out_why():
    rng = np.random.default_rng(0)
    a, b, c = rng.normal(size=(3, 20))
    fit = least_squares(np.column_stack([a, b, 2 * a - b, np.zeros(20), c]), rng.normal(size=20))
    assert fit.kept.tolist() == [0, 1, 4]
    np.testing.assert_allclose(fit.dependences[2], [2, -1, 0])


def test_keeps_no_more_columns_than_rows():
    rng = np.random.default_rng(0)
    fit = least_squares(rng.normal(size=(3, 5)), rng.normal(size=3))
    assert fit.p == 3
    assert fit.is_exact


def test_recovers_the_slope_of_a_millisecond_timestamp():
    time = 1.7e12 + 1000 * np.arange(50.0)
    fit = least_squares(np.column_stack([np.ones(50), time]), 0.002 * (time - time[0]))
    assert fit.coefficients[1] == pytest.approx(0.002, rel=1e-7)


@pytest.mark.parametrize("offset", [0, 1e3, 1e7])
def test_a_tall_matrix_is_decomposed_to_rounding_error_however_it_is_conditioned(offset):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(40_000), offset + rng.normal(size=(40_000, 3))])
    y = (x[:, 1:] - offset) @ [1, 2, 3] + rng.normal(size=40_000)
    fit, centred = least_squares(x, y), np.column_stack([x[:, 0], x[:, 1:] - offset])
    assert np.abs(fit.q.T @ fit.q - np.eye(4)).max() < 1e-13
    assert np.abs(fit.q @ fit.r - x).max() < 1e-11 * np.abs(x).max()
    assert fit.coefficients[1:] == pytest.approx(np.linalg.lstsq(centred, y)[0][1:], rel=1e-8)
