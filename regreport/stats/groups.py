"""Groups of cases, and the columns whose coefficients vary by group."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class GroupedColumns:
    """One random term: columns whose coefficients vary by group, and may be correlated with one another.

    `(1 + x | g)` is one of these with two columns, and `(x || g)` is two of them with one column each.
    """

    groups: Ints  # any whole numbers, one a case
    columns: Floats

    @classmethod
    def intercept(cls, groups: Ints) -> "GroupedColumns":
        return cls(groups, np.ones((len(groups), 1)))

    def subset(self, cases: Ints | Mask) -> "GroupedColumns":
        return GroupedColumns(self.groups[cases], self.columns[cases])


def is_nested(inner: Ints, outer: Ints | Floats) -> bool:
    """Return whether every inner group lies within one outer group. The inner codes count from 0."""
    parent = np.zeros(inner.max() + 1, dtype=outer.dtype)
    parent[inner] = outer
    return bool((parent[inner] == outer).all())


def group_sums(values: Floats, groups: Ints) -> Floats:
    """Add up the rows of a matrix within each group. The codes count from 0."""
    sums = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(sums, groups, values)
    return sums
