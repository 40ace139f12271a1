"""The kinds of model, and the choice among them."""

from regreport.data.design import Design
from regreport.models.autoregression import AutoregressiveModel
from regreport.models.cox import CoxModel
from regreport.models.gam import GamModel
from regreport.models.glm import GlmModel
from regreport.models.linear import LinearModel
from regreport.models.mixed.generalized import GeneralizedMixedModel
from regreport.models.mixed.linear import LinearMixedModel
from regreport.models.multinomial import MultinomialModel
from regreport.models.ordinal import OrdinalModel
from regreport.models.protocols import Model
from regreport.models.pursuit import PursuitModel
from regreport.models.zero_inflated import ZeroInflatedModel
from regreport.spec.keys import ModelOptions
from regreport.spec.validation import Invalid

# The first kind that suits a spec is the one that is fitted, so the most general come last.
KINDS: list[type[Model]] = [
    CoxModel,
    LinearMixedModel,
    GeneralizedMixedModel,
    OrdinalModel,
    MultinomialModel,
    ZeroInflatedModel,
    AutoregressiveModel,
    PursuitModel,
    GamModel,
    GlmModel,
    LinearModel,
]


def kind_for(design: Design, options: ModelOptions) -> type[Model]:
    """Return the kind that the spec asks for. Raise `Invalid` for a key of `model` that it cannot honour."""
    kind = next(kind for kind in KINDS if kind.suits(design, options))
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
