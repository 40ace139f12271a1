import numpy as np
import pandas as pd
import pytest

from regreport.verdict.verdict import verdict
from tests.support import prose_faults, sections_of, study_of


def judged(spec, table):
    return study_of(spec, table).need(verdict)


def workers(spread, seed=0):
    """Each of eight workers uses each of three machines four times."""
    rng, cell = np.random.default_rng(seed), np.repeat(np.arange(24), 4)
    y = 50 + 2 * (cell % 3) + 3 * rng.normal(size=8)[cell // 3] + spread * rng.normal(size=24)[cell]
    machine = np.array(list("ABC"))[cell % 3]
    return pd.DataFrame({"worker": cell // 3, "machine": machine, "y": y + rng.normal(size=96)})


def test_a_factor_whose_effect_differs_by_group_gets_a_random_term():
    table, formula = workers(2), "y ~ machine + (1 | worker)"
    found = judged(formula, table)
    assert [each.code for each in found.serious] == ["dependence"]
    assert found.suggested.document["model"]["formula"] == f"{formula} + (1 | worker:machine)"
    assert judged(found.suggested.document, table).suggestion is None
    # In a balanced design, the standard error is that of an analysis of the cells' means.
    means = table.groupby(["worker", "machine"]).y.mean().unstack().to_numpy()
    left = means - means.mean(axis=0) - means.mean(axis=1)[:, None] + means.mean()
    se = list(found.suggestion.trial.after.coefficients.values())[1].se
    assert se == pytest.approx(np.sqrt(2 * np.sum(left**2) / 14 / 8), rel=1e-4)
    assert not prose_faults("\n".join(sections_of(formula, table).values()))


@pytest.mark.parametrize(
    ("spread", "term"), [(0, "1 | worker"), (2, "machine | worker"), (2, "1 | worker/machine")]
)
def test_cells_that_are_idle_or_allowed_for_raise_no_alarm(spread, term):
    assert not judged(f"y ~ machine + ({term})", workers(spread)).finding("dependence")


def test_a_few_numbered_groups_are_asked_about_as_a_factor(table):
    site = np.arange(len(table)) % 5
    found = judged("y ~ a + b", table.assign(site=site + 1, y=table.y + np.array([0, 3, -3, 3, 0])[site]))
    assert [each.code for each in found.serious] == ["omitted_variable"]
    assert found.questions[0].changes == {"model.formula": "y ~ a + b + factor(site)"}


def test_a_straight_effect_of_few_values_stays_a_number(table):
    dose = np.arange(len(table)) % 5
    found = judged("y ~ a + b", table.assign(dose=dose, y=table.y + dose))
    assert found.questions[0].changes == {"model.formula": "y ~ a + b + dose"}


def doses(seed, bend):
    """Twelve subjects have a dose each, and a curve in time dwarfs the differences between them."""
    rng, subject, time = np.random.default_rng(seed), np.repeat(np.arange(12), 11), np.tile(np.arange(11), 12)
    dose = rng.uniform(3, 6, 12)[subject]
    y = bend * (dose - 4.5) ** 2 - 0.5 * (time - 5) ** 2 + rng.normal(size=12)[subject] + rng.normal(size=132)
    return pd.DataFrame({"subject": subject, "time": time, "dose": dose, "y": y})


@pytest.mark.parametrize(("seed", "bend"), [(0, 0), (1, 0), (2, 0), (3, 0), (0, 6)])
def test_a_curve_between_groups_must_show_in_their_means(seed, bend):
    found = judged("y ~ time + dose + (1 | subject)", doses(seed, bend))
    assert set(found.finding("nonlinearity").terms) == ({"time", "dose"} if bend else {"time"})


def durations(table):
    rng = np.random.default_rng(0)
    life, follow_up = rng.exponential(30 / table.a), rng.uniform(0, 3, len(table))
    return table.assign(days=np.minimum(life, follow_up), status=(life <= follow_up) * 1).drop(columns="y")


def test_an_event_flag_is_not_offered_as_a_predictor(table):
    found = judged("days ~ a + b", durations(table))
    assert [each.code for each in found.findings if "status" in each.terms] == ["censoring"]


def test_a_sound_model_does_not_vouch_for_an_answer_that_a_refit_changes(table):
    rest = np.column_stack([np.ones(len(table)), table.a, table.b])
    noise = table.y - rest @ np.linalg.lstsq(rest, table.y)[0]
    summaries = [
        sections_of({"model": "y ~ a + b", "goal": {"effect": "a"}}, table.assign(y=noise + slope * table.a))[
            "summary"
        ]
        for slope in (0.066, 0.072)
    ]
    fragile = [each for each in summaries if "This does not hold" in each]
    assert fragile
    assert not any("found nothing that changes" in each for each in fragile)


def test_the_symptoms_of_slopes_that_are_only_asked_about_get_no_repair():
    rng = np.random.default_rng(0)
    tree, age = np.repeat(np.arange(5), 7), np.tile([1.0, 5, 7, 10, 12, 14, 16], 5)
    growth = np.array([0, 28, 62, 103, 115, 143, 146])[np.tile(np.arange(7), 5)]
    size = 30 + growth * np.array([0.8, 1.2, 0.75, 1.25, 1])[tree] + rng.normal(0, 4, 35)
    table = pd.DataFrame({"tree": np.array(list("abcde"))[tree], "age": age, "size": size})
    found = study_of("size ~ age", table).need(verdict)
    assert found.finding("omitted_variable").terms[0] == "tree"
    assert found.suggestion.changes["model.formula"].startswith("size ~")
    assert not found.suggestion.further


def test_an_effect_that_varies_by_group_can_come_with_an_unequal_spread():
    rng = np.random.default_rng(1)
    unit, arm = np.repeat(np.arange(30), 16), np.tile([0, 1], 240)
    table = pd.DataFrame({"unit": [f"u{each}" for each in unit], "arm": np.array(["a", "b"])[arm]})
    table["y"] = rng.normal(size=30)[unit] + rng.normal(size=(30, 2))[unit, arm]
    table["y"] += rng.normal(size=480) * np.where(arm, 1, 0.25)
    found = judged("y ~ arm + (1 | unit)", table)
    assert found.finding("dependence").terms == ("unit:arm",)
    assert found.finding("unequal_variance").remedy == {"model.se": "cr3", "model.cluster": "unit"}
