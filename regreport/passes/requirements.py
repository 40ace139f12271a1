"""Conditions that several passes share. Each raises `Skip` where it does not hold."""

from regreport.models.protocols import HasInfluence, HasWorkingFit, NormalLinear
from regreport.passes.study import Skip, Study


def linear_model(study: Study) -> NormalLinear:
    if not isinstance(study.model, NormalLinear):
        raise Skip("not_linear")
    return study.model


def normal_errors(study: Study) -> NormalLinear:
    """Return the model, or the linear one that stands in for it, if its errors are meant to be normal."""
    if isinstance(study.model, HasWorkingFit) and not study.model_options.is_generalized:
        convergence(study)
        if isinstance(linearized := study.model.linearized, NormalLinear):
            return linearized
    raise Skip("no_normal_errors")


def linear_or_mixed_model(study: Study) -> NormalLinear:
    """Return a linear model, or the one that a linear mixed model is at its fitted variances."""
    is_linear_mixed = study.design.random and not study.model_options.is_generalized
    return normal_errors(study) if is_linear_mixed else linear_model(study)


def model_with_influence(study: Study) -> HasInfluence:
    if not isinstance(study.model, HasInfluence):
        raise Skip("not_offered")
    return study.model


def convergence(study: Study) -> None:
    if not study.model.converged:
        raise Skip("not_converged")


def finite_estimates(study: Study) -> None:
    if study.model.unbounded:
        raise Skip("separated")


def residual_variation(study: Study) -> None:
    convergence(study)
    if study.model.df_residual < 2:
        raise Skip("too_few_cases")
    if study.model.is_exact:
        raise Skip("exact_fit")
