"""Code is followed as R and Python would run it, or else left to the teacher. It is never run."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import regreport
from regreport.grading.attempt import Attempt
from regreport.grading.brief import load_brief
from regreport.grading.marking import mark
from regreport.grading.task import Task, read_data
from regreport.spec.safe_yaml import dump_yaml
from tests.grading.test_intake import COUNT, GOOD, statuses, write_folder, write_zip
from tests.grading.test_scripts_of_a_class import CLASS, file_text, notebook, script_entry
from tests.support import command, text_of

EXECUTED = Path(__file__).with_name("executed")
SNIPPETS, RESULTS = (
    yaml.safe_load((EXECUTED / f"{name}.yaml").read_text()) for name in ("snippets", "results")
)
READ = 'd <- read.csv("trees.csv")\n'
FIT = READ + "final <- lm(log(Volume) ~ log(Girth) + log(Height), d[-17, ])\n"
PYTHON_FIT = (
    "df = pd.read_csv('trees.csv').drop(16)\nfinal = smf.ols('np.log(Volume) ~ np.log(Girth)', df).fit()\n"
)


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    path = tmp_path_factory.mktemp("executed") / "assignment.yaml"
    path.write_text(
        dump_yaml({"data": str(EXECUTED / "table.csv"), "response": "y", "rubric": [COUNT | {"points": 1}]})
    )
    brief = load_brief(path)
    return Task(brief, read_data(brief))


@pytest.fixture
def marks(assignment):
    def of(code, *rubric, name="a.R", **keys):
        brief = load_brief(assignment(*rubric, **keys))
        return mark(Task(brief, read_data(brief)), script_entry(name, code))

    return of


@pytest.mark.parametrize(
    ("suffix", "name"), [(s, name) for s in SNIPPETS for name in SNIPPETS[s]["followed"]]
)
def test_the_model_is_the_one_that_running_the_code_gives(task, suffix, name):
    attempt = Attempt(
        task, script_entry(f"a.{suffix}", SNIPPETS[suffix]["start"] + SNIPPETS[suffix]["followed"][name])
    )
    assert attempt.reading.model_doubt is None
    model, expected = attempt.study.model, RESULTS[suffix][name]
    assert model.design.n == expected["n"]
    # The other programs stop their searches early, which least squares and GLMs have no need of.
    tolerance = 1e-5 if model.kind in ("linear", "glm") else 2e-3
    sizes = np.sort([abs(each.estimate) for each in model.coefficients.values()])
    assert sizes == pytest.approx(expected["sizes"], rel=tolerance)


@pytest.mark.parametrize(("suffix", "code"), [(s, code) for s in SNIPPETS for code in SNIPPETS[s]["review"]])
def test_a_step_that_cannot_be_followed_goes_to_review_with_its_line(task, suffix, code):
    marked = mark(task, script_entry(f"a.{suffix}", SNIPPETS[suffix]["start"] + code))
    assert marked.marks[0].review == "model_error" and marked.model_error.startswith(f"a.{suffix}, line 2: ")


@pytest.mark.parametrize("suffix", ["r", "py"])
def test_mangled_code_never_makes_the_reader_fail(task, suffix):
    rng, part = np.random.default_rng(1), SNIPPETS[suffix]
    for code in [*part["followed"].values(), *part["review"]] * 3:
        tokens = re.findall(r"\"[^\"]*\"|'[^']*'|[\w.]+|\s+|.", code)
        words = [i for i, token in enumerate(tokens) if re.match(r"[\w\"']", token)]
        one, other = rng.choice(words, 2)
        tokens[one] = rng.choice([tokens[other], "", "0", "-1", "c()", "[]", "None", "NULL", "1e999", "''"])
        cells = notebook([part["start"], "".join(tokens)], suffix)
        reading = Attempt(task, script_entry("a.ipynb", cells)).reading
        assert reading.submission.model or reading.model_doubt.place.startswith("a.ipynb")


def test_code_that_would_create_a_file_creates_none(assignment, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = (tmp_path / "made").as_posix()
    in_r = f'file.create("{made}")\nn <- system("touch {made}")\n{FIT}write.csv(d, "{made}")\n'
    in_python = (
        f"open('{made}', 'w')\n{PYTHON_FIT}df.to_csv('{made}')\nn = __import__('os').mkdir('{made}')\n"
    )
    files = {
        "a.R": in_r,
        "b.Rmd": f'`r file.create("{made}")`\n```{{r, eval = file.create("{made}")}}\n{in_r}```\n',
        "c.qmd": f"```{{bash}}\ntouch {made}\n```\n```{{python}}\n{in_python}```\n",
        "d.py": in_python
        + f"final = smf.ols(\"Volume ~ I(open('{made}', 'w'))\", df.query(\"open('{made}', 'w')\")).fit()",
        "e.ipynb": notebook([f"!touch {made}", f"%%writefile {made}\nx", in_python]),
    }
    folder = write_folder(tmp_path / "in", files)
    assert regreport.grade(assignment(COUNT), folder).status.tolist() == ["needs_review"] * 5
    for name in files:
        command("check", folder / name)
    assert not list(tmp_path.rglob("made*"))


def test_a_typo_in_code_costs_only_the_items_that_rest_on_the_model(marks):
    code = READ + "d$g <- log(d$Grith)\nfinal <- lm(Volume ~ g, d)\ndiagnosis <- 'an outlier'"
    marked = marks(
        code, {"check": "diagnosis", "codes": ["outliers"]}, COUNT, model="Volume ~ Girth + Height"
    )
    assert [(each.score, each.review) for each in marked.marks] == [(4, None), (0, "model_error")]
    assert marked.model_error == "a.R, line 2: There is no column 'Grith'. Did you mean 'Girth'?"


@pytest.mark.parametrize(
    ("name", "code", "value", "expected"),
    [
        ("a.R", "a <- 59", "fit.n", (4, None)),
        ("a.R", "a <- nrow(d)", "fit.n", (0, None)),
        ("a.R", "a <- summary(final)$adj.r.squared", "fit.adj_r2", (4, None)),
        ("a.R", "a <- summary(lm(Volume ~ Girth, d))$r.squared", "fit.r2", (0, None)),
        ("a.R", "a <- 1 - sum(resid(final)^2) / (58 * var(log(d$Volume[-17])))", "fit.r2", (4, None)),
        ("a.R", "a <- coef(final)['log(Girth)']", "fit.coefficients.log(Girth).estimate", (4, None)),
        ("a.R", "a <- coef(final)[3]", "fit.coefficients.log(Girth).estimate", (0, None)),
        ("a.R", "a <- cor(d$Girth, d$Volume)^2", "fit.r2", (0, "not_followed")),
        ("a.R", "# a = 59", "fit.n", (0, "not_followed")),
        ("a.R", "a <- which(cooks.distance(final) > 6 / nobs(final))", "flags.cooks_d", (4, None)),
        ("a.R", "a <- 35", "flags.cooks_d", (0, "case_numbers")),
        ("a.py", "a = final.params['np.log(Girth)']", "fit.coefficients.log(Girth).estimate", (4, None)),
        ("a.R", "a <- coef(summary(final))[2, 2]", "fit.coefficients.log(Girth).se", (4, None)),
        ("a.R", "h <- cooks.distance(final); a <- names(h)[h > 6 / 59]", "flags.cooks_d", (4, None)),
        ("a.py", "a = final.aic", "fit.aic", (0, "not_followed")),
    ],
)
def test_an_answer_is_a_literal_or_is_followed_or_goes_to_the_teacher(marks, name, code, value, expected):
    item = {"check": "answer", "name": "a", "value": value}
    (marked,) = marks((FIT if name == "a.R" else PYTHON_FIT) + code, item, name=name).marks
    assert (marked.score, marked.review) == expected


def test_the_model_that_counts_is_the_named_one_or_else_the_last(marks):
    code = READ + "mine <- lm(Volume ~ Girth, d)\nb <- lm(Volume ~ Height, d)\nsubmodel <- lm(Volume ~ 1, d)"
    assert marks(code, COUNT).formula == "Volume ~ Height"
    assert marks(code, COUNT, final_model="mine").formula == "Volume ~ Girth"
    assert "No fitted model" in marks(READ, COUNT).model_error


def test_a_model_that_is_named_before_it_is_fitted_counts_with_its_options(marks):
    code = (
        PYTHON_FIT.replace(".fit()", "")
        + "a = final.fit(cov_type='HC3')\nb = smf.ols('Volume ~ 1', df).fit()"
    )
    model = marks(code, COUNT, name="a.py").reading.submission.model
    assert (model.formula, model.se) == ("log(Volume) ~ log(Girth)", "hc3")


def test_a_data_tables_one_subscript_picks_rows(marks):
    code = "d <- data.table::fread('trees.csv')\nfinal <- lm(Volume ~ Girth, d[-2])"
    assert marks(code, COUNT).reading.submission.exclude == ["2"]


def test_the_teachers_solution_may_be_code(assignment, tmp_path):
    (tmp_path / "solution.R").write_text(FIT + "n <- 59")
    assert "gets 4 of the 4 marks" in command("check", assignment(COUNT, solution="solution.R")).out


@pytest.mark.usefixtures("in_process")
def test_files_of_code_arrive_as_others_do_and_have_the_same_limits(assignment, tmp_path):
    plotted = json.loads(notebook([PYTHON_FIT + "n = 59"]))
    plotted["cells"][0]["outputs"] = [{"data": {"image/png": base64.b64encode(bytes(200_000)).decode()}}]
    files = {
        "doejane_11_901_hw1.R": (FIT + "n <- 59 # café").replace("\n", "\r\n").encode("cp1252"),
        "doejane_11_902_hw1.html": "<p>",
        "Li Wei_22_assignsubmission_file/hw.Rmd.txt": f"```{{r}}\n{FIT}n <- 59\n```".encode("utf-16"),
        "plots.ipynb": json.dumps(plotted),
        "both.yaml": GOOD,
        "both.R": "final <- step(m)",
        "hw.py": "student = 's07'\n" + PYTHON_FIT + "n = 59",
        "long.R": FIT + "#" * 60_000,
        "cells.ipynb": notebook([PYTHON_FIT, "x = 1\n" * 10_000]),
        "heavy.ipynb": json.dumps(plotted) + " " * 10_000_000,
        "damaged.ipynb": '{"cells": [1',
        "prose.Rmd": "I fitted lm(Volume ~ Girth).",
        "broken.py": PYTHON_FIT + "n = (59",
        "deep.R": FIT + "n <- " + "(" * 5000 + "59" + ")" * 5000,
        "endless.py": PYTHON_FIT + "def f():\n    f()\n    f()\nf()\nn = 9 ** 9 ** 9",
    }
    table = regreport.grade(assignment(COUNT), write_zip(tmp_path / "in.zip", files), tmp_path / "out")
    assert statuses(table) == {
        **dict.fromkeys(["doejane", "Li Wei", "plots", "both", "s07"], "graded"),
        **dict.fromkeys(["long", "cells", "heavy", "damaged", "prose", "broken"], "invalid"),
        **dict.fromkeys(["deep", "endless"], "needs_review"),
    }
    assert (table.score[table.status == "graded"] == 4).all()
    assert "line 3: There is a syntax error" in text_of((tmp_path / "out/feedback/broken.html").read_text())
    page = text_of((tmp_path / "out/feedback/plots.html").read_text())
    assert "How your code was read" in page and "plots.ipynb, cell 1, line 2" in page


def test_check_shows_a_student_the_model_as_it_is_understood(timber):
    path, given = timber / "a.R", ("--assignment", timber / "assignment.yaml")
    path.write_text(FIT + "r2 <- 0.980\nsubmodel <- step(final)")
    for options in ((), given):
        lines = command("check", path, *options).out.splitlines()
        assert "The model is log(Volume) ~ log(Girth) + log(Height)" in lines
        assert {"  exclude: 17", "  r2: 0.980"} <= set(lines) and any(
            "a.R, line 4: " in line for line in lines
        )
    path.write_text(READ + "final <- lm(Volume ~ Girth, subset(d, Height > max(Height) - 1))")
    assert "add --assignment" in command("check", path).out
    path.write_text(CLASS["a09.R"]["text"])
    done = command("check", path)
    assert done.code == 2 and "a.R, line 3: This step could not be followed: final <- step(" in done.err


@pytest.mark.parametrize("name", [name for name in CLASS if "same" in CLASS[name]])
def test_without_the_data_no_sound_script_is_refused(tmp_path, name):
    (tmp_path / name).write_text(file_text(CLASS[name]))
    done = command("check", tmp_path / name)
    assert (done.code, done.err) == (0, "")


def test_a_column_of_numbers_and_words_stands_in_the_way_only_of_code_that_uses_it(marks, trees):
    table = trees.rename(columns={"Volume": "y"}).assign(doors=["4", None, "none", *"23" * 28, "5"])
    code = "d <- na.omit(read.csv('t.csv'{}))\nfinal <- lm(y ~ {}, d)"
    assert marks(code.format("", "Girth"), COUNT, table=table).reading.submission.exclude == ["2"]
    assert "apart from 'none'" in marks(code.format("", "doors"), COUNT, table=table).model_error
    error = marks(code.format(", na.strings = 'none'", "Girth"), COUNT, table=table).model_error
    assert error.startswith("a.R, line 1: 'doors' cannot be used")


ESTIMATORS = """from sklearn.linear_model import LinearRegression
from lifelines import CoxPHFitter
df = pd.read_csv('table.csv'); X = df[['x', 'z']]; final = LinearRegression()
"""


@pytest.mark.parametrize(
    ("code", "formula"),
    [
        ("final.fit(X, np.log(df.y))", "log(y) ~ x + z"),
        ("first = final.fit(X, df.y); final.fit(df[['x']], df.y); final = first", "y ~ x"),
        ("final = LinearRegression(fit_intercept=False).fit(X.values, df.y)", "y ~ x + z - 1"),
        ("final = CoxPHFitter(); final.fit(df[['y', 'event', 'x']], 'y', 'event')", "Surv(y, event) ~ x"),
        (
            "final = CoxPHFitter().fit(df, 'y', 'event', formula='x + np.log(z)', strata=['group'])",
            "Surv(y, event) ~ x + log(z) + strata(group)",
        ),
        ("pass", None),
        ("final.fit(X, df.y); final.fit(X.sample(50), df.y)", None),
        ("final.fit(X, df.y)\nwhile more(): final.fit(df[['x']], df.y)", None),
        ("def f(m):\n  while more(): m.fit(df[['x']], df.y)\nfinal.fit(X, df.y); print(f(final))", None),
        ("final.set_params(fit_intercept=False); final.fit(X, df.y)", None),
        ("final = CoxPHFitter(penalizer=0.1).fit(df[['y', 'event', 'x']], 'y', 'event')", None),
    ],
)
def test_an_estimator_is_what_its_last_fit_made_it(task, code, formula):
    model = Attempt(task, script_entry("a.py", ESTIMATORS + code)).submission.model
    assert (model and model.formula) == formula


def test_a_score_is_r2_only_on_the_data_of_the_fit(marks):
    code = ESTIMATORS.replace("'x', 'z'", "'Girth'") + "final.fit(X, df.Volume)\nanswer = final.score({})"
    for data, expected in ("X, df.Volume", (4, None)), ("X[:9], df.Volume[:9]", (0, "not_followed")):
        (marked,) = marks(code.format(data), {"check": "answer", "value": "fit.r2"}, name="a.py").marks
        assert (marked.score, marked.review) == expected


@pytest.mark.parametrize(("regex", "formula"), [("False", "y ~ `Floor area`"), ("True", None)])
def test_columns_are_renamed_by_plain_text_and_not_by_a_pattern(task, regex, formula):
    code = f"""df = pd.read_csv('table.csv').rename(columns={{'Floor area': 'a.b'}})
df.columns = df.columns.str.replace('.', '_', regex={regex})
final = smf.ols('y ~ a_b', df).fit()"""
    model = Attempt(task, script_entry("a.py", code)).submission.model
    assert (model and model.formula) == formula


def test_a_mark_that_waits_for_the_teacher_is_not_shown_or_counted_as_nothing(assignment, tmp_path):
    weighted = READ + "final <- lm(Volume ~ Girth, d, weights = 1/Girth)\nn <- 60"
    folder = write_folder(tmp_path / "in", {"a.R": weighted, "b.R": READ + "final <- step(m)"})
    regreport.grade(assignment(COUNT), folder, tmp_path / "out")
    a, b, whole = (
        text_of((tmp_path / f"out/{name}.html").read_text()) for name in ("feedback/a", "feedback/b", "class")
    )
    assert "weighted by 1/Girth" in " ".join(a.split()) and "– of 4" in b and "100%" in whole


def test_one_digit_is_not_taken_for_the_adjusted_r2(marker):
    rng = np.random.default_rng(0)
    x, noise = np.linalg.qr(np.c_[np.ones(20), rng.normal(size=(20, 2))])[0].T[1:]
    table = pd.DataFrame({"x": x, "y": 0.9 * x + np.sqrt(0.19) * noise})  # R² is 0.81, and 0.799 adjusted
    marked = marker({"check": "answer", "value": "fit.r2"}, table=table)
    advice = [marked(model="y ~ x", answers={"answer": typed}).marks[0].advice for typed in ("0.8", "0.799")]
    assert ["adjusted" in each for each in advice] == [False, True]
