"""One version of the analysis: a spec, its fit, and the goal's contrasts from it."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.data.focal import Focal, Scenario, focal_column, terms_with, variables_with
from regreport.errors import RegreportError
from regreport.inference.estimates import JointEstimate
from regreport.models.effects.curves import curved_transformation
from regreport.models.protocols import NormalLinear, Parametric
from regreport.models.time_to_event import HasSurvival
from regreport.passes.goal.comparisons import AverageEffect, TableEffects, contrasts_of, table_effects
from regreport.passes.goal.imputation import imputed_models, is_imputed
from regreport.passes.study import Study
from regreport.spec.validation import Invalid

# A variation on a fit, such as that without some cases: the model to average, and the estimates to use.
Variation = Callable[[Parametric], tuple[Parametric, JointEstimate]]
# A sensitivity analysis pools only so many of the imputed tables.
_TABLES_FOR_VARIATIONS = 10


class AnalysisVersion:
    def __init__(self, study: Study, focals: tuple[Focal, ...]) -> None:
        self.study, self.focals = study, focals
        fitted = study.model
        if not isinstance(fitted, Parametric):
            raise Invalid("This kind of model has no estimates with a covariance.", "Choose another.")
        self.model = fitted  # of the complete cases
        if isinstance(fitted, HasSurvival) and focals[0].time is None:
            self.focals = tuple(replace(focal, time=fitted.middle_horizon) for focal in focals)

    def revised(self, changes: Mapping[str, object]) -> "AnalysisVersion | None":
        """Return the version with these keys changed, or None if it cannot give the same contrasts."""
        try:
            study = self.study.revised(changes)
        except RegreportError:
            return None
        if set(changes) == {"model.se"} and isinstance(self.model, NormalLinear):
            return self.of_study(
                study.sharing_design(self.study, _with_errors(self.model, study)), self.focals
            )
        return self.of_study(study)

    def of_study(self, study: Study, focals: tuple[Focal, ...] = ()) -> "AnalysisVersion | None":
        """Return another study's version, or None if it cannot give the same contrasts."""
        try:
            focals = focals or tuple(
                replace(focal_column(study.dataset, study.design, focal.name), time=focal.time)
                for focal in self.focals
            )
            version = AnalysisVersion(study, focals)
            is_alike = [each.levels for each in focals] == [each.levels for each in self.focals]
            return version if is_alike and version.model.converged and is_usable(version.contrasts) else None
        except (RegreportError, Invalid):
            return None

    def fits(self, most: int | None = None) -> Iterator[Parametric]:
        """Yield the fit to each imputed table or, without imputation, the one fit."""
        if is_imputed(self.study):
            yield from imputed_models(self.study, most)
        else:
            yield self.model

    @cached_property
    def tables(self) -> list[list[TableEffects]]:
        """For each column of the goal, its averages in each table."""
        by_table = [[self._effects(model, focal) for focal in self.focals] for model in self.fits()]
        return [list(own) for own in zip(*by_table, strict=True)]

    @cached_property
    def contrasts(self) -> list[AverageEffect]:
        return [each for own in self.tables for each in contrasts_of(own, self.study.spec.alpha)]

    def contrasts_under(self, variation: Variation) -> list[AverageEffect]:
        fits = map(variation, self.fits(_TABLES_FOR_VARIATIONS))
        by_table = [
            [self._effects(model, focal, estimates) for focal in self.focals] for model, estimates in fits
        ]
        alpha = self.study.spec.alpha
        return [each for own in zip(*by_table, strict=True) for each in contrasts_of(own, alpha)]

    def contrasts_at(self, focal: Focal, scenarios: list[Scenario]) -> list[list[AverageEffect]]:
        """Return one column's contrasts with other columns set as in each scenario."""
        fits = self.fits(_TABLES_FOR_VARIATIONS)
        by_table = [[table_effects(model, focal, at) for at in scenarios] for model in fits]
        return [contrasts_of(own, self.study.spec.alpha) for own in zip(*by_table, strict=True)]

    def _effects(
        self, model: Parametric, focal: Focal, estimates: JointEstimate | None = None
    ) -> TableEffects:
        return table_effects(
            model, focal, estimates=estimates, rows=1 if self._is_uniform(model, focal) else None
        )

    def _is_uniform(self, model: Parametric, focal: Focal) -> bool:
        """Tell whether every case has the same effect, so that one of them gives it. Means need them all."""
        design, dataset = model.design, self.study.dataset
        return (
            isinstance(model, NormalLinear)
            and not (focal.levels or design.random or design.offset is not None)
            and curved_transformation(design) is None
            and all(len(term.variables) == 1 for term in terms_with(dataset, design, focal.name))
            and [each.name for each in variables_with(dataset, design, focal.name)] == [focal.name]
        )


def is_usable(contrasts: list[AverageEffect]) -> bool:
    return bool(np.isfinite([(each.estimate, each.se) for each in contrasts]).all())


def _with_errors(model: NormalLinear, study: Study) -> NormalLinear:
    """Return the same least-squares fit with the study's standard errors, without solving it again."""
    other = copy(model)
    other.options = study.model_options
    for name in ("estimates", "coefficients", "terms"):
        vars(other).pop(name, None)
    return other
