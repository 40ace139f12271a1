"""Grows a bulk of cases that agree with one another, from a start that the outliers have not touched."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import chi2_limit, t_limit
from regreport.stats.resistant.bulk import BulkFit, chance_splits, fit_bulk, log_chance_sets
from regreport.stats.resistant.m_estimators import huber_position
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.resistant.steps import smallest

# The share of alpha that goes to groups of cases, on top of what single cases use.
_GROUP_SHARE = 0.25
_ROUNDS = 20
# Above this leverage, prediction errors are too correlated to be judged one by one.
_SHARED_ERROR = 0.3
_TIED = 1 + 1e-9


@dataclass(frozen=True)
class Growth:
    problem: ResistantProblem
    alpha: float
    far: Mask  # in the predictors

    def limit(self, df: int) -> float:
        return t_limit(self.alpha / self.problem.n, df) if df > 0 else np.inf

    def approach(self, start: Floats, waiting: list[Mask]) -> BulkFit:
        """The bulk that grows from the cases nearest to `start`, short of the last set in `waiting`."""
        problem = self.problem
        waiting = [held for held in waiting if held.any() and problem.n - held.sum() > 2 * problem.p]
        bulk = fit_bulk(problem, self._core(start, waiting[0] if waiting else None), start)
        for held in waiting:
            bulk = self._grow(bulk, held)
        return bulk

    def revise(self, bulk: BulkFit) -> BulkFit:
        """Admits and expels cases until the bulk stays the same."""
        nobody = np.zeros(self.problem.n, dtype=bool)
        bulk = self._grow(bulk, nobody)
        for _ in range(_ROUNDS):
            size = np.abs(bulk.t) * bulk.members
            misfits = size > self.limit(bulk.df - 1)
            # A case of high leverage drags its neighbours off with it, so those go one at a time.
            misfits &= (bulk.leverage < 0.1) | (size == size.max())
            if not misfits.any() or (bulk.members & ~misfits).sum() < self.problem.half:
                break
            before = bulk.members
            bulk = self._grow(fit_bulk(self.problem, before & ~misfits, bulk.coordinates), nobody)
            if np.array_equal(before, bulk.members):
                break
        return bulk

    def with_levels_outvoted(self, bulk: BulkFit, outlying: Mask) -> BulkFit:
        """LTS may fit a small level to its one bad case and reject the rest. Huber's fit sides with them."""
        if bulk.leverage[~bulk.members].max() < 0.01:
            return bulk
        start = huber_position(self.problem, bulk.coordinates, bulk.members | ~outlying, bulk.sigma, steps=30)
        members = np.abs(self.problem.residual(start)) <= self.limit(bulk.df) * bulk.sigma
        rival = self.revise(fit_bulk(self.problem, members, start))
        gained = bulk.left_out - rival.left_out
        is_as_tight = gained > 0 and rival.sse - bulk.sse <= bulk.sigma**2 * chi2_limit(0.001, gained)
        return rival if is_as_tight else bulk

    def _core(self, start: Floats, held: Mask | None) -> Mask:
        """The half nearest to `start`, and the cases that are plainly as near."""
        size = np.abs(self.problem.residual(start))
        if held is not None:
            size[held] = np.inf
        core = smallest(size, (int(np.isfinite(size).sum()) + self.problem.p + 1) // 2)
        # Widening without refits saves most of the passes over a large matrix.
        for _ in range(4):
            core |= size <= 2.5 * np.sqrt(np.mean(size[core] ** 2))
        return core

    def _grow(self, bulk: BulkFit, held: Mask) -> BulkFit:
        """Admits cases until those left are each beyond the limit, and together more than chance."""
        n = self.problem.n - int(held.sum())
        while (outside := ~bulk.members & ~held).any():
            size = np.where(outside, np.abs(bulk.t), np.inf)
            admitted = outside & (size <= self.limit(bulk.df))
            if not admitted.any():
                admitted = self._likeliest_by_chance(bulk, outside, n)
                if not admitted.any():
                    break
            bulk = fit_bulk(self.problem, bulk.members | admitted, bulk.coordinates)
        return bulk

    def _likeliest_by_chance(self, bulk: BulkFit, outside: Mask, n: int) -> Mask:
        """The nearest case `outside`, if a search among `n` sound cases could well have left them all out."""
        size, count = np.abs(bulk.t), int(outside.sum())
        least = float(size[outside].min())
        if count > 1 and log_chance_sets(n, count, least, bulk.df) > np.log(_GROUP_SHARE * self.alpha):
            return outside & (size <= least * _TIED)
        # With few cases a coefficient, the misses also share the bulk's error in the coefficients.
        near = outside & ~self.far
        if near.sum() > 1 and bulk.leverage[near].mean() > _SHARED_ERROR:
            joined = fit_bulk(self.problem, bulk.members | near, bulk.coordinates)
            if chance_splits(bulk, joined) > 1:
                return near & (size <= float(size[near].min()) * _TIED)
        return np.zeros_like(outside)
