"""The random part of a model: its matrix Z, its relative covariance factor Λ, and the system that they form.

Every row of Z has the same few entries, one for each random column. So Z is kept as those entries and their
positions, and Λ as the one small triangular matrix that it repeats for every group.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import sparse

from regreport.arrays import Floats, Ints
from regreport.stats.groups import GroupedColumns, is_nested
from regreport.stats.least_squares import least_squares
from regreport.stats.mixed.cholesky import Sparse, factorize
from regreport.stats.tolerances import TINY

# With several groupings and no more effects than this, one dense factorization is the quickest.
_DENSE_UP_TO = 150


@dataclass(frozen=True)
class GroupingLayout:
    """Where the effects of one grouping stand. All the terms of a grouping share it."""

    codes: Ints  # from 0, without gaps
    count: int
    columns: slice  # among the random columns
    first_effect: int

    @property
    def width(self) -> int:
        return int(self.columns.stop - self.columns.start)

    def positions(self, codes: Ints) -> Ints:
        return self.first_effect + self.width * codes[:, None] + np.arange(self.width)

    def by_group(self, effects: Floats) -> Floats:
        """Return this grouping's rows of an array with a row for each effect, as (group, column, ...)."""
        own = effects[self.first_effect : self.first_effect + self.count * self.width]
        return own.reshape(self.count, self.width, *effects.shape[1:])


@dataclass(frozen=True)
class TermLayout:
    grouping: GroupingLayout
    levels: Ints  # the caller's number for each group
    columns: slice  # among the random columns
    standardizer: Floats  # the caller's columns times this are orthogonal, with a mean square of 1
    restorer: Floats  # its left inverse


class RandomDesign:
    """The random terms on standardized columns, so that no fit depends on their units or their origins."""

    def __init__(self, terms: Sequence[GroupedColumns], weights: Floats | None = None) -> None:
        self.n = len(terms[0].groups)
        root = np.ones(self.n) if weights is None else np.sqrt(weights)
        self.groupings, self.terms = _lay_out(terms, root)
        self.width = self.groupings[-1].columns.stop
        self.size = sum(grouping.count * grouping.width for grouping in self.groupings)
        self.values = np.empty((self.n, self.width))
        free = np.zeros((self.width, self.width), dtype=bool)
        for term, layout in zip(terms, self.terms, strict=True):
            self.values[:, layout.columns] = term.columns @ layout.standardizer
            free[layout.columns, layout.columns] = True
        self.free = np.nonzero(np.tril(free))
        self.positions = np.hstack([grouping.positions(grouping.codes) for grouping in self.groupings])
        self.block_shapes = _block_shapes(self.groupings, self.size)
        self.identity = sparse.eye_array(self.size, format="csr")
        self.transposed = self.matrix(self.values).T

    @property
    def dense_size(self) -> int:
        """The number of effects that are crossed with the leading ones, and so form a dense matrix."""
        return self.size - sum(count * width for count, width in self.block_shapes)

    def matrix(self, entries: Floats) -> Sparse:
        """Return the sparse matrix that has these entries where Z has its own."""
        starts = np.arange(0, entries.size + 1, self.width)
        return sparse.csr_array((entries.ravel(), self.positions.ravel(), starts), shape=(self.n, self.size))

    def factor(self, theta: Floats) -> Floats:
        factor = np.zeros((self.width, self.width))
        factor[self.free] = theta
        return factor

    def theta(self, covariances: Sequence[Floats] | None = None) -> Floats:
        """Return θ for each term's relative covariance in the caller's units, or else for Λ = I."""
        factor = np.eye(self.width)
        for layout, covariance in zip(self.terms, covariances or (), strict=covariances is not None):
            values, vectors = np.linalg.eigh(layout.restorer @ covariance @ layout.restorer.T)
            root = vectors * np.sqrt(np.maximum(values, 0))
            factor[layout.columns, layout.columns] = np.linalg.qr(root.T).R.T
        return np.asarray(factor[self.free])

    @cached_property
    def resolution(self) -> Floats:
        """For each entry of θ, the size at which a group's effect is as large as the noise of its mean."""
        counts = np.concatenate([np.full(grouping.width, grouping.count) for grouping in self.groupings])
        return np.asarray(np.sqrt(counts / self.n)[self.free[0]])

    def sum_over_groups(self, left: Floats, right: Floats) -> Floats:
        """Return the sum of the diagonal blocks of `left @ right.T`, laid out as the factor is."""
        total = np.zeros((self.width, self.width))
        for grouping in self.groupings:
            one, other = (grouping.by_group(side.reshape(self.size, -1)) for side in (left, right))
            total[grouping.columns, grouping.columns] = np.tensordot(one, other, axes=([0, 2], [0, 2]))
        return total

    @cached_property
    def cells(self) -> list["Cells"]:
        """The cells of each pair of groupings, and of each grouping with itself."""
        return [_cells(*pair) for pair in combinations_with_replacement(self.groupings, 2)]


@dataclass(frozen=True)
class Cells:
    """The pairs of groups, one from each of two groupings, that have a case in common."""

    first: GroupingLayout
    second: GroupingLayout
    of_case: Ints
    # The positions of each cell's block in the system, as (cell, first's column, second's column).
    rows: Ints
    columns: Ints


class PenalizedSystem:
    """The matrix ΛᵀZᵀWZΛ + I of the penalized least-squares problem for u, factored."""

    def __init__(self, design: RandomDesign, theta: Floats, root_weights: Floats) -> None:
        self.design, self.theta, self.root_weights = design, theta, root_weights
        self.entries = design.values @ design.factor(theta)  # of ZΛ
        self.weighted = design.matrix(self.entries * root_weights[:, None])
        self.transposed = self.weighted.T
        self.cholesky = factorize(
            self.transposed.tocsr() @ self.weighted + design.identity, design.block_shapes
        )

    def regress(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return the spherical effects that fit each weighted column, and the residuals that they leave."""
        effects = self.cholesky.solve(self.transposed @ columns)
        return effects, columns - self.weighted @ effects

    @cached_property
    def inverse_blocks(self) -> list[Floats]:
        """The blocks of the inverse that belong to the design's `cells`."""
        cells = self.design.cells
        entries = self.cholesky.inverse_at(
            np.concatenate([cell.rows.ravel() for cell in cells]),
            np.concatenate([cell.columns.ravel() for cell in cells]),
        )
        parts = np.split(entries, np.cumsum([cell.rows.size for cell in cells[:-1]], dtype=int))
        return [part.reshape(cell.rows.shape) for part, cell in zip(parts, cells, strict=True)]

    @cached_property
    def _solved_rows(self) -> Floats:
        """The entries of ZΛ times the inverse, where Z has its own."""
        solved = np.zeros(self.entries.shape, order="F")
        for cell, blocks in zip(self.design.cells, self.inverse_blocks, strict=True):
            for i, j in product(range(cell.first.width), range(cell.second.width)):
                one, other = cell.first.columns.start + i, cell.second.columns.start + j
                inverse = blocks[:, i, j].take(cell.of_case)
                solved[:, one] += inverse * self.entries[:, other]
                if cell.first is not cell.second:
                    solved[:, other] += inverse * self.entries[:, one]
        return solved

    @property
    def case_variances(self) -> Floats:
        """For each case, the conditional variance of its random part, relative to the dispersion."""
        return np.asarray(np.einsum("ij,ij->i", self.entries, self._solved_rows))

    def log_determinant_gradient(self) -> Floats:
        """Return the derivative in each entry of the factor, with the weights held."""
        return 2 * (self.design.values.T * self.root_weights**2) @ self._solved_rows

    def rescaled_theta(self, effects: Floats) -> Floats:
        """Take one Fellner–Schall step, which finds the size of each column of the factor from afar.

        `effects` are the spherical effects in units of the residual standard deviation.
        """
        effective_df = self.root_weights**2 @ (self.entries * self._solved_rows)
        squares = self.design.sum_over_groups(effects, effects).diagonal()
        ratio = np.sqrt(squares / np.maximum(effective_df, TINY))
        return np.asarray(self.theta * np.clip(ratio, 0.1, 10)[self.design.free[1]])


def _lay_out(terms: Sequence[GroupedColumns], root: Floats) -> tuple[list[GroupingLayout], list[TermLayout]]:
    """Merge the terms that share a grouping, and put the groupings in the order of their elimination."""
    coded = [np.unique(term.groups, return_inverse=True) for term in terms]
    scales = [_standardize(term.columns, root) for term in terms]
    members: dict[bytes, list[int]] = {}
    for index, (_, codes) in enumerate(coded):
        members.setdefault(codes.tobytes(), []).append(index)

    def effect_count(indices: list[int]) -> int:
        return sum(len(coded[index][0]) * len(scales[index][1]) for index in indices)

    waiting = sorted(members.values(), key=effect_count, reverse=True)
    groupings: list[GroupingLayout] = []
    layouts: dict[int, TermLayout] = {}
    column = effect = 0
    while waiting:
        outer = (own for own in waiting if groupings and is_nested(groupings[-1].codes, coded[own[0]][1]))
        waiting.remove(indices := next(outer, waiting[0]))
        levels, codes = coded[indices[0]]
        width = effect_count(indices) // len(levels)
        groupings.append(GroupingLayout(codes, len(levels), slice(column, column + width), effect))
        effect += effect_count(indices)
        for index in indices:
            columns = slice(column, column + len(scales[index][1]))
            layouts[index] = TermLayout(groupings[-1], coded[index][0], columns, *scales[index])
            column = columns.stop
    return groupings, [layouts[index] for index in range(len(terms))]


def _standardize(columns: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Return the standardizer and its left inverse. A column that the earlier ones explain is left out."""
    weighted = columns * (root / np.sqrt(len(root)))[:, None]
    fit = least_squares(weighted, root)
    standardizer = np.zeros((columns.shape[1], fit.p))
    standardizer[fit.kept] = fit.r_inverse
    return standardizer, fit.q.T @ weighted


def _block_shapes(groupings: Sequence[GroupingLayout], size: int) -> list[tuple[int, int]]:
    """Return the shapes of the leading groupings that stay block diagonal during the elimination."""
    if len(groupings) > 1 and size <= _DENSE_UP_TO:
        return []
    stages = 1
    while stages < len(groupings) and is_nested(groupings[stages - 1].codes, groupings[stages].codes):
        stages += 1
    return [(grouping.count, grouping.width) for grouping in groupings[:stages]]


def _cells(first: GroupingLayout, second: GroupingLayout) -> Cells:
    pairs, of_case = np.unique(first.codes * second.count + second.codes, return_inverse=True)
    rows, columns = np.broadcast_arrays(
        first.positions(pairs // second.count)[:, :, None], second.positions(pairs % second.count)[:, None, :]
    )
    return Cells(first, second, of_case, rows.copy(), columns.copy())
