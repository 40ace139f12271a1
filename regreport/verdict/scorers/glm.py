"""Scores remedies for a generalized linear model by its own likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.stats.distributions import NORMAL_MAD, chi2_limit, t_limit
from regreport.stats.glm.dispersion import can_be_overdispersed, case_dispersion
from regreport.stats.glm.families import Observations
from regreport.stats.glm.fit import MeanFit, fit_glm
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, Remedy, with_remedy
from regreport.verdict.remedies.cases import SetAside
from regreport.verdict.remedies.errors import ExtraDispersion
from regreport.verdict.remedies.response import ChangeLink
from regreport.verdict.remedies.terms import NewColumns
from regreport.verdict.scorers.clustered import ClusterCorrection, whole_clusters
from regreport.verdict.scorers.glm_fit import GlmRefit, refit
from regreport.verdict.scorers.score_tests import PROMISING, promising_terms
from regreport.verdict.search.candidates import Candidate
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.records import ErrorModel
from regreport.verdict.search.scorer import Scorer, through_the_ranks
from regreport.verdict.settings import SearchThresholds, setting

_BUDGET = 5e7  # cells fitted or screened
_LEAST_WORK = 5e4  # of one fit


class GlmScorer(Scorer[GlmRefit]):
    faults = ("overdispersion", "outliers", "link", "nonlinearity", "missing_interaction", "omitted_variable")

    def __init__(
        self, data: SearchDesign, thresholds: SearchThresholds, typed: MeanFit, clusters: Ints | None = None
    ) -> None:
        """`typed` is the user's model, fitted to these cases."""
        super().__init__(data, thresholds)
        self.typed, self.family, self.observations = typed, typed.family, _counted(typed)
        self.clusters = clusters

    @classmethod
    def of(cls, design: Design, thresholds: SearchThresholds, typed: MeanFit, clusters: Ints | None) -> Self:
        return cls(SearchDesign.of(design), thresholds.beyond_least_squares(), typed, clusters)

    def on(self, cases: Ints) -> Self:
        data = self.data.part(cases)
        fit = fit_glm(data.design.matrix, self.typed.observations.subset(cases), self.family)
        return type(self)(data, self.thresholds, fit, None if self.clusters is None else self.clusters[cases])

    def sample(self) -> Ints:
        """Separated cases take no part, and a rare event gets a larger sample."""
        fit, usual = self.typed, setting("glm_sample")
        free = np.flatnonzero(np.isfinite(fit.linear_predictor))
        if len(free) - fit.df_model < setting("search_df") or not fit.dispersion > 1e-20:
            return free[:0]
        events = np.count_nonzero(fit.observations.y[free])
        if fit.family.name == "binomial":
            events = min(events, np.count_nonzero(fit.observations.y[free] < 1))
        with_enough_events = min(setting("glm_sample_events") * len(free) / max(int(events), 1), 4 * usual)
        if len(free) <= (size := int(max(usual, with_enough_events, 20 * fit.df_model))):
            return free
        if self.clusters is not None:
            return free[whole_clusters(self.clusters[free], size)]
        residual = fit.family.deviance_residuals(fit.observations, fit.mean)[free]
        sizes = np.abs(residual) / max(
            float(fit.family.is_discrete), np.median(np.abs(residual)) / NORMAL_MAD
        )
        worst = np.argsort(-sizes)[: size // 10]
        extreme = worst[sizes[worst] > setting("extreme_deviance_residual")]
        return free[np.union1d(through_the_ranks(residual, size), extreme)]

    def other_candidates(self) -> Iterator[Candidate]:
        # Both tests are one-sided: a dispersion can only rise, and a link must fit better.
        if can_be_overdispersed(self.family, self.observations):
            yield Candidate(ExtraDispersion(), 2.0, 1)
        # Only the link that makes effects ratios is tried. An offset would change its meaning with the link.
        usual = {"binomial": "logit", "gaussian": "identity"}.get(self.family.name, "log")
        if self.family.link != usual and not self.observations.offset.any():
            yield Candidate(ChangeLink(usual), 2.0, 1)

    def cluster_correction(self) -> ClusterCorrection | None:
        # A quasi family's variance is only a guess, so each case is a cluster, as for robust errors.
        is_guessed = self.clusters is None and self.family.is_quasi
        clusters = np.arange(self.data.n) if is_guessed else self.clusters
        if clusters is None or (fit := self.fit(NO_REMEDIES)) is None:
            return None
        problem = fit.working_problem
        return ClusterCorrection(problem.q, problem.residual, problem.whiten, clusters)

    def _fit(self, remedies: Remedies) -> GlmRefit | None:
        self.work += max(self.data.design.matrix.size, _LEAST_WORK) / _BUDGET
        return refit(self.data, self.observations, self.family, remedies, self.typed.mean)

    def penalty(self, remedies: Remedies, fit: GlmRefit) -> float:
        # An estimated dispersion inflates a likelihood ratio by about this much.
        is_known = fit.family.name in ("binomial", "poisson") and fit.observations is self.observations
        is_known &= not fit.family.is_quasi
        inflation = 1 if is_known else self.data.n / (self.data.n - fit.basis.shape[1] - 1)
        total = 0.0
        for remedy in sorted(remedies):
            if isinstance(remedy, SetAside):
                total += self._outlier_penalty * float(np.maximum(self._counts[list(remedy.cases)], 1).sum())
            else:
                factor = inflation if isinstance(remedy, NewColumns) else 1
                total += factor * self.candidates.penalty(remedy, remedies)
        return total

    def promising(self, fault: Fault, remedies: Remedies, fit: GlmRefit) -> list[Remedy]:
        if fault == "outliers":
            return list(self._outliers(remedies, fit))
        if fault in ("overdispersion", "link"):
            return self.candidates.of(fault)
        found, cells = promising_terms(self.candidates, fault, remedies, fit)
        self.work += cells / 3 / _BUDGET
        return found

    def smallest_gain(self, fault: Fault, winner: Remedies) -> float:
        if fault == "outliers":
            return 0.0  # a wrong record deserves a look however large the table
        if fault == "overdispersion" and not case_dispersion(self.typed) >= self.thresholds["dispersion"]:
            return np.inf
        deviance = float(self.data.n)
        if self.family.is_discrete and (fit := self.fit(winner)):
            deviance = fit.family.deviance(fit.observations.subset(fit.kept), fit.mean[fit.kept])
        return self.thresholds["deviance_share"] * deviance / 2

    def error_model(self, winner: Remedies, fit: GlmRefit) -> ErrorModel:
        return ErrorModel(dispersion=case_dispersion(self.typed))

    @cached_property
    def _counts(self) -> Floats:
        """How many times each case counts."""
        return self.observations.weights if self.family.has_known_dispersion else np.ones(self.data.n)

    @cached_property
    def _outlier_penalty(self) -> float:
        """Bonferroni's limit, over the whole table."""
        alpha = self.thresholds.alpha("outliers") / self.data.whole.n
        if self.family.name in ("binomial", "poisson") and not self.family.is_quasi:
            return chi2_limit(alpha, 1)
        df = max(self.data.n - self.data.rank - 1, 1)
        factor = setting("quasi_outlier_factor") if self.family.is_quasi else 1
        return factor * self.data.n * float(np.log1p(t_limit(alpha, df) ** 2 / df))

    def _outliers(self, remedies: Remedies, fit: GlmRefit) -> Iterator[Remedy]:
        """Yield the cases beyond the limit, here and once the worst few can no longer hide one another."""
        drops, limit = fit.deletion_deviances(self._counts), self._outlier_penalty
        if drops.max() < PROMISING * limit:
            return
        worst, most = (
            np.argsort(-drops, kind="stable"),
            max(int(setting("glm_most_outlying") * self.data.n), 1),
        )
        found = [
            np.append(np.flatnonzero(~fit.kept), worst[fit.kept[worst]][0]),
            np.flatnonzero(drops > limit),
        ]
        for count in sorted({max(most // 4, 1), most}):
            if trimmed := self.fit(with_remedy(remedies, SetAside.of(worst[:count]))):
                found.append(np.flatnonzero(trimmed.deletion_deviances(self._counts) > limit))
        yield from (SetAside.of(cases) for cases in found if 0 < len(cases) <= most)


def _counted(fit: MeanFit) -> Observations:
    """Weights that are not whole numbers cannot count cases, so they are scaled to their effective number."""
    weights = fit.observations.weights
    if fit.family.is_quasi:
        return replace(fit.observations, weights=weights / fit.scale)
    if not fit.family.is_discrete or np.array_equal(weights, np.round(weights)):
        return fit.observations
    return replace(fit.observations, weights=weights * weights.sum() / (weights @ weights))
