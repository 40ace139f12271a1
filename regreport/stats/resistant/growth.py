"""A forward search for the bulk: the cases that agree with one another, grown from a robust start."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import chi2_limit, t_limit
from regreport.stats.resistant.bulk import BulkFit, expected_better_splits, fit_bulk, log_expected_sets
from regreport.stats.resistant.m_estimators import huber_coordinates
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.resistant.steps import smallest
from regreport.stats.tolerances import TIE

# The share of alpha that goes to groups of cases, on top of what single cases use.
_GROUP_SHARE = 0.25
_ROUNDS = 20
# Above this leverage, prediction errors are too correlated to be judged one by one.
_CORRELATED_LEVERAGE = 0.3
# A larger bulk replaces a smaller one unless its extra cases raise the SSE significantly at this level.
_RIVAL_ALPHA = 0.001


@dataclass(frozen=True)
class ForwardSearch:
    """The steps that admit cases to the bulk and expel them, with a chance `alpha` of a false outlier."""

    problem: ResistantProblem
    alpha: float
    far: Mask  # in the predictors

    def limit(self, df: int) -> float:
        """Return the Bonferroni limit for a prediction t."""
        return t_limit(self.alpha / self.problem.n, df) if df > 0 else np.inf

    def grow_from(self, start: Floats, waiting: list[Mask]) -> BulkFit:
        """Grow a bulk from the cases nearest to `start`, holding back each set in `waiting` in turn.

        The last set in `waiting` is still outside the bulk that is returned.
        """
        problem = self.problem
        waiting = [held for held in waiting if held.any() and problem.n - held.sum() > 2 * problem.p]
        bulk = fit_bulk(problem, self._initial_subset(start, waiting[0] if waiting else None), start)
        for held in waiting:
            bulk = self._grow(bulk, held)
        return bulk

    def revise(self, bulk: BulkFit) -> BulkFit:
        """Admit and expel cases until the bulk stays the same."""
        nobody = np.zeros(self.problem.n, dtype=bool)
        bulk = self._grow(bulk, nobody)
        for _ in range(_ROUNDS):
            size = np.abs(bulk.t) * bulk.members
            misfits = size > self.limit(bulk.df - 1)
            # A bad case of high leverage makes its neighbours look bad too, so such cases go one at a time.
            misfits &= (bulk.leverage < 0.1) | (size == size.max())
            if not misfits.any() or (bulk.members & ~misfits).sum() < self.problem.half:
                break
            before = bulk.members
            bulk = self._grow(fit_bulk(self.problem, before & ~misfits, bulk.coordinates), nobody)
            if np.array_equal(before, bulk.members):
                break
        return bulk

    def recheck_small_levels(self, bulk: BulkFit, outlying: Mask) -> BulkFit:
        """Restart from Huber's fit, and keep the result if it has more cases and is as tight.

        LTS may fit a small level of a factor to its one bad case and reject the rest. Huber's fit follows the
        majority of the level.
        """
        if bulk.leverage[~bulk.members].max() < 0.01:
            return bulk
        start = huber_coordinates(
            self.problem, bulk.coordinates, bulk.members | ~outlying, bulk.sigma, steps=30
        )
        members = np.abs(self.problem.residual(start)) <= self.limit(bulk.df) * bulk.sigma
        rival = self.revise(fit_bulk(self.problem, members, start))
        readmitted = bulk.left_out - rival.left_out
        if readmitted <= 0:
            return bulk
        is_as_tight = rival.sse - bulk.sse <= bulk.sigma**2 * chi2_limit(_RIVAL_ALPHA, readmitted)
        return rival if is_as_tight else bulk

    def _initial_subset(self, start: Floats, held: Mask | None) -> Mask:
        """Return the half of the cases nearest to `start`, and any others that are plainly as near."""
        size = np.abs(self.problem.residual(start))
        if held is not None:
            size[held] = np.inf
        core = smallest(size, (int(np.isfinite(size).sum()) + self.problem.p + 1) // 2)
        # Widening without refits saves most of the passes over a large matrix.
        for _ in range(4):
            core |= size <= 2.5 * np.sqrt(np.mean(size[core] ** 2))
        return core

    def _grow(self, bulk: BulkFit, held: Mask) -> BulkFit:
        """Admit cases until those left are each beyond the limit, and too many together to be chance."""
        n = self.problem.n - int(held.sum())
        while (outside := ~bulk.members & ~held).any():
            size = np.where(outside, np.abs(bulk.t), np.inf)
            admitted = outside & (size <= self.limit(bulk.df))
            if not admitted.any():
                admitted = self._nearest_if_chance(bulk, outside, n)
                if not admitted.any():
                    break
            bulk = fit_bulk(self.problem, bulk.members | admitted, bulk.coordinates)
        return bulk

    def _nearest_if_chance(self, bulk: BulkFit, outside: Mask, n: int) -> Mask:
        """Mark the nearest case `outside`, if a search among `n` sound cases could have left them all out."""
        size, count = np.abs(bulk.t), int(outside.sum())
        least = float(size[outside].min())
        if count > 1 and log_expected_sets(n, count, least, bulk.df) > np.log(_GROUP_SHARE * self.alpha):
            return outside & (size <= least * (1 + TIE))
        # With few cases for each coefficient, the prediction errors share the error in the coefficients.
        near = outside & ~self.far
        if near.sum() > 1 and bulk.leverage[near].mean() > _CORRELATED_LEVERAGE:
            joined = fit_bulk(self.problem, bulk.members | near, bulk.coordinates)
            if expected_better_splits(bulk, joined) > 1:
                return near & (size <= float(size[near].min()) * (1 + TIE))
        return np.zeros_like(outside)
