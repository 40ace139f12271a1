import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regreport.data.lookup import evaluate_column
from regreport.errors import RegreportError, SpecError

NA = np.nan
FRAME = {
    "x": [1, 2, 4, 9],
    "m": [0, NA, 3, -1],
    "g": ["a", "b", None, "b"],
    "ok": [True, False, True, True],
    "day": pd.to_datetime(["2024-01-01", "2024-01-03", "2024-02-01", "2024-03-01"]),
    "class": [1, 1, 2, 2],
    "scale": [4e9, 1, 1, 1],
    "Sales ($)": [5, 6, 7, 8],
}


@pytest.fixture(scope="module")
def dataset(dataset_of):
    return dataset_of(FRAME)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + x^2", [2, 5, 17, 82]),
        ("-x**2", [-1, -4, -16, -81]),
        ("2^3^2 - 8/4/2", [511] * 4),
        ("x − 1", [0, 1, 3, 8]),
        ("m^0", [1, NA, 1, 1]),
        ("scale^2", [16e18, 1, 1, 1]),
        ("class * `Sales ($)`", [5, 6, 14, 16]),
        ("Sales ($)", [5, 6, 7, 8]),
        ("log(x, base = 2)", [0, 1, 2, math.log2(9)]),
        ("m > 0", [0, NA, 1, 0]),
        ("m > 0 & x > 5", [0, 0, 0, 0]),
        ("m > 0 | x == 2", [0, 1, 1, 0]),
        ("m > 0 | x > 5", [0, NA, 1, 1]),
        ("!x > 2", [1, 1, 0, 0]),
        ("g == “b”", [0, 1, NA, 1]),
        ("g != 'absent'", [1, 1, NA, 1]),
        ("x == '4'", [0, 0, 1, 0]),
        ("ok * x", [1, 0, 4, 9]),
        ("ok == TRUE", [1, 0, 1, 1]),
        ("day >= '2024-02-01'", [0, 0, 1, 1]),
        ("day - min(day)", [0, 2, 31, 60]),
        ("x / max(x)", [1 / 9, 2 / 9, 4 / 9, 1]),
        ("max(m, 0)", [0, NA, 3, 0]),
        ("center(m)", [-2 / 3, NA, 7 / 3, -5 / 3]),
        ("scale(class)", np.array([-1, -1, 1, 1]) * math.sqrt(3) / 2),
        ("lag(x)", [NA, 1, 2, 4]),
        ("diff(x, 2)", [NA, NA, 3, 7]),
        ("diff(diff(x))", [NA, NA, 1, 3]),
        ("ifelse(m > 0, log(m), 0)", [0, NA, math.log(3), 0]),
        ("ifelse(x == 9, NA, x)", [1, 2, 4, NA]),
        ("ifelse(x > 2, 'hi', g) == 'hi'", [0, 0, 1, 1]),
    ],
)
def test_values(dataset, text, expected):
    np.testing.assert_allclose(evaluate_column(dataset, text), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X + 1", "no column 'X' in the DataFrame. Did you mean 'x'"),
        ("Sales + 1", "backticks"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("eval('1')", "Unknown function 'eval'"),
        ("x.__class__", "no column 'x.__class__'"),
        ("ok == True", "Write TRUE"),
        ("g + 1", "'g' holds text"),
        ("g < 'b'", "Text has no order"),
        ("g == 'B'", "Did you mean 'b'"),
        ("day > 'May'", "not a date"),
        ("day > 2024-03-01", "Put the date in quotes"),
        ("2020 < day", "Put the date in quotes"),
        ("x == 1 | 2", "each comparison in full"),
        ("g == 'a' | 'b'", "each comparison in full"),
        ("g == a", 'Put quotes around a level: "a"'),
        ("x / std(x)", r"Write sd\(x\)"),
        ("sqrt(x, 2)", r"Write sqrt\(x\)"),
        ("lag(x, -1)", "whole number"),
        ("log(poly(x, 2))", "predictor of its own"),
        ("ifelse(x > 1, 'a', 0)", "mixes text and numbers"),
    ],
)
def test_mistakes(dataset, text, message):
    with pytest.raises(SpecError, match=message):
        evaluate_column(dataset, text)


LEAVES = st.sampled_from(
    ["x", "m", "g", "ok", "day", "0", "2", "1e308", "Inf", "NA", "TRUE", "'a'", "''", "."]
)
CALLS = "log sqrt exp min max center scale lag diff ifelse I factor poly ns s offset cbind log1p"
CALLS += " bs cut c seq quantile relevel C interaction as.numeric round pmin mean sd is.na Q np.power"
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(["==", *"+-*/^<&|:"]), inner),
        st.builds("{}{}".format, st.sampled_from("-!"), inner),
        st.builds(
            "{}({})".format, st.sampled_from(CALLS.split()), st.lists(inner, max_size=3).map(", ".join)
        ),
    ),
    max_leaves=6,
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(EXPRESSIONS, st.sampled_from(["y ~ {}", "y ~ I({})", "{} ~ x", "y ~ t", "t ~ x"]))
def test_any_expression_gives_a_finite_design_or_a_clear_error(design_of, text, formula):
    frame = pd.concat([pd.DataFrame(FRAME)] * 3, ignore_index=True).assign(y=np.sin(np.arange(12)))
    try:
        design = design_of(frame, formula.format(text), transforms={"t": text} if "t" in formula else {})
    except RegreportError as error:
        assert error.fix
        return
    assert np.isfinite(design.matrix).all() and np.isfinite(design.y).all()
    np.testing.assert_allclose(design.encode(design.rows).matrix, design.matrix, rtol=1e-12)
