"""A candidate's predictions in the units of the response as it was typed, whatever scale it works on."""

from dataclasses import dataclass, fields, replace
from itertools import repeat

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.goal.prediction.cases import Task, class_names, observed_in_own_units
from regreport.inference.smearing import Smearing
from regreport.models.prediction import Prediction
from regreport.models.protocols import Model
from regreport.passes.estimation.predictions import PredictedRow, Predictions, predictions_at
from regreport.passes.study import Study

_OF_THE_MEAN = ("fit", "mean_lower", "mean_upper")
_OF_A_CASE = (("lower", "upper"), ("window_lower", "window_upper"))
Numbers = dict[str, Floats]  # by the names of a prediction's fields


@dataclass(frozen=True)
class Forecast:
    expected: Floats  # a column for each class; else one, of the mean or of the risk
    lower: Floats  # for a new case; NaN where the model gives none
    upper: Floats

    @classmethod
    def without_limits(cls, expected: Floats) -> "Forecast":
        return cls(expected, np.full(len(expected), np.nan), np.full(len(expected), np.nan))


def forecast(model: Model, rows: pd.DataFrame, task: Task, typed: Design) -> Forecast:
    encoded = model.design.encode(rows)
    if task == "survival":
        return Forecast.without_limits(-model.expected(encoded).mean(axis=1, keepdims=True))
    if task == "classes" and model.outcomes:
        # A fold may lack a class.
        placed = np.equal.outer(np.array(model.outcomes), np.array(class_names(typed)))
        return Forecast.without_limits(model.expected(encoded) @ placed)
    numbers = _in_own_units(model, encoded, model.predict(encoded))
    if task == "classes":
        return Forecast.without_limits(np.column_stack([1 - numbers["fit"], numbers["fit"]]))
    return Forecast(numbers["fit"][:, None], numbers["lower"], numbers["upper"])


def predictions_by(
    chosen: Study, typed: Design, rows: pd.DataFrame, task: Task, widening: float
) -> Predictions:
    """Predict with the chosen candidate, in the form that the model as typed would give."""
    record, model = predictions_at(chosen, rows), chosen.model
    own, wanted = model.design.response.own_units, typed.response.own_units
    is_plain = not model.outcomes and all(each is None or each.is_identity for each in (own, wanted))
    if task != "measurement" or (is_plain and widening == 1):
        return record
    made = [row.prediction for row in record.rows]
    numbers = _in_own_units(model, model.design.encode(rows), made)
    numbers |= _widened(numbers, widening, observed_in_own_units(typed))
    made = [_plain(each) for each in made] if model.outcomes else made
    values, originals = (row.values for row in record.rows), _with_numbers(made, numbers)
    if wanted is None or wanted.is_identity:
        return replace(record, rows=tuple(map(PredictedRow, values, originals, repeat(None))))
    on_scale = _ordered({name: wanted.apply(column) for name, column in numbers.items()})
    if model.design.response.name == typed.response.name:
        on_scale = {name: on_scale[name] for name in ("lower", "upper")}
    return replace(record, rows=tuple(map(PredictedRow, values, _with_numbers(made, on_scale), originals)))


def _with_numbers(made: list[Prediction], numbers: Numbers) -> list[Prediction]:
    by_row = zip(*(column.tolist() for column in numbers.values()), strict=True)
    return [
        replace(each, **dict(zip(numbers, row, strict=True))) for each, row in zip(made, by_row, strict=True)
    ]


def _plain(prediction: Prediction) -> Prediction:
    return Prediction(*(getattr(prediction, field.name) for field in fields(Prediction)))


def _widened(numbers: Numbers, factor: float, observed: Floats) -> Numbers:
    """Stretch the limits about the prediction. They stay whole, or above zero, if they were."""
    fit, own = numbers["fit"], np.array([numbers["lower"], numbers["upper"]])
    lower, upper = own + (factor - 1) * (own - fit)
    if observed.min() >= 0:
        lower = np.where(own[0] < 0, lower, np.maximum(lower, np.minimum(own[0], observed.min())))
    if not (own[np.isfinite(own)] % 1).any():
        lower, upper = np.ceil(lower), np.floor(upper)
    return {"lower": lower, "upper": upper}


def _in_own_units(model: Model, rows: Encoded, made: list[Prediction]) -> Numbers:
    """Undo any transformation. The mean comes by smearing, as undoing the fit would give a median."""
    names = (*_OF_THE_MEAN, *(end for ends in _OF_A_CASE for end in ends))
    numbers = {name: np.array([getattr(each, name) for each in made]) for name in names}
    response = model.design.response
    if model.outcomes:
        return numbers | _of_a_rating(model, rows)
    if (units := response.own_units) is None:
        return numbers
    undone = {name: units.undo(column) for name, column in numbers.items()}
    if not units.is_linear:
        is_new = np.any(
            [np.zeros(len(made), dtype=bool), *(b.grouping.codes < 0 for b in rows.random)], axis=0
        )
        for are_new in np.unique(is_new):
            smearing = Smearing(
                units, model.observed, _fitted_in_new_groups(model) if are_new else model.fitted
            )
            for name in _OF_THE_MEAN:
                undone[name][is_new == are_new] = smearing(numbers[name][is_new == are_new])
    return _ordered(undone)


def _fitted_in_new_groups(model: Model) -> Floats:
    design = model.design
    unknown = np.full(design.n, -1)
    blocks = tuple(replace(block, grouping=replace(block.grouping, codes=unknown)) for block in design.random)
    return model.expected(Encoded(design.matrix, design.offset, random=blocks))[:, 0]


def _of_a_rating(model: Model, rows: Encoded) -> Numbers:
    """A number that was modelled as classes has their mean, and their quantiles as its limits."""
    chances, values = model.expected(rows), np.array(model.design.response.level_numbers)
    below, unknown = chances.cumsum(axis=1), np.full(len(chances), np.nan)
    lower, upper = (
        values[np.argmax(below >= share, axis=1)] for share in (model.alpha / 2, 1 - model.alpha / 2)
    )
    return {
        "fit": chances @ values,
        "mean_lower": unknown,
        "mean_upper": unknown,
        "lower": lower,
        "upper": upper,
    }


def _ordered(numbers: Numbers) -> Numbers:
    """A falling transformation swaps the ends of each interval."""
    for low, high in (_OF_THE_MEAN[1:], *_OF_A_CASE):
        is_swapped = numbers[low] > numbers[high]
        numbers[low], numbers[high] = np.where(
            is_swapped, [numbers[high], numbers[low]], [numbers[low], numbers[high]]
        )
    return numbers
