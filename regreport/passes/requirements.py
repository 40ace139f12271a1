"""Conditions that several passes share. Each raises `Skip` where it does not hold."""

from regreport.models.linear import LinearModel
from regreport.passes.study import Skip, Study


def linear_model(study: Study) -> LinearModel:
    if not isinstance(study.model, LinearModel):
        raise Skip("not_linear")
    return study.model


def normal_errors(study: Study) -> LinearModel:
    """The model, or the linear one that stands in for it, where the errors are meant to be normal."""
    if study.model_options.is_generalized:
        raise Skip("no_normal_errors")
    convergence(study)
    linearized = study.model.linearized
    assert isinstance(linearized, LinearModel)
    return linearized


def convergence(study: Study) -> None:
    if not study.model.converged:
        raise Skip("not_converged")


def residual_variation(study: Study) -> None:
    convergence(study)
    if study.model.df_residual < 2:
        raise Skip("too_few_cases")
    if study.model.is_exact:
        raise Skip("exact_fit")
