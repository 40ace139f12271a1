"""The coefficients in words, on tables whose true effects are known."""

import numpy as np
import pandas as pd
import pytest

from tests.support import sections_of

rng = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "x": np.resize(np.arange(1.0, 11), 120),
        "big": rng.uniform(1000, 9000, 120),
        "flag": rng.integers(0, 2, 120),
        "g": np.repeat(list("abc"), 40),
        "day": pd.date_range("2020-01-01", periods=120, freq="14D"),
        "noise": rng.normal(0, 1e-5, 120),
    }
)


@pytest.mark.parametrize(
    ("formula", "truth", "words"),
    [
        ("y ~ x", lambda t: 3 - 2 * t.x, "Where x is higher by 1, y is 2.00 lower"),
        ("y ~ big", lambda t: t.big / 400, "Where big is higher by 1,000, y is 2.50 higher"),
        ("y ~ flag", lambda t: 4 * t.flag, "Where flag is 1 rather than 0, y is 4.00 higher"),
        ("y ~ day", lambda t: t.index * 14 / 365, "Where day is a year later, y is 1.00 higher"),
        ("log10(y) ~ x", lambda t: 1.25**t.x, "y is 25.0% higher"),
        ("y ~ log(x)", lambda t: 5 * np.log2(t.x), "Where x is twice as large, y is 5.00 higher"),
        ("log(y) ~ log(x)", lambda t: 90 / t.x, "Where x is twice as large, y is 50.0% lower"),
        ("y ~ g", lambda t: 7 * (t.g == "c"), "7.00 higher (7.00 to 7.00) for g c"),
        ("y ~ g - 1", lambda t: 9 - 7 * (t.g == "c"), "7.00 lower (7.00 to 7.00) for g c"),
        ("y ~ x * g", lambda t: t.x * (1 + 2 * (t.g == "b")), "3.00 higher (3.00 to 3.00) when g is b"),
        ("y ~ x * flag", lambda t: t.x * (1 + t.flag), "2.00 higher (2.00 to 2.00) when flag is 1"),
        ("y ~ x + I(x^2)", lambda t: -((t.x - 6.2) ** 2), "The curve peaks near x = 6.20"),
        ("y ~ poly(x, 2)", lambda t: (t.x - 3) ** 2, "13.0 higher (13.0 to 13.0) starting from 9"),
        ("y ~ I(big / x)", lambda t: t.big / t.x / 100, "Where big/x is higher by 1,000, y is 10.0 higher"),
    ],
)
def test_an_effect_is_put_in_the_datas_units(formula, truth, words):
    spec = {"model": formula, "report": {"detail": "summary"}}
    assert words in sections_of(spec, TABLE.assign(y=truth(TABLE) + TABLE.noise))["model"]


def test_a_curve_is_not_described_twice_from_almost_the_same_value():
    x = np.r_[np.linspace(0, 3.4, 50), np.linspace(3.47, 3.48, 30), np.linspace(3.5, 4.49, 40)]
    spec = {"model": "y ~ x + I(x^2)", "report": {"detail": "summary"}}
    text = sections_of(spec, TABLE.assign(x=x, y=x**2 + TABLE.noise))["model"]
    assert text.count("starting from") == 2
