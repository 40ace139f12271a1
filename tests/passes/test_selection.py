from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import wls

from regreport import SpecError
from regreport.passes.building.selection import selection
from regreport.passes.building.selection_stability import selection_stability
from regreport.plots.marks import CaseMarks, Dots, Rule
from regreport.plots.selection import fitted_values, residuals
from regreport.resources import EXAMPLES
from tests.support import prose_faults, sections_of, sound_table, study_of

TERMS = ["x1", "x2", "x3", "g", "x1:g"]
WEIGHTED = {"formula": "y ~ " + " + ".join(TERMS), "weights": "w"}


def mixed_table(seed=0, n=70):
    rng = np.random.default_rng(seed)
    table = sound_table(n, 3, seed).assign(g=rng.permutation(np.resize(list("abc"), n)))
    signal = table[["x1", "x2", "x3"]] @ rng.choice([0, 0.3, 1], 3) + (table.g == "b") * rng.normal()
    return table.assign(y=signal + rng.normal(size=n), w=rng.uniform(0.5, 2, n))


def refit(table, terms, **options):
    return wls("y ~ " + " + ".join(terms), table, weights=table.w).fit(**options)


def text_of_selection(spec, table):
    text = sections_of(spec, table)["selection"]
    assert not prose_faults(text)
    return text


def test_swiss_agrees_with_leaps():
    table = pd.read_csv(EXAMPLES / "swiss/swiss.csv").drop(columns="province")
    found = study_of("Fertility ~ .", table).need(selection).results()["selection"]
    cp = [35.204895262, 18.486157796, 8.1781615951, 5.0328002345, 6]
    assert [row["cp"] for row in found["exhaustive"]] == pytest.approx(cp)
    assert found["recommended"]["terms"] == ("Agriculture", "Education", "Catholic", "Infant.Mortality")
    assert found["min_cp"]["corr_residual"] == pytest.approx(0.98763794347)
    assert found["weak_terms"] == ["Examination"]


@pytest.mark.parametrize("seed", range(4))
def test_the_search_equals_refitting_every_allowed_formula(seed):
    table, keep = mixed_table(seed), [[], ["x3"], ["g"], ["x1:g"]][seed]
    record = study_of({"model": WEIGHTED, "selection": {"keep": keep}}, table).need(selection)
    mse, best = refit(table, TERMS).scale, {}
    for terms in (terms for size in range(1, 6) for terms in combinations(TERMS, size)):
        if set(keep) <= set(terms) and ("x1:g" not in terms or {"x1", "g"} <= set(terms)):
            fit = refit(table, terms)
            cp = fit.ssr / mse + 2 * len(fit.params) - len(table)
            best[len(terms)] = min(best.get(len(terms), (np.inf,)), (cp, terms))
    assert [row.terms for row in record.best] == [terms for _, terms in best.values()]
    assert [row.score for row in record.best] == pytest.approx([cp for cp, _ in best.values()])


def test_the_specs_submodel_is_its_own_refit():
    table = mixed_table()
    spec = {"model": WEIGHTED, "selection": {"submodel": ["x2", "x1"]}}
    record = study_of(spec, table).need(selection)
    pick, fit = record.picks["submodel"], refit(table, ["x1", "x2"])
    assert pick.dropped == ("x3", "g", "x1:g")
    assert pick.fit.fitted == pytest.approx(fit.fittedvalues.to_numpy())
    assert [each.se for each in pick.fit.coefficients.values()] == pytest.approx(fit.bse.to_numpy())
    assert [pick.statistics[key] for key in ("adj_r2", "aic")] == pytest.approx(
        [fit.rsquared_adj, fit.aic + 2]
    )
    errors = [table.y[i] - refit(table.drop(i), ["x1", "x2"]).predict(table.loc[[i]])[i] for i in table.index]
    assert pick.statistics["press"] == pytest.approx(table.w @ np.square(errors))
    assert record.judge(["x1", "x2"]).score == pick.score


def test_the_plots_set_the_submodel_across_and_the_full_model_up():
    table = mixed_table().assign(w=1.0)
    record = study_of({"model": WEIGHTED, "selection": {"submodel": ["x1"]}}, table).need(selection)
    arguments = record, record.picks["submodel"], CaseMarks.none(), "", ["", ""], "", ""
    part, full = refit(table, ["x1"]), refit(table, TERMS)
    for plot, values in ((fitted_values, "fittedvalues"), (residuals, "resid")):
        dots = next(mark for mark in plot(*arguments).panels[0].marks if isinstance(mark, Dots))
        np.testing.assert_allclose(
            [dots.x, dots.y], [getattr(part, values), getattr(full, values)], atol=1e-9
        )
    slopes = [mark.slope for mark in residuals(*arguments).panels[0].marks if isinstance(mark, Rule)]
    assert slopes == pytest.approx([1, full.ssr / part.ssr])


def test_without_a_constant_the_first_factor_stays_while_a_second_does():
    table = mixed_table().assign(h=np.resize(["u", "v"], 70))
    table["y"] += 5 * (table.h == "v")
    record = study_of("y ~ g + h + x1 - 1", table).need(selection)
    assert all("g" in row.terms for row in record.best if "h" in row.terms)
    assert "h" in record.recommended.terms


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": ["x9"]}, "no term 'x9'"),
        ({"submodel": ["x1", "g:x1"]}, "'x1:g' without 'g'"),
        ({"submodel": []}, "no terms"),
        ({"keep": ["x1:g"], "max_terms": 2}, "keep holds 3 terms, counting"),
    ],
)
def test_a_mistake_shows_before_any_fit(options, message):
    with pytest.raises(SpecError, match=message):
        study_of({"model": WEIGHTED, "selection": options}, mixed_table())


def test_a_term_that_only_outliers_support_is_dropped_without_them():
    table = sound_table(80, 2).assign(z=np.random.default_rng(5).normal(size=80))
    table.loc[:2, "z"] += 6
    table.loc[:2, "y"] += 15
    study = study_of("y ~ .", table)
    others = study.need(selection_stability).without_outliers
    assert study.need(selection).recommended.terms == ("x1", "x2", "z")
    assert others.terms == study_of("y ~ .", table[3:]).need(selection).recommended.terms == ("x1", "x2")
    assert "z would be dropped" in text_of_selection("y ~ .", table)


@pytest.mark.parametrize(
    ("spec", "rows", "words"),
    [
        ("y ~ x1", 60, "The only term is x1"),
        ("y ~ x1 + x2 + I(x1 + x2)", 60, "which the other terms determine exactly"),
        ("y ~ .", 5, "too few cases"),
        ("y ~ .", 6, "only 2 degrees of freedom"),
        ({"model": "y ~ .", "selection": {"max_terms": 1}}, 60, "limit of 1 term costs accuracy"),
        ({"model": "y ~ .", "selection": {"keep": ["x1", "x2", "x3"]}}, 60, "No term is free to go"),
        ({"model": "y ~ .", "selection": {"submodel": ["x1"]}}, 60, "It leaves out too much"),
    ],
)
def test_the_section_says_what_was_done_instead(spec, rows, words):
    assert words in text_of_selection(spec, sound_table(rows))


def test_too_many_terms_for_the_exact_search_are_said_to_be():
    table = sound_table(150, 45).assign(y=np.random.default_rng(1).normal(size=150))
    assert "A better subset may exist" in text_of_selection({"model": "y ~ .", "skip": ["outliers"]}, table)


def test_a_term_that_the_summary_bends_is_not_to_be_dropped():
    table = sound_table(100, 2).assign(z=np.resize([-2, -1, 0, 1, 2, 0.5, -0.5, 1.5, -1.5, 0], 100))
    table["y"] += 2 * table.z**2
    assert "Do not drop z yet" in text_of_selection("y ~ .", table)
