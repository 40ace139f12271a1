import numpy as np
import pytest

from regreport.stats.least_squares import least_squares
from regreport.stats.predictor_scales import predictor_transformations

RNG = np.random.default_rng(0)
X, OTHER, ROOT = RNG.uniform(0.5, 9, size=(3, 50))
Y = np.log(X) * OTHER + RNG.normal(size=50)


def changes(x):
    fit = least_squares(np.column_stack([np.ones(50), x]), Y)
    return {gain.change: gain for gain in predictor_transformations(fit, x, [1])}


@pytest.mark.parametrize("constant", [[np.ones(50)], []])
def test_gains_equal_weighted_refits_with_the_interaction_rescaled_too(constant):
    def refit(x, *more):
        return least_squares(
            np.column_stack([*constant, x, OTHER, x * OTHER, *more]) * ROOT[:, None], Y * ROOT
        )

    first = len(constant)
    gains = predictor_transformations(
        refit(X), X, [first, first + 2], [X * OTHER], lambda values: values * ROOT
    )
    expected = {
        "log": refit(np.log(X)),
        "root": refit(X**0.5),
        "reciprocal": refit(1 / X),
        "square": refit(X, X**2),
    }
    assert {gain.change: gain.sse for gain in gains} == pytest.approx({k: v.sse for k, v in expected.items()})


def test_tries_only_what_the_values_allow():
    assert list(changes(X - X.min())) == ["root", "square"]
    assert list(changes(X - 5)) == ["square"]
    assert not changes(1.0 + (X > 5))


def test_a_timestamp_gains_from_its_square_as_the_elapsed_time_does():
    stamped = changes(1.7e9 + 100 * X)
    assert list(stamped) == ["square"]
    assert stamped["square"].sse == pytest.approx(changes(X)["square"].sse)


def test_a_square_that_the_model_has_is_no_gain():
    fit = least_squares(np.column_stack([np.ones(50), X, X**2]), Y)
    assert "square" not in [gain.change for gain in predictor_transformations(fit, X, [1])]
