"""What counts as a shift or a drift between two whole runs, and what does not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.changes import PROCESSES, alarms, history, run
from regreport.passes.changes.drift import drift
from regreport.render.writer import Writer
from regreport.stats.two_samples import difference_test, two_proportion_p
from regreport.verdict.rules.drift import movements
from tests.support import prose_faults, text_of

SPEC = {"model": "y ~ x1 + x2 + x3"}


def plain(rng, n):
    table = pd.DataFrame(rng.normal([5, 0, 50], [1, 1, 10], (n, 3)), columns=["x1", "x2", "x3"])
    return table.assign(y=2 + table.x1 + table.x2 + 0.1 * table.x3 + rng.normal(size=n))


def pair(n=200):
    rng = np.random.default_rng(1)
    return [plain(rng, n).assign(kind=rng.choice(["b", "c"], n)) for _ in range(2)]


def compared(before, after, spec=SPEC, new_spec=None):
    study = run(new_spec or spec, after, run(spec, before))
    findings, writer = list(movements(study)), Writer(study)
    words = " ".join(
        f"{writer.title_of(each)}. {text_of(writer.wording(each).body(each))}" for each in findings
    )
    assert not prose_faults(words)
    return study.need(drift), [(each.code, each.severity, each.terms) for each in findings], words


def test_the_tests_agree_with_scipy():
    ours = difference_test((1, 2 / 5, 24), (2.5, 3 / 4, 15))
    assert (ours.statistic, ours.p) == pytest.approx(stats.ttest_ind_from_stats(2.5, 3, 16, 1, 2, 25, False))
    expected = stats.chi2_contingency([[3, 97], [30, 170]], lambda_="log-likelihood").pvalue
    assert two_proportion_p(0.03, 100, 0.15, 200) == pytest.approx(expected)


def test_a_slow_trend_is_caught_although_no_step_shows_it():
    studies = history(PROCESSES["linear"], "replaced", "trend", np.random.default_rng(0), 12)
    [first, *_] = [each for study in studies for each in alarms(study)]
    assert (first.code, first.terms, first.evidence.basis) == ("coefficient_shift", ("weight",), "trend")


def test_a_new_order_of_levels_is_told_and_is_no_shift():
    before, after = (each.assign(y=each.y + 3 * (each.kind == "c")) for each in pair())
    spec, after = {"model": "y ~ x1 + kind"}, after.assign(kind=pd.Categorical(after.kind, ["c", "b"], True))
    study = run(spec, after, run(spec, before))
    assert not list(movements(study))
    said = text_of(Writer(study).module("changes/words.html.j2").circumstances())
    assert "the order of some levels is not that of the last run" in said


def test_a_moved_slope_is_one_finding_though_the_response_moves_too():
    before, after = pair()
    _, findings, _ = compared(before, after.assign(y=after.y + after.x1))
    assert findings == [("coefficient_shift", "caution", ("x1",))]
    _, findings, words = compared(before, after.assign(y=after.y - 2 * after.x1))
    assert (findings[0][1], "changed direction" in words) == ("problem", True)


@pytest.mark.parametrize(("column", "factor", "zero"), [("x3", 1000, 0), ("x1", 1.8, 32), ("y", 0.01, 0)])
def test_a_new_unit_is_one_finding_though_the_coefficients_move_too(column, factor, zero):
    before, after = pair()
    _, findings, words = compared(before, after.assign(**{column: after[column] * factor + zero}))
    assert findings == [("data_drift", "problem", (column,))]
    assert f"unit of {column}" in words


@pytest.mark.parametrize(
    ("response", "inverse"), [("y", np.positive), ("sqrt(y)", np.square), ("log(y)", np.exp)]
)
def test_the_only_slope_is_told_from_a_new_unit_of_the_response(response, inverse):
    spec = {"model": f"{response} ~ x1"}
    before, after = (each.assign(y=inverse(0.2 * each.x1 + 0.04 * each.x2)) for each in pair())
    steeper = after.assign(y=inverse(0.3 * after.x1 + 0.04 * after.x2))
    assert compared(before, steeper, spec)[1] == [("coefficient_shift", "caution", ("x1",))]
    assert compared(before, after.assign(y=12 * after.y), spec)[1] == [("data_drift", "problem", ("y",))]


def test_a_wider_range_with_the_same_slope_is_no_new_unit():
    before, after = pair()
    _, findings, words = compared(before, after.assign(x2=3 * after.x2, y=after.y + 2 * after.x2))
    assert (findings[0][:2], findings[0][2][0], "unit" in words) == (("data_drift", "caution"), "x2", False)


def test_a_significant_but_small_change_is_a_note():
    before, after = pair(100_000)
    _, findings, _ = compared(before, after.assign(y=after.y + 0.03 * after.x2, x3=after.x3 + 0.5))
    assert [each[:2] for each in findings] == [("data_drift", "note"), ("coefficient_shift", "note")]


def test_gaps_new_levels_and_a_stuck_column_are_named():
    before, after = pair()
    spec = {"model": "y ~ x1 + x2 + x3 + kind"}
    assert "x2 is missing in 20%" in compared(before, after.assign(x2=after.x2[40:]), spec)[2]
    assert "x2 no longer varies" in compared(before, after.assign(x2=0.0), spec)[2]
    found, findings, words = compared(before, after.assign(kind=["a", *after.kind[1:]]), spec)
    assert (findings, "new level “a”" in words) == ([("data_drift", "note", ("kind",))], True)
    # The new level is the baseline now, so these two mean something else.
    assert [each.name for each in found.coefficients] == ["x1", "x2", "x3"]


@pytest.mark.parametrize(
    ("old", "new", "keys", "coefficients"),
    [
        (
            {},
            {"model": "y ~ x3 + x2 + x1", "title": "New"},
            ("model.formula",),
            {"Intercept", "x1", "x2", "x3"},
        ),
        ({}, {"model": "log(y) ~ x1 + x2 + x3"}, ("model.formula",), set()),
        ({}, {"data": {"where": "x1 > 5"}}, ("data.where",), set()),
        (
            {"model": "y ~ z", "transforms": {"z": "x1"}},
            {"transforms": {"z": "9 * x1"}},
            ("transforms.z",),
            set(),
        ),
        ({"model": "y ~ poly(x1, 2) + center(x2) + x3"}, {}, (), {"center(x2)", "x3"}),
    ],
)
def test_only_what_means_the_same_is_compared(old, new, keys, coefficients):
    found, findings, _ = compared(*pair(), SPEC | old, SPEC | old | new)
    assert (found.changed_keys, {each.name for each in found.coefficients}, findings) == (
        keys,
        coefficients,
        [],
    )
