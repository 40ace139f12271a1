"""The evidence of the findings that come from the search."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from regreport.models.shifts import Shift, Shifts
from regreport.published import published
from regreport.verdict.finding import Evidence
from regreport.verdict.kinds.bounds import Pile
from regreport.verdict.remedies.base import RemedyDescription
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trial

# What else the refit behind a finding involves.
RefitContext = Literal[
    "alone",
    "given_groups",
    "without_outliers",
    "on_new_scale",
    "on_new_scale_without_outliers",
    "with_all_remedies",
]


@dataclass(frozen=True)
class Consequence:
    """What a refit changes that is worth saying."""

    shifts: Shifts
    sigmas: tuple[float, float] | None  # the typical miss before and after
    context: RefitContext
    tightens: bool

    @classmethod
    def of(cls, trial: Trial, context: RefitContext = "alone") -> "Consequence":
        sigmas = trial.sigmas
        in_own_units = trial.before.effect_unit == "difference" and "on_new_scale" not in context
        tightens = in_own_units and sigmas is not None and sigmas[1] < setting("tighter_fit") * sigmas[0]
        return cls(trial.shifts, sigmas, context, tightens)

    @property
    def moved(self) -> Shift | None:
        """The coefficient that moves most, if it moves far."""
        largest = self.shifts.largest
        return largest if largest and abs(largest.size) >= setting("large_shift") else None

    @property
    def other_flips(self) -> list[Shift]:
        return [each for each in self.shifts.flipped if each != self.moved]


@published("compared", "largest_shift", "flipped", "sigmas", "refitted")
@dataclass(frozen=True, kw_only=True)
class RefitEvidence(Evidence):
    consequence: Consequence | None = None

    @property
    def compared(self) -> int:
        return len(self.consequence.shifts.rows) if self.consequence else 0

    @property
    def largest_shift(self) -> Shift | None:
        return self.consequence.shifts.largest if self.consequence else None

    @property
    def flipped(self) -> list[Shift]:
        return self.consequence.shifts.flipped if self.consequence else []

    @property
    def sigmas(self) -> tuple[float, float] | None:
        return self.consequence.sigmas if self.consequence else None

    @property
    def refitted(self) -> RefitContext | None:
        return self.consequence.context if self.consequence else None


@published("gain", "gain_per_case", "is_small", "remedies", "rivals", "is_applied", "is_too_simple")
@dataclass(frozen=True, kw_only=True)
class CauseEvidence(RefitEvidence):
    gain: float  # of log-likelihood
    gain_per_case: float
    is_small: bool
    remedies: tuple[RemedyDescription, ...]
    rivals: tuple[RemedyDescription, ...]
    is_applied: bool  # its remedies are in the suggested spec, live or as a question
    is_too_simple: bool = False  # the model lacks more than a readable suggestion can add
    is_after_others: bool = False  # its figures are those of a fit with other findings' remedies

    @property
    def has_rivals(self) -> bool:
        return bool(self.rivals)

    @property
    def error_reduction(self) -> float:
        """The share by which the remedy shrinks the errors, compared on equal terms."""
        return float(-np.expm1(-self.gain_per_case))


@published("at_the_ends")
@dataclass(frozen=True, kw_only=True)
class CurveEvidence(CauseEvidence):
    at_the_ends: Literal["low", "high"] | None  # how the fit runs at both ends, if one bend is all it misses
    are_codes: bool = False  # the predictors' many values stand for groups


@published("topic")
@dataclass(frozen=True, kw_only=True)
class LinkEvidence(CauseEvidence):
    topic = "link"


@published("topic", "impossible")
@dataclass(frozen=True, kw_only=True)
class FamilyEvidence(CauseEvidence):
    topic = "family"
    impossible: int  # fitted values that such a response cannot take


@published("spread_ratio", "trend")
@dataclass(frozen=True, kw_only=True)
class VarianceEvidence(CauseEvidence):
    spread_ratio: float
    trend: Literal["differs", "grows", "shrinks", "widest_at_the_ends", "widest_in_the_middle"]


@published("dispersion")
@dataclass(frozen=True, kw_only=True)
class DispersionEvidence(CauseEvidence):
    dispersion: float

    @property
    def is_excess(self) -> bool:
        return self.dispersion > 1


@published("rho")
@dataclass(frozen=True, kw_only=True)
class SerialEvidence(CauseEvidence):
    rho: float
    order: str | None  # the column that orders the cases; None for the order of the file
    has_lags: bool = False  # the model is an autoregression

    @property
    def is_positive(self) -> bool:
        return self.rho > 0


@published("skewness", "kurtosis", "is_skewed")
@dataclass(frozen=True, kw_only=True)
class TailEvidence(CauseEvidence):
    skewness: float
    kurtosis: float
    is_skewed: bool
    is_large_sample: bool

    @property
    def long_tail(self) -> Literal["left", "right"]:
        return "right" if self.skewness > 0 else "left"


@published("nearest", "furthest", "are_remote", "above", "is_either", "is_unconfirmed")
@dataclass(frozen=True, kw_only=True)
class OutlierEvidence(CauseEvidence):
    distances: tuple[float, ...]  # from the fit to the other cases, in standard deviations; none in a GLM
    are_remote: bool  # so far out in the predictors that the others predict them only roughly
    is_either: bool
    is_unconfirmed: bool  # the others lie too far away to confirm or refute them

    @property
    def comes_first(self) -> bool:
        return self.is_unconfirmed

    @property
    def nearest(self) -> float | None:
        return min(map(abs, self.distances), default=None)

    @property
    def furthest(self) -> float | None:
        return max(map(abs, self.distances), default=None)

    @property
    def above(self) -> int:
        return sum(bool(each > 0) for each in self.distances)

    @property
    def side(self) -> Literal["above", "below", "both"]:
        return "above" if self.above == len(self.distances) else "both" if self.above else "below"


@published("grouping", "reversed")
@dataclass(frozen=True, kw_only=True)
class OmissionEvidence(CauseEvidence):
    grouping: str | None = None  # an unused grouping that reverses a sign
    reversed: Shift | None = None  # the coefficient without that grouping, and with it

    @property
    def comes_first(self) -> bool:
        return self.reversed is not None


@published("piles", "points")
@dataclass(frozen=True, kw_only=True)
class BoundsEvidence(CauseEvidence):
    comes_first = True
    piles: tuple[Pile, ...]
    points: tuple[int, ...]  # of a rating scale
    impossible: int  # fitted values beyond the bounds


@published("groups", "intraclass_correlation", "se_ratios")
@dataclass(frozen=True, kw_only=True)
class DependenceEvidence(CauseEvidence):
    comes_first = True
    groups: int | None  # None where the spec has the groups, and only their slopes differ
    intraclass_correlation: float | None
    se_ratios: dict[str, float]  # each slope's standard error with the remedy, over that without it

    @property
    def most_changed(self) -> str | None:
        """The coefficient whose standard error grows most or, if none grows, shrinks most."""
        widest = max(self.se_ratios, key=self.se_ratios.__getitem__, default=None)
        return (
            widest if widest is None or self.widens else min(self.se_ratios, key=self.se_ratios.__getitem__)
        )

    @property
    def widens(self) -> bool:
        return max(self.se_ratios.values(), default=1) > 1 + setting("near_threshold")
