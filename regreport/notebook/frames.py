"""DataFrames in and out: the caller's table, the coefficients, the cases' statistics and predictions."""

import os
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import cast

import numpy as np
import pandas as pd

from regreport.data.readers import table_from_frame
from regreport.data.readers.columnar import frame_from_stream
from regreport.data.readers.problems import check_column
from regreport.data.values import from_series
from regreport.errors import DataError, RegreportError
from regreport.goal.prediction.validation import chosen_predictions
from regreport.passes.estimation.fit import fit
from regreport.passes.goal.imputation import imputation
from regreport.passes.study import Skip, Study
from regreport.published import as_published
from regreport.render.cases import cases_of
from regreport.render.environment import phrases
from regreport.spec.formula import parse_formula
from regreport.spec.keys import DataOptions
from regreport.tuning import one_blas_thread


def as_frame(data: object, place: str) -> pd.DataFrame:
    """Return the caller's table as a DataFrame. A table of polars, pyarrow or DuckDB is converted."""
    if isinstance(data, pd.DataFrame):
        return data.copy(deep=False)  # the caller may add or drop rows and columns later
    if hasattr(data, "__arrow_c_stream__"):
        return frame_from_stream(data, place)
    fix = "Pass a table of pandas, polars, pyarrow or DuckDB."
    if hasattr(data, "collect"):
        fix = "Call its collect() first."
    elif isinstance(data, dict | list):
        fix = "Wrap it in pandas.DataFrame()."
    elif isinstance(data, str | os.PathLike) and place == "analyze":
        fix += ' A file goes in the spec: analyze({"data": PATH, "model": FORMULA}).'
    raise DataError(f"`{'data' if place == 'analyze' else 'frame'}` is a {type(data).__name__}.", fix, place)


def coefficient_frame(study: Study) -> pd.DataFrame:
    _require_model(study, "coefficients")
    pooled = study.get(imputation)
    rows = pooled.coefficient_rows if pooled else study.need(fit).coefficients
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def augmented(frame: pd.DataFrame | None, table: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    """Return the caller's frame, or else the table as it was read, with the cases' statistics beside it."""
    added = cases.reindex(table.index if frame is None else range(len(frame)))
    result = (table if frame is None else frame).copy()
    for name, column in added.items():
        free = str(name)
        while free in result.columns:
            free = f".{free}"
        result[free] = column.array
    return result


def cases_by_position(study: Study) -> pd.DataFrame:
    """Return the cases' statistics, indexed by the positions of their rows in the table."""
    cases, dataset = cases_of(study), study.dataset
    positions = dataset.frame.index[pd.Index(dataset.labels).get_indexer(cases["case"])]
    return _able_to_hold_gaps(cases).set_axis(positions)


def side_by_side(by_response: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([frame.add_prefix(f"{name}_") for name, frame in by_response.items()], axis=1)


def _able_to_hold_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """Give flags and whole numbers the types that an empty row does not turn into objects or floats."""
    nullable = {"b": "boolean", "i": "Int64"}
    return frame.astype({name: nullable.get(kind.kind, kind) for name, kind in frame.dtypes.items()})


def prediction_frame(study: Study, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a prediction for each row. It is empty if the row lacks a value that the model needs."""
    _require_model(study, "predict")
    if not len(frame):
        raise DataError("The table has no rows to predict.", "Pass at least one.", "predict")
    rows = _as_rows(study, frame)
    try:
        predicted = _predicted(study, rows)
    except RegreportError:
        # Gaps are not dropped at once, since a lag or is.na() may have a use for them.
        needed = rows.columns.intersection(_predictor_columns(study))
        complete = rows[rows[needed].notna().all(axis=1)]
        if len(complete) in (0, len(rows)):
            raise
        predicted = _predicted(study, complete)
    return predicted.reindex(range(len(frame))).set_axis(frame.index)


def prediction_frame_by_group(studies: Mapping[str, Study], column: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Predict each row by the model of its own group. A row of no such group is empty."""
    rows = _as_rows(next(iter(studies.values())), frame)
    if column not in rows:
        raise DataError(
            f"The rows to predict lack '{column}', which names their groups.", "Add it.", "predict"
        )
    groups = from_series(rows[column]).as_text().with_levels(studies).data
    parts = [
        prediction_frame(study, frame.iloc[places]).set_axis(places)
        for code, study in enumerate(studies.values())
        if len(places := np.flatnonzero(groups == code))
    ]
    if not parts:
        raise DataError("No row is in a group that has a model.", f"Check '{column}'.", "predict")
    return pd.concat(parts).reindex(range(len(frame))).set_axis(frame.index)


def _as_rows(study: Study, frame: pd.DataFrame) -> pd.DataFrame:
    """Read new rows as the study's own table was read."""
    known, options = study.table.frame, study.spec.data
    if frame.columns.empty and frame.index.names == [None]:
        return pd.DataFrame(index=range(len(frame)))  # a forecast needs no column
    table = table_from_frame(
        frame,
        DataOptions(missing=options.missing, date_format=options.date_format),
        groups=known.select_dtypes("category").columns,  # so that 007 stays 007
    )
    for name in known.select_dtypes(exclude="category").columns.intersection(_predictor_columns(study)):
        check_column(table, name)
    return table.frame


def _predictor_columns(study: Study) -> list[str]:
    design = study.design
    offsets = [name for node in parse_formula(design.formula).offsets for name in node.columns()]
    return [*offsets, *(name for variable in design.variables.values() for name in variable.columns)]


def _predicted(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    try:
        with one_blas_thread():
            record = chosen_predictions(study, rows)
    except Skip as skip:
        cause = f"This model cannot predict: {phrases('passes')['reasons'][skip.reason]}"
        raise RegreportError(cause.rstrip(".") + ".", "See the findings.", "predict") from None
    records = [_flat(each) for each in cast(list[Mapping[str, object]], record.results()["predictions"])]
    return _able_to_hold_gaps(pd.DataFrame(records, index=rows.index).replace([np.inf, -np.inf], np.nan))


def _flat(prediction: Mapping[str, object]) -> dict[str, object]:
    """Return a prediction of results.json without the row's own values, and with nothing nested."""
    flat: dict[str, object] = {}
    for key, value in prediction.items():
        inner = as_published(value) if is_dataclass(value) else value
        if not isinstance(inner, Mapping):
            flat[key] = inner
        elif key != "at":
            flat |= {f"{key}_{name}": each for name, each in _flat(inner).items()}
    return flat


def _require_model(study: Study, place: str) -> None:
    if study.spec.model is None:
        raise RegreportError("The spec has no model.", "Add one, such as 'model: y ~ x'.", place)
