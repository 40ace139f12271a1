"""Starts for the search from resistant fits. Outliers that hide one another cannot be found one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.resistant.distances import Distances, robust_distances
from regreport.stats.resistant.high_breakdown import least_trimmed_squares
from regreport.stats.resistant.outliers import find_outliers
from regreport.stats.resistant.problem import prepare
from regreport.verdict.settings import setting


@dataclass(frozen=True)
class RobustStarts:
    suspects: tuple[Mask, ...]  # sets of cases that may be outliers
    robust_distances: Floats | None  # in the predictors
    far_cluster: Mask | None


def robust_starts(x: Floats, y: Floats, numeric: Floats) -> RobustStarts:
    """`numeric` holds the predictors that distances are measured in."""
    problem = prepare(x, y)
    lts, distances = least_trimmed_squares(problem), robust_distances(numeric)
    found = find_outliers(
        problem,
        lts,
        distances,
        alpha=setting("suspect_alpha"),
        distance_level=setting("suspect_distance_level"),
        gap=setting("suspect_jump"),
    )
    sets = [found.cases, *_beyond_jump(np.abs(lts.residual), setting("suspect_jump"))]
    suspects = tuple(cases for cases in sets if 0 < cases.mean() <= setting("most_outlying"))
    return RobustStarts(suspects, np.sqrt(distances.rmvn) if distances else None, far_cluster(distances))


def far_cluster(distances: Distances | None) -> Mask | None:
    """Return the cases beyond a gap in the robust distances."""
    if distances is None:
        return None
    squared = np.maximum(distances.rmvn, distances.limit(setting("suspect_distance_level")))
    return next(_beyond_jump(np.sqrt(squared), setting("suspect_jump")), None)


def _beyond_jump(sizes: Floats, least: float) -> Iterator[Mask]:
    """Yield the cases past the clearest jump from one size to the next larger, if there is one."""
    largest = np.sort(sizes)[::-1][: int(setting("most_outlying") * len(sizes)) + 1]
    jumps = largest[:-1] / np.maximum(largest[1:], 1e-12 * largest[0] or 1)
    # A jump is likelier by chance among the few largest.
    clarity = np.where(jumps > least, np.log(np.maximum(jumps, 1)) * np.arange(1, len(largest)), 0)
    if clarity.any():
        yield sizes >= largest[np.argmax(clarity)]
