import numpy as np
import pandas as pd
import pytest

from regreport.verdict.diagnosis import diagnosis_of
from tests.support import study_of

DRAWS = {
    "binomial": lambda rng, linear_predictor: rng.binomial(1, 1 / (1 + np.exp(-2 * linear_predictor))),
    "poisson": lambda rng, linear_predictor: rng.poisson(np.exp(1 + linear_predictor)),
    "gamma": lambda rng, linear_predictor: rng.gamma(5, np.exp(linear_predictor) / 5),
}


def table(family, seed=0, n=300, extra=lambda rng, d: 0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "c"])
    return data.assign(y=DRAWS[family](rng, 0.4 * data.a - 0.3 * data.b + extra(rng, data)))


def causes(data, family, formula="y ~ a + b + c", link=None):
    found = diagnosis_of(study_of({"model": {"formula": formula, "family": family, "link": link}}, data))
    return {cause.fault: cause.remedies[0] for cause in found.causes if cause.matters}


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_sound_tables_seldom_get_a_cause(family):
    assert sum(bool(causes(table(family, seed, n=120), family)) for seed in range(40)) <= 2


@pytest.mark.parametrize("family", DRAWS)
@pytest.mark.parametrize(
    ("extra", "fault", "variables"),
    [
        (lambda rng, d: 0.4 - 0.4 * d.a**2, "nonlinearity", ("a",)),
        (lambda rng, d: 0.5 * d.b * d.c, "missing_interaction", ("b", "c")),
    ],
)
def test_a_missing_term_is_the_only_cause(family, extra, fault, variables):
    found = causes(table(family, extra=extra), family, link="log" if family == "gamma" else None)
    assert {key: remedy.variables for key, remedy in found.items()} == {fault: variables}


def test_powers_of_a_positive_predictor_do_not_crowd_out_its_square():
    arch = table("binomial", seed=2, extra=lambda rng, d: 0.4 - 0.4 * d.a - 0.4 * d.a**2)
    assert causes(arch.assign(a=arch.a + 5), "binomial")["nonlinearity"].variables == ("a",)


def test_a_spread_among_all_cases_is_overdispersion_and_among_three_is_outliers():
    spread = table("poisson", extra=lambda rng, d: np.log(rng.gamma(3, 1 / 3, len(d))))
    assert list(causes(spread, "poisson")) == ["overdispersion"]
    wrong = table("poisson")
    wrong.loc[[4, 5, 6], "y"] = 45
    assert {key: remedy.cases for key, remedy in causes(wrong, "poisson").items()} == {"outliers": (4, 5, 6)}


def test_shares_can_be_overdispersed():
    rng, data = np.random.default_rng(0), table("binomial", n=60)
    data["y"] = rng.binomial(30, 1 / (1 + np.exp(-data.a - 0.7 * rng.normal(size=60))))
    assert list(causes(data, "binomial", "cbind(y, 30 - y) ~ a + b + c")) == ["overdispersion"]


def test_a_gamma_model_of_ratios_is_sent_to_the_log_link():
    found = causes(table("gamma", n=600), "gamma")
    assert {key: remedy.link for key, remedy in found.items()} == {"link": "log"}


def test_a_large_table_is_sampled_and_still_shows_its_wrong_records():
    data = table("poisson", n=20_000)
    data.loc[[17, 19_001], "y"] = 70
    assert causes(data, "poisson")["outliers"].cases == (17, 19_001)
