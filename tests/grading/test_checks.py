"""Each check of the rubric. Expected values come from statsmodels, or from how the data was made."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.genmod.families import Binomial

from regreport.resources import EXAMPLES
from tests.support import prose_faults, sound_table, text_of

SOUND = "log(Volume) ~ log(Girth) + log(Height)"
FULL = f"{SOUND} + Slope + Elevation"
RAW = "Volume ~ Girth + Height"


def scores(marked):
    for mark in marked.marks:
        assert not prose_faults(text_of(f"{mark.reason} {mark.advice}"))
    return [mark.score for mark in marked.marks]


def ols(formula, table):
    return smf.ols(formula.replace("log(", "np.log("), table).fit()


def test_findings_give_all_half_or_none(marker):
    marked = marker({"check": "findings"})
    assert scores(marked(model=SOUND, exclude=[17])) == [4]
    # A term that repeats another is a caution.
    assert scores(marked(model=f"{SOUND} + log10(Girth)", exclude=[17])) == [2]
    assert scores(marked(model=RAW)) == [0]


def test_codes_narrow_the_findings_and_credit_changes_the_shares(marker):
    marked = marker(
        {"check": "findings", "codes": ["collinearity"]},
        {"check": "findings", "name": "lenient", "credit": {"problem": 0.25}},
    )
    assert scores(marked(model=RAW)) == [4, 1]


def test_a_mark_that_rests_on_a_borderline_finding_needs_review(marker):
    table = sound_table(100, 2, seed=1)
    x1, rest = table.x1 - table.x1.mean(), ols("x2 ~ x1", table).resid
    for vif, review in ((10.4, "borderline"), (60, None)):
        table["x2"] = x1 / x1.std() * np.sqrt(vif - 1) + rest / rest.std()
        table["y"] = 3 * table.x1 + 3 * table.x2 + np.random.default_rng(0).normal(size=100)
        (mark,) = marker({"check": "findings"}, table=table)(model="y ~ x1 + x2").marks
        assert mark.score < 4 and mark.review == review


def test_every_submodel_is_marked_by_its_cp(marker):
    table = sound_table(60, 4)
    table["y"] -= 0.7 * table.x3 + table.x4
    terms = ["x1", "x2", "x3", "x4"]
    full = ols("y ~ x1 + x2 + x3 + x4", table)
    marked, seen = marker({"check": "submodel"}, table=table), set()
    for bits in range(1, 16):
        kept = [term for i, term in enumerate(terms) if bits >> i & 1]
        k = len(kept) + 1
        cp = ols(f"y ~ {' + '.join(kept)}", table).ssr / full.scale + 2 * k - 60
        expected = 4 if cp <= min(2 * k, 5) and k < 5 else 2 if cp <= 2 * k else 0
        assert scores(marked(model="y ~ .", submodel=kept)) == [expected]
        seen.add(expected)
    assert seen == {0, 2, 4}


def test_the_full_model_is_the_right_submodel_where_no_term_can_go(marker):
    assert scores(marker({"check": "submodel"})(model=SOUND, submodel=SOUND)) == [4]


@pytest.mark.parametrize(
    "submodel", [None, ["Girth"], ["Gurth"], ["log("], ["I(2 * log(Girth) + log(Height))"], ["lag(Slope)"]]
)
def test_a_submodel_must_be_made_of_the_models_terms(marker, submodel):
    marked = marker({"check": "submodel"})(model=FULL, submodel=submodel)
    assert scores(marked) == [0] and marked.error is None


def test_answers_follow_the_students_own_model(marker, trees):
    marked = marker(
        {"check": "answer", "name": "own", "value": "fit.r2"},
        {"check": "answer", "name": "given", "value": "fit.r2", "of": "reference"},
        model=RAW,
    )
    own, given = (f"{fit.rsquared:.4f}" for fit in (ols(SOUND, trees.drop([3, 17])), ols(RAW, trees)))
    assert scores(marked(model=SOUND, exclude="3, 17", answers={"own": own, "given": given})) == [4, 4]
    assert scores(marked(model=SOUND, exclude="3, 17", answers={"own": given, "given": own})) == [0, 0]
    assert scores(marked(model=SOUND)) == [0, 0]


def test_trailing_zeros_and_decimal_commas_survive_yaml(marker, trees):
    assert 0.971 > ols(SOUND, trees).rsquared > 0.9701
    marked = marker({"check": "answer", "name": "r2", "value": "fit.r2"})
    assert scores(marked(f"model: {SOUND}\nanswers: {{r2: 0,97}}")) == [4]
    assert scores(marked(f"model: {SOUND}\nanswers: {{R2: 0.9700}}")) == [0]


def test_a_set_earns_partial_credit(marker, trees):
    distances = ols(SOUND, trees).get_influence().cooks_distance[0]
    right = trees.index[distances > 2 * 3 / 60].tolist()
    marked = marker({"check": "answer", "name": "a", "value": "flags.cooks_d"})
    assert len(right) > 1 and scores(marked(model=SOUND, answers={"a": right})) == [4]
    assert scores(marked(model=SOUND, answers={"a": right[:1]})) == [round(4 / len(right), 2)]
    assert scores(marked(model=SOUND, answers={"a": "1-60"})) == [round(4 * len(right) / 60, 2)]


def test_words_predictions_and_coefficients_however_spelt(marker, trees):
    marked = marker(
        {"check": "answer", "name": "word", "value": "verdict"},
        {"check": "answer", "name": "slope", "value": "fit.coefficients.log(Girth).estimate"},
        {"check": "answer", "name": "far", "value": "predictions.0.fit"},
        {"check": "answer", "name": "k", "value": "selection.submodel.k"},
        {"check": "findings"},
        predict=[{"Girth": 900, "Height": 20}],
    )
    fit = ols(SOUND, trees.drop(17))
    far = fit.predict(pd.DataFrame({"Girth": [900], "Height": [20]}))[0]
    given = {"word": "Sound", "slope": f"{fit.params.iloc[1]:.3f}", "far": f"{far:.3f}", "k": 2}
    keys = {"transforms": {"g": "log(Girth)"}, "submodel": "g", "exclude": 17, "answers": given}
    assert scores(marked(model="log(Volume) ~ g + log(Height)", **keys)) == [4] * 5
    assert marked(model=RAW, answers=given).marks[1].review == "undefined"


def test_diagnosis_names_the_faults_of_the_assignments_model(marker):
    table = sound_table(120, 2)
    table["y"] += 2 * (table.x1 - 5) ** 2
    marked = marker({"check": "diagnosis", "name": "a"}, table=table, model="y ~ x1 + x2")
    assert scores(marked(answers={"a": "The residuals curve"})) == [4]
    assert scores(marked(answers={"a": ["nonlinearity", "collinearity"]})) == [2]
    assert scores(marked(answers={"a": "none"})) == scores(marked(answers={})) == [0]
    assert marked(answers={"a": "it looks like a banana"}).marks[0].review == "unknown_words"
    sound = marker({"check": "diagnosis", "name": "a"}, table=sound_table(120, 2), model="y ~ x1 + x2")
    assert scores(sound(answers={"a": "none"})) == [4]
    assert scores(sound(answers={"a": "collinearity"})) == [0]


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("log(Girth) + Height * Slope", 4),
        ("Slope:Height + scale(log2(Girth))", 4),
        ("g + I(Slope * Height)", 4),
        ("poly(log(Girth), 2) + Height", 2),
        ("Girth + Height", 0),
        ("log(Girth) + Height * Slope + I(Elevation / 1000)", 0),
    ],
)
def test_terms_however_they_are_spelt(marker, right, expected):
    marked = marker({"check": "terms", "required": ["log(Girth)", "Height:Slope"], "forbidden": "Elevation"})
    assert scores(marked(model=f"Volume ~ {right}", transforms={"g": "log10(Girth)"})) == [expected]


def test_terms_may_ask_for_the_responses_scale_and_notice_a_disguise(marker):
    marked = marker({"check": "terms", "required": "log(Volume)", "forbidden": "Elevation"})
    assert scores(marked(model="log10(Volume) ~ Girth")) == [4] and scores(marked(model=RAW)) == [0]
    assert marked(model=f"{SOUND} + log(Elevation)").marks[0].review == "disguised_term"


def test_only_outliers_may_be_excluded(marker):
    marked = marker({"check": "exclusions"})
    assert scores(marked(model=SOUND)) == scores(marked(model=SOUND, exclude=[17])) == [4]
    assert scores(marked(model=SOUND, exclude=[17, 2])) == [0]


def test_sound_cases_that_a_cluster_swamps_are_not_outliers(marker):
    # In Hawkins, Bradu and Kass's data, cases 1 to 10 were planted, and 11 to 14 have the largest residuals.
    table = pd.read_csv(EXAMPLES / "hbk" / "hbk.csv").iloc[:, -4:].set_axis(["x1", "x2", "x3", "y"], axis=1)
    marked = marker({"check": "exclusions"}, {"check": "findings", "codes": "outliers"}, table=table)
    assert scores(marked(model="y ~ .", exclude="1-10")) == [4, 4]
    assert scores(marked(model="y ~ .", exclude="11, 12")) == [0, 0]


def test_manual_is_left_to_the_teacher(marker):
    (mark,) = marker({"check": "manual", "name": "why"})(answers={"why": "<b>Trunks</b> are cones."}).marks
    assert (mark.score, mark.review) == (0, "manual") and "&lt;b&gt;Trunks" in mark.reason


def test_a_logistic_model_is_marked_too(marker):
    table = sound_table(200, 3)
    chance = 1 / (1 + np.exp(-1.2 * (table.x1 + table.x2 - 10)))
    table["y"] = (np.random.default_rng(1).random(200) < chance).astype(int)
    full, small = (smf.glm(f"y ~ {terms}", table, family=Binomial()).fit() for terms in ("x1+x2+x3", "x1+x2"))
    assert small.aic < full.aic
    marked = marker(
        {"check": "findings"},
        {"check": "submodel"},
        {"check": "answer", "name": "aic", "value": "fit.aic"},
        table=table,
        model={"formula": "y ~ x1", "family": "binomial"},
    )
    keys = {"answers": {"aic": f"{full.aic:.1f}"}}
    for model in ("y ~ .", "glm(y ~ x1 + x2 + x3, binomial(link = 'logit'), data = d)"):
        assert scores(marked(model=model, submodel="x1, x2", **keys)) == [4, 4, 4]
    assert scores(marked(model="y ~ .", submodel="x1, x3", **keys)) == [4, 0, 4]


@pytest.mark.parametrize("exclude", [[], [17, 25, 31]])
def test_equivalent_models_get_equal_marks(marker, exclude):
    marked = marker({"check": "findings"}, {"check": "submodel"}, {"check": "exclusions"})
    named = {"v": "log(Volume)", "g": "log(Girth)", "spare": "Elevation^2"}
    forms = [
        {"model": "log(Volume) ~ log(Girth) + Height + Slope", "submodel": ["log(Girth)", "Height"]},
        {"model": "log10(Volume) ~ Slope + Height + log10(Girth)", "submodel": "Height + log(Girth)"},
        {"model": "v ~ Height + g + Slope", "transforms": named, "submodel": "log2(Girth), Height"},
        {"model": "m <- lm(log(d$Volume) ~ log(d$Girth) + d$Height + d$Slope)", "submodel": ". ~ . - Slope"},
    ]
    results = [[(m.score, m.review) for m in marked(**form, exclude=exclude).marks] for form in forms]
    assert all(result == results[0] for result in results)


def test_a_forbidden_column_is_not_missed(marker):
    findings, table = {"check": "findings"}, sound_table(100, 2)
    assert scores(marker(findings, table=table)(model="y ~ x1")) == [2]
    assert scores(marker(findings, {"check": "terms", "forbidden": ["x2"]}, table=table)(model="y ~ x1")) == [
        4,
        4,
    ]


@pytest.mark.parametrize("name", ["`Girth at 1m`", "Girth.at.1m", "d$Girth.at.1m", "Girth at 1m"])
def test_a_column_may_be_named_as_r_renames_it(marker, trees, name):
    table = trees.rename(columns={"Volume": "y", "Girth": "Girth at 1m", "Height": "2nd (m)"})
    slope = {"check": "answer", "value": "fit.coefficients.log(Girth at 1m).estimate"}
    terms = f"log10({name}) + log(X2nd..m.)"
    answers = {"answer": f"{ols(SOUND, trees).params.iloc[1] * np.log(10):.4f}"}
    marked = marker({"check": "submodel"}, slope, table=table)
    assert scores(marked(model=f"log(y) ~ {terms}", submodel=terms, answers=answers)) == [4, 4]


def test_a_prediction_is_right_on_either_scale(marker, trees):
    row = {"Girth": 12, "Height": 75}
    marked = marker(
        {"check": "answer", "name": "either", "value": "predictions.0.fit"},
        {"check": "answer", "name": "units", "value": "predictions.0.original.fit"},
        predict=[row],
    )
    logged, raw = (ols(model, trees).predict(pd.DataFrame([row]))[0] for model in (SOUND, RAW))
    for model, value, expected in (
        (SOUND, logged, [4, 0]),
        (SOUND, np.exp(logged), [4, 4]),
        (RAW, raw, [4, 4]),
    ):
        assert (
            scores(marked(model=model, answers=dict.fromkeys(("either", "units"), f"{value:.4g}")))
            == expected
        )
    assert scores(marked(model=SOUND, answers={"either": f"{2 * np.exp(logged):.4g}"})) == [0, 0]


def test_common_slips_are_explained_or_passed_on(marker, trees):
    marked = marker(
        {"check": "answer", "name": "r2", "value": "fit.r2"},
        {"check": "answer", "name": "cases", "value": "flags.bonferroni"},
        {"check": "submodel"},
    )
    answers = {"r2": f"{ols(SOUND, trees).rsquared_adj:.5f}", "cases": "tree 17"}
    r2, cases, submodel = marked(model=SOUND, answers=answers, submodel="all").marks
    assert (r2.score, "is the adjusted R²" in r2.advice) == (0, True)
    assert (cases.review, submodel.score) == ("unknown_words", 4)
    assert marked(model=SOUND, answers={"cases": "3, 999"}).marks[1].review is None
    assert "a space after the colon" in marked(f"model: {SOUND}\nanswers:\n  r2:0.9\n  cases:17").error


def test_classmates_with_one_model_keep_their_own_marks_and_errors(marker, trees):
    marked, r2 = marker({"check": "answer", "value": "fit.r2"}), ols(SOUND, trees).rsquared
    for typed, exclude, expected in ((r2, [], 4), (0.5, [], 0), (r2, [17], 0), (r2, [], 4)):
        assert scores(marked(model=SOUND, exclude=exclude, answers={"answer": f"{typed:.4f}"})) == [expected]
    assert "line 1" in marked("model: Volume ~ Gurth").model_error
    assert "line 2" in marked("student: b\nmodel: Volume ~ Gurth").model_error
