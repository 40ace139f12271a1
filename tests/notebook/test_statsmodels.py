"""Each expected number is statsmodels' own."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regreport
from regreport import SpecError

FAMILIES, LINKS = sm.families, sm.families.links
RIGHT = " ~ x + z + soil"


def matrix(frame):
    return sm.add_constant(frame[["x", "z"]])


def clusters(frame):
    return {"cov_type": "cluster", "cov_kwds": {"groups": frame.dropna()["farm"]}}


FITS = {
    "ols": lambda d: smf.ols("y" + RIGHT, d).fit(),
    "hc3": lambda d: smf.ols("y" + RIGHT, d).fit(cov_type="HC3"),
    "hc3 afterwards": lambda d: smf.ols("y" + RIGHT, d).fit().get_robustcov_results("HC3"),
    "clusters": lambda d: smf.ols("y" + RIGHT, d).fit(**clusters(d)),
    "hac": lambda d: smf.ols("y" + RIGHT, d).fit(cov_type="HAC", cov_kwds={"maxlags": 3}),
    "patsy": lambda d: smf.ols('np.log(y) ~ I(x**2) + Q("z") * C(soil, Treatment("loam"))', d).fit(),
    "comparison": lambda d: smf.ols("y ~ x * (z > 0) + I(z * z >= 1)", d).fit(),
    "no constant": lambda d: smf.ols("y ~ soil + x - 1", d).fit(),
    "digits as text": lambda d: smf.ols("y ~ x + farm", d.astype({"farm": str})).fit(),
    "stored order": lambda d: smf.ols(
        "y" + RIGHT, d.astype({"soil": pd.CategoricalDtype(["sand", "loam", "clay"])})
    ).fit(),
    "subset": lambda d: smf.ols("y" + RIGHT, d, subset=d["z"] > -1).fit(),
    "repeated index": lambda d: smf.ols("y" + RIGHT, d.set_index("farm")).fit(),
    "wls": lambda d: smf.wls("y" + RIGHT, d, weights=d["area"]).fit(),
    "wls, hc3": lambda d: smf.wls("y" + RIGHT, d, weights=1 / d["area"] ** 2).fit(cov_type="HC3"),
    "frames": lambda d: sm.OLS(d["y"], matrix(d), missing="drop").fit(cov_type="HC3"),
    "arrays": lambda d: sm.OLS(d["y"].to_numpy(), d[["z", "area"]].to_numpy()).fit(),
    "wls of arrays": lambda d: sm.WLS(d["y"], matrix(d), d["area"], missing="drop").fit(),
    "constant last": lambda d: sm.OLS(d["y"], sm.add_constant(d[["z"]], prepend=False)).fit(),
    "logit": lambda d: smf.logit("ill" + RIGHT, d).fit(disp=0),
    "logit, clusters": lambda d: smf.logit("ill" + RIGHT, d).fit(disp=0, **clusters(d)),
    "logit of arrays": lambda d: sm.Logit(d["ill"], matrix(d), missing="drop").fit(disp=0),
    "poisson": lambda d: smf.poisson("pests" + RIGHT, d, exposure=d["area"]).fit(disp=0),
    "poisson of arrays": lambda d: sm.Poisson(d["pests"], matrix(d), np.log(d["area"]), missing="drop").fit(
        disp=0
    ),
    "frequencies": lambda d: smf.glm(
        "pests" + RIGHT, d, family=FAMILIES.Poisson(), freq_weights=d["repeats"]
    ).fit(),
    "trials": lambda d: smf.glm("sprouted + failed" + RIGHT, d, family=FAMILIES.Binomial()).fit(),
    "first level": lambda d: smf.glm("C(ill)" + RIGHT, d, family=FAMILIES.Binomial()).fit(),
    "glm, probit": lambda d: smf.glm("ill" + RIGHT, d, family=FAMILIES.Binomial(LINKS.Probit())).fit(),
    "gamma": lambda d: smf.glm(
        "y" + RIGHT, d, family=FAMILIES.Gamma(LINKS.Log()), var_weights=d["area"]
    ).fit(),
}


def numbers(analysis, result):
    """Both sides' estimates and errors, sorted by size, as the two order and spell terms differently."""
    ours, width = analysis.coefficients.sort_values("estimate"), len(analysis.coefficients)
    theirs = np.column_stack([np.asarray(result.params)[:width], np.asarray(result.bse)[:width]])
    assert width == result.model.exog.shape[1]
    return ours[["estimate", "se"]].to_numpy(), theirs[np.argsort(theirs[:, 0])]


@pytest.mark.parametrize("name", FITS)
def test_a_fit_is_reproduced(plots, name):
    result = FITS[name](plots)
    with warnings.catch_warnings(action="error"):
        analysis = regreport.analyze(result)
    np.testing.assert_allclose(*numbers(analysis, result), rtol=2e-5)


def test_terms_and_labels_are_the_user_s_own(plots):
    result = FITS["wls, hc3"](plots)
    analysis = regreport.analyze(result)
    assert list(analysis.coefficients.index) == ["Intercept", "x", "z", "soil[loam]", "soil[sand]"]
    assert list(analysis.cases["case"]) == list(result.resid.index)
    rows = analysis.augment()
    pd.testing.assert_frame_equal(rows.iloc[:, : plots.shape[1]], plots)
    pd.testing.assert_series_equal(rows["residual"], result.resid.reindex(plots.index), check_names=False)
    pd.testing.assert_series_equal(analysis.predict(plots)["fit"], result.predict(plots), check_names=False)


@pytest.mark.parametrize(
    ("fit", "reason", "within"),
    [
        (lambda d: smf.probit("ill" + RIGHT, d).fit(disp=0), "observed information", 0.1),
        (lambda d: sm.Probit(d["ill"], matrix(d), missing="drop").fit(disp=0), "observed information", 0.1),
        (lambda d: smf.poisson("pests" + RIGHT, d).fit(disp=0, cov_type="HC3"), "computes HC0", 0.2),
    ],
)
def test_another_convention_for_standard_errors_is_named(plots, fit, reason, within):
    result = fit(plots)
    with pytest.warns(UserWarning, match=f"standard errors differ .* {reason}"):
        ours, theirs = numbers(regreport.analyze(result), result)
    np.testing.assert_allclose(ours[:, 0], theirs[:, 0], rtol=1e-5)
    np.testing.assert_allclose(ours[:, 1], theirs[:, 1], rtol=within)


@pytest.mark.parametrize("right", ["halved(x) + soil", "x + C(soil, Sum)"])
def test_a_formula_that_cannot_be_kept_gives_the_same_model(plots, right):
    def halved(values):
        return values / 2

    result = smf.ols(f"y ~ {right}", plots).fit()
    with pytest.warns(UserWarning, match="could not be carried over as typed"):
        analysis = regreport.analyze(result)
    np.testing.assert_allclose(*numbers(analysis, result), rtol=1e-9)
    assert analysis.augment().index.equals(plots.index)


def test_a_table_that_was_changed_after_the_fit_does_not_change_the_model(plots):
    result = smf.ols("y ~ x + z", plots).fit()
    plots["x"] *= 2
    with pytest.warns(UserWarning, match="other columns here"):
        np.testing.assert_allclose(*numbers(regreport.analyze(result), result), rtol=1e-9)


def test_a_redundant_column_is_named(plots):
    result = smf.ols("y ~ z + area + I(z + area)", plots).fit()
    with pytest.warns(UserWarning, match="combination of the others"):
        np.testing.assert_allclose(regreport.analyze(result).cases["fitted"], result.fittedvalues)


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda d: smf.ols("y ~ z", d), "not a fitted result"),
        (lambda d: smf.rlm("y ~ z", d).fit(), "A fitted RLM cannot"),
        (lambda d: smf.ols("y ~ z", d).fit(cov_type="HC1"), '"HC1" cannot be carried over'),
        (lambda d: smf.ols("y ~ z", d).fit(cov_type="HAC", cov_kwds={"maxlags": 9}), "maxlags=3"),
        (lambda d: smf.ols("y ~ z", d).fit_regularized(alpha=0.3), "penalised"),
        (
            lambda d: smf.glm("pests ~ z + area", d, family=FAMILIES.Poisson()).fit_constrained("z = 0"),
            "constraint",
        ),
        (lambda d: smf.glm("pests ~ z", d, family=FAMILIES.NegativeBinomial(alpha=1)).fit(), "alpha fixed"),
        (lambda d: smf.glm("y ~ z", d, family=FAMILIES.InverseGaussian()).fit(), "InverseGaussian family"),
        (
            lambda d: smf.mixedlm("y ~ z", d, groups="farm", vc_formula={"r": "0 + C(repeats)"}).fit(),
            "vc_formula",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_what_cannot_be_carried_over_is_refused(plots, fit, message):
    with pytest.raises(SpecError, match=message):
        regreport.analyze(fit(plots))
