import numpy as np
import pandas as pd
import pytest

from regreport.errors import DataError, SpecError


def test_each_row_goes_under_its_first_cause_and_keeps_its_label(built, twelve):
    twelve.loc[[0, 1, 4], "y"] = np.nan
    twelve.loc[[4, 5], "z"] = np.nan
    model = {"formula": "y ~ z", "weights": "abs(x - 9)"}
    design, gone = built(twelve, model, data={"where": "x > 1", "exclude": [1, 2]})
    assert gone == {
        ("where", None): [1],
        ("exclude", None): [2],
        ("missing", "y"): [5],
        ("missing", "z"): [6],
        ("zero_weight", None): [9],
    }
    assert design.labels.tolist() == [3, 4, 7, 8, 10, 11, 12]
    np.testing.assert_array_equal(design.y, twelve.y[design.labels - 1])


def test_lags_follow_the_order_and_reach_rows_that_are_left_out(built, twelve):
    design, gone = built(twelve[::-1], "y ~ lag(x, 2)", data={"order": "x", "id": "x", "exclude": [6]})
    assert gone == {("exclude", None): [6], ("lag", None): [1, 2]}
    np.testing.assert_array_equal(design.matrix[:, 1], design.labels - 2)
    assert design.variables["lag(x, 2)"].is_lagged


def test_transforms_see_every_row_and_formulas_only_those_that_remain(design_of, twelve):
    design = design_of(twelve, "y ~ c + center(x)", transforms={"c": "center(x)"}, data={"where": "c > 0"})
    np.testing.assert_allclose(design.matrix[0, 1:], [7 - 6.5, 7 - 9.5])


@pytest.mark.parametrize(
    "when",
    [
        pd.date_range("2023-11-01", periods=12, freq="MS").strftime("%Y-%m-%d"),
        [f"week {i}" for i in range(1, 13)],
        [f"{2020 + i // 4}-Q{i % 4 + 1}" for i in range(12)],
    ],
)
def test_dates_and_numbered_text_order_the_rows(design_of, twelve, when):
    shuffled = twelve.assign(when=when).sample(frac=1, random_state=1)
    design = design_of(shuffled, "y ~ x", data={"order": "when"})
    np.testing.assert_array_equal(design.matrix[:, 1], np.arange(1, 13))
    assert (np.diff(design.order.values) > 0).all()


def test_other_text_orders_the_rows_only_by_listed_levels(design_of, twelve):
    with pytest.raises(SpecError, match="order is not known"):
        design_of(twelve, "y ~ x", data={"order": "g"})
    design = design_of(twelve, "y ~ x", data={"order": "g", "categorical": {"g": ["c", "b", "a"]}})
    assert design.labels[:5].tolist() == [3, 6, 9, 12, 1]


def test_a_row_with_no_place_in_the_order_is_missing(built, twelve):
    twelve.loc[3, "x"] = np.nan
    assert built(twelve, "y ~ z", data={"order": "x"})[1] == {("missing", "x"): [4]}


def test_ids_may_be_text_dates_or_blank(design_of, twelve):
    names = [*"ABCDEFGHIJK", None]
    design = design_of(twelve.assign(n=names), "y ~ x", data={"id": "n", "exclude": "B"})
    assert design.labels.tolist() == [*"ACDEFGHIJK", "row 12"]
    dated = twelve.assign(d=pd.date_range("2024-01-01", periods=12))
    assert design_of(dated, "y ~ x", data={"id": "d", "exclude": ["2024-01-01"]}).labels[0] == "2024-01-02"


def test_ids_that_repeat_with_their_whole_rows_are_called_a_second_load(design_of, twelve):
    again = pd.concat([twelve.assign(n=range(12))] * 2, ignore_index=True)[:15]
    with pytest.raises(DataError, match=r"\(3 in all\).*loaded twice"):
        design_of(again, "y ~ x", data={"id": "n"})
    again.loc[14, "y"] += 1
    with pytest.raises(DataError, match="repeated measurements"):
        design_of(again, "y ~ x", data={"id": "n"})


def test_duplicate_ids_are_named_unless_where_removes_them(design_of, twelve):
    twelve["n"] = [1, 2, 3, 4, 5, 6] * 2
    with pytest.raises(DataError, match=r"id '1' is in 2 rows \(1 and 7\)"):
        design_of(twelve, "y ~ x", data={"id": "n"})
    assert design_of(twelve, "y ~ x", data={"id": "n", "where": "x > 6"}).n == 6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": {"exclude": [13]}}, "data.exclude: None of the cases has the label '13'. .* 1 to 12"),
        ({"data": {"id": "X"}}, "data.id: .* Did you mean 'x'"),
        ({"data": {"categorical": ["G"]}}, "Did you mean 'g'"),
        ({"labels": {"Y": "Yield"}}, "Did you mean 'y'"),
        ({"data": {"where": "x"}}, "not a condition"),
        ({"data": {"where": "x = 2"}}, "Write =="),
        ({"transforms": {"x": "log(x)"}}, "already has a column"),
        ({"transforms": {"a": "b", "b": "x"}}, "used before it is made"),
    ],
)
def test_mistakes_in_the_spec(dataset_of, twelve, keys, message):
    with pytest.raises(SpecError, match=message):
        dataset_of(twelve, **keys)


def test_no_rows(dataset_of, twelve):
    with pytest.raises(DataError, match="no rows"):
        dataset_of(twelve[:0])
    with pytest.raises(DataError, match="No row is left after 'where'"):
        dataset_of(twelve, data={"where": "x > 99"})
