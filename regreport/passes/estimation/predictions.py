"""Predictions for the rows that the spec lists."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regreport.data.lookup import rows_to_predict
from regreport.data.transformation import Transformation
from regreport.models.prediction import Prediction
from regreport.passes.requirements import convergence
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import as_published
from regreport.spec.formula import parse_formula

_INTERVALS = (("mean_lower", "mean_upper"), ("lower", "upper"), ("window_lower", "window_upper"))


@dataclass(frozen=True)
class PredictedRow:
    values: dict[str, object]
    prediction: Prediction
    original: Prediction | None  # in the units of the response's column, where the model transforms it

    @property
    def given(self) -> dict[str, object]:
        """The values that are not missing. A row that is meant for a new group names none."""
        return {name: value for name, value in self.values.items() if pd.notna([value])[0]}


@dataclass(frozen=True)
class Predictions(Record):
    rows: tuple[PredictedRow, ...]
    largest_leverage: float  # of the cases, measured as that of a row is

    def results(self) -> Results:
        return {
            "predictions": [
                {
                    "at": row.values,
                    **as_published(row.prediction),
                    **({"original": row.original} if row.original else {}),
                }
                for row in self.rows
            ]
        }


def _check(study: Study) -> None:
    if (rows := rows_to_predict(study.dataset)) is not None:
        study.design.encode(rows)


@define_pass("predictions", check=_check)
def predictions(study: Study) -> Predictions:
    rows = rows_to_predict(study.dataset)
    if rows is None:
        raise Skip("not_asked")
    return predictions_at(study, rows)


def predictions_at(study: Study, rows: pd.DataFrame) -> Predictions:
    convergence(study)
    model = study.model
    scale = None if model.outcomes else study.design.response.transformation
    used = {
        name for part in model.parts.values() for each in part.variables.values() for name in each.columns
    }
    used.update(study.design.strata.columns if study.design.strata else ())
    used |= {column for block in study.design.random for column in block.grouping.columns}
    offsets = parse_formula(study.design.formula).offsets
    used |= {part.text for offset in offsets for part in offset.walk() if part.kind == "name"}
    shown = rows[[column for column in rows if column in used] or list(rows)]
    records = shown.to_dict("records") or [{}] * len(shown)  # a forecast needs no column
    return Predictions(
        rows=tuple(
            PredictedRow(values, each, _undo(each, scale) if scale and not scale.is_identity else None)
            for values, each in zip(records, model.predict_rows(rows), strict=True)
        ),
        largest_leverage=model.largest_leverage,
    )


def _undo(prediction: Prediction, scale: Transformation) -> Prediction:
    undone: dict[str, Any] = {"fit": float(scale.undo(np.array(prediction.fit)))}
    for ends in _INTERVALS:
        # A negative power swaps the ends.
        limits = np.sort(scale.undo(np.array([getattr(prediction, end) for end in ends])))
        undone.update(zip(ends, limits.tolist(), strict=True))
    return replace(prediction, **undone)
