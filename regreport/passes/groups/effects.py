"""The groups' effects, and whether they are normal and unrelated to the predictors, as the model assumes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from regreport.arrays import Floats
from regreport.passes.groups.groupings import FittedGroups, groupings_of, mixed_model
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.published import published
from regreport.stats import normality
from regreport.stats.distributions import normal_p, t_limit
from regreport.stats.inference import Test

if TYPE_CHECKING:
    from regreport.models.mixed.base import MixedModel


@published("estimate", "se", "lower", "upper", "normality")
@dataclass(frozen=True)
class ColumnEffects:
    """How each group's coefficient of one column differs from the fixed one."""

    groups: FittedGroups
    column: str
    estimate: Floats
    se: Floats  # the conditional standard deviation
    lower: Floats
    upper: Floats
    standardized: Floats  # by the spread that each estimate has under the model (Lange and Ryan, 1989)
    normality: Test | None  # only a linear model's estimates are normal when the effects are

    @property
    def varies(self) -> bool:
        return bool(self.se.any())


@published("grouping", "term", "within", "between", "p")
@dataclass(frozen=True)
class WithinAndBetween:
    """Mundlak's (1978) test: a predictor's slope within the groups, against its slope between their means."""

    grouping: str
    term: str
    within: float
    between: float
    p: float


@dataclass(frozen=True)
class GroupEffects(Record):
    effects: tuple[ColumnEffects, ...]
    slopes: tuple[WithinAndBetween, ...]  # the clearest difference first

    def results(self) -> Results:
        groupings = {each.groups.name: each.groups for each in self.effects}
        by_grouping = {
            name: {
                "groups": groups.labels,
                "n": groups.sizes,
                "effects": {each.column: each for each in self.effects if each.groups is groups},
            }
            for name, groups in groupings.items()
        }
        return {"group_effects": by_grouping, "within_and_between": self.slopes}


@define_pass("group_effects", applies=(mixed_model,))
def group_effects(study: Study) -> GroupEffects:
    model, groupings = mixed_model(study), groupings_of(study)
    effects = tuple(_effects(study, model, groupings))
    varying = {
        each.groups.name: each.groups for each in effects if each.varies and _has_enough(study, each.groups)
    }
    slopes = (slope for groups in varying.values() for slope in _within_and_between(model, groups))
    return GroupEffects(effects, tuple(sorted(slopes, key=lambda slope: slope.p)))


def _has_enough(study: Study, groups: FittedGroups) -> bool:
    return len(groups.labels) >= study.threshold("least_groups")


def _effects(
    study: Study, model: "MixedModel", groupings: dict[str, FittedGroups]
) -> Iterator[ColumnEffects]:
    limit = t_limit(model.alpha, np.inf)
    for block, term in zip(model.design.random, model.mixed.random, strict=True):
        groups = groupings[block.grouping.name]
        for column, estimate, se, sd in zip(
            block.column_names, term.modes.T, term.conditional_sd.T, term.sd, strict=True
        ):
            # A group that says nothing about this column has an estimate of zero, with no spread.
            explained = sd**2 - se**2
            standardized = estimate / np.sqrt(np.where(explained > 1e-9 * sd**2, explained, np.nan))
            known = standardized[np.isfinite(standardized)]
            is_testable = not model.has_known_variance and len(known) >= study.threshold("least_groups")
            test = _normality(known, model.alpha) if is_testable and np.ptp(known) else None
            lower, upper = estimate - limit * se, estimate + limit * se
            yield ColumnEffects(groups, column, estimate, se, lower, upper, standardized, test)


def _normality(values: Floats, alpha: float) -> Test:
    if len(values) <= normality.SHAPIRO_WILK_UP_TO:
        return normality.shapiro_wilk(values)
    correlation = normality.normal_correlation(values, alpha)
    return Test(correlation.statistic, correlation.p)


def _within_and_between(model: "MixedModel", groups: FittedGroups) -> Iterator[WithinAndBetween]:
    """Add the group means of each term of one column in turn, with the variance components held."""
    if not model.has_finite_estimates:
        return
    fit, design = model.least_squares, model.design
    for term, positions in model.term_positions.items():
        if len(positions) != 1 or model.containing_positions(term):
            continue
        means = model.whiten(groups.means(design.matrix[:, fit.kept[positions[0]]])[groups.codes])
        fresh = fit.unexplained(means)
        # A column that is constant within the groups, or whose means are all alike, has only one slope.
        if (information := float(fresh @ fresh)) > 1e-12 * (means @ means):
            difference = float(fresh @ fit.residual) / information
            within = fit.coefficients[positions[0]] - difference * (
                fit.r_inverse[positions[0]] @ (fit.q.T @ means)
            )
            p = normal_p(difference * np.sqrt(information / model.mixed.dispersion))
            yield WithinAndBetween(groups.name, term, float(within), float(within + difference), p)
