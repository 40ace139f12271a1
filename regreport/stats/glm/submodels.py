"""Refits of a GLM on some of its terms, for the tests of terms and for selection by AIC."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p, f_p
from regreport.stats.glm.fit import Glm
from regreport.stats.glm.scoring import Solution, fisher_scoring, maximize
from regreport.stats.inference import Test
from regreport.stats.selection.hierarchy import Hierarchy, Subset
from regreport.stats.selection.problem import CpProblem
from regreport.stats.selection.search import search
from regreport.stats.selection.stepping import backward, forward, one_at_a_time
from regreport.stats.selection.submodel import reduced_fit

# A search's refits may hold this many cells in all, and each refit counts for at least the second number.
_WORK = 1.2e7
_LEAST_WORK = 2e4
_TOLERANCE = 1e-9


def refit(fit: Glm, columns: Sequence[int], hold_theta: bool = False) -> Solution:
    """Fit these columns of the matrix. The coefficients are those of a basis, and not of the columns."""
    basis = fit.columns.q @ reduced_fit(fit.columns, columns).q
    start = fit.linear_predictor if fit.separation is None else None
    solve = fisher_scoring if hold_theta else maximize
    solution = solve(basis, fit.observations, fit.family, start, _TOLERANCE)
    if not solution.converged and start is not None:
        return solve(basis, fit.observations, fit.family, None, _TOLERANCE)
    return solution


def term_test(fit: Glm, columns: Sequence[int], ignoring: Sequence[int] = ()) -> Test:
    """Return the type II likelihood-ratio test of some `columns`, after all others except `ignoring`.

    The statistic is the rise in deviance. Where a dispersion is estimated it is divided by that, and the
    p-value comes from F.
    """
    if not columns:
        return Test(np.nan, np.nan, 0)
    others = [column for column in fit.columns.kept.tolist() if column not in ignoring]
    smaller = refit(fit, [column for column in others if column not in columns], hold_theta=True)
    larger = refit(fit, others, hold_theta=True) if ignoring else fit
    df = len(columns)
    if not (smaller.converged and larger.converged and fit.scale > 0):
        return Test(np.nan, np.nan, df)
    statistic = max(smaller.deviance - larger.deviance, 0) / fit.scale
    p = chi2_p(statistic, df) if fit.family.has_known_dispersion else f_p(statistic / df, df, fit.df_residual)
    return Test(statistic, p, df)


@dataclass(frozen=True)
class Submodel:
    terms: Subset
    k: int
    deviance: float
    aic: float  # infinite if the refit did not converge
    bic: float


@dataclass(frozen=True)
class AicSearch:
    forward: tuple[Submodel, ...]
    backward: tuple[Submodel, ...]
    best: tuple[Submodel, ...]  # of each number of terms, rising
    is_exact: bool  # else the subsets were picked by the quadratic approximation, and then refitted
    min_aic: Submodel
    recommended: Submodel


class Submodels:
    """The fits of subsets of a GLM's terms, each made once. A constant is in no term, and always stays."""

    def __init__(self, fit: Glm, term_columns: Sequence[Sequence[int]]) -> None:
        self.fit, self.term_columns = fit, term_columns
        owned = {column for columns in term_columns for column in columns}
        self._constant = [column for column in fit.columns.kept.tolist() if column not in owned]
        self._known: dict[Subset, Submodel] = {}

    def solution(self, subset: Subset) -> Solution:
        return refit(
            self.fit, self._constant + [c for term in sorted(subset) for c in self.term_columns[term]]
        )

    def __getitem__(self, subset: Subset) -> Submodel:
        if subset not in self._known:
            solution = self.solution(subset)
            k = len(solution.coefficients)
            parameters = self.fit.parameters - self.fit.df_model + k
            minus_twice_log_likelihood = -2 * solution.log_likelihood if solution.converged else np.inf
            if self.fit.family.is_quasi:
                # This is QAIC, in which the deviance is scaled by the full model's dispersion.
                minus_twice_log_likelihood = (
                    solution.deviance / self.fit.scale if solution.converged else np.inf
                )
            bic = minus_twice_log_likelihood + float(np.log(self.fit.observations.n)) * parameters
            self._known[subset] = Submodel(
                subset, k, solution.deviance, minus_twice_log_likelihood + 2 * parameters, bic
            )
        return self._known[subset]

    def search(
        self, hierarchy: Hierarchy, *, exact_terms: int, margin: float, max_terms: int | None = None
    ) -> AicSearch:
        """Search the subsets, and recommend the smallest whose AIC is within `margin` of the least."""
        affordable = _WORK / max(self.fit.observations.n * self.fit.df_model, _LEAST_WORK)
        return search_by_aic(
            self.__getitem__,
            self._quadratic(),
            hierarchy,
            affordable=affordable,
            exact_terms=exact_terms,
            margin=margin,
            max_terms=max_terms,
        )

    def _quadratic(self) -> CpProblem:
        """Return the last weighted least-squares problem, whose Cp equals AIC to second order."""
        problem = CpProblem.of(self.fit.working, self.term_columns)
        effects: Floats = problem.effects * np.sqrt(self.fit.working.mse / self.fit.scale)
        return replace(problem, effects=effects)


def search_by_aic(
    score: Callable[[Subset], Submodel],
    quadratic: CpProblem,
    hierarchy: Hierarchy,
    *,
    affordable: float,
    exact_terms: int,
    margin: float,
    max_terms: int | None,
) -> AicSearch:
    """Refit every subset if that many refits are `affordable`, and else those that `quadratic` picks."""

    def converged(subsets: Iterable[Subset]) -> tuple[Submodel, ...]:
        return tuple(score(subset) for subset in subsets if score(subset).aic < np.inf)

    most = max(max_terms or len(hierarchy.terms), len(hierarchy.keep))
    free = len(hierarchy.terms - hierarchy.keep)
    guide = search(quadratic, hierarchy, exact_terms=exact_terms, cp_margin=margin, max_terms=most)
    added, dropped = guide.forward, guide.backward
    if free**2 <= affordable:
        scorer = one_at_a_time(lambda subset: score(subset).aic)
        added = tuple(subset for subset in forward(hierarchy, scorer) if len(subset) <= most)
        dropped = tuple(backward(hierarchy, scorer))
    is_exact = 2**free <= affordable
    tried = _all_subsets(hierarchy) if is_exact else [*guide.best, *added, *dropped]
    fitted = converged(subset for subset in tried if 0 < len(subset) <= most)
    by_size = {len(one.terms): one for one in sorted(fitted, key=lambda one: -one.aic)}
    best = tuple(by_size[size] for size in sorted(by_size)) or (score(hierarchy.terms),)
    least = min(best, key=lambda one: one.aic)
    recommended = next(one for one in best if one.aic <= least.aic + margin)
    return AicSearch(converged(added), converged(dropped), best, is_exact, least, recommended)


def _all_subsets(hierarchy: Hierarchy) -> Iterator[Subset]:
    free = sorted(hierarchy.terms - hierarchy.keep)
    for size in range(len(free) + 1):
        for chosen in combinations(free, size):
            subset = hierarchy.keep.union(chosen)
            if all(hierarchy.requires[term] <= subset for term in subset):
                yield subset
