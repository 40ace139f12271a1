"""What a client reads on the first page is true of the numbers behind it, and leaves no doubt what to do."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from regreport.errors import SpecError
from regreport.spec.loader import load_spec
from tests.support import prose_faults, sections_of, sound_table

IMPUTED = {"formula": "y ~ x1 + x2 + x3", "impute": 5}


def with_gaps():
    table = sound_table(100)
    table.loc[:29, "x2"] = np.nan
    return table


def censored_times():
    rng = np.random.default_rng(1)
    x, end = rng.normal(size=200), rng.uniform(100, 900, 200)
    time = 400 * rng.exponential(np.exp(-0.6 * x))
    return pd.DataFrame({"x": x, "time": np.ceil(np.minimum(time, end)), "status": (time < end) * 1})


@pytest.mark.parametrize(
    "spec",
    [
        {"model": IMPUTED},
        {"model": IMPUTED, "goal": "predict"},
        {"model": IMPUTED["formula"], "goal": {"effect": "x1"}},
    ],
)
def test_imputed_rows_are_never_said_to_be_left_out(spec):
    sections = sections_of(spec, with_gaps())
    assert "30 rows (30%) with missing values were kept by imputation" in sections["summary"]
    assert "left out" not in sections["summary"]
    assert "These figures are for the complete cases" in sections["summary"]
    assert "Imputation brings back 30 rows" in sections["data_summary"]
    assert not prose_faults(sections["summary"])


def test_rows_without_a_response_are_not_counted_as_imputed():
    table = with_gaps()
    table.loc[25:34, "y"] = np.nan
    summary = sections_of({"model": IMPUTED, "data": {"exclude": [1, 2]}}, table)["summary"]
    assert "Of 33 rows (34%) with missing values, 23 were kept by imputation" in summary
    assert "the 10 rows left out" in summary
    assert "which rest on all 88." in summary


def test_a_longer_time_and_a_lower_hazard_are_the_same_conclusion():
    sections = sections_of("time ~ x", censored_times())
    assert "what a yes to the question above would change" in sections["summary"]
    assert "Should status be in the model?" not in sections["summary"]
    assert "The new scale runs the other way" in sections["better_model"]
    assert "Changes sign" not in sections["better_model"]


def test_an_answer_is_not_said_to_stand_against_a_fault_that_was_not_tried():
    summary = sections_of({"model": "time ~ x", "goal": {"effect": "x"}}, censored_times())["summary"]
    assert "Do not use this model until the question below is answered." in summary
    assert "the answer stands" not in summary


def test_an_answer_that_holds_only_in_direction_gives_the_range_of_its_sizes():
    table, spec = sound_table(200), {"model": "y ~ x1 + x2 + x3", "goal": {"effect": "x1"}}
    assert "though the size" not in sections_of(spec, table)["summary"]
    table.loc[table.x1.nlargest(4).index, "y"] += 12
    summary = sections_of(spec, table)["summary"]
    least, greatest = map(float, re.search(r"runs from (\S+) to (\S+)\.\s", summary).groups())
    assert least == pytest.approx(1, abs=0.15)
    assert greatest == pytest.approx(smf.ols(spec["model"], table).fit().params["x1"], abs=0.1)
    assert "the answer can be quoted without their remedies" in summary


def test_an_autoregression_gives_its_next_value_on_the_first_page():
    table = sound_table(120)[["y"]].ewm(alpha=0.4).mean()
    sections = sections_of({"model": {"formula": "y ~ 1", "method": "ar"}, "predict": [{}]}, table)
    forecast = re.search(r"For 1 step ahead, it puts y at (\S+) \(95% interval", sections["summary"])
    assert forecast[1] in sections["predictions"].splitlines()


@pytest.mark.parametrize(
    ("goal", "message"), [({"predict": True}, "or 'goal: predict'"), ({"effect": []}, "is an empty list")]
)
def test_a_goal_of_the_wrong_form_is_told_the_right_one(goal, message):
    with pytest.raises(SpecError, match=message):
        load_spec({"model": "y ~ x", "goal": goal})
