import numpy as np
import pytest

from regreport.grading import answers
from regreport.grading.fault_words import faults_in


def accepts(text, right, tolerance=None):
    return any(answers.is_right(number, right, tolerance) for number in answers.readings(text))


@pytest.mark.parametrize(
    "text",
    [
        "0.978",
        ".978",
        "0,978",
        "97.8%",
        "97,8 %",
        "0.98",
        "0.9777",
        "9.78e-1",
        "R² = 0.978",
        "≈0.98",
        "０．９８",
    ],
)
def test_a_number_is_right_to_the_digits_typed(text):
    assert accepts(text, 0.977654)


@pytest.mark.parametrize(
    "text", ["1", "0.977", "0.980", "0.97", "97.8", "0", "1e999", "nan", "inf", "", "0.9 or 0.98", "9" * 70]
)
def test_a_rough_or_wrong_number_is_not(text):
    assert not accepts(text, 0.977654)


@pytest.mark.parametrize(
    ("text", "right", "expected"),
    [
        ("1,234", 1234.4, True),
        ("1,234", 1.2344, True),
        ("1.234,5", 1234.5, True),
        ("1 234.5", 1234.5, True),
        ("$1,234.50", 1234.5, True),
        ("1200", 1234.4, True),
        ("1000", 1234.4, False),
        ("−3.2×10⁻⁴", -0.000321, True),
        ("0.5", 0.503, True),
        ("0.5", 0.54, False),
        ("0", 0.004, False),
        ("120", 116, False),
        ("116", 116, True),
    ],
)
def test_other_ways_to_write_a_number(text, right, expected):
    assert accepts(text, right) == expected


def test_any_rounding_is_right_and_its_neighbour_is_wrong():
    rng = np.random.default_rng(0)
    for _ in range(300):
        right, places = float(rng.uniform(1.1, 9.8) * 10.0 ** rng.integers(-6, 6)), int(rng.integers(1, 5))
        digits, power = f"{right:.{places}e}".split("e")
        assert accepts(f"{digits}e{power}", right)
        assert not accepts(f"{float(digits) + 1.6 * 10.0**-places:.{places}f}e{power}", right)


def test_a_tolerance_is_absolute_or_a_share():
    assert accepts("10.4", 10.0, "0.5") and not accepts("10.6", 10.0, "0.5")
    assert accepts("203.1", 200.0, "2%") and not accepts("204.1", 200.0, "2%")


def test_only_a_small_bound_passes_for_a_p_value():
    assert answers.bounds_p_value("p < 0.001", 1e-9) and answers.bounds_p_value("<2e-16", 1e-30)
    assert not answers.bounds_p_value("< 1", 0.3) and not answers.bounds_p_value("< 0.001", 0.002)


@pytest.mark.parametrize(
    "given", ["18, 31", "18,31", "18 31", "18;31", "cases 18 and 31", "c(18, 31)", "[18, 31]", ["18", "31.0"]]
)
def test_sets_of_numbered_cases(given):
    assert answers.members(given, {"18", "31", "40"}) == ["18", "31"]


def test_ranges_names_and_the_empty_set():
    assert answers.members("1-3, 7", set("1234567")) == ["1", "2", "3", "7"]
    assert answers.members("None", {"1"}) == answers.members([], {"1"}) == []
    labels = {"New York", "Val d'Oise", "Trinidad and Tobago"}
    assert answers.members("new york, val d'oise", labels) == ["New York", "Val d'Oise"]
    assert answers.members(["Trinidad and Tobago"], labels) == ["Trinidad and Tobago"]
    assert len(answers.members("1-999999999", {"1"})) == 1


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("Multicollinearity", ["collinearity"]),
        ("non-constant variance and non-normality", ["unequal_variance", "non_normal"]),
        ("heteroskedasticity; no outliers", ["unequal_variance"]),
        ("variance inflation is high", ["collinearity"]),
        ("the errors are not independent", ["autocorrelation"]),
        ("Volume needs a log transform", ["response_scale"]),
        ("Girth should be logged", ["nonlinearity"]),
        ("missing_interaction, missing_data", ["missing_interaction", "missing_data"]),
        ("needs log", ["response_scale"]),
        ("none", []),
    ],
)
def test_faults_by_their_usual_names(text, codes):
    assert faults_in(text, {"Volume": "response", "Girth": "predictor"}) == (codes, [])
