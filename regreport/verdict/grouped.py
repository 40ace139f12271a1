"""The groups that the search must allow for: those of the spec, and those that its residuals show."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Design, Variable
from regreport.models.protocols import HasFamily, Model, NormalLinear
from regreport.models.time_to_event import HasSurvival
from regreport.stats.distributions import chi2_limit
from regreport.stats.groups import GroupedColumns, is_nested
from regreport.verdict.dependence import GroupTest, group_test, normal_scores, possible_groupings
from regreport.verdict.frailty import frailty_test
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedy
from regreport.verdict.remedies.groups import ClusterJackknife, RandomEffects
from regreport.verdict.search.records import Cause
from regreport.verdict.settings import SearchThresholds, setting

if TYPE_CHECKING:
    from regreport.stats.mixed.linear import LinearMixedFit


@dataclass(frozen=True)
class KnownGroups:
    terms: tuple[GroupedColumns, ...] = ()
    cause: Cause | None = None  # where the spec does not allow for all of them

    def without_their_columns(self, design: Design) -> Design:
        """Return the design without the groupings among its unused columns, as they are no predictors."""
        taken = {remedy.variables[0] for remedy in self.cause.remedies} if self.cause else set()
        return replace(design, unused=tuple(each for each in design.unused if each.name not in taken))


def groups_of(model: Model, thresholds: SearchThresholds) -> KnownGroups:
    design = model.design
    terms = [GroupedColumns(block.grouping.codes, block.matrix) for block in design.random]
    if design.clusters is not None and not terms:
        terms.append(GroupedColumns.intercept(design.clusters))
    found: list[GroupTest] = []
    # A factor's effect that differs between groups is to a factor what a random slope is to a number.
    tries_cells = _is_linear(model) and design.n <= setting("random_slope_cases")
    cells = DesignVariables(design).cells.values() if tries_cells else ()
    groupings = [] if model.is_exact else possible_groupings(design, cells)
    while len(found) < setting("most_groupings") and (test := _clearest(model, groupings, terms, thresholds)):
        found.append(test)
        terms.append(GroupedColumns.intercept(test.codes))
        groupings = [each for each in groupings if each.name != test.column]
        if not _takes_random_terms(model):
            break
    remedies: list[Remedy] = [
        RandomEffects(each.column) if _takes_random_terms(model) else ClusterJackknife(each.column)
        for each in found
    ]
    gain = sum(max(each.evidence, 0) for each in found) / 2
    if terms and _is_linear(model) and (slope := _random_slope(design, terms, thresholds)):
        position, name, terms[position], slope_gain = slope
        if position < len(design.random):
            block = design.random[position]
            remedies, gain = (
                [*remedies, RandomEffects(block.grouping.name, name, block.source)],
                gain + slope_gain,
            )
        elif design.clusters is None and _takes_random_terms(model):
            place = position - len(design.random)
            remedies[place] = RandomEffects(found[place].column, name)
    if not remedies:
        return KnownGroups(tuple(terms))
    cause = Cause("dependence", tuple(remedies), gain, gain / design.n)
    return KnownGroups(tuple(terms), replace(cause, grouping=found[0] if found else None))


def _is_linear(model: Model) -> bool:
    return not model.options.is_generalized and model.options.method == "ols" and not model.design.survival


def _takes_random_terms(model: Model) -> bool:
    """A GLM gets clustered standard errors, as random terms would change what its coefficients mean."""
    options = model.options
    is_plain = options.se in ("classical", "hc3") and not (options.variance or options.errors)
    return bool(model.design.random) or (isinstance(model, NormalLinear) and _is_linear(model) and is_plain)


def _clearest(
    model: Model, groupings: list[Variable], terms: list[GroupedColumns], thresholds: SearchThresholds
) -> GroupTest | None:
    if not groupings:
        return None
    design, tests = model.design, []
    has_spells = isinstance(model, HasSurvival) and model.has_late_entry
    if not (has_spells and terms):
        matrix, residual = _residuals(model, terms)
        tests = [test for each in groupings if (test := group_test(design, matrix, residual, each))]
    if has_spells and isinstance(model, HasSurvival):
        units = terms[-1].groups if terms else None
        tests += [test for each in groupings if (test := frailty_test(model, each, units))]
    if design.clusters is not None and not design.random:
        # Only a coarser grouping calls for other clusters.
        tests = [each for each in tests if is_nested(design.clusters, each.codes)]
    alpha, least = thresholds["remedy_alpha"] / len(groupings), setting("least_design_effect")
    clear = [each for each in tests if each.p < alpha and each.design_effect >= least]
    return max(clear, key=lambda each: each.evidence, default=None)


def _residuals(model: Model, terms: list[GroupedColumns]) -> tuple[Floats, Floats]:
    """Return the model's columns and its residuals, made independent under the groups known so far."""
    design, residual = model.design, model.scaled_residual
    if isinstance(model, HasFamily) and model.family.is_discrete and not design.random:
        # A quantile residual would add noise of its own to a yes or no.
        residual = np.clip(model.fit.pearson / max(float(model.fit.pearson.std()), 1e-12), -4, 4)
    elif isinstance(model, HasSurvival) and not model.has_late_entry:
        # So it would to a censored time. Rows that split a follow-up are too unlike for this residual.
        residual = np.clip(np.nan_to_num(model.residual / max(float(model.residual.std()), 1e-12)), -4, 4)
    elif not terms:
        residual = normal_scores(np.nan_to_num(residual))
    if not terms:
        return design.matrix, residual
    y = _response(design) if _is_linear(model) else np.nan_to_num(residual)
    fit = _mixed_fit(design.matrix, y, terms)
    return fit.whiten(design.matrix), normal_scores(fit.whiten(y - fit.fixed_predictor))


def _mixed_fit(
    x: Floats, y: Floats, terms: list[GroupedColumns], weights: Floats | None = None
) -> "LinearMixedFit":
    from regreport.stats.mixed.linear import fit_linear_mixed

    return fit_linear_mixed(x, y, terms, weights=weights)


def _response(design: Design) -> Floats:
    return design.y if design.offset is None else design.y - design.offset


def _random_slope(
    design: Design, terms: list[GroupedColumns], thresholds: SearchThresholds
) -> tuple[int, str, GroupedColumns, float] | None:
    """Return the intercept that most needs a slope: its position, the predictor, the term and the gain."""
    if design.n > setting("random_slope_cases") or any(not _is_intercept(each) for each in terms):
        return None

    def fit(terms: list[GroupedColumns]) -> "LinearMixedFit":
        return _mixed_fit(design.matrix, _response(design), terms, design.weights)

    predictors = {
        name: each.variable.values
        for name, each in DesignVariables(design).predictors.items()
        if each.variable.kind == "numeric" and not each.variable.is_date
    }
    base, scored = fit(terms), []
    residual = normal_scores(base.whiten(_response(design) - base.fixed_predictor))
    for position, term in enumerate(terms):
        for name, values in predictors.items():
            scored.append((_slope_score(term.groups, values, residual), position, name))
    limit = chi2_limit(2 * thresholds["remedy_alpha"] / max(len(scored), 1), 2)
    score, position, name = max(scored, key=lambda each: round(each[0], 6), default=(0.0, 0, ""))
    if score < setting("random_slope_score") or not base.converged:
        return None
    term = GroupedColumns(terms[position].groups, np.column_stack([np.ones(design.n), predictors[name]]))
    wider = fit([*terms[:position], term, *terms[position + 1 :]])
    gain = wider.log_likelihood - base.log_likelihood
    matters = 2 * gain > limit and gain > thresholds["gain_per_case"] * design.n
    return (position, name, term, gain) if matters and wider.converged and not wider.is_singular else None


def _is_intercept(term: GroupedColumns) -> bool:
    return term.columns.shape[1] == 1 and bool(np.all(term.columns == 1))


def _slope_score(groups: Ints, values: Floats, residual: Floats) -> float:
    """Return a z score for the variance of the groups' slopes that an unequal variance does not inflate."""
    codes = np.unique(groups, return_inverse=True)[1]
    sizes = np.bincount(codes)
    centred = values - (np.bincount(codes, values) / sizes)[codes]
    if len(values) < 3 * len(sizes) or centred.var() < 0.01 * values.var():
        return 0.0
    products = centred * (residual - (np.bincount(codes, residual) / sizes)[codes])
    own = np.bincount(codes, products**2)
    return float((np.sum(np.bincount(codes, products) ** 2) - own.sum()) / np.sqrt(2 * (own @ own) + 1e-300))
