"""Forward selection and backward elimination, by any criterion."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.stats.selection.hierarchy import Hierarchy, Subset

# For each of some terms, the criterion of a subset once that term has entered or left it. Lower is better.
Scorer = Callable[[Subset, Sequence[int]], Floats]


def forward(hierarchy: Hierarchy, score: Scorer) -> Iterator[Subset]:
    """Yield the subset after each step, from the kept terms up to all of them."""
    subset = hierarchy.keep
    while choices := hierarchy.addable(subset):
        subset |= {choices[np.argmin(score(subset, choices))]}
        yield subset


def backward(hierarchy: Hierarchy, score: Scorer) -> Iterator[Subset]:
    """Yield the subset after each step, from all the terms down to the kept ones, or to one term."""
    subset = hierarchy.terms
    while len(subset) > 1 and (choices := hierarchy.droppable(subset)):
        subset -= {choices[np.argmin(score(subset, choices))]}
        yield subset


def one_at_a_time(criterion: Callable[[Subset], float]) -> Scorer:
    """Make a scorer from a criterion that needs a separate fit of each subset."""
    return lambda subset, terms: np.array([criterion(subset ^ {term}) for term in terms])
