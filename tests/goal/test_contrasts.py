"""The averaged contrasts agree with emmeans, and with averages of statsmodels' predictions."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from regreport.errors import RegreportError
from regreport.verdict.effect.contrasts import contrasts
from tests.support import study_of


def as_typed(model, table, effect="g", **keys):
    return study_of({"model": model, "goal": {"effect": effect, "prespecified": True}} | keys, table).need(
        contrasts
    )


@pytest.mark.parametrize("kind", ["linear", "logistic", "poisson", "mixed"])
def test_contrasts_means_and_pairs_agree_with_emmeans(from_r, table, kind):
    expected = from_r["effects"][kind]
    found = as_typed(expected["model"], table)
    for name, ours in (("contrasts", found.contrasts), ("means", found.means), ("pairwise", found.pairs)):
        for key, values in expected[name].items():
            assert [getattr(each, key) for each in ours] == pytest.approx(values, rel=2e-4, abs=1e-7), (
                name,
                key,
            )
    assert [(each.level, each.baseline) for each in found.pairs] == [("b", "a"), ("c", "a"), ("c", "b")]


def by_brute_force(fit, average):
    """Return a function of the coefficients, and its standard error by the delta method."""
    values, steps = fit.params.to_numpy(), 1e-6 * np.eye(len(fit.params))
    gradient = np.array([(average(values + step) - average(values - step)) / 2e-6 for step in steps])
    return average(values), np.sqrt(gradient @ fit.cov_params().to_numpy() @ gradient)


def matrix_of(table):
    """The columns of g * z + x + I(x^2)."""
    levels = [table.g == "b", table.g == "c"]
    columns = [
        np.ones(len(table)),
        *levels,
        table.z,
        *(table.z * each for each in levels),
        table.x,
        table.x**2,
    ]
    return np.column_stack(columns).astype(float)


def test_a_log_response_gives_a_difference_of_means_and_a_ratio(table):
    fit = smf.ols("np.log(positive) ~ g * z + x + I(x**2)", table).fit()
    smearing, (one, other) = np.exp(fit.resid).mean(), (matrix_of(table.assign(g=g)) for g in "ca")
    estimate, se = by_brute_force(fit, lambda b: smearing * np.mean(np.exp(one @ b) - np.exp(other @ b)))
    found = as_typed("log(positive) ~ g * z + x + I(x^2)", table)
    assert found.contrasts[1].estimate == pytest.approx(estimate)
    # The smearing factor has an error of its own, which the coefficients' covariance leaves out.
    assert se < found.contrasts[1].se < 1.02 * se
    assert found.ratios[1].estimate == pytest.approx(np.exp(np.mean((one - other) @ fit.params)))
    assert found.means[2].estimate == pytest.approx(smearing * np.exp(one @ fit.params).mean())
    assert found.pairs[1].estimate == pytest.approx(estimate)


def test_a_spline_in_a_log_response_gives_the_slope_of_the_means(table):
    fit = smf.ols("np.log(positive) ~ g * z + bs(x, 5, lower_bound=0.9, upper_bound=5.1)", table).fit()
    above, below = (np.exp(fit.predict(table.assign(x=table.x + step))) for step in (1e-5, -1e-5))
    [found] = as_typed("log(positive) ~ g * z + bs(x, 5)", table, "x").contrasts
    assert found.estimate == pytest.approx(np.exp(fit.resid).mean() * np.mean(above - below) / 2e-5, rel=1e-4)
    assert (found.level, found.baseline) == (None, None)


@pytest.mark.parametrize(
    ("response", "family", "theirs"),
    [
        ("y", "gaussian", sm.families.Gaussian),
        ("event", "binomial", sm.families.Binomial),
        ("count", "poisson", sm.families.Poisson),
    ],
)
def test_an_average_slope_and_its_moderator_agree_with_brute_force(table, response, family, theirs):
    fit = smf.glm(f"{response} ~ g * z + x + I(x**2)", table, family=theirs()).fit(tol=1e-12)

    def slope(rows):
        above, below = (matrix_of(rows.assign(z=rows.z + step)) for step in (1e-3, -1e-3))
        mean = fit.family.link.inverse
        return by_brute_force(fit, lambda b: np.mean(mean(above @ b) - mean(below @ b)) / 2e-3)

    found = as_typed({"formula": f"{response} ~ g * z + x + I(x^2)", "family": family}, table, "z")
    assert (found.contrasts[0].estimate, found.contrasts[0].se) == pytest.approx(slope(table), rel=1e-4)
    at_levels = {each.at: (each.contrasts[0].estimate, each.contrasts[0].se) for each in found.moderated}
    assert at_levels == {level: pytest.approx(slope(table.assign(g=level)), rel=1e-4) for level in "abc"}


def test_the_log_of_a_ratio_is_answered_in_that_ratio(table):
    table = table.assign(ratio=table.positive / table.x)
    plain = as_typed("log(ratio) ~ g + z", table).contrasts[0]
    for found in (
        as_typed("log(positive / x) ~ g + z", table),
        as_typed("log(rate) ~ g + z", table, transforms={"rate": "positive / x"}),
    ):
        assert (found.contrasts[0].estimate, found.contrasts[0].se) == pytest.approx(
            (plain.estimate, plain.se)
        )


@pytest.mark.parametrize("family", ["ordinal", "multinomial"])
def test_the_differences_of_the_classes_add_up_to_zero(table, family):
    table = table.assign(grade=np.digitize(table.y, [5, 7]))
    found = as_typed({"formula": "grade ~ x + z", "family": family}, table, "z").contrasts
    assert [each.outcome for each in found] == ["0", "1", "2"]
    assert sum(each.estimate for each in found) == pytest.approx(0, abs=1e-9)
    assert found[0].upper < 0 < found[2].lower


@pytest.mark.parametrize(
    ("model", "effect", "message"),
    [
        ("y ~ x", "z", "'z' is not a predictor in the model"),
        ("y ~ x", "y", "'y' is the response"),
        ("y ~ x", "zz", "There is no column 'zz'"),
        ("y ~ x + twice", "twice", "'twice' is aliased"),
        ("y ~ x + twice", "x", "'x' is aliased"),
        ("y ~ x + one", "one", "is the same in every case"),
        ("y ~ x + (1 | site)", "site", "It only groups the cases"),
        ("y ~ I(x > 3)", "x", "so it has no slope"),
        ({"formula": "y ~ x + z", "method": "ppr"}, "x", "has no standard errors"),
    ],
)
def test_a_column_without_an_effect_is_an_error(table, model, effect, message):
    with pytest.raises(RegreportError, match=message):
        as_typed(model, table.assign(twice=2 * table.x, one=1.0), effect)
