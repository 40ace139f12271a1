import numpy as np
import pandas as pd
import pytest

from benchmarks import verdict_data
from regreport.verdict.verdict import verdict
from tests.support import prose_faults, sections_of, study_of


def judged(spec, table):
    return study_of(spec, table).need(verdict)


def codes(found):
    return [finding.code for finding in found.serious]


@pytest.mark.parametrize("name", verdict_data.KINDS)
def test_each_kind_of_redrawn_table_gets_its_finding_or_none(name):
    table, spec = verdict_data.simulate(name, seed=1)
    assert verdict_data.is_right(name, codes(judged(spec, table)))


def test_a_code_is_made_missing_and_explains_the_outliers(table):
    table.loc[[5, 50, 90, 140], "a"] = 999
    found = judged("y ~ a + b", table)
    assert codes(found) == ["missing_codes"]
    assert found.findings[0].terms == ("a",)
    assert found.suggested.document["data"]["missing"] == {"a": [999]}
    assert found.suggestion.rows_lost == 4
    rest = table[table.a != 999]
    slope = np.linalg.lstsq(np.column_stack([np.ones(len(rest)), rest.a, rest.b]), rest.y)[0][1]
    assert found.suggestion.trial.after.coefficients["a"].estimate == pytest.approx(slope)


def test_a_duration_with_an_event_flag_is_asked_about(table):
    rng = np.random.default_rng(0)
    life, follow_up = rng.exponential(30 / table.a), rng.uniform(0, 20, len(table))
    table = table.assign(days=np.minimum(life, follow_up), status=(life <= follow_up) * 1)
    found = judged("days ~ a + b", table)
    finding = found.finding("censoring")
    assert (finding.severity, finding.evidence.censored) == ("caution", (table.status == 0).sum())
    assert "Surv" not in str(found.suggested.document)
    assert any(each.changes["model.formula"].startswith("Surv(days, status) ~") for each in found.questions)


def test_a_pile_at_zero_gets_robust_errors_and_no_root(table):
    table["y"] = np.maximum(table.y - table.y.quantile(0.3), 0) ** 2
    found = judged("y ~ a + b", table)
    assert found.finding("bounded_response").evidence.piles[0].count == (table.y == 0).sum()
    assert found.suggested.document["model"]["se"] == "hc3"
    assert found.suggested.document["model"]["formula"].startswith("y ~")


def test_a_short_rating_scale_is_sent_to_the_ordinal_family(table):
    found = judged("y ~ a + b", table.assign(y=pd.qcut(table.y + table.b, 5, labels=False) + 1))
    assert found.finding("bounded_response").evidence.points == (1, 2, 3, 4, 5)
    assert found.suggested.document["model"]["family"] == "ordinal"


def test_a_pasted_block_is_named_and_left_in_until_the_user_agrees(table):
    table = pd.concat([table, table[20:50]], ignore_index=True)
    asked, agreed = (
        judged({"model": "y ~ a + b"} | keys, table) for keys in ({}, {"suggest": {"exclude": True}})
    )
    [block] = asked.finding("duplicate_rows").evidence.blocks
    assert (block.first, block.last, block.first_original, block.last_original) == ("161", "190", "21", "50")
    assert "exclude" not in asked.suggested.document.get("data", {})
    assert len(agreed.suggested.document["data"]["exclude"]) == 30


def test_a_grouping_that_reverses_a_sign_comes_first(table):
    level = pd.factorize(table.g)[0]
    table = table.assign(a=table.a + 12 * level, y=table.y - 60 * level)
    found = judged("y ~ a + b", table)
    assert (found.findings[0].code, found.findings[0].severity) == ("omitted_variable", "problem")
    assert found.findings[0].evidence.grouping == "g"
    assert found.suggestion is None


def test_a_count_is_not_a_grouping_but_a_code_is():
    rng = np.random.default_rng(4)
    count = np.minimum(rng.geometric(0.15, 900), 25)
    table = pd.DataFrame({"x": rng.normal(size=900), "visits": count})
    table["y"] = table.x + rng.normal(size=26)[count] + rng.normal(size=900)
    assert "dependence" not in codes(judged("y ~ x", table))
    shuffled = table.assign(visits=rng.permutation(26)[count])
    assert codes(judged("y ~ x", shuffled)) == ["dependence"]


def test_slopes_that_differ_by_group_get_a_random_slope():
    rng = np.random.default_rng(5)
    unit = np.repeat(np.arange(30), 10)
    table = pd.DataFrame({"x": rng.normal(size=300), "unit": [f"u{each}" for each in unit]})
    table["y"] = rng.normal(size=30)[unit] + rng.normal(1, 1, 30)[unit] * table.x + rng.normal(size=300)
    found = judged("y ~ x", table)
    assert codes(found) == ["dependence"]
    assert found.suggested.document["model"]["formula"] == "y ~ x + (1 + x | unit)"
    assert codes(judged(found.suggested.document, table)) == []


def test_residuals_correlated_along_an_unused_date_give_its_order(table):
    rng, errors = np.random.default_rng(6), np.zeros(len(table))
    for i in range(1, len(table)):
        errors[i] = 0.8 * errors[i - 1] + 2 * rng.normal()
    table = table.assign(y=table.y + errors, day=pd.date_range("2024-01-01", periods=len(table)))
    found = judged("y ~ a + b", table.sample(frac=1, random_state=0))
    assert codes(found) == ["autocorrelation"]
    assert found.suggested.document["data"]["order"] == "day"


def test_replicated_codes_of_varieties_become_a_factor():
    rng = np.random.default_rng(7)
    variety = np.tile(np.arange(1, 21), 10)
    table = pd.DataFrame(
        {"variety": variety, "y": 50 + 3 * rng.normal(size=21)[variety] + rng.normal(size=200)}
    )
    assert judged("y ~ variety", table).suggested.document["model"]["formula"] == "y ~ factor(variety)"


def test_a_repair_that_shows_only_in_the_repaired_model_is_made_too():
    """Counts typed as a measurement get their family first, and only its own run can see the extra zeros."""
    rng = np.random.default_rng(8)
    table = pd.DataFrame({"x": rng.normal(size=600)})
    table["y"] = rng.poisson(np.exp(1.6 + 0.4 * table.x)) * (rng.random(600) > 0.45)
    found = judged("y ~ x", table)
    assert found.suggested.document["model"]["family"].startswith("zero_inflated")
    assert judged(found.suggested.document, table).suggestion is None
    assert not prose_faults("\n".join(sections_of("y ~ x", table).values()))


def test_a_design_with_many_columns_seldom_shows_long_tails():
    rng = np.random.default_rng(9)
    table = pd.DataFrame(
        {"row": np.repeat(list("abcdefghijklmnopqrst"), 4), "rep": np.tile(list("ABCD"), 20)}
    )
    said = [codes(judged("y ~ row + rep", table.assign(y=rng.normal(50, 1, 80)))) for _ in range(12)]
    assert not any("non_normal" in each for each in said)
