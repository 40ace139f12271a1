"""Kaplan–Meier curves, by a grouping of the cases and by the risk that the model fits."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Variable
from regreport.models.protocols import Model
from regreport.models.time_to_event import HasSurvival
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import published
from regreport.stats.tolerances import TIE_DECIMALS

if TYPE_CHECKING:
    from regreport.stats.survival.kaplan_meier import SurvivalCurve

# A plot can tell this many curves apart, and a table of the numbers at risk has room for this many times.
_MOST_CURVES = 5
_MOST_TIMES = 6
_MOST_CENSORING_MARKS = 150
_RISK_GROUPS = 3
_FITTED_TIMES = 6
# The table ends where this share of the cases has left, as a few long times would take most of its columns.
_BULK = 0.95


@published("n", "events", "median", "at_risk", "survival")
@dataclass(frozen=True)
class GroupSurvival:
    n: int
    events: int
    curve: "SurvivalCurve"
    last_time: float  # the curve is known up to here
    censored_times: Floats
    # These two are at the record's `times`. The survival is NaN beyond `last_time`, unless it has reached 0.
    at_risk: Floats
    survival: Floats

    @property
    def median(self) -> float:
        return self.curve.median


@dataclass(frozen=True)
class GroupFit:
    """A group's observed survival, beside the mean survival that the model predicts for its cases."""

    observed: GroupSurvival
    times: Floats
    predicted: Floats


@dataclass(frozen=True)
class SurvivalCurves(Record):
    times: Floats
    overall: GroupSurvival
    by: str | None  # the strata, or else the clearest predictor that has only a few values
    groups: dict[str, GroupSurvival]
    risk_groups: tuple[GroupFit, ...]  # from the lowest fitted risk to the highest

    @property
    def marks_censoring(self) -> bool:
        return 0 < len(self.overall.censored_times) <= _MOST_CENSORING_MARKS

    def results(self) -> Results:
        shown = {"times": self.times, "overall": self.overall, "by": self.by, "groups": self.groups}
        return {"survival_curves": shown}


@define_pass("survival_curves")
def survival_curves(study: Study) -> SurvivalCurves:
    model = study.model
    if not isinstance(model, HasSurvival):
        raise Skip("no_survival")
    times = _round_times(model)
    by, levels, codes = _grouping(model) or (None, (), np.zeros(0, dtype=np.intp))
    return SurvivalCurves(
        times=times,
        overall=_group(model, np.ones(model.n, dtype=bool), times),
        by=by,
        groups={levels[code]: _group(model, codes == code, times) for code in np.unique(codes)},
        risk_groups=group_fits(model, _thirds_of_risk(model)) if model.converged else (),
    )


def _group(model: HasSurvival, cases: Mask, times: Floats) -> GroupSurvival:
    from regreport.stats.survival.kaplan_meier import kaplan_meier, number_at_risk

    follow_up = model.follow_up.subset(cases)
    curve = kaplan_meier(follow_up, None if model.design.weights is None else model.design.weights[cases])
    survival, last_time = curve.at(times), float(follow_up.time.max())
    # Nobody who enters at the origin is at risk at that very instant, but a reader expects them counted.
    at_risk = number_at_risk(follow_up, np.where(times == 0, np.nextafter(0, 1), times))
    at_risk += (times == 0) * np.sum(follow_up.time == 0)
    known = np.where((times <= last_time) | (survival == 0), survival, np.nan)
    # With late entry, a row that ends without the event may go on in another.
    censored = follow_up.time[~follow_up.event & (not model.has_late_entry)]
    events = int(follow_up.event.sum())
    return GroupSurvival(int(cases.sum()), events, curve, last_time, np.unique(censored), at_risk, known)


def _end_of_bulk(model: HasSurvival) -> float:
    return max(float(np.quantile(model.observed, _BULK, method="higher")), float(model.horizons[-1]))


def _round_times(model: HasSurvival) -> Floats:
    """Return evenly spaced round times that span the bulk of the follow-up."""
    first, last = model.origin, _end_of_bulk(model)
    least = (last - first or 1) / _MOST_TIMES
    unit = 10 ** np.floor(np.log10(least))
    step = next(unit * factor for factor in (1, 2, 2.5, 5, 10) if unit * factor >= least)
    return np.asarray((step * np.arange(np.ceil(first / step), np.floor(last / step) + 1)).round(12))


def _grouping(model: HasSurvival) -> tuple[str, tuple[str, ...], Ints] | None:
    """Return the name, the levels and the cases' codes of the grouping that the curves are drawn for."""
    design = model.design
    if design.strata and len(design.strata.levels) <= _MOST_CURVES:
        return design.strata.name, design.strata.levels, design.strata.codes
    main_effects = [term for term in design.terms if len(term.variables) == 1]
    for term in sorted(main_effects, key=lambda term: np.nan_to_num(model.terms[term.name].p, nan=1)):
        variable = design.variables[term.variables[0]]
        if found := _levels_of(variable):
            return variable.name, *found
    return None


def _levels_of(variable: Variable) -> tuple[tuple[str, ...], Ints] | None:
    """Return the levels and the cases' codes of an indicator, or of a factor with few enough to draw."""
    if variable.kind == "factor" and len(variable.levels) <= _MOST_CURVES:
        return variable.levels, variable.values.astype(np.intp)
    values, codes = np.unique(variable.values, return_inverse=True)
    if variable.kind == "numeric" and len(values) == 2 and not variable.is_date:
        return tuple(f"{value:.15g}" for value in values), codes
    return None


def _thirds_of_risk(model: HasSurvival) -> Ints:
    """Divide the cases by their linear predictor. Cases with equal predictors stay together."""
    risk = model.linear_predictor.round(TIE_DECIMALS)
    _, places, counts = np.unique(risk, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2) * _RISK_GROUPS // model.n, dtype=np.intp)[places]


def group_fits(model: HasSurvival, codes: Ints) -> tuple[GroupFit, ...]:
    """Compare the observed and the predicted survival in each group, in the order of the codes."""
    design, times = model.design, np.linspace(model.origin, _end_of_bulk(model), _FITTED_TIMES + 1)[1:]
    predicted = model.at_horizons(times).expected(design.encoded)
    # With late entry the cases are those who survived to enter, so their mean is no curve from the origin.
    if model.has_late_entry:
        predicted = np.full(predicted.shape, np.nan)
    weights = np.ones(model.n) if design.weights is None else design.weights
    return tuple(
        GroupFit(_group(model, cases, times), times, weights[cases] @ predicted[cases] / weights[cases].sum())
        for cases in (codes == code for code in np.unique(codes))
    )


@dataclass(frozen=True)
class StratifiedFits:
    by: str
    origin: float
    before: dict[str, GroupFit]
    after: dict[str, GroupFit]


def stratified_fits(before: Model, after: Model) -> StratifiedFits | None:
    """Compare two fits of the same cases in each level of a term that the second takes for its strata."""
    if not (isinstance(before, HasSurvival) and isinstance(after, HasSurvival) and after.design.strata):
        return None
    if before.n != after.n or after.has_late_entry:
        return None
    for name, variable in before.design.variables.items():
        is_moved = name not in after.design.variables and set(variable.columns) <= set(
            after.design.strata.columns
        )
        if is_moved and (found := _levels_of(variable)):
            levels, codes = found
            names = [levels[code] for code in np.unique(codes)]
            fits = (dict(zip(names, group_fits(model, codes), strict=True)) for model in (before, after))
            return StratifiedFits(name, before.origin, *fits)
    return None
