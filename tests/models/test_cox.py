"""Whole analyses of the Cox model, against the survival package's stored values and planted faults."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regreport
from regreport.errors import RegreportError
from regreport.models.effects.curves import effect_displays
from regreport.passes.cases.influence import influence
from regreport.render.results import results_of
from tests.support import prose_faults, sections_of, study_of

R = json.loads(Path(__file__).with_name("cox.json").read_text())
VETERAN = pd.DataFrame(R["tables"]["veteran"])


def analysis_of(name, **more):
    case = R["fits"][name]
    table = pd.DataFrame(R["tables"][case["table"]])
    levels = {column: sorted(set(table[column])) for column in table if isinstance(table[column][0], str)}
    return case, table, {"data": {"categorical": levels}, "model": case["model"], **more}


def simulated(seed, n=600, shape=1.0):
    """The hazards of the two arms cross unless the Weibull `shape` of the second is 1."""
    rng = np.random.default_rng(seed)
    x, arm = rng.normal(size=n), rng.integers(0, 2, n)
    time, censoring = rng.exponential(np.exp(-0.5 * x)) ** np.where(arm, 1 / shape, 1), rng.uniform(0, 4, n)
    columns = {"time": np.minimum(time, censoring), "event": time < censoring}
    return pd.DataFrame(columns).assign(x=x, arm=np.where(arm, "new", "old"))


def serious(analysis):
    return [finding["code"] for finding in analysis.findings if finding["severity"] != "note"]


@pytest.mark.parametrize("name", R["fits"])
def test_an_analysis_agrees_with_coxph(name):
    case, table, spec = analysis_of(name)
    study = study_of(spec, table)
    rows = table[:3].assign(**{study.design.survival.time_name: 120})
    results = results_of(study.revised({"predict": rows.to_dict("records")}))
    assert not [each for each in results["passes"].values() if each["status"] == "failed"]
    fit = results["fit"]
    for key, expected in (("estimate", case["estimates"]), ("se", case["se"])):
        assert_allclose([each[key] for each in fit["coefficients"].values()], expected, rtol=1e-6)
    for key in ("log_likelihood", "aic", "concordance"):
        assert fit[key] == pytest.approx(case[key])
    assert fit["terms"][case["term"]]["statistic"] == pytest.approx(case["statistic"])
    assert_allclose(study.model.case_columns()["residual"][:10], case["martingale"], atol=1e-7)
    tests = results["proportionality"] | {"GLOBAL": results["tests"]["proportionality"]}
    assert {term: test["statistic"] for term, test in tests.items()} == pytest.approx(case["zph"], rel=1e-5)
    predicted = np.array(
        [[row["fit"], row["mean_lower"], row["mean_upper"]] for row in results["predictions"]]
    )
    # With clusters the limits are from t, where R's are normal.
    compared = slice(1 if name == "clustered" else 3)
    assert_allclose(predicted[:, compared], np.array(case["survival"])[:, compared], rtol=1e-5)


def test_the_curves_and_the_numbers_at_risk_agree_with_survfit():
    _, table, spec = analysis_of("strata")
    curves = results_of(study_of(spec, table))["survival_curves"]
    groups = list(curves["groups"].values())
    assert (curves["by"], curves["times"]) == ("cell", [0, 100, 200, 300])
    for key in ("survival", "at_risk"):
        assert_allclose(np.ravel([each[key][1:] for each in groups]), R["by_cell"][key], atol=1e-9)
    assert [each["median"] for each in groups] == R["by_cell"]["median"]
    assert [each["at_risk"][0] for each in groups] == table.cell.value_counts().sort_index().tolist()


def test_a_fold_keeps_the_horizons_and_is_scored_as_in_r():
    model = study_of("Surv(time, status) ~ karno + age", VETERAN).model
    is_odd = np.arange(model.n) % 2 == 0
    half = model.refit(model.design.subset(is_odd))
    assert half.outcomes == model.outcomes
    assert half.concordance_on(model.design.subset(~is_odd)) == pytest.approx(R["held_out_concordance"])


def test_rows_that_split_a_follow_up_change_nothing():
    late = VETERAN.time > 50
    first = VETERAN.assign(start=0, time=VETERAN.time.clip(upper=50), status=VETERAN.status * ~late)
    split = pd.concat([first, VETERAN[late].assign(start=50)], ignore_index=True)
    whole = study_of("Surv(time, status) ~ karno + cell", VETERAN).model
    parts = study_of("Surv(start, time, status) ~ karno + cell", split).model
    rows = VETERAN[["karno", "cell"]][:4]
    for ours, theirs in zip(parts.predict_rows(rows), whole.predict_rows(rows), strict=True):
        assert (ours.fit, ours.mean_lower) == pytest.approx((theirs.fit, theirs.mean_lower))


def test_one_step_influence_is_close_to_a_refit():
    study = study_of("Surv(time, status) ~ karno + age", VETERAN)
    model, statistics = study.model, study.get(influence).statistics
    worst = int(np.argmax(statistics.cooks_d))
    without = model.refit(model.design.subset(np.arange(model.n) != worst)).coefficients
    moved = [(each.estimate - without[name].estimate) / each.se for name, each in model.coefficients.items()]
    assert_allclose(statistics.dfbetas[worst], moved, atol=0.2 * np.abs(moved).max())


def test_crossing_hazards_are_mended_by_strata():
    table = simulated(0, shape=2)
    analysis = regreport.analyze({"model": "Surv(time, event) ~ x + arm"}, table)
    assert serious(analysis) == ["non_proportional"]
    suggested = analysis.to_dict()["suggested"]
    assert suggested["model"]["formula"] == "Surv(time, event) ~ x + strata(arm)"
    assert not serious(regreport.analyze(suggested, table))
    assert (
        "rings lie closer to their curves"
        in sections_of("Surv(time, event) ~ x + arm", table)["better_model"]
    )


@pytest.mark.parametrize("seed", range(4))
def test_proportional_hazards_pass(seed):
    assert not serious(regreport.analyze({"model": "Surv(time, event) ~ x + arm"}, simulated(seed)))


def test_the_effect_plot_follows_the_true_survival():
    model = study_of("Surv(time, event) ~ x", simulated(1, n=20_000)).model
    [display] = effect_displays(model, ["x"])
    truth = np.exp(-model.middle_horizon * np.exp(0.5 * display.at))
    assert_allclose(display.lines[0].fit, truth, atol=0.02)


def test_it_is_the_events_that_must_be_enough():
    table = simulated(2).assign(event=np.arange(600) % 75 == 0)
    assert "only 8 events for 2 coefficients" in sections_of("Surv(time, event) ~ x + arm", table)["summary"]


def test_a_level_with_no_event_has_no_estimate():
    table = simulated(3, n=200)
    table["event"] &= table.arm == "old"
    analysis = regreport.analyze({"model": "Surv(time, event) ~ x + arm"}, table)
    assert serious(analysis)[0] == "separation"
    assert analysis.coefficients["estimate"].isna().tolist() == [False, True]


def test_a_stated_time_is_checked():
    analysis = regreport.analyze({"model": "Surv(time, status) ~ karno"}, VETERAN)
    predicted = analysis.predict(pd.DataFrame({"karno": 60, "time": [0, np.nan, 5000]}))
    assert predicted["time"].tolist() == [0, 70, 5000]
    assert (predicted["fit"][0], predicted["extrapolation"].tolist()) == (1, [False, False, True])
    with pytest.raises(RegreportError, match="In row 2 to predict, time is not a time"):
        analysis.predict(pd.DataFrame({"karno": 60, "time": [1, -1]}))


@pytest.mark.parametrize(
    ("formula", "table", "words"),
    [
        (
            "Surv(time, status) ~ karno + cell",
            VETERAN,
            "status is 1. Of the cases, 128 have it, and the other 9 are censored",
        ),
        (
            "Surv(time, status) ~ age",
            VETERAN.assign(status=np.where(VETERAN.status, "died", "lived")),
            "is died",
        ),
        ("Surv(time) ~ 1", VETERAN, "Every case ends in the event"),
        ("Surv(time, status) ~ strata(cell)", VETERAN, "Each of the 4 strata"),
        ("Surv(time, status) ~ age", VETERAN.assign(status=VETERAN.time == 999), "1 has it"),
        (
            "Surv(start, stop, event) ~ age",
            pd.DataFrame(R["tables"]["heart"]),
            "at risk only after its start",
        ),
    ],
    ids=["plain", "words", "no flag", "strata alone", "one event", "late entry"],
)
def test_the_whole_report_reads_well(formula, table, words):
    text = "\n".join(sections_of({"model": formula, "report": {"detail": "full"}}, table).values())
    assert words in text
    assert not prose_faults(text)


def test_a_goal_is_answered_by_strata_where_the_hazards_cross():
    table = simulated(4, n=4000, shape=2)
    answer = regreport.analyze(
        {"model": "Surv(time, event) ~ x + arm", "goal": {"effect": "arm"}}, table
    ).answer
    [contrast], [typed] = answer["contrasts"], answer["as_typed"]
    old, new = (np.exp(-(contrast["time"] ** shape) * np.exp(0.5 * table.x)).mean() for shape in (1, 2))
    truth = new - old if contrast["level"] == "new" else old - new
    assert contrast["lower"] < truth < contrast["upper"]
    assert not typed["lower"] < truth < typed["upper"]


def test_every_analysis_of_a_goal_is_at_one_time():
    table = simulated(5, n=200)
    table.loc[table.time.nsmallest(60).index[::2], "x"] = np.nan
    answer = regreport.analyze(
        {"model": "Surv(time, event) ~ x + arm", "goal": {"effect": "arm"}}, table
    ).answer
    assert any(each["analysis"].startswith("imputed") for each in answer["sensitivity"])
    assert len({each["contrasts"][0]["time"] for each in answer["sensitivity"]}) == 1


def test_clustered_copies_of_the_cases_add_nothing_to_a_survival_curve():
    table = simulated(6, n=400).rename_axis("case").reset_index()
    model = {"formula": "Surv(time, event) ~ x + strata(arm)", "se": "cluster", "cluster": "case"}
    once = study_of(model["formula"], table).model
    copied = study_of({"model": model}, pd.concat([table] * 4, ignore_index=True)).model
    ours, theirs = (each.predict_rows(table[["x", "arm"]][:5]) for each in (copied, once))
    widths = [[row.mean_upper - row.mean_lower for row in rows] for rows in (ours, theirs)]
    assert_allclose(*widths, rtol=0.1)


def recurrences(seed, spread):
    """A row for each spell of 200 subjects, whose log rates differ by `spread`. The sites mean nothing."""
    rng, rows = np.random.default_rng(seed), []
    for subject, (x, frailty) in enumerate(rng.normal(size=(200, 2))):
        start, end = 0, rng.uniform(1, 3)
        while start < end:
            stop = start + rng.exponential(np.exp(0.5 - 0.4 * x - spread * frailty))
            rows.append((start, min(stop, end), stop < end, x, subject, f"site {subject % 14}"))
            start = stop
    return pd.DataFrame(rows, columns=["start", "stop", "event", "x", "subject", "site"])


@pytest.mark.parametrize("seed", range(2))
def test_recurring_events_get_clustered_errors_where_subjects_differ(seed):
    spec, table = {"model": "Surv(start, stop, event) ~ x"}, recurrences(seed, 0.8)
    assert not serious(regreport.analyze(spec, recurrences(seed, 0)))
    suggested = regreport.analyze(spec, table).to_dict()["suggested"]
    assert suggested["model"]["cluster"] == "subject"
    assert not serious(regreport.analyze(suggested, table))


def test_a_line_through_censored_times_leads_to_this_model():
    [finding, *_] = regreport.analyze(
        {"model": "time ~ karno"}, VETERAN[["time", "status", "karno"]]
    ).findings
    assert (finding["code"], finding["remedy"]["spec"]) == (
        "censoring",
        {"model.formula": "Surv(time, status) ~ karno"},
    )


def test_a_history_tells_a_changed_hazard_ratio_from_more_of_the_same(tmp_path):
    spec = {"model": "Surv(time, event) ~ x + arm", "history": str(tmp_path / "runs")}
    parts = [simulated(7), simulated(8), simulated(9).assign(x=lambda table: -table.x)]
    codes = []
    for count in (1, 2, 3):
        analysis = regreport.analyze(spec, pd.concat(parts[:count], ignore_index=True))
        analysis.write(tmp_path / "report", "json")
        codes.append(serious(analysis))
    assert codes == [[], [], ["coefficient_shift"]]


def test_a_chosen_candidate_with_other_cases_predicts_to_its_own_horizons():
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    table = pd.DataFrame({"x": x, "days": rng.exponential(100 * np.exp(-x)), "noise": rng.normal(size=200)})
    table.loc[table.days < 20, "noise"] = np.nan
    spec = {
        "model": {"formula": "Surv(days) ~ x + noise", "impute": 2},
        "goal": "predict",
        "predict": [{"x": 0, "noise": 0}],
    }
    study, sections = study_of(spec, table), sections_of(spec, table)
    horizons = tuple(results_of(study)["predictions"][0]["outcomes"])
    assert horizons != study.model.outcomes
    assert all(f"Up to {time}" in sections["predictions"] for time in horizons)
    assert "with missing values were kept by imputation" in "\n".join(sections.values())
