"""Effect displays and effects in the response's own units, against statsmodels."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from regreport.models.effects.curves import displayable, effect_displays
from regreport.render.report import Report
from tests.support import sections_of, sound_table, study_of

QUICK = {"skip": ["selection", "robust", "remedies"]}


@pytest.fixture(scope="module")
def table():
    table = sound_table(90).assign(g=["a", "b", "c"] * 30, day=pd.date_range("2020-01-01", periods=90))
    rng = np.random.default_rng(1)
    return table.assign(k=rng.poisson(np.exp(table.x1 / 3)), yes=1 * (table.y > 25))


def display_of(model, table, name):
    return effect_displays(study_of({"model": model}, table).model, [name])[0]


def test_a_straight_effect_has_the_band_and_partial_residuals_of_least_squares(table):
    shown, fit = display_of("y ~ x1 + x2", table, "x1"), smf.ols("y ~ x1 + x2", table).fit()
    expected = fit.get_prediction(pd.DataFrame({"x1": shown.at, "x2": table.x2.mean()})).summary_frame()
    [line] = shown.lines
    assert np.c_[line.fit, line.lower, line.upper] == pytest.approx(
        expected[["mean", "mean_ci_lower", "mean_ci_upper"]].to_numpy()
    )
    assert shown.partial_residual == pytest.approx(table.y - fit.params["x2"] * (table.x2 - table.x2.mean()))


def test_an_interaction_has_a_line_for_each_level_and_a_reciprocal_is_turned_back(table):
    shown = display_of("I(1/y) ~ log(x1) * g + x2", table, "x1")
    fit = smf.ols("I(1/y) ~ np.log(x1) * g + x2", table).fit()
    assert (shown.partner, [line.setting for line in shown.lines]) == ("g", ["a", "b", "c"])
    for line in shown.lines:
        rows = pd.DataFrame({"x1": shown.at, "g": line.setting, "x2": table.x2.mean()})
        expected = fit.get_prediction(rows).summary_frame()[["mean", "mean_ci_upper", "mean_ci_lower"]]
        assert np.c_[line.fit, line.lower, line.upper] == pytest.approx(1 / expected.to_numpy())


def test_a_count_is_shown_as_a_count(table):
    shown = display_of({"formula": "k ~ x1 + g", "family": "poisson"}, table, "g")
    fit = smf.glm("k ~ x1 + g", table, family=sm.families.Poisson()).fit()
    expected = fit.predict(pd.DataFrame({"x1": table.x1.mean(), "g": ["a", "b", "c"]}))
    assert shown.lines[0].fit == pytest.approx(expected)
    assert shown.partial_residual == pytest.approx(
        table.k * np.exp(fit.params["x1"] * (table.x1.mean() - table.x1))
    )


def test_each_class_has_a_line_of_its_probability(table):
    shown = display_of({"formula": "g ~ x1 + x2", "family": "multinomial"}, table, "x1")
    fit = smf.mnlogit("code ~ x1 + x2", table.assign(code=[0, 1, 2] * 30)).fit(disp=0)
    expected = fit.predict(pd.DataFrame({"x1": shown.at, "x2": table.x2.mean()}))
    assert [line.setting for line in shown.lines] == ["a", "b", "c"]
    assert np.transpose([line.fit for line in shown.lines]) == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("y ~ poly(x1, 2) + I(x2/x3) + day", ["x1", "I(x2/x3)", "day"]),
        ("y ~ x1 + I(x1^2) + factor(yes) * x2", ["x1", "yes", "x2"]),
        ("y ~ x1 + x2 + (1 | g)", ["x1", "x2"]),
        ("y ~ s(x1) + g", ["x1", "g"]),
        ({"formula": "y ~ x1 + x2", "method": "ppr"}, ["x1", "x2"]),
        ({"formula": "yes ~ x1 + g", "family": "binomial"}, ["x1", "g"]),
        ({"formula": "g ~ x1 + yes", "family": "multinomial"}, ["x1", "yes"]),
        ({"formula": "I(round(y / 8)) ~ x1 + x2", "family": "ordinal"}, ["x1", "x2"]),
        ({"formula": "I(k * yes) ~ x1 + g | x1", "family": "zero_inflated_poisson"}, ["x1", "g"]),
        ("Surv(y, x3 > 4) ~ x1 + x2 + strata(g)", ["x1", "x2"]),
    ],
)
def test_every_predictor_of_every_kind_of_model_has_a_panel(table, model, names):
    study = study_of({"model": model, "report": {"sections": ["model"]}}, table)
    assert [name.replace(" ", "") for name in displayable(study.design)] == names
    [plot] = [plot for plot in Report(study).document.plots if plot.name == "effects.effects"]
    assert len(plot.panels) == len(names)


def test_the_effect_on_a_root_is_in_the_responses_own_units(table):
    text = sections_of({"model": "sqrt(y) ~ x1 + x2 + x3"} | QUICK, table)["model"]
    fit = smf.ols("np.sqrt(y) ~ x1 + x2 + x3", table).fit()
    start = fit.fittedvalues.median()
    said = re.search(r"Where x1 is higher by 1, y is ([\d.]+) higher \(([\d.]+) to ([\d.]+)\)", text)
    expected = (start + np.array([fit.params["x1"], *fit.conf_int().loc["x1"]])) ** 2 - start**2
    assert [float(each) for each in said.groups()] == pytest.approx(expected, rel=5e-3)
    assert f"y would otherwise be {start**2:.1f}" in text


def test_a_contrast_on_a_root_is_the_difference_between_the_levels_own_values(table):
    table = table.assign(y=table.y + 30 * (table.g == "a"))
    text = sections_of({"model": "sqrt(y) ~ g"} | QUICK, table)["model"]
    middle = np.sqrt(table.y).groupby(table.g).mean() ** 2
    assert f"y is {middle.a - middle.b:.1f} lower" in text


def test_the_effect_of_a_probit_is_a_probability(table):
    model = {"formula": "yes ~ x1 + x2", "family": "binomial", "link": "probit"}
    text = sections_of({"model": model} | QUICK, table)["model"]
    assert re.search(r"Where x1 is higher by 1, the probability that yes is 1 is 0\.\d+ higher", text)
