"""Assignments on mixed models, classes, counts with extra zeros and survival times."""

from pathlib import Path

import pandas as pd
import pytest

from regreport.errors import SpecError
from regreport.grading.attempt import Attempt
from regreport.grading.brief import load_brief
from regreport.grading.checks.submodel import submodel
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


def in_yaml(**keys):
    return Entry("s", "s.yaml").from_yaml(dump_yaml(keys).encode())


# The last figure is AIC(submodel) - AIC(full) in R, for the table without its third row. lmer's is by ML.
@pytest.mark.parametrize(
    ("response", "call", "share", "rise"),
    [
        ("y", "lmer(y ~ x + z + (1 | site), d)", 0, 29.181),
        ("event", "glmer(event ~ x + z + (1 | site), d, binomial)", 1, -1.223),
        ("grade", "polr(factor(grade) ~ x + z, d)", 1, -1.662),
        ("group", "multinom(relevel(factor(group), 'b') ~ x + z, d)", 0.5, 1.098),
        ("visits", "zeroinfl(visits ~ x + z | 1, d)", 0.5, 0.819),
        ("Surv(y, event)", "coxph(Surv(y, event == 1) ~ x + z + strata(group), d)", 0, 6.479),
    ],
)
def test_code_and_yaml_get_the_same_marks(task_of, response, call, share, rise):
    task = task_of(response)
    check_assignment(task)
    for entry in in_r(call), in_yaml(model=call, exclude=[3], submodel=["x"], answers={"n": 79}):
        marks = [(each.score, each.review) for each in mark(task, entry).marks]
        assert marks == [(1, None), (2, None), (share, None)]
        own = submodel(Attempt(task, entry), task.assignment.rubric[2]).own
        assert own.cp - own.p == pytest.approx(rise, abs=0.01)


def test_a_submodel_may_repeat_the_random_terms_but_not_change_them(task_of):
    task, model = task_of("y"), "y ~ x + z + (1 | site)"
    entries = (in_yaml(model=model, submodel=f"x + z + (1 | {each})") for each in ("site", "group"))
    assert [mark(task, each).marks[2].review for each in entries] == [None, "undefined"]


def test_a_random_term_can_be_required(task_of):
    task = task_of("y", rubric=[{"name": "terms", "check": "terms", "required": ["(1 | site)"], "points": 1}])
    check_assignment(task)
    scores = {"x + (x | site)": 1, "x + (0 + x | site)": 0, "x + (1 | group)": 0, "x + site": 0}
    assert {each: mark(task, in_yaml(model=f"y ~ {each}")).marks[0].score for each in scores} == scores


def test_cases_in_groups_can_be_named_in_general_words(task_of):
    rubric = [{"name": "faults", "check": "diagnosis", "codes": ["dependence"], "points": 1}]
    task = task_of("y", model="y ~ x + z + group", rubric=rubric)
    scores = {"clustering": 1, "the errors are not independent": 1, "autocorrelation": 0, "no clustering": 0}
    assert {each: mark(task, in_yaml(answers={"faults": each})).marks[0].score for each in scores} == scores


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


@pytest.mark.parametrize(
    ("response", "call"),
    [
        ("grade", "polr(factor(grade) ~ x + z, d)"),
        ("Surv(y, event)", "coxph(Surv(y, event) ~ x + z + group, d)"),
    ],
)
def test_the_findings_of_a_model_of_any_kind_need_no_review(task_of, response, call):
    (marked,) = mark(
        task_of(response, rubric=[{"name": "f", "check": "findings", "codes": ["outliers"], "points": 2}]),
        in_r(call),
    ).marks
    assert marked.score and marked.review is None


def test_an_event_is_known_by_its_values_whichever_column_gives_them(marker):
    table = pd.read_csv(Path(__file__).with_name("executed") / "table.csv")
    table["status"] = (1 + table.id % 2 * 2).where(table.event == 0, 2)
    marked = marker({"check": "terms", "required": ["x"]}, table=table, response="Surv(y, event)")
    reviews = {
        "Surv(y, status == 2) ~ x": None,
        "Surv(y/365, status == 2) ~ x": None,
        "Surv(y, status == 1) ~ x": "breach",
        "Surv(z, status == 2) ~ x": "breach",
        "Surv(y, status == 2) ~ x + status": "breach",
    }
    assert {model: marked(model=model).marks[0].review for model in reviews} == reviews


# The slopes are R's, from polr() on the same table with the grades as words.
@pytest.mark.parametrize(
    ("response", "slope"),
    [("factor(word)", "-0.077"), ("factor(word, levels = c('low', 'mid', 'high'))", "0.484")],
)
def test_classes_have_the_order_that_the_code_gives_them(task_of, tmp_path, response, slope):
    table = pd.read_csv(Path(__file__).with_name("executed") / "table.csv")
    table.assign(word=table.grade.map({1: "low", 2: "mid", 3: "high"})).to_csv(
        tmp_path / "t.csv", index=False
    )
    data = {"path": "t.csv", "categorical": {"word": ["low", "mid", "high"]}}
    item = {"name": "b", "check": "answer", "value": "fit.coefficients.x.estimate", "points": 1}
    code = f"d <- read.csv('t.csv')\nfinal <- polr({response} ~ x, d)\nb <- {slope}"
    assert mark(task_of("word", data=data, rubric=[item]), script_entry("a.R", code)).marks[0].score == 1


def test_an_option_that_cannot_be_refitted_is_named(task_of):
    entry = in_r("coxph(Surv(y, event) ~ x, d, ties = 'breslow')")
    assert "ties = breslow cannot be refitted" in mark(task_of("Surv(y, event)"), entry).model_error
