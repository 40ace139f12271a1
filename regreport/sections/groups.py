"""The section on the groups of a mixed model: what their effects and their influence show."""

from dataclasses import dataclass

import numpy as np

from regreport.passes.groups.effects import ColumnEffects, GroupEffects, WithinAndBetween
from regreport.passes.groups.influence import GroupInfluence, InfluentialGroup
from regreport.passes.study import Study
from regreport.sections.reconciliation import Reconciliation
from regreport.sections.settings import Excerpt, excerpt, is_full, size


@dataclass(frozen=True)
class EffectSpread:
    effects: ColumnEffects
    lowest: int  # the positions of two groups
    highest: int
    clear_count: int  # of the groups whose interval leaves out zero
    is_non_normal: bool


@dataclass(frozen=True)
class GroupEffectSection:
    varying: Excerpt[EffectSpread]
    constant: tuple[ColumnEffects, ...]  # whose variance is estimated as zero
    with_few_groups: tuple[str, ...]  # the groupings
    against_the_fit: tuple[ColumnEffects, ...]  # those whose groups differ in their predictors
    differing_slope: WithinAndBetween | None
    reconciliation: Reconciliation

    @property
    def plotted(self) -> list[ColumnEffects]:
        return [each.effects for each in self.varying.shown]

    @property
    def non_normal(self) -> list[ColumnEffects]:
        return [each.effects for each in self.varying.shown if each.is_non_normal]

    @property
    def is_normality_tested(self) -> bool:
        return any(each.normality for each in self.plotted)


def group_effect_section(study: Study, record: GroupEffects) -> GroupEffectSection:
    """Each family of tests is held to the spec's alpha with Bonferroni's correction."""
    alpha, tested = study.spec.alpha, sum(each.normality is not None for each in record.effects)
    spreads = [
        EffectSpread(
            effects=each,
            lowest=int(each.estimate.argmin()),
            highest=int(each.estimate.argmax()),
            clear_count=int(np.sum(each.lower * each.upper > 0)),
            is_non_normal=each.normality is not None and each.normality.p < alpha / tested,
        )
        for each in record.effects
        if each.varies
    ]
    differing = next((each for each in record.slopes if each.p < alpha / len(record.slopes)), None)
    rejects = differing is not None or any(each.is_non_normal for each in spreads)
    least = study.threshold("least_groups")
    varying = excerpt(spreads, size("panels_in_full" if is_full(study) else "group_panels"))
    return GroupEffectSection(
        varying=varying,
        against_the_fit=tuple(each.effects for each in varying.shown if _is_unbalanced(study, each.effects)),
        constant=tuple(each for each in record.effects if not each.varies),
        with_few_groups=tuple({e.groups.name: e for e in record.effects if len(e.groups.labels) < least}),
        differing_slope=differing,
        reconciliation=Reconciliation("group_effects", rejects, "cases_kept" if rejects else "quiet"),
    )


def _is_unbalanced(study: Study, effects: ColumnEffects) -> bool:
    """In a balanced design every group has the same mean fit, and there is nothing to plot against."""
    fixed = study.model.linear_predictor
    return bool(np.ptp(effects.groups.means(fixed)) > 1e-9 * np.abs(fixed).max())


@dataclass(frozen=True)
class GroupInfluenceSection:
    flagged: Excerpt[InfluentialGroup]
    changes_a_conclusion: bool  # whether the worst group does
    reconciliation: Reconciliation


def group_influence_section(study: Study, record: GroupInfluence) -> GroupInfluenceSection:
    flagged = (group for each in record.groupings.values() for group in each.flagged)
    ranked = sorted(flagged, key=lambda group: -group.cooks_d)
    flips = bool(record.without_worst and record.without_worst.flipped)
    matters = flips or record.worst.cooks_d > study.threshold("cooks_d_study")
    return GroupInfluenceSection(
        flagged=excerpt(ranked, size("table_rows" if is_full(study) else "subset_rows")),
        changes_a_conclusion=flips,
        reconciliation=Reconciliation("group_influence", matters, "cases_kept" if matters else "quiet"),
    )
