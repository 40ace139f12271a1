import numpy as np
import pytest
from numpy.testing import assert_allclose

from regreport.stats.projection_pursuit import fit_projection_pursuit


def test_recovers_a_single_index_in_any_units():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 4))
    y = np.sin(x @ [1, -1, 0, 0]) + 0.1 * rng.normal(size=200)
    fit = fit_projection_pursuit(x, y, 1, np.random.default_rng(0))
    direction = fit.ridges[0].direction
    assert fit.converged
    assert_allclose(direction / direction[0], [1, -1, 0, 0], atol=0.05)
    assert_allclose(fit.predict(x), fit.fitted, atol=1e-9)
    rescaled = fit_projection_pursuit(x * [1e6, 1, 1e-4, 1] + 50, 1000 * y, 1, np.random.default_rng(0))
    assert_allclose(rescaled.fitted / 1000, fit.fitted, atol=1e-4)


@pytest.mark.parametrize("n", [150, 2500])
def test_two_terms_make_a_product(n):
    rng = np.random.default_rng(1)
    x, new = rng.uniform(-1, 1, (n, 3)), rng.uniform(-0.8, 0.8, (100, 3))
    fit = fit_projection_pursuit(x, x[:, 0] * x[:, 1] + 0.05 * rng.normal(size=n), 2, rng)
    assert fit.converged
    assert np.std(fit.predict(new) - new[:, 0] * new[:, 1]) < 0.03
