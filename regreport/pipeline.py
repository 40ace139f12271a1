"""The list of passes, and the start of every analysis."""

from regreport.goal.across_runs import answer_across_runs
from regreport.goal.answer import answer
from regreport.goal.prediction.validation import cross_validation
from regreport.passes.assumptions.counts import count_frequencies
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
from regreport.passes.building.selection_stability import selection_stability
from regreport.passes.cases.distances import distances
from regreport.passes.cases.influence import influence
from regreport.passes.cases.outliers import outliers
from regreport.passes.cases.refits import refits
from regreport.passes.cases.robust import robust
from regreport.passes.cases.unusual import unusual
from regreport.passes.changes.drift import drift
from regreport.passes.estimation.effects import effects
from regreport.passes.estimation.fit import fit
from regreport.passes.estimation.predictions import predictions
from regreport.passes.estimation.survival_curves import survival_curves
from regreport.passes.goal.imputation import imputation
from regreport.passes.groups.effects import group_effects
from regreport.passes.groups.influence import group_influence
from regreport.passes.study import Pass, Record, Skip, Study
from regreport.passes.withholding import without_labels
from regreport.progress import stage
from regreport.spec.validation import shorten, suggest
from regreport.verdict.changes import changes
from regreport.verdict.effect.contrasts import contrasts
from regreport.verdict.verdict import verdict

# In the order of the report and of results.json. A pass runs when it is first asked for.
PASSES: dict[str, Pass[Record]] = {
    step.name: step
    for step in (
        fit,
        imputation,
        effects,
        survival_curves,
        separation,
        group_effects,
        group_influence,
        linearity,
        curvature,
        proportionality,
        distribution,
        count_frequencies,
        serial,
        variance,
        independence,
        normality,
        influence,
        outliers,
        unusual,
        refits,
        robust,
        distances,
        collinearity,
        selection,
        selection_stability,
        box_cox,
        predictor_scales,
        remedies,
        predictions,
        comparison,
        drift,
        contrasts,
        verdict,
        cross_validation,
        answer,
        changes,
        answer_across_runs,
    )
}
_ESSENTIAL = (fit.name, imputation.name, contrasts.name, verdict.name, cross_validation.name, answer.name)


def checked(study: Study) -> Study:
    """Raise an error for any mistake in the spec or the data that shows without fitting.

    Use the study that it returns, which lacks the labels that the spec withholds.
    """
    _check(study)
    return without_labels(study, _check)


def _check(study: Study) -> None:
    optional = [name for name in PASSES if name not in _ESSENTIAL]
    for i, name in enumerate(study.spec.skip):
        if name not in optional:
            cause = f"'{shorten(name)}' is not a pass that can be skipped."
            raise study.loaded.error(cause, suggest(name, optional, "passes"), "skip", i)
    with stage("design"):
        for check in (lambda study: study.design, *(step.check for step in PASSES.values() if step.check)):
            try:
                check(study)
            except Skip:
                continue


def failed_passes(study: Study) -> dict[str, str]:
    """Run every pass that has not run yet, and return the message of each that failed."""
    outcomes = {name: study.outcome(step) for name, step in PASSES.items()}
    return {name: str(outcome.reason) for name, outcome in outcomes.items() if outcome.status == "failed"}
