"""Each predictor's effect, to be put in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from regreport.data.design import Design, Variable
from regreport.models.effects.contrasts import Effect, LinearPart
from regreport.models.effects.direct import direct_effect
from regreport.models.effects.varied import varied_effect
from regreport.models.protocols import Parametric
from regreport.passes.requirements import convergence
from regreport.passes.study import Record, Skip, Study, define_pass


@dataclass(frozen=True)
class Effects(Record):
    rows: tuple[Effect, ...]


@define_pass("effects", applies=(convergence,))
def effects(study: Study) -> Effects:
    model = study.model
    parts = [LinearPart(model, name) for name in model.parts] if isinstance(model, Parametric) else []
    rows = tuple(
        replace(each, part=part.name) for part in parts for each in _effects_of(part) if each.contrasts
    )
    if not rows:
        raise Skip("no_coefficients" if study.design.terms else "no_predictors")
    return Effects(rows)


def _effects_of(part: LinearPart) -> Iterator[Effect]:
    design, varied = part.design, set()
    for name, variable in design.variables.items():
        kin = {
            other.name for other in design.variables.values() if set(other.columns) & set(variable.columns)
        }
        terms = [term.variables for term in design.terms if kin & set(term.variables)]
        involved = [design.variables[each] for each in dict.fromkeys(each for term in terms for each in term)]
        is_direct = variable.kind in ("numeric", "factor") and [term for term in terms if name in term] == [
            (name,)
        ]
        if is_direct and len(terms) == 1 and not _is_power(variable):
            yield direct_effect(part, variable)
        elif involved and all(_can_vary(design, other) for other in involved):
            if (column := variable.columns[0]) not in varied:
                varied.add(column)
                yield varied_effect(part, column, involved)
        elif is_direct:
            yield direct_effect(part, variable)


def _is_power(variable: Variable) -> bool:
    """Say whether the variable is a power of a column, whose slopes are then easier to follow."""
    scale = variable.scale
    return variable.kind == "numeric" and scale is not None and scale.kind == "power" and scale.number != 1


def _can_vary(design: Design, variable: Variable) -> bool:
    if len(variable.columns) != 1 or variable.is_lagged:
        return False
    return variable.kind == "factor" or bool(pd.api.types.is_float_dtype(design.rows[variable.columns[0]]))
