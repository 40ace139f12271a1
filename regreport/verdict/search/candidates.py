"""The remedies that may be tried on a design, each with its penalty: the deviance that it must save.

A penalty is a χ² limit. A fault's alpha is shared among its candidates, as in Bonferroni's method, so sound
data raise no more alarms for having more columns.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.stats.distributions import chi2_limit
from regreport.stats.summaries import median_of
from regreport.verdict.predictors import Predictor, level_counts, plain_columns, spline_knots, untransformed
from regreport.verdict.remedies.base import Fault, R, Remedies, Remedy
from regreport.verdict.remedies.errors import VarianceFunction
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.remedies.terms import (
    AddColumn,
    AddIntercept,
    AsFactor,
    NewColumns,
    Polynomial,
    PowerCurve,
    Product,
    Spline,
)
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.unused import (
    could_be_predictor,
    is_measurement,
    may_number_few_groups,
    parts_of_the_response,
)
from regreport.verdict.settings import SearchThresholds, setting

# Shares of alpha, larger for what is easier to read. Near-copies of one test may add up to more than 1.
_RESPONSE_POWERS = {1.0: 1.0, 0.0: 1.0, 0.5: 0.4, -1.0: 0.4, -0.5: 0.15, 1 / 3: 0.15, 2.0: 0.15, -2.0: 0.02}
_PREDICTOR_POWERS = {1.0: 1.0, 0.0: 1.0, 0.5: 0.6, -1.0: 0.6}
_POLYNOMIALS = {1: 0.6, 2: 0.08}  # by added degrees
_SPLINES = {3: 0.08, 4: 0.06, 5: 0.04, 7: 0.02, 10: 0.015, 14: 0.01}
_LOG_ORIGINS = (0.05, 0.2, 0.7, 2.0)  # below the least value, by this share of its distance to the median
_SHIFTED_LOG_SHARE = 0.02
_CROSSED_SHARE = 0.1
_CODES_SHARE = 0.05


class Candidate(NamedTuple):
    remedy: Remedy
    share: float  # of its fault's alpha
    df: int


@dataclass
class Candidates:
    data: SearchDesign
    thresholds: SearchThresholds
    others: tuple[Candidate, ...] = ()  # besides the changes of terms, which every kind of model can take
    parameters_per_column: int = 1
    # Takes a new term's columns and its penalty to the penalty that allows for groups.
    clustered: Callable[[Floats, float], float] | None = None
    # An unused measurement may be an outcome, so it is offered only once the other faults are settled.
    offers_measurements: bool = False
    _clustered_penalties: dict[tuple[Remedy, float], float] = field(default_factory=dict)

    def __contains__(self, remedy: Remedy) -> bool:
        return remedy in self._penalties or remedy in self.products

    def of(self, fault: Fault) -> list[Remedy]:
        if fault == "missing_interaction":
            return list(self.products)
        withheld = () if self.offers_measurements else self.measurements
        return [remedy for remedy in self._penalties if remedy.fault == fault and remedy not in withheld]

    @cached_property
    def measurements(self) -> frozenset[Remedy]:
        unused = self.data.variables
        return frozenset(each for each in self.of_kind(AddColumn) if is_measurement(unused[each.column]))

    def of_kind(self, kind: type[R]) -> list[R]:
        return [remedy for remedy in self._penalties if isinstance(remedy, kind)]

    def penalty(self, remedy: Remedy, remedies: Remedies = frozenset()) -> float:
        """A product's width, and so its penalty, depends on the other `remedies`."""
        if isinstance(remedy, Product):
            penalty = self.product_penalty(remedy.columns(self.data, remedies).shape[1])
        else:
            penalty = self._penalties[remedy]
        if self.clustered is None or not isinstance(remedy, NewColumns):
            return penalty
        if (remedy, penalty) not in self._clustered_penalties:
            columns = remedy.columns(self.data, remedies)
            self._clustered_penalties[remedy, penalty] = self.clustered(columns, penalty)
        return self._clustered_penalties[remedy, penalty]

    def product_penalty(self, df: int) -> float:
        return chi2_limit(
            self._alpha("missing_interaction") / len(self.products), df * self.parameters_per_column
        )

    @property
    def logs(self) -> Remedies:
        """The log of the response and of each predictor, wherever it is a candidate."""
        powers = (each for each in self._penalties if isinstance(each, ResponsePower | PowerCurve))
        # Of several logs of one predictor, the plain one comes first.
        return frozenset({each.slot: each for each in reversed(list(powers)) if each.power == 0}.values())

    @cached_property
    def products(self) -> list[Product]:
        design, predictors = self.data.design, self.data.predictors
        owner = {term.variables[0]: name for name, each in predictors.items() for term in each.terms}
        crossed = {frozenset(owner.get(name) for name in term.variables) for term in design.terms}
        # A product that the user computed as a transform is crossed already.
        computed = {frozenset(v.columns) for v in design.variables.values() if len(v.columns) > 1}
        return [
            Product(a, b)
            for a, b in combinations(sorted(name for name in predictors if predictors[name].distinct > 1), 2)
            if frozenset((a, b)) not in crossed
            and frozenset(predictors[a].variable.columns + predictors[b].variable.columns) not in computed
            and min(len(predictors[a].columns), len(predictors[b].columns)) <= setting("few_values")
            and len(predictors[a].columns) * len(predictors[b].columns) <= setting("most_levels")
        ]

    @cached_property
    def _penalties(self) -> dict[Remedy, float]:
        candidates = [*self._curves(), *self._omitted(), *self.others]
        return {
            remedy: chi2_limit(self._alpha(remedy.fault) * share, df * self.parameters_per_column)
            for remedy, share, df in candidates
        }

    def _alpha(self, fault: Fault) -> float:
        # A small sample shows only a gross curve, and missing that costs more than a false alarm.
        is_lenient = fault in ("nonlinearity", "response_scale")
        leniency = np.clip(self.thresholds["curve_sample"] / self.data.n, 1, 4) if is_lenient else 1
        return self.thresholds.alpha(fault) * leniency

    def _curves(self) -> Iterator[Candidate]:
        bendable = [
            predictor
            for predictor in self.data.predictors.values()
            if predictor.variable.kind in ("numeric", "basis")
            and predictor.distinct > len(predictor.columns) + 1
        ]
        for predictor in bendable:
            for remedy, share, df in self._forms(predictor):
                yield Candidate(remedy, share / len(bendable), df)

    def _forms(self, predictor: Predictor) -> Iterator[Candidate]:
        variable, width, n = predictor.variable, len(predictor.columns), self.data.n
        name, whole = variable.name, self.data.whole.variables[variable.name]
        for more, share in _POLYNOMIALS.items():
            if width + more <= min(predictor.distinct - 1, 4) and not variable.source.startswith(
                ("ns(", "bs(")
            ):
                yield Candidate(Polynomial(name, width + more), share, more)
        # The other forms replace the main effect, which would change what these models mean.
        if predictor.in_interaction or not self.data.design.has_intercept:
            return
        if width == 1 and not variable.is_date:
            for power, shift in _powers(whole, _PREDICTOR_POWERS, setting("power_range")):
                yield Candidate(PowerCurve(name, power, shift), _PREDICTOR_POWERS[power], 1)
            for shift in _log_shifts(whole):
                yield Candidate(PowerCurve(name, 0, shift), _SHIFTED_LOG_SHARE, 1)
        if max(4, width + 1) < predictor.distinct and _may_be_codes(predictor, self.data.design.y):
            yield Candidate(AsFactor(name), _CODES_SHARE, predictor.distinct - 1 - width)
        for df, share in _SPLINES.items():
            has_room = width < df <= min(n / setting("cases_per_knot"), predictor.distinct - 2)
            if has_room and np.diff(spline_knots(variable.values, df)).min() > 0:
                yield Candidate(Spline(name, df), share, df - width)

    def _omitted(self) -> Iterator[Candidate]:
        design = self.data.design
        usable = [variable for variable in design.unused if could_be_predictor(variable, design)]
        parts = parts_of_the_response(list(design.unused), design) if usable else set()
        usable = [each for each in usable if each.name not in parts]
        usable = [each for each in usable if each.kind == "factor" or not self._would_be_collinear(each)]
        for variable in usable:
            df = level_counts(variable).size - 1 if variable.kind == "factor" else 1
            yield Candidate(AddColumn(variable.name), 1 / len(usable), df)
            if may_number_few_groups(variable):
                df = level_counts(variable).size - 1
                yield Candidate(AddColumn(variable.name, as_factor=True), _CODES_SHARE / len(usable), df)
        few = setting("few_values")
        groupings = [
            each for each in usable if level_counts(each).size <= (few if each.kind == "factor" else 2)
        ]
        slopes = [name for name, each in self.data.predictors.items() if each.is_measured]
        codes = [each for each in usable if may_number_few_groups(each)]
        if len(groupings + codes) * len(slopes) <= setting("most_crossed"):
            for grouping, name in product(codes, slopes):
                share = _CODES_SHARE * _CROSSED_SHARE / len(usable) / len(slopes)
                df = 2 * (level_counts(grouping).size - 1)
                yield Candidate(AddColumn(grouping.name, name, as_factor=True), share, df)
        if len(groupings) * len(slopes) <= setting("most_crossed"):
            for grouping, name in product(groupings, slopes):
                share = _CROSSED_SHARE / len(usable) / len(slopes)
                yield Candidate(AddColumn(grouping.name, name), share, 2 * (level_counts(grouping).size - 1))
        if not design.has_intercept:
            yield Candidate(AddIntercept(), 1.0, 1)

    def _would_be_collinear(self, variable: Variable) -> bool:
        column = plain_columns(variable)
        left = self.data.factored.unexplained(column)
        return bool(np.sum(left**2) * self.thresholds["vif"] < np.sum(column**2))


def _may_be_codes(predictor: Predictor, y: Floats) -> bool:
    """Return whether its numbers may stand for groups, as those of varieties or of sites do."""
    values, count = predictor.variable.values, predictor.distinct
    if count <= setting("few_values"):
        return count <= len(y) / 2
    if count > min(setting("most_codes"), len(y) / setting("cases_per_level")) or (values % 1).any():
        return False
    # Means that follow a smooth curve, as in growth, are better told by that curve.
    levels, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    means = np.bincount(codes, y) / sizes
    curve = np.polynomial.Polynomial.fit(levels, means, 4)(levels)
    return bool(np.var(means - curve) > setting("irregular_share") * np.var(means))


def response_powers(data: SearchDesign) -> Iterator[Candidate]:
    design, response = data.design, data.whole.response
    if design.has_intercept and design.offset is None and len(np.unique(design.y)) > 2:
        share = 1.0 if _powers(response, _RESPONSE_POWERS, setting("power_range")) else 0.1
        for power, shift in _powers(response, _RESPONSE_POWERS, 1):
            yield Candidate(ResponsePower(power, shift), share * _RESPONSE_POWERS[power], 1)


def variance_functions(data: SearchDesign) -> Iterator[Candidate]:
    predictors = [each for each in data.predictors.values() if each.distinct > 1]
    # With one straight predictor or one factor, the fitted values would only repeat it.
    is_single = len(predictors) == 1 and (predictors[0].is_factor or len(predictors[0].columns) == 1)
    if data.rank > 1 and not is_single:
        yield Candidate(VarianceFunction(), 0.3, 1)
    for predictor in predictors:
        variable, share = predictor.variable, 1 / len(predictors)
        name, values = variable.name, variable.values
        if predictor.is_factor or predictor.distinct == 2:
            counts = level_counts(variable)
            if counts.min() >= setting("cases_per_level") and counts.size <= setting("most_levels"):
                yield Candidate(VarianceFunction(name), 0.7 * share, counts.size - 1)
            continue
        yield Candidate(VarianceFunction(name), 0.7 * share, 1)
        if variable.kind not in ("numeric", "smooth") or variable.is_date:
            continue
        whole = data.whole.variables[name]
        shifts = _log_shifts(whole)
        # Close to zero, a plain log would give a few cases nearly all of the weight.
        if (0, 0) in _powers(whole, {0.0: 1.0}, setting("power_range")) and min(shifts, default=0) <= 0:
            yield Candidate(VarianceFunction(name, "power"), 0.3 * share, 1)
        for shift in shifts:
            yield Candidate(VarianceFunction(name, "power", shift), _SHIFTED_LOG_SHARE * share, 1)
        middle = _rounded(float(np.median(values)), float(values.std()))
        yield Candidate(VarianceFunction(name, "distance", middle), 0.05 * share, 1)


def _powers(variable: Variable, powers: dict[float, float], least_range: float) -> list[tuple[float, float]]:
    """Return each power that the variable could take instead, with the shift that lifts it off zero."""
    raw, power_now = untransformed(variable)
    lowest, highest = raw.min(), raw.max()
    if lowest < 0 or (power_now == 1 and highest <= least_range * lowest):
        return []
    if lowest > 0:
        return [(power, 0.0) for power in powers if power != power_now]
    # For counts this is 1, and it follows the units.
    small = float(np.quantile(raw[raw > 0], 0.02, method="lower"))
    lifted = {0.0: _rounded(small, small), 0.5: 0.0, 1.0: 0.0}
    return [(power, shift) for power, shift in lifted.items() if power in powers and power != power_now]


def _log_shifts(variable: Variable) -> list[float]:
    """Return shifts for a log whose origin lies a little below the data, wherever the column's zero is."""
    values, power_now = untransformed(variable)
    lowest = float(values.min())
    to_median = median_of(values) - lowest
    if power_now != 1 or to_median <= 0 or len(values) < setting("cases_for_a_shifted_log"):
        return []
    return [_rounded(share * to_median - lowest, share * to_median) for share in _LOG_ORIGINS]


def _rounded(value: float, size: float) -> float:
    return round(value, 2 - int(np.floor(np.log10(size))))
