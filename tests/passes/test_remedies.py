"""The passes on scales and on the standard refits, and what their section says."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols, wls

from regreport.passes.building.box_cox import box_cox
from regreport.passes.building.predictor_scales import predictor_scales
from regreport.passes.building.remedies import remedies
from regreport.resources import EXAMPLES
from tests.support import prose_faults, sections_of, sound_table, study_of

NOISE = np.random.default_rng(9).normal(size=150)


def text_of_remedies(spec, table):
    text = sections_of(spec, table)["remedies"]
    assert not prose_faults(text)
    return text


def estimates(remedy, key):
    return [getattr(each, key) for each in remedy.coefficients.values()]


@pytest.mark.parametrize("response", ["Education", "log(Education)", "sqrt(Education)"])
def test_the_power_of_the_column_agrees_with_mass_whatever_scale_the_model_takes(response):
    # boxcox(Education ~ Examination + Agriculture, data = swiss, lambda = seq(-3, 3, 1e-4))
    study = study_of(f"{response} ~ Examination + Agriculture", pd.read_csv(EXAMPLES / "swiss/swiss.csv"))
    results = study.need(box_cox).results()["box_cox"]
    found = results.get("column", results)
    assert (results["of"], found["of"], found["rounded"]) == (response, "Education", 1 / 3)
    assert [found[key] for key in ("lambda", "lower", "upper")] == pytest.approx(
        [0.1873, -0.0471, 0.42], abs=2e-4
    )


def test_the_drawn_likelihood_follows_the_real_one():
    powers = study_of("y ~ .", sound_table().assign(y=lambda t: np.exp(t.y / 3))).need(box_cox).shown
    along, log_sse = powers.profile.curve()
    assert log_sse[::7] == pytest.approx(np.log([powers.sse(power) for power in along[::7]]), abs=0.03)


def test_a_response_of_two_values_has_no_power():
    table = sound_table().assign(y=lambda t: (t.y > 25) + 1.0)
    assert study_of("y ~ .", table).outcome(box_cox).reason == "two_values"


def test_each_scale_of_a_predictor_is_a_refit_with_its_interactions():
    table = sound_table().assign(g=np.resize(list("abc"), 60))
    found = study_of("y ~ x1 * g + log(x2) + x3 + I(x3^2)", table).need(predictor_scales).results()
    gains, rest = found["predictor_scales"], "np.log(x2) + x3 + I(x3**2)"
    assert {name: list(each) for name, each in gains.items()} == {
        "x1": ["log", "root", "reciprocal", "square"],
        "log(x2)": ["square"],
    }
    assert gains["x1"]["log"]["sse"] == pytest.approx(ols(f"y ~ np.log(x1) * g + {rest}", table).fit().ssr)
    assert gains["x1"]["square"]["sse"] == pytest.approx(
        ols(f"y ~ x1*g + I(x1**2) + {rest}", table).fit().ssr
    )


def test_weights_and_differences_agree_with_statsmodels():
    table = sound_table(80, 2).assign(t=np.arange(80))
    made = study_of({"model": "y ~ x1 + x2", "data": {"order": "t"}}, table).need(remedies).made
    first = ols("y ~ x1 + x2", table).fit()
    spread = np.polyval(np.polyfit(first.fittedvalues, first.resid.abs(), 1), first.fittedvalues)
    weighted = wls("y ~ x1 + x2", table, weights=spread**-2).fit()
    differenced = ols("y ~ x1 + x2 - 1", table.diff()).fit()
    for key, theirs in (("estimate", "params"), ("se", "bse"), ("p", "pvalues")):
        assert estimates(made["wls"], key) == pytest.approx(getattr(weighted, theirs).to_numpy())
        assert estimates(made["first_differences"], key)[1:] == pytest.approx(
            getattr(differenced, theirs).to_numpy()
        )


def test_a_spread_that_falls_below_zero_gives_no_weights():
    table = sound_table(150, 1).assign(y=lambda t: 50 * t.x1 + NOISE * np.exp(1.5 * t.x1) / 1000)
    assert study_of("y ~ x1", table).need(remedies).skipped["wls"] == "spread_not_positive"
    assert "falls below zero" in text_of_remedies("y ~ x1", table)


def test_sound_data_gets_a_line_for_each_remedy_and_no_table():
    text = text_of_remedies("y ~ .", sound_table(150))
    assert "no transformation is needed" in text
    assert "No finding calls for the refits" in text
    assert "Table" not in text


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda t: t.assign(y=np.exp(t.y / 2)), "simple choice inside the interval is the log"),
        (lambda t: t.assign(y=t.y - 20), "Yeo–Johnson powers"),
        (lambda t: t.assign(x1=np.exp(t.x1)), "The log of x1 cuts"),
        (lambda t: t.assign(x2=t.x1 + NOISE / 50), "It keeps every term"),
        (lambda t: t.assign(y=t.y + np.cumsum(NOISE)), "Prais and Winsten’s method"),
        (lambda t: t.assign(y=5 * t.x1 + NOISE * np.exp(t.x1 / 2 - 2) - 25), "one-step refit"),
    ],
)
def test_a_fault_gets_its_remedy_at_length(fault, words):
    table = fault(sound_table(150, 2)).assign(t=np.arange(150))
    assert words in text_of_remedies({"model": "y ~ x1 + x2", "data": {"order": "t"}}, table)
