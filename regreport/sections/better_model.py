"""The section on the better model, and on what a yes to each of the verdict's questions would change."""

from dataclasses import dataclass
from typing import Literal

from regreport.models.effects.contrasts import Effect
from regreport.passes.assumptions.counts import CountFrequencies, count_frequencies
from regreport.passes.estimation.survival_curves import StratifiedFits, stratified_fits
from regreport.passes.study import Study
from regreport.sections.effects import EffectPlots, effect_plots, worded_effects
from regreport.sections.model import response_kind
from regreport.sections.settings import Excerpt, cut_off, excerpt, is_full, row_limit, size
from regreport.verdict.finding import Finding
from regreport.verdict.suggestion import live_remedies, remedies_of
from regreport.verdict.trial import Conclusion, Trial, columns_in
from regreport.verdict.verdict import Verdict, verdict

_OPTIONS = ("family", "link", "variance", "errors", "se", "cluster", "intervals")
# The remedies for these change no residual in a way that a plot would show.
_WITHOUT_A_PLOT = ("collinearity", "aliased", "no_convergence", "non_proportional", "separation")

Fate = Literal[
    "new",
    "replaced",
    "in_the_strata",
    "dropped",
    "new_meaning",
    "loses",
    "changes_sign",
    "gains",
    "moves",
    "holds",
]


@dataclass(frozen=True)
class JudgedConclusion:
    row: Conclusion
    fate: Fate


@dataclass(frozen=True)
class RefitComparison:
    trial: Trial
    finding: Finding  # the most important one that the refit cures
    options: list[tuple[str, object]]  # the keys under `model` that change, apart from the formula
    excluded: list[str]
    changes_the_estimates: bool  # or their standard errors
    has_residual_plots: bool
    stratified: StratifiedFits | None  # shown in their place, as residuals hardly show what strata mend
    rootograms: list[CountFrequencies]  # before and after; shown in their place for a fault of the counts
    conclusions: Excerpt[JudgedConclusion]
    effects: Excerpt[Effect]  # those of the predictors whose terms are new, and then the clearest
    plots: EffectPlots | None  # of the predictors whose terms are new
    starts_elsewhere: bool  # whether it sets out from another fit than the report's

    @property
    def changes_the_formula(self) -> bool:
        return self.trial.after.design.formula != self.trial.before.design.formula


@dataclass(frozen=True)
class BetterModelSection:
    repaired: RefitComparison | None
    questions: list[RefitComparison]


def better_model_section(study: Study) -> BetterModelSection | None:
    judged = study.get(verdict)
    if judged is None:
        return None
    suggestion, asked = judged.suggestion, [question.finding for question in judged.questions]
    repaired = (
        _compared(study, suggestion.trial, suggestion.findings[0], is_brief=False) if suggestion else None
    )
    # Where no repair fills the section, the first question has room for its plots.
    questions = [
        _compared(study, trial, finding, is_brief=not is_full(study) and bool(repaired or position))
        for position, finding in enumerate(asked)
        if (trial := _if_answered_yes(study, judged, finding))
    ]
    return BetterModelSection(repaired, questions) if repaired or questions else None


def changes_the_estimates(trial: Trial) -> bool:
    """Tell whether the refit has other coefficients or other standard errors."""
    return trial.changes_the_fit or trial.after.options.se != trial.before.options.se


def _if_answered_yes(study: Study, judged: Verdict, finding: Finding) -> Trial | None:
    """Set out from the better model, unless the table is so large that a further fit would be slow."""
    if judged.trials.are_costly:
        return finding.refit
    return judged.trials.of(finding.remedies, given=live_remedies(study, remedies_of(judged.findings)))


def _compared(study: Study, trial: Trial, finding: Finding, *, is_brief: bool) -> RefitComparison:
    before, after = trial.before, trial.after
    changed = [key for key in _OPTIONS if getattr(after.options, key) != getattr(before.options, key)]
    is_binary = response_kind(trial.study) == "binary"
    ranked = sorted(
        worded_effects(trial.study).rows, key=lambda row: (row.predictor not in trial.reshaped, row.p)
    )
    already = {str(label) for label in trial.base.spec.data.exclude}
    return RefitComparison(
        trial=trial,
        finding=finding,
        options=[(key, getattr(after.options, key)) for key in changed if getattr(after.options, key)],
        excluded=[str(label) for label in trial.study.spec.data.exclude if str(label) not in already],
        changes_the_estimates=changes_the_estimates(trial),
        has_residual_plots=trial.changes_the_fit and finding.code not in _WITHOUT_A_PLOT and not is_brief,
        stratified=stratified_fits(before, after) if finding.code == "non_proportional" else None,
        rootograms=_rootograms(trial) if finding.code in ("zero_inflation", "overdispersion") else [],
        conclusions=_conclusions(
            trial, size("new_effects") if is_brief else row_limit(study, "conclusion_rows")
        ),
        effects=excerpt(ranked, 0 if is_brief else size("new_effects")),
        plots=None if is_brief else effect_plots(trial.study, size("new_effects"), is_binary, trial.reshaped),
        starts_elsewhere=trial.base is not study,
    )


def _rootograms(trial: Trial) -> list[CountFrequencies]:
    before, after = (each.get(count_frequencies) for each in (trial.base, trial.study))
    return [before, after] if before and after and trial.after.design.zeros else []


def _conclusions(trial: Trial, most: int | None) -> Excerpt[JudgedConclusion]:
    """A long table keeps the rows that change, and first those whose sign or significance does."""
    rows = [JudgedConclusion(row, _fate(trial, row)) for row in trial.conclusions]
    if most is None or len(rows) <= most:
        return Excerpt(tuple(rows), len(rows))
    changed = [each for each in rows if each.fate != "holds"]
    changed.sort(key=lambda each: not (each.row.shift and each.row.shift.flips))
    return Excerpt(tuple(changed[:most]), len(rows))


def _is_stratum(trial: Trial, coefficient: str) -> bool:
    """Tell whether the coefficient's factor now has a baseline hazard for each level instead."""
    before, strata = trial.before, trial.after.design.strata
    term = before.parameters[before.names.index(coefficient)].term
    return bool(strata and term and columns_in(before.design, term) <= set(strata.columns))


def _fate(trial: Trial, row: Conclusion) -> Fate:
    if not row.before:
        return "new"
    if not row.after:
        if _is_stratum(trial, row.name):
            return "in_the_strata"
        return "replaced" if trial.is_replaced(row.name) else "dropped"
    if not row.shift:
        return "new_meaning"
    fates: dict[Fate, bool] = {
        "loses": row.shift.loses_significance,
        "changes_sign": row.shift.changes_sign,
        "gains": row.shift.gains_significance,
        "moves": abs(row.shift.size) >= cut_off("notable_shift"),
        "holds": True,
    }
    return next(fate for fate, holds in fates.items() if holds)
