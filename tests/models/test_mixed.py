"""Mixed models from the spec to the report. R's values are those of tests/stats/mixed/lme4_values.R."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regreport
from regreport.models.mixed.checks import check_mixed_model
from regreport.passes.building.box_cox import box_cox
from regreport.passes.building.selection import selection
from regreport.passes.groups.effects import group_effects
from regreport.passes.groups.influence import group_influence
from tests.support import prose_faults, sections_of, study_of

FOLDER = Path(__file__).parent.parent / "stats/mixed"
R = json.loads((FOLDER / "lme4_values.json").read_text())
TABLE = pd.read_csv(FOLDER / "grouped.csv")
OPTIONS = {
    "slope": {"formula": "y ~ x + z + (1 + x | class)"},
    "slope_ml": {"formula": "y ~ x + z + (1 + x | class)", "reml": False},
    "uncorrelated": {"formula": "y ~ x + (x || class)"},
    "nested": {"formula": "y ~ x * f + z + (1 | school/class)"},
    "weighted": {"formula": "y ~ x + z + offset(o) + (1 + x | class)", "weights": "w"},
    "singular": {"formula": "y ~ x + (1 | class) + (1 | idle)"},
    "binary": {"formula": "yes ~ x + z + (1 | class)", "family": "binomial"},
    "trials": {"formula": "cbind(won, lost) ~ x + (1 + x | class)", "family": "binomial"},
    "poisson": {"formula": "count ~ x + offset(o) + (1 | class) + (1 | rater)", "family": "poisson"},
}


@cache
def study(name):
    return study_of({"model": OPTIONS[name]}, TABLE)


def marginal_covariance(model):
    """Build it from the published variance components alone."""
    component = model.summary()["random"]["class"]
    sd, r = np.array(list(component.sd.values())), component.correlations[0].correlation
    z = np.column_stack([np.ones(len(TABLE)), TABLE.x])
    between = np.equal.outer(*[TABLE["class"].to_numpy()] * 2) * (
        z @ (np.outer(sd, sd) * [[1, r], [r, 1]]) @ z.T
    )
    return between, between + model.summary()["sigma"] ** 2 * np.eye(len(TABLE))


def gls(x, y, covariance):
    information = x.T @ np.linalg.solve(covariance, x)
    return np.linalg.solve(information, x.T @ np.linalg.solve(covariance, y)), information


@pytest.mark.parametrize("name", OPTIONS)
def test_a_spec_gives_lme4s_fit(name):
    model, r = study(name).model, R["fits"][name]
    assert_allclose([model.log_likelihood, model.aic], [r["log_likelihood"], r["aic"]], rtol=1e-8)
    assert_allclose([each.estimate for each in model.coefficients.values()], r["estimate"], rtol=1e-5)
    assert_allclose([each.se for each in model.coefficients.values()], r["se"], rtol=1e-4)
    assert_allclose(model.fitted[:5], r["fitted"], rtol=1e-5)
    assert_allclose([each.fit for each in model.predict_rows(TABLE[:5])], r["fitted"], rtol=1e-5)
    if "df" in r:
        p = 2 * stats.t.sf(np.abs(r["estimate"]) / r["se"], r["df"])
        assert_allclose([each.p for each in model.coefficients.values()], p, rtol=1e-3)
    if "df" in r and name != "weighted":
        assert_allclose(model.leverage[:5], r["leverage"], rtol=1e-5)


def test_results_hold_the_variance_components_and_both_r2():
    fit = regreport.analyze({"model": "y ~ x + z + f + (1 | class)"}, data=TABLE).to_dict()["fit"]
    r = R["fits"]["intercept"]
    x = np.column_stack([np.ones(len(TABLE)), TABLE.x, TABLE.z, TABLE.f == "b", TABLE.f == "c"])
    fixed, between, within = np.var(x @ r["estimate"], ddof=1), r["covariances"]["class"][0], r["sigma"] ** 2
    assert list(fit["terms"]) == ["x", "z", "f"]
    assert fit["random"]["class"]["groups"] == 24
    assert_allclose(fit["random"]["class"]["variance"]["Intercept"], between, rtol=1e-5)
    assert_allclose(fit["random"]["class"]["share"], between / (between + within), rtol=1e-5)
    parts = np.array([fixed, fixed + between]) / (fixed + between + within)
    assert_allclose([fit["r2_marginal"], fit["r2_conditional"]], parts, rtol=1e-5)
    assert_allclose(fit["terms"]["f"]["df_denominator"], r["f_df"][2], rtol=1e-5)


def test_the_influence_of_cases_and_groups_is_that_of_refits_with_the_covariance_held():
    model = study("slope").model
    x, y, (_, covariance) = model.design.matrix, model.design.y, marginal_covariance(model)
    whole, information = gls(x, y, covariance)

    def cooks_d(kept):
        change = gls(x[kept], y[kept], covariance[np.ix_(kept, kept)])[0] - whole
        return change @ information @ change / 3

    assert_allclose(model.case_statistics().cooks_d[:4], [cooks_d(np.arange(240) != i) for i in range(4)])
    of_groups = study("slope").get(group_influence).groupings["class"]
    expected = [cooks_d((TABLE["class"] != int(label)).to_numpy()) for label in of_groups.groups.labels]
    assert_allclose(of_groups.cooks_d, expected)


def test_the_intervals_for_a_known_and_a_new_group_follow_from_the_covariance():
    model = study("slope").model
    x, y, (between, covariance) = model.design.matrix, model.design.y, marginal_covariance(model)
    estimate, information = gls(x, y, covariance)
    known, new = model.predict_rows(pd.concat([TABLE[:1], TABLE[:1].assign(**{"class": 99})]))
    assert (known.new_groups, new.new_groups) == ((), ("class",))
    assert_allclose(new.fit, x[0] @ estimate)
    weights = np.linalg.solve(covariance, between[0])
    rest = x[0] - weights @ x
    variances = {
        known.mean_upper - known.fit: between[0, 0]
        - weights @ between[0]
        + rest @ np.linalg.solve(information, rest),
        new.mean_upper - new.fit: x[0] @ np.linalg.solve(information, x[0]),
        new.upper - new.fit: x[0] @ np.linalg.solve(information, x[0]) + covariance[0, 0],
    }
    for margin, variance in variances.items():
        assert stats.t.ppf(0.975, 240) < margin / np.sqrt(variance) < stats.t.ppf(0.975, 18)


def test_a_new_groups_expected_count_and_its_range_are_those_of_simulated_groups():
    model, row = study("poisson").model, pd.DataFrame({"x": [8.0], "o": [1.0]})
    rng, (new,) = np.random.default_rng(0), model.predict_rows(row)
    between = sum(variance[0] for variance in R["fits"]["poisson"]["covariances"].values())
    means = new.fit * np.exp(rng.normal(0, np.sqrt(between), 200_000))
    assert_allclose(model.expected(model.design.encode(row)), means.mean(), rtol=0.01)
    counts = rng.poisson(means * np.exp(rng.normal(0, np.log(new.mean_upper / new.fit) / 1.96, 200_000)))
    assert_allclose([new.lower, new.upper], np.quantile(counts, [0.025, 0.975]), atol=1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("linear", {"formula": "y ~ x + z + f + (1 + x | class)"}),
        ("binary", {"formula": "yes ~ x + z + f + (1 | class)", "family": "binomial"}),
    ],
)
def test_selection_ranks_subsets_by_the_aic_of_lme4s_unrestricted_fits(name, options):
    found, aics = study_of({"model": options}, TABLE).get(selection), R["subset_aics"][name]
    assert_allclose([found.judge(terms.split(" + ")).score for terms in aics], list(aics.values()), rtol=1e-7)
    assert " + ".join(found.picks["min_aic"].terms) == min(aics, key=aics.get)


def test_the_best_power_of_the_response_is_that_of_refits():
    table = TABLE.assign(y=np.exp(TABLE.y / 8))
    scaled = table.y / stats.gmean(table.y)

    def log_likelihood(power):
        spec = {"model": {"formula": "y ~ x + z + (1 + x | class)", "reml": False}}
        return study_of(spec, table.assign(y=stats.boxcox(scaled, power))).model.log_likelihood

    best = study_of("y ~ x + z + (1 + x | class)", table).get(box_cox).response.profile.estimate
    assert log_likelihood(best) > max(log_likelihood(best - 0.03), log_likelihood(best + 0.03))


def test_a_predictor_that_is_related_to_the_groups_effects_has_two_slopes():
    rng, g = np.random.default_rng(0), np.arange(300) // 6
    level, x = rng.normal(size=50)[g], rng.normal(size=300)
    table = pd.DataFrame(
        {"g": g, "x": x + level, "y": x - 2 * level + rng.normal(size=50)[g] + rng.normal(size=300)}
    )
    [slope] = study_of("y ~ x + (1 | g)", table).get(group_effects).slopes
    means = table.groupby("g").transform("mean")
    assert_allclose(slope.within, np.polyfit(table.x - means.x, table.y, 1)[0])
    assert_allclose(slope.between, np.polyfit(means.x, means.y, 1)[0])
    assert "they are related to x" in sections_of("y ~ x + (1 | g)", table)["groups"]


@pytest.mark.parametrize("name", ["linear", "weighted", "binomial", "poisson", "mixed"])
def test_a_spec_gives_clubsandwichs_cr3(name):
    own = {
        "weighted": {"weights": "w"},
        "binomial": {"formula": "yes ~ x + z + f", "family": "binomial"},
        "poisson": {"formula": "count ~ x + z + f", "family": "poisson"},
        "mixed": OPTIONS["slope"],
    }
    options = {"formula": "y ~ x + z + f", "se": "cr3", "cluster": "class"} | own.get(name, {})
    model = study_of({"model": options}, TABLE).model
    assert_allclose(
        [each.se for each in model.coefficients.values()], R["cr3"].get(name, R["mixed_cr3"]), 1e-5
    )
    assert model.df_inference == 23


@pytest.mark.parametrize("name", ["slope", "nested", "weighted", "singular", "binary", "poisson"])
def test_the_report_is_whole_and_reads_well(name):
    rows = [{"x": 1, "z": 0, "f": "a", "o": 0, "school": 1, "class": 1, "rater": 1, "idle": 1}]
    sections = sections_of({"model": OPTIONS[name], "predict": [*rows, rows[0] | {"class": 99}]}, TABLE)
    assert "The variance components" in sections["model"]
    assert "Influential groups" in sections["groups"]
    assert "(new class" in sections["predictions"]
    assert not prose_faults("\n".join(sections.values()))


def test_withholding_labels_hides_the_groups_names():
    table = TABLE.assign(**{"class": "Ms " + TABLE["class"].astype(str)})
    spec = {"model": "y ~ x + (1 | class)"}
    assert "Ms " in sections_of(spec, table)["groups"]
    assert "Ms " not in json.dumps(
        regreport.analyze(spec | {"report": {"withhold": ["labels"]}}, data=table).to_dict()
    )


def test_a_fit_that_does_not_converge_gives_no_estimates():
    table = TABLE.assign(y=TABLE.x + np.sin(TABLE["class"]))
    results = regreport.analyze({"model": "y ~ x + (1 | class)"}, data=table).to_dict()
    assert results["findings"][0]["code"] == "no_convergence"
    assert results["fit"]["log_likelihood"] is results["fit"]["random"] is None
    assert {each["estimate"] for each in results["fit"]["coefficients"].values()} == {None}
    assert not prose_faults("\n".join(sections_of("y ~ x + (1 | class)", table).values()))


def test_a_separated_level_leaves_the_other_coefficients():
    spec = {"model": {"formula": "yes ~ x + f + (1 | class)", "family": "binomial"}}
    table = TABLE.assign(yes=TABLE.yes * (TABLE.f != "c"))
    whole, rest = study_of(spec, table).model, study_of(spec, table[table.f != "c"]).model
    *finite, unbounded = (each.estimate for each in whole.coefficients.values())
    assert np.isnan(unbounded)
    assert_allclose(finite, [each.estimate for each in rest.coefficients.values()], rtol=1e-5)
    assert not prose_faults("\n".join(sections_of(spec, table).values()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": "y ~ x + (1 | class) + (x | class)"}, "give 'class' an intercept twice"),
        ({"formula": "y ~ x + (x + hours | class)"}, "'hours' is constant or follows from"),
        ({"formula": "y ~ x + (x | class:rater)"}, "only 240 cases"),
        ({"formula": "z ~ x + (1 | class)"}, "'z' never varies within a group"),
        ({"formula": "y ~ s(x) + (1 | class)"}, r"Use ns\(x, 4\)"),
        (
            {"formula": "count ~ x + (1 | class)", "family": "negative_binomial"},
            "linear, binomial or Poisson",
        ),
        ({"formula": "y ~ x + (1 | class)", "errors": "ar1"}, "'errors' cannot be used"),
        ({"formula": "y ~ x + (1 | class)", "se": "cr3", "cluster": "rater"}, "more than one cluster"),
        ({"formula": "y ~ x", "se": "cr3"}, "'se: cr3' needs to know the clusters"),
    ],
)
def test_a_model_without_a_meaning_gets_one_message(options, message):
    with pytest.raises(regreport.RegreportError, match=message):
        regreport.analyze({"model": options}, data=TABLE).to_dict()


def test_too_many_crossed_groups_are_refused_and_as_many_nested_ones_are_not():
    rows = np.arange(48_000)
    table = pd.DataFrame({"y": np.sin(rows), "a": rows // 2, "outer": rows // 4, "across": rows % 12_000})
    nested = study_of("y ~ (1 | outer/a)", table)
    check_mixed_model(nested.design, nested.model_options)
    with pytest.raises(regreport.RegreportError, match="12,000 random effects are crossed"):
        study_of("y ~ (1 | a) + (1 | across)", table).model  # noqa: B018
