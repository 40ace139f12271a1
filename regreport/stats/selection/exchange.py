"""A local search for the best subset of each size, which swaps one term for another while Cp falls."""

import numpy as np

from regreport.stats.selection.hierarchy import Hierarchy, Subset
from regreport.stats.selection.problem import CpProblem

# Each swap factors the problem afresh, so very wide ones get swaps only at their most promising sizes.
_WORK = 3e8
_FEWEST_SIZES = 3


def exchange(problem: CpProblem, hierarchy: Hierarchy, starts: dict[int, Subset]) -> dict[int, Subset]:
    """Improve on `starts`, which holds a subset for each number of terms."""
    best = dict(starts)
    cp = {size: problem.cp(subset) for size, subset in best.items()}
    waiting = sorted(best, key=cp.__getitem__)[: max(_FEWEST_SIZES, int(_WORK / problem.p**3))]
    open_sizes = set(waiting)
    while waiting:
        size = waiting.pop()
        for rival in _best_neighbours(problem, hierarchy, best[size]):
            # A neighbour of another size may beat that size's best, and so lead it out of a local minimum.
            if len(rival) in open_sizes and rival != best[len(rival)]:
                rival_cp = problem.cp(rival)
                if rival_cp < cp[len(rival)]:
                    best[len(rival)], cp[len(rival)] = rival, rival_cp
                    if len(rival) not in waiting:
                        waiting.append(len(rival))
    return best


def _best_neighbours(problem: CpProblem, hierarchy: Hierarchy, subset: Subset) -> list[Subset]:
    """Return the best subsets that are one addition, one deletion and one swap away."""
    entering, leaving = hierarchy.addable(subset), hierarchy.droppable(subset)
    kinds: list[list[tuple[int, ...]]] = [
        [(term,) for term in entering],
        [(term,) for term in leaving],
        [(old, new) for old in leaving for new in entering if old not in hierarchy.requires[new]],
    ]
    scores = problem.cp_after_moves(subset, [move for moves in kinds for move in moves])
    by_kind = np.split(scores, np.cumsum([len(moves) for moves in kinds[:-1]]))
    return [
        subset.symmetric_difference(moves[np.argmin(cp)])
        for moves, cp in zip(kinds, by_kind, strict=True)
        if moves
    ]
