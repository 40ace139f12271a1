"""What users stored with the first release still opens, and gives what it gave then.

The files in format-1 were written by that release and stand for users' own. Never regenerate them.
"""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import regreport
from regreport.pipeline import PASSES
from regreport.spec.finding_codes import FINDING_CODES
from tests.runs.support import results, run
from tests.support import command, text_of

FORMAT_1 = Path(__file__).parent / "format-1"
# Advice may improve from release to release. The numbers of a fit may not change.
ADVICE = {"run", "verdict", "findings", "suggested", "passes"}


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda folder: shutil.copytree(FORMAT_1 / folder, tmp_path, dirs_exist_ok=True)


def leaves(value, path=()):
    if isinstance(value, dict | list) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path, value


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("name", ["linear", "counts", "smooth"])
def test_a_spec_gives_every_key_and_number_that_it_gave(stored, name):
    stored("reports")
    assert run(f"{name}.yaml", "--format", "json,csv").code == 0
    then, now = json.loads(Path(f"{name}.results.json").read_text(encoding="utf-8")), results()
    numbers = dict(leaves({key: then[key] for key in then.keys() - ADVICE - {"changes"}}))
    current = dict(leaves(now))
    floats = {path: value for path, value in numbers.items() if isinstance(value, float)}
    others = {path: value for path, value in numbers.items() if path not in floats}
    assert {path: current.get(path, "gone") for path in others} == others
    assert {path: current[path] for path in floats} == pytest.approx(floats, rel=1e-4, abs=1e-8)
    assert all(then[key].keys() <= now[key].keys() for key in ("run", "passes"))
    by_code = {finding["code"]: finding for finding in now["findings"]}
    # That outlier shows only beside an unused measurement, under which no other fault is judged any more.
    corrected = {"outliers"} if name == "smooth" else set()
    assert {finding["code"] for finding in then["findings"]} - by_code.keys() == corrected
    for finding in (each for each in then["findings"] if each["code"] not in corrected):
        assert finding.keys() <= by_code[finding["code"]].keys()
        assert finding["evidence"].keys() <= by_code[finding["code"]]["evidence"].keys()
    assert rows_of(f"{name}.cases.csv")[0].keys() <= rows_of("out/cases.csv")[0].keys()


def test_a_users_template_reads_the_same(stored):
    stored("reports")
    assert run("linear.yaml", "--format", "html").code == 0
    own = re.search(r'(?s)<div id="own">.*</main>', Path("out/report.html").read_text(encoding="utf-8"))[0]
    then = Path("own.txt").read_text(encoding="utf-8").strip()
    assert re.sub(r"Table\s\d+", "Table", text_of(own)) == re.sub(r"Table\s\d+", "Table", then)


def test_a_history_is_compared(stored):
    stored("history")
    done = run("routes.yaml", "--format", "json")
    changes = results()["changes"]
    assert (done.err, changes["previous"], changes["spec_changed"]) == ("", "2025-03-01T06:00:00+00:00", [])
    assert list(changes["coefficients"]) == ["Intercept", "distance", "stops", "vehicle[truck]"]
    assert [(each["code"], each["terms"]) for each in results()["findings"]] == [
        ("coefficient_shift", ["stops"])
    ]
    assert run("routes.yaml", "--format", "json", "--set", "by=depot").err == ""
    assert results("out/North")["changes"]["coefficients"]


def test_the_digests_of_a_spec_and_of_its_coefficients_stay_the_same(stored):
    stored("reports")
    run("counts.yaml", "--format", "json")
    then, now = (json.loads(path.read_text()) for path in sorted(Path("runs").rglob("*.json")))
    assert now["spec"] == then["spec"]
    meanings = [
        {name: each.get("meaning") for name, each in one["coefficients"].items()} for one in (then, now)
    ]
    assert meanings[0] == meanings[1]
    assert any(meanings[0].values())


@pytest.mark.usefixtures("in_process")
def test_an_assignment_gives_the_same_data_and_marks(stored):
    stored("assignment")
    shutil.copytree("assigned-data", "handouts/data")
    assert command("grade", "assignment.yaml", "submissions", "--out", "marks").code == 0
    assert rows_of("marks/gradebook.csv") == rows_of("gradebook.csv")
    assert command("assign", "assignment.yaml", "roster.csv", "--out", "again").code == 0
    for student in ("s01", "s03"):
        assert rows_of(f"again/data/{student}.csv") == rows_of(f"assigned-data/{student}.csv")


def test_the_names_of_passes_findings_and_the_package_remain():
    released = json.loads((FORMAT_1 / "names.json").read_text())
    assert set(released["passes"]) <= set(PASSES)
    assert set(released["findings"]) <= set(FINDING_CODES)
    assert set(released["package"]) <= set(regreport.__all__)
