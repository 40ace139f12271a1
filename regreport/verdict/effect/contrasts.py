"""The effect that the goal asks for: as typed, once repaired, and in each sensitivity analysis."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from regreport.arrays import Ints
from regreport.data.focal import Focal, focal_column, moderator_settings, terms_with
from regreport.models.protocols import NormalLinear, Parametric
from regreport.models.registry import kind_for
from regreport.passes.cases.influence import influence
from regreport.passes.cases.outliers import outliers
from regreport.passes.goal.comparisons import (
    AverageEffect,
    EffectRatio,
    adjusted_means,
    pairwise_differences,
    ratios_of,
    same_conclusions,
)
from regreport.passes.goal.settings import answer_setting
from regreport.passes.goal.variations import resistant, without_rows
from regreport.passes.goal.version import AnalysisVersion, is_usable
from regreport.passes.requirements import convergence
from regreport.passes.study import Record, Skip, Study, define_pass
from regreport.published import published
from regreport.spec.formula import parse_formula
from regreport.spec.goal_keys import EffectGoal
from regreport.spec.syntax import quote_name
from regreport.spec.validation import shorten
from regreport.verdict.effect.repairs import Repair, RepairKind, repair

AnalysisKind = RepairKind | Literal["as_typed", "with_slips", "without_flagged", "resistant", "with_column"]
_MOST_MODERATORS = 3


@published("contrasts", "columns", "another_question", analysis="name")
@dataclass(frozen=True)
class SensitivityAnalysis:
    kind: AnalysisKind
    contrasts: list[AverageEffect]
    columns: tuple[str, ...] = ()
    count: int = 0  # of the cases that it leaves out
    repair: Repair | None = None

    @property
    def another_question(self) -> bool:
        return self.kind == "with_column"

    @property
    def name(self) -> str:
        return f"{self.kind}: {', '.join(self.columns)}" if self.columns else self.kind


@published("variable", "moderator", "at", "contrasts")
@dataclass(frozen=True)
class ModeratedEffect:
    variable: str
    moderator: str
    at: str  # a level, or a quartile
    contrasts: list[AverageEffect]
    is_quartile: bool


@dataclass(frozen=True)
class GoalContrasts(Record):
    answer: AnalysisVersion
    repairs: list[Repair]  # all that were found, even if a prespecified model does not take them
    sensitivity: list[SensitivityAnalysis]  # as typed first
    answer_row: int  # the analysis that gives the answer
    ratios: list[EffectRatio]
    means: list[AverageEffect]  # of each level
    pairs: list[AverageEffect]  # for a factor of more than two levels
    moderated: list[ModeratedEffect]
    _with_column: dict[str, SensitivityAnalysis | None] = field(default_factory=dict)

    @property
    def contrasts(self) -> list[AverageEffect]:
        return self.answer.contrasts

    @property
    def dissenting(self) -> list[SensitivityAnalysis]:
        return [each for each in self.sensitivity if not same_conclusions(each.contrasts, self.contrasts)]

    def with_column(self, name: str) -> SensitivityAnalysis | None:
        """Add an unused column to the answer's model, which asks another question."""
        if name not in self._with_column:
            design = self.answer.model.design
            formula = parse_formula(design.formula).rewritten(
                terms=[*(t.source for t in design.terms), quote_name(name)]
            )
            other = self.answer.revised({"model.formula": formula})
            self._with_column[name] = (
                SensitivityAnalysis("with_column", other.contrasts, (name,)) if other else None
            )
        return self._with_column[name]


def _focals(study: Study) -> tuple[Focal, ...]:
    names, design = study.spec.effect_columns, study.design
    if not names:
        raise Skip("not_asked")
    if not issubclass(kind_for(design, study.model_options), Parametric):
        cause = "This kind of model has no standard errors, so it cannot give an effect with its interval."
        raise study.loaded.error(cause, "Remove 'method', and use s() or ns() for a curve.", "goal", "effect")
    focals = []
    for position, name in enumerate(dict.fromkeys(names)):
        with study.loaded.at("goal", "effect", position):
            focals.append(focal_column(study.dataset, design, name))
    return tuple(focals)


@define_pass("contrasts", check=_focals)
def contrasts(study: Study) -> GoalContrasts:
    focals = _focals(study)
    convergence(study)
    typed = AnalysisVersion(study, focals)
    _check_estimable(typed)
    repairs, repaired = repair(typed)
    goal = study.spec.goal
    is_prespecified = isinstance(goal, EffectGoal) and goal.prespecified
    answer, alpha = typed if is_prespecified else repaired, study.spec.alpha
    analyses = [SensitivityAnalysis("as_typed", typed.contrasts)]
    analyses += [
        SensitivityAnalysis(each.kind, each.contrasts, each.columns, len(each.cases), each)
        for each in repairs
    ]
    ratios = [each for own in answer.tables for each in ratios_of(own, alpha)]
    return GoalContrasts(
        answer,
        repairs,
        analyses + _for_unusual_cases(study, repaired, repairs),
        0 if is_prespecified else len(repairs),
        ratios,
        [each for own in answer.tables if own[0].focal.levels for each in adjusted_means(own, alpha)],
        [
            each
            for own in answer.tables
            if own[0].focal.levels[2:]
            for each in pairwise_differences(own, alpha)
        ],
        [each for focal in answer.focals for each in _moderated(answer, focal)],
    )


def _check_estimable(typed: AnalysisVersion) -> None:
    model = typed.model
    for position, own in enumerate(typed.tables):
        if own[0].averages.cases:
            continue
        if not model.columns.dependences:
            raise Skip("separated")
        name = shorten(own[0].focal.name)
        cause = f"'{name}' is aliased: the other terms determine it, so it has no effect of its own."
        raise typed.study.loaded.error(cause, "Remove the terms that repeat it.", "goal", "effect", position)
    if not is_usable(typed.contrasts):
        raise Skip("too_few_cases")


def _for_unusual_cases(
    study: Study, repaired: AnalysisVersion, repairs: list[Repair]
) -> list[SensitivityAnalysis]:
    found, model = [], repaired.model
    slips = next((each for each in repairs if each.cases), None)
    # Where nothing else was repaired, the model as typed is the answer with the slips.
    if (
        slips
        and len(repairs) > 1
        and (other := repaired.revised({"data.exclude": study.spec.data.exclude or None}))
    ):
        found.append(SensitivityAnalysis("with_slips", other.contrasts, count=len(slips.cases)))
    rows = _flagged_rows(study)
    rows = rows[np.isin(rows, model.design.rows.index)]
    if 0 < len(rows) <= answer_setting("flagged_share") * model.n and model.n - len(rows) > model.p + 2:
        found.append(
            SensitivityAnalysis(
                "without_flagged", repaired.contrasts_under(without_rows(rows.tolist())), count=len(rows)
            )
        )
    if isinstance(model, NormalLinear) and not model.is_exact and not model.design.random:
        found.append(SensitivityAnalysis("resistant", repaired.contrasts_under(resistant)))
    return [each for each in found if is_usable(each.contrasts)]


def _flagged_rows(study: Study) -> Ints:
    """Return the data rows of the outliers, and of the cases that Cook's distance flags."""
    flagged = np.zeros(study.design.n, dtype=bool)
    if record := study.get(outliers):
        flagged |= record.cases
    if cases := study.get(influence):
        flagged |= cases.flags["cooks_d"]
    return np.asarray(study.design.rows.index[flagged])


def _moderated(answer: AnalysisVersion, focal: Focal) -> list[ModeratedEffect]:
    design, dataset = answer.model.design, answer.study.dataset
    partners = (
        design.variables[name] for term in terms_with(dataset, design, focal.name) for name in term.variables
    )
    own = (
        dataset.columns.derivations[focal.name].columns
        if focal.name in dataset.columns.derivations
        else (focal.name,)
    )
    names = dict.fromkeys(
        each.name if each.name in design.rows else each.columns[0]
        for each in partners
        if set(each.columns).isdisjoint(own)
        and not each.is_lagged
        and (each.name in design.rows or len(each.columns) == 1)
    )
    found = []
    for name in list(names)[:_MOST_MODERATORS]:
        settings = moderator_settings(dataset, design, name)
        is_quartile = len(settings) < design.rows[name].nunique()
        by_setting = answer.contrasts_at(focal, [(setting,) for setting in settings.values()])
        found += [
            ModeratedEffect(focal.name, name, at, own_contrasts, is_quartile)
            for at, own_contrasts in zip(settings, by_setting, strict=True)
            if is_usable(own_contrasts)
        ]
    return found
