"""The effect plots of the models of classes and of extra zeros, against the truth of simulated tables."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.special import expit, softmax

from regreport.models.effects.curves import effect_displays
from tests.support import study_of

RNG = np.random.default_rng(0)
X = RNG.uniform(-2, 2, 20_000)
LATENT, UTILITIES = X + RNG.logistic(size=len(X)), np.outer(X, [0, 1, -1]) + RNG.gumbel(size=(len(X), 3))
COUNTS = RNG.poisson(np.exp(0.5 * X)) * (RNG.random(len(X)) > 0.3)


def display_of(family, y):
    model = study_of({"model": {"formula": "y ~ x", "family": family}}, pd.DataFrame({"x": X, "y": y})).model
    [display] = effect_displays(model, ["x"])
    return display


def test_a_rating_is_drawn_as_its_mean():
    display = display_of("ordinal", 1 + np.digitize(LATENT, [-1, 1]))
    assert_allclose(display.lines[0].fit, 1 + expit(display.at + 1) + expit(display.at - 1), atol=0.03)


def test_each_unordered_class_has_its_own_line():
    display = display_of("multinomial", np.array(["bus", "car", "train"])[UTILITIES.argmax(axis=1)])
    lines = {line.setting: line.fit for line in display.lines}
    truth = softmax(np.outer([0, 1, -1], display.at), axis=0)
    assert_allclose([lines["bus"], lines["car"], lines["train"]], truth, atol=0.02)


def test_the_mean_count_allows_for_the_extra_zeros():
    display = display_of("zero_inflated_poisson", COUNTS)
    assert_allclose(display.lines[0].fit, 0.7 * np.exp(0.5 * display.at), rtol=0.05)
