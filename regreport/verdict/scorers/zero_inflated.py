"""Adds a zero-inflated model's own remedies to the search: a wider spread, and terms for the extra zeros."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.models.zero_inflated import ZeroInflatedModel
from regreport.spec.keys import ModelOptions
from regreport.verdict.remedies.base import Fault, Remedies, Remedy, all_of, faults_of
from regreport.verdict.remedies.errors import ExtraDispersion
from regreport.verdict.remedies.kinds import ZeroTerm
from regreport.verdict.scorers.likelihood import LikelihoodRefit, LikelihoodScorer
from regreport.verdict.scorers.score_tests import PROMISING
from regreport.verdict.search.candidates import Candidate
from regreport.verdict.search.records import ErrorModel


class ZeroInflatedScorer(LikelihoodScorer):
    faults = ("overdispersion", "zero_inflation", *LikelihoodScorer.faults)
    typed: ZeroInflatedModel

    def other_candidates(self) -> Iterator[Candidate]:
        if not self.typed.fit.estimates_theta:
            yield Candidate(ExtraDispersion(), 2.0, 1)  # one-sided, as a dispersion can only rise
        zeros = self.typed.zeros
        known = {column for variable in zeros.variables.values() for column in variable.columns}
        absent = [
            term
            for term in self.data.design.terms
            if not term.requires
            and all(known.isdisjoint(self.data.variables[name].columns) for name in term.variables)
        ]
        for term in absent:
            yield Candidate(ZeroTerm(term.name), 1 / len(absent), len(term.columns))

    def _revised(self, remedies: Remedies) -> tuple[Design, ModelOptions]:
        design, options = super()._revised(remedies)
        if "overdispersion" in faults_of(remedies):
            options = options.model_copy(update={"family": "zero_inflated_negative_binomial"})
        zeros = self.typed.zeros
        matrix = np.hstack([zeros.matrix, *map(self._columns, all_of(remedies, ZeroTerm))])
        return replace(design, zeros=zeros.with_matrix(matrix)), options

    def _columns(self, remedy: ZeroTerm) -> Floats:
        design = self.data.design
        return design.matrix[:, list(design.term(remedy.term).columns)]

    def promising(self, fault: Fault, remedies: Remedies, fit: LikelihoodRefit) -> list[Remedy]:
        if fault == "overdispersion":
            return self.candidates.of(fault)
        if fault != "zero_inflation":
            return super().promising(fault, remedies, fit)
        assert isinstance(fit.model, ZeroInflatedModel)
        problem = fit.model.problem_of_zeros()
        shares = {
            each: problem.score_statistic(self._columns(each)) / self.candidates.penalty(each)
            for each in self.candidates.of_kind(ZeroTerm)
            if each not in remedies
        }
        best = sorted(shares, key=lambda each: -shares[each])[:2]
        return [each for each in best if self.typed.weight_factor * shares[each] > PROMISING]

    def error_model(self, winner: Remedies, fit: LikelihoodRefit) -> ErrorModel:
        """The dispersion is that of the counts, apart from the extra zeros."""
        assert isinstance(fit.model, ZeroInflatedModel)
        counts = fit.model.count_distribution
        return ErrorModel(
            dispersion=1 + float(np.average(counts.count_mean, weights=self.counts)) / counts.theta
        )
