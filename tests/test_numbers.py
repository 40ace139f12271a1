import pytest

from regreport import numbers
from regreport.render.labels import Labeller


@pytest.mark.parametrize(
    ("function", "value", "text"),
    [
        (numbers.number, -0.033349, "−0.0333"),
        (numbers.number, 1680.46, "1,680"),
        (numbers.number, 9.996, "10.0"),
        (numbers.number, 1.234e-12, "1.23×10⁻¹²"),
        (numbers.number, -0.0, "0"),
        (numbers.number, float("nan"), "–"),
        (numbers.fixed, -0.001, "0.00"),
        (numbers.exact, 1973.0, "1973"),
        (numbers.exact, 12.3456789, "12.3457"),
        (numbers.percent, 0.7922, "79%"),
        (numbers.percent, 0.9996, "99.96%"),
        (numbers.percent, 0.999999, "over 99.99%"),
        (numbers.p_clause, 0.0004, "p < 0.001"),
        (numbers.p_clause, 0.6051, "p = 0.61"),
    ],
)
def test_numbers_read_as_a_reader_expects(function, value, text):
    assert function(value).replace("\u00a0", " ") == text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x1:x10", "wind × x10"),
        ("I(x1^2)", "wind²"),
        ("log(log)", "log(timber)"),
        ("log(x1):type[a:x1]", "log(wind) × type: a:x1"),
        ("factor(x1)[3]", "wind: 3"),
        ("`a:b^2`:x1", "a:b^2 × wind"),
        ("poly(x1, 2)[1]", "wind (curve): 1"),
    ],
)
def test_labels_replace_columns_and_nothing_else(name, text):
    assert Labeller({"x1": "wind", "log": "timber"}, ["x1", "x10", "type", "a:b^2", "log"])(name) == text


def test_a_factors_levels_and_baseline_are_left_out_of_its_label():
    label = Labeller({}, ["rating", "x"])
    assert label('factor(rating, levels = c("low", "high"))') == "rating"
    assert label('x:relevel(rating, ref = "low")[high]') == "x × rating: high"
