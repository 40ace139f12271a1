"""Whole analyses of the ordinal, multinomial, zero-inflated and quasi kinds, against R's stored values."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regreport.passes.cases.influence import influence
from regreport.passes.estimation.effects import effects
from regreport.render.results import results_of
from tests.support import prose_faults, sections_of, study_of

R = json.loads(Path(__file__).with_name("kinds.json").read_text())


def table_of(case):
    return pd.DataFrame(R["tables"][case["table"]])


def spec_of(case, **more):
    table = table_of(case)
    levels = {name: sorted(set(table[name])) for name in table if isinstance(table[name][0], str)}
    return {"data": {"categorical": levels}, "model": case["model"] | more}


def column(coefficients, key):
    return [each[key] for each in coefficients.values()]


@pytest.mark.parametrize("name", R["likelihood"])
def test_a_likelihood_model_agrees_with_r(name):
    case = R["likelihood"][name]
    table = table_of(case)
    results = results_of(study_of(spec_of(case) | {"predict": table[:3].to_dict("records")}, table))
    assert not [each for each in results["passes"].values() if each["status"] == "failed"]
    fit = results["fit"]
    assert fit["log_likelihood"] == pytest.approx(case["log_likelihood"], abs=1e-6)
    assert_allclose(column(fit["coefficients"], "estimate"), case["estimates"], atol=2e-4)
    assert_allclose(column(fit["coefficients"], "se"), case["se"], rtol=2e-3)
    assert fit["terms"][case["term"]]["statistic"] == pytest.approx(case["statistic"], abs=1e-5)
    predicted = [
        column(row["outcomes"], "estimate") if "outcomes" in row else [row["fit"]]
        for row in results["predictions"]
    ]
    assert_allclose(predicted, case["predicted"], atol=1e-4)
    assert results["selection"]["criterion"] == "aic"


@pytest.mark.parametrize("name", R["quasi"])
def test_a_quasi_model_agrees_with_r(name):
    case = R["quasi"][name]
    table = table_of(case)
    results = results_of(study_of(spec_of(case) | {"predict": table[:3].to_dict("records")}, table))
    fit = results["fit"]
    for key, expected in (("estimate", "estimates"), ("se", "se"), ("p", "p")):
        assert_allclose(column(fit["coefficients"], key), case[expected], rtol=1e-6)
    assert (fit["dispersion"], fit["deviance"]) == pytest.approx((case["dispersion"], case["deviance"]))
    assert fit["terms"][case["term"]]["p"] == pytest.approx(case["term_p"])
    test, df = fit["terms"][case["term"]], fit["n"] - fit["p"]
    assert test["statistic"] == pytest.approx(stats.f.isf(case["term_p"], test["df"], df))
    assert [row["fit"] for row in results["predictions"]] == pytest.approx(case["predicted"])
    assert fit["aic"] is None and fit["log_likelihood"] is None
    assert "overdispersion" not in [finding["code"] for finding in results["findings"]]


def test_clustered_errors_agree_with_the_sandwich_package():
    case = R["likelihood"]["inflated_fits"]
    model = study_of(spec_of(case, se="cluster", cluster="subject"), table_of(case)).model
    assert_allclose([each.se for each in model.coefficients.values()], case["clustered"], rtol=2e-3)


@pytest.mark.parametrize("family", ["ordinal", "multinomial"])
def test_cr3_errors_of_two_classes_are_those_of_the_logistic_model(family):
    table = pd.DataFrame(R["tables"]["births"])
    options = {"formula": "smoke ~ age + lwt", "se": "cr3", "cluster": "clinic"}
    ours, logistic = (
        study_of({"model": options | {"family": each}}, table).model for each in (family, "binomial")
    )
    errors = [sorted(each.se for each in model.coefficients.values()) for model in (ours, logistic)]
    assert_allclose(*errors, rtol=1e-6)


def test_cr3_errors_of_a_count_are_close_to_those_of_refits_without_each_cluster():
    case = R["likelihood"]["inflated_fits"]
    table = pd.concat([table_of(case)] * 50, ignore_index=True)  # one step nears the refit as n grows
    table["site"] = np.random.default_rng(0).integers(0, 8, len(table))
    model = study_of(spec_of(case, se="cr3", cluster="site"), table).model
    others = [model.refit(model.design.subset(model.design.clusters != each)) for each in range(8)]
    moves = np.linalg.norm([each.fit.parameters - model.fit.parameters for each in others], axis=0)
    assert_allclose([each.se for each in model.coefficients.values()], moves, rtol=0.03)


@pytest.mark.parametrize("name", ["ordinal_drinks", "multinomial_hair"])
def test_frequencies_stand_for_repeated_rows(name):
    case = R["likelihood"][name]
    table = table_of(case)
    rows = table.index.repeat(table.w)
    counted = study_of(spec_of(case, se="hc3"), table)
    repeated = study_of(spec_of(case, se="hc3", weights=None), table.loc[rows].reset_index(drop=True))
    assert counted.model.bic == pytest.approx(repeated.model.bic)
    for ours, theirs in zip(*(each.model.coefficients.values() for each in (counted, repeated)), strict=True):
        assert (ours.estimate, ours.se) == pytest.approx((theirs.estimate, theirs.se), abs=1e-7)
    ours, theirs = (each.get(influence).statistics.cooks_d for each in (counted, repeated))
    assert_allclose(ours[rows], theirs, rtol=1e-5)


@pytest.mark.parametrize("name", ["ordinal_births", "multinomial_births", "inflated_fits"])
def test_one_step_influence_is_close_to_a_refit(name):
    case = R["likelihood"][name]
    study = study_of(spec_of(case), table_of(case))
    model, statistics = study.model, study.get(influence).statistics
    worst = np.argsort(-statistics.cooks_d)[5]
    without = model.refit(model.design.subset(np.arange(model.n) != worst)).coefficients
    moved = [(each.estimate - without[name].estimate) / each.se for name, each in model.coefficients.items()]
    assert_allclose(statistics.dfbetas[int(worst)], moved, atol=0.2 * np.abs(moved).max())


def test_each_part_has_its_effects():
    case = R["likelihood"]["inflated_chemists"]
    rows = study_of(spec_of(case), table_of(case)).get(effects).rows
    ratios = {(each.part, each.predictor): each.contrasts[0] for each in rows}
    for key, position in ((("mean", "ment"), 3), (("zeros", "ment"), 5)):
        expected = np.exp(case["estimates"][position] * ratios[key].step.size)
        assert ratios[key].change.estimate == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("group", "name", "words"),
    [
        ("likelihood", "ordinal_drinks", "the odds of a higher alcohol are"),
        ("likelihood", "multinomial_hair", "Female (313), Male (279)"),
        ("likelihood", "multinomial_hair", "the odds that eye is “Brown” rather than “Blue” are"),
        ("likelihood", "inflated_fits", "the odds of an extra zero are"),
        ("quasi", "breaks", "F tests of whole terms"),
    ],
)
def test_the_whole_report_reads_well(group, name, words):
    case = R[group][name]
    table = table_of(case)
    spec = spec_of(case) | {"predict": table[:2].to_dict("records"), "report": {"detail": "full"}}
    text = "\n".join(sections_of(spec, table).values())
    assert words in text
    assert not prose_faults(text)
