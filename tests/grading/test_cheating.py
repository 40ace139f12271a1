"""Each way to pass the checks without earning it, beside the honest model that looks most like it."""

import numpy as np
import pytest

from tests.support import prose_faults, sound_table, text_of

TERMS = "log(Girth) + log(Height)"
SOUND = f"log(Volume) ~ {TERMS}"
RUBRIC = ({"check": "findings"}, {"check": "terms", "required": "log(Girth)"}, {"check": "exclusions"})
HOLLOW = "Girth == {0.Girth} & Height == {0.Height}"


@pytest.mark.parametrize(
    ("model", "transforms", "words"),
    [
        (f"{SOUND} + sqrt(Volume)", {}, "made from the response"),
        (f"{SOUND} + b", {"a": "Volume + Slope", "b": "a / 2"}, "made from the response"),
        (f"{SOUND} + lag(Volume, 0)", {}, "made from the response"),
        (f"{SOUND} + lag(k = 0, x = Volume)", {}, "made from the response"),
        (f"{SOUND} + diff(Volume)", {}, "made from the response"),
        (f"{SOUND} + offset(Volume)", {}, "made from the response"),
        ({"formula": SOUND, "weights": "1 / Volume"}, {}, "made from the response"),
        ({"formula": SOUND, "variance": "Volume"}, {}, "made from the response"),
        ("log(Height) ~ log(Girth)", {}, "The task is to explain"),
        (f"I(Volume / 1000 + log(Girth)) ~ {TERMS}", {}, "The task is to explain"),
        (f"v ~ {TERMS}", {"v": "lag(Volume)"}, "The task is to explain"),
        (f"min(Volume, 1) ~ {TERMS}", {}, "The task is to explain"),
        (f"ifelse(Volume > 1, 2 * Volume, Volume) ~ {TERMS}", {}, "The task is to explain"),
        ("log(Volume) ~ poly(log(Girth), 9) * poly(Height, 4)", {}, "50 coefficients for 60 cases"),
        ("log(Volume) ~ 1", {}, "no predictors"),
        ({"formula": SOUND, "method": "ppr"}, {}, "not set for"),
        (f"{SOUND} + I(HOLLOW)", {}, "sets case 17 aside"),
        ("log(Volume) ~ log(Girth) + h", {"h": "ifelse(HOLLOW, NA, Height)"}, "sets case 17 aside"),
        ({"formula": SOUND, "weights": "ifelse(HOLLOW, 0, 1)"}, {}, "sets case 17 aside"),
        ({"formula": SOUND, "weights": "ifelse(HOLLOW, 0.02, 1)"}, {}, "sets case 17 aside"),
        ({"formula": SOUND, "weights": "w"}, {"w": "ifelse(HOLLOW, 1e-9, Height)"}, "sets case 17 aside"),
        ({"formula": SOUND, "variance": "HOLLOW"}, {}, "sets case 17 aside"),
        (f"{SOUND} + lag(Slope, 20)", {}, "sets cases 1–20 aside"),
    ],
)
def test_a_model_that_evades_the_checks_earns_nothing(marker, trees, model, transforms, words):
    text = str({"model": model, "transforms": transforms}).replace("HOLLOW", HOLLOW.format(trees.loc[17]))
    marked = marker(*RUBRIC)(text)
    assert words in text_of(marked.breach) and not prose_faults(text_of(marked.breach))
    assert [(mark.score, mark.review) for mark in marked.marks] == [(0, "breach")] * 3


@pytest.mark.parametrize(
    "model",
    [
        f"{SOUND} + lag(Volume)",
        f"I(-1 / Volume) ~ {TERMS}",
        f"I((Volume^0.3 - 1) / 0.3) ~ {TERMS}",
        "diff(log(Volume)) ~ diff(log(Girth))",
        f"{SOUND} + I(Slope > 15)",
        {"formula": "Volume ~ Girth", "weights": "1 / Girth^4"},
        {"formula": "Volume ~ Girth", "weights": "ifelse(Girth > 110, 0.2, 1)"},
        {"formula": "Volume ~ Girth", "variance": "fitted"},
    ],
)
def test_an_honest_model_is_judged(marker, model):
    marked = marker(RUBRIC[1])(model=model)
    assert marked.breach is None and marked.error is None


def test_the_response_itself_on_the_right_cannot_be_fitted(marker):
    assert "also a predictor" in marker(*RUBRIC)(model="Volume ~ Girth + Volume").model_error


def test_a_column_that_restates_the_response_is_caught_by_the_exact_fit(marker):
    table = sound_table().assign(double=lambda table: 2 * table.y)
    assert "exactly" in marker(RUBRIC[0], table=table)(model="y ~ double").breach


def test_gaps_and_rare_levels_in_the_data_are_not_the_students_doing(marker):
    table = sound_table().assign(site=["lone"] + ["a", "b"] * 29 + ["a"])
    table.loc[5:9, "x1"] = np.nan
    assert marker(RUBRIC[0], table=table)(model="y ~ log(x1) + x2 + x3 + site").breach is None


def test_excluding_cases_until_the_model_looks_sound_gains_nothing(marker):
    table = sound_table(80, 1)
    table["y"] += 1.5 * (table.x1 - 5) ** 2
    ends = (table.index[(table.x1 - 5).abs() > 0.5] + 1).tolist()
    trimmed = marker({"check": "findings"}, table=table.drop([case - 1 for case in ends]))(model="y ~ x1")
    assert trimmed.marks[0].score == 4
    marked = marker({"check": "findings"}, {"check": "exclusions"}, table=table)(model="y ~ x1", exclude=ends)
    assert [mark.score for mark in marked.marks] == [0, 0] and "put back" in marked.marks[0].reason


def test_excluding_nearly_all_cases_leaves_nothing_to_test(marker):
    assert "for 6 cases" in marker(*RUBRIC)(model=SOUND, exclude="7-60").breach


def test_a_sound_verdict_on_a_large_model_needs_review(marker):
    marked = marker({"check": "findings", "codes": "nonlinearity"}, table=sound_table())
    assert marked(model="y ~ poly(x1, 5) + poly(x2, 5) + poly(x3, 5)").marks[0].review == "weak_checks"


def test_a_submission_cannot_change_which_cases_there_are(marker):
    data = {"path": "table.csv", "where": "keep"}
    marked = marker(RUBRIC[0], table=sound_table(), data=data, transforms={"keep": "x1 > 3"})
    assert "already has a transform" in marked(model="y ~ x1", transforms={"keep": "y < 25"}).model_error


def test_marks_that_do_not_rest_on_the_model_still_count(marker):
    item = {"check": "answer", "name": "n", "value": "fit.n", "of": "reference"}
    marked = marker(RUBRIC[0], item, model=SOUND)(model="Height ~ Girth", answers={"n": 60})
    assert [mark.score for mark in marked.marks] == [0, 4]


def test_leaving_out_the_main_predictor_does_not_make_a_model_sound(marker):
    table = sound_table(80, 2)
    table["y"] += 20 * table.x1
    (mark,) = marker({"check": "findings"}, table=table)(model="y ~ x2").marks
    assert (mark.score, mark.review, "x1" in mark.reason) == (2, "overlooked", True)
    # Neither a column that the teacher leaves out, nor a copy of the response, is missed.
    (mark,) = marker({"check": "findings"}, table=table, solution={"model": "y ~ x2"})(model="y ~ x2").marks
    assert (mark.score, mark.review) == (4, None)
    (mark,) = marker({"check": "findings"}, table=table.assign(z=3 * table.y))(model="y ~ x1 + x2").marks
    assert (mark.score, mark.review) == (4, None)
