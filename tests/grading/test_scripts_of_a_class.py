"""A class that hands in code gets the marks that the same models get in YAML."""

import json
from pathlib import Path

import pytest
import yaml

from regreport.grading.attempt import Attempt
from regreport.grading.brief import load_brief
from regreport.grading.intake.entry import Entry
from regreport.grading.marking import mark
from regreport.grading.task import Task, read_data
from regreport.resources import EXAMPLES
from regreport.spec.safe_yaml import dump_yaml

CLASS = yaml.safe_load(Path(__file__).with_name("scripts_of_a_class.yaml").read_text(encoding="utf-8"))


def notebook(cells, language="python"):
    def cell(source):
        kind, text = ("markdown", source["markdown"]) if isinstance(source, dict) else ("code", source)
        return {"cell_type": kind, "source": text.splitlines(keepends=True), "metadata": {}}

    metadata = {"kernelspec": {"language": language}}
    return json.dumps({"cells": [cell(each) for each in cells], "metadata": metadata, "nbformat": 4})


def file_text(case):
    return case["text"] if "text" in case else notebook(case["cells"], case.get("language", "python"))


def script_entry(name, text):
    return Entry("s01", name).from_script(text.encode(), name.rpartition(".")[2].lower())


@pytest.fixture(scope="module")
def task():
    brief = load_brief(EXAMPLES / "timber" / "assignment.yaml")
    return Task(brief, read_data(brief))


@pytest.mark.parametrize("name", CLASS)
def test_code_is_marked_as_its_yaml_is_or_goes_to_review_with_its_line(task, trees, name):
    case = CLASS[name]
    entry = script_entry(name, file_text(case))
    if "review" in case:
        assert mark(task, entry).model_error.startswith(f"{name}, {case['review']}: ")
        return
    same = dict(case["same"])
    if isinstance(same.get("exclude"), str):
        same["exclude"] = trees.query(same["exclude"]).index.tolist()
    entries = entry, Entry("s01", "s01.yaml").from_yaml(dump_yaml(same).encode())
    marked, expected = (mark(task, each) for each in entries)
    assert not (marked.error or marked.model_error or "failed" in [m.review for m in marked.marks])
    assert [(m.score, m.review) for m in marked.marks] == [(m.score, m.review) for m in expected.marks]
    # Equal marks could be chance, so the fits must be equal too.
    ours, theirs = (Attempt(task, each).study.model for each in entries)
    assert ours.design.labels.tolist() == theirs.design.labels.tolist()
    assert ours.fitted == pytest.approx(theirs.fitted, rel=1e-7)
