"""Assignments on mixed models, classes, counts with extra zeros and survival times."""

from pathlib import Path

import pytest

from regreport.errors import SpecError
from regreport.grading.attempt import Attempt
from regreport.grading.brief import load_brief
from regreport.grading.intake.entry import Entry
from regreport.grading.marking import mark
from regreport.grading.task import Task, read_data
from regreport.grading.trial import check_assignment
from regreport.spec.safe_yaml import dump_yaml
from tests.grading.test_scripts_of_a_class import script_entry

RUBRIC = [
    {"name": "n", "check": "answer", "value": "fit.n", "points": 1},
    {"name": "terms", "check": "terms", "required": ["x", "z"], "points": 2},
    {"name": "reduced", "check": "submodel", "points": 1},
]


@pytest.fixture
def task_of(tmp_path):
    def of(response, **keys):
        data = str(Path(__file__).with_name("executed") / "table.csv")
        path = tmp_path / "assignment.yaml"
        path.write_text(dump_yaml({"data": data, "response": response, "rubric": RUBRIC, **keys}))
        brief = load_brief(path)
        return Task(brief, read_data(brief))

    return of


def in_r(call):
    return script_entry("a.R", f"d <- read.csv('t.csv')[-3, ]\nfinal <- {call}\nreduced <- ~ x\nn <- 79")


@pytest.mark.parametrize(
    ("response", "call", "formula", "family"),
    [
        ("y", "lmer(y ~ x + (1 | site), d)", "y ~ x + (1 | site)", "gaussian"),
        ("event", "glmer(event ~ x + (1 | site), d, binomial)", "event ~ x + (1 | site)", "binomial"),
        ("grade", "polr(factor(grade) ~ x, d)", "grade ~ x", "ordinal"),
        ("group", "multinom(relevel(factor(group), 'b') ~ x, d)", "group ~ x", "multinomial"),
        ("visits", "zeroinfl(visits ~ x | 1, d)", "visits ~ x | 1", "zero_inflated_poisson"),
        ("Surv(y, event)", "coxph(Surv(y, event == 1) ~ x, d)", "Surv(y, event) ~ x", "gaussian"),
    ],
)
def test_code_and_yaml_get_the_same_marks(task_of, response, call, formula, family):
    task = task_of(response)
    check_assignment(task)
    model = {"formula": formula, "family": family}
    keys = {"model": model, "exclude": [3], "submodel": ["x"], "answers": {"n": 79}}
    for entry in in_r(call), Entry("s", "s.yaml").from_yaml(dump_yaml(keys).encode()):
        marks = [(each.score, each.review) for each in mark(task, entry).marks]
        assert marks == [(1, None), (1, None), (0, "undefined")]


@pytest.mark.parametrize(
    ("response", "call", "kind"),
    [
        ("Surv(y, event)", "coxph(Surv(y, 1 - event) ~ x, d)", "other_response"),
        ("Surv(y, event)", "coxph(Surv(y, event) ~ x + strata(event), d)", "response_on_the_right"),
        ("grade", "polr(factor(pmin(grade, 2)) ~ x, d)", "other_response"),
        ("y", "lmer(y ~ x + (1 | round(y)), d)", "response_on_the_right"),
        ("visits", "zeroinfl(visits ~ x | I(visits > 1), d)", "response_on_the_right"),
    ],
)
def test_the_response_can_be_neither_changed_nor_used_to_explain_itself(task_of, response, call, kind):
    assert Attempt(task_of(response), in_r(call)).breach.kind == kind


def test_the_response_of_a_survival_model_is_written_whole(task_of):
    with pytest.raises(SpecError, match=r"response: Surv\(y, event\)"):
        check_assignment(task_of("y", model="Surv(y, event) ~ x"))
