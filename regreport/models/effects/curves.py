"""Effect displays with partial residuals, after Fox and Weisberg (2018), for any model that can predict.

One predictor varies, and the terms that it is not in are held at the means of their columns. A partial
residual is the display's value at a case, plus that case's residual.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.design import Design, Encoded, Variable
from regreport.data.transformation import Transformation
from regreport.models.effects.columns import can_vary, low_and_high, terms_using, variables_of
from regreport.models.prediction import OutcomePrediction, Prediction
from regreport.models.proportionality import AssumesProportionality
from regreport.models.protocols import HasClasses, Model
from regreport.models.surface import encode_at
from regreport.stats.threads import map_in_threads

_POINTS = 30
_MOST_LINES = 4
_MOST_LEVELS = 30


@dataclass(frozen=True)
class DisplayedPredictor:
    """A column of the data that can be varied, or else a variable of the formula."""

    name: str
    values: Floats  # of the cases; for a predictor with levels, their positions in `levels`
    levels: tuple[str, ...] = ()  # of a factor, or the two values of an indicator
    is_date: bool = False

    @property
    def grid(self) -> Floats:
        """Even steps for the shape, and quantiles for where a skewed predictor bends fastest."""
        if self.levels:
            return np.arange(len(self.levels), dtype=float)
        sample = self.values[:: len(self.values) // 2000 + 1]
        even = np.linspace(self.values.min(), self.values.max(), _POINTS)
        return np.unique(np.r_[even, np.quantile(sample, np.linspace(0.02, 0.7, _POINTS // 3))])


@dataclass(frozen=True)
class EffectLine:
    setting: object  # the value of the predictor that it interacts with, if there is one
    fit: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class EffectDisplay:
    """All values are in the units of the response's own column, so a transformed response is turned back."""

    predictor: DisplayedPredictor
    at: Floats
    partner: str | None  # the predictor that it interacts with
    lines: tuple[EffectLine, ...]
    partial_residual: Floats
    # Where the lines are classes: the predictor that it interacts with, and the value at which that is held.
    held: tuple[str, object] | None = None


@dataclass(frozen=True)
class _Layout:
    predictor: DisplayedPredictor
    at: Floats
    rows: Floats  # of the design's matrix: those along `at` for each setting in turn
    partner: str | None = None
    settings: tuple[object, ...] = (None,)
    line_of_case: Ints | None = None


def curved_transformation(design: Design) -> Transformation | None:
    """Return the response's transformation if it does more than change the origin and the unit."""
    transformation = design.response.own_units
    return transformation if transformation and not transformation.is_linear else None


def has_unordered_classes(model: Model) -> bool:
    """Say whether the model has no mean to draw, but a probability for each class."""
    return isinstance(model, HasClasses) and not isinstance(model, AssumesProportionality)


def displayable(design: Design) -> list[str]:
    """Return the names of the predictors that can have a display, in the formula's order."""
    names = (_name_of(design, variable) for variable in design.variables.values())
    return list(dict.fromkeys(name for name in names if name))


def effect_displays(model: Model, names: Sequence[str]) -> list[EffectDisplay]:
    """Return a display for each of these predictors, unless the model has no finite prediction along it."""
    design = model.design
    means = design.matrix.mean(axis=0)
    layouts = [_layout(design, name, means) for name in names]
    if not layouts:
        return []
    matrix = np.vstack([layout.rows for layout in layouts])
    rows = model.predict(_encoded(design, matrix))
    displays = []
    for layout in layouts:
        own, rows = rows[: len(layout.rows)], rows[len(layout.rows) :]
        if has_unordered_classes(model):
            displays += _class_displays(model, layout, own)
        else:
            predicted = np.array([(row.fit, row.mean_lower, row.mean_upper) for row in own])
            displays.append(_display(model, layout, predicted))
    return [each for each in displays if any(np.isfinite(line.fit).any() for line in each.lines)]


def _encoded(design: Design, matrix: Floats) -> Encoded:
    """Give rows of the matrix the mean offset, and a new group or the stratum with the most events."""
    offset = None if design.offset is None else np.full(len(matrix), design.offset.mean())
    if design.strata and design.survival:
        stratum = np.argmax(np.bincount(design.strata.codes, design.survival.event))
        return Encoded(matrix, offset, strata=replace(design.strata, codes=np.full(len(matrix), stratum)))
    if not design.random:
        return Encoded(matrix, offset)
    column = next(iter(design.variables.values())).columns[0]
    rows = encode_at(design, {column: [design.rows[column].iloc[0]] * len(matrix)})
    return replace(rows, matrix=matrix, offset=offset)


def _display(model: Model, layout: _Layout, predicted: Floats) -> EffectDisplay:
    curves = predicted.reshape(len(layout.settings), len(layout.at), 3)
    at_cases = np.array([_interpolated(layout.predictor.values, layout.at, curve[:, 0]) for curve in curves])
    own = at_cases[0] if layout.line_of_case is None else at_cases[layout.line_of_case, np.arange(model.n)]
    with np.errstate(all="ignore"):
        # Under a log link the residual is a ratio, which keeps a count from falling below zero.
        is_ratio = model.effect_unit in ("rate", "mean")
        partial = own * model.observed / model.fitted if is_ratio else own + model.observed - model.fitted
        if model.design.survival:
            # The events beyond those expected raise the cumulative hazard in proportion, to first order.
            expected = model.fitted.mean() * (1 - own) / np.mean(1 - own)
            partial = own + np.nan_to_num(own * np.log(own) * model.residual / expected)
    if scale := curved_transformation(model.design):
        curves, partial = scale.undo(curves), scale.undo(partial)
    lines = tuple(
        # A negative power swaps the ends of the band.
        EffectLine(setting, curve[:, 0], curve[:, 1:].min(axis=1), curve[:, 1:].max(axis=1))
        for setting, curve in zip(layout.settings, curves, strict=True)
    )
    return EffectDisplay(layout.predictor, layout.at, layout.partner, lines, partial)


def _interpolated(values: Floats, at: Floats, curve: Floats) -> Floats:
    pieces = np.array_split(values, 4)
    return np.concatenate(map_in_threads(lambda piece: np.interp(piece, at, curve), pieces, len(values)))


def _class_displays(model: Model, layout: _Layout, rows: Sequence[Prediction]) -> list[EffectDisplay]:
    """Give each of the commonest classes a line. An interaction takes two displays."""
    assert isinstance(model, HasClasses)
    shown = [model.outcomes[k] for k in np.sort(np.argsort(-model.class_counts, kind="stable")[:_MOST_LINES])]
    shares = [
        [astuple(row.outcomes[name]) for name in shown] for row in rows if isinstance(row, OutcomePrediction)
    ]
    curves = np.reshape(shares, (len(layout.settings), len(layout.at), len(shown), 3))
    return [
        EffectDisplay(
            layout.predictor,
            layout.at,
            model.design.response.name,
            tuple(EffectLine(name, *curves[position, :, k].T) for k, name in enumerate(shown)),
            np.zeros(0),
            (layout.partner, layout.settings[position]) if layout.partner else None,
        )
        for position in sorted({0, len(layout.settings) - 1})
    ]


def _name_of(design: Design, variable: Variable) -> str | None:
    """Prefer the data's own column. A date, a lag or a ratio of columns can vary only as a term by itself."""
    if len(variable.levels) > _MOST_LEVELS or not np.ptp(variable.values):
        return None
    involved = variables_of(design, terms_using(design, variable.columns))
    if involved and all(can_vary(design, other) for other in involved):
        return variable.columns[0]
    own = [term.variables for term in design.terms if variable.name in term.variables]
    return variable.name if variable.kind != "basis" and own == [(variable.name,)] else None


def _layout(design: Design, name: str, means: Floats) -> _Layout:
    variable = design.variables.get(name)
    terms = terms_using(design, variable.columns if variable else [name])
    involved = variables_of(design, terms)
    if variable and (len(involved) == 1 or not all(can_vary(design, other) for other in involved)):
        return _layout_of_a_term(design, variable, means)
    return _layout_of_a_column(design, name, involved, means)


def _layout_of_a_term(design: Design, variable: Variable, means: Floats) -> _Layout:
    """A variable that is a term by itself needs no encoding: its columns can be set directly."""
    columns = list(next(term.columns for term in design.terms if term.variables == (variable.name,)))
    predictor, cases = _predictor(variable.name, variable.values, variable.levels)
    at = predictor.grid
    rows = np.tile(means, (len(at), 1))
    rows[:, columns] = design.matrix[cases][:, columns] if predictor.levels else at[:, None]
    return _Layout(replace(predictor, is_date=variable.is_date and not predictor.levels), at, rows)


def _layout_of_a_column(design: Design, column: str, involved: list[Variable], means: Floats) -> _Layout:
    predictor, cases = _column_predictor(design, column)
    at = predictor.grid
    along = list(design.rows[column].iloc[cases] if predictor.levels else at)
    partner = next((other.columns[0] for other in involved if other.columns != (column,)), None)
    terms = terms_using(design, [column, partner] if partner else [column])
    others = {name for each in variables_of(design, terms) for name in each.columns} - {column, partner}
    values, settings, line_of_case = _lines_for(design, partner) if partner else ([None], (None,), None)
    grid: dict[str, Sequence[object]] = {column: along * len(values)}
    grid |= {other: [_typical(design.rows[other])] * len(at) * len(values) for other in others}
    if partner:
        grid[partner] = [value for value in values for _ in at]
    varied = [position for term in terms for position in term.columns]
    rows = np.tile(means, (len(at) * len(values), 1))
    rows[:, varied] = encode_at(design, grid).matrix[:, varied]
    return _Layout(predictor, at, rows, partner, settings, line_of_case)


def _predictor(name: str, values: Floats, levels: tuple[str, ...]) -> tuple[DisplayedPredictor, Ints]:
    """Return the predictor and, if it has levels, the first case of each."""
    if not levels and ((values > values.min()) & (values < values.max())).any():
        return DisplayedPredictor(name, values), np.zeros(0, np.intp)
    present, cases, codes = np.unique(values, return_index=True, return_inverse=True)
    names = tuple(levels[int(value)] if levels else f"{value:g}" for value in present)
    return DisplayedPredictor(name, codes.astype(float), names), cases


def _column_predictor(design: Design, column: str) -> tuple[DisplayedPredictor, Ints]:
    own = [variable for variable in design.variables.values() if variable.columns == (column,)]
    if all(variable.kind == "factor" for variable in own):
        return _predictor(column, own[0].values, own[0].levels)
    return _predictor(column, design.rows[column].to_numpy(), ())


def _lines_for(design: Design, partner: str) -> tuple[list[object], tuple[object, ...], Ints | None]:
    """Return the partner's value for each line, the line's name, and the line that each case lies nearest.

    The lines are for its commonest levels, or for its quartiles.
    """
    predictor, cases = _column_predictor(design, partner)
    values = predictor.values
    if predictor.levels:
        codes = values.astype(np.intp)
        shown = np.sort(np.argsort(-np.bincount(codes), kind="stable")[:_MOST_LINES])
        line_of_level = np.zeros(len(predictor.levels), np.intp)
        line_of_level[shown] = np.arange(len(shown))
        names = tuple(predictor.levels[code] for code in shown)
        return list(design.rows[partner].iloc[cases[shown]]), names, line_of_level[codes]
    low, high = low_and_high(values)
    return [low, high], (low, high), (values > (low + high) / 2).astype(np.intp)


def _typical(column: pd.Series) -> object:
    is_number = pd.api.types.is_float_dtype(column)
    return np.quantile(column, 0.5, method="nearest") if is_number else column.mode().iloc[0]
