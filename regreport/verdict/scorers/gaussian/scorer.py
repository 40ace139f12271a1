"""Scores remedies for a linear model by one restricted normal likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, Remedy, faults_of, one_of
from regreport.verdict.remedies.cases import SetAside, outlying_cases
from regreport.verdict.remedies.errors import LongTails, SerialCorrelation, VarianceFunction
from regreport.verdict.remedies.terms import CurvedIndex, NewColumns
from regreport.verdict.scorers.clustered import ClusterCorrection, coarsest
from regreport.verdict.scorers.gaussian import guards, rivals
from regreport.verdict.scorers.gaussian.bad_leverage import (
    BadLeverageCluster,
    far_clusters,
    off_the_bulk,
    unpredicted,
)
from regreport.verdict.scorers.gaussian.fit import GaussianFit, KeptBasis, basis_of, fit_to, scored_fit
from regreport.verdict.scorers.gaussian.large_tables import sample_of, with_all_outliers
from regreport.verdict.scorers.gaussian.outliers import pattern_discount, penalty_by_count
from regreport.verdict.scorers.gaussian.problem import GaussianProblem, TypedErrors
from regreport.verdict.scorers.gaussian.screening import GaussianScreen, moments
from regreport.verdict.scorers.gaussian.single_index import curved_index
from regreport.verdict.search.candidates import Candidate, response_powers, variance_functions
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.guards import remote_cluster
from regreport.verdict.search.records import Cause, Diagnosis, ErrorModel
from regreport.verdict.search.scorer import Scorer
from regreport.verdict.search.stepwise import StepwiseSearch
from regreport.verdict.settings import SearchThresholds, setting

_BUDGET = 600  # fits of a small table
_CELLS_A_FIT = 20_000
_TRIED_A_FAULT = 2  # of the screened remedies, at each step
_LONG_SHOT = -5.0  # the least expected surplus that is worth a fit


class GaussianScorer(Scorer[GaussianFit]):
    faults = (
        "nonlinearity",
        "missing_interaction",
        "omitted_variable",
        "response_scale",
        "unequal_variance",
        "autocorrelation",
        "outliers",
        "non_normal",
    )

    def __init__(
        self,
        data: SearchDesign,
        thresholds: SearchThresholds,
        typed: TypedErrors,
        fit: LeastSquares | None = None,
    ) -> None:
        """`fit` is the design's least-squares fit with any weights, if the caller has it."""
        super().__init__(data, thresholds)
        self.problem = GaussianProblem(data, typed)
        self._known_fit, self._budget = fit, _BUDGET
        self._cluster = BadLeverageCluster()
        self._bases: dict[Remedies, KeptBasis] = {}

    def on(self, cases: Ints) -> Self:
        typed = self.problem.typed
        groups = tuple(each.subset(cases) for each in typed.groups)
        return type(self)(self.data.part(cases), self.thresholds, replace(typed, groups=groups))

    @cached_property
    def _least_squares(self) -> LeastSquares:
        design, root = self.data.design, self.problem.root_weights
        return self._known_fit or least_squares(design.matrix * root[:, None], design.y * root)

    def sample(self) -> Ints:
        fit = self._least_squares
        if fit.df_residual < setting("search_df") or fit.is_exact or fit.p == 0:
            return np.arange(0)
        return sample_of(self.data.design, fit.residual, coarsest(self.problem.typed.groups))

    @property
    def leaves_nothing_to_explain(self) -> bool:
        design = self.data.design
        return design.weights is None and guards.is_only_rounding(design.y, self._least_squares.residual)

    def other_candidates(self) -> Iterator[Candidate]:
        design, typed = self.data.design, self.problem.typed
        if not typed.keeps_scale:
            yield from response_powers(self.data)
        if self.index:
            # Where the slopes are weak, the index's direction is free to follow noise too.
            yield Candidate(self.index, 0.1, self.index.df + self.data.rank - 2)
        if design.n - self.data.rank >= setting("shape_df"):
            yield Candidate(LongTails(), 1.0, 2)
        if design.spread is None and not typed.spread_follows_fitted:
            # Whitened for groups, the fitted values are no longer those of the cases.
            yield from (
                each for each in variance_functions(self.data) if each.remedy.variables or not typed.groups
            )
        # Without an order, the verdict must not depend on how the rows happen to lie.
        if design.order is not None and not typed.ar1 and not typed.groups:
            yield Candidate(SerialCorrelation(), 1.0, 1)

    @cached_property
    def index(self) -> CurvedIndex | None:
        typed = self.problem.typed
        return (
            None
            if typed.groups or typed.keeps_scale
            else curved_index(self.data, setting("index_gain_per_case"))
        )

    def cluster_correction(self) -> ClusterCorrection | None:
        clusters = coarsest(self.problem.typed.groups)
        fit = None if clusters is None else self.fit(NO_REMEDIES)
        if fit is None or clusters is None:
            return None
        return ClusterCorrection(
            fit.q, fit.whitened_residual, lambda x: fit.whiten(self.problem.weighted(x)), clusters
        )

    def remote_cluster(self) -> Mask:
        return remote_cluster(self.data)

    def remote_cause(self, far: Mask, of_the_rest: Diagnosis) -> Cause | None:
        cases, is_refuted = unpredicted(
            self.problem, far, of_the_rest.remedies, self.thresholds.alpha("outliers")
        )
        if not cases:
            return None
        if is_refuted:
            return self.outlier_cause(sorted({*cases, *of_the_rest.outliers}))
        return replace(self.outlier_cause(cases), is_unconfirmed=True)

    def reconsidered(self, found: Diagnosis) -> Diagnosis:
        return rivals.index_if_better(self, self.index, rivals.log_unless_beaten(self, found))

    def prepare(self) -> None:
        for far in far_clusters(self.problem):
            bulk = self.on(kept := np.flatnonzero(~far))
            bulk._budget //= 3  # a rough model of the bulk will do
            alpha = self.thresholds.alpha("outliers")
            self._cluster = off_the_bulk(self.problem, kept, StepwiseSearch(bulk).run(), alpha)
            if self._cluster.cases:
                return

    def starts(self) -> Iterator[Remedies]:
        if self._cluster.cases:
            asked_for = self._cluster.remedies
            yield frozenset(
                each for each in asked_for if isinstance(each, SetAside) or each in self.candidates
            )
        yield NO_REMEDIES
        yield from self._suspects

    @property
    def _suspects(self) -> list[Remedies]:
        return [
            frozenset({SetAside.of(np.flatnonzero(each))}) for each in self.problem.robust_starts.suspects
        ]

    def _fit(self, remedies: Remedies) -> GaussianFit | None:
        data, key = self.data, frozenset(each for each in remedies if isinstance(each, NewColumns | SetAside))
        if key not in self._bases:
            self._bases[key] = basis_of(self.problem, key, np.delete(np.arange(data.n), outlying_cases(key)))
        basis = self._bases[key]
        too_few = remedies and len(basis.kept) - basis.columns.shape[1] < max(3, (data.n - data.rank) / 2)
        if too_few or basis.unpredictable.any() or guards.leaves_only_ties(data, basis):
            return None
        fit = scored_fit(self.problem, remedies, basis, self._cluster.among(remedies))
        self._count(fit.q, 3 if fit.shape else 1)
        return fit

    def _count(self, columns: Floats, fits: float) -> None:
        self.work += fits * (1 + columns.size / _CELLS_A_FIT) / self._budget

    @cached_property
    def _screen(self) -> GaussianScreen:
        return GaussianScreen(self.problem, self.candidates)

    def promising(self, fault: Fault, remedies: Remedies, fit: GaussianFit) -> list[Remedy]:
        if fit.is_exact:
            return []
        self._count(fit.q, 0.5)
        prospects = self._screen.prospects(fault, remedies, fit)[:_TRIED_A_FAULT]
        return [remedy for surplus, remedy in prospects if surplus > _LONG_SHOT]

    def penalty(self, remedies: Remedies, fit: GaussianFit) -> float:
        cluster = self._cluster.among(remedies)
        proposal = guards.Proposal(self.data, remedies, fit, self.fit(NO_REMEDIES))
        if any(veto(proposal) for veto in guards.VETOES):
            return np.inf
        df = len(fit.whitened_residual) - self.data.rank
        # Bartlett's correction, which makes the limit for added columns that of their F test.
        bartlett = df / max((df + fit.df) / 2 - 1, 1)
        total = self._cluster.penalty_for_keeping(remedies)
        total += setting("further_fault_penalty") * max(len(faults_of(remedies)) - 1, 0)
        for remedy in sorted(remedies):
            if isinstance(remedy, SetAside):
                total += self._outliers_penalty(list(remedy.cases), len(cluster), fit)
            else:
                total += bartlett * self.candidates.penalty(remedy, remedies)
        return total

    def _outliers_penalty(self, cases: list[int], in_cluster: int, fit: GaussianFit) -> float:
        penalty = float(
            penalty_by_count(self.data, self.thresholds.alpha("outliers"), len(cases) - in_cluster)
        )
        if in_cluster:
            # The gap names these, so together they pass as one test.
            return float(penalty + 2 * np.log(self.data.n))
        distances = self.problem.robust_starts.robust_distances
        return penalty - pattern_discount(self.data, cases, fit.studentized_residual, distances)

    def smallest_gain(self, fault: Fault, winner: Remedies) -> float:
        if fault == "outliers" and "non_normal" not in faults_of(winner):
            return 0.0  # among well-behaved errors, a wrong record deserves a look however large the table
        return (
            self.data.n * self.thresholds["shape_gain_per_case" if fault == "non_normal" else "gain_per_case"]
        )

    def fallback(self) -> Remedies:
        for remedies in self._suspects:
            fit = self.fit(remedies)
            if (
                fit
                and np.isfinite(self.penalty(remedies, fit))
                and guards.are_glaring(outlying_cases(remedies), fit)
            ):
                return remedies
        return NO_REMEDIES

    def error_model(self, winner: Remedies, fit: GaussianFit) -> ErrorModel:
        spread = self.problem.spread_columns(one_of(winner, VarianceFunction), fit.y - fit.residual)
        grows = spread is not None and bool((spread[:, 0] - spread[:, 0].mean()) @ fit.whiten.log_sd > 0)
        low, high = np.quantile(fit.whiten.log_sd[fit.basis.kept], [0.05, 0.95])
        is_skewed = fit.shape is not None and abs(fit.shape.skew) > setting("skewed_from")
        skewness, kurtosis = moments(fit.whitened_residual)
        return ErrorModel(float(np.exp(high - low)), grows, fit.whiten.rho, skewness, kurtosis, is_skewed)

    def described_outliers(self, cause: Cause, fit: GaussianFit) -> Cause:
        cases = outlying_cases(frozenset(cause.remedies))
        cases = guards.without_swamped(cases, fit, self.thresholds.alpha("outliers"))
        alone = guards.unit_leverage_cases(cases, fit)
        distances = tuple(fit.distances[cases].tolist())
        return replace(
            cause, remedies=(SetAside.of(cases + alone),), distances=distances, is_either=bool(alone)
        )

    def outlier_cause(self, cases: list[int]) -> Cause:
        fit = fit_to(self.problem, NO_REMEDIES, np.delete(np.arange(self.data.n), cases))
        cause = Cause.of(
            SetAside.of(cases), float(np.sum(fit.studentized_residual[cases] ** 2) / 2), self.data.n
        )
        return replace(cause, distances=tuple(fit.distances[cases].tolist()))

    def extended(self, found: Diagnosis, sample: Ints) -> Diagnosis:
        return with_all_outliers(self.problem, found, sample, self.thresholds.alpha("outliers"))
