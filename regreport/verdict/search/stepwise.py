"""Finds the remedies with the least penalized deviance, by adding and dropping from several starts."""

from collections.abc import Collection, Iterator

import numpy as np

from regreport.verdict.remedies.base import (
    NO_REMEDIES,
    Fault,
    Remedies,
    Remedy,
    faults_of,
    with_remedy,
    without_fault,
)
from regreport.verdict.search.scorer import AnyScorer
from regreport.verdict.settings import setting

_FIRST_MOVES = 3


class StepwiseSearch:
    def __init__(
        self, scorer: AnyScorer, settled: Remedies = NO_REMEDIES, faults: Collection[Fault] | None = None
    ) -> None:
        """`settled` remedies are in every set. Others are sought for `faults`, by default for all."""
        self.scorer, self.settled = scorer, settled
        self.open_faults = [
            each
            for each in scorer.faults
            if (each not in faults_of(settled) if faults is None else each in faults)
        ]
        self.tried: dict[Remedies, float] = {}
        self._moves: dict[tuple[Remedies, Fault], list[Remedies]] = {}
        self._most_work = scorer.work + 1

    def run(self) -> Remedies:
        for start in self._starts():
            self._descend(frozenset(each for each in start if each.fault in self.open_faults) | self.settled)
        # Each fault must then hold its place against the best that the others can do without it.
        challenged: set[Remedies] = set()
        while (best := self.best()) not in challenged:
            challenged.add(best)
            for fault in sorted(faults_of(best - self.settled)):
                rival = self._descend(without_fault(best, fault) | self.settled, barred=fault)
                if self.penalized_deviance(rival) < self.penalized_deviance(best):
                    self._descend(rival)
        return best

    def best(self, without: Fault | None = None) -> Remedies:
        """Return the lowest-scoring set of remedies tried so far."""
        return min(
            (each for each in self.tried if without not in faults_of(each - self.settled)), key=self._rank
        )

    def penalized_deviance(self, remedies: Remedies) -> float:
        if remedies not in self.tried:
            fit = self.scorer.fit(remedies) if self.settled <= remedies else None
            self.tried[remedies] = (
                np.inf if fit is None else fit.deviance + self.scorer.penalty(remedies, fit)
            )
        return self.tried[remedies]

    def _rank(self, remedies: Remedies) -> tuple[float, list[Remedy]]:
        # Equivalent sets differ by rounding error, which must not choose between them.
        return round(self.penalized_deviance(remedies), 4), sorted(remedies)

    def _starts(self) -> Iterator[Remedies]:
        yield from self.scorer.starts()
        # Two faults can hide each other, so a first move is followed even if it does not pay by itself.
        firsts = {
            fault: min(self._additions(self.settled, fault), key=self._rank, default=NO_REMEDIES)
            for fault in self.open_faults
        }
        yield firsts.get("response_scale", NO_REMEDIES)
        yield from sorted(set(firsts.values()) - {NO_REMEDIES}, key=self._rank)[:_FIRST_MOVES]
        if "nonlinearity" in self.open_faults and self.best() and (logs := self._log_log()):
            yield logs

    def _log_log(self) -> Remedies:
        """Return the log of both sides, if that fits better. A power law shows only when all are taken."""
        logs = self.scorer.candidates.logs
        is_short = 1 < len(logs) <= setting("most_remedies")
        return logs if is_short and self.scorer.log_likelihood_gain(logs, NO_REMEDIES) > 0 else NO_REMEDIES

    def _descend(self, remedies: Remedies, barred: Fault | None = None) -> Remedies:
        while np.isfinite(self.penalized_deviance(remedies)) and self.scorer.work < self._most_work:
            faults = [fault for fault in self.open_faults if fault != barred]
            moves = [move for fault in faults for move in self._additions(remedies, fault)]
            best = min([remedies, *moves], key=self._rank)
            if best == remedies:
                best = min([remedies, *(remedies - {remedy} for remedy in remedies)], key=self._rank)
            if best == remedies:
                break
            remedies = best
        return remedies

    def _additions(self, remedies: Remedies, fault: Fault) -> list[Remedies]:
        if (remedies, fault) not in self._moves:
            fit = self.scorer.fit(remedies)
            promising = [] if fit is None else self.scorer.promising(fault, remedies, fit)
            moves = (with_remedy(remedies, remedy) for remedy in promising)
            self._moves[remedies, fault] = [move for move in moves if _is_short(move)]
        return self._moves[remedies, fault]


def _is_short(remedies: Remedies) -> bool:
    new_columns = sum(remedy.fault == "omitted_variable" for remedy in remedies)
    return len(remedies) <= setting("most_remedies") and new_columns <= setting("most_new_columns")
