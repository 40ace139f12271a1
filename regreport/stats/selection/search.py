"""Forward, backward and best-subsets searches by Mallows' (1973) Cp, and the subsets that they single out."""

from dataclasses import dataclass

from regreport.stats.selection.exchange import exchange
from regreport.stats.selection.exhaustive import exhaustive
from regreport.stats.selection.hierarchy import Hierarchy, Subset
from regreport.stats.selection.problem import CpProblem
from regreport.stats.selection.stepping import backward, forward

# Multiplications allowed to the exact search. Up to `exact_terms` the limit only stops a search over
# many huge factors; beyond, the search gets a short try, which the bounds often make enough.
_PROMISED_WORK = 3e9
_TRIAL_WORK = 5e7
# Cp values that are equal in exact arithmetic must compare so.
CP_TOLERANCE = 1e-9


@dataclass(frozen=True)
class CpSearch:
    forward: tuple[Subset, ...]
    backward: tuple[Subset, ...]
    best: tuple[Subset, ...]  # of each number of terms, rising
    is_exact: bool  # else `best` is from the exchange search
    min_cp: Subset
    smallest_2k: Subset | None  # there may be none, under `max_terms`
    recommended: Subset


def search(
    problem: CpProblem,
    hierarchy: Hierarchy,
    *,
    exact_terms: int,
    cp_margin: float,
    max_terms: int | None = None,
) -> CpSearch:
    """Run the searches, and recommend the smallest subset whose Cp is within `cp_margin` of the least.

    Subsets have at least one term. Kept terms stay even where they outnumber `max_terms`.
    """
    most = max(max_terms or len(hierarchy.terms), len(hierarchy.keep))
    added = tuple(subset for subset in forward(hierarchy, problem.cp_after_steps) if len(subset) <= most)
    dropped = tuple(backward(hierarchy, problem.cp_after_steps))
    visited = dict.fromkeys([hierarchy.keep, *added, *dropped, hierarchy.terms])
    worst_first = sorted(
        (subset for subset in visited if 0 < len(subset) <= most), key=problem.cp, reverse=True
    )
    starts = {len(subset): subset for subset in worst_first}

    if len(hierarchy.terms - hierarchy.keep) <= exact_terms:
        exact = exhaustive(problem, hierarchy, starts, _PROMISED_WORK)
        by_size = exact or exchange(problem, hierarchy, starts)
    else:
        by_size = exchange(problem, hierarchy, starts)
        exact = exhaustive(problem, hierarchy, by_size, _TRIAL_WORK)

    cp = {subset: problem.cp(subset) for _, subset in sorted((exact or by_size).items())}
    least = min(cp.values())
    return CpSearch(
        forward=added,
        backward=dropped,
        best=tuple(cp),
        is_exact=exact is not None,
        min_cp=min(cp, key=cp.__getitem__),
        smallest_2k=next(
            (subset for subset in cp if cp[subset] <= 2 * problem.k(subset) + CP_TOLERANCE), None
        ),
        recommended=next(subset for subset in cp if cp[subset] <= least + cp_margin),
    )
