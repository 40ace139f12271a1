"""The commands, their exit codes and their streams."""

import csv
import json
import os
import subprocess
import sys

import pytest

from tests.support import command, sound_table

FAST = ("--format", "json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sound_table().to_csv("table.csv", index=False)
    (tmp_path / "study.yaml").write_text("data: table.csv\nmodel: y ~ .\n")
    return tmp_path


def test_a_data_file_and_a_formula_are_enough(folder):
    done = command("run", "table.csv", "--model", "y ~ .")
    assert (done.code, done.err) == (0, "")
    assert "sound" in done.out
    for name in ("table-report/report.html", "table-report/results.json"):
        assert os.path.normpath(name) in done.out
        assert (folder / name).exists()


def test_set_changes_the_spec(folder):
    command("run", "study.yaml", "--set", "data.exclude=[1, 2]", *FAST)
    assert json.loads((folder / "study-report/results.json").read_text())["fit"]["n"] == 58


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["study.yaml", "--set", "modle=y ~ x1"], "Did you mean 'model'"),
        (["study.yaml", "--model", "y ~ X1"], "Did you mean 'x1'"),
        (["study.yaml", "--format", "pfd"], "Did you mean 'pdf'"),
        (["study.yaml", "--set", "refits.a=[99]"], "99"),
        (["study.yaml", "--out", "table.csv", *FAST], "It is a file"),
        (["table.csv"], "--model"),
        (["table.RData"], "--model"),
        (["table.csv", "--model", "y", "/home", "x1"], "Put quotes around it"),
        (["study.yaml", "--set", "data.separator=;"], "read as the one column"),
        (["study.yaml", "--set", "data.categorical=x1, x2"], "a list: [x1, x2]"),
        (["absent.yaml"], "absent.yaml"),
    ],
)
def test_a_mistake_gets_one_message_and_writes_nothing(folder, arguments, words):
    done = command("run", *arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert words in done.err
    assert sorted(path.name for path in folder.iterdir()) == ["study.yaml", "table.csv"]


def test_check_reads_the_data_and_writes_nothing(folder):
    assert "60 of the 60 rows" in command("check", "study.yaml").out
    (folder / "study.yaml").write_text("data: table.csv\nmodel: y ~ .\npredict: [{x1: 1}]\n")
    done = command("check", "study.yaml")
    assert done.code == 2
    assert "x2" in done.err
    assert not (folder / "study-report").exists()


def test_examples_are_listed_and_never_copied_over_other_work(folder):
    assert "arterial" in command("example").out
    assert command("example", "arterial").code == 0
    (folder / "arterial/spec.yaml").write_text("edited")
    assert command("example", "arterial").code == 2
    assert (folder / "arterial/spec.yaml").read_text() == "edited"
    assert "Did you mean 'arterial'" in command("example", "arteral").err


def test_the_schema_lists_the_keys():
    assert {"data", "model", "extends"} <= set(json.loads(command("schema").out)["properties"])


def test_labels_stay_text_in_a_spreadsheet_and_on_the_terminal(folder):
    names = ["=1+1", "@a", "-7", "-x", *(f"case {i}" for i in range(56))]
    sound_table().assign(name=names).to_csv("table.csv", index=False)
    done = command(
        "run", "study.yaml", "--set", "data.id=name", "--set", "title=\x1b[2Jred", "--format", "csv"
    )
    with (folder / "study-report/cases.csv").open() as file:
        assert [row["case"] for row in csv.DictReader(file)][:4] == ["'=1+1", "'@a", "-7", "'-x"]
    assert "\x1b" not in done.out


def test_help_imports_no_numeric_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "regreport", "--help"], capture_output=True, text=True
    )
    assert "Usage" in done.stdout
    assert not {"numpy", "pandas", "scipy", "matplotlib"} & {
        line.split()[-1] for line in done.stderr.splitlines()
    }


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no openpty.")
def test_progress_shows_on_a_terminal():
    ours, theirs = os.openpty()
    call = [sys.executable, "-m", "regreport", "check", "study.yaml"]
    subprocess.run(
        call, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}, check=True
    )
    os.close(theirs)
    assert b"\x1b[" in os.read(ours, 65_536)
    os.close(ours)
