"""Gathers the evidence that is particular to each fault of the search."""

from typing import Literal

import numpy as np

from regreport.data.design import Design
from regreport.models.protocols import HasLags
from regreport.passes.assumptions.normality import normality
from regreport.passes.cases.outliers import outliers
from regreport.passes.study import Study
from regreport.verdict.evidence import (
    BoundsEvidence,
    CauseEvidence,
    CurveEvidence,
    DependenceEvidence,
    DispersionEvidence,
    FamilyEvidence,
    LinkEvidence,
    OmissionEvidence,
    OutlierEvidence,
    SerialEvidence,
    TailEvidence,
    VarianceEvidence,
)
from regreport.verdict.kinds.bounds import piles_of, rating_points
from regreport.verdict.kinds.zeros import zeros_evidence
from regreport.verdict.predictors import DesignVariables, level_counts, untransformed
from regreport.verdict.remedies.base import (
    all_of,
    one_of,
)
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.errors import SerialCorrelation
from regreport.verdict.remedies.response import ChangeFamily
from regreport.verdict.remedies.terms import AddColumn, AsFactor
from regreport.verdict.search.records import Cause, ErrorModel
from regreport.verdict.search.unused import is_measurement
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trial, Trials


def evidence_for(
    trials: Trials, cause: Cause, common: CauseEvidence, errors: ErrorModel, trial: Trial | None
) -> CauseEvidence:
    study, shared = trials.study, vars(common)
    match cause.fault:
        case "omitted_variable":
            return _omission(trials, cause, common)
        case "bounded_response":
            return _bounds(study, common)
        case "dependence":
            return _dependence(cause, common, trial)
        case "nonlinearity":
            is_alone = trial and common.refitted != "with_all_remedies"
            ends = _bend(cause, trial) if trial and is_alone else None
            return CurveEvidence(**shared, at_the_ends=ends, are_codes=_are_codes(study.design, cause))
        case "zero_inflation":
            return zeros_evidence(study.model, cause, common)
        case "link":
            return LinkEvidence(**shared)
        case "family":
            y, fitted = study.design.y, study.model.fitted
            low, high = (y.min(), y.max()) if ChangeFamily("binomial") in cause.remedies else (0, np.inf)
            return FamilyEvidence(
                **shared, impossible=int(np.sum((fitted < low - 1e-9) | (fitted > high + 1e-9)))
            )
        case "outliers":
            distances = _distances(study, cause)
            are_remote = bool(distances) and min(map(abs, cause.distances)) > 3 * max(map(abs, distances))
            return OutlierEvidence(
                **shared,
                distances=distances,
                are_remote=are_remote,
                is_either=cause.is_either,
                is_unconfirmed=cause.is_unconfirmed,
            )
    return _of_the_errors(study, cause, common, errors)


def _of_the_errors(study: Study, cause: Cause, common: CauseEvidence, errors: ErrorModel) -> CauseEvidence:
    design, shared = study.design, vars(common)
    match cause.fault:
        case "unequal_variance":
            trend = _trend(design, cause, errors.spread_grows)
            return VarianceEvidence(**shared, spread_ratio=errors.spread_ratio, trend=trend)
        case "overdispersion":
            return DispersionEvidence(**shared, dispersion=errors.dispersion)
        case "autocorrelation":
            has_lags, serial = isinstance(study.model, HasLags), one_of(cause.cure, SerialCorrelation)
            order = design.order.name if design.order else serial.order if serial else None
            return SerialEvidence(**shared, rho=errors.rho, order=order, has_lags=has_lags)
        case "non_normal":
            # Where no other remedy changes the residuals, the figures are those of the section on normality.
            shape = None if common.is_after_others else study.get(normality)
            return TailEvidence(
                **shared,
                skewness=shape.skewness if shape else errors.skewness,
                kurtosis=shape.kurtosis if shape else errors.excess_kurtosis,
                is_skewed=errors.is_skewed,
                is_large_sample=design.n > study.threshold("large_sample"),
            )
    return common


def _omission(trials: Trials, cause: Cause, common: CauseEvidence) -> OmissionEvidence:
    """Look for Simpson's paradox: a clear slope that a grouping turns into a clear one of the other sign."""
    unused = DesignVariables(trials.study.design).variables
    for remedy in all_of(cause.cure, AddColumn) if cause.matters else ():
        trial = (
            None
            if is_measurement(unused[remedy.column])
            else trials.of(frozenset({AddColumn(remedy.column, as_factor=remedy.as_factor)}))
        )
        for shift in trial.shifts.slopes if trial else ():
            if (
                shift.crosses_zero
                and max(shift.before.p, shift.after.p) < shift.alpha
                and shift.name != "Intercept"
            ):
                return OmissionEvidence(**vars(common), grouping=remedy.column, reversed=shift)
    return OmissionEvidence(**vars(common))


def _bounds(study: Study, common: CauseEvidence) -> BoundsEvidence:
    design, fitted = study.design, study.model.fitted
    points = rating_points(design)
    piles = [] if points else piles_of(design)
    ends = {pile.end for pile in piles} or {"least", "greatest"}
    raw = untransformed(design.response)[0]
    low, high = design.y[np.argmin(raw)], design.y[np.argmax(raw)]
    beyond = ("least" in ends) * ((fitted - low) * (high - low) < 0) | ("greatest" in ends) * (
        (fitted - high) * (high - low) > 0
    )
    return BoundsEvidence(
        **vars(common), piles=tuple(piles), points=tuple(points), impossible=int(np.sum(beyond))
    )


def _dependence(cause: Cause, common: CauseEvidence, trial: Trial | None) -> DependenceEvidence:
    test, slopes = cause.grouping, trial.shifts.slopes if trial else []
    return DependenceEvidence(
        **vars(common),
        groups=test.group_count if test else None,
        intraclass_correlation=test.intraclass_correlation if test else None,
        se_ratios={each.name: each.after.se / each.before.se for each in slopes if each.before.se > 0},
    )


def _are_codes(design: Design, cause: Cause) -> bool:
    return all(
        isinstance(each, AsFactor)
        and level_counts(design.variables[each.predictor]).size > setting("few_values")
        for each in cause.remedies
    )


def _bend(cause: Cause, trial: Trial) -> Literal["low", "high"] | None:
    """Return how a straight line runs at both ends of the predictor, if one bend is all that it misses."""
    names = cause.remedies[0].variables
    if len(cause.remedies) > 1 or len(names) != 1 or not trial.same_scale or trial.before.n != trial.after.n:
        return None
    x = trial.before.design.variables[names[0]].values
    change = trial.after.fitted - trial.before.fitted
    low, middle, high = (float(part.mean()) for part in np.array_split(change[np.argsort(x)], 3))
    ends = np.sign([change[x == x.min()].mean(), change[x == x.max()].mean()])
    if ends[0] != ends[1] or (low + high - 2 * middle) * ends[0] <= 0 or middle * ends[0] >= 0:
        return None
    scale = trial.before.design.response.scale
    runs_backwards = scale is not None and scale.number < 0
    return "low" if (ends[0] > 0) != runs_backwards else "high"


def _distances(study: Study, cause: Cause) -> tuple[float, ...]:
    """Where the section on unusual cases names the same ones, return its figures, so that the two agree."""
    found, cases = cause.distances and study.get(outliers), outlying_cases(frozenset(cause.remedies))
    if found and found.search and not cause.is_either and np.flatnonzero(found.cases).tolist() == cases:
        return tuple(found.search.found.t[cases].tolist())
    return tuple(map(float, cause.distances))


def _trend(
    design: Design, cause: Cause, grows: bool
) -> Literal["differs", "grows", "shrinks", "widest_at_the_ends", "widest_in_the_middle"]:
    remedy = cause.remedies[0]
    if remedy.variables and design.variables[remedy.variables[0]].kind == "factor":
        return "differs"
    if remedy.form == "distance":
        return "widest_at_the_ends" if grows else "widest_in_the_middle"
    return "grows" if grows else "shrinks"
