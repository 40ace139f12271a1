import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.verdict_shapes import SHAPES, simulate
from regreport.stats.johnson_su import fit_johnson_su
from regreport.verdict.diagnosis import diagnosis_of
from regreport.verdict.remedies.base import one_of
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.remedies.terms import Polynomial
from tests.support import study_of


def search(table, spec):
    return diagnosis_of(study_of(spec, table))


def faults(diagnosis):
    return "+".join(sorted(cause.fault for cause in diagnosis.causes if cause.matters)) or "sound"


def plane(n, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"a": rng.uniform(1, 9, n), "b": rng.normal(20, 2, n)})
    return table.assign(y=100 + 2 * table.a - table.b + rng.normal(size=n))


def test_planted_faults_are_named_and_sound_tables_pass():
    verdicts = {name: faults(search(*simulate(name, 200, seed=0))) for name in SHAPES}
    wrong = {name: said for name, said in verdicts.items() if said != SHAPES[name][0]}
    assert len(wrong) <= 1, wrong


def test_small_sound_tables_rarely_alarm():
    assert sum(faults(search(*simulate("normal_errors", 20, seed))) != "sound" for seed in range(40)) <= 3


@pytest.mark.parametrize("name", ["log_curve", "multiplicative", "linear_spread", "shifted_predictor"])
def test_units_and_the_order_of_rows_and_columns_change_nothing(name):
    table, spec = simulate(name, 80, seed=1)
    terms = spec["model"].removeprefix("y ~ ").split(" + ")
    changed = table.sample(frac=1, random_state=0).assign(y=table.y * 1e-7, x1=table.x1 * 3e5)
    first = search(table, spec["model"])
    second = search(changed.iloc[:, ::-1].reset_index(drop=True), "y ~ " + " + ".join(terms[::-1]))
    assert faults(first) == faults(second) == SHAPES[name][0]
    assert [c.log_likelihood_gain for c in first.causes] == pytest.approx(
        [c.log_likelihood_gain for c in second.causes], rel=1e-3
    )
    assert set(first.outliers) == set(changed.index[second.outliers])


def test_the_gain_of_a_square_is_that_of_a_refit():
    table = plane(100)
    table["y"] += (table.a - 5) ** 2
    x = np.column_stack([np.ones(100), table.a, table.b, table.a**2])
    before, after = (np.linalg.lstsq(x[:, :k], table.y)[1][0] for k in (3, 4))
    (cause,) = search(table, "y ~ a + b").causes
    assert cause.remedies == (Polynomial("a", 2),)
    assert cause.log_likelihood_gain == pytest.approx(97 / 2 * np.log(before / after))


def test_misplaced_decimal_points_do_not_choose_a_power():
    table = plane(90)
    table.loc[:4, "y"] /= 100
    found = search(table, "y ~ a + b")
    assert faults(found) == "outliers"
    assert tuple(found.outliers) == (0, 1, 2, 3, 4)


def test_a_needless_log_is_undone():
    table = plane(300)
    table["y"] += 3 - table.y.min()
    assert one_of(search(table, "log(y) ~ a + b").remedies, ResponsePower).power == 1


def test_known_weights_that_fit_leave_nothing_to_find():
    table = plane(300)
    table["y"] += np.random.default_rng(1).normal(size=300) * np.sqrt(table.a**2 - 1)
    assert faults(search(table, "y ~ a + b")) == "unequal_variance"
    assert faults(search(table, {"model": {"formula": "y ~ a + b", "weights": "1 / a^2"}})) == "sound"


def test_a_large_table_is_sampled_but_every_case_is_judged():
    table = plane(30_000)
    table.loc[[7, 12_345, 29_999], "y"] += 15
    found = search(table, "y ~ a + b")
    assert found.searched < 30_000
    assert tuple(found.outliers) == (7, 12_345, 29_999)


def test_a_slight_curve_in_a_large_table_is_found_but_does_not_matter():
    table = plane(5000)
    table["y"] += 0.022 * (table.a - 5) ** 2
    assert [(c.fault, c.matters) for c in search(table, "y ~ a + b").causes] == [("nonlinearity", False)]


def test_identifiers_and_copies_of_the_response_are_not_omitted_variables():
    table = plane(100).sort_values("y")
    table = table.assign(
        serial=np.arange(100), rounded=table.y.round(), band=np.where(table.y > 90, "hi", "lo")
    )
    assert faults(search(table, "y ~ a + b")) == "sound"


def test_the_error_density_reaches_the_likelihood_of_scipys():
    errors = stats.johnsonsu.rvs(-1, 1.3, size=2000, random_state=0)
    errors -= errors.mean()
    best = optimize.minimize(
        lambda at: -stats.johnsonsu.logpdf(errors, *at).sum(), [-1, 1.3, -1, 1], method="Nelder-Mead"
    )
    gain = -best.fun - stats.norm.logpdf(errors, 0, errors.std()).sum()
    assert fit_johnson_su(np.full((2000, 1), 2000**-0.5), errors, None).log_likelihood_gain == pytest.approx(
        gain, abs=0.5
    )


@pytest.mark.parametrize(("n", "error"), [(60, 40), (30, 10)])
def test_a_gross_error_in_a_level_of_two_is_no_interaction_and_could_be_either_case(n, error):
    table = plane(n).assign(g=["rare"] * 2 + ["usual"] * (n - 2))
    table.loc[0, "y"] += error
    (cause,) = search(table, "y ~ a + b + g").causes
    assert (cause.fault, cause.remedies[0].cases, cause.is_either) == ("outliers", (0, 1), True)


def test_a_sound_case_in_the_tail_is_not_named_beside_gross_errors():
    table = plane(150)
    table.loc[:2, "y"] = 100 + 2 * table.a - table.b + pd.Series([30, -25, 3.9])
    (cause,) = search(table, "y ~ a + b").causes
    assert cause.remedies[0].cases == (0, 1)


def test_a_curve_stands_though_an_unused_column_could_take_its_place():
    table = plane(150)
    table["proxy"] = (table.a - 5) ** 2 + np.random.default_rng(1).normal(0, 1.5, 150)
    table["y"] += table.proxy
    assert faults(search(table, "y ~ a + b")) == "nonlinearity+omitted_variable"


def test_a_band_cut_from_the_response_is_not_an_omitted_variable():
    table = plane(150)
    table["low"] = 1 * (table.y < table.y.median())
    assert faults(search(table[["b", "low", "y"]], "y ~ b")) == "sound"


def test_the_pattern_of_rounding_errors_is_no_fault():
    x = np.arange(1.0, 41)
    assert (
        faults(search(pd.DataFrame({"x": x, "y": np.round(3.026 * x + 0.2 * (x > 20), 0)}), "y ~ x"))
        == "sound"
    )


def test_a_spread_that_is_linear_in_a_predictor_makes_no_outliers_in_a_large_table():
    table = plane(4000)
    table["a"] -= 1
    mean = 2 * table.a - table.b
    table["y"] = mean + np.random.default_rng(1).normal(size=4000) * (0.1 + table.a / 2)
    assert faults(search(table, "y ~ a + b")) == "unequal_variance"


def test_a_shifted_cluster_is_found_where_a_long_tail_strays_into_the_gap():
    rng = np.random.default_rng(0)
    table = plane(3000).assign(a=rng.exponential(size=3000))
    table["y"] = 1.5 * table.a - table.b + rng.normal(size=3000)
    table.loc[:399, "a"] += 7
    assert faults(search(table, "y ~ a + b")) == "outliers"


@pytest.mark.parametrize(("n", "factor"), [(12, 1e3), (45, 1e6), (20, 1e9), (6000, 1e9)])
def test_a_predictor_in_the_wrong_unit_is_an_outlier_and_no_curve(n, factor):
    table = plane(n)
    table.loc[4, "a"] *= factor
    (cause,) = search(table, "y ~ a + b").causes
    assert (cause.fault, cause.remedies[0].cases) == ("outliers", (4,))


def test_a_slip_does_not_hide_a_curve_in_its_own_predictor():
    table = plane(80)
    table["y"] += (table.a - 5) ** 2
    table.loc[4, "a"] = 99_999
    found = search(table, "y ~ a + b")
    assert (faults(found), tuple(found.outliers)) == ("nonlinearity+outliers", (4,))


def test_a_very_far_case_on_the_line_is_no_slip():
    table = plane(60)
    table.loc[4, ["a", "y"]] += [5000, 10_000]
    assert faults(search(table, "y ~ a + b")) == "sound"


def test_few_cases_to_a_column_do_not_breed_curves_and_odd_errors():
    table, spec = simulate("normal_errors", 45, seed=2)
    table.loc[4, "y"] *= 1000
    assert faults(search(table, spec)) == "outliers"


def test_a_rivals_fitted_values_are_not_an_omitted_variable():
    table = plane(100)
    table["forecast"] = 2 * table.a - table.b
    table["y"] += np.random.default_rng(1).normal(0, 3, 100)
    spec, table = {"model": "y ~ b"}, table.drop(columns="a")
    assert faults(search(table, spec)) == "omitted_variable"
    assert faults(search(table, spec | {"compare": {"vendor": {"fitted": "forecast"}}})) == "sound"


def test_the_main_predictor_is_told_from_a_copy_that_follows_the_response_as_closely():
    table = plane(100)
    table["y"] += 2 * table.a
    table["reported"] = table.y + np.random.default_rng(1).normal(0, 2.2, 100)
    assert table.corr("spearman").y[["a", "reported"]].between(0.95, 0.99).all()
    assert faults(search(table[["y", "b", "a"]], "y ~ b")) == "omitted_variable"
    assert faults(search(table[["y", "b", "reported"]], "y ~ b")) == "sound"


@pytest.mark.parametrize("family", ["gaussian", "poisson", "gamma"])
@pytest.mark.parametrize("column", ["y", "a"])
def test_a_slip_of_99999_is_an_outlier_to_every_scorer(family, column):
    table, rng = plane(120), np.random.default_rng(1)
    mean = np.exp(2.5 + 0.1 * table.a)
    draws = {"gaussian": table.y, "poisson": rng.poisson(mean), "gamma": rng.gamma(9, mean / 9)}
    table["y"] = draws[family]
    table.loc[7, column] = 99_999
    options = {"formula": "y ~ a + b", "family": family} | ({"link": "log"} if family == "gamma" else {})
    found = search(table, {"model": options})
    assert (faults(found), found.outliers) == ("outliers", [7])


def test_a_response_that_is_mostly_one_value_is_not_fitted_exactly_by_calling_the_rest_outliers():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"x": rng.normal(size=80), "y": 10.0})
    table.loc[rng.choice(80, 14, replace=False), "y"] += rng.normal(0, 3, 14)
    assert len(search(table, "y ~ x").outliers) < 14


def test_a_power_law_in_three_skewed_predictors_takes_every_log_and_no_outlier():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(rng.lognormal(0, 1.2, (30, 3)), columns=list("abc"))
    table["y"] = table.a**2 * table.b / table.c * np.exp(rng.normal(0, 0.1, 30))
    found = search(table, "y ~ a + b + c")
    assert [getattr(remedy, "power", None) for remedy in found.remedies] == [0, 0, 0, 0]


def test_the_far_end_of_a_curve_makes_no_outliers_in_a_large_table():
    rng = np.random.default_rng(1)
    x = rng.lognormal(0, 0.7, 40_000)
    table = pd.DataFrame({"x": x - 1, "y": 3 * np.sin(x) + rng.normal(size=len(x))})
    assert faults(search(table, "y ~ x")) == "nonlinearity"


def test_a_small_sound_table_gets_no_scattered_outliers():
    assert faults(search(*simulate("response_near_zero", 20, seed=3))) == "sound"
