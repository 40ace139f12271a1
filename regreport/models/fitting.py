"""Chooses the kind of model that a spec asks for."""

from regreport.data.design import Design
from regreport.errors import SpecError
from regreport.models.autoregression import AutoregressiveModel
from regreport.models.base import FittedModel
from regreport.models.gam import GamModel
from regreport.models.glm import GlmModel
from regreport.models.linear import LinearModel
from regreport.models.pursuit import PursuitModel
from regreport.spec.keys import ModelOptions


def fit_model(design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> FittedModel:
    if design.notation:
        cause = f"No kind of model takes {' with '.join(design.notation)} in its formula."
        raise SpecError(cause, "Remove that notation. For grouped cases, use 'se: cluster'.")
    kind = _kind(design, options)
    kind.check(design, options)
    return kind(design, options, alpha, seed)


def _kind(design: Design, options: ModelOptions) -> type[FittedModel]:
    if options.method == "ar":
        return AutoregressiveModel
    if options.method == "ppr":
        return PursuitModel
    if any(variable.kind == "smooth" for variable in design.variables.values()):
        return GamModel
    return GlmModel if options.is_generalized else LinearModel
