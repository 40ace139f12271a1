"""Summarizes a column, and compares two such summaries."""

import math

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.values import Value
from regreport.history.record import StoredColumn, StoredNumbers
from regreport.passes.changes.records import Aspect, Movement
from regreport.passes.study import Study
from regreport.resources import limit
from regreport.stats.two_samples import (
    SampleEstimate,
    cohens_h,
    difference_test,
    ratio_test,
    two_proportion_p,
)

_LARGEST = 1e60


def is_present(values: Floats) -> Mask:
    return np.abs(values) <= _LARGEST


def is_factor(study: Study, name: str) -> bool:
    variables = study.design.variables.values() if study.spec.model else ()
    return any(each.levels and each.name in (name, f"factor({name})") for each in variables)


def column_summary(study: Study, name: str, value: Value, design_effect: float) -> StoredColumn:
    present = is_present(value.data)
    values = value.data if present.all() else value.data[present]
    is_text = is_factor(study, name) or value.kind == "text"
    # A factor's levels are in the coefficients' names in any case.
    may_name = is_factor(study, name) or "values" not in study.spec.report.withhold
    return StoredColumn(
        rows=len(present),
        missing=1 - len(values) / len(present),
        effective_n=len(values) / design_effect,
        numbers=_numbers(values) if not is_text and value.kind != "date" and len(values) > 2 else None,
        levels=_levels(value.as_text().used_levels()) if is_text and may_name and len(values) else None,
    )


def _numbers(values: Floats) -> StoredNumbers:
    sd = float(values.std(ddof=1))
    if sd <= 1e-9 * abs(values[0]) and not np.ptp(values):
        return StoredNumbers(mean=values[0], sd=0, deviation=0, deviation_sd=0)
    distances = np.abs(values - np.median(values))
    deviation = float(distances.mean())
    variance = max(float(distances @ distances) - len(values) * deviation**2, 0) / (len(values) - 1)
    return StoredNumbers(mean=values.mean(), sd=sd, deviation=deviation, deviation_sd=math.sqrt(variance))


def _levels(text: Value) -> dict[str, float] | None:
    if len(text.levels) > limit("history_levels"):
        return None
    counts = np.bincount(text.data[~np.isnan(text.data)].astype(np.intp))
    return dict(zip(text.levels, (counts / counts.sum()).tolist(), strict=True))


def column_movements(study: Study, name: str, before: StoredColumn, after: StoredColumn) -> list[Movement]:
    """Compare the shares missing, each level's share, the means and the spreads."""
    least = study.threshold("drift_size")

    def of_share(
        aspect: Aspect, old: tuple[float, float], new: tuple[float, float], level: str | None = None
    ) -> Movement:
        size, p = cohens_h(old[0], new[0]), two_proportion_p(*old, *new)
        return Movement(name, aspect, old[0], new[0], size, p, abs(size) >= least, level)

    found = [of_share("missing", (before.missing, before.rows), (after.missing, after.rows))]
    sizes = effective_size(before), effective_size(after)
    if before.levels is not None and after.levels is not None:
        for level in after.levels | before.levels:
            shares = before.levels.get(level, 0), after.levels.get(level, 0)
            found.append(of_share("level", (shares[0], sizes[0]), (shares[1], sizes[1]), level))
    if (old := before.numbers) and (new := after.numbers):
        change, unit = new.mean - old.mean, old.sd or new.sd
        size = change / unit if unit else math.copysign(math.inf, change) if change else 0.0
        # A few rows of a skewed or rare column often have too small a spread of their own.
        spread = max(old.sd, new.sd) if sizes[1] < sizes[0] / 2 else new.sd
        p = difference_test(mean_of(old, sizes[0]), (new.mean, spread / math.sqrt(sizes[1]), sizes[1] - 1)).p
        found.append(Movement(name, "mean", old.mean, new.mean, size, p, abs(size) >= least))
        size = _log(new.sd) - _log(old.sd) if unit else 0.0
        p = _spread_p(old, new, sizes)
        is_large = abs(size) >= _log(study.threshold("drift_ratio"))
        found.append(Movement(name, "spread", old.sd, new.sd, size, p, is_large))
    return found


def _spread_p(old: StoredNumbers, new: StoredNumbers, sizes: tuple[float, float]) -> float:
    before, after = spread_of(old, sizes[0]), spread_of(new, sizes[1])
    if sizes[1] < sizes[0] / 2 and old.deviation:
        # For the same reason, the few rows' spread is taken to be no more precise than the many rows imply.
        implied = before[1] * math.sqrt(sizes[0] / sizes[1]) * (new.deviation / old.deviation or 1)
        after = (after[0], max(after[1], implied), after[2])
    return ratio_test(before, after).p


def _log(value: float) -> float:
    return math.log(value) if value else -math.inf


def effective_size(column: StoredColumn) -> float:
    return max(column.effective_n, 1)


def mean_of(numbers: StoredNumbers, n: float, factor: float = 1) -> SampleEstimate:
    return numbers.mean * factor, numbers.sd * factor / math.sqrt(n), n - 1


def spread_of(numbers: StoredNumbers, n: float) -> SampleEstimate:
    """Return the mean deviation from the median, since a test of variances is misled by long tails."""
    return numbers.deviation, max(numbers.deviation_sd, numbers.deviation / 2) / math.sqrt(n), n - 1


def coefficients_of(study: Study, columns: set[str]) -> set[str]:
    """Return the coefficients that change with the unit or the zero of these columns."""
    if not columns or not study.spec.model:
        return set()
    design = study.design
    if columns & set(design.response.columns):
        return set(study.model.coefficients)
    own = [
        term
        for term in design.terms
        if any(columns & set(design.variables[v].columns) for v in term.variables)
    ]
    terms = {None, *(term.name for term in own), *(name for term in own for name in term.requires)}
    return {"Intercept", *(each.name for each in study.model.parameters if each.term in terms)}
