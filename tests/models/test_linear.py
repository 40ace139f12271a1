"""The linear model against statsmodels, and against refitting by brute force."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.stats.anova import anova_lm

from regreport import analyze
from tests.support import sound_table, study_of


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(3)
    return sound_table(48).assign(
        g=rng.choice(list("abc"), 48), w=rng.uniform(0.5, 3, 48), unit=np.arange(48) // 4
    )


def column(results, key):
    return [each[key] for each in results["fit"]["coefficients"].values()]


@pytest.mark.parametrize("formula", ["y ~ x1 + x2", "y ~ x1 + x2 - 1"])
@pytest.mark.parametrize("weighted", [False, True])
def test_fit_agrees_with_statsmodels(table, formula, weighted):
    results = analyze({"model": {"formula": formula, "weights": "w" if weighted else None}}, table).to_dict()
    peer = smf.wls(formula, table, weights=table.w if weighted else 1.0).fit()
    for key, expected in {
        "estimate": peer.params,
        "se": peer.bse,
        "p": peer.pvalues,
        "se_hc3": peer.HC3_se,
    }.items():
        assert_allclose(column(results, key), expected, rtol=1e-8)
    assert_allclose(column(results, "lower"), peer.conf_int()[0])
    fit = results["fit"]
    assert_allclose([fit["r2"], fit["adj_r2"], fit["f"]], [peer.rsquared, peer.rsquared_adj, peer.fvalue])
    # statsmodels does not count σ as a parameter.
    assert_allclose([fit["aic"], fit["bic"]], [peer.aic + 2, peer.bic + np.log(48)])


@pytest.mark.parametrize("kind", ["hc3", "hac", "cluster"])
def test_robust_standard_errors_agree_with_statsmodels(table, kind):
    options = {"formula": "y ~ x1 + x2", "se": kind, "cluster": "unit" if kind == "cluster" else None}
    settings = {"hc3": {}, "hac": {"maxlags": 3}, "cluster": {"groups": table.unit}}[kind]
    name = kind if kind == "cluster" else kind.upper()
    peer = smf.ols("y ~ x1 + x2", table).fit(cov_type=name, cov_kwds=settings, use_t=True)
    results = analyze({"model": options}, table).to_dict()
    assert_allclose(column(results, "se"), peer.bse)
    assert_allclose(column(results, "p"), peer.pvalues)
    assert results["fit"]["terms"]["x1"]["p"] == pytest.approx(peer.pvalues["x1"])


def test_terms_are_tested_as_type_two(table):
    terms = analyze("y ~ x1 * g + x2", table).to_dict()["fit"]["terms"]
    peer = anova_lm(smf.ols("y ~ x1 * g + x2", table).fit(), typ=2)
    for name, test in terms.items():
        assert_allclose([test["ss"], test["df"], test["f"], test["p"]], peer.loc[name])


def test_case_statistics_are_those_of_weighted_refits(table):
    analysis = analyze({"model": {"formula": "y ~ x1 + x2", "weights": "w"}}, table)
    whole, errors = smf.wls("y ~ x1 + x2", table, weights=table.w).fit(), []
    for i, case in analysis.cases.iterrows():
        rest = table.drop(index=i)
        refit = smf.wls("y ~ x1 + x2", rest, weights=rest.w).fit()
        x, move = whole.model.exog[i], (whole.params - refit.params).to_numpy()
        errors.append(table.y[i] - x @ refit.params)
        t = errors[-1] / np.sqrt(refit.scale / table.w[i] + x @ refit.cov_params() @ x)
        unscaled = whole.normalized_cov_params.to_numpy()
        assert case["studentized"] == pytest.approx(t)
        assert case["cooks_d"] == pytest.approx(move @ np.linalg.solve(whole.cov_params(), move) / 3)
        assert case["dffits"] == pytest.approx(x @ move / np.sqrt(refit.scale * x @ unscaled @ x))
        assert case["dfbetas:x2"] == pytest.approx(move[2] / np.sqrt(refit.scale * unscaled[2, 2]))
        assert case["covratio"] == pytest.approx(
            np.linalg.det(refit.cov_params()) / np.linalg.det(whole.cov_params())
        )
    assert analysis.to_dict()["fit"]["press"] == pytest.approx(table.w @ np.square(errors))
    assert_allclose(analysis.cases["residual"], whole.resid)


def test_mahalanobis_distances_are_centred_without_a_constant(table):
    x = table[["x1", "x2"]] - table[["x1", "x2"]].mean()
    expected = np.sum(x.to_numpy() @ np.linalg.inv(x.cov()) * x.to_numpy(), axis=1)
    assert_allclose(analyze("y ~ x1 + x2 - 1", table).cases["mahalanobis2"], expected)


def test_an_offset_is_part_of_the_fitted_value(table):
    peer = smf.ols("I(y - x2) ~ x1", table).fit()
    assert_allclose(analyze("y ~ x1 + offset(x2)", table).cases["fitted"], peer.fittedvalues + table.x2)


def test_predictions_agree_with_statsmodels_and_are_turned_back(table):
    rows = [{"x1": 5, "x2": 5, "w": 2}, {"x1": 12, "x2": 1, "w": 1}]
    spec = {"model": {"formula": "log(y) ~ x1 + x2", "weights": "w"}, "predict": rows}
    inside, outside = predictions = analyze(spec, table).to_dict()["predictions"]
    fit = smf.wls("np.log(y) ~ x1 + x2", table, weights=table.w).fit()
    peer = fit.get_prediction(pd.DataFrame(rows), weights=np.array([2, 1])).summary_frame()
    names = {"fit": "mean", "mean_lower": "mean_ci_lower", "lower": "obs_ci_lower", "upper": "obs_ci_upper"}
    for ours, theirs in names.items():
        assert_allclose([row[ours] for row in predictions], peer[theirs])
        assert_allclose([row["original"][ours] for row in predictions], np.exp(peer[theirs]))
    assert (inside["extrapolation"], outside["extrapolation"]) == (False, True)


def test_the_interval_of_any_shape_covers_skewed_errors():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(size=1500)}).assign(y=lambda t: t.x + rng.exponential(size=1500))
    row = analyze({"model": "y ~ x", "predict": [{"x": 0}]}, table).to_dict()["predictions"][0]
    covered = np.exp(-max(row["window_lower"], 0)) - np.exp(-row["window_upper"])
    assert covered == pytest.approx(0.95, abs=0.02)
    assert row["window_upper"] - row["window_lower"] < row["upper"] - row["lower"]


def test_a_reciprocal_response_keeps_its_limits_in_order(table):
    row = analyze({"model": "I(1/y) ~ x1", "predict": [{"x1": 5}]}, table).to_dict()["predictions"][0]
    assert row["original"]["lower"] == pytest.approx(1 / row["upper"])
    assert row["original"]["lower"] < row["original"]["fit"] < row["original"]["upper"]


def test_a_named_refit_is_the_fit_without_its_cases(table):
    refit = analyze({"model": "y ~ x1", "refits": {"two out": [1, 7]}}, table).to_dict()["refits"]["two out"]
    peer = smf.ols("y ~ x1", table.drop(index=[0, 6])).fit()
    assert_allclose([each["se"] for each in refit["coefficients"].values()], peer.bse)


def test_with_weights_the_largest_leverage_is_measured_as_that_of_a_new_row():
    table = sound_table(40).assign(w=np.linspace(5, 50, 40))
    model = study_of({"model": {"formula": "y ~ x1 + x2", "weights": "w"}}, table).model
    rows = model.predict_rows(table)
    assert max(row.leverage for row in rows) == pytest.approx(model.largest_leverage)
    assert not any(row.extrapolation for row in rows)
