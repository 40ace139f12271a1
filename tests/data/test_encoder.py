import numpy as np
import pandas as pd
import pytest

from regreport.data.lookup import rows_to_predict
from regreport.errors import SpecError


def encoded(design, *rows):
    return design.encode(pd.DataFrame(rows)).matrix[:, 1:].tolist()


def test_transforms_are_recomputed_with_the_constants_of_the_data(design_of, twelve):
    design = design_of(twelve, "y ~ share", transforms={"c": "center(x)", "share": "c / max(z)"})
    assert encoded(design, {"x": 20.5, "z": 100}) == [[2]]
    assert design.encode(design.rows.iloc[:1].assign(x=13.5)).matrix[0, 1] == 1
    assert encoded(design, {"share": 0.25}) == [[0.25]]


def test_levels_may_be_given_as_numbers_or_text_in_any_case(design_of, twelve):
    design = design_of(twelve.assign(k=[5, 6] * 6), "y ~ k + g", data={"categorical": ["k"]})
    assert encoded(design, {"k": 6, "g": "C"}, {"k": "5", "g": "b"}) == [[1, 0, 1], [0, 1, 0]]


def test_dates_and_truth_values(design_of, twelve):
    frame = twelve.assign(day=pd.date_range("2024-01-01", periods=12), ok=[True, False] * 6)
    assert encoded(design_of(frame, "y ~ day + ok"), {"day": "1970-01-03", "ok": True}) == [[2, 1]]


def test_new_rows_follow_the_end_of_a_series_and_own_rows_keep_their_lags(design_of, twelve):
    design = design_of(twelve, "y ~ lag(x) + lag(x, 2)")
    assert encoded(design, {"x": 50}, {}) == [[12, 11], [50, 12]]
    np.testing.assert_array_equal(design.encode(design.rows.iloc[[5, 1]]).matrix, design.matrix[[5, 1]])
    with pytest.raises(SpecError, match=r"Row 2 cannot be predicted: it has no value for lag\(x\)"):
        encoded(design, {"z": 1}, {"z": 1})


def test_weights_are_given_only_if_the_new_rows_have_their_columns(design_of, twelve):
    design = design_of(twelve, {"formula": "y ~ x", "weights": "1 / z"})
    assert design.encode(pd.DataFrame({"x": [1], "z": [4]})).weights.tolist() == [0.25]
    assert design.encode(pd.DataFrame({"x": [1]})).weights is None


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"x": 1}, "lack 'g'"),
        ({"X": 1, "g": "a"}, "lack 'x'.*misspelt as 'X'"),
        ({"x": 1, "g": "d"}, "No case has the level 'd' of g.* The levels are: a, b, c"),
        ({"x": "ten", "g": "a"}, "'ten' for 'x'. It must be a number"),
        ({"x": 0, "g": "a"}, "zero or negative"),
        ({"x": None, "g": "a"}, "no value"),
        ({"x": 1e300, "g": "a"}, "too large"),
    ],
)
def test_mistakes_in_new_rows(design_of, twelve, row, message):
    with pytest.raises(SpecError, match=message):
        encoded(design_of(twelve, "y ~ log(x) + x + g"), row)


def test_rows_to_predict_come_from_a_list_or_a_file(dataset_of, twelve, tmp_path):
    (tmp_path / "new.csv").write_text("x;g\n1,5;a\n2;b\n")
    assert rows_to_predict(dataset_of(twelve)) is None
    assert rows_to_predict(dataset_of(twelve, predict=tmp_path / "new.csv")).x.tolist() == [1.5, 2]
    assert rows_to_predict(dataset_of(twelve, predict={"x": 3})).x.tolist() == [3]
    with pytest.raises(SpecError, match="no column 'xx'"):
        rows_to_predict(dataset_of(twelve, predict=[{"xx": 3}]))
