"""What users of R, patsy and spreadsheets type out of habit."""

import numpy as np
import pandas as pd
import pytest

import regreport

X, Y = np.random.default_rng(2).uniform(1, 9, (2, 30))
TABLE = pd.DataFrame({"x": X, "y": Y, "day": pd.date_range("2024-01-01", periods=30)})


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("scale(x, center = T, scale = F)", X - X.mean()),
        ("I(x^2L)", X**2),
        ("np.arcsinh(x)", np.arcsinh(X)),
        ("np.clip(x, 2, 7)", np.clip(X, 2, 7)),
        ('I(day > as.Date("2024-01-10"))', np.arange(30) > 9),
    ],
)
def test_a_spelling_gives_its_column(term, column):
    estimates = regreport.analyze(f"y ~ {term}", data=TABLE).coefficients["estimate"]
    np.testing.assert_allclose(estimates, np.polyfit(column.astype(float), Y, 1)[::-1])


@pytest.mark.parametrize(
    ("formula", "data", "advice"),
    [
        ("d$y ~ d$x", TABLE, "without its table"),
        ("y ~ I(x // 2)", TABLE, "%/%"),
        ("y ~ x", "table.csv", "A file goes in the spec"),
        ("y ~ g", TABLE.assign(g=["a", None, None, "b", *[None] * 26]), "fill it down"),
    ],
)
def test_a_refusal_says_what_to_do(formula, data, advice):
    with pytest.raises(regreport.RegreportError, match=advice):
        regreport.analyze(formula, data=data).to_dict()


def test_new_rows_in_a_dict():
    with pytest.raises(regreport.RegreportError, match=r"(?s)`frame` is a dict.*pandas.DataFrame"):
        regreport.analyze("y ~ x", data=TABLE).predict({"x": [1]})
