import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regreport.spec.formula import parse_formula
from regreport.spec.parser import parse
from regreport.spec.syntax import quote_name, quote_text
from regreport.spec.validation import Invalid


@pytest.mark.parametrize(
    ("typed", "spelt"),
    [
        ("I( age**2 )", "I(age^2)"),
        ("I(a+b*c/d)", "I(a + b * c/d)"),
        ("poly(speed,2.0,raw=TRUE)", "poly(speed, 2, raw = TRUE)"),
        ("`Solar.R`>=.50&&g=='a'", 'Solar.R >= 0.5 & g == "a"'),
        ("g\xa0≠ ‘a’", 'g != "a"'),
        ("log(größe)+收入+आय", "log(größe) + 收入 + आय"),
        ("`a\xa0b`:`TRUE`", "`a b`:`TRUE`"),
    ],
)
def test_one_spelling(typed, spelt):
    assert parse(typed).source == spelt


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y ~ Solar Radiation", "Unexpected 'Radiation' after 'y ~ Solar'.*backticks"),
        ("y ~ log(x", "Close the bracket"),
        ("y ~ x +", "ends too soon"),
        ("y ~ `x", "Close the quotes"),
        ("y = x", "~ between the response"),
        ("y + x", "exactly one ~"),
        ("~ x", "Name the response"),
        ("", "empty"),
        ("y ~ x^2", r"write I\(x\^2\)"),
        ("y ~ 2 * x", "'2' is not a term"),
        ("y ~ 1/x", r"write I\(1/x\)"),
        ("y ~ 'a b'", "backticks, not quotes"),
        ("y ~ x:(1 | g)", "random term can only be added"),
        ("y ~ x:offset(z)", "offset can only be added"),
        ("y ~ x - offset(z)", "offset can only be added"),
        ("lm(y ~ x, data = d)", "formula alone: y ~ x"),
        ("y ~ x + y", "also a predictor"),
        ("y ~ I(1 < x < 5)", "Join two comparisons"),
        ("y ~ x[0]", r"Unexpected '\['"),
    ],
)
def test_mistakes_point_at_the_token(text, message):
    with pytest.raises(Invalid) as raised:
        parse_formula(text)
    assert re.search(message, f"{raised.value.cause} {raised.value.fix}")


def test_a_long_sum_is_not_a_deep_tree():
    assert len(parse_formula("y ~ " + "+".join(f"x{i}" for i in range(1500))).terms) == 1500


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text(st.characters(exclude_characters="\xa0"), max_size=12))
def test_any_name_or_text_can_be_quoted(text):
    for kind, quoted in (("name", quote_name(text)), ("text", quote_text(text))):
        assert (parse(quoted).kind, parse(quoted).text) == (kind, text)


PIECES = st.sampled_from([*"xy.01+-*/^:()!&|<=,~`'\\ ", "log(", "I(", "offset(", "1e", "“"]) | st.characters()


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(PIECES, max_size=8).map("".join))
def test_random_text_is_refused_or_reads_back_from_its_spelling(text):
    try:
        tree = parse(f"y ~ {text}")
    except Invalid as refusal:
        assert refusal.fix
        return
    assert parse(tree.source) == tree
    with suppress(Invalid):
        parse_formula(tree.source, lambda response: ["a", "b"])
