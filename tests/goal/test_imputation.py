import numpy as np
import pandas as pd
import pytest
from scipy import stats

import regreport
from regreport.data.imputation import MissingPredictors
from regreport.inference.pooling import pool
from regreport.passes.goal.imputation import imputation
from regreport.stats.studentized_range import range_p
from tests.support import prose_faults, sections_of, study_of


@pytest.fixture
def gaps(table):
    return table.assign(z=table.z.where(np.arange(1, len(table) + 1) % 4 > 0))


def pooled(table, formula="y ~ x + z", tables=10, **keys):
    return study_of({"model": {"formula": formula, "impute": tables}} | keys, table).need(imputation)


def test_pooling_agrees_with_mice(from_r):
    expected = from_r["pooling"]
    found = pool(np.array(expected["estimates"]), np.array(expected["errors"]), expected["complete_df"])
    for key in ("estimate", "se", "df", "missing_share"):
        assert getattr(found, key) == pytest.approx(expected[key], rel=1e-6)


def test_the_pooled_fit_is_close_to_that_of_mice(from_r, gaps):
    found, expected = pooled(gaps, tables=80).coefficients.values(), from_r["imputed"]
    for ours, estimate, se in zip(found, expected["estimate"], expected["se"], strict=True):
        assert ours.estimate == pytest.approx(estimate, abs=0.25 * se)
        assert ours.se == pytest.approx(se, rel=0.1)


def test_the_seed_fixes_the_draws(gaps):
    one, same, other = (pooled(gaps, tables=3, seed=seed).coefficients["z"].estimate for seed in (1, 1, 2))
    assert one == same != other


def test_known_values_and_the_response_are_never_changed(gaps):
    table = gaps.assign(g=gaps.g.where(gaps.index % 7 > 0), y=gaps.y.where(gaps.index > 2))
    study = study_of({"model": {"formula": "y ~ g + z", "impute": 2}}, table)
    [done] = MissingPredictors.of(study.dataset, study.model_options).completed(1, np.random.default_rng(0))
    filled = done.all_rows.reset_index(drop=True)
    assert filled.y.isna().sum() == 3
    assert filled[["g", "z"]][3:].notna().all(axis=None)
    for name in ("g", "z"):
        assert (filled[name] == table[name])[table[name].notna()].all()


@pytest.mark.parametrize("is_factor", [False, True])
def test_it_removes_the_bias_of_gaps_that_depend_on_the_response(is_factor):
    rng, n = np.random.default_rng(0), 4000
    z = 2.0 * (rng.random(n) < 0.5) if is_factor else rng.normal(size=n)
    x = 0.5 * z + rng.normal(size=n)
    y = x + z + rng.normal(size=n)
    is_known = rng.random(n) > 0.8 * (y > np.median(y))
    table = pd.DataFrame(
        {"x": x, "y": y, "z": pd.Series(z.astype(str) + "a" if is_factor else z).where(is_known)}
    )
    found = pooled(table, tables=5)
    assert found.complete_cases.coefficients["x"]["estimate"] < 0.95
    assert found.coefficients["x"].estimate == pytest.approx(1, abs=0.04)


def test_it_does_not_flatten_a_curve():
    rng, n = np.random.default_rng(1), 2000
    z = rng.normal(size=n)
    table = pd.DataFrame({"z": np.where(rng.random(n) < 0.4, np.nan, z), "y": z**2 + rng.normal(size=n)})
    assert pooled(table, "y ~ z + I(z^2)", 5).coefficients["I(z^2)"].estimate == pytest.approx(1, abs=0.08)


def test_the_report_says_what_was_imputed_and_on_what_assumption(gaps):
    text = sections_of({"model": {"formula": "y ~ x + z", "impute": 3}}, gaps)["imputation"]
    assert "30 values of z were imputed 3 times" in text
    assert "missing at random" in text
    assert not prose_faults(text)


@pytest.mark.parametrize(("statistic", "groups", "df"), [(3.5, 3, 10), (1.0, 8, 3), (5.0, 20, 200)])
def test_the_studentized_range_agrees_with_scipy(statistic, groups, df):
    assert range_p(statistic, groups, df) == pytest.approx(
        stats.studentized_range.sf(statistic, groups, df), rel=1e-6
    )


def test_an_analysis_gives_the_pooled_coefficients(gaps):
    analysis = regreport.analyze({"model": {"formula": "y ~ x + z", "impute": 3}}, data=gaps)
    assert analysis.coefficients.estimate["z"] == pooled(gaps, tables=3).coefficients["z"].estimate
