"""How a formula spells a variable in another form."""

import numpy as np

from regreport.data.design import Variable
from regreport.spec.parser import parse
from regreport.spec.syntax import Node, number_text, quote_name
from regreport.verdict.predictors import undoable_scale

_POWERS = {
    0.0: "log({bare})",
    0.5: "sqrt({bare})",
    1 / 3: "I({tight}^(1/3))",
    2.0: "I({tight}^2)",
    -0.5: "I(1/sqrt({bare}))",
    -1.0: "I(1/{tight})",
    -2.0: "I(1/{tight}^2)",
}
# Further from zero than this many standard deviations, a column and its square are all but the same.
_FAR_FROM_ZERO = 100


def argument(variable: Variable) -> str:
    """Return what the variable's values are of: for poly(x, 2), that is x."""
    node = parse(variable.source)
    return (node.parts[0] if variable.kind in ("basis", "smooth") else node).source


def bare(variable: Variable) -> str:
    """Return the argument without any I() around it."""
    return parse(argument(variable)).bare().source


def power_source(variable: Variable, power: float, shift: float) -> str:
    base = power_base(variable, power, shift)
    return base if power == 1 else _POWERS[power].format(bare=base, tight=_tight(parse(base)))


def power_base(variable: Variable, power: float, shift: float) -> str:
    """Return what a new power is taken of: for log(y + 1), that is y + 1."""
    scale = undoable_scale(variable)
    source = quote_name(scale.column) if scale else bare(variable)
    return source if power == 1 else shifted(source, shift + (scale.shift if scale else 0))


def polynomial_source(variable: Variable, degree: int, may_centre: bool) -> str:
    source, values = bare(variable), variable.values
    if may_centre and (variable.is_date or abs(values.mean()) > _FAR_FROM_ZERO * values.std()):
        middle = round(float(values.mean()), -int(np.floor(np.log10(values.std()))))
        source = f"center({source})" if variable.is_date else shifted(source, -middle)
    return f"I({_tight(parse(source))}^{degree})"


def name_of(source: str) -> str:
    return parse(source).name


def shifted(source: str, shift: float) -> str:
    return f"{source} {'-' if shift < 0 else '+'} {number_text(abs(shift))}" if shift else source


def _tight(node: Node) -> str:
    return node.source if node.kind in ("name", "call") else f"({node.source})"
