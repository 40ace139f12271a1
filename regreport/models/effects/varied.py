"""The effect of a column in a curve or an interaction, found by varying it while the others are held."""

from dataclasses import astuple, replace

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Variable
from regreport.models.effects.columns import low_and_high
from regreport.models.effects.contrasts import (
    Contrast,
    Effect,
    LinearPart,
    Setting,
    Step,
    Turn,
    contrasts,
    is_log,
    ratio_step,
    round_step,
)
from regreport.models.surface import encode_at

_LEVELS_OF_A_PARTNER = 4
_GRID = 400
_LEAST_GAP = 0.1  # between the starts of two steps, as a share of the step

Move = tuple[Step, object, object]  # with the column's value before it and after


def varied_effect(part: LinearPart, column: str, involved: list[Variable]) -> Effect:
    """Return a column's effect. `involved` holds the variables of every term that the column is in."""
    design = part.design
    own = [variable for variable in involved if variable.columns == (column,)]
    partners = [variable.columns[0] for variable in involved if variable.columns != (column,)]
    held = {partner: _typical(design, partner) for partner in partners}
    if levels := _levels(design, column):
        baseline, *others = levels
        moves = [
            (Step("level", level=level, baseline=baseline), levels[baseline], levels[level])
            for level in others
        ]
        return Effect(column, _measured(part, column, moves, held), held=held)

    values = design.rows[column].to_numpy()
    start = values.min()
    if len(own) == 1 and is_log(own[0]):
        step = ratio_step(values)
        end = start * step.size
    elif len(own) == 1 and _is_straight(own[0], values):
        step = round_step(values)
        end = start + step.size
    else:
        along = _measured(part, column, _moves_along(column, values), held)
        # A smooth that the data leaves straight has the same effect everywhere.
        is_smooth = any(variable.kind == "smooth" for variable in own)
        sizes = [astuple(each.change) for each in along]
        if len(along) > 1 and np.allclose(sizes, sizes[0], rtol=1e-4, atol=0) and is_smooth:
            return Effect(column, (replace(along[0], step=replace(along[0].step, at={})),), held=held)
        return Effect(column, along, is_curved=True, held=held, turn=_turn(part, column, held))
    steps = [step]
    if partners:
        del held[partners[0]]
        steps = [replace(step, at={partners[0]: value}) for value in _compared_values(design, partners[0])]
    return Effect(column, _measured(part, column, [(step, start, end) for step in steps], held), held=held)


def _measured(part: LinearPart, column: str, moves: list[Move], held: Setting) -> tuple[Contrast, ...]:
    if not moves:
        return ()
    rows = _encode(part.design, [held | step.at | {column: value} for step, *ends in moves for value in ends])
    return contrasts(part, rows[::2], rows[1::2], [step for step, _, _ in moves])


def _encode(design: Design, settings: list[Setting]) -> Floats:
    """Return rows of the design matrix. A column that is not set cancels out of every difference."""
    return encode_at(design, {column: [each[column] for each in settings] for column in settings[0]}).matrix


def _moves_along(column: str, values: Floats) -> list[Move]:
    """Return steps from a low, a middle and a high value, none of which ends beyond the data."""
    step = round_step(values)
    starts = np.minimum(np.quantile(values, (0.1, 0.5, 0.9), method="nearest"), values.max() - step.size)
    kept: list[float] = []
    for at in starts[starts >= values.min()]:
        # Two steps that all but coincide would say the same thing twice.
        if not kept or at - kept[-1] > _LEAST_GAP * step.size:
            kept.append(at)
    return [(replace(step, at={column: at}), at, at + step.size) for at in kept]


def _levels(design: Design, column: str) -> dict[str, object]:
    """Return a value of the column for each level, if the model takes it as a factor."""
    for variable in design.variables.values():
        if variable.kind == "factor" and variable.columns == (column,):
            codes, first = np.unique(variable.values.astype(int), return_index=True)
            return dict(
                zip((variable.levels[code] for code in codes), design.rows[column].iloc[first], strict=True)
            )
    return {}


def _typical(design: Design, column: str) -> object:
    levels = list(_levels(design, column).values())
    return levels[0] if levels else np.quantile(design.rows[column], 0.5, method="nearest")


def _compared_values(design: Design, column: str) -> list[object]:
    """Return values that the column really takes: its quartiles, or its first few levels."""
    if levels := _levels(design, column):
        return list(levels.values())[:_LEVELS_OF_A_PARTNER]
    return [*low_and_high(design.rows[column].to_numpy())]


def _is_straight(variable: Variable, column: Floats) -> bool:
    if variable.kind != "numeric":
        return False
    return not np.ptp(variable.values) or abs(np.corrcoef(variable.values, column)[0, 1]) > 1 - 1e-12


def _turn(part: LinearPart, column: str, held: Setting) -> Turn | None:
    """Return the point at which the fitted curve turns, if it turns exactly once within the data."""
    values = part.design.rows[column].to_numpy()
    grid = np.linspace(values.min(), values.max(), _GRID)
    rows = _encode(part.design, [held | {column: value} for value in grid])
    slopes = np.diff(part.model.linear_combination(part.expand(rows))[0])
    turns = np.flatnonzero(np.sign(slopes[:-1]) * np.sign(slopes[1:]) < 0)
    if len(turns) != 1:
        return None
    i = turns[0]
    at = grid[i + 1] + (grid[1] - grid[0]) * (slopes[i] / (slopes[i] - slopes[i + 1]) - 0.5)
    return Turn(float(at), is_peak=bool(slopes[i] > 0))
