"""What the search finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from regreport.arrays import Ints
from regreport.verdict.dependence import GroupTest
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, Remedy, without_fault
from regreport.verdict.remedies.cases import SetAside


@dataclass(frozen=True)
class ErrorModel:
    """The errors, as estimated together with the remedies."""

    spread_ratio: float = 1.0  # the largest standard deviation over the smallest, extremes aside
    spread_grows: bool = False  # with what it depends on
    rho: float = 0.0
    skewness: float = 0.0
    excess_kurtosis: float = 0.0
    is_skewed: bool = False  # rather than heavy in both tails
    dispersion: float = 1.0  # Pearson's, of the model as it stands


@dataclass(frozen=True)
class Cause:
    """A fault, with the winning remedies for it."""

    fault: Fault
    remedies: tuple[Remedy, ...]  # the largest gain first
    log_likelihood_gain: float
    gain_per_case: float
    matters: bool = True  # else it is significant but small
    is_close: bool = False  # the best explanation without this fault is within a near-tie
    rivals: tuple[Remedy, ...] = ()  # in a close call, what that explanation has instead
    distances: tuple[float, ...] = ()  # of outliers from the fit, in standard deviations
    is_either: bool = False  # some of the outliers only contradict each other, as in a level of two
    is_unconfirmed: bool = False  # the outliers lie too far out for the others to confirm or refute them
    readable: tuple[Remedy, ...] | None = None  # what to suggest, where `remedies` would be too much to read
    grouping: GroupTest | None = field(default=None, compare=False)

    @property
    def cure(self) -> Remedies:
        return frozenset(self.remedies if self.readable is None else self.readable)

    @classmethod
    def of(cls, remedy: Remedy, log_likelihood_gain: float, n: int, matters: bool = True) -> "Cause":
        return cls(remedy.fault, (remedy,), log_likelihood_gain, log_likelihood_gain / n, matters)


@dataclass(frozen=True)
class Diagnosis:
    causes: tuple[Cause, ...] = ()  # the most important first
    # Remedies that fell short by less than a near-tie, with the shortfall.
    near_misses: Mapping[Remedy, float] = field(default_factory=dict)
    errors: ErrorModel = ErrorModel()
    remedies: Remedies = NO_REMEDIES  # the winning set, small ones included
    searched: int = 0  # cases; fewer than all in a large table, and 0 where no search was possible

    def cause(self, fault: Fault) -> Cause | None:
        return next((cause for cause in self.causes if cause.fault == fault), None)

    @property
    def outliers(self) -> list[int]:
        """The positions of the outliers that matter."""
        cause = self.cause("outliers")
        remedy = cause.remedies[0] if cause and cause.matters else None
        return list(remedy.cases) if isinstance(remedy, SetAside) else []

    def without(self, *faults: Fault) -> "Diagnosis":
        return replace(
            self,
            causes=tuple(cause for cause in self.causes if cause.fault not in faults),
            near_misses={miss: by for miss, by in self.near_misses.items() if miss.fault not in faults},
        )

    def with_cause(self, cause: Cause, first: bool = False) -> "Diagnosis":
        """Return the diagnosis with this cause in place of any other for its fault."""
        rest = self.without(cause.fault)
        causes = (cause, *rest.causes) if first else (*rest.causes, cause)
        return replace(
            rest, causes=causes, remedies=without_fault(self.remedies, cause.fault) | set(cause.remedies)
        )

    def renumbered(self, positions: Ints) -> "Diagnosis":
        """Return the diagnosis of some cases, with each numbered by its position among all of them."""

        def moved(remedy: Remedy) -> Remedy:
            return SetAside.of(positions[list(remedy.cases)]) if isinstance(remedy, SetAside) else remedy

        causes = tuple(
            replace(cause, remedies=tuple(map(moved, cause.remedies)), rivals=tuple(map(moved, cause.rivals)))
            for cause in self.causes
        )
        misses = {moved(remedy): shortfall for remedy, shortfall in self.near_misses.items()}
        return replace(self, causes=causes, near_misses=misses, remedies=frozenset(map(moved, self.remedies)))
