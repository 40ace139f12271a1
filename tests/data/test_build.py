import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from regreport.data.build import build_design
from regreport.data.design import Scale
from regreport.data.lookup import find_cases, find_term, numeric_columns
from regreport.errors import DataError, RegreportError, SpecError
from regreport.spec.loader import load_spec


@pytest.mark.parametrize(
    ("response", "scale"),
    [
        ("y", Scale("y")),
        ("log(y)", Scale("y", "log", np.e)),
        ("log1p(y)", Scale("y", "log", np.e, 1)),
        ("log(y + 3, 2)", Scale("y", "log", 2, 3)),
        ("logged", Scale("y", "log", 10, -2)),
        ("I(y^(-1/3))", Scale("y", "power", -1 / 3)),
        ("1/sqrt(y)", Scale("y", "power", -0.5)),
        ("I(2 - y)", None),
        ("log(y/x)", None),
        ("sqrt(log(y))", None),
    ],
)
def test_a_scale_says_how_to_undo_the_response(design_of, twelve, response, scale):
    design = design_of(twelve, f"{response} ~ z", transforms={"less": "y - 2", "logged": "log10(less)"})
    assert design.response.scale == scale
    if scale:
        np.testing.assert_allclose(scale.undo(design.y), twelve.y)


def test_dot_skips_the_id_the_order_and_whatever_restates_the_response(design_of, twelve):
    transforms = {"ly": "log(y)", "root": "sqrt(y)", "before": "lag(y)"}
    frame = twelve.assign(name=list("ABCDEFGHIJKL"))
    design = design_of(frame, "ly ~ .", transforms=transforms, data={"id": "name", "order": "x"})
    assert design.formula == "ly ~ z + g + before"


@pytest.mark.parametrize("column", [{"name": list("ABCDEFGHIJKL")}, {"store_id": range(101, 113)}])
def test_dot_refuses_an_identifier(design_of, twelve, column):
    (name,) = column
    with pytest.raises(SpecError, match=f"'{name}', which looks like an identifier.*'id: {name}'"):
        design_of(twelve.assign(**column), "y ~ .")
    assert design_of(twelve.assign(**column), f"y ~ . - {name}").formula == "y ~ x + z + g"


def test_unused_columns_keep_their_gaps_and_pass_over_faulty_ones(design_of, twelve):
    frame = twelve.assign(gaps=[np.nan, np.inf, *range(10)], stray=[*map(str, range(11)), "oops"])
    unused = {variable.name: variable for variable in design_of(frame, "y ~ log(x)").unused}
    assert list(unused) == ["z", "g", "gaps"]
    assert np.isnan(unused["gaps"].values).sum() == 2


def test_a_stray_word_in_a_used_column_is_an_error_with_its_row(design_of, twelve):
    with pytest.raises(DataError, match=r"oops.* row 12"):
        design_of(twelve.assign(stray=[*map(str, range(11)), "oops"]), "y ~ stray")


def test_levels_sort_by_value_unless_listed_and_unused_ones_go(design_of, twelve):
    twelve["k"] = [10, 2, 33] * 4

    def levels(declared, **data):
        return design_of(twelve, "y ~ k", data={"categorical": declared, **data}).variables["k"].levels

    assert levels(["k"]) == ("2", "10", "33")
    assert levels({"k": [33]}) == ("33", "2", "10")
    assert levels({"k": [10, 33, 2]}, where="k < 20") == ("10", "2")
    with pytest.raises(SpecError, match="no level '34'"):
        levels({"k": [34, 2]})


def test_levels_that_differ_by_case_are_refused_merged_or_kept_as_the_spec_says(design_of, twelve):
    twelve["g"] = ["North", "north", "South", "None"] * 3

    def levels(*listed):
        return design_of(twelve, "y ~ g", data={"categorical": {"g": listed}}).variables["g"].levels

    for listed in ((), ("South",)):
        with pytest.raises(RegreportError, match=r"North.*north"):
            levels(*listed)
    assert levels("North") == ("North", "None", "South")
    assert levels("north", "North") == ("north", "North", "None", "South")


def test_truth_values_may_be_listed_as_levels(design_of, twelve):
    design = design_of(twelve.assign(ok=[True, False] * 6), "y ~ ok", data={"categorical": {"ok": [True]}})
    assert design.column_names == ("Intercept", "ok[FALSE]")


def test_a_date_is_a_predictor_in_days(design_of, twelve):
    design = design_of(twelve.assign(day=pd.date_range("1970-01-11", periods=12, freq="12h")), "y ~ day")
    np.testing.assert_array_equal(design.matrix[:, 1], 10 + np.arange(12) / 2)
    assert design.variables["day"].is_date


def test_names_that_would_collide_keep_their_backticks(design_of, twelve):
    frame = twelve.assign(
        **{"Intercept": twelve.x**2, "log(x)": twelve.z**2, "x:z": twelve.x**3, "a b": twelve.z**3}
    )
    design = design_of(frame, "y ~ Intercept + `log(x)` + log(x) + `x:z` + x:z + `a b`")
    assert design.column_names == ("Intercept", "`Intercept`", "`log(x)`", "log(x)", "`x:z`", "a b", "x:z")
    assert design.term("a b").source == "`a b`"


def test_binomial_responses(built, design_of, twelve):
    def binomial(formula):
        return {"formula": formula, "family": "binomial"}

    frame = twelve.assign(alive=["yes", "no"] * 6, code=[2, 1] * 6)
    for response in ("alive", "code", "I(code > 1)"):
        assert design_of(frame, binomial(f"{response} ~ x")).y.tolist() == [1, 0] * 6
    design, gone = built(twelve, binomial("cbind(x - 1, (x - 1) * z) ~ g"))
    np.testing.assert_array_equal(design.trials, ((twelve.x - 1) * (1 + twelve.z))[1:])
    assert gone == {("zero_weight", None): [1]}


def test_offsets_clusters_spread_and_smooths(design_of, twelve):
    model = {
        "formula": "y ~ s(x) + offset(z) + offset(log(x))",
        "se": "cluster",
        "cluster": "g",
    }
    design = design_of(twelve, model)
    np.testing.assert_allclose(design.offset, twelve.z + np.log(twelve.x))
    assert design.clusters.tolist() == [1, 0, 2] * 4
    assert (design.variables["s(x)"].kind, design.unused) == ("smooth", ())
    assert design_of(twelve, {"formula": "y ~ x", "variance": "g"}).spread.levels == ("a", "b", "c")
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(design)).encode(twelve).offset, design.offset)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            "log(x - 3) ~ z",
            r"log\(x - 3\) is undefined, because x - 3 is zero or negative, in 3 rows \(1, 2 and 3\)",
        ),
        ("y ~ logged", r"zero or negative, in row 1\."),
        ("y ~ lag(logged)", r"zero or negative, in row 2\."),
        ("y ~ sqrt(x - 2)", "negative, in row 1"),
        ("y ~ I(1/(x - 5))", "divides by zero in row 5"),
        ("y ~ wild", r"'wild' is infinite in 2 rows \(1 and 2\)"),
        ("y ~ I(x^100)", "too large to compute with"),
        ({"formula": "y ~ z", "weights": "x - 2"}, "weight x - 2 is negative in row 1"),
        ({"formula": "y ~ z", "weights": "x^100"}, "too large to compute with"),
        ("y ~ x + log(2)", "does not depend on the data"),
        ("y ~ I(0 * x) - 1", "zero in every case"),
        ("same ~ x", "same, is constant: 7"),
        ("y ~ factor(x)", "12 coefficients and only 12 usable rows.*12 levels"),
        ("y ~ lag(x, 11)", "only 1 usable row;.* 11 with no earlier row"),
        ("y ~ empty", "No row can be used. Rows left out: 12 lacking empty"),
        ("y ~ .", "'empty', which is empty"),
        ("g ~ x", "has levels and not numbers: a, b and c"),
        ("factor(x > 5) ~ z", "family: binomial"),
        ("cbind(x, z) ~ g", "family: binomial"),
        ("y ~ poly(same, 2)", "needs 3 distinct values"),
        ("y ~ s(x):g", "cannot be part of an interaction"),
        ("y ~ x - Z", "Did you mean 'z'"),
        ("y ~ 0", "no terms and no constant"),
    ],
)
def test_what_cannot_be_fitted_says_why(design_of, twelve, model, message):
    frame = twelve.assign(wild=[np.inf, -np.inf, *np.arange(10) / 2], same=7, empty=np.nan)
    with pytest.raises(RegreportError, match=message):
        design_of(frame, model, transforms={"logged": "log(x - 1)"})


def test_the_advice_for_a_bad_log_or_an_infinity_works(built, twelve):
    assert built(twelve, "y ~ log(x - 3)", data={"where": "x - 3 > 0"})[1] == {("where", None): [1, 2, 3]}
    twelve.loc[4, "z"] = np.inf
    assert built(twelve, "y ~ z", data={"exclude": [5]})[0].n == 11


def test_cases_and_terms_are_found_however_they_are_spelt(design_of, twelve):
    design, loaded = design_of(twelve, "y ~ I(x^2) * g", data={"exclude": [2]}), load_spec({"model": "y ~ x"})
    assert find_cases(design, loaded, ["4", 1, 4]).tolist() == [2, 0]
    assert find_term(design, loaded, "`g` : I(x ** 2.0)").name == "I(x^2):g"
    with pytest.raises(SpecError, match=r"refits.a: None of the cases in the fit has the label '2'"):
        find_cases(design, loaded, [2], "refits", "a")
    with pytest.raises(SpecError, match=r"Did you mean 'I\(x\^2\)'"):
        find_term(design, loaded, "I(x^3)")


def test_numeric_columns_leave_out_incomplete_rows(dataset_of, twelve):
    twelve.loc[2, "z"] = np.nan
    matrix, labels, (gone,) = numeric_columns(dataset_of(twelve), ["x", "z"])
    np.testing.assert_array_equal(matrix, twelve[["x", "z"]].dropna())
    assert (gone.cases, len(labels)) == ([3], 11)


def test_a_large_design_costs_little_beyond_its_matrix(dataset_of):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(50_000, 21))).add_prefix("x")
    dataset = dataset_of(frame, "x0 ~ .")
    tracemalloc.start()
    design, _ = build_design(dataset, dataset.loaded.spec.model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * design.matrix.nbytes
