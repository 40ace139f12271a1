"""Functions and spellings beyond those that test_coding.py holds to R's model matrices."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from regreport.data.build import build_design
from regreport.data.prepare import prepare
from regreport.errors import RegreportError


@pytest.mark.parametrize(
    "side",
    [
        "np.log(x) + np.sqrt(z) + np.power(x + 1, 2) + np.sin(np.pi * z / 4)",
        'Q("a b") + standardize(z) + np.maximum(x, 4) + np.where(z > 3, x, 0)',
        'C(g, Treatment("b"))',
        "C(g, Treatment(reference=2)) + I(x ** 2)",
        'C(g, Treatment, levels=["c", "a", "b"])',
        "bs(x, df=4)",
    ],
)
def test_patsy_spellings_give_patsys_matrix(design_of, twelve, side):
    table = twelve.assign(**{"a b": np.cos(twelve.x)})
    np.testing.assert_allclose(
        design_of(table, f"y ~ {side}").matrix, smf.ols(f"y ~ {side}", table).exog, atol=1e-12
    )


def test_base_counts_the_levels_and_new_rows_need_not_hold_the_baseline(design_of, twelve):
    design = design_of(twelve, "y ~ C(g, base = 2) + as.numeric(factor(z))")
    assert [levels.get("C(g, base = 2)") for levels in design.column_levels] == [None, "a", "c", None]
    assert design.encode(pd.DataFrame({"g": ["c"], "z": [5]})).matrix.tolist() == [[1, 0, 1, 5]]


def test_a_column_called_pi_hides_the_constant(design_of, twelve):
    assert (
        design_of(twelve.assign(pi=twelve.z), "y ~ I(2 * pi)").matrix[:, 1].tolist()
        == (2 * twelve.z).tolist()
    )
    assert design_of(twelve, "y ~ w", transforms={"w": "x * pi"}).variables["w"].columns == ("x",)


def test_is_na_keeps_the_rows_that_lack_a_value(design_of, twelve):
    design = design_of(twelve.assign(z=twelve.z.mask(twelve.x < 3)), "y ~ is.na(z) + ifelse(is.na(z), 0, z)")
    assert design.matrix[:3, 1:].tolist() == [[1, 0], [1, 0], [0, 2]]


@pytest.mark.parametrize(
    "response",
    [
        *("log(y/1000)", "I(2 - y)", "sqrt(log(y))", "scale(log10(3 * y + 1))", "qlogis(y/100)", "1/(1 - y)"),
        *(
            "log(y/(100 - y))",
            "asin(sqrt(y/max(y)))",
            "I((y - 16)^3)",
            "I((-y)^2)",
            "2^(-y/4)",
            "log(thousands)",
        ),
    ],
)
def test_any_chain_of_invertible_steps_is_undone(design_of, twelve, response):
    design = design_of(twelve, f"{response} ~ z", transforms={"thousands": "y/1000"})
    np.testing.assert_allclose(design.response.transformation.undo(design.y), twelve.y)
    np.testing.assert_allclose(design.response.transformation.apply(twelve.y.to_numpy()), design.y)
    if scale := design.response.scale:
        np.testing.assert_allclose(scale.undo(design.y), twelve.y)


@pytest.mark.parametrize(
    "response", ["I((y - 16)^2)", "1/(y - 16)", "abs(y - 16)", "y/x", "round(y)", "y + y^2"]
)
def test_what_cannot_be_undone_is_not(design_of, twelve, response):
    assert design_of(twelve, f"{response} ~ z").response.transformation is None


def test_aliased_columns_cost_no_rows(design_of):
    table = {"y": np.sin(np.arange(8)), "block": list("AAAABBBB"), "plot": list("ppqqrrss")}
    assert design_of(table, "y ~ block / plot").matrix.shape == (8, 8)


@pytest.fixture
def labelled(dataset_of, twelve):
    """Makes designs from a table in which `sat` has value labels, as a Stata file gives it."""
    codes = {"low": 1.0, "mid": 2.0, "high": 4.0, "unsure": np.nan}

    def make(formula, **keys):
        dataset = dataset_of(twelve, formula, **keys)
        frame = dataset.table.frame.assign(sat=pd.Categorical(list(codes) * 3, list(codes), ordered=True))
        table = replace(dataset.table, frame=frame, codes={"sat": codes})
        return build_design(prepare(dataset.loaded, table), dataset.loaded.spec.model)[0]

    return make


def test_a_labelled_column_is_a_factor_in_its_own_order_and_numbers_where_needed(labelled):
    factor = labelled("y ~ sat")
    assert factor.variables["sat"].levels == ("low", "mid", "high", "unsure")
    assert factor.encode(pd.DataFrame({"sat": [4]})).matrix.tolist() == [[1, 0, 1, 0]]
    assert labelled("sat ~ x").y.tolist() == [1, 2, 4] * 3
    numeric = labelled('y ~ log(sat) + I(sat >= "mid")')
    assert numeric.encode(pd.DataFrame({"sat": ["high"]})).matrix.tolist() == [[1, np.log(4), 1]]
    assert labelled("y ~ as.numeric(sat)").encode(pd.DataFrame({"sat": [2.5]})).matrix.tolist() == [[1, 2.5]]


@pytest.mark.parametrize(
    ("side", "message"),
    [
        ("C(g, Sum)", "treatment contrasts"),
        ("C(g, base = 7)", "there are 3 levels"),
        ('relevel(g, "B")', "Did you mean 'b'"),
        ('factor(g, levels = c("a", "b"))', "does not list the level 'c'"),
        ("cut(x, c(1, 1, 20))", "not distinct"),
        ("bs(x, knots = 40)", "between 1 and 12"),
        ("I(x %in% 1:1000000000)", "10,000 numbers"),
        ("I(x %in% z)", "not a constant"),
        ("np.system(x)", "Unknown function"),
    ],
)
def test_errors(design_of, twelve, side, message):
    with pytest.raises(RegreportError, match=message):
        design_of(twelve, f"y ~ {side}")
