import numpy as np
import pytest

from regreport.errors import SpecError
from regreport.passes.building.comparison import comparison
from tests.support import prose_faults, sections_of, sound_table, study_of


def compared(model, rivals, table, **more):
    return study_of({"model": model, "compare": rivals, **more}, table).need(comparison)


def test_errors_are_in_the_columns_units_on_the_cases_that_all_can_fit():
    table = sound_table().assign(vendor=lambda t: t.y + 2)
    table.loc[:4, "vendor"] = np.nan
    rivals = {"plain": "y ~ x1", "vendor": {"fitted": "vendor"}}
    found = compared("log(y) ~ x1 + x2", rivals, table)
    x = np.column_stack([np.ones(60), table.x1, table.x2])
    own = np.exp(x @ np.linalg.lstsq(x, np.log(table.y))[0])
    apart = [np.polyval(np.polyfit(table.x1.drop(i), table.y.drop(i), 1), table.x1[i]) for i in range(60)]
    assert found.cases.tolist() == list(range(5, 60)) and found.column == "y"
    assert found.contenders["model"].errors.mae == pytest.approx(np.abs(table.y - own)[5:].mean())
    assert found.contenders["plain"].errors.loo_rmse == pytest.approx(
        np.sqrt(np.mean((table.y - apart)[5:] ** 2))
    )
    assert found.contenders["vendor"].errors.bias == pytest.approx(-2)
    assert found.correlations["model"]["vendor"] == pytest.approx(np.corrcoef(own[5:], table.y[5:])[0, 1])


def test_a_named_transform_is_the_unit_even_for_a_rival_of_its_source():
    found = compared("ly ~ x1", {"same": "log10(y) ~ x1"}, sound_table(), transforms={"ly": "log(y)"})
    assert found.column == "ly"
    np.testing.assert_allclose(found.contenders["same"].fitted, found.contenders["model"].fitted)


def test_a_rival_of_the_same_response_keeps_the_family():
    table = sound_table().assign(high=lambda t: np.where(t.y > 25, "yes", "no"))
    spec = {
        "model": {"formula": "high ~ x1 + x2", "family": "binomial"},
        "compare": {"base rate": "high ~ 1"},
    }
    found = study_of(spec, table).need(comparison)
    np.testing.assert_allclose(found.contenders["base rate"].fitted, (table.y > 25).mean())
    text = sections_of(spec, table.drop(columns="y"))["rivals"]
    assert "this report’s model predicts best" in text and not prose_faults(text)


@pytest.mark.parametrize(
    ("rivals", "message"),
    [
        ({"other": "x2 ~ x1"}, "x2, is not the model's"),
        ({"model": "y ~ x2"}, "Rename"),
        ({"late": {"fitted": "lag(y, 59)"}}, "fewer than 3 cases"),
        ({"typo": {"fitted": "x9"}}, "x9"),
    ],
)
def test_a_rival_that_cannot_be_compared_is_refused_before_any_fit(rivals, message):
    with pytest.raises(SpecError, match=message):
        study_of({"model": "y ~ x1", "compare": rivals}, sound_table())


@pytest.mark.parametrize("response", ["I(1/y)", "I(y^2)"])
def test_a_power_of_negative_values_is_not_turned_back_into_positive_ones(response):
    table = sound_table().assign(y=lambda t: -t.y)
    found = compared(f"{response} ~ x1", {"wider": f"{response} ~ x1 + x2"}, table)
    assert found.column == response
    np.testing.assert_allclose(found.observed, 1 / table.y if response == "I(1/y)" else table.y**2)


def test_a_prediction_beyond_the_range_of_a_power_puts_no_infinity_in_the_prose():
    table = sound_table().assign(y=lambda t: np.exp(2 * t.x1))
    text = sections_of({"model": "I(1/y) ~ x1", "compare": {"plain": "y ~ x1"}}, table)["rivals"]
    assert "this report’s model has no finite prediction" in text and not prose_faults(text)
