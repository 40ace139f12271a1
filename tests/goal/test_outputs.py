"""The answer reaches every place where a user looks for it."""

import json
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml

from tests.support import command, prose_faults, sections_of, text_of


@pytest.fixture
def saved(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = table.drop(columns="site").assign(half=np.arange(len(table)) % 2)
    table.to_csv("d.csv", index=False)
    return table


def run(*arguments):
    done = command("run", "d.csv", "--model", "y ~ g + z", "--out", "out", "--jobs", 1, *arguments)
    assert done.code == 0, done.err
    return done.out


def results():
    return json.loads(Path("out/results.json").read_text(encoding="utf-8"))


def test_the_terminal_word_and_excel_carry_the_sentence(saved):
    sentence = run(
        "--effect", "z", "--format", "json,docx,xlsx", "--set", "report.detail=summary"
    ).splitlines()[1]
    assert sentence.startswith(
        f"On average, y is {results()['answer']['contrasts'][0]['estimate']:.3g} higher"
    )
    assert sentence in [" ".join(each.text.split()) for each in docx.Document("out/report.docx").paragraphs]
    assert sentence in [
        cell for row in openpyxl.load_workbook("out/report.xlsx").active.values for cell in row
    ]


def test_a_run_without_a_goal_says_that_it_could_have_one(saved):
    assert "--effect COLUMN" in run("--format", "json")
    assert results()["answer"] is None
    assert "--effect: There is no column" in command("run", "d.csv", "--model", "y ~ z", "--effect", "zz").err
    assert "A run has one goal" in command("run", "d.csv", "--effect", "z", "--goal", "predict").err


def test_init_drafts_goals_that_run(saved):
    command("init", "d.csv", "--response", "y")
    lines = [
        line[2:]
        for line in Path("d.yaml").read_text(encoding="utf-8").splitlines()
        if line.startswith("# goal:")
    ]
    assert [yaml.safe_load(line)["goal"] for line in lines] == [{"effect": ["event"]}, "predict"]


def test_the_index_of_a_batch_shows_each_groups_answer(saved):
    run("--effect", "z", "--set", "by=half", "--set", "goal.prespecified=true", "--format", "json")
    page, summary = (
        text_of(Path("out/index.html").read_text(encoding="utf-8")),
        pd.read_csv("out/summary.csv"),
    )
    for half, rows in saved.groupby("half"):
        slope = f"{smf.ols('y ~ g + z', rows).fit().params['z']:#.3g}"
        assert f"z, higher by 1: {slope} (" in page
        assert slope in summary.answer[summary.group == half].item()
    assert "The answer by half" in page


def test_a_history_follows_the_answer_while_the_question_stays(saved):
    options = ("--set", "history=runs", "--format", "json")
    run("--effect", "z", *options)
    first = results()["answer"]["contrasts"][0]["estimate"]
    saved.assign(y=saved.y - saved.z).to_csv("d.csv", index=False)
    assert f"In the last run the answer was {first:#.3g}" in run(
        "--effect", "z", *options, "--format", "html,json"
    )
    assert results()["changes"]["answer"][0]["before"]["estimate"] == first
    assert "From run to run" in Path("out/report.html").read_text(encoding="utf-8")
    assert "In the last run" not in run("--goal", "predict", *options)


@pytest.mark.usefixtures("in_process")
def test_an_assignment_can_ask_for_the_answer(saved):
    item = {"name": "slope", "check": "answer", "value": "answer.as_typed.0.estimate", "points": 1}
    assignment = {"data": "d.csv", "response": "y", "model": "y ~ z", "rubric": [item]}
    Path("a.yaml").write_text(yaml.safe_dump(assignment))
    assert "There is no goal to answer" in command("check", "a.yaml").err
    Path("a.yaml").write_text(yaml.safe_dump(assignment | {"goal": {"effect": "z"}}))
    slope = float(smf.ols("y ~ g + z", saved).fit().params["z"])
    Path("in").mkdir()
    for student, given in (("right", round(slope, 3)), ("wrong", 7)):
        Path(f"in/{student}.yaml").write_text(
            yaml.safe_dump({"student": student, "model": "y ~ g + z", "answers": {"slope": given}})
        )
    assert command("grade", "a.yaml", "in", "--out", "marks").code == 0
    assert pd.read_csv("marks/gradebook.csv").set_index("student").slope.to_dict() == {"right": 1, "wrong": 0}


@pytest.mark.parametrize(
    ("model", "goal", "words"),
    [
        ("y ~ g * z", {"effect": "g"}, "For “high” it is"),
        ({"formula": "event ~ x + z", "family": "binomial"}, {"effect": "z"}, "percentage points"),
        ("log(positive) ~ g + z", {"effect": "z"}, "In relative terms"),
        ("log(positive * x) ~ log(x) + z + g", {"effect": "x"}, "where x is 10% larger"),
        ("y ~ g + z", "predict", "for the mean alone"),
        ({"formula": "event ~ g + z", "family": "binomial"}, "predict", "commonest outcome"),
        ({"formula": "g ~ y + z", "family": "multinomial"}, "predict", "commonest outcome"),
    ],
)
def test_the_report_opens_with_the_answer_in_plain_words(table, model, goal, words):
    table = table.drop(columns="site").assign(g=table.g.map({"a": "control", "b": "dilute", "c": "high"}))
    sections = sections_of({"model": model, "goal": goal, "report": {"detail": "summary"}}, table)
    assert words in sections["summary"].splitlines()[0]
    assert not prose_faults(sections["summary"] + "\n" + sections["answer"])
