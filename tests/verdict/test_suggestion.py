import json

import numpy as np
import pandas as pd
import pytest
import yaml

from regreport import analyze
from regreport.verdict.remedies.base import changes_for
from regreport.verdict.remedies.terms import AddColumn, Polynomial, PowerCurve, Product, Spline
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.verdict import verdict
from tests.support import command, study_of


@pytest.mark.parametrize(
    ("formula", "remedies", "expected"),
    [
        ("y ~ a + b", [PowerCurve("a", 0), Product("a", "b")], "y ~ log(a) + b + log(a):b"),
        ("y ~ sqrt(a) + b", [PowerCurve("sqrt(a)", -1)], "y ~ I(1/a) + b"),
        ("y ~ log(a) + b", [PowerCurve("log(a)", 1)], "y ~ a + b"),
        ("y ~ a + g", [Spline("a", 4), Product("a", "g")], "y ~ ns(a, 4) + g + ns(a, 4):g"),
        ("y ~ a + I(a^2) + b", [Spline("a", 6)], "y ~ ns(a, 6) + b"),
        ("y ~ poly(a, 2)", [Polynomial("poly(a, 2)", 3)], "y ~ poly(a, 2) + I(a^3)"),
        ("y ~ a * g", [Polynomial("a", 2)], "y ~ a + I(a^2) + g + a:g"),
        (
            "y ~ I(a + 5000)",
            [Polynomial("I(a + 5000)", 2)],
            "y ~ I(a + 5000) + I((a + 5000 - 5005)^2)",
        ),
        ("y ~ a + offset(b) - 1", [Polynomial("a", 2)], "y ~ a + I(a^2) + offset(b) - 1"),
        ("y ~ a", [AddColumn("g", "a")], "y ~ a + g + a:g"),
    ],
)
def test_the_formula_spans_the_columns_that_the_search_scored(table, formula, remedies, expected):
    study, remedies = study_of(formula, table), frozenset(remedies)
    changes = changes_for(study, remedies)
    assert changes == {"model.formula": expected}
    scored, built = (
        SearchDesign.of(study.design).matrix(remedies)[0],
        study.revised(changes).design.matrix,
    )
    noise = np.random.default_rng(0).normal(size=len(table))
    fits = [
        x @ np.linalg.lstsq(x, noise)[0] for x in (each / np.abs(each).max(0) for each in (scored, built))
    ]
    assert fits[0] == pytest.approx(fits[1], abs=1e-5)


def test_the_file_runs_from_where_it_is_written_and_comes_out_sound(table, tmp_path):
    table["y"] += (table.a - 5) ** 2
    table.loc[[3, 9], "y"] += 25
    table.insert(0, "name", [f"#{i}: x" for i in table.index])
    table.rename(columns={"a": "dose\n(mg)"}).to_csv(tmp_path / "data.csv", index=False)
    spec = {
        "data": {"path": "data.csv", "id": "name", "exclude": ["#0: x"]},
        "model": "y ~ . - g",
        "suggest": {"exclude": True},
        "refits": {"one": ["#3: x"], "other": ["#4: x"]},
    }
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(spec))
    out = tmp_path / "deep" / "out"
    assert command("run", tmp_path / "spec.yaml", "--out", out, "--format", "json").code == 0
    text = (out / "suggested.yaml").read_text()
    written, stored = yaml.safe_load(text), json.loads((out / "results.json").read_text())["suggested"]
    assert "# Cases" in text
    assert "Check these records first" in text.replace("\n  #", "")
    assert written["data"] == {"path": "../../data.csv", "id": "name", "exclude": ["#0: x", "#3: x", "#9: x"]}
    assert written["refits"] == {"other": ["#4: x"]}
    assert written | {"data": None} == stored | {"data": None}
    assert analyze(out / "suggested.yaml").verdict == "sound"


def test_a_sound_model_gets_no_suggestion(table, tmp_path):
    analysis = analyze("y ~ a + b", table)
    assert analysis.to_dict()["suggested"] is None
    assert [path.name for path in analysis.write(tmp_path, "json")] == ["results.json"]


def test_keys_that_the_new_model_cannot_honour_are_taken_out(table):
    table["y"] += 25 * np.log(table.a) + 4 * (table.g == "level 1")
    spec = {"model": "y ~ a + b", "predict": [{"a": 5, "b": 20}], "selection": {"keep": ["a", "b"]}}
    spec |= {"suggest": {"add": ["g"]}}
    suggested = study_of(spec, table).get(verdict).suggested.document
    assert "predict" not in suggested
    assert suggested["selection"] == {"keep": ["b"]}
    assert analyze(suggested, table).verdict == "sound"


def test_empirical_intervals_follow_skewed_errors():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.uniform(size=3000), "y": rng.exponential(size=3000)})
    spec = {"model": {"formula": "y ~ x", "intervals": "empirical"}, "predict": {"x": 0.5}}
    row = analyze(spec, table).to_dict()["predictions"][0]
    # The shortest 95% of an exponential runs from 0 to log(20).
    assert (row["lower"], row["upper"]) == pytest.approx((0, np.log(20)), abs=0.2)
