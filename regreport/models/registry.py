"""The kinds of model, and the choice among them. Only the kind that is chosen is imported."""

from collections.abc import Callable
from pkgutil import resolve_name

from regreport.data.design import Design
from regreport.data.response import ZERO_INFLATED
from regreport.models.protocols import Model
from regreport.spec.keys import ModelOptions
from regreport.spec.validation import Invalid

# Each class, as module:name within this package, with the condition under which a spec asks for it.
# The first whose condition holds is fitted, so the most general come last.
KINDS: dict[str, Callable[[Design, ModelOptions], object]] = {
    "cox:CoxModel": lambda design, _: design.survival,
    "mixed.generalized:GeneralizedMixedModel": lambda design, options: (
        design.random and options.is_generalized
    ),
    "mixed.linear:LinearMixedModel": lambda design, _: design.random,
    "ordinal:OrdinalModel": lambda _, options: options.family == "ordinal",
    "multinomial:MultinomialModel": lambda _, options: options.family == "multinomial",
    "zero_inflated:ZeroInflatedModel": lambda _, options: options.family in ZERO_INFLATED,
    "autoregression:AutoregressiveModel": lambda _, options: options.method == "ar",
    "pursuit:PursuitModel": lambda _, options: options.method == "ppr",
    "gam:GamModel": lambda design, _: any(each.kind == "smooth" for each in design.variables.values()),
    "glm:GlmModel": lambda _, options: options.is_generalized,
    "linear:LinearModel": lambda *_: True,
}


def kind_for(design: Design, options: ModelOptions) -> type[Model]:
    """Return the kind that the spec asks for. Raise `Invalid` for a key of `model` that it cannot honour."""
    name = next(name for name, is_asked_for in KINDS.items() if is_asked_for(design, options))
    kind: type[Model] = resolve_name(f"{__package__}.{name}")
    words = f"this kind of model ({kind.kind.replace('_', ' ')})"
    for notation in design.notation:
        if notation not in kind.notation:
            fix = "Remove that notation, or choose another model. For grouped cases, use 'se: cluster'."
            raise Invalid(f"The formula's {notation} cannot be used with {words}.", fix, "formula")
    for key in kind.refused_options:
        if getattr(options, key) != ModelOptions.model_fields[key].default:
            raise Invalid(f"'{key}' cannot be used with {words}.", "Remove it.", key)
    if kind.standard_error_types and options.se not in kind.standard_error_types:
        fix = f"Choose from {', '.join(kind.standard_error_types)}."
        raise Invalid(f"'se: {options.se}' cannot be used with {words}.", fix, "se")
    return kind


def fit_model(design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> Model:
    kind = kind_for(design, options)
    kind.check(design, options)
    return kind(design, options, alpha, seed)
