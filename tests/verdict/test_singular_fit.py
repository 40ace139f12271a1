import numpy as np
import pandas as pd
import pytest

import regreport
from tests.support import prose_faults, sections_of


def table(intercepts=1.0, slopes=0.0):
    """Each group's errors are orthogonal to its line, so only the planted variation is between groups."""
    rng, x = np.random.default_rng(0), np.linspace(-1, 1, 8)
    errors = rng.normal(size=(20, 8))
    errors -= np.polynomial.polynomial.polyval(x, np.polynomial.polynomial.polyfit(x, errors.T, 1))
    effect = rng.normal(size=(20, 1))
    y = 10 + 2 * x + intercepts * effect + slopes * effect * x + errors
    return pd.DataFrame({"g": np.repeat(np.arange(20), 8), "x": np.tile(x, 20), "y": y.ravel()})


def singular_finding(results):
    return next((each for each in results["findings"] if each["code"] == "singular_fit"), None)


@pytest.mark.parametrize(
    ("formula", "data", "simpler"),
    [
        ("y ~ x + (1 | g)", table(intercepts=0), "y ~ x"),
        ("y ~ x + factor(g) + (1 | g)", table(), "y ~ x + factor(g)"),
        ("y ~ x + (1 + x | g)", table(), "y ~ x + (1 | g)"),
        ("y ~ x + (x || g)", table(), "y ~ x + (1 | g)"),
        ("y ~ x + (1 + x | g)", table(slopes=1.5), "y ~ x + (1 | g) + (0 + x | g)"),
    ],
)
def test_the_remedy_is_the_simpler_random_part_and_is_final(formula, data, simpler):
    results = regreport.analyze({"model": formula}, data=data).to_dict()
    finding = singular_finding(results)
    assert (finding["severity"], finding["terms"]) == ("note", ["g"])
    assert results["fit"]["singular"]
    again = regreport.analyze(results["suggested"], data=data).to_dict()
    assert again["fit"]["formula"] == simpler
    assert singular_finding(again) is None
    sections = sections_of(formula, data)
    assert "singular fit" in sections["summary"]
    assert not prose_faults("\n".join(sections.values()))
