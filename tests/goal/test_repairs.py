"""The answer's model gets the repair that a fault calls for, and keeps the question."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import regreport
from regreport.passes.building.selection import selection
from regreport.verdict.effect.contrasts import contrasts
from regreport.verdict.verdict import verdict
from tests.support import study_of

N = 240
SPEC = {"model": "y ~ x + z", "goal": {"effect": "x"}}


@pytest.fixture
def sound():
    rng = np.random.default_rng(3)
    z = rng.normal(size=N)
    x = (rng.random(N) < 0.3 + 0.4 * (np.abs(z) > 0.7)).astype(float)
    return pd.DataFrame({"x": x, "z": z, "y": 20 + x + z + rng.normal(size=N)})


def effect_in(table, **keys):
    return study_of(SPEC | keys, table).need(contrasts)


def kinds(found):
    return [repair.kind for repair in found.repairs]


def agrees(found, fit):
    first = found.contrasts[0]
    return (first.estimate, first.se) == pytest.approx((fit.params["x"], fit.bse["x"]))


def test_a_sound_model_gives_the_answer_as_it_is(sound):
    found = effect_in(sound.assign(mediator=sound.x + sound.y))
    assert not found.repairs
    assert agrees(found, smf.ols("y ~ x + z", sound).fit())


def test_unequal_spread_gets_hc3(sound):
    table = sound.assign(x=1.0 * (np.arange(N) % 6 == 0))
    table["y"] += 4 * table.x * np.random.default_rng(0).normal(size=N)
    found = effect_in(table.assign(y=table.y - sound.x))
    assert kinds(found) == ["robust_errors"]
    assert agrees(found, smf.ols("y ~ x + z", table.assign(y=table.y - sound.x)).fit(cov_type="HC3"))


def test_a_curved_confounder_gets_its_curve_unless_the_model_was_fixed_in_advance(sound):
    table = sound.assign(y=sound.y + sound.z**2)
    found, fixed = effect_in(table), effect_in(table, goal={"effect": "x", "prespecified": True})
    assert found.contrasts[0].estimate == pytest.approx(
        smf.ols("y ~ x + z + I(z**2)", table).fit().params["x"]
    )
    assert agrees(fixed, smf.ols("y ~ x + z", table).fit())
    assert "curve" in [each.kind for each in fixed.sensitivity]


def test_a_slip_is_set_aside_and_a_heavy_tail_is_not(sound):
    slipped = sound.assign(y=sound.y.where(sound.index != 4, 10 * sound.y))
    found = effect_in(slipped)
    assert [case.label for repair in found.repairs for case in repair.cases] == ["5"]
    assert agrees(found, smf.ols("y ~ x + z", sound.drop(index=4)).fit())
    assert "without_slips" not in kinds(
        effect_in(sound.assign(y=sound.y + np.random.default_rng(1).standard_t(3, N)))
    )


def test_a_code_for_a_missing_value_is_no_number(sound):
    found = effect_in(sound.assign(y=sound.y.where(sound.index % 20 > 0, -99)))
    assert kinds(found)[0] == "without_codes"
    assert found.contrasts[0].estimate == pytest.approx(
        smf.ols("y ~ x + z", sound[sound.index % 20 > 0]).fit().params["x"]
    )


def test_unnamed_groups_are_left_out_one_at_a_time(sound):
    site = np.arange(N) // 12
    table = sound.assign(
        x=site % 2, y=sound.y + np.random.default_rng(2).normal(size=20)[site], site=site + 100
    )
    found = effect_in(table)
    whole = smf.ols("y ~ x + z", table).fit().params["x"]
    left = np.array([smf.ols("y ~ x + z", table[site != each]).fit().params["x"] for each in range(20)])
    assert found.repairs[0].changes == {"model.se": "cr3", "model.cluster": "site"}
    assert found.repairs[0].contrasts[0].se == pytest.approx(
        np.sqrt(19 * np.mean((left - whole) ** 2)), rel=0.03
    )


def test_a_mixed_model_gets_the_slope_that_it_lacks(sound):
    rng, site = np.random.default_rng(4), np.arange(N) // 12
    x = rng.normal(size=N)
    table = sound.assign(
        x=x, y=sound.y + rng.normal(size=20)[site] * x + rng.normal(size=20)[site], site=site
    )
    found = effect_in(table, model="y ~ x + z + (1 | site)")
    assert "(1 + x | site)" in found.answer.model.design.formula
    assert found.contrasts[0].se > 1.5 * found.sensitivity[0].contrasts[0].se


def test_errors_that_follow_a_counter_are_allowed_for(sound):
    table = sound.assign(run=np.arange(N), y=sound.y + 2 * np.sin(np.arange(N) / 6))
    assert effect_in(table).answer.study.spec.data.order == "run"


def test_the_answers_model_gives_the_answer_when_it_is_typed(sound):
    table = sound.assign(
        y=(sound.y + sound.z**2).where(sound.index != 4, 2000), z=sound.z.where(sound.index % 9 > 0)
    )
    answer = regreport.analyze(SPEC, data=table).answer
    again = effect_in(table, goal={"effect": "x", "prespecified": True}, **answer["model"]).contrasts[0]
    assert answer["model"]["model"]["impute"] == 20
    assert (again.estimate, again.se) == pytest.approx(
        (answer["contrasts"][0]["estimate"], answer["contrasts"][0]["se"])
    )


def test_the_goals_column_is_never_dropped(sound):
    table = sound.assign(x=sound.z + 0.05 * np.random.default_rng(5).normal(size=N), w=sound.x)
    table["y"] -= smf.ols("y ~ x + z + w", table).fit().params["x"] * (table.x - table.z)
    spec = {"model": "y ~ x + z + w", "suggest": {"drop": True}}
    assert "x" not in study_of(spec, table).need(selection).recommended.terms
    study = study_of(spec | {"goal": {"effect": "x"}}, table)
    suggested = study.need(verdict).suggested
    assert "x" in study.need(selection).recommended.terms
    assert suggested is None or "x" in suggested.spec.model.formula


def test_a_fault_that_leaves_the_conclusion_standing_is_a_caution(sound):
    table = sound.assign(y=sound.y + 3 * sound.x + 2 * sound.z**2)
    assert study_of("y ~ x + z", table).need(verdict).word == "problem"
    assert study_of(SPEC, table).need(verdict).word == "caution"
    # Here the curve is all that made the difference.
    assert study_of(SPEC, table.assign(y=table.y - 4 * table.x)).need(verdict).word == "problem"


def test_a_small_sound_experiment_keeps_its_classical_errors():
    def is_robust(seed):
        table = pd.DataFrame({"x": list("abcdef") * 3, "y": np.random.default_rng(seed).normal(size=18)})
        return "robust_errors" in kinds(effect_in(table, model="y ~ x"))

    assert sum(map(is_robust, range(12))) <= 3


def test_a_column_that_was_set_for_whole_groups_is_clustered_on_faint_evidence(sound):
    site, rng = np.arange(N) // 12, np.random.default_rng(8)
    table = sound.assign(y=sound.y - sound.x + 0.2 * rng.normal(size=20)[site], site=[f"S{k}" for k in site])
    assert "clustered" in kinds(effect_in(table.assign(x=site % 2)))
    assert "clustered" not in kinds(effect_in(table))
