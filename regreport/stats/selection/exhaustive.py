"""The best subset of each size by branch and bound (Furnival and Wilson, 1974), on many branches at once.

The terms are decided in turn. A branch holds the triangular factor of the undecided columns and the response,
given the terms that it has included. Including the next term deletes its rows and columns. Excluding it
deletes its columns, after which the triangle is restored.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.selection.hierarchy import Hierarchy, Subset
from regreport.stats.selection.problem import CpProblem

_MOST_TERMS = 62  # a branch's terms are the bits of one integer
_BATCH_VALUES = 500_000
# Deciding a term of many columns early spares carrying them through every branch.
_WIDE = 8


@dataclass(frozen=True)
class _Branches:
    depth: int  # how many terms are decided
    triangles: Floats  # the last axis runs over the branches
    taken: NDArray[np.int64]
    size: Ints
    penalty: Floats  # 2k − p

    def part(self, chosen: Mask | slice) -> "_Branches":
        # Indexing by a mask would put the branches first in memory, and slow every step after it.
        triangles = (
            self.triangles[..., chosen] if isinstance(chosen, slice) else self.triangles.compress(chosen, -1)
        )
        return _Branches(self.depth, triangles, self.taken[chosen], self.size[chosen], self.penalty[chosen])


def exhaustive(
    problem: CpProblem, hierarchy: Hierarchy, starts: dict[int, Subset], work: float
) -> dict[int, Subset] | None:
    """Find the subset of least Cp for each size in `starts`, whose subsets give the first bounds.

    Return None if that takes more than about `work` multiplications.
    """
    order = _order(problem, hierarchy, starts)
    if len(order) > _MOST_TERMS:
        return None
    widths = [len(problem.columns[term]) for term in order]
    needs = [sum(1 << order.index(other) for other in hierarchy.requires[t] - hierarchy.keep) for t in order]
    best, lowest = dict(starts), np.full(len(hierarchy.terms) + 2, -np.inf)
    lowest[list(starts)] = [problem.cp(subset) for subset in starts.values()]

    stack = [_root(problem, hierarchy, order)] if order else []
    while stack:
        branches = stack.pop()
        depth, width = branches.depth, widths[branches.depth]
        including = _include(branches.part(branches.taken & needs[depth] == needs[depth]), width)
        cp = np.einsum("ib,ib->b", including.triangles[:, -1], including.triangles[:, -1]) + including.penalty
        better = np.flatnonzero(cp < lowest[including.size])
        for size in np.unique(including.size[better]).tolist():
            rivals = better[including.size[better] == size]
            winner = rivals[np.argmin(cp[rivals])]
            lowest[size] = cp[winner]
            best[size] = hierarchy.keep | {t for i, t in enumerate(order) if including.taken[winner] >> i & 1}
        if depth + 1 < len(order):
            work -= branches.triangles.size * (width + 1)
            if work < 0:
                return None
            promising = [
                side.part(_can_improve(side, widths[depth + 1 :], lowest))
                for side in (including, _exclude(branches, width))
            ]
            stack += _batches(promising)
    return best


def _order(problem: CpProblem, hierarchy: Hierarchy, starts: dict[int, Subset]) -> list[int]:
    """Order the free terms, each after those that it requires. Strong terms come early, to tighten bounds."""

    def rank(term: int) -> tuple[int, int]:
        return -(len(problem.columns[term]) // _WIDE), -sum(term in subset for subset in starts.values())

    order: dict[int, None] = {}
    for term in sorted(hierarchy.terms - hierarchy.keep, key=rank):
        first = sorted(hierarchy.requires[term] - hierarchy.keep, key=lambda t: len(hierarchy.requires[t]))
        order.update(dict.fromkeys([*first, term]))
    return list(order)


def _root(problem: CpProblem, hierarchy: Hierarchy, order: list[int]) -> _Branches:
    k = problem.k(hierarchy.keep)
    kept = k - problem.constants
    triangle = problem.triangle(problem.columns_of([*hierarchy.keep, *order]))[kept:, kept:, None]
    size, penalty = np.array([len(hierarchy.keep)]), np.array([2.0 * k - problem.p])
    return _Branches(0, triangle, np.zeros(1, dtype=np.int64), size, penalty)


def _include(branches: _Branches, width: int) -> _Branches:
    triangles, taken = branches.triangles[width:, width:], branches.taken | 1 << branches.depth
    return _Branches(branches.depth + 1, triangles, taken, branches.size + 1, branches.penalty + 2 * width)


def _exclude(branches: _Branches, width: int) -> _Branches:
    triangles = branches.triangles[width:, width:].copy()
    spare = branches.triangles[:width, width:].copy()
    # Householder reflections fold the struck term's rows into the triangle, a column at a time.
    for i in range(len(triangles)):
        row, below = triangles[i, i:], spare[:, i]
        length = np.copysign(np.sqrt(row[0] ** 2 + np.einsum("wb,wb->b", below, below)), row[0])
        head = row[0] + length
        along = head * row[1:] + np.einsum("wb,wcb->cb", below, spare[:, i + 1 :])
        along /= np.maximum(head * length, np.finfo(float).tiny)
        row[0] = -length
        row[1:] -= head * along
        spare[:, i + 1 :] -= below[:, None] * along
    return _Branches(branches.depth + 1, triangles, branches.taken, branches.size, branches.penalty)


def _can_improve(branches: _Branches, widths: list[int], lowest: Floats) -> Mask:
    """Mark the branches that might hold a better subset.

    No subset on a branch fits better than all of the branch's terms together, or has fewer columns than its
    narrowest terms.
    """
    to_beat = np.full(len(lowest), -np.inf)
    for added, columns in enumerate(np.cumsum(sorted(widths)), start=1):
        to_beat[:-added] = np.maximum(to_beat[:-added], lowest[added:] - 2 * columns)
    return np.asarray(branches.triangles[-1, -1] ** 2 + branches.penalty < to_beat[branches.size])


def _batches(sides: list[_Branches]) -> list[_Branches]:
    joined = _Branches(
        sides[0].depth,
        np.concatenate([side.triangles for side in sides], axis=-1),
        np.concatenate([side.taken for side in sides]),
        np.concatenate([side.size for side in sides]),
        np.concatenate([side.penalty for side in sides]),
    )
    step = max(1, _BATCH_VALUES // len(joined.triangles) ** 2)
    return [joined.part(slice(start, start + step)) for start in range(0, len(joined.size), step)]
