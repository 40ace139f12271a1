"""The effect of a variable that is a term by itself, read from its coefficients."""

import numpy as np

from regreport.data.design import Variable
from regreport.models.effects.contrasts import (
    Effect,
    LinearPart,
    Step,
    contrasts,
    is_log,
    ratio_step,
    round_step,
)


def direct_effect(part: LinearPart, variable: Variable) -> Effect:
    design, name = part.design, variable.name
    columns = next(term.columns for term in design.terms if term.variables == (name,))
    rows = np.zeros((len(columns), len(design.column_names)))
    rows[np.arange(len(columns)), columns] = 1
    if variable.kind == "factor":
        baseline, *others = variable.levels
        steps = [Step("level", level=level, baseline=baseline) for level in others]
        # With no constant, the baseline has a column too.
        if len(columns) > len(others):
            rows = rows[1:] - rows[0]
    elif (scale := variable.scale) and is_log(variable):
        name, steps = scale.column, [ratio_step(scale.undo(variable.values))]
        rows *= np.log(steps[0].size) / np.log(scale.number)
    else:
        steps = [_step_in_days(np.ptp(variable.values)) if variable.is_date else round_step(variable.values)]
        rows *= steps[0].size
    return Effect(name, contrasts(part, 0 * rows, rows, steps))


def _step_in_days(span: float) -> Step:
    return Step("days", next((days for days in (365, 30) if span > 2 * days), 1))
