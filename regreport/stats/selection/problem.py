"""A least-squares fit reduced to its triangular factor, on which every submodel is scored."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Ints
from regreport.stats.least_squares import LeastSquares
from regreport.stats.selection.hierarchy import Hierarchy, Subset

# Added to the cross-products of orthonormal columns, so that rows which miss a rare level still factor.
JITTER = 1e-12


@dataclass(frozen=True)
class CpProblem:
    """The terms' columns and the response, with the constant taken out, in units of √MSE.

    Nothing here has a row for each case, so no search depends on n.
    """

    n: int
    constants: int  # 1 if the model has a constant, else 0
    factor: Floats  # upper triangular, with columns of unit length
    effects: Floats
    columns: tuple[Ints, ...]  # of `factor`, for each term; aliased columns are left out

    @classmethod
    def of(cls, fit: LeastSquares, term_columns: Sequence[Sequence[int]]) -> "CpProblem":
        """`term_columns` number the columns of the fitted matrix. A constant is in no term, and first."""
        owned = [np.flatnonzero(np.isin(fit.kept, columns)) for columns in term_columns]
        constants = fit.p - sum(map(len, owned))
        factor = fit.r[constants:, constants:]
        return cls(
            n=fit.n,
            constants=constants,
            factor=factor / np.linalg.norm(factor, axis=0),
            effects=fit.effects[constants:] / np.sqrt(fit.mse),
            columns=tuple(columns - constants for columns in owned),
        )

    def without(self, fit: LeastSquares, cases: Ints) -> "CpProblem | None":
        """The problem of the other cases of `fit`, or None if they leave no error to measure Cp by."""
        n, left_out = fit.n - len(cases), fit.q[cases]
        products = (1 + JITTER) * np.eye(fit.p) - left_out.T @ left_out
        shift = -np.linalg.solve(products, left_out.T @ fit.residual[cases])
        residual = np.delete(fit.residual - fit.q @ shift, cases)
        if n <= fit.p or residual @ residual <= 1e-20 * fit.sse:
            return None
        turn = np.linalg.cholesky(products).T[self.constants :, self.constants :]
        factor = turn @ self.factor
        effects = turn @ (fit.effects + shift)[self.constants :]
        sigma = np.sqrt(residual @ residual / (n - fit.p))
        return replace(self, n=n, factor=factor / np.linalg.norm(factor, axis=0), effects=effects / sigma)

    @property
    def p(self) -> int:
        return self.constants + len(self.effects)

    def columns_of(self, terms: Iterable[int]) -> Ints:
        return np.concatenate([np.empty(0, dtype=np.intp), *(self.columns[term] for term in terms)])

    def k(self, subset: Subset) -> int:
        return self.constants + sum(len(self.columns[term]) for term in subset)

    def triangle(self, columns: Ints) -> Floats:
        """The square triangular factor of these columns followed by the response."""
        stacked = np.zeros((len(self.effects) + 1, len(columns) + 1))
        stacked[:-1, :-1], stacked[:-1, -1] = self.factor[:, columns], self.effects
        return np.asarray(np.linalg.qr(stacked, mode="r"))

    def excess(self, subset: Subset) -> float:
        """(SSE(I) − SSE)/MSE."""
        return float(self.triangle(self.columns_of(sorted(subset)))[-1, -1] ** 2)

    def cp(self, subset: Subset) -> float:
        return self.excess(subset) + 2 * self.k(subset) - self.p

    def cp_after_steps(self, subset: Subset, terms: Sequence[int]) -> Floats:
        return self.cp_after_moves(subset, [(term,) for term in terms])

    def cp_after_moves(self, subset: Subset, moves: Sequence[tuple[int, ...]]) -> Floats:
        """For each move, the Cp once its terms have left the subset, if in it, or else entered it."""
        swept = self._swept(subset)
        lists = [columns.tolist() for columns in self.columns]
        moved = [[column for term in move for column in lists[term]] for move in moves]
        penalty = np.full(len(self.effects), 2.0)
        penalty[self.columns_of(subset)] = -2
        cp = np.full(len(moves), swept[-1, -1] + 2 * self.k(subset) - self.p)
        for positions, columns in by_width(moved):
            pivots, links = swept[columns[:, :, None], columns[:, None, :]], swept[-1][columns]
            cp[positions] += penalty[columns].sum(axis=1) - quadratic_forms(pivots, links)
        return cp

    def _swept(self, subset: Subset) -> Floats:
        """The cross-products swept on the subset. Built from a QR, they do not square the condition."""
        inside = self.columns_of(sorted(subset))
        outside = np.setdiff1d(np.arange(len(self.effects) + 1), inside)
        k, triangle = len(inside), self.triangle(np.concatenate([inside, outside[:-1]]))
        inverse = solve_triangular(triangle[:k, :k], np.eye(k), check_finite=False)
        slopes, rest = inverse @ triangle[:k, k:], triangle[k:, k:]
        swept = np.block([[-inverse @ inverse.T, slopes], [slopes.T, rest.T @ rest]])
        back = np.argsort(np.concatenate([inside, outside]))
        return swept[np.ix_(back, back)]


def hierarchy_of(
    fit: LeastSquares,
    term_columns: Sequence[Sequence[int]],
    requires: Sequence[Collection[int]],
    keep: Iterable[int] = (),
) -> Hierarchy:
    """The hierarchy, allowing for aliased columns.

    A term with none but aliased columns is in no subset. A term with some requires the terms that
    explain them: without those, the columns would count again and the subset be wrongly scored.
    """
    owner = {column: term for term, columns in enumerate(term_columns) for column in columns}
    needs = [set(others) for others in requires]
    for column, dependence in fit.dependences.items():
        explaining = fit.kept[dependence != 0].tolist()
        needs[owner[column]] |= {owner[other] for other in explaining if other in owner}
    absent = [term for term, columns in enumerate(term_columns) if set(columns) <= set(fit.dependences)]
    return Hierarchy.of(needs, keep, absent)


def by_width(column_sets: Sequence[Sequence[int]]) -> list[tuple[Ints, Ints]]:
    """Sets of equal size stacked, so as to be solved together: their positions, and their columns."""
    groups = defaultdict(list)
    for position, columns in enumerate(column_sets):
        groups[len(columns)].append(position)
    return [
        (np.array(positions), np.array([column_sets[position] for position in positions], dtype=np.intp))
        for positions in groups.values()
    ]


def quadratic_forms(matrices: Floats, vectors: Floats) -> Floats:
    """vᵀM⁻¹v over a stack. The jitter keeps a matrix that rounding has made singular from raising."""
    if vectors.shape[-1] == 1:
        return vectors[..., 0] ** 2 / matrices[..., 0, 0]
    steadied = matrices * (1 + 1e-14 * np.eye(vectors.shape[-1]))
    return np.asarray((vectors * np.linalg.solve(steadied, vectors[..., None])[..., 0]).sum(axis=-1))
