"""Marks that a teacher would defend."""

import numpy as np
import pandas as pd
import pytest

from regreport.grading.fault_words import faults_in

ROLES = {"Volume": "response", "Girth": "predictor"}
RAW = "Volume ~ Girth + Height"


def test_a_typo_costs_only_the_items_that_rest_on_the_model(marker):
    given = {"check": "answer", "name": "n", "value": "fit.n", "of": "reference"}
    marked = marker({"check": "diagnosis", "codes": ["outliers"]}, given, {"check": "findings"}, model=RAW)
    result = marked("answers: {diagnosis: outliers, n: 60}\nmodel: log(Volume) ~ log(Grith)")
    assert [(mark.score, mark.review) for mark in result.marks] == [(4, None), (4, None), (0, "model_error")]
    assert (
        not result.error and "line 2" in result.model_error and "Did you mean 'Girth'?" in result.model_error
    )


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("It looks linear to me, and the response needs no transformation", []),
        ("I don't see any curvature", []),
        ("no curvature, outliers or heteroscedasticity", []),
        ("neither outliers nor curvature", []),
        ("The residuals are normally distributed with constant variance", []),
        ("The variance is constant. The VIFs are fine. Linearity is not violated", []),
        ("Volume does not need a log", []),
        ("a log transform of the response is unnecessary", []),
        ("no transformation is needed", []),
        ("outliers: none", []),
        ("Outliers are not a problem, but the variance isn't constant", ["unequal_variance"]),
        ("The relationship between Volume and Girth is not linear", ["nonlinearity"]),
        ("The residuals do not look normal", ["non_normal"]),
        ("linearity does not hold; normality is violated", ["nonlinearity", "non_normal"]),
        ("linearity, normality", ["nonlinearity", "non_normal"]),
        ("curvature, outliers, no collinearity", ["nonlinearity", "outliers"]),
        ("Volume is not on the right scale", ["response_scale"]),
        ("no interaction", ["missing_interaction"]),
        ("no interaction is needed", []),
        ("lack of fit and lack of independence", ["nonlinearity", "autocorrelation"]),
        ("the variance grows with the fitted values", ["unequal_variance"]),
        (["no curvature", "outliers"], ["outliers"]),
        ("zero-inflation, and the hazards are not proportional", ["zero_inflation", "non_proportional"]),
        ("PH assumption violated", ["non_proportional"]),
        ("too many zeros; a singular fit", ["zero_inflation", "singular_fit"]),
        ("proportional hazards holds, and there is no zero inflation", []),
    ],
)
def test_a_fault_that_is_denied_is_not_named(text, codes):
    assert faults_in(text, ROLES) == (codes, [])


@pytest.mark.parametrize(
    "text",
    [
        "Not sure about curvature",
        "Curvature? No.",
        "I checked for outliers",
        "I would not say that there are no outliers",
        "the response is not transformed",
        "linear not curved",
        "Volume is fine without a log",
        "curvature and outliers are not a problem",
        "the outliers do not pull the line",
        "there are outliers. There are no outliers",
    ],
)
def test_a_sentence_that_is_in_doubt_goes_to_the_teacher(text):
    named, unclear = faults_in(text, ROLES)
    assert unclear and not named


def test_denying_the_faults_earns_nothing(marker):
    marked = marker({"check": "diagnosis", "name": "a"}, model=RAW)
    (mark,) = marked(answers={"a": "It looks linear to me, and the response needs no transformation"}).marks
    assert mark.score == 0 and "You missed" in mark.reason


@pytest.mark.parametrize(
    ("right", "review"),
    [
        ("log(Girth) + log(Height)", None),
        ("poly(log(Girth), 2) + poly(log(Height), 2)", None),
        ("poly(Girth, 6) + poly(Height, 6)", "overfitted"),
        ("ns(Girth, 8) + log(Height)", "overfitted"),
        ("log(Girth) + Height + I(Height^2) + I(Height^3) + I(Height^4) + I(Height^5)", "overfitted"),
    ],
)
def test_a_needlessly_bent_model_needs_review(marker, right, review):
    (mark,) = marker({"check": "findings"})(model=f"log(Volume) ~ {right}", exclude=17).marks
    assert mark.review == review and ("do not call for" in mark.reason) == bool(review)


def test_bends_that_the_data_or_the_teacher_call_for_need_no_review(marker):
    rng = np.random.default_rng(3)
    x = rng.uniform(-1, 1, 200)
    table = pd.DataFrame({"x": x, "y": np.polynomial.Chebyshev.basis(6)(x) + rng.normal(0, 0.1, 200)})
    assert marker({"check": "findings"}, table=table)(model="y ~ poly(x, 6)").marks[0].review is None
    bent = {"model": "y ~ poly(x, 11)"}
    assert marker({"check": "findings"}, table=table)(**bent).marks[0].review == "overfitted"
    assert marker({"check": "findings"}, table=table, solution=bent)(**bent).marks[0].review is None


def test_a_curve_that_a_missing_interaction_makes_costs_nothing(marker):
    rng = np.random.default_rng(3)
    x = rng.uniform(0, 4, 200)
    z = x + rng.normal(0, 1, 200)
    table = pd.DataFrame({"x": x, "z": z, "y": x * z + rng.normal(0, 0.5, 200)})
    marked = marker({"check": "diagnosis"}, table=table, model="y ~ x + z")
    (mark,) = marked(answers={"diagnosis": "curvature, a missing interaction"}).marks
    assert mark.score == 4 and "signs of a missed curve" in mark.reason
