"""cases.csv: a row for each case, with every pass's columns."""

import io

import numpy as np
import pandas as pd

from regreport.data.labels import Labels
from regreport.passes.cases.distances import multivariate_rows
from regreport.passes.study import Study
from regreport.pipeline import PASSES
from regreport.render.report import Report

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def labels_of(study: Study) -> Labels:
    return study.design.labels if study.spec.model else multivariate_rows(study)[1]


def cases_of(study: Study) -> pd.DataFrame:
    columns = {"case": labels_of(study)}
    for step in PASSES.values():
        if record := study.get(step):
            columns |= record.case_columns()  # type: ignore[arg-type]
    if "values" in study.spec.report.withhold:
        # With the residual, any of these gives the response back.
        columns = {name: column for name, column in columns.items() if name not in ("fitted", "esp")}
    return pd.DataFrame(columns).replace([np.inf, -np.inf], np.nan)


def as_text_cell(text: object) -> object:
    """Keeps a spreadsheet from running a label as a formula. A number stays a number."""
    if not isinstance(text, str) or not text.lstrip(" ").startswith(_FORMULA_STARTS):
        return text
    return text if text[1:].replace(".", "", 1).isdecimal() and text[0] == "-" else f"'{text}"


def csv_file(report: Report) -> bytes:
    import pyarrow as pa
    from pyarrow import csv

    cases = cases_of(report.study)
    if not pd.api.types.is_integer_dtype(cases["case"]):
        cases["case"] = [str(as_text_cell(label)) for label in cases["case"]]
    out = io.BytesIO()
    csv.write_csv(pa.Table.from_pandas(cases, preserve_index=False), out)
    return out.getvalue()
