"""The verdict on ordinal, multinomial and zero-inflated models, in tables with one planted fault."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from regreport.data.focal import focal_column
from regreport.errors import SpecError
from regreport.passes.goal.comparisons import ratios_of, table_effects
from regreport.render.report import Report
from regreport.verdict.verdict import verdict
from tests.support import command, prose_faults, sections_of, study_of, text_of

INFLATED, WIDE = "zero_inflated_poisson", "zero_inflated_negative_binomial"


def drawn(truth, fault=None, n=400, seed=0):
    rng = np.random.default_rng(seed)
    x, z, group = rng.normal(size=n), rng.uniform(-1.7, 1.7, n), rng.integers(0, 2, n)
    planted = {"curve": -0.6 * (x**2 - 1), "product": 0.8 * x * z}.get(fault, 0)
    predictor = 0.6 * x - 0.4 * z + 0.4 * group + planted
    if truth == "ordinal":
        errors = rng.logistic(size=n) * np.where(group * (fault == "unequal odds"), 2.5, 1)
        y = 1 + np.digitize(predictor + errors, [-1.5, 0, 1.5])
    elif truth == "multinomial":
        utilities = np.outer(predictor, [0, 1, -1]) + rng.gumbel(size=(n, 3))
        y = np.array(["bus", "car", "train"])[utilities.argmax(axis=1)]
    else:
        y = rng.poisson(np.exp(1.4 + predictor / 2) * (rng.gamma(2, 0.5, n) if "binomial" in truth else 1))
        if truth in (INFLATED, WIDE):
            y *= rng.random(n) > expit(-1.1 + 1.2 * z * (fault == "zeros follow z"))
    return pd.DataFrame({"x": x, "z": z, "group": np.array(["a", "b"])[group], "y": y})


def judged(family, table, formula="y ~ x + z + group", **more):
    """The study, its serious codes, and the keys under `model` that the suggestion has."""
    study = study_of({"model": {"formula": formula, "family": family, **more}}, table)
    found = study.need(verdict)
    suggested = found.suggested and found.suggested.document["model"]
    return study, [each.code for each in found.serious], suggested


def prose_of(study):
    report = Report(study)
    text = "\n".join(text_of(section.html) for section in report.document.sections)
    assert not report.failures and not prose_faults(text)
    return text


@pytest.mark.parametrize("family", ["ordinal", "multinomial", INFLATED, WIDE])
def test_a_sound_table_is_searched_and_passes(family):
    study, codes, suggested = judged(family, drawn(family))
    assert (codes, suggested, study.need(verdict).searched) == ([], None, 400)


@pytest.mark.parametrize(
    ("family", "fault", "code", "formula"),
    [
        ("ordinal", "curve", "nonlinearity", "y ~ x + I(x^2) + z + group"),
        ("multinomial", "product", "missing_interaction", "y ~ x + z + group + x:z"),
        (INFLATED, "curve", "nonlinearity", "y ~ x + I(x^2) + z + group | x + z + group"),
    ],
)
def test_a_missing_term_is_named_with_the_gain_of_its_refit(family, fault, code, formula):
    study, codes, suggested = judged(family, drawn(family, fault))
    assert (codes, suggested["formula"]) == ([code], formula)
    found = study.need(verdict)
    gain = found.suggestion.trial.after.log_likelihood - study.model.log_likelihood
    assert found.findings[0].evidence.gain == pytest.approx(gain)


@pytest.mark.parametrize("family", ["ordinal", "multinomial", INFLATED])
def test_the_score_statistic_is_near_the_likelihood_ratio(family):
    table = drawn(family, n=3000)
    model = study_of({"model": {"formula": "y ~ z + group", "family": family}}, table).model
    column = (table.x + 3 * np.random.default_rng(1).normal(size=3000)).to_numpy()[:, None]
    statistic = sum(problem.score_statistic(column) for problem in model.working_problems())
    assert statistic == pytest.approx(model.added_columns_test(column).statistic, rel=0.1)


def test_frequencies_are_searched_as_repeated_rows():
    table = drawn("ordinal", "curve").assign(x=lambda t: t.x.round().clip(-2, 2)).drop(columns="z")
    counted = table.value_counts().reset_index()
    ours, theirs = (
        judged("ordinal", rows, "y ~ x + group", weights=weights)[0].need(verdict).finding("nonlinearity")
        for rows, weights in ((counted, "count"), (table, None))
    )
    assert ours.evidence.gain_per_case == pytest.approx(theirs.evidence.gain_per_case)


@pytest.mark.parametrize(
    ("typed", "truth", "code", "family"),
    [
        ("poisson", INFLATED, "zero_inflation", INFLATED),
        ("poisson", "negative_binomial", "overdispersion", "negative_binomial"),
        ("poisson", WIDE, "zero_inflation", WIDE),
        ("negative_binomial", INFLATED, "zero_inflation", INFLATED),
        (INFLATED, WIDE, "overdispersion", WIDE),
    ],
)
def test_extra_zeros_compete_with_extra_spread(typed, truth, code, family):
    _, codes, suggested = judged(typed, drawn(truth))
    assert (codes, suggested["family"]) == ([code], family)


@pytest.mark.parametrize(
    ("family", "bar", "words"),
    [("poisson", "", "is zero more often"), (INFLATED, " | 1", "extra zero changes with z")],
)
def test_the_extra_zeros_get_the_term_that_they_follow(family, bar, words):
    study, codes, suggested = judged(family, drawn(INFLATED, "zeros follow z"), f"y ~ x + z + group{bar}")
    assert (codes, suggested["formula"]) == (["zero_inflation"], "y ~ x + z + group | z")
    assert words in prose_of(study)


def test_a_model_of_extra_zeros_that_are_not_there_gives_way_to_the_plain_one():
    table = drawn("poisson")
    table.loc[(table.group == "a") & (table.y == 0), "y"] = 1
    study, codes, suggested = judged(INFLATED, table, "y ~ x + z + group | group")
    assert (codes, suggested) == (["separation"], {"formula": "y ~ x + z + group", "family": "poisson"})
    assert "The data shows no extra zeros" in prose_of(study)


def test_slipped_counts_are_outliers_and_not_extra_spread():
    table = drawn(INFLATED)
    table.loc[[4, 9], "y"] = (60, 70)
    study, codes, _ = judged(INFLATED, table, "y ~ x + z + group | 1")
    assert (codes, study.need(verdict).findings[0].cases) == (["outliers"], ("5", "10"))


@pytest.mark.parametrize(("family", "first"), [("ordinal", []), ("gaussian", ["bounded_response"])])
def test_odds_that_are_not_proportional_lead_to_a_multinomial_model(family, first):
    study, codes, suggested = judged(family, drawn("ordinal", "unequal odds"))
    assert (codes, suggested["family"]) == ([*first, "non_proportional"], "multinomial")
    assert study.need(verdict).suggestion.trial.study.need(verdict).suggested is None
    text = prose_of(study)
    assert "The effect of group changes along the scale of y" in text and "Dropped" not in text


def test_separation_names_the_class_that_a_level_lacks():
    table = drawn("multinomial")
    table.loc[(table.group == "b") & (table.y == "train"), "y"] = "bus"
    study, codes, _ = judged("multinomial", table)
    assert codes == ["separation"] and study.model.unbounded == ("train ~ group[b]",)
    assert "Where group is b, y is never “train”." in prose_of(study)


def test_a_rare_class_is_named():
    table = drawn("multinomial")
    table.loc[:4, "y"] = "walk"
    study, codes, _ = judged("multinomial", table, "y ~ x + z + I(x^2)")
    assert "small_sample" in codes and "“walk” has 5" in prose_of(study)


def test_weights_that_count_no_cases_raise_no_alarm_by_their_size():
    table = drawn("ordinal").assign(weight=np.random.default_rng(1).uniform(500, 2000, 400))
    assert judged("ordinal", table, weights="weight")[1] == []


@pytest.mark.parametrize(
    ("family", "words"), [("ordinal", "no finite estimate"), ("multinomial", "from every other class")]
)
def test_classes_that_a_predictor_settles_get_a_whole_report(family, words):
    table = drawn("ordinal", n=60).assign(y=lambda rows: np.digitize(rows.x, [-0.5, 0.5]))
    study, codes, _ = judged(family, table)
    assert codes[0] == "separation" and words in prose_of(study)


def test_text_classes_without_a_family_point_to_both_models():
    with pytest.raises(SpecError, match="'family: ordinal' if they have an order"):
        judged("gaussian", drawn("multinomial"))


@pytest.mark.parametrize(
    ("family", "name"), [("ordinal", "x"), ("multinomial", "car ~ x"), (INFLATED, "x"), ("quasipoisson", "x")]
)
def test_a_second_run_names_the_coefficient_that_moved(family, name, tmp_path):
    spec, out = tmp_path / "spec.yaml", tmp_path / "out"
    model = {"formula": "y ~ x + group", "family": family}
    spec.write_text(json.dumps({"data": "table.csv", "model": model, "history": "runs"}))
    # The office formats are slow to write, and a multinomial model gives them the most columns.
    formats = "json,csv,docx,xlsx" if family == "multinomial" else "json"
    for seed, sign, wanted in ((0, 1, "json"), (1, -1, formats)):
        table = drawn(family, n=200, seed=seed).drop(columns="z")
        table.assign(x=sign * table.x).to_csv(tmp_path / "table.csv", index=False)
        assert command("run", spec, "--out", out, "--format", wanted).code == 0
    findings = json.loads((out / "results.json").read_text())["findings"]
    assert name in next(each["terms"] for each in findings if each["code"] == "coefficient_shift")
    if family == "multinomial":
        shares = pd.read_csv(out / "cases.csv").filter(like="probability:")
        assert shares.shape[1] == 3 and np.allclose(shares.sum(axis=1), 1)
        assert (out / "report.docx").exists() and any(out.glob("*.xlsx"))


def test_a_quasi_family_tells_a_slip_from_the_long_tail_of_its_counts():
    tables = [drawn("negative_binomial", seed=seed) for seed in range(8)]
    assert not any(judged("quasipoisson", table)[1] for table in tables)
    tables[0].loc[6, "y"] = 150
    assert judged("quasipoisson", tables[0])[0].need(verdict).finding("outliers").cases == ("7",)


@pytest.mark.parametrize(("zeros", "has_ratio"), [("z", True), ("x", False), ("I(x > 0)", False)])
def test_a_ratio_of_the_counts_alone_is_not_given_as_that_of_the_response(zeros, has_ratio):
    spec = {"model": {"formula": f"y ~ x + z | {zeros}", "family": INFLATED}, "goal": {"effect": "x"}}
    study = study_of(spec, drawn(INFLATED))
    focal = focal_column(study.dataset, study.design, "x")
    assert bool(ratios_of([table_effects(study.model, focal)], 0.05)) == has_ratio


def test_the_report_of_a_rating_speaks_of_every_class_and_owns_up_to_what_it_does_not_check():
    spec = {"model": {"formula": "y ~ x", "family": "ordinal"}, "goal": {"effect": "x"}}
    table = drawn("ordinal", n=120)[["x", "y"]].assign(day=range(120))
    text = "\n".join(sections_of(spec | {"data": {"order": "day"}}, table).values())
    assert "the slope of the chance of each class of y" in text
    assert "odds of a higher class, so it is the same for every class" in text
    assert "; dependence between neighbouring cases." in text


def test_the_methods_of_a_multinomial_model_claim_no_partial_residuals():
    text = sections_of({"model": {"formula": "y ~ x + z", "family": "multinomial"}}, drawn("multinomial"))
    assert "at the means of its columns (Fox" in text["appendix"]
