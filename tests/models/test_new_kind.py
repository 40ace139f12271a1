"""A new kind of model is its own module, its own template and one line in the registry."""

import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.api import families

import regreport
from regreport.models import registry
from tests.models.exponential_kind import ExponentialModel
from tests.support import prose_faults, sections_of

TEMPLATE = """
{% macro model_in_words() %}The times are exponential, in {{ counted(model.n, "case") }}.{% endmacro %}
{% macro change_in_words(change) %}{{ change.estimate }} times as long{% endmacro %}
{% macro ratio_title() %}Ratio{% endmacro %}
"""


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(size=200), "g": rng.choice(list("abc"), 200)})
    return table.assign(y=rng.exponential(np.exp(1 + 0.5 * table.x)), site=np.arange(200) // 5)


@pytest.fixture
def spec(monkeypatch, tmp_path):
    line = {"exponential:ExponentialModel": lambda _, options: options.family == "gamma"}
    monkeypatch.setattr(registry, "KINDS", line | registry.KINDS)
    monkeypatch.setitem(sys.modules, "regreport.models.exponential", sys.modules[ExponentialModel.__module__])
    # Templates may read only the records of the package, where a real kind would live.
    monkeypatch.setattr(ExponentialModel, "__module__", "regreport.models.exponential")
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "exponential.html.j2").write_text(TEMPLATE)
    model = {"formula": "y ~ x + g", "family": "gamma", "link": "log"}
    return {"model": model, "predict": {"x": 9, "g": "b"}, "report": {"templates": str(tmp_path)}}


def reference(table, **options):
    return smf.glm("y ~ x + g", table, family=families.Gamma(families.links.Log())).fit(
        method="newton", scale=1.0, **options
    )


def test_it_gets_a_report_with_coefficients_predictions_and_a_verdict(spec, table):
    results, expected = regreport.analyze(spec, table).to_dict(), reference(table)
    assert not [name for name, each in results["passes"].items() if each["status"] == "failed"]

    slope = results["fit"]["coefficients"]["x"]
    assert (slope["estimate"], slope["se"]) == pytest.approx((expected.params["x"], expected.bse["x"]))
    assert results["fit"]["log_likelihood"] == pytest.approx(expected.llf)
    wald = expected.wald_test_terms(scalar=True).table.loc["g"]
    assert results["fit"]["terms"]["g"]["p"] == pytest.approx(wald["pvalue"])

    [row], theirs = results["predictions"], expected.get_prediction(pd.DataFrame([spec["predict"]]))
    assert row["fit"] == pytest.approx(theirs.predicted_mean[0])
    assert row["mean_upper"] - row["fit"] == pytest.approx(1.959964 * theirs.se_mean[0])

    assert (results["verdict"], results["findings"][0]["code"]) == ("caution", "extrapolation")
    text = "\n".join(sections_of(spec, table).values())
    assert "The times are exponential, in 200 cases." in text
    assert "times as long" in text
    assert not prose_faults(text)


def test_its_scores_give_it_clustered_errors(spec, table):
    spec["model"] |= {"se": "cluster", "cluster": "site"}
    se = regreport.analyze(spec, table).to_dict()["fit"]["coefficients"]["x"]["se"]
    plain = reference(table, cov_type="cluster", cov_kwds={"groups": table.site, "use_correction": False})
    assert se == pytest.approx(plain.bse["x"] * np.sqrt(40 / 39))


@pytest.mark.parametrize(("key", "value"), [("weights", "y"), ("se", "hac")])
def test_a_key_that_it_cannot_honour_is_refused(spec, table, key, value):
    spec["model"][key] = value
    with pytest.raises(regreport.SpecError, match="cannot be used with this kind of model"):
        regreport.analyze(spec, table)
