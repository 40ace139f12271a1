"""What the search needs to know of a likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, Remedy
from regreport.verdict.remedies.cases import SetAside
from regreport.verdict.search.candidates import Candidate, Candidates
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.records import Cause, Diagnosis, ErrorModel
from regreport.verdict.settings import SearchThresholds


class ScoredFit(Protocol):
    @property
    def deviance(self) -> float:
        """Minus twice the log-likelihood, on one scale for every set of remedies."""


F = TypeVar("F", bound=ScoredFit)


class Scorer(ABC, Generic[F]):
    """Fits one kind of model under any set of remedies, and says which remedies are worth a fit."""

    faults: ClassVar[tuple[Fault, ...]]
    parameters_per_column = 1

    def __init__(self, data: SearchDesign, thresholds: SearchThresholds) -> None:
        self.data, self.thresholds = data, thresholds
        # The share of its budget that it has used. Counting work, not time, keeps the result repeatable.
        self.work = 0.0
        self._fits: dict[Remedies, F | None] = {}

    @abstractmethod
    def on(self, cases: Ints) -> Self:
        """Return a scorer of the same model for these cases alone."""

    @abstractmethod
    def _fit(self, remedies: Remedies) -> F | None: ...

    @abstractmethod
    def penalty(self, remedies: Remedies, fit: F) -> float:
        """Return the deviance that the remedies must save, or infinity where a guard rules them out."""

    @abstractmethod
    def promising(self, fault: Fault, remedies: Remedies, fit: F) -> list[Remedy]:
        """Return the few remedies for this fault that are worth fitting beside these."""

    @abstractmethod
    def smallest_gain(self, fault: Fault, winner: Remedies) -> float:
        """Return the gain in log-likelihood below which a remedy is too small to matter."""

    @abstractmethod
    def sample(self) -> Ints:
        """Return the positions of the cases to search on: all but in a large table, or none if too few."""

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(
            self.data,
            self.thresholds,
            tuple(self.other_candidates()),
            self.parameters_per_column,
            self.cluster_correction(),
        )

    @property
    def leaves_nothing_to_explain(self) -> bool:
        """Whether the model already fits as closely as the response was recorded."""
        return False

    def cluster_correction(self) -> Callable[[Floats, float], float] | None:
        """Return what raises the penalty of new columns, where the cases come in groups."""
        return None

    def other_candidates(self) -> Iterator[Candidate]:
        """Yield the remedies that this kind of model can take besides changes of its terms."""
        yield from ()

    def fit(self, remedies: Remedies) -> F | None:
        """Return None where the remedies leave no fit, or too little to judge one by."""
        if remedies not in self._fits:
            self._fits[remedies] = self._fit(remedies)
        return self._fits[remedies]

    def log_likelihood_gain(self, remedies: Remedies, over: Remedies) -> float:
        fit, other = self.fit(remedies), self.fit(over)
        return 0.0 if fit is None or other is None else (other.deviance - fit.deviance) / 2

    def starts(self) -> Iterator[Remedies]:
        """Yield the sets of remedies that the search sets out from first."""
        yield NO_REMEDIES

    def prepare(self) -> None:
        """Do what must precede the search of these cases."""
        return

    def fallback(self) -> Remedies:
        """Return remedies to report although no remedy beats its penalty."""
        return NO_REMEDIES

    def error_model(self, winner: Remedies, fit: F) -> ErrorModel:
        return ErrorModel()

    def described_outliers(self, cause: Cause, fit: F) -> Cause:
        """Return the cause with its cases as they are to be reported."""
        return cause

    def outlier_cause(self, cases: list[int]) -> Cause:
        """Return the cause for cases that were set aside without a search."""
        remedy = SetAside.of(cases)
        return Cause.of(remedy, self.log_likelihood_gain(frozenset({remedy}), NO_REMEDIES), self.data.n)

    def remote_cluster(self) -> Mask:
        """Return the cases so far out that they stay only if the others' fit predicts them closely."""
        return np.zeros(self.data.n, dtype=bool)

    def remote_cause(self, far: Mask, of_the_rest: Diagnosis) -> Cause | None:
        """Return the cause for those of a remote cluster that it does not predict, if there are any."""
        return None

    def reconsidered(self, found: Diagnosis) -> Diagnosis:
        """Return the diagnosis, or a plainer one that the stepwise search could not reach."""
        return found

    def extended(self, found: Diagnosis, sample: Ints) -> Diagnosis:
        """Return the diagnosis of all the cases, given that of a sample."""
        return found


AnyScorer = Scorer[Any]


def through_the_ranks(values: Floats, size: int) -> Ints:
    """Return an even sample of positions, which neither the order of the rows nor the units can change."""
    return np.sort(np.argsort(values)[((np.arange(size) + 0.5) * len(values) / size).astype(np.intp)])
