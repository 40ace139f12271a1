"""What the teacher does: checks an assignment, grades, enters marks, and imports them."""

import csv
import json
import os
import subprocess
import sys
import zipfile

import pytest

import regreport
from tests.grading.test_intake import COUNT, GOOD, write_folder
from tests.support import command, prose_faults, text_of

MANUAL = {"check": "manual", "name": "essay"}


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def test_the_example_grades_with_one_command(timber, browser, request):
    out = timber / "marks"
    done = command("grade", timber / "assignment.yaml", timber / "submissions", "--out", out)
    assert (done.code, done.err) == (0, "")
    header, *rows = rows_of(out / "gradebook.csv")
    assert header[:5] == ["student", "score", "max_score", "status", "faults"]
    assert rows[0][:4] == ["s01", "13", "13", "graded"]
    assert [row[3] for row in rows[1:]] == [
        "graded",
        "graded",
        "graded",
        "needs_review",
        "needs_review",
        "graded",
        "graded",
    ]
    for page in out.rglob("*.html"):
        assert not prose_faults(text_of(page.read_text(encoding="utf-8")))
    page, requests = browser.new_page(viewport={"width": 380, "height": 700}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((out / "class.html").as_uri())
    page.get_by_role("link", name="s02").click()
    page.wait_for_url("**/s02.html")
    assert page.locator("figure svg").count() == 2 and "log(Volume)" in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert all(url.endswith(".html") or url.startswith("data:") for url in requests)
    page.close()
    # Another process, and no other submission beside it, gives the same marks.
    request.getfixturevalue("in_process")
    (again,) = (
        regreport.grade(timber / "assignment.yaml", timber / "submissions/s04.yaml").to_numpy().tolist()
    )
    assert again[4:] == [float(cell) for cell in rows[3][4:]]


def test_check_marks_the_solution_and_tells_a_student_only_the_form(timber):
    assert "Your solution gets 13 of the 13 marks" in command("check", timber / "assignment.yaml").out
    misspelt, given = timber / "submissions/s06.yaml", ("--assignment", timber / "assignment.yaml")
    assert "is well formed" in command("check", misspelt).out
    tried = command("check", misspelt, *given)
    assert tried.code == 2 and "line 2" in tried.err and "Did you mean 'Girth'?" in tried.err
    misspelt.write_text("model: Volume ~ Girth\nanswers: {r_sq: 0.5, faults: none}")
    tried = command("check", misspelt, *given)
    assert (
        "no answer called 'r_sq'" in tried.out
        and "Still to answer: r2, influential and submodel." in tried.out
    )
    misspelt.write_text("student: a\nmodel: Volume ~ Girth +")
    assert "line 2: 'Volume ~ Girth +' ends too soon" in command("check", misspelt).err


@pytest.mark.parametrize(
    ("item", "keys", "words"),
    [
        ({"check": "finding"}, {}, "Did you mean 'findings'?"),
        ({"check": "findings", "codes": ["outlier"]}, {}, "Did you mean 'outliers'?"),
        ({"check": "findings", "value": "fit.r2"}, {}, "means nothing"),
        ({"check": "findings", "name": "Score"}, {}, "already has a column"),
        ({"check": "findings"}, {"response": "Volum"}, "Did you mean 'Volume'?"),
        ({"check": "findings"}, {"model": "Volume ~ Grith"}, "Did you mean 'Girth'?"),
        ({"check": "findings"}, {"thresholds": {"vifs": 5}}, "Did you mean 'vif'?"),
        ({"check": "findings"}, {"transforms": {"a": "Grith"}}, "Did you mean 'Girth'?"),
        ({"check": "answer", "value": "fit.r_2"}, {}, "Did you mean 'r2'?"),
        ({"check": "answer", "value": "fit.coefficients"}, {}, "a whole table"),
        ({"check": "answer", "value": "predictions.0.fit"}, {}, "no rows to predict"),
        ({"check": "diagnosis"}, {}, "there is none"),
        ({"check": "terms", "required": ["log(Grith)"]}, {}, "Did you mean 'Girth'?"),
    ],
)
def test_a_mistake_in_the_assignment_costs_no_student_a_mark(assignment, timber, item, keys, words):
    done = command("grade", assignment(item, **keys), timber / "submissions", "--out", timber / "out")
    assert done.code == 2 and words in done.err and "assignment.yaml, line" in done.err
    assert not (timber / "out").exists()


@pytest.mark.usefixtures("in_process")
def test_entered_marks_survive_grading_again(assignment, tmp_path):
    folder, out = write_folder(tmp_path / "in", {"007.yaml": GOOD, "b.yaml": GOOD}), tmp_path / "out"
    arguments, marks = (assignment(COUNT, MANUAL), folder, out), out / "marks.csv"
    assert regreport.grade(*arguments).status.tolist() == ["needs_review"] * 2
    # As a German spreadsheet saves it, with an override and a student who has left.
    text = marks.read_text().replace(",", ";").replace("007;essay;;", "7;essay;2,5;Say why")
    marks.write_text(f"{text}b;n;1\ngone;essay;3\n")
    for _ in range(2):
        table = regreport.grade(*arguments)
        assert table[["score", "status"]].to_numpy().tolist() == [[6.5, "graded"], [1, "needs_review"]]
    assert "Say why" in (out / "feedback/007.html").read_text() and "gone,essay,3" in marks.read_text()
    (folder / "007.yaml").write_text(GOOD + "exclude: []")
    assert regreport.grade(*arguments).status[0] == "needs_review"
    marks.write_text(text := marks.read_text().replace("2.5", "25"))
    with pytest.raises(regreport.DataError, match=r"line 2: .*from 0 to 4"):
        regreport.grade(*arguments)
    assert marks.read_text() == text


@pytest.mark.usefixtures("in_process")
def test_canvas_gets_its_own_ids_and_points(assignment, tmp_path):
    files = {"doejane_11_1_a.yaml": GOOD + "student: rroe", "poe_13_2_a.yaml": GOOD, "poe_13_3_b.yaml": GOOD}
    arguments = assignment(COUNT, title="Trees"), write_folder(tmp_path / "in", files), tmp_path / "out"
    columns = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
    (tmp_path / "export.csv").write_text(
        f"{','.join(columns)},Quiz (7),Trees (8),Final Score\n,,,,,,Manual Posting,\n"
        '    Points Possible,,,,,5.00,10.00,(read only)\n"Doe, Jane",11,u1,jdoe,A,3,,60\n'
        '"Roe, R",12,u2,rroe,A,4,9,80\n"Poe, E",13,u3,epoe,A,4,,80\n"Student, Test",14,,0a1b2c,A,,,\n'
    )
    regreport.grade(*arguments, roster=tmp_path / "export.csv")
    assert rows_of(tmp_path / "out/canvas.csv") == [
        [*columns, "Trees (8)"],
        ["Points Possible", "", "", "", "", "10"],
        ["Doe, Jane", "11", "u1", "jdoe", "A", "10"],
    ]
    assert "Nothing came from rroe." in (tmp_path / "out/class.html").read_text()
    (tmp_path / "export.csv").write_text(
        f"LastName,FirstName,{','.join(columns[1:])},Trees (8)\n"
        "Points Possible,,,,,,20\nDoe,Jane,11,u1,jdoe,A,\n"
    )
    regreport.grade(*arguments, roster=tmp_path / "export.csv")
    assert rows_of(tmp_path / "out/canvas.csv")[2:] == [["Doe, Jane", "11", "u1", "jdoe", "A", "20"]]
    regreport.grade(*arguments)
    assert rows_of(tmp_path / "out/canvas.csv")[2:] == [["doejane", "11", "", "", "", "4"]]


@pytest.mark.usefixtures("in_process")
def test_moodles_worksheet_is_filled_in(assignment, tmp_path):
    files = {"Ana Sol_21_assignsubmission_file/a.yaml": GOOD}
    arguments = assignment(COUNT), write_folder(tmp_path / "in", files), tmp_path / "out"
    header = [
        "Identifier",
        "Full name",
        "Grade",
        "Maximum Grade",
        "Last modified (grade)",
        "Feedback comments",
    ]
    others = ["Participant 22", "Li Wei", "70.00", "100.00", "-", "Good"]
    lines = [header, ["Participant 21", "Ana Sol", "", "100.00", "-", ""], others]
    (tmp_path / "sheet.csv").write_text(
        "".join(",".join(line) + "\n" for line in lines), encoding="utf-8-sig"
    )
    regreport.grade(*arguments, roster=tmp_path / "sheet.csv")
    filled = ["Participant 21", "Ana Sol", "100", "100.00", "-", "n: 4 of 4. “60” is right for your model."]
    assert rows_of(tmp_path / "out/moodle.csv") == [header, filled, others]
    regreport.grade(*arguments)
    assert rows_of(tmp_path / "out/moodle.csv")[1][:3] == ["Participant 21", "Ana Sol", "4"]


@pytest.mark.skipif(sys.platform == "win32", reason="The autograder's scripts are for Linux.")
def test_the_autograder_runs_in_gradescopes_folders(assignment, tmp_path):
    (tmp_path / "roster.csv").write_text("student,email\ns01,jane@example.org\n")
    path, root = assignment(COUNT, MANUAL, seed="hush"), tmp_path / "autograder"
    assert (
        command("assign", path, tmp_path / "roster.csv", "--gradescope", "--out", tmp_path / "out").code == 0
    )
    with zipfile.ZipFile(tmp_path / "out/autograder.zip") as archive:
        archive.extractall(root / "source")
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o111
    assert "numpy" in (root / "source/requirements.txt").read_text()
    assert not any("hush" in file.read_text() for file in (root / "source").glob("*.yaml"))
    subprocess.run(["bash", "-n", root / "source/setup.sh"], check=True)
    users = [{"email": "jane@example.org", "id": 1, "name": "Jane Doe"}]
    files = {
        "run_autograder": (root / "source/run_autograder").read_text(),
        "venv/bin/python": f'#!/bin/sh\nexec "{sys.executable}" "$@"\n',
        "submission/hw.yaml": GOOD + "student: somebody else",
        "submission/notes.txt": "Plots to follow.",
        "submission_metadata.json": json.dumps({"users": users}),
    }
    write_folder(root, files)
    for name in ("run_autograder", "venv/bin/python"):
        (root / name).chmod(0o755)
    subprocess.run([root / "run_autograder"], cwd=root, check=True, env={"PATH": os.environ["PATH"]})
    results = json.loads((root / "results/results.json").read_text())
    assert results["score"] == 4 and "well formed" in results["output"]
    assert [(test["name"], test["score"], test["max_score"]) for test in results["tests"]] == [("n", 4, 4)]
