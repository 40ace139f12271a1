"""The stored run is the first release's, of the first 200 rows of codes.csv saved as this Stata file.

That release sorted the labels by the alphabet, kept "Refused" as a level, and took Namibia for missing.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import command

LABELS = {"died": {0: "Survived", 1: "Died"}, "school": {1: "low", 2: "mid", 3: "high", 9: "Refused"}}


@pytest.fixture
def run_again(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format-1") / "levels", tmp_path / "levels")

    def run(change=lambda codes: codes):
        change(pd.read_csv(folder / "codes.csv", keep_default_na=False)).to_stata(
            folder / "trial.dta", write_index=False, value_labels=LABELS
        )
        done = command("run", str(folder / "trial.yaml"), "--out", str(tmp_path / "out"), "--format", "json")
        return done.out, json.loads((tmp_path / "out/results.json").read_text())

    return run


def changes_in(results):
    return [(f["code"], f["terms"]) for f in results["findings"] if f["code"].endswith(("_shift", "_drift"))]


def test_a_corrected_order_of_levels_is_said_and_is_no_shift(run_again, tmp_path):
    stored = json.loads(next(tmp_path.glob("levels/runs/*/*.json")).read_text())
    said, results = run_again()
    assert stored["coefficients"]["dose"]["upper"] < 0 < results["fit"]["coefficients"]["dose"]["lower"]
    assert "A baseline or the order of some levels is not that of the last run" in said
    assert changes_in(results) == []


def test_a_true_drift_in_the_same_run_is_still_found(run_again):
    _, results = run_again(lambda codes: codes.assign(dose=codes["dose"] + 4))
    assert changes_in(results) == [("data_drift", ["dose"])]
