"""The mixed fits and CR3 against the values that lme4_values.R stored."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import fit_glm
from regreport.stats.groups import GroupedColumns
from regreport.stats.least_squares import least_squares
from regreport.stats.mixed.laplace import fit_generalized_mixed
from regreport.stats.mixed.linear import fit_linear_mixed
from regreport.stats.sandwich import cluster_jackknife

R = json.loads((Path(__file__).parent / "lme4_values.json").read_text())
D = pd.read_csv(Path(__file__).parent / "grouped.csv")
D = D.assign(one=1, b=D.f == "b", c=D.f == "c", xb=D.x * (D.f == "b"), xc=D.x * (D.f == "c"))


def columns(names):
    return D[names.split()].to_numpy(float)


def column(name):
    return D[name].to_numpy(float)


def term(group, names="one"):
    return GroupedColumns(D[group].to_numpy(), columns(names))


def linear(fixed, *terms, **options):
    return fit_linear_mixed(columns(fixed), column("y"), terms, **options)


def generalized(fixed, observations, family, *terms):
    return fit_generalized_mixed(columns(fixed), observations, Family.of(*family.split()), terms)


TRIALS = Observations.of(column("won"), column("won") + column("lost"))
FITS = {
    "intercept": lambda: linear("one x z b c", term("class")),
    "slope": lambda: linear("one x z", term("class", "one x")),
    "slope_ml": lambda: linear("one x z", term("class", "one x"), reml=False),
    "uncorrelated": lambda: linear("one x", term("class"), term("class", "x")),
    "nested": lambda: linear("one x b c z xb xc", term("class"), term("school")),
    "crossed": lambda: linear("one x z", term("class", "one x"), term("rater")),
    "weighted": lambda: linear("one x z", term("class", "one x"), weights=column("w"), offset=column("o")),
    "singular": lambda: linear("one x", term("class"), term("idle")),
    "binary": lambda: generalized("one x z", Observations.of(column("yes")), "binomial", term("class")),
    "trials": lambda: generalized("one x", TRIALS, "binomial", term("class", "one x")),
    "probit": lambda: generalized("one x", TRIALS, "binomial probit", term("class")),
    "poisson": lambda: generalized(
        "one x", Observations.of(column("count"), offset=column("o")), "poisson", term("class"), term("rater")
    ),
}
LINEAR = [name for name in FITS if "df" in R["fits"][name]]


@cache
def fitted(name):
    return FITS[name]()


@pytest.mark.parametrize("name", FITS)
def test_estimates_and_variance_components(name):
    fit, r = fitted(name), R["fits"][name]
    assert fit.converged
    assert fit.is_singular == r["singular"]
    assert_allclose([fit.log_likelihood, fit.aic, fit.bic], [r["log_likelihood"], r["aic"], r["bic"]], 1e-8)
    assert_allclose(fit.coefficients, r["estimate"], rtol=1e-5)
    assert_allclose(np.sqrt(fit.dispersion), r["sigma"], rtol=1e-6)
    # lme4 finds a GLMM's Hessian by second differences of the deviance, which have fewer digits.
    assert_allclose(fit.standard_errors(np.eye(fit.columns.p)), r["se"], 1e-5 if name in LINEAR else 1e-4)
    for ours, theirs in zip(fit.random, r["covariances"].values(), strict=True):
        assert_allclose(ours.covariance.ravel(), theirs, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("name", FITS)
def test_group_effects_and_their_conditional_sds(name):
    fit, groupings = fitted(name), R["fits"][name]["modes"].values()
    terms = fit.random[:1] if name == "singular" else fit.random
    for key, ours in (("value", [t.modes for t in terms]), ("sd", [t.conditional_sd for t in terms])):
        ours = np.concatenate([values.T.ravel() for values in ours])
        assert_allclose(ours, np.concatenate([theirs[key] for theirs in groupings])[: len(ours)], atol=1e-5)


@pytest.mark.parametrize("name", LINEAR)
def test_satterthwaite_degrees_of_freedom(name):
    fit = fitted(name)
    assert_allclose(fit.degrees_of_freedom(np.eye(fit.columns.p)), R["fits"][name]["df"], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "row", "own", "ignoring"),
    [
        ("intercept", 2, [3, 4], []),
        ("nested", 0, [1], [5, 6]),
        ("nested", 2, [4], []),
        ("nested", 3, [5, 6], []),
    ],
)
def test_type_two_f_tests(name, row, own, ignoring):
    test, r = fitted(name).term_test(own, ignoring), R["fits"][name]
    assert_allclose([test.f, test.df_denominator], [r["f"][row], r["f_df"][row]], rtol=1e-5)


def test_a_predictor_of_24x_plus_1000_gives_the_same_model():
    fit, r = linear("one hours z", term("class", "one hours")), R["fits"]["slope"]
    back = np.array([[1, 1000, 0], [0, 24, 0], [0, 0, 1]])
    assert fit.converged
    assert not fit.is_singular
    assert_allclose(fit.log_likelihood + np.log(24), r["log_likelihood"], rtol=1e-8)
    assert_allclose(back @ fit.coefficients, r["estimate"], rtol=1e-5)
    assert_allclose(fit.standard_errors(back), r["se"], rtol=1e-5)
    assert_allclose(fit.degrees_of_freedom(back), r["df"], rtol=1e-5)
    covariance = back[:2, :2] @ fit.random[0].covariance @ back[:2, :2].T
    assert_allclose(covariance.ravel(), r["covariances"]["class"], rtol=1e-5)


def test_so_it_does_in_a_binomial_model():
    fit, r = generalized("one hours", TRIALS, "binomial", term("class", "one hours")), R["fits"]["trials"]
    assert_allclose(fit.log_likelihood, r["log_likelihood"], rtol=1e-8)
    assert_allclose(fit.standard_errors(np.array([[1, 1000], [0, 24]])), r["se"], rtol=1e-4)


@pytest.mark.parametrize("name", R["cr3"])
def test_cr3_agrees_with_clubsandwich(name):
    x, root = columns("one x z b c"), np.sqrt(column("w" if name == "weighted" else "one"))
    if name in ("linear", "weighted"):
        fit = least_squares(x * root[:, None], column("y") * root)
    else:
        y = column("yes" if name == "binomial" else "count")
        fit = fit_glm(x, Observations.of(y), Family.of(name)).working
    covariance = fit.r_inverse @ cluster_jackknife(fit, D["class"].to_numpy()) @ fit.r_inverse.T
    assert_allclose(np.sqrt(covariance.diagonal()), R["cr3"][name], rtol=1e-6)
