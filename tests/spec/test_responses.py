import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import regreport


def test_each_response_gets_its_own_report_and_none_is_a_predictor(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (30, 3)), columns=["a", "b", "x"])
    analysis = regreport.analyze("cbind(a, log(b/1000)) ~ .", table)
    results = analysis.to_dict()
    assert [each["fit"]["formula"] for each in results.values()] == ["a ~ x", "log(b/1000) ~ x"]
    slope = results["log(b/1000)"]["fit"]["coefficients"]["x"]["estimate"]
    assert slope == pytest.approx(smf.ols("np.log(b) ~ x", table).fit().params["x"])
    written = {path.relative_to(tmp_path).as_posix() for path in analysis.write(tmp_path, "json")}
    assert {"index.html", "a/results.json", "log-b-1000/results.json"} <= written
