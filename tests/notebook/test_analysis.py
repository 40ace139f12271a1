import io
import json
import re

import duckdb
import matplotlib as mpl
import nbclient
import nbformat
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from PIL import Image

import regreport
from regreport import DataError, RegreportError
from regreport.resources import EXAMPLES

FORMULA = "y ~ x + z + soil"
SOILS = ["sand", "clay", "loam"]


def in_duckdb(frame):
    duckdb.register("plots", frame)
    return duckdb.sql(f"select y, x, z::decimal(18, 15) as z, soil::enum{tuple(SOILS)} as soil from plots")


@pytest.mark.parametrize(
    ("convert", "baseline"),
    [
        (pl.from_pandas, "clay"),
        (lambda d: pl.from_pandas(d).cast({"soil": pl.Categorical}), "clay"),
        (lambda d: pl.from_pandas(d).cast({"soil": pl.Enum(SOILS)}), "sand"),
        (lambda d: pa.Table.from_pandas(d, preserve_index=False), "clay"),
        (lambda d: pa.Table.from_pandas(d, preserve_index=False).to_reader(20), "clay"),
        (in_duckdb, "sand"),
    ],
)
def test_any_arrow_table(plots, convert, baseline):
    plots = plots.sort_values("soil", ascending=False)  # so that the levels are not met in sorted order
    expected = smf.ols(f"y ~ x + z + C(soil, Treatment('{baseline}'))", plots).fit()
    analysis = regreport.analyze(FORMULA, convert(plots))
    assert analysis.coefficients.loc["Intercept", "estimate"] == pytest.approx(expected.params["Intercept"])
    np.testing.assert_allclose(analysis.predict(convert(plots))["fit"], expected.predict(plots))
    np.testing.assert_allclose(analysis.augment()["fitted"], expected.predict(plots))


def test_a_lazy_table_must_be_collected(plots):
    with pytest.raises(DataError, match=r"LazyFrame.*collect"):
        regreport.analyze(FORMULA, pl.from_pandas(plots).lazy())


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.Index([7, 3, 9, 0, 5]), [7, 3, 9, 0, 5]),
        (pd.Index(["01", "1", "b", "c", "d"], name="code"), ["01", "1", "b", "c", "d"]),
        (
            pd.date_range("2024-01-30", periods=5),
            ["2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02", "2024-02-03"],
        ),
        (pd.MultiIndex.from_arrays([list("aabbb"), [1, 2, 1, 2, 3]]), ["a 1", "a 2", "b 1", "b 2", "b 3"]),
    ],
)
def test_the_index_can_label_the_cases(index, labels):
    frame = pd.DataFrame({"y": [1, 3, 2, 5, 7], "x": [1, 2, 3, 4, 6]}, index)
    analysis = regreport.analyze({"data": {"id": "index", "exclude": labels[1]}, "model": "y ~ ."}, frame)
    assert list(analysis.cases["case"]) == [labels[0], *labels[2:]]
    assert list(analysis.coefficients.index) == ["Intercept", "x"]


def test_a_column_called_index_comes_before_the_index(plots):
    analysis = regreport.analyze({"data": {"id": "index"}, "model": "y ~ z"}, plots.assign(index=range(90)))
    assert list(analysis.cases["case"]) == list(range(90))


def test_augment_keeps_the_rows_through_an_order_a_condition_and_gaps(plots):
    plots = plots.set_index("farm").assign(fitted="mine")
    spec = {"data": {"order": "area", "where": "z > -1"}, "model": FORMULA}
    analysis = regreport.analyze(spec, plots)
    rows = analysis.augment()
    pd.testing.assert_frame_equal(rows.iloc[:, : plots.shape[1]], plots)
    numbered = plots.reset_index()
    expected = smf.ols(FORMULA, numbered[numbered["z"] > -1]).fit().fittedvalues.reindex(numbered.index)
    np.testing.assert_allclose(rows[".fitted"], expected)
    assert [name.lstrip(".") for name in rows.columns[plots.shape[1] :]] == list(analysis.cases)


def test_augment_gives_a_file_s_rows(plots, tmp_path):
    plots.to_csv(tmp_path / "d.csv")
    rows = regreport.analyze(
        {"data": {"path": tmp_path / "d.csv", "id": "index"}, "model": FORMULA}
    ).augment()
    np.testing.assert_allclose(rows["residual"], smf.ols(FORMULA, plots).fit().resid.reindex(rows["index"]))


def test_predict_gives_intervals_and_the_column_s_own_units(plots):
    new = pd.DataFrame({"x": [2, np.nan, 30], "soil": ["loam", "clay", "sand"]}, index=list("pqp"))
    predicted = regreport.analyze("log(y) ~ x + soil", plots).predict(new)
    expected = smf.ols("np.log(y) ~ x + soil", plots).fit().get_prediction(new.iloc[[0, 2]]).summary_frame()
    assert predicted.index.equals(new.index)
    assert predicted.loc["q"].isna().all()
    np.testing.assert_allclose(
        predicted.loc["p", ["fit", "mean_lower", "upper"]],
        expected[["mean", "mean_ci_lower", "obs_ci_upper"]],
    )
    np.testing.assert_allclose(predicted.loc["p", "original_fit"], np.exp(expected["mean"]))
    assert list(predicted.loc["p", "extrapolation"]) == [False, True]


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({"x": [1]}, "lack 'soil'"),
        ({"x": [1], "soil": ["peat"]}, "No case has the level 'peat'"),
        ({"x": ["1", "2", "few"], "soil": ["clay"] * 3}, "'few'"),
        ({"x": []}, "no rows"),
    ],
)
def test_rows_that_cannot_be_predicted(plots, new, message):
    with pytest.raises(RegreportError, match=message):
        regreport.analyze("y ~ x + soil", plots).predict(pd.DataFrame(new))


def test_groups_side_by_side(plots):
    analysis = regreport.analyze({"model": "y ~ z", "by": "soil"}, plots)
    expected = smf.ols("y ~ z * soil", plots).fit()
    assert analysis.coefficients.loc[("clay", "z"), "estimate"] == pytest.approx(expected.params["z"])
    pd.testing.assert_series_equal(analysis.predict(plots)["fit"], expected.predict(plots), check_names=False)
    pd.testing.assert_series_equal(analysis.augment()["fitted"], expected.predict(plots), check_names=False)
    assert isinstance(analysis.plot("loam/residuals"), Figure)


def test_several_responses_side_by_side(plots):
    analysis = regreport.analyze("cbind(y, area) ~ z", plots)
    for response in ("y", "area"):
        expected = smf.ols(f"{response} ~ z", plots).fit().fittedvalues
        np.testing.assert_allclose(analysis.predict(plots)[f"{response}_fit"], expected)
        np.testing.assert_allclose(analysis.augment()[f"{response}_fitted"], expected)


def test_plots_are_figures_and_change_no_setting(plots):
    with mpl.rc_context({"font.size": 23, "lines.linewidth": 7}):
        before = dict(mpl.rcParams)
        analysis = regreport.analyze(FORMULA, plots)
        names = {"response", "residuals", "normal", "influence", "added_variable", "ff", "rr", "dd", "cp"}
        assert names <= set(analysis.plots)
        for name in analysis.plots:
            assert isinstance(figure := analysis.plot(name), Figure)
            assert len(Image.open(io.BytesIO(figure._repr_png_())).getcolors(1 << 24)) > 10
        assert dict(mpl.rcParams) == before
    with pytest.raises(RegreportError, match="Did you mean 'residuals'"):
        analysis.plot("residual")


def test_a_model_of_classes_has_a_response_plot_and_a_residual_plot(plots):
    analysis = regreport.analyze({"model": {"formula": "soil ~ z", "family": "multinomial"}}, plots)
    assert analysis.plots[:2] == ["response", "residuals"]


def test_dots_and_words_move_with_the_axes_when_an_svg_is_cropped(plots):
    figure = regreport.analyze(FORMULA, plots).plot("response")

    def left_edges(**keys):
        figure.savefig(svg := io.StringIO(), format="svg", **keys)
        marks = (
            r'<path d="M ([\d.]+) [^"]*"[^>]*stroke-width: 0\.5',
            r'<use xlink:href="#m\w+" x="([\d.]+)',
            r'transform="translate\(([\d.]+)',
        )
        return np.array([float(re.search(mark, svg.getvalue())[1]) for mark in marks])

    axes, dots, words = left_edges() - left_edges(bbox_inches="tight")
    assert axes > 5
    assert (dots, words) == pytest.approx((axes, axes), abs=0.2)


def test_write_one_file(plots, tmp_path):
    plots.to_csv(data := tmp_path / "d.csv")
    analysis = regreport.analyze({"data": data, "model": "y ~ z", "history": tmp_path / "runs"})
    assert (
        analysis.write(tmp_path / "new/fit.json")
        == list((tmp_path / "new").iterdir())
        == [tmp_path / "new/fit.json"]
    )
    assert json.loads((tmp_path / "new/fit.json").read_text())["fit"]["n"] == 90
    analysis.write(tmp_path / "fit.csv")
    assert len(list((tmp_path / "runs").rglob("*.json"))) == 1
    for path, message in ((data, "would be overwritten"), (tmp_path / "a.png", "savefig")):
        with pytest.raises(RegreportError, match=message):
            analysis.write(path)


def test_the_example_notebook_runs_in_a_real_kernel(tmp_path):
    notebook = nbformat.read(EXAMPLES / "notebook/ozone.ipynb", as_version=4)
    (tmp_path / "airquality.csv").write_bytes((EXAMPLES / "notebook/airquality.csv").read_bytes())
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    shown = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("<iframe" in output.get("data", {}).get("text/html", "") for output in shown)
    assert any("image/png" in output.get("data", {}) for output in shown)
    assert not [output for output in shown if output.get("name") == "stderr"]
    assert (tmp_path / "ozone.pdf").read_bytes().startswith(b"%PDF")
