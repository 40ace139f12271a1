"""Sentences that must stay true to the numbers beside them."""

import re

import numpy as np
import pandas as pd
import pytest

from regreport import analyze
from regreport.render.labels import Labeller
from regreport.resources import EXAMPLES, TEMPLATES
from tests.support import sections_of, sound_table

QUICK = {"skip": ["selection", "robust"]}


@pytest.fixture(scope="module")
def hbk():
    return sections_of({"model": "Y ~ X1 + X2 + X3"} | QUICK, pd.read_csv(EXAMPLES / "hbk/hbk.csv"))


def test_swamped_cases_are_called_good(hbk):
    assert "Cases 12 and 14 are good cases" in hbk["summary"]


def test_each_symptom_of_one_cause_has_its_own_sentence(hbk):
    sentences = re.findall(r"[^.\n]*the outliers[^.\n]*\.", hbk["assumptions"])
    assert len(set(sentences)) == len(sentences) == 4


def test_harmless_flagged_cases_are_counted_and_not_listed():
    table = pd.read_csv(EXAMPLES / "swiss/swiss.csv").select_dtypes("number")
    text = sections_of({"model": "Fertility ~ ."} | QUICK, table)["unusual"]
    counts = re.search(
        r"Of the 47 cases, (\d+) are flagged.* alone flags (\d+)\. The usual cut-offs flag (\d+),", text
    )
    assert int(counts[1]) == int(counts[2]) + int(counts[3])
    assert "Table" not in text


def test_a_spline_is_called_a_curve_and_not_by_its_function():
    label = Labeller({"x": "dose"}, ["x", "g"])
    assert [label("ns(x, 3)[2]:g[b]"), label("s(x)")] == ["dose (curve): 2 × g: b", "dose (curve)"]


def test_an_interaction_is_not_listed_as_a_predictor():
    summary = sections_of({"model": "y ~ x1 + x2 * x3"} | QUICK, sound_table())["summary"]
    assert "by x1, x2 and x3, with an interaction between x2 and x3, in 60 cases" in summary


def test_a_notebook_points_to_no_file():
    table = sound_table()
    shown = analyze("y ~ x1 + x2 + x3", table.assign(y=np.exp(table.y / 2)))._repr_html_()
    assert "write()" in shown
    assert "suggested.yaml" not in shown


def test_only_one_macro_points_to_the_files_which_may_not_be_written():
    folders = ("sections", "model", "models", "assumptions", "unusual", "resistant", "selection", "answer")
    paths = [path for folder in folders for path in (TEMPLATES / folder).glob("*.html.j2")]
    assert len(paths) > 50
    assert not [
        path.name for path in paths if re.search(r"results\.json|cases\.csv", path.read_text("utf-8"))
    ]
