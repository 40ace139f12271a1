"""Scores remedies for any model that is fitted by maximum likelihood, by refitting that model itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.models.maximum_likelihood import MaximumLikelihoodModel
from regreport.spec.keys import ModelOptions
from regreport.stats.distributions import chi2_limit
from regreport.stats.likelihood.working_problem import WorkingProblem
from regreport.verdict.remedies.base import Fault, Remedies, Remedy, one_of
from regreport.verdict.remedies.cases import SetAside, outlying_cases
from regreport.verdict.remedies.response import ChangeLink
from regreport.verdict.scorers.clustered import ClusterCorrection, whole_clusters
from regreport.verdict.scorers.score_tests import PROMISING, promising_terms
from regreport.verdict.search.candidates import Candidate
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.diagnose import diagnose
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.search.scorer import Scorer, through_the_ranks
from regreport.verdict.settings import SearchThresholds, setting

_BUDGET = 1e8  # cases times parameters, of all the Newton steps
_LEAST_WORK = 1e5  # of one step
_USUAL_STEPS = 5
_SCREENING_COST = 0.5  # of a cell that is screened, against one in a step
_LEAST_DF = 3
_MOST_SET_ASIDE = 40  # each adds a column to every fit


@dataclass(frozen=True)
class LikelihoodRefit:
    model: MaximumLikelihoodModel  # each case that is set aside has a column of its own

    @property
    def deviance(self) -> float:
        return -2 * self.model.weight_factor * self.model.log_likelihood

    @cached_property
    def problems(self) -> list[WorkingProblem]:
        return self.model.working_problems()

    def score_statistic(self, columns: Floats) -> float:
        return self.model.weight_factor * sum(problem.score_statistic(columns) for problem in self.problems)


class LikelihoodScorer(Scorer[LikelihoodRefit]):
    faults: ClassVar[tuple[Fault, ...]] = (
        "outliers",
        "link",
        "nonlinearity",
        "missing_interaction",
        "omitted_variable",
    )

    def __init__(
        self,
        data: SearchDesign,
        thresholds: SearchThresholds,
        typed: MaximumLikelihoodModel,
        clusters: Ints | None,
    ) -> None:
        """`typed` is the user's model, fitted to these cases."""
        super().__init__(data, thresholds)
        self.typed, self.clusters = typed, clusters
        self.parameters_per_column = sum(part is typed.design for part in typed.parts.values())
        self.counts = typed.weight_factor * (
            np.ones(data.n) if data.design.weights is None else data.design.weights
        )

    @classmethod
    def search(
        cls,
        model: MaximumLikelihoodModel,
        design: Design,
        thresholds: SearchThresholds,
        clusters: Ints | None,
    ) -> Diagnosis:
        """Return the model's faults. `design` is its own, with the unused columns that may be offered."""
        scorer = cls(SearchDesign.of(design), thresholds.beyond_least_squares(), model, clusters)
        found, per_row = diagnose(scorer), float(scorer.counts.mean())
        # Where a row stands for several cases, a gain is shared among them all.
        causes = (replace(each, gain_per_case=each.gain_per_case / per_row) for each in found.causes)
        return replace(found, causes=tuple(causes))

    def on(self, cases: Ints) -> Self:
        data, clusters = self.data.part(cases), None if self.clusters is None else self.clusters[cases]
        return type(self)(data, self.thresholds, self.typed.refit(data.design), clusters)

    def sample(self) -> Ints:
        """Rare events get a larger sample, and a sample keeps clusters and small strata whole."""
        model, usual, cases = self.typed, setting("likelihood_sample"), np.arange(self.data.n)
        if not model.converged or min(model.df_residual, model.effective_n) < setting("search_df"):
            return cases[:0]
        with_enough_events = min(setting("glm_sample_events") * model.n / model.effective_n, 4 * usual)
        if model.n <= (size := int(max(usual, with_enough_events, 20 * model.p))):
            return cases
        strata = model.design.strata
        if (units := strata.codes if strata and self.clusters is None else self.clusters) is not None:
            return whole_clusters(units, size)
        extreme = np.flatnonzero(self._deletion_deviances(model) > self._outlier_penalty)
        return np.union1d(through_the_ranks(model.mid_quantile_residual, size), extreme[:_MOST_SET_ASIDE])

    def other_candidates(self) -> Iterator[Candidate]:
        # As for a GLM, only the link that makes effects odds ratios is tried, by a one-sided test.
        if self.typed.effect_unit == "link" and self.data.design.offset is None:
            yield Candidate(ChangeLink("logit"), 2.0, 1)

    def cluster_correction(self) -> Callable[[Floats, float], float] | None:
        if self.clusters is None:
            return None
        corrections = [
            ClusterCorrection(each.q, each.residual, each.whiten, self.clusters, 1 / self.typed.weight_factor)
            for each in self.typed.working_problems()
        ]
        return lambda columns, penalty: float(np.mean([each(columns, penalty) for each in corrections]))

    def _revised(self, remedies: Remedies) -> tuple[Design, ModelOptions]:
        """Return the design and the options under the remedies, apart from the changes of the terms."""
        options, link = self.typed.options, one_of(remedies, ChangeLink)
        return self.typed.design, options.model_copy(update={"link": link.link}) if link else options

    def _fit(self, remedies: Remedies) -> LikelihoodRefit | None:
        typed, set_aside = self.typed, outlying_cases(remedies)
        if not remedies:
            return LikelihoodRefit(typed)
        if len(set_aside) > _MOST_SET_ASIDE:
            return None
        own_columns = np.equal.outer(np.arange(typed.n), set_aside)
        design, options = self._revised(remedies)
        model = typed.on_matrix(np.hstack([self.data.matrix(remedies)[0], own_columns]), design, options)
        self.work += (
            max(model.n * model.p, _LEAST_WORK) * max(model.fit.maximum.steps, _USUAL_STEPS) / _BUDGET
        )
        if not model.converged or model.df_residual < _LEAST_DF:
            return None
        # New terms must not separate the cases, or nearly so. A case's own column may.
        loose = setting("loose_predictor") * np.sqrt(typed.weight_factor)
        allowed = typed.fit.loose_directions(loose / 3) + self.parameters_per_column * len(set_aside)
        is_determined = model.fit.loose_directions(loose) <= allowed
        return LikelihoodRefit(model) if is_determined else None

    def penalty(self, remedies: Remedies, fit: LikelihoodRefit) -> float:
        cases = float(np.maximum(self.counts[outlying_cases(remedies)], 1).sum())
        others = (each for each in sorted(remedies) if not isinstance(each, SetAside))
        # In a small sample a likelihood ratio runs high by about this much, as it does for least squares.
        inflation = 1 + fit.model.p / fit.model.df_residual
        terms = sum(self.candidates.penalty(each, remedies) for each in others)
        return self._outlier_penalty * cases + inflation * terms

    def promising(self, fault: Fault, remedies: Remedies, fit: LikelihoodRefit) -> list[Remedy]:
        if fault == "outliers":
            return list(self._outliers(remedies, fit))
        if fault == "link":
            return self.candidates.of(fault)
        found, cells = promising_terms(self.candidates, fault, remedies, fit)
        self.work += _SCREENING_COST * cells * len(fit.problems) / _BUDGET
        return found

    def smallest_gain(self, fault: Fault, winner: Remedies) -> float:
        if fault == "outliers":
            return 0.0  # a wrong record deserves a look however large the table
        cases = min(self.typed.effective_n / self.typed.n, 1) * float(self.counts.sum())
        return self.thresholds["deviance_share"] * cases * self.parameters_per_column / 2

    @cached_property
    def _outlier_penalty(self) -> float:
        """Bonferroni's limit, over the whole table."""
        cases = self.data.whole.n * max(float(self.counts.mean()), 1)
        return chi2_limit(self.thresholds.alpha("outliers") / cases, self.parameters_per_column)

    def _deletion_deviances(self, model: MaximumLikelihoodModel) -> Floats:
        """Return roughly the deviance that setting each case aside saves, for each time that it counts."""
        return np.nan_to_num(model.mid_quantile_residual**2 / np.maximum(1 - model.leverage, 0.02))

    def _outliers(self, remedies: Remedies, fit: LikelihoodRefit) -> Iterator[Remedy]:
        """Yield the worst case, then the worst few, and all that are beyond the limit."""
        drops, known = self._deletion_deviances(fit.model), outlying_cases(remedies)
        drops[known] = 0
        worst = np.argsort(-drops, kind="stable")
        suspects, clear = (int(np.sum(drops > share * self._outlier_penalty)) for share in (PROMISING, 1))
        most = max(int(setting("glm_most_outlying") * self.data.n), 1) - len(known)
        for count in sorted({1, clear, suspects}):
            if 0 < count <= min(suspects, most):
                yield SetAside.of([*known, *worst[:count]])
