"""Each predictor's effect, to be put in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from regreport.data.design import Variable
from regreport.models.effects.columns import can_vary, terms_using, variables_of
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
        terms = terms_using(design, variable.columns)
        involved = variables_of(design, terms)
        own = [each.variables for each in terms if name in each.variables]
        is_direct = variable.kind in ("numeric", "factor") and own == [(name,)]
        if is_direct and len(terms) == 1 and not _is_power(variable):
            yield direct_effect(part, variable)
        elif involved and all(can_vary(design, other) for other in involved):
            if (column := variable.columns[0]) not in varied:
                varied.add(column)
                yield varied_effect(part, column, involved)
        elif is_direct:
            yield direct_effect(part, variable)


def _is_power(variable: Variable) -> bool:
    """Say whether the variable is a power of a column, whose slopes are then easier to follow."""
    scale = variable.scale
    return variable.kind == "numeric" and scale is not None and scale.kind == "power" and scale.number != 1
