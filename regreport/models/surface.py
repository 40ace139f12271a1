"""A fitted model at values of the data's columns that no case need have."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.models.prediction import Prediction
from regreport.models.protocols import Model


def encode_at(design: Design, settings: Mapping[str, Sequence[object] | Floats]) -> Encoded:
    """Encode a row for each of the values given. The other columns stay as the first case has them.

    In a mixed model the rows belong to no known group.
    """
    rows = design.rows.iloc[[0] * len(next(iter(settings.values())))].copy()
    for column, values in settings.items():
        rows[column] = pd.Series(values, dtype=rows[column].dtype).array
    encoded = design.encode(rows)
    unknown = np.full(len(rows), -1)
    in_new_group = (
        replace(block, grouping=replace(block.grouping, codes=unknown)) for block in encoded.random
    )
    return replace(encoded, random=tuple(in_new_group))


def numeric_sources(design: Design) -> list[str]:
    """Return the columns that the fitted values are a function of, or none unless all are numeric."""
    variables = design.variables.values()
    columns = list(dict.fromkeys(column for variable in variables for column in variable.columns))
    is_plain = design.offset is None and not any(v.kind == "factor" or v.is_lagged for v in variables)
    is_numeric = all(pd.api.types.is_float_dtype(design.rows[column]) for column in columns)
    return (
        columns if is_plain and is_numeric and all(np.ptp(design.rows[c].to_numpy()) for c in columns) else []
    )


def _range_of(design: Design, column: str, count: int) -> Floats:
    return np.linspace(float(design.rows[column].min()), float(design.rows[column].max()), count)


def predictions_along(model: Model, column: str) -> tuple[Floats, list[Prediction]]:
    along = _range_of(model.design, column, 80)
    return along, model.predict(encode_at(model.design, {column: along}))


def fitted_surface(model: Model, first: str, second: str) -> Floats:
    """Return the two columns and the fitted value, each over a square grid."""
    x, y = np.meshgrid(_range_of(model.design, first, 10), _range_of(model.design, second, 10))
    rows = model.predict(encode_at(model.design, {first: x.ravel(), second: y.ravel()}))
    return np.array([x, y, np.reshape([row.fit for row in rows], x.shape)])
