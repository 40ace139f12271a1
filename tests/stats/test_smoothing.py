import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.nonparametric.smoothers_lowess import lowess as their_lowess

from regreport.stats.smoothing import lowess


@pytest.mark.parametrize(("n", "span"), [(12, 1), (60, 0.75), (900, 0.75)])
@pytest.mark.parametrize("decimals", [1, 6])
def test_lowess_agrees_with_statsmodels_over_the_whole_range(n, span, decimals):
    rng = np.random.default_rng(n)
    x = rng.lognormal(size=n).round(decimals)
    y = np.sin(x) + rng.normal(size=n)
    curve, expected = lowess(x, y), their_lowess(y, x, frac=span, it=0)
    assert_allclose(curve.x[[0, -1]], [x.min(), x.max()])
    assert_allclose(curve.y, np.interp(curve.x, *expected.T), atol=1e-6)
