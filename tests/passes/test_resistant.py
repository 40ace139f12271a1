"""The passes `outliers`, `robust` and `distances`, and what the report says of them."""

import numpy as np
import pandas as pd
import pytest

import regreport
from regreport.passes.cases.distances import distances
from regreport.passes.cases.outliers import outliers
from regreport.passes.cases.robust import robust
from regreport.passes.cases.unusual import unusual
from regreport.plots import distances as distance_plots
from regreport.plots import resistant as resistant_plots
from regreport.plots.marks import CaseMarks
from regreport.resources import EXAMPLES
from tests.support import prose_faults, sections_of, sound_table, study_of

COLUMNS = ["x1", "x2", "x3"]


def example(name):
    return pd.read_csv(EXAMPLES / name / f"{name}.csv")


def labels(first, last):
    return [str(case) for case in range(first, last + 1)]


def test_hbk_in_the_files():
    analysis = regreport.analyze("Y ~ .", example("hbk"))
    results, cases = analysis.to_dict(), analysis.cases
    bad, good = labels(1, 10), labels(11, 14)
    assert results["outliers"] == {"cases": bad, "masked": bad, "good_leverage": good, "swamped": good}
    assert results["distances"]["rmvn"] == results["distances"]["rfch"] == {"flagged": bad + good}
    assert set(results["robust"]) == {"l1", "huber", "lts", "lms", "mm", "mba", "tvreg"}
    # R 4.2: quantreg::rq
    assert cases["residual:l1"].abs().sum() == pytest.approx(86.74287)


def test_hbk_in_words():
    sections = sections_of("Y ~ .", example("hbk"))
    assert "Cases 1–10 lie off the fit to the other 65" in sections["unusual"]
    assert "The usual checks miss all of them" in sections["unusual"]
    assert "blame cases 11–14" in sections["unusual"]
    assert sections["unusual"].count("hidden by the others") == 10
    assert "OLS and L1 are pulled towards the outliers" in sections["resistant"]
    assert not prose_faults(sections["unusual"] + "\n" + sections["resistant"])


def test_a_shifted_column_is_named_and_so_is_its_false_r2():
    sections = sections_of("stature ~ .", example("shifted_columns"))
    assert "head_length (1621 to 1752, against 170 to 201" in sections["unusual"]
    assert "the outliers inflate R²" in sections["unusual"]
    assert "every one is pulled towards the outliers" in sections["resistant"]


def test_cases_that_a_wrong_scale_throws_off_are_not_blamed():
    table = sound_table(200)
    sections = sections_of("y ~ .", table.assign(y=np.exp(0.6 * table.y)))
    assert "Mend the model before doubting those records" in sections["unusual"]
    assert not any(
        words in sections["unusual"] for words in ("masking", "An outlier", "Without the outliers")
    )
    assert "pulled" not in sections["resistant"]


def test_withheld_values_stay_out():
    spec = {"model": "stature ~ .", "multivariate": ["head_length"], "report": {"withhold": ["values"]}}
    sections = sections_of(spec, example("shifted_columns"))
    assert "1752" not in sections["unusual"] + sections["resistant"]


def test_sound_data_is_said_to_have_no_outliers():
    sections = sections_of("y ~ .", sound_table(300))
    assert "finds none either" in sections["unusual"]
    assert "no hidden group" in sections["resistant"]


def test_with_weights_and_an_offset_the_residuals_are_in_the_units_of_the_response():
    table = sound_table(80).assign(w=np.geomspace(1, 1e4, 80))
    table["y"] = 10 + table.x1 + table.x2 + (table.y - 10 - table[COLUMNS].sum(axis=1)) / np.sqrt(table.w)
    table.loc[79, "y"] += 0.2
    study = study_of({"model": {"formula": "y ~ x1 + offset(x2)", "weights": "w"}}, table)
    assert np.flatnonzero(study.need(outliers).cases).tolist() == [79]
    for fit in study.need(robust).fits.values():
        fitted = fit.coefficients["Intercept"] + fit.coefficients["x1"] * table.x1 + table.x2
        np.testing.assert_allclose(fit.residual, table.y - fitted, atol=1e-9)


def test_distances_leave_out_indicators_factors_squares_and_products():
    table = sound_table().assign(flag=np.arange(60) % 2, site=list("abc") * 20)
    study = study_of("y ~ x1 * x2 + I(x1^2) + I(x1 * x2^2) + poly(x3, 2) + flag + site", table)
    assert study.need(distances).columns == ("x1", "x2", "x3")


def test_multivariate_beside_a_model_keeps_to_the_models_cases():
    table = sound_table()
    table.loc[0, "y"], table.loc[1, "x3"], table.loc[9, "x3"] = np.nan, np.nan, 500
    spec = {"model": "y ~ x1", "multivariate": COLUMNS, "report": {"detail": "full"}}
    squared = regreport.analyze(spec, table).cases.set_index("case")["mahalanobis2:rfch"]
    assert (len(squared), squared.idxmax(), squared.index[squared.isna()].tolist()) == (59, 10, [2])
    assert "Case 10 stands apart" in sections_of(spec, table)["resistant"]


def test_a_spec_without_a_model():
    table = sound_table()
    table.loc[:4, "x1"] += 30
    table.loc[20, "x2"] = np.nan
    analysis = regreport.analyze({"multivariate": COLUMNS}, table)
    results, used = analysis.to_dict(), table.dropna()[COLUMNS]
    assert (analysis.verdict, analysis.findings[0].cases) == ("caution", labels(1, 5))
    assert results["data"]["rows_used"] == 59
    assert results["distances"]["coordinatewise_median"] == pytest.approx(used.median().to_dict())
    centred = (used - used.mean()).to_numpy()
    classical = np.sum(centred @ np.linalg.inv(used.cov()) * centred, axis=1)
    np.testing.assert_allclose(analysis.cases["mahalanobis2"], classical)
    sections = sections_of({"multivariate": COLUMNS}, table)
    assert list(sections) == ["summary", "resistant", "appendix"]
    assert not prose_faults("\n".join(sections.values()))


def test_too_few_cases_without_a_model_is_no_clean_bill():
    summary = sections_of({"multivariate": COLUMNS}, sound_table(5))["summary"]
    assert "No case could be checked" in summary


def test_a_misspelt_column_is_an_error_of_the_spec():
    with pytest.raises(regreport.SpecError, match="x11"):
        regreport.analyze({"multivariate": ["x11"]}, sound_table())


@pytest.mark.parametrize("skipped", ["robust", "outliers", "distances", "influence"])
def test_each_pass_can_be_skipped_alone(skipped):
    spec = {"model": "Y ~ .", "skip": [skipped]}
    study = study_of(spec, example("hbk"))
    assert [step.name for step in (outliers, robust, distances) if not study.get(step)] in ([], [skipped])
    assert "resistant" in sections_of(spec, example("hbk"))


def test_a_decisive_case_is_not_crowded_out_of_the_table_by_outliers():
    table = sound_table(1000)
    table.loc[:29, "y"] += 8
    table.loc[999, ["x1", "y"]] += [60, 53]
    record = study_of("y ~ .", table).need(unusual)
    assert record.outliers[:30].all()
    assert "1000" in [case.label for case in record.worst]


def test_the_plots_show_the_fits_and_the_distances():
    study = study_of("Y ~ .", example("hbk"))
    record, titles = study.need(robust), {"ols": "OLS", "lts": "LTS"}
    (top, _), (_, corner) = resistant_plots.ff(record, titles, "Y", CaseMarks.none()).rows
    np.testing.assert_allclose(top.marks[1].x, study.model.fitted)
    np.testing.assert_allclose(corner.marks[1].y - corner.marks[1].x, record.fits["lts"].residual, atol=1e-12)
    words = {"classical": "", "robust": ""}
    dots = distance_plots.dd(study.need(distances), CaseMarks.none(), words, 0.975).panels[0].marks[0]
    # R: sqrt(qchisq(0.5, 3))
    assert np.median(dots.y) == pytest.approx(1.538172)
    assert np.sum(dots.x**2) == pytest.approx(74 * 3)
