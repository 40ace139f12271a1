"""The new rows of a table, judged against its old ones."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from benchmarks.changes import CODES, FORMULA, POUNDS, PROCESSES, TABLES, alarms, history, linear, run
from regreport.history.ledger import RowLedger, row_digests
from regreport.passes.changes.drift import drift
from regreport.render.report import Report
from regreport.render.writer import Writer
from regreport.stats.change_points import SegmentRegression, likeliest_segment
from regreport.stats.least_squares import least_squares
from regreport.verdict.rules.drift import movements
from regreport.verdict.verdict import verdict
from tests.support import prose_faults, text_of

SPEC = {"model": FORMULA}
BY_ID = SPEC | {"data": {"id": "id"}}


def rows(n=1000, seed=0):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(n) // 5, "D")
    return linear(np.random.default_rng(seed), n).assign(id=[f"R{i}" for i in range(n)], day=days)


def runs(*tables, spec=BY_ID):
    study = None
    for table in tables:
        study = run(spec, table, study)
    return study


def scaled(table, column, start, end=None, factor=POUNDS, offset=0):
    table = table.copy()
    table.loc[table.index[start:end], column] = table[column].iloc[start:end] * factor + offset
    return table


def words(study):
    writer = Writer(study)
    text = " ".join(
        f"{writer.title_of(each)}. {text_of(writer.wording(each).body(each))}" for each in movements(study)
    )
    assert not prose_faults(text)
    return text


def told(study):
    return [(each.code, *each.terms) for each in alarms(study)]


def counts(study):
    found = study.need(drift).rows
    return found.new, found.changed, found.gone


def test_the_tests_agree_with_statsmodels():
    table = rows(300).assign(new=np.arange(300) >= 220)
    x = np.column_stack([np.ones(300), table.weight, table.age])
    inside = table.new.to_numpy()
    fit = SegmentRegression(
        least_squares(x, table.y.to_numpy()), x * inside[:, None], inside, np.arange(300), None, "estimated"
    ).fit()
    pooled, apart = (
        smf.ols(f"y ~ {terms}", table).fit() for terms in ("weight + age", "(weight + age) * new")
    )
    assert fit.chow + 3 == pytest.approx(3 * apart.compare_f_test(pooled)[0])
    one = smf.ols("y ~ weight * new + age", table).fit()
    [slope] = [each for each in fit.slopes if each.column == 1]
    assert slope.estimate == pytest.approx(one.params["weight:new[T.True]"])
    assert 1 - 1e-9 <= slope.se / one.bse["weight:new[T.True]"] < 1.3


def test_the_likeliest_segment_is_that_of_a_search_by_brute_force():
    rng, batches = np.random.default_rng(0), np.arange(30) // 10
    for ratios in rng.uniform(-4, 4, (30, 30)):
        gains = {
            (start, end): ratios[start:end].sum() - 5 * (bool(start % 10) + bool(end % 10)) - 3 * (end < 30)
            for end in range(31)
            for start in range(end)
        }
        best = max(gains, key=gains.get)
        assert likeliest_segment(ratios, batches, True) == (best if gains[best] > 0 else None)


@pytest.mark.parametrize(("spec", "expected"), [(BY_ID, (100, 3, 50)), (SPEC, (103, 0, 53))])
def test_rows_are_matched_in_any_order(spec, expected):
    table = rows(400)
    later = scaled(table, "y", 60, 63)[50:].sample(frac=1, random_state=0).assign(exported=1.0)
    assert counts(runs(table[:300], later, spec=spec)) == expected


def test_rows_that_are_alike_are_counted_but_not_guessed_at():
    rng = np.random.default_rng(0)
    table, spec = pd.DataFrame(rng.integers(3, size=(600, 2)), columns=["x", "y"]), {"model": "y ~ x"}
    grown = runs(table[:400], table, spec=spec)
    assert (counts(grown), told(grown)) == ((200, 0, 0), [])
    assert counts(runs(table[:400], table[200:], spec=spec)) == (None, None, None)


def test_a_new_formula_still_finds_the_new_rows():
    assert counts(run({"model": "y ~ age"}, rows(400), run(SPEC, rows(400)[:300]))) == (100, 0, 0)


def test_the_digests_never_change_and_take_under_16_bytes_a_row():
    frame = pd.DataFrame({"x": [1.5, np.nan], "k": pd.Categorical(["é", None])})
    assert row_digests(frame, ["x", "k"]).tolist() == [9594362959570806650, 9540708802336143816]
    content = runs(rows()[:500], rows()).need(drift).ledger.to_bytes()
    assert len(content) < 16 * 1000
    with pytest.raises(ValueError, match="whole ledger"):
        RowLedger.from_bytes(content[:-14])


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("fault", [*CODES, None])
def test_a_fault_in_the_third_month_is_the_one_finding(kind, fault):
    *earlier, last = history(PROCESSES["linear"], kind, fault, np.random.default_rng(0), 3)
    assert not any(map(alarms, earlier))
    assert [each.code for each in alarms(last)] == ([CODES[fault]] if fault else [])


@pytest.mark.parametrize("name", ["logistic", "mixed"])
@pytest.mark.parametrize("fault", ["slope", "unit"])
def test_other_kinds_of_model_see_it_too(name, fault):
    studies = history(PROCESSES[name], "growing", fault, np.random.default_rng(0), 3)
    assert [told(each) for each in studies] == [[], [], [], [(CODES[fault], "weight")]]


def test_a_model_without_a_working_fit_is_fitted_to_each_side():
    table = rows(1200)
    table["y"] = np.digitize(table.y - (table.index >= 800) * (table.weight - 75) / 15, [19.3, 20.2, 21])
    spec = {"model": {"formula": FORMULA, "family": "ordinal"}}
    assert told(runs(table[:400], table[:800], spec=spec)) == []
    assert told(runs(table[:800], table, spec=spec)) == [("coefficient_shift", "weight")]


def test_a_shift_quotes_each_sides_own_fit():
    table = rows()
    table.loc[800:, "y"] += (table.weight[800:] - 75) / 15
    [finding] = alarms(runs(table[:800], table))
    [moved], start = finding.evidence.movements, int(finding.evidence.since.case[1:])
    expected = [smf.ols(FORMULA, side).fit().params["weight"] for side in (table[:start], table[start:])]
    assert ([moved.before, moved.after], start) == (pytest.approx(expected), 800)


@pytest.mark.parametrize(
    ("column", "factor", "offset", "expected"),
    [
        ("weight", POUNDS, 0, "2.20 times larger, as from kilograms to pounds"),
        ("weight", 0.001, 0, "1,000 times smaller"),
        ("weight", 5, 0, "about 5"),
        ("age", 4, 0, "it is about"),  # and not from kilocalories to kilojoules, or from gallons to litres
        ("age", 1.8, 32, "from °C to °F"),
        ("y", 1 / 60, 0, "from minutes to hours"),
    ],
)
def test_a_unit_is_named_with_the_row_and_the_date_at_which_it_began(column, factor, offset, expected):
    table = rows().assign(age=lambda table: table.age / 2)
    study = runs(table[:800], scaled(table, column, 900, None, factor, offset))
    assert told(study) == [("data_drift", column)]
    assert expected in words(study)
    assert "the 100 rows since 29 June 2024 (case R900)" in words(study)


def test_a_unit_is_told_until_its_rows_are_mended_or_have_left():
    table = rows(1400)
    spoilt = scaled(table, "weight", 600, 800)
    second = runs(table[:600], spoilt[:800], spoilt[:800], spoilt[:1000])
    [finding] = alarms(second)
    assert not finding.evidence.change.is_new
    assert "200 rows, starting with 30 April 2024 (case R600). The latest rows are as before" in words(second)
    rolled = run(BY_ID, spoilt[700:1200], second)
    assert told(rolled) == [("data_drift", "weight")]
    assert told(run(BY_ID, spoilt[800:], rolled)) == []
    assert told(run(BY_ID, table[:1200], second)) == []


def test_a_unit_of_the_whole_table_is_told_again():
    table = rows()
    converted = scaled(table, "weight", 0)
    assert told(runs(table[:600], converted[:800], converted)) == [("data_drift", "weight")]


def test_a_second_change_is_found_behind_the_first():
    table = scaled(rows(1200), "weight", 600)
    table.loc[1000:, "y"] += (table.age[1000:] - 45) / 15
    study = runs(table[:600], table[:800], table[:1000], table)
    assert told(study) == [("coefficient_shift", "age"), ("data_drift", "weight")]


def test_heavier_cases_are_no_new_unit():
    table = rows()
    later = scaled(table, "weight", 800)
    study = runs(table[:800], later.assign(y=table.y + (later.weight - table.weight) / 15))
    assert told(study) == [("data_drift", "weight", "y")]
    assert "unit" not in words(study)


def test_a_column_that_follows_the_seasons_raises_no_alarm():
    table = rows(2400)
    season = 12 * np.sin(np.arange(2400) / 1200 * 2 * np.pi)
    table = table.assign(age=table.age + season, y=table.y + season / 30)
    study = None
    for end in range(1400, 2401, 200):
        study = run(BY_ID, table[:end], study)
        assert told(study) == []


def test_small_batches_are_pooled_until_they_can_be_tested():
    table = scaled(rows(430), "weight", 400, None, 1000)
    assert told(runs(*(table[:end] for end in range(400, 431, 6)))) == [("data_drift", "weight")]


def test_rows_loaded_again_under_new_ids_are_copies():
    table = rows(600)
    again = pd.concat([table, table[:40].assign(id=[f"N{i}" for i in range(40)])], ignore_index=True)
    study = runs(table[:500], again)
    assert [(each.code, set(each.cases)) for each in alarms(study)] == [
        ("duplicate_rows", set(again.id[600:]))
    ]
    assert "40 rows (6.2%) were loaded again" in words(study)
    assert "came with the run of 1 February 2025" in words(study)
    assert "2024" not in words(study)


def test_a_table_without_new_rows_is_stale_only_if_some_are_expected():
    tables = rows(200), rows(200)[::-1], rows(200)[10:]
    assert told(runs(*tables)) == []
    study = runs(*tables, spec=BY_ID | {"expect_new_rows": True})
    assert told(study) == [("stale_data",)]
    assert "since the run of 1 January 2025" in words(study)


def test_withheld_values_keep_the_date_out():
    study = runs(rows()[:800], scaled(rows(), "weight", 800), spec=BY_ID | {"report": {"withhold": "values"}})
    assert "2024" not in words(study)
    assert alarms(study)[0].evidence.since.date is None


def judged(study):
    return [each.code for each in study.need(verdict).serious]


@pytest.mark.parametrize("fault", ["slope", "unit", "copies"])
def test_the_whole_verdict_has_one_finding_for_one_cause(fault):
    studies = history(PROCESSES["linear"], "growing", fault, np.random.default_rng(0), 4)
    assert [judged(each) for each in studies[3:]] == [[CODES[fault]]] * 2


def test_an_export_that_is_loaded_twice_is_one_finding():
    table = rows(500).drop(columns="id")
    study = runs(table[:400], pd.concat([table, table], ignore_index=True), spec=SPEC)
    assert judged(study) == ["duplicate_rows"]
    assert len(study.need(verdict).findings[0].cases) == 500


def test_the_same_cases_in_a_later_month_are_no_copies():
    first = rows(300).assign(y=lambda table: 1.0 * (table.y > 20), month="May").drop(columns=["id", "day"])
    spec = {"model": {"formula": FORMULA, "family": "binomial"}}
    assert (
        told(runs(first, pd.concat([first, first.assign(month="June")], ignore_index=True), spec=spec)) == []
    )


def test_a_fault_of_the_model_is_found_behind_a_new_unit_and_refitted_on_every_row():
    table = rows().assign(y=lambda table: table.y + (table.age - 45) ** 2 / 200)
    study = runs(table[:800], scaled(table, "weight", 800))
    assert judged(study) == ["data_drift", "nonlinearity"]
    found = study.need(verdict)
    assert (found.findings[1].terms, found.suggestion.trial.after.n) == (("age",), 1000)
    assert found.findings[0].symptoms


def test_a_stuck_predictor_is_one_drift_for_as_long_as_its_rows_stay():
    table = scaled(rows(1200), "weight", 880, factor=0)
    study = runs(table[:800], table[:1000], table)
    [finding] = study.need(verdict).serious
    assert (finding.code, finding.terms, finding.evidence.since.case) == ("data_drift", ("weight",), "R880")


def test_codes_for_missing_in_the_new_rows_are_not_a_drift_as_well():
    table = rows()
    table.loc[800::4, "age"] = 999
    assert judged(runs(table[:800], table)) == ["missing_codes"]


def test_every_equation_of_a_multinomial_model_is_watched():
    table, rng = rows(1500), np.random.default_rng(0)
    odds = (table.weight - 75) / 15 * np.where(table.index < 1000, 1, -1)
    utilities = np.column_stack([0 * odds, odds, -odds]) + rng.gumbel(size=(1500, 3))
    table["y"] = np.array(["p", "q", "r"])[utilities.argmax(axis=1)]
    [finding] = alarms(
        runs(table[:1000], table, spec={"model": {"formula": FORMULA, "family": "multinomial"}})
    )
    assert {"q ~ weight", "r ~ weight"} <= set(finding.terms)


def test_a_unit_is_told_without_a_model():
    table, spec = scaled(rows(), "weight", 800), {"multivariate": ["weight", "age"]}
    assert "from kilograms to pounds" in words(runs(table[:800], table, spec=spec))


@pytest.mark.parametrize(
    ("goal", "fault", "expected"),
    [
        ({"effect": "weight"}, None, "This holds in"),
        ({"effect": "weight"}, "unit", "the table mixes two units"),
        ({"effect": "weight"}, "copies", "counts some rows twice"),
        ({"effect": "weight"}, "slope", "blends rows from before and after"),
        ("predict", "unit", "the table mixes two units"),
    ],
)
def test_an_answer_from_mixed_rows_is_not_said_to_hold(goal, fault, expected):
    table = rows(600)
    later = {
        None: table,
        "unit": scaled(table, "weight", 400),
        "copies": pd.concat([table, table[:100]], ignore_index=True),
        "slope": table.assign(y=table.y + (table.index >= 400) * (table.weight - 75) / 15),
    }[fault]
    study = runs(table[:400], later, spec=SPEC | {"goal": goal, "report": {"sections": ["summary"]}})
    text = text_of(Report(study).document.sections[0].html)
    assert expected in text
    claims = ("This holds in", "none that changes the answer", "so they stand")
    assert not fault or not any(claim in text for claim in claims)
