"""Submissions as they arrive, broken ones included."""

import csv
import zipfile

import pytest

import regreport
from regreport.errors import DataError
from tests.support import command, text_of

GOOD = "model: log(Volume) ~ log(Girth)\nanswers: {n: 60}\n"
COUNT = {"check": "answer", "name": "n", "value": "fit.n"}
pytestmark = pytest.mark.usefixtures("in_process")


def write_folder(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def statuses(table):
    return dict(zip(table.student, table.status, strict=True))


def test_no_broken_submission_stops_the_batch(assignment, tmp_path):
    laughs = "a: &a [x, x]\n" + "".join(
        f"{'a' * (i + 2)}: &{'a' * (i + 2)} [{f'*{chr(97) * (i + 1)}, ' * 9}]\n" for i in range(9)
    )
    broken = {
        "prose": ("Dear teacher, sorry.", "has no keys"),
        "syntax": ("model: [y ~ x\n", "not valid YAML"),
        "empty": ("", "is empty"),
        "binary": (bytes(range(256)), "UTF-8"),
        "huge": (GOOD + "#" * 2_000_000, "larger than the limit"),
        "laughs": (laughs, "over the limit"),
        "tag": ("model: !!python/object/apply:os.getcwd []", "not allowed"),
        "code": (f"model: Volume ~ open('{tmp_path / 'made'}', Girth)", "Unknown function 'open'"),
        "attribute": ("model: Volume ~ Girth.__class__", "no column"),
        "file": (GOOD + "data: ../good.yaml", "Unknown key 'data'"),
        "extends": (GOOD + "extends: good.yaml", "Unknown key 'extends'"),
        "lenient": (GOOD + "thresholds: {vif: 1000}", "Unknown key 'thresholds'"),
        "path": (GOOD + "student: ../../made", "cannot be a student's name"),
        "subset": ("model: lm(Volume ~ Girth, subset = -17)", "under 'exclude'"),
        "case": (GOOD + "exclude: 61", "line 3: There is no case '61'"),
        "wide": ("model: Volume ~ factor(Girth) * factor(Height)", "The model has"),
        "nomodel": ("answers: {n: 60}", "There is no model"),
    }
    files = {f"{name}.yaml": content for name, (content, _) in broken.items()}
    folder = write_folder(tmp_path / "in", files | {"good.yaml": GOOD, "word.docx": "PK", ".DS_Store": ""})
    (folder / "link.yaml").symlink_to(folder / "good.yaml")
    broken |= {"word": (None, "not a YAML file"), "link": (None, "is a link")}
    done = command("grade", assignment(COUNT), folder, "--out", tmp_path / "out")
    assert (done.code, done.err) == (0, "")
    rows = {
        row["student"]: row
        for row in csv.DictReader((tmp_path / "out/gradebook.csv").read_text().splitlines())
    }
    assert rows.pop("good") == {
        "student": "good",
        "score": "4",
        "max_score": "4",
        "status": "graded",
        "n": "4",
    }
    # These can be read, so only their models are at fault.
    readable = ("code", "attribute", "case", "wide")
    assert {name: (row["status"], row["score"]) for name, row in rows.items()} == {
        name: ("needs_review" if name in readable else "invalid", "0") for name in broken
    }
    for name, (_, words) in broken.items():
        assert words in text_of((tmp_path / f"out/feedback/{name}.html").read_text())
    assert not list(tmp_path.parent.glob("made*")) and not list(tmp_path.rglob("made*"))


def test_a_zip_is_never_unpacked(assignment, tmp_path):
    path = write_zip(
        tmp_path / "in.zip", {"../../up.yaml": GOOD, "/root.yaml": GOOD, "__MACOSX/._up.yaml": "x"}
    )
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("bomb.yaml", bytes(30_000_000), zipfile.ZIP_DEFLATED)
        archive.writestr("bzip.yaml", GOOD, zipfile.ZIP_BZIP2)
    table = regreport.grade(assignment(COUNT), path, tmp_path / "a" / "out")
    assert statuses(table) == {"bomb": "invalid", "bzip": "invalid", "root": "graded", "up": "graded"}
    assert "larger than the limit" in (tmp_path / "a/out/feedback/bomb.html").read_text()
    assert [file.name for file in tmp_path.rglob("*.yaml")] == ["assignment.yaml"]


@pytest.mark.parametrize("write", [write_folder, write_zip])
def test_students_are_named_as_each_system_names_files(assignment, tmp_path, write):
    files = {
        "doejane_11_901_hw1.yaml": GOOD,
        "doejane_11_902_plots.pdf": "%PDF",
        "roerichard_LATE_12_903_my_1_2_model.yml": GOOD,
        "Ana Mari\u0301a\u00a0Sol_21_assignsubmission_file/a.yaml": GOOD,
        "Li Wei_22_assignsubmission_file_hw.yaml.txt": GOOD,
        "Li Wei_23_assignsubmission_file_/doejane_11_901_hw1.yaml": GOOD,
        "kim/submission.yaml": GOOD,
        "lee_2026_03_01_hw.yaml": GOOD + "student: 007",
    }
    table = regreport.grade(assignment(COUNT), write(tmp_path / "in.zip", files))
    names = ["007", "Ana María Sol", "doejane", "kim", "Li Wei (22)", "Li Wei (23)", "roerichard"]
    assert statuses(table) == dict.fromkeys(names, "graded")


def test_duplicates_are_reported_and_each_keeps_its_page(assignment, tmp_path):
    files = {"a.yaml": "student: S01\nmodel: Volume ~ Height", "s01.yaml": GOOD}
    done = command(
        "grade", assignment(COUNT), write_folder(tmp_path / "in", files), "--out", tmp_path / "out"
    )
    assert "Duplicates: s01 and S01 (2)" in done.out
    rows = (tmp_path / "out/gradebook.csv").read_text().splitlines()[1:]
    assert rows == ["s01,4,4,needs_review,4", "S01 (2),0,4,needs_review,0"]
    assert len(list((tmp_path / "out/feedback").iterdir())) == 2


def test_the_marks_may_be_kept_inside_the_submissions_but_not_among_them(assignment, tmp_path):
    folder = write_folder(tmp_path, {"a.yaml": GOOD})
    for _ in range(2):
        assert regreport.grade(assignment(COUNT), folder, folder / "marks").student.tolist() == ["a"]
    assert command("grade", assignment(COUNT), folder, "--out", folder).code == 2


def test_students_text_stays_text(assignment, tmp_path):
    name = "=1+1 <img src=x>"
    files = {"a.yaml": f"student: '{name}'\nmodel: Volume ~ Girth\nanswers: {{n: <script>, <i>: 1}}"}
    regreport.grade(assignment(COUNT), write_folder(tmp_path / "in", files), tmp_path / "out")
    assert f"\n'{name}," in (tmp_path / "out/gradebook.csv").read_text()
    for page in (tmp_path / "out").rglob("*.html"):
        assert name in text_of(html := page.read_text())
        assert not any(tag in html for tag in ("<img", "<script", "<i>"))


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_form_has_a_row_for_each_student(assignment, tmp_path, separator, encoding):
    rows = [
        ["Timestamp", "Name", "Model", "Transforms", "exclude", "How many cases did you use? [n]"],
        ["9:00", "José", "fit <- lm(v ~ g, data = d)", "v = log(Volume); g <- log(Girth)", "18, 31", "58"],
        ["9:01", "Long", "Volume ~ " + "Girth + " * 30_000, "", "", ""],
        ["9:02", "", "Volume ~ Girth", "", "", "60"],
        ["9:03", "Shifted", "Volume ~ Girth", "", "18", "31", "58"],
    ]
    with (tmp_path / "form.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    table = regreport.grade(assignment(COUNT), tmp_path / "form.csv")
    assert statuses(table) == {"José": "graded", "line 4": "invalid", "Long": "invalid", "Shifted": "invalid"}
    assert table.score.tolist() == [4, 0, 0, 0]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("form.csv", "student,model\na,Volume ~ Girth\n", "no column for 'n'"),
        ("form.csv", 'student,model,n\na,"Volume ~ Girth,60\nb,Volume ~ Girth,60\n', "not closed"),
        ("form.csv", "student,model,n\n", "no submissions"),
        ("in.zip", "not a zip", "cannot be read as a zip"),
    ],
)
def test_a_fault_in_the_whole_batch_is_the_teachers(assignment, tmp_path, name, content, words):
    with pytest.raises(DataError, match=words):
        regreport.grade(assignment(COUNT), write_folder(tmp_path, {name: content}) / name, tmp_path / "out")
    assert not (tmp_path / "out").exists()
