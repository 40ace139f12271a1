import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import regreport
from regreport.errors import RegreportError
from regreport.goal.prediction.cases import ValidationCases
from regreport.goal.prediction.validation import cross_validation
from regreport.inference.folds import make_folds
from regreport.inference.prediction_errors import area_under_roc
from tests.support import sound_table, study_of


def validated(model, table, **keys):
    return study_of({"model": model, "goal": "predict"} | keys, table).need(cross_validation)


def cases_of(model, table, **keys):
    study = study_of({"model": model, "goal": "predict"} | keys, table)
    return ValidationCases(study, study)


@pytest.mark.parametrize("seed", range(8))
def test_folds_keep_groups_whole_and_time_in_order(seed):
    rng = np.random.default_rng(seed)
    groups = rng.integers(12, size=90) if seed % 2 else None
    times = rng.integers(30, size=90).astype(float) if seed % 4 > 1 else None
    folds = make_folds(np.zeros(90), groups, times, 5, rng)
    held_out = np.sum([fold.held_out for fold in folds], axis=0)
    assert held_out.max() == 1
    assert held_out.all() if times is None else held_out.mean() >= 0.5
    for fold in folds:
        assert not (fold.training & fold.held_out).any()
        assert groups is None or set(groups[fold.training]).isdisjoint(groups[fold.held_out])
        assert times is None or times[fold.training].max() < times[fold.held_out].min()


def test_the_errors_are_those_of_refitting_each_fold(table):
    errors, inside = [], []
    for fold in cases_of("y ~ g + x + z", table).folds:
        fit, rest = smf.ols("y ~ g + x + z", table[fold.training]).fit(), table[fold.held_out]
        made = fit.get_prediction(rest).summary_frame().set_axis(rest.index)
        errors += list(rest.y - made["mean"])
        inside += list(rest.y.between(made.obs_ci_lower, made.obs_ci_upper))
    expected = {
        "rmse": np.sqrt(np.mean(np.square(errors))),
        "mae": np.abs(errors).mean(),
        "coverage": np.mean(inside),
    }
    found = validated("y ~ g + x + z", table)
    assert found.grouping == "site"
    assert found.candidates["typed"].score.measures == pytest.approx(expected)


def test_nothing_about_the_held_out_cases_reaches_the_fit(table):
    table = table.drop(columns="site").assign(z=table.z.where(table.index % 5 > 0))
    keys = {"model": {"formula": "y ~ ns(x, 3) + w", "impute": 2}, "transforms": {"w": "scale(z)"}}
    cases = cases_of(table=table, **keys)
    fold = cases.folds[0]
    changed = table.copy()
    changed.loc[fold.held_out, ["x", "z", "y"]] *= 3
    one, other = (each.data_for(fold).study for each in (cases, cases_of(table=changed, **keys)))
    assert one.design.n == fold.training.sum()
    assert np.array_equal(one.design.matrix, other.design.matrix)
    assert np.array_equal(one.design.y, other.design.y)


def test_selection_from_noise_does_not_look_good():
    found = [
        validated(
            "y ~ .", sound_table(70, 15, seed).assign(y=np.random.default_rng(100 + seed).normal(size=70))
        )
        for seed in range(4)
    ]
    losses = {
        name: np.mean([each.candidates[name].score.loss for each in found]) for name in ("mean", "submodel")
    }
    assert losses["submodel"] > losses["mean"]
    assert sum(each.chosen.name == "mean" for each in found) >= 3


def test_a_lag_is_predicted_one_step_ahead():
    table = pd.DataFrame({"y": np.random.default_rng(0).normal(size=200).cumsum(), "t": np.arange(200)})
    found = validated("y ~ lag(y)", table, data={"order": "t"})
    assert found.is_forward
    assert found.candidates["typed"].score.measures["rmse"] == pytest.approx(1, abs=0.2)


def test_the_chosen_model_predicts_means_in_the_units_that_were_typed():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 4, 150)
    table = pd.DataFrame({"x": x, "y": np.exp(1 + x + 0.2 * rng.normal(size=150))})
    analysis = regreport.analyze({"model": "y ~ x", "goal": "predict", "predict": {"x": 2}}, data=table)
    fit, [row] = smf.ols("np.log(y) ~ x", table).fit(), analysis.to_dict()["predictions"]
    assert analysis.answer["chosen"] == "suggested"
    assert row["fit"] == pytest.approx(np.exp(fit.params @ [1, 2]) * np.exp(fit.resid).mean())
    assert row["lower"] < np.exp(3 - 0.3) < np.exp(3 + 0.3) < row["upper"]
    assert analysis.predict(pd.DataFrame({"x": [2]})).fit[0] == pytest.approx(row["fit"])


def test_ridge_agrees_with_its_closed_form():
    table = sound_table(40, 6)
    ridge = validated("y ~ .", table).candidates["ridge"].study.model
    x = table.drop(columns="y").to_numpy()
    centred, slopes = x - x.mean(axis=0), ridge.estimates.values[1:]
    # One penalty on the standardized columns balances every column's score.
    penalties = (
        centred.T @ (table.y - table.y.mean() - centred @ slopes) / (slopes * (centred**2).sum(axis=0))
    )
    assert penalties == pytest.approx(np.full(6, penalties[0]))
    assert penalties[0] > 0


def test_the_area_under_the_roc_curve_is_mann_and_whitneys_share():
    rng = np.random.default_rng(0)
    chance = rng.random(80).round(1)
    classes = (rng.random(80) < chance).astype(int)
    wins = stats.mannwhitneyu(chance[classes == 1], chance[classes == 0]).statistic
    area = area_under_roc(np.column_stack([1 - chance, chance]), classes, np.ones(80), np.zeros(80, int))
    assert area == pytest.approx(wins / np.prod(np.bincount(classes)))


def test_a_rival_competes_unless_it_is_given_by_its_values(table):
    table = table.drop(columns="site").assign(guess=table.y + 0.1)
    found = validated("y ~ x", table, compare={"wide": "y ~ g + z", "given": {"fitted": "guess"}})
    assert found.chosen.name == "wide"
    assert found.candidates["given"].score.measures["rmse"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": {"formula": "y ~ 1", "method": "ar"}}, "cannot be cross-validated"),
        ({"model": "y ~ x", "compare": {"ridge": "y ~ z"}}, "already the name of a candidate"),
    ],
)
def test_errors(table, keys, message):
    with pytest.raises(RegreportError, match=message):
        validated(table=table, **keys)
