import numpy as np
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import fit_glm
from regreport.stats.glm.submodels import term_test


def test_a_quasi_family_estimates_its_dispersion_and_tests_by_f(r_fits):
    table = r_fits["table"]
    x = np.column_stack([np.ones(60), table["x"], table["z"]])
    fit = fit_glm(x, Observations.of(table["count"]), Family("poisson", "log", is_quasi=True))
    full, reduced = (sm.GLM(table["count"], x[:, :k], sm.families.Poisson()).fit(scale="X2") for k in (3, 2))
    assert_allclose(np.sqrt(fit.scale * np.diag(fit.working.unscaled_covariance)), full.bse, rtol=1e-5)
    f = (reduced.deviance - full.deviance) / full.scale
    assert_allclose(term_test(fit, [2]).p, stats.f.sf(f, 1, 57), rtol=1e-5)
    assert np.isnan(fit.aic)
