"""How often backward elimination chooses each term, over bootstrap samples."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.least_squares import LeastSquares
from regreport.stats.selection.hierarchy import Hierarchy, Subset
from regreport.stats.selection.problem import JITTER, CpProblem, by_width, quadratic_forms

# Beyond this many cases, random blocks of rows are resampled in their place.
_BLOCKS = 400
# A sample with less than this share of the SSE has too few distinct rows to leave any error.
_EXACT_FIT = 1e-7


@dataclass(frozen=True)
class Stability:
    chosen: Mask  # a row for each usable sample, a column for each term

    @property
    def shares(self) -> Floats:
        return np.asarray(self.chosen.mean(axis=0))

    def share_of(self, subset: Subset) -> float:
        """Return the share of the samples that chose exactly these terms."""
        wanted = np.isin(np.arange(self.chosen.shape[1]), list(subset))
        return float((self.chosen == wanted).all(axis=1).mean())


def bootstrap(
    fit: LeastSquares,
    problem: CpProblem,
    hierarchy: Hierarchy,
    rng: np.random.Generator,
    *,
    samples: int,
    cp_margin: float,
    max_terms: int | None = None,
    clusters: Ints | None = None,
) -> Stability | None:
    """Resample cases or whole `clusters`. Return None if over a tenth of the samples are fitted exactly."""
    blocks = _blocks(fit.n, clusters, rng)
    counts = rng.multinomial(len(blocks), np.full(len(blocks), 1 / len(blocks)), size=samples)
    stability = eliminate_in_samples(fit, problem, hierarchy, blocks, counts, cp_margin, max_terms)
    return stability if len(stability.chosen) >= 0.9 * samples else None


def eliminate_in_samples(
    fit: LeastSquares,
    problem: CpProblem,
    hierarchy: Hierarchy,
    blocks: list[Ints],
    counts: Ints,
    cp_margin: float,
    max_terms: int | None = None,
) -> Stability:
    """Run backward elimination in each sample, which is a row of `counts` of the blocks of rows.

    A sample's choice is the smallest subset on its path whose Cp is within `cp_margin` of the least.
    """
    products = np.empty((len(blocks), fit.p + 1, fit.p + 1))
    for i, rows in enumerate(blocks):
        block = np.column_stack([fit.q[rows], fit.residual[rows] / np.sqrt(fit.sse)])
        products[i] = block.T @ block
    lower = np.linalg.cholesky(np.tensordot(counts, products, 1) + JITTER * np.eye(fit.p + 1))
    df = counts @ [len(rows) for rows in blocks] - fit.p
    usable = (lower[:, -1, -1] ** 2 > _EXACT_FIT) & (df > 0)
    lower, df = lower[usable], df[usable]

    free = slice(problem.constants, -1)
    cholesky_factors = lower[:, free, free].swapaxes(1, 2)
    effects = cholesky_factors @ problem.effects + lower[:, -1, free] * np.sqrt(fit.df_residual)
    effects /= (lower[:, -1, -1] * np.sqrt(fit.df_residual / df))[:, None]
    inverses = solve_triangular(problem.factor, np.eye(len(problem.factor))) @ np.linalg.inv(cholesky_factors)

    present, cp = _backward_paths(inverses, effects, problem, hierarchy)
    if max_terms is not None:
        cp[present.sum(axis=2) > max(max_terms, len(hierarchy.keep))] = np.inf
    last_close = len(cp) - 1 - np.argmax((cp <= cp.min(axis=0) + cp_margin)[::-1], axis=0)
    return Stability(present[last_close, np.arange(len(effects))])


def _blocks(n: int, clusters: Ints | None, rng: np.random.Generator) -> list[Ints]:
    units = np.arange(n) if clusters is None else np.unique(clusters, return_inverse=True)[1]
    block = (rng.permutation(units.max() + 1) % _BLOCKS).astype(np.int16)[units]
    return np.split(np.argsort(block, kind="stable"), np.cumsum(np.bincount(block))[:-1])


def _backward_paths(
    inverses: Floats, effects: Floats, problem: CpProblem, hierarchy: Hierarchy
) -> tuple[Mask, Floats]:
    """Eliminate in all samples at once, and return the terms present and Cp, by step and sample.

    Cp is counted from the full model's. A column's row of R⁻¹ is the direction that it alone explains.
    Dropping a term adds the squared length of the effects along its rows to the SSE, and takes those
    directions out of all the other rows.
    """
    count, terms = len(effects), np.arange(len(problem.columns))
    requires = np.array([np.isin(terms, list(others)) for others in hierarchy.requires], dtype=float)
    is_kept = np.isin(terms, list(hierarchy.keep))
    widths = np.array([len(columns) for columns in problem.columns])
    groups = [group for group in by_width([c.tolist() for c in problem.columns]) if group[1].size]
    present, cp = [np.tile(np.isin(terms, list(hierarchy.terms)), (count, 1))], [np.zeros(count)]

    for _ in range(len(hierarchy.terms) - max(len(hierarchy.keep), 1)):
        droppable = present[-1] & ~is_kept & (present[-1] @ requires == 0)
        change = np.full(droppable.shape, np.inf)
        coefficients = (inverses @ effects[:, :, None])[..., 0]
        for members, columns in groups:
            sample, member = np.nonzero(droppable[:, members])
            where = sample[:, None], columns[member]
            rows = inverses[where]
            change[sample, members[member]] = quadratic_forms(rows @ rows.swapaxes(1, 2), coefficients[where])
        change -= 2 * widths
        leaving = change.argmin(axis=1)
        # Zero columns pad the narrower terms' directions, so that one product serves every sample.
        directions = np.zeros((*effects.shape, widths[leaving].max(initial=0)))
        for members, columns in groups:
            sample, member = np.nonzero(leaving[:, None] == members)
            if len(sample):
                rows = inverses[sample[:, None], columns[member]]
                directions[sample, :, : columns.shape[1]] = np.linalg.qr(rows.swapaxes(1, 2)).Q
        inverses -= inverses @ directions @ directions.swapaxes(1, 2)
        present.append(present[-1] & (terms != leaving[:, None]))
        cp.append(cp[-1] + change.min(axis=1))
    return np.array(present), np.array(cp)
