"""How the coefficients and the columns have moved since the last run."""

import math
from dataclasses import dataclass, replace

from regreport.history.record import RunRecord, StoredCoefficient, StoredColumn, StoredNumbers
from regreport.passes.changes.snapshot import snapshot
from regreport.passes.study import Record, Skip, Study, define_pass
from regreport.published import published
from regreport.stats.two_samples import (
    SampleEstimate,
    cohens_h,
    difference_test,
    ratio_test,
    two_proportion_p,
)


@published("name", "aspect", "before", "after", "size", "p", "is_large", "level", "is_significant")
@dataclass(frozen=True)
class Movement:
    """One thing that is compared: a coefficient, or one aspect of a column."""

    name: str
    aspect: str  # coefficient, mean, spread, missing or level
    before: float
    after: float
    size: float  # in standard errors for a coefficient, as a log ratio for a spread, else standardized
    p: float
    is_large: bool
    level: str | None = None
    is_significant: bool = False  # allowing for the number of comparisons

    @property
    def matters(self) -> bool:
        return self.is_significant and self.is_large

    @property
    def digits(self) -> int:
        """As many as it takes to show a significant change."""
        if not self.is_significant or self.before == self.after:
            return 3
        largest = max(abs(self.before), abs(self.after))
        return max(3, 1 + math.ceil(math.log10(largest / abs(self.after - self.before))))


@dataclass(frozen=True)
class Drift(Record):
    current: RunRecord
    previous: RunRecord | None
    changed_keys: tuple[str, ...] = ()
    coefficients: tuple[Movement, ...] = ()
    columns: tuple[Movement, ...] = ()

    @property
    def has_other_rows(self) -> bool:
        """Whether the spec now asks for another population."""
        return "data.where" in self.changed_keys


def _wanted(study: Study) -> None:
    if study.context.past is None:
        raise Skip("not_asked")
    if "changes" in study.spec.skip:
        raise Skip("by_spec")


@define_pass("drift", applies=(_wanted,))
def drift(study: Study) -> Drift:
    past, current = study.context.past, snapshot(study, str(study.context.time))
    if not past or not past.runs:
        return Drift(current, None)
    previous = past.runs[-1]
    keys = (key for key in current.spec | previous.spec if current.spec.get(key) != previous.spec.get(key))
    found = Drift(current, previous, tuple(keys))
    if found.has_other_rows:
        return found
    coefficients = [
        _shift(study, name, previous, current)
        for name, each in current.coefficients.items()
        if is_comparable(previous.coefficients.get(name), each)
        and previous.coefficients[name].noise
        and each.noise
    ]
    columns = [
        movement
        for name, each in current.columns.items()
        if name in previous.columns and f"transforms.{name}" not in found.changed_keys
        for movement in _movements(study, name, previous.columns[name], each)
    ]
    return replace(
        found,
        coefficients=_judged(coefficients, study.threshold("shift_alpha")),
        columns=_judged(columns, study.threshold("drift_alpha")),
    )


def is_comparable(one: StoredCoefficient | None, other: StoredCoefficient) -> bool:
    return one is not None and one.meaning is not None and one.meaning == other.meaning


def _judged(movements: list[Movement], alpha: float) -> tuple[Movement, ...]:
    # A column that lacks no value in either run has no chance of a false alarm about that.
    tests = sum(each.aspect != "missing" or each.size != 0 for each in movements)
    level = alpha / max(tests, 1)
    return tuple(replace(each, is_significant=each.p < level) for each in movements)


def measured(run: RunRecord, name: str, factor: float = 1) -> SampleEstimate:
    each = run.coefficients[name]
    return each.estimate * factor, (each.noise or 0) * factor, math.inf if run.df is None else run.df


def _shift(study: Study, name: str, previous: RunRecord, current: RunRecord) -> Movement:
    before, after = previous.coefficients[name], current.coefficients[name]
    change = after.estimate - before.estimate
    size = change / (before.se or before.noise or math.nan)
    is_large = abs(size) >= study.threshold("shift_size") * math.sqrt(previous.n)
    is_large |= abs(change) >= study.threshold("shift_share") * abs(before.estimate)
    p = difference_test(measured(previous, name), measured(current, name)).p
    return Movement(name, "coefficient", before.estimate, after.estimate, size, p, is_large)


def _movements(study: Study, name: str, before: StoredColumn, after: StoredColumn) -> list[Movement]:
    least = study.threshold("drift_size")

    def of_share(
        aspect: str, old: tuple[float, float], new: tuple[float, float], level: str | None
    ) -> Movement:
        size = cohens_h(old[0], new[0])
        return Movement(
            name, aspect, old[0], new[0], size, two_proportion_p(*old, *new), abs(size) >= least, level
        )

    found = [of_share("missing", (before.missing, before.rows), (after.missing, after.rows), None)]
    sizes = max(before.effective_n, 1), max(after.effective_n, 1)
    if before.levels is not None and after.levels is not None:
        found += [
            of_share(
                "level",
                (before.levels.get(level, 0), sizes[0]),
                (after.levels.get(level, 0), sizes[1]),
                level,
            )
            for level in after.levels | before.levels
        ]
    if (old := before.numbers) and (new := after.numbers):
        change, unit = new.mean - old.mean, old.sd or new.sd
        size = change / unit if unit else math.copysign(math.inf, change) if change else 0.0
        p = difference_test(mean_of(old, sizes[0]), mean_of(new, sizes[1])).p
        found.append(Movement(name, "mean", old.mean, new.mean, size, p, abs(size) >= least))
        size = _log(new.sd) - _log(old.sd) if unit else 0.0
        p = ratio_test(spread_of(old, sizes[0]), spread_of(new, sizes[1])).p
        is_large = abs(size) >= _log(study.threshold("drift_ratio"))
        found.append(Movement(name, "spread", old.sd, new.sd, size, p, is_large))
    return found


def _log(value: float) -> float:
    return math.log(value) if value else -math.inf


def mean_of(numbers: StoredNumbers, n: float, factor: float = 1) -> SampleEstimate:
    return numbers.mean * factor, numbers.sd * factor / math.sqrt(n), n - 1


def spread_of(numbers: StoredNumbers, n: float) -> SampleEstimate:
    """The mean deviation, since a test of variances raises false alarms on long tails."""
    return numbers.deviation, max(numbers.deviation_sd, numbers.deviation / 2) / math.sqrt(n), n - 1
