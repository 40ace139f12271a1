"""Each kind of model, through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

import regreport
from regreport.errors import DataError
from regreport.resources import EXAMPLES
from tests.support import prose_faults, sections_of, study_of


def expit(linear_predictor):
    return 1 / (1 + np.exp(-linear_predictor))


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(1), 200
    x, z, trials = rng.normal(size=n), rng.uniform(1, 9, n), rng.integers(5, 30, n)
    group, yes = rng.choice(list("abc"), n), 1 * (rng.random(n) < expit(x))
    columns = {
        "yes": yes,
        "never_in_c": yes * (group != "c"),
        "split": 1 * (x + z / 3 > 1.5),
        "steep": 1 * (rng.random(n) < expit(3 * x)),
        "count": rng.poisson(np.exp(0.6 * x)),
        "events": rng.poisson(trials * np.exp(0.3 * x - 1)),
        "won": rng.binomial(trials, expit(x / 2 + 0.7 * rng.normal(size=n))),
        "amount": rng.gamma(4, np.exp(0.6 * x) / 4),
        "wave": np.sin(z) + x + 0.3 * rng.normal(size=n),
    }
    return pd.DataFrame({"x": x, "z": z, "group": group, "trials": trials, **columns})


def spec_of(formula, family="gaussian", **keys):
    return {"model": {"formula": formula, "family": family, **keys}}


def used(table, spec):
    """Without the other responses, which would be omitted variables."""
    text = str(spec["model"].values())
    return table[[name for name in table if name in ("x", "z", "group", "trials") or name in text]]


def results_of(table, spec, **more):
    return regreport.analyze(spec | more, used(table, spec)).to_dict()


def serious(results):
    return [finding["code"] for finding in results["findings"] if finding["severity"] != "note"]


def test_a_rate_model_predicts_as_statsmodels_does(table):
    spec = spec_of("events ~ x + offset(log(trials))", "poisson")
    results = results_of(table, spec, predict=[{"x": 1, "trials": 20}])
    assert results["predictions"][0]["at"] == {"x": 1, "trials": 20}
    x = np.column_stack([np.ones(200), table.x])
    fit = GLM(table.events, x, families.Poisson(), offset=np.log(table.trials)).fit(tol=1e-12)
    want = fit.get_prediction([[1, 1]], offset=[np.log(20)]).summary_frame().iloc[0]
    got = results["predictions"][0]
    assert_allclose([got["fit"], got["mean_lower"], got["mean_upper"]], want.iloc[[0, 2, 3]], rtol=1e-6)
    assert_allclose([got["lower"], got["upper"]], stats.poisson.interval(0.95, want["mean"]), atol=1)
    assert results["fit"]["coefficients"]["x"]["ratio"] == pytest.approx(np.exp(fit.params.iloc[1]))


def test_clustered_errors_are_statsmodels(table):
    model = study_of(spec_of("yes ~ x", "binomial", se="cluster", cluster="trials"), table).model
    fit = GLM(table.yes, np.column_stack([np.ones(200), table.x]), families.Binomial())
    want = fit.fit(tol=1e-12, cov_type="cluster", cov_kwds={"groups": table.trials}).bse
    assert_allclose([each.se for each in model.coefficients.values()], want, rtol=1e-6)


def test_a_share_with_its_trials_as_weights_is_the_same_as_two_counts(table):
    pair = study_of(spec_of("cbind(won, trials - won) ~ x", "binomial"), table).model
    share = study_of(spec_of("I(won / trials) ~ x", "binomial", weights="trials"), table).model
    assert share.summary() == pytest.approx(pair.summary())


@pytest.mark.parametrize(
    ("spec", "code", "change"),
    [
        (spec_of("yes ~ x + z"), "response_scale", {"family": "binomial"}),
        (spec_of("count ~ x + z"), "response_scale", {"family": "poisson"}),
        (spec_of("amount ~ x", "gamma"), "nonlinearity", {"link": "log"}),
        (spec_of("cbind(won, trials - won) ~ x", "binomial"), "overdispersion", {"se": "hc3"}),
        (spec_of("steep ~ x", "binomial", link="log"), "no_convergence", {"link": "logit"}),
    ],
)
def test_the_cause_is_named_and_its_remedy_comes_out_sound(table, spec, code, change):
    results = results_of(table, spec)
    assert serious(results) == [code]
    assert results["suggested"]["model"] == spec["model"] | change
    assert regreport.analyze(results["suggested"], used(table, spec)).verdict == "sound"


def test_a_fit_that_does_not_converge_reports_no_number(table):
    spec = spec_of("steep ~ x", "binomial", link="log")
    analysis = regreport.analyze(spec | {"predict": [{"x": 0}]}, used(table, spec))
    fit = analysis.to_dict()["fit"]
    assert fit["converged"] is False and fit["deviance"] is None and "predictions" not in analysis.to_dict()
    assert {value for row in fit["coefficients"].values() for value in row.values()} == {None}
    assert analysis.cases[["fitted", "residual", "esp"]].isna().all(axis=None)
    assert "normality" not in sections_of(spec, used(table, spec))["appendix"]


def test_separation_names_its_term_and_withholds_only_what_is_infinite(table):
    rows = [{"x": 0, "group": "a"}, {"x": 0, "group": "c"}]
    results = results_of(table, spec_of("never_in_c ~ x + group", "binomial"), predict=rows)
    estimates = {name: row["estimate"] for name, row in results["fit"]["coefficients"].items()}
    assert serious(results) == ["separation"] and results["findings"][0]["terms"] == ["group"]
    assert [name for name, value in estimates.items() if value is None] == ["group[c]"]
    assert [row["fit"] for row in results["predictions"]] == [
        pytest.approx(expit(estimates["Intercept"])),
        None,
    ]
    complete = results_of(table, spec_of("split ~ x + group + z", "binomial"))
    assert complete["separation"]["complete"] and complete["findings"][0]["terms"] == ["x", "z"]


@pytest.mark.parametrize(
    "spec",
    [
        spec_of("yes ~ x * group", "binomial"),
        spec_of("never_in_c ~ s(x) + group", "binomial"),
        spec_of("split ~ x + z", "binomial", link="probit"),
        spec_of("count ~ x + s(z)", "negative_binomial", se="hc3"),
        spec_of("amount ~ x + z", "gamma", link="log"),
    ],
)
def test_a_family_report_speaks_of_neither_normal_errors_nor_r2(table, spec):
    sections = sections_of(spec | {"report": {"detail": "full"}}, used(table, spec))
    text = "\n".join(sections.values())
    assert not prose_faults(text)
    assert not [word for word in ("R²", "normal errors", "Normality", "Shapiro") if word in text]


@pytest.mark.parametrize(
    "spec", [spec_of("wave ~ x"), spec_of("yes ~ x", "binomial"), spec_of("wave ~ 1", method="ar")]
)
def test_the_appendix_lists_only_skipped_checks_that_could_have_applied(table, spec):
    appendix = sections_of(spec | {"skip": ["outliers"]}, used(table, spec))["appendix"]
    assert appendix.count("Skipped") == 1 and "under skip: outliers." in appendix


def test_a_gam_is_sound_where_the_straight_model_is_not_and_knows_its_range(table):
    rows = [{"x": 0, "z": 4.7}, {"x": 0, "z": 9.2}]
    results = results_of(table, spec_of("wave ~ x + s(z)"), predict=rows)
    assert serious(results) == ["extrapolation"] and list(results["fit"]["coefficients"]) == [
        "Intercept",
        "x",
    ]
    inside, outside = results["predictions"]
    assert inside["mean_lower"] < np.sin(4.7) < inside["mean_upper"] and outside["extrapolation"]
    assert serious(results_of(table, spec_of("wave ~ x + z"))) == ["nonlinearity"]


def test_a_straight_smooth_and_a_small_count_each_get_one_plain_effect():
    rng, x = np.random.default_rng(0), np.tile(np.arange(20.0), 2)
    noise = rng.normal(size=20)
    data = pd.DataFrame({"x": x, "children": np.tile([0, 0, 1, 0, 2, 0, 0, 0, 1, 0], 4)})
    data["y"] = 2 * x - 3 * data.children + np.append(noise, -noise)
    text = " ".join(sections_of(spec_of("y ~ s(x) + children"), data)["model"].split())
    assert "x is higher by 1, y is 2.00 higher" in text and "starting from" not in text
    assert "children is higher by 1, y is 3.00 lower" in text


def test_projection_pursuit_finds_planted_outliers_and_refuses_too_few_cases():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.uniform(-1, 1, (150, 2)), columns=["a", "b"])
    data["y"] = np.sin(2 * (data.a + data.b)) + rng.uniform(-0.2, 0.2, 150) + 1.5 * (data.index < 3)
    spec = spec_of("y ~ a + b", method="ppr")
    assert regreport.analyze(spec, data).to_dict()["outliers"]["cases"] == ["1", "2", "3"]
    with pytest.raises(DataError, match="at least 12 cases"):
        regreport.analyze(spec, data[:11]).to_dict()


@pytest.fixture(scope="module")
def lynx():
    return pd.read_csv(EXAMPLES / "lynx" / "lynx.csv")


def series_spec(response, **more):
    return {"data": {"order": "year", "id": "year"}, **spec_of(f"{response} ~ 1", method="ar"), **more}


def test_an_autoregression_forecasts_the_year_that_is_asked_for(lynx):
    results = regreport.analyze(series_spec("log10(trapped)", predict=[{"year": 1937}]), lynx).to_dict()
    # R: predict(ar(log10(lynx)), n.ahead = 3)
    assert results["fit"]["order"] == 11 and results["predictions"][0]["fit"] == pytest.approx(2.80879509)
    with pytest.raises(DataError, match="past the data's end"):
        regreport.analyze(series_spec("trapped", predict=[{"year": 1900}]), lynx).to_dict()


def test_empirical_intervals_of_a_forecast_lean_the_way_of_the_errors():
    errors = np.random.default_rng(0).exponential(size=300) - 1
    data = pd.DataFrame({"y": signal.lfilter([1], [1, -0.5], errors)})
    spec = spec_of("y ~ 1", method="ar", intervals="empirical") | {"predict": [{}]}
    forecast = regreport.analyze(spec, data).to_dict()["predictions"][0]
    assert forecast["upper"] - forecast["fit"] > 1.4 * (forecast["fit"] - forecast["lower"]) > 0


def test_a_series_that_touches_zero_is_offered_the_square_root():
    level = 2.5 + signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 0.6, 300))
    data = pd.DataFrame({"y": np.round(np.maximum(level, 0) ** 2, 1)})
    suggested = regreport.analyze(spec_of("y ~ 1", method="ar"), data).to_dict()["suggested"]
    assert data.y.min() == 0 and suggested["model"]["formula"] == "sqrt(y) ~ 1"


def test_a_gam_names_a_spread_that_peaks_in_the_middle_of_a_smooth():
    rng, x = np.random.default_rng(0), np.linspace(-3, 3, 200)
    data = pd.DataFrame({"x": x, "y": np.sin(x) + np.exp(-np.abs(x)) * rng.normal(size=200)})
    titles = [each["title"] for each in regreport.analyze("y ~ s(x)", data).to_dict()["findings"]]
    assert titles == ["The errors are largest in the middle of the range of x"]


def test_an_autoregression_keeps_the_place_of_a_missing_year_and_asks_for_the_log(lynx):
    whole = study_of(series_spec("log(trapped)"), lynx).model
    gapped = study_of(series_spec("log(trapped)"), lynx[lynx.year != 1880]).model
    assert gapped.gaps == 1 and (gapped.steps == gapped.design.order.values - 1821).all()
    shifts = gapped.process.coefficients - whole.process.coefficients
    assert (np.abs(shifts) < np.sqrt(np.diag(whole.process.covariance))).all()
    suggested = regreport.analyze(series_spec("trapped"), lynx).to_dict()["suggested"]
    assert suggested["model"]["formula"] == "log(trapped) ~ 1"
