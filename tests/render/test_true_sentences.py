"""Sentences that a reader could check against the data, or against another page."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.diagnostic import het_breuschpagan

from regreport.models.effects.contrasts import Change
from regreport.numbers import number
from regreport.resources import EXAMPLES
from regreport.sections.effects import change_wording
from tests.support import prose_faults, sections_of, sound_table

QUICK = {"skip": ["selection", "robust", "remedies"]}


@pytest.fixture(scope="module")
def growth():
    """Each person has a line of their own, and three records lie off it but inside the cloud."""
    rng = np.random.default_rng(1)
    person, day = np.repeat(np.arange(20), 10), np.tile(np.arange(10), 20)
    level, slope = rng.normal(0, 15, 20), rng.normal(0, 8, 20)
    y = 250 + level[person] + (10 + slope[person]) * day + rng.normal(0, 6, 200)
    wrong = 10 * np.argsort(-slope)[2:5] + 7
    y[wrong] -= 60
    table = pd.DataFrame({"y": y, "day": day, "person": [f"p{each}" for each in person]})
    return table, wrong, sections_of({"model": "y ~ day"} | QUICK, table)


def test_a_case_that_only_the_repaired_model_exposes_is_in_the_table(growth):
    _, wrong, sections = growth
    assert {str(case + 1) for case in wrong} <= set(sections["unusual"].splitlines())
    assert "in the repaired model" in "".join(sections.values())


def test_a_symptom_that_outlasts_a_remedy_is_not_laid_to_that_fault_alone(growth):
    table, wrong, sections = growth
    without = smf.ols("y ~ day", table.drop(wrong)).fit()
    assert het_breuschpagan(without.resid, without.model.exog)[1] < 0.001
    assert "Constant variance: partly due to" in sections["summary"]
    assert "and the other faults together" in sections["assumptions"]


@pytest.fixture(scope="module")
def veteran():
    model = "Surv(days, died) ~ treatment + cell_type + karnofsky + age"
    return sections_of({"model": model} | QUICK, pd.read_csv(EXAMPLES / "veteran/veteran.csv"))


def test_a_long_survivor_is_not_said_to_have_unusual_predictors(veteran):
    # R gives cases 44 and 118 squared Mahalanobis distances of 3.6 and 14.6, on 6 degrees of freedom.
    reasons = dict(re.findall(r"(?ms)^(44|118)$.*?^([A-Z][^\n]*)", veteran["unusual"]))
    assert reasons["44"].startswith("It lasts much longer than the model expects")
    assert "Unusual predictors" in reasons["118"]


def test_a_model_without_a_test_of_independence_claims_none(veteran):
    assert "dependence between neighbouring cases." in veteran["summary"]


def test_a_factor_that_moves_to_the_strata_is_not_called_dropped(veteran):
    assert veteran["better_model"].count("In the strata") == 3


def test_rows_that_count_cases_are_called_rows():
    sections = sections_of(EXAMPLES / "housing/spec.yaml")
    assert "72 rows" in sections["unusual"]
    assert "72 cases" not in "".join(sections.values())


def test_a_change_that_is_turned_back_gives_its_starting_level():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"g": np.repeat(["A", "B"], 20)})
    table["y"] = (3 + 2 * (table.g == "B") + rng.normal(0, 0.3, 40)) ** 2
    summary = sections_of({"model": "sqrt(y) ~ g"} | QUICK, table)["summary"]
    start = np.sqrt(table.y[:20]).mean() ** 2
    assert f"in which y is {start:.3g}. The intervals take that starting level as known." in summary


def test_imputed_rows_are_not_also_said_to_be_left_out_of_the_answer():
    table = sound_table(120, 2)
    table.loc[:29, "x2"] = np.nan
    sections = sections_of({"model": "y ~ x1 + x2", "goal": {"effect": "x1"}} | QUICK, table)
    assert "kept by imputation" in sections["summary"]
    assert re.search(r"first model.*\b30 |\b30 .*first model", sections["summary"])
    assert "its figures can differ from these" in sections["model"]


def test_tests_of_independence_that_disagree_are_said_to():
    table = pd.read_csv(EXAMPLES / "swiss/swiss.csv").drop(columns="province")
    text = sections_of({"model": "Fertility ~ ."} | QUICK, table)["assumptions"]
    assert "by one test of two (Durbin–Watson 1.45, p = 0.011; Breusch–Godfrey p = 0.10)" in text


@pytest.mark.parametrize(("columns", "seed"), [(1, 0), (4, 0), (4, 1)])
def test_lognormal_predictors_are_not_called_normal_or_elliptical(columns, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.lognormal(0, 0.7, (150, columns))).add_prefix("x")
    table["y"] = table.sum(axis=1) + rng.normal(size=150)
    text = sections_of({"model": "y ~ .", "report": {"detail": "full"}} | QUICK, table)["resistant"]
    assert not re.search("elliptical|as they do for normal data", text)
    assert re.search("skew|With one column", text), text
    assert not prose_faults(text)


def test_an_estimate_does_not_print_as_the_end_of_its_interval():
    assert change_wording(Change(1.0247, 1.0176, 1.0319)).digits == 4


def test_two_computations_of_a_tie_round_the_same_way():
    assert number(0.3625 - 1e-15) == number(0.3625 + 1e-15)
