import io
import json
import re
import zipfile

import numpy as np
import pytest
import yaml
from pypdf import PdfReader

from regreport import SpecError, analyze
from tests.support import command, sound_table, study_of

WITHHELD = {"report": {"withhold": ["labels"]}}


def named_table():
    """Each x1 has digits of its own, and the rows are out of order."""
    table = sound_table(40, 2).assign(who=[f"Zq{i}name" for i in range(1, 41)], day=np.arange(40, 0, -1))
    table["x1"] = table.x1.round(1) + 0.03719
    table["y"] = table.y.round(1) + 0.0461
    table.loc[7, "y"] += 14
    table.loc[11, "x2"] = np.nan
    return table


def readable(path):
    if path.suffix == ".pdf":
        return "".join(page.extract_text() for page in PdfReader(path).pages)
    if path.suffix in (".docx", ".xlsx"):
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
            return "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith("xml"))
    return re.sub(r"base64,[\w+/=]+", "", path.read_text(errors="replace"))


def written(folder, formats, withhold):
    named_table().to_csv(folder / "d.csv", index=False)
    spec = {
        "data": {"path": "d.csv", "id": "who", "order": "day", "exclude": ["Zq3name"]},
        "model": "y ~ .",
        "refits": {"without Zq5name": ["Zq5name"]},
        "acknowledge": {"outliers": {"reason": "Zq8name was checked.", "cases": ["Zq8name"]}},
        "report": {"withhold": withhold, "formats": formats},
    }
    (folder / "spec.yaml").write_text(yaml.safe_dump(spec))
    done = command("run", folder / "spec.yaml", "--out", folder / "out")
    assert done.code == 0, done.err
    files = {path.name: readable(path) for path in (folder / "out").rglob("[!.]*.*")}
    return files | {"terminal": done.out + done.err}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return written(tmp_path_factory.mktemp("run"), "html,pdf,docx,xlsx,json,csv,svg", ["labels", "values"])


def leaks(files, pattern):
    return {name for name, text in files.items() if re.search(pattern, text)}


def test_a_withheld_label_or_value_is_in_no_output(outputs):
    assert {"report.pdf", "report.docx", "report.xlsx", "cases.csv", "suggested.yaml"} <= set(outputs)
    assert 'id="case-data"' in outputs["report.html"]
    assert not leaks(outputs, r"Zq\d|\dname")
    assert not leaks(outputs, r"\d\.\d3719\b|\d\.\d461\b")
    assert "fitted" not in outputs["cases.csv"]
    assert "Observed</th>" not in outputs["report.html"]


def test_without_the_key_the_same_search_finds_them(tmp_path):
    files = written(tmp_path, "html,xlsx,json,csv", [])
    assert leaks(files, r"Zq\d|\dname") == set(files)
    assert leaks(files, r"\d\.\d3719\b") >= {"report.html", "report.xlsx"}


def test_cases_go_by_their_rows_and_the_results_do_not_change(outputs):
    results = json.loads(outputs["results.json"])
    finding = next(each for each in results["findings"] if each["code"] == "outliers")
    assert (finding["cases"], finding["acknowledged"]) == (["8"], "8 was checked.")
    assert results["refits"]["without 5"]["without"] == ["5"]
    assert [each["cases"] for each in results["data"]["left_out"]] == [["3"], ["12"]]
    kept = named_table().drop(index=[2, 11])
    expected = np.linalg.lstsq(np.c_[np.ones(38), kept.x1, kept.x2], kept.y)[0]
    assert [each["estimate"] for each in results["fit"]["coefficients"].values()] == pytest.approx(expected)


def test_the_suggested_spec_still_fits_the_data_with_its_labels(outputs):
    suggested = yaml.safe_load(outputs["suggested.yaml"])
    del suggested["data"]["path"]
    assert list(analyze(suggested, named_table()).to_dict()["fit"]["terms"]) == ["x1", "x2"]


def test_numeric_labels_are_not_taken_for_rows():
    table = sound_table().assign(code=np.arange(60, 0, -1))
    spec = {"data": {"id": "code", "exclude": [1]}, "model": "y ~ x1"} | WITHHELD
    assert list(analyze(spec, table).cases["case"]) == list(range(1, 60))


@pytest.mark.parametrize("use", [{"where": 'who != "Zq3name"'}, {"order": "who", "id": "who"}])
def test_another_use_of_the_id_column_is_refused(use):
    table = named_table().assign(**({"who": np.arange(40)} if "order" in use else {}))
    with pytest.raises(SpecError, match="another use for 'who'"):
        study_of({"data": {"id": "who"} | use, "model": "y ~ x1"} | WITHHELD, table)


def test_a_note_that_names_a_case_is_refused_with_its_number(tmp_path):
    (tmp_path / "note.md").write_text("We rang *Zq17name*.")
    report = {"withhold": "labels", "notes": {"summary": str(tmp_path / "note.md")}}
    with pytest.raises(SpecError, match="Call it case 17"):
        study_of({"data": {"id": "who"}, "model": "y ~ x1", "report": report}, named_table())


def test_no_label_reaches_a_groups_report_the_index_or_the_history(tmp_path):
    named_table().assign(side=["east", "west"] * 20).to_csv(tmp_path / "d.csv", index=False)
    spec = {"data": {"path": "d.csv", "id": "who", "exclude": ["Zq3name"]}, "model": "y ~ x1 + x2"}
    spec |= {"by": "side", "history": "runs", "report": {"withhold": "labels", "formats": "json,csv"}}
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(spec))
    done = command("run", tmp_path / "spec.yaml", "--out", tmp_path / "out", "--jobs", "1")
    assert done.code == 0, done.err
    files = {path: readable(path) for path in tmp_path.glob("*/**/[!.]*.*")}
    assert not leaks(files, r"Zq\d")
    east = [line.split(",")[0] for line in files[tmp_path / "out/east/cases.csv"].splitlines()[1:]]
    assert east == [str(row) for row in range(1, 41, 2) if row != 3]
