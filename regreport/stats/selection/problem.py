"""A least-squares fit reduced to its triangular factor, on which every submodel is scored."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from regreport.arrays import Floats, Ints
from regreport.stats.least_squares import LeastSquares
from regreport.stats.selection.hierarchy import Hierarchy, Subset
from regreport.stats.tolerances import ZERO_SQUARES

# This is added to the cross-products of orthonormal columns, so that they factor without a rare level.
JITTER = 1e-12
# This share is added to the diagonal of a small system that rounding may have made singular.
_STACK_JITTER = 1e-14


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
        """Reduce a fit. `term_columns` index its matrix, in which a constant is first and in no term."""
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
        """Return the problem without these cases, or None if the rest leave no error to measure Cp by."""
        n, left_out = fit.n - len(cases), fit.q[cases]
        products = (1 + JITTER) * np.eye(fit.p) - left_out.T @ left_out
        shift = -np.linalg.solve(products, left_out.T @ fit.residual[cases])
        residual = np.delete(fit.residual - fit.q @ shift, cases)
        if n <= fit.p or residual @ residual <= ZERO_SQUARES * fit.sse:
            return None
        cholesky_factor = np.linalg.cholesky(products).T[self.constants :, self.constants :]
        factor = cholesky_factor @ self.factor
        effects = cholesky_factor @ (fit.effects + shift)[self.constants :]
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
        """Return the square triangular factor of these columns followed by the response."""
        stacked = np.zeros((len(self.effects) + 1, len(columns) + 1))
        stacked[:-1, :-1], stacked[:-1, -1] = self.factor[:, columns], self.effects
        return np.asarray(np.linalg.qr(stacked, mode="r"))

    def excess(self, subset: Subset) -> float:
        """Return the subset's SSE less the full model's, over the full model's MSE."""
        return float(self.triangle(self.columns_of(sorted(subset)))[-1, -1] ** 2)

    def cp(self, subset: Subset) -> float:
        return self.excess(subset) + 2 * self.k(subset) - self.p

    def cp_after_steps(self, subset: Subset, terms: Sequence[int]) -> Floats:
        return self.cp_after_moves(subset, [(term,) for term in terms])

    def cp_after_moves(self, subset: Subset, moves: Sequence[tuple[int, ...]]) -> Floats:
        """Return Cp after each move. A move's terms leave the subset if they are in it, and else enter it."""
        swept = self._swept(subset)
        lists = [columns.tolist() for columns in self.columns]
        moved = [[column for term in move for column in lists[term]] for move in moves]
        penalty = np.full(len(self.effects), 2.0)
        penalty[self.columns_of(subset)] = -2
        cp = np.full(len(moves), swept[-1, -1] + 2 * self.k(subset) - self.p)
        for positions, columns in by_width(moved):
            pivots, covariances = swept[columns[:, :, None], columns[:, None, :]], swept[-1][columns]
            cp[positions] += penalty[columns].sum(axis=1) - quadratic_forms(pivots, covariances)
        return cp

    def _swept(self, subset: Subset) -> Floats:
        """Apply the sweep operator on the subset. Working from a QR avoids squaring the condition number."""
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
    """Build the hierarchy of a fit's terms, allowing for aliased columns.

    A term whose columns are all aliased is in no subset. A term with some aliased columns requires the terms
    that explain them: without those, the columns would count again and the subset be wrongly scored.
    """
    owner = {column: term for term, columns in enumerate(term_columns) for column in columns}
    needs = [set(others) for others in requires]
    for column, dependence in fit.dependences.items():
        explaining = fit.kept[dependence != 0].tolist()
        needs[owner[column]] |= {owner[other] for other in explaining if other in owner}
    absent = [term for term, columns in enumerate(term_columns) if set(columns) <= set(fit.dependences)]
    return Hierarchy.of(needs, keep, absent)


def by_width(column_sets: Sequence[Sequence[int]]) -> list[tuple[Ints, Ints]]:
    """Group the sets by size, to be solved together, and return each group's positions and columns."""
    groups = defaultdict(list)
    for position, columns in enumerate(column_sets):
        groups[len(columns)].append(position)
    return [
        (np.array(positions), np.array([column_sets[position] for position in positions], dtype=np.intp))
        for positions in groups.values()
    ]


def quadratic_forms(matrices: Floats, vectors: Floats) -> Floats:
    """Return vᵀM⁻¹v for each matrix and vector of a stack."""
    if vectors.shape[-1] == 1:
        return vectors[..., 0] ** 2 / matrices[..., 0, 0]
    damped = matrices * (1 + _STACK_JITTER * np.eye(vectors.shape[-1]))
    return np.asarray((vectors * np.linalg.solve(damped, vectors[..., None])[..., 0]).sum(axis=-1))
