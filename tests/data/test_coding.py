"""Designs against R's model.matrix. model_matrices.R made the expected values."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

R = json.loads(Path(__file__).with_name("model_matrices.json").read_text())
DATA = pd.DataFrame(R["data"])


def in_r_style(name):
    name = re.sub(r"^(ns\(x, 1\))\[1]$", r"\1", name)  # R does not number a lone column
    return name.replace("[", "").replace("]", "").replace("(Intercept)", "Intercept")


@pytest.mark.parametrize("model", R["models"], ids=lambda model: model["formula"])
def test_matrix_names_and_new_rows_are_those_of_r(design_of, model):
    design = design_of(DATA, model["formula"])
    assert list(map(in_r_style, design.column_names)) == list(map(in_r_style, model["names"]))
    assert [term.name for term in design.terms] == model["terms"]
    sums = np.sin(np.arange(1, design.n + 1)) @ design.matrix
    np.testing.assert_allclose(sums, model["sums"], rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(
        design.encode(pd.DataFrame(R["new"])).matrix, model["new"], rtol=1e-9, atol=1e-9
    )
    assert design.matrix.flags.f_contiguous


OPERANDS = st.sampled_from(["x", "z", "a", "b", "log(w)", "poly(x, 2)", "center(z)"])
SIDES = st.recursive(
    OPERANDS, lambda side: st.builds("({} {} {})".format, side, st.sampled_from("+*:/"), side), max_leaves=3
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(SIDES, st.sampled_from(["", " - 1"]))
def test_own_rows_encode_to_the_matrix_and_terms_partition_it(design_of, side, constant):
    design = design_of(DATA, f"y ~ {side}{constant}")
    np.testing.assert_array_equal(design.encode(design.rows.iloc[[7, 2]]).matrix, design.matrix[[7, 2]])
    columns = [column for term in design.terms for column in term.columns]
    assert columns == list(range(design.has_intercept, len(design.column_names)))
    assert design_of(DATA, design.formula).column_names == design.column_names


def test_names_and_levels_of_columns(design_of):
    design = design_of(DATA, "y~x*a+poly(z,2)+I( w**2 )")
    assert design.column_names == (
        *("Intercept", "x", "a[q]", "a[r]", "poly(z, 2)[1]", "poly(z, 2)[2]", "I(w^2)", "x:a[q]", "x:a[r]"),
    )
    assert design.column_levels[-1] == {"a": "r"}
    assert design.variables["poly(z, 2)"].kind == "basis"


@pytest.mark.parametrize(
    ("side", "term", "requires"),
    [
        ("x * z * a", "x:z:a", {"x", "z", "a", "x:z", "x:a", "z:a"}),
        ("x + I(x^2) + I(x^3) + z", "I(x^3)", {"x", "I(x^2)"}),
        ("x + square", "square", {"x"}),
        ("x + I(center(x)^2)", "I(center(x)^2)", {"x"}),
        ("x + z + w + I(x * z)", "I(x * z)", {"x", "z"}),
        ("log(w) + w + I(log(w)^2)", "I(log(w)^2)", {"log(w)"}),
        ("x + z + I(x/z)", "I(x/z)", set()),
        ("(x + I(x^2)) * a", "I(x^2):a", {"x", "I(x^2)", "a", "x:a"}),
    ],
)
def test_a_term_requires_its_margins_and_lower_powers(design_of, side, term, requires):
    design = design_of(DATA, f"y ~ {side}", transforms={"square": "(x - 5)^2"})
    assert set(design.term(term).requires) == requires


def test_a_spline_on_tied_values_keeps_its_rank(design_of):
    frame = {"x": [0] * 30 + list(range(1, 9)), "y": np.sin(np.arange(38))}
    assert np.linalg.matrix_rank(design_of(frame, "y ~ ns(x, 4)").matrix) == 5
