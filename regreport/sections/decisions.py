"""Every section's record for one study. Each is made on first use, and templates read them as `decided`."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from regreport.goal.answer import answer
from regreport.models.effects.curves import curved_transformation
from regreport.passes.assumptions.curvature import curvature
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.assumptions.independence import independence
from regreport.passes.assumptions.linearity import linearity
from regreport.passes.assumptions.normality import normality
from regreport.passes.assumptions.proportionality import proportionality
from regreport.passes.assumptions.separation import separation
from regreport.passes.assumptions.serial import serial
from regreport.passes.assumptions.variance import variance
from regreport.passes.building.box_cox import box_cox
from regreport.passes.building.collinearity import collinearity
from regreport.passes.building.comparison import comparison
from regreport.passes.building.predictor_scales import predictor_scales
from regreport.passes.building.remedies import remedies
from regreport.passes.building.selection import selection
from regreport.passes.cases.distances import distances
from regreport.passes.cases.outliers import outliers
from regreport.passes.cases.robust import robust
from regreport.passes.cases.unusual import unusual
from regreport.passes.estimation.fit import fit
from regreport.passes.estimation.predictions import predictions
from regreport.passes.groups.effects import group_effects
from regreport.passes.groups.influence import group_influence
from regreport.passes.study import Pass, Record, Study
from regreport.pipeline import PASSES
from regreport.sections import assumptions, resistant
from regreport.sections import remedies as transformations
from regreport.sections.anova import sums_of_squares
from regreport.sections.answer import answer_section
from regreport.sections.answer_figures import answer_figures
from regreport.sections.appendix import ListedTest, listed_tests
from regreport.sections.better_model import BetterModelSection, better_model_section
from regreport.sections.changes import changes_section
from regreport.sections.checklist import ChecklistEntry, checklist
from regreport.sections.collinearity import collinearity_section
from regreport.sections.data_summary import data_section
from regreport.sections.effects import WordedEffects, worded_effects
from regreport.sections.groups import group_effect_section, group_influence_section
from regreport.sections.model import ResponseKind, curve_gain, model_section, response_kind
from regreport.sections.predictions import prediction_section
from regreport.sections.proportionality import proportionality_check
from regreport.sections.reconciliation import Reconciliation, cause_of_apparent_outliers, reconcile
from regreport.sections.rivals import rival_section
from regreport.sections.selection import selection_section
from regreport.sections.summary import SummarySection, summary_section
from regreport.sections.unusual import outlier_section, unusual_section
from regreport.verdict.changes import changes
from regreport.verdict.finding import Finding
from regreport.verdict.rules.amount import MissingDataEvidence
from regreport.verdict.verdict import verdict

R = TypeVar("R", bound=Record)
Decided = TypeVar("Decided")


def _from(step: Pass[R], decide: Callable[[Study, R], Decided]) -> "cached_property[Decided | None]":
    """Make a property that judges the record of a pass, and is None if the pass did not run."""

    def decided(decisions: "Decisions") -> Decided | None:
        record = decisions._study.get(step)
        return None if record is None else decide(decisions._study, record)

    return cached_property(decided)


class Decisions:
    answer_figures = _from(answer, answer_figures)
    answer = _from(answer, answer_section)
    model = _from(fit, model_section)
    group_effects = _from(group_effects, group_effect_section)
    group_influence = _from(group_influence, group_influence_section)
    linearity = _from(linearity, assumptions.linearity_check)
    curvature = _from(curvature, assumptions.linearity_check)
    proportionality = _from(proportionality, proportionality_check)
    variance = _from(variance, assumptions.variance_check)
    distribution = _from(distribution, assumptions.dispersion_check)
    independence = _from(independence, assumptions.independence_check)
    serial = _from(serial, assumptions.serial_check)
    normality = _from(normality, assumptions.normality_check)
    outliers = _from(outliers, outlier_section)
    unusual = _from(unusual, unusual_section)
    robust = _from(robust, resistant.resistant_section)
    distances = _from(distances, resistant.distance_section)
    collinearity = _from(collinearity, collinearity_section)
    selection = _from(selection, selection_section)
    box_cox = _from(box_cox, transformations.response_scale_section)
    predictor_scales = _from(predictor_scales, transformations.predictor_scale_section)
    remedies = _from(remedies, transformations.standard_refit_section)
    predictions = _from(predictions, prediction_section)
    rivals = _from(comparison, lambda _, record: rival_section(record))
    changes = _from(changes, changes_section)
    anova = _from(fit, sums_of_squares)
    data = _from(fit, lambda study, _: data_section(study))
    curves = _from(fit, lambda study, _: curve_gain(study))

    def __init__(self, study: Study) -> None:
        self._study = study

    @cached_property
    def summary(self) -> SummarySection:
        return summary_section(self._study)

    @cached_property
    def effects(self) -> WordedEffects:
        return worded_effects(self._study)

    @property
    def measured_response(self) -> str:
        """The name of the response or, if the model transforms it, that of its column."""
        transformation = curved_transformation(self._study.design)
        return transformation.column if transformation else self._study.design.response.name

    @cached_property
    def tests(self) -> list[ListedTest]:
        return listed_tests(self._study)

    @cached_property
    def better_model(self) -> BetterModelSection | None:
        return better_model_section(self._study)

    @cached_property
    def response_kind(self) -> ResponseKind:
        return response_kind(self._study)

    @cached_property
    def imputed_count(self) -> int:
        """The number of rows that the estimates keep by imputation, and the checks leave out."""
        judged = self._study.get(verdict)
        evidence = (finding.evidence for finding in (judged.findings if judged else ()))
        return sum(each.imputed for each in evidence if isinstance(each, MissingDataEvidence))

    @property
    def has_effective_df(self) -> bool:
        """Whether the model's degrees of freedom differ from its number of coefficients."""
        return self._study.model.df_model != self._study.model.p

    @cached_property
    def apparent_outliers_cause(self) -> Finding | None:
        return cause_of_apparent_outliers(self._study)

    def checklist(self, of_the_kind: list[str]) -> list[ChecklistEntry]:
        """Return the summary's entries: those for the data, and those that the kind of model names."""
        return checklist(self._study, of_the_kind, self._reconciliation)

    def _reconciliation(self, name: str) -> Reconciliation | None:
        """Return what the check's section concludes, or None if the check could not be made."""
        study = self._study
        if name == "independence" and self.distribution:
            return self.distribution.serial
        if name == "unusual" and self.unusual:
            return self.unusual.overall
        if (decided := getattr(self, name, None)) is not None:
            return decided if isinstance(decided, Reconciliation) else decided.reconciliation
        # A model that is not separated has passed that check, though the pass has nothing to report.
        is_clear = name == "separation" and study.outcome(separation).reason == "not_separated"
        was_made = study.model.converged if is_clear else name in PASSES and study.get(PASSES[name])
        return reconcile(study, name, False) if was_made else None
