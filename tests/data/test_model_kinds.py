"""The notation of mixed, survival, zero-inflated and class models, and the designs that it makes."""

import numpy as np
import pandas as pd
import pytest

from regreport.errors import RegreportError
from regreport.spec.formula import parse_formula


@pytest.fixture
def table(twelve):
    return twelve.assign(
        h=[1, 1, 1, 2, 2, 2] * 2,
        status=[1, 2, 2] * 4,
        count=[0, 0, 3, 1] * 3,
        grade=["low", "high", "mid"] * 4,
    )


@pytest.fixture
def design_for(design_of):
    return lambda frame, formula, family, **keys: design_of(
        frame, {"formula": formula, "family": family}, **keys
    )


@pytest.mark.parametrize(
    ("written", "expanded"),  # as lme4's findbars() expands them
    [
        ("(x | g)", ["(1 + x | g)"]),
        ("(x + z || g)", ["(1 | g)", "(0 + x | g)", "(0 + z | g)"]),
        ("(x - 1 | g) + (1 | h)", ["(0 + x | g)", "(1 | h)"]),
        ("(1 | a/b/c)", ["(1 | c:b:a)", "(1 | b:a)", "(1 | a)"]),
        ("(1 | a:b)", ["(1 | a:b)"]),
    ],
)
def test_random_terms_expand_as_in_lme4_and_print_back(written, expanded):
    formula = parse_formula(f"y ~ x + {written}")
    assert [term.source for term in formula.random] == expanded
    assert parse_formula(formula.text) == formula
    assert parse_formula(formula.rewritten(terms=["log(x)"])).random == formula.random


def test_rewriting_keeps_the_other_parts():
    assert parse_formula("y ~ a + offset(t) | b - 1").rewritten(terms=[]) == "y ~ offset(t) | b - 1"
    cox = parse_formula("Surv(t, d) ~ a + b + strata(g)")
    assert cox.rewritten(terms=["a"], strata=["g", "b"]) == "Surv(t, d) ~ a + strata(g, b)"
    assert parse_formula("y ~ I(a || b)").text == "y ~ I(a | b)"


def test_a_random_block_has_one_row_a_case(design_of, table):
    design = design_of(table.assign(h=table.h.mask(table.x == 1)), "y ~ z + (x | g/h)")
    inner, outer = design.random
    assert (design.n, design.column_names, inner.column_names) == (11, ("Intercept", "z"), ("Intercept", "x"))
    assert (inner.grouping.name, outer.grouping.levels) == ("h:g", ("a", "b", "c"))
    names = [inner.grouping.levels[code] for code in inner.grouping.codes]
    assert names == (table.h.astype(str) + ":" + table.g)[1:].tolist()
    assert np.array_equal(inner.matrix[:, 1], table.x[1:])
    assert not {"g", "h", "x"} & {variable.name for variable in design.unused}
    assert np.array_equal(
        design.subset(np.array([3, 5])).random[0].grouping.codes, inner.grouping.codes[[3, 5]]
    )


def test_new_rows_may_be_in_new_groups(design_of, table):
    design = design_of(table, "y ~ x + (x | g/h)")
    inner, outer = design.encode(
        pd.DataFrame({"x": [1, 2, 3], "g": ["c", "c", "new"], "h": [2, 9, 1]})
    ).random
    assert inner.grouping.codes.tolist() == [inner.grouping.levels.index("2:c"), -1, -1]
    assert outer.grouping.codes.tolist() == [2, 2, -1]
    assert design.encode(pd.DataFrame({"x": [1]})).random[1].grouping.codes.tolist() == [-1]


def test_a_dot_leaves_out_the_grouping_and_a_lone_intercept_needs_no_brackets(design_of, twelve):
    assert design_of(twelve, "y ~ . + (1 | g)").formula == "y ~ x + z + (1 | g)"
    assert design_of(twelve, "y ~ 1 | g").formula == "y ~ (1 | g)"


@pytest.mark.parametrize(
    ("censored", "event", "shown"),
    [
        (0, 1, "1"),
        (1, 2, "2"),
        (False, True, "TRUE"),
        ("alive", "dead", "dead"),
        ("survived", "died", "died"),
    ],
)
def test_event_codings(design_of, table, censored, event, shown):
    design = design_of(table.assign(flag=[censored, event, event] * 4), "Surv(y, flag) ~ x - 1")
    assert design.survival.event.tolist() == [False, True, True] * 4
    assert (design.survival.event_value, design.column_names) == (shown, ("Intercept", "x"))
    assert np.array_equal(design.y, table.y)


def test_late_entry_and_strata(design_of, table):
    design = design_of(table, "Surv(x, y, status == 1) ~ z + strata(g, h)")
    assert np.array_equal(design.survival.start, table.x)
    assert (design.survival.event.sum(), len(design.strata.levels)) == (4, 6)
    assert np.array_equal(design.encode(table).strata.codes, design.strata.codes)
    assert design_of(table, "Surv(y) ~ x").survival.event.all()


def test_the_two_parts_of_a_zero_inflated_model_share_their_cases(design_for, table):
    gaps = table.assign(z=table.z.mask(table.x == 2))
    design = design_for(gaps, "count ~ x + offset(log(y)) | z", "zero_inflated_poisson")
    assert (design.n, design.zeros.n, design.zeros.column_names) == (11, 11, ("Intercept", "z"))
    assert design.zeros.offset is None
    assert design.encode(table).zeros.matrix[:, 1].tolist() == table.z.tolist()
    assert design_for(table, "count ~ x", "zero_inflated_poisson").zeros.column_names == ("Intercept", "x")


def test_classes_take_their_order_from_numbers_or_from_the_spec(design_for, table):
    assert design_for(table, "count ~ x", "ordinal").response.level_numbers == (0, 1, 3)
    listed = design_for(
        table, "grade ~ x", "ordinal", data={"categorical": {"grade": ["low", "mid", "high"]}}
    )
    assert listed.y[:3].tolist() == [0, 2, 1]
    assert design_for(table, "grade ~ x", "multinomial").response.levels == ("high", "low", "mid")


@pytest.mark.parametrize(
    ("formula", "family", "data", "message"),
    [
        ("y ~ x + (1 | x)", "gaussian", {}, "has one case"),
        ("y ~ x + (1 | h)", "gaussian", {"where": "h == 1"}, "same group"),
        ("y ~ x * (1 | g)", "gaussian", {}, "can only be added"),
        ("y ~ (1 | g + h)", "gaussian", {}, "not a grouping"),
        ("y ~ x | g", "gaussian", {}, "in brackets"),
        ("y ~ x + strata(g)", "gaussian", {}, "survival model"),
        ("Surv(x - 2, status) ~ z", "gaussian", {}, "negative in row 1"),
        ("Surv(z, x, status) ~ g", "gaussian", {}, "not after the start"),
        ("Surv(y, status) ~ x", "gaussian", {"where": "status == 1"}, "No case has the event"),
        ("Surv(y, count) ~ x", "gaussian", {}, "Say which is the event"),
        ("Surv(y, status) ~ x", "poisson", {}, "no family"),
        ("status ~ x", "zero_inflated_poisson", {}, "never zero"),
        ("grade ~ x", "ordinal", {}, "categorical: {grade: "),
        ("grade ~ x", "ordinal", {"categorical": {"grade": ["low"]}}, "not stated"),
        ("count ~ x", "ordinal", {"categorical": {"count": [0, 1, 2, 3]}}, "No case is in the class '2'"),
    ],
)
def test_errors(design_for, table, formula, family, data, message):
    with pytest.raises(RegreportError) as caught:
        design_for(table, formula, family, data=data)
    assert message in str(caught.value)
