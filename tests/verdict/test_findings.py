from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.verdict_shapes import SHAPES, simulate
from regreport import analyze
from regreport.resources import EXAMPLES
from regreport.verdict.verdict import verdict
from tests.support import prose_faults, sections_of, study_of

DATA = Path(__file__).parents[1] / "data"
ANYTHING = {"suggest": {"add": True, "drop": True, "exclude": True}}
ONE_OF_EACH = [
    "sine", "slopes_by_group", "hidden_slopes", "reciprocal", "spread_by_group",
    "negative_autocorrelation", "left_skewed", "shifted_predictor",
]  # fmt: skip


def judged(spec, table):
    return study_of(spec, table).get(verdict)


def serious(spec, table):
    return [finding.code for finding in judged(spec, table).serious]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_planted_fault_is_the_only_finding_and_its_remedy_cures_it(name):
    table, spec = simulate(name, 200, seed=2)
    found = judged(spec | ANYTHING, table)
    assert [finding.code for finding in found.serious] == [SHAPES[name][0]]
    assert serious(found.suggested.document, table) == []


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_every_finding_is_put_in_clean_words(name):
    table, spec = simulate(name, 100, seed=2)
    sections = sections_of(spec | ANYTHING | {"skip": ["selection", "robust"]}, table)
    assert "suggested.yaml" in sections["better_model"]
    assert "suggested.yaml" not in sections["summary"]
    assert not prose_faults("\n".join(sections.values()))


@pytest.mark.parametrize(
    ("path", "formula", "cases"),
    [
        (EXAMPLES / "hbk/hbk.csv", "Y ~ X1 + X2 + X3", range(1, 11)),
        (EXAMPLES / "stars/stars.csv", "log.light ~ log.Te", [11, 20, 30, 34]),
        (DATA / "phone_calls.csv", "Calls ~ Year", range(14, 22)),
    ],
)
def test_the_outliers_of_the_literature_come_first(path, formula, cases):
    first = judged(formula, pd.read_csv(path)).findings[0]
    assert (first.code, first.severity, first.cases) == ("outliers", "problem", tuple(map(str, cases)))


def test_four_outliers_that_hide_one_another_in_twenty_cases_are_named():
    (finding,) = judged("y ~ .", pd.read_csv(DATA / "wood.csv")).serious
    assert (finding.code, finding.cases) == ("outliers", ("4", "6", "8", "19"))


def test_a_power_is_named_in_english(table):
    table["y"] = (table.y - 72) ** 3
    assert analyze("y ~ a + b", table).findings[0]["title"] == "Model the cube root of y, not y itself"


def test_a_table_too_small_to_check_without_a_model_is_not_sound(table):
    assert serious({"multivariate": ["a", "b", "y"]}, table[:3]) == ["small_sample"]


def test_a_term_that_cp_needs_is_not_dropped_for_a_mild_overlap(table):
    table["twin"] = table.a + np.random.default_rng(0).normal(0, 0.6, len(table))
    table["y"] += 0.5 * table.twin
    (finding,) = judged("y ~ a + twin + b", table).serious
    assert (finding.code, finding.evidence.drop) == ("collinearity", ())


def test_a_count_gets_its_family_and_the_curve_that_it_would_still_lack(table):
    table["y"] = np.random.default_rng(0).poisson(np.exp(2.5 - (table.a - 4) ** 2 / 5))
    found = judged("y ~ a + b", table)
    assert found.suggestion.changes == {"model.family": "poisson", "model.formula": "y ~ a + I(a^2) + b"}


def test_a_wrong_scale_owns_the_tests_that_it_trips(table):
    table["y"] = np.exp((table.y - 90) / 5)
    (finding,) = analyze("y ~ a + b", table).findings
    assert finding["title"] == "Model log(y), not y"
    assert finding["remedy"]["spec"] == {"model.formula": "log(y) ~ a + b"}
    assert {"reset", "breusch_pagan", "shapiro_wilk"} <= set(finding["symptoms"])
    assert sections_of("y ~ a + b", table)["assumptions"].count("the response’s scale") >= 3


def test_a_reciprocal_reverses_every_sign_and_no_conclusion(table):
    table["y"] = 1 / (table.y - 70)
    found = judged("y ~ a + b", table)
    assert found.suggestion.changes == {"model.formula": "I(1/y) ~ a + b"}
    assert found.findings[0].evidence.flipped == []


def test_robust_standard_errors_settle_an_unequal_variance(table):
    table["y"] += np.random.default_rng(0).normal(size=len(table)) * table.a
    assert serious("y ~ a + b", table) == ["unequal_variance"]
    allowed = {"model": {"formula": "y ~ a + b", "se": "hc3"}}
    assert serious(allowed, table) == []
    assert "already allow for this" in sections_of(allowed, table)["assumptions"]


def test_autocorrelation_is_only_a_note_without_an_order():
    table, spec = simulate("positive_autocorrelation", 200, seed=0)
    found = judged(spec["model"], table.drop(columns="t"))
    assert found.word == "sound"
    assert found.finding("autocorrelation").severity == "note"


def test_a_twin_is_dropped_but_a_square_is_no_twin(table):
    table["twin"] = table.a + np.random.default_rng(0).normal(0, 0.05, len(table))
    found = judged({"model": "y ~ a + twin + b + I(b^2)"} | ANYTHING, table)
    assert (found.word, set(found.findings[0].terms)) == ("caution", {"a", "twin"})
    assert len(found.findings[0].evidence.drop) == 1
    assert serious(found.suggested.document, table) == []


def test_collinearity_is_judged_on_the_bulk():
    found = judged("Y ~ X1 + X2 + X3", pd.read_csv(EXAMPLES / "hbk/hbk.csv"))
    assert found.finding("collinearity").severity == "note"
    assert found.finding("collinearity").evidence.from_far_cases == ("11", "12", "13", "14")


@pytest.mark.parametrize(("is_selective", "severity"), [(False, "note"), (True, "caution")])
def test_missing_rows_are_a_caution_where_they_differ(table, is_selective, severity):
    table.loc[table.a.nlargest(30).index if is_selective else table.index[:30], "b"] = np.nan
    assert judged("y ~ a + b", table).finding("missing_data").severity == severity


def test_a_case_that_alone_sets_a_slope_is_named(table):
    table["c"] = np.where(table.index == 4, 19.0, 8.0)
    (finding,) = judged("y ~ a + b + c", table).serious
    assert (finding.code, finding.cases, finding.terms) == ("influential_cases", ("5",), ("c",))


def test_an_acknowledged_finding_keeps_its_severity_but_is_not_open(table):
    table.loc[0, "y"] += 30
    found = judged({"model": "y ~ a + b", "acknowledge": {"outliers": "checked"}}, table)
    assert (found.findings[0].acknowledged, found.open_word) == ("checked", "sound")
    assert found.word != "sound"


@pytest.mark.parametrize(("t", "severity"), [(2.2, "note"), (3.3, "caution")])
def test_a_far_case_that_agrees_with_the_others_is_only_a_note(t, severity):
    x = np.append(np.linspace(-1, 1, 19), 4)
    y = 3 * x + np.random.default_rng(0).normal(size=20)
    line, (sse,) = np.polyfit(x[:19], y[:19], 1, full=True)[:2]
    y[19] = np.polyval(line, 4) + t * np.sqrt(sse / 17 * (1 + 1 / 19 + 16 / np.sum(x[:19] ** 2)))
    spec = {"model": "y ~ x", "thresholds": {"curve_alpha": 1e-6, "remedy_alpha": 1e-6}}
    assert judged(spec, pd.DataFrame({"x": x, "y": y})).finding("influential_cases").severity == severity
