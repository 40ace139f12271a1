from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest

from regreport.stats.least_squares import least_squares
from regreport.stats.selection.problem import CpProblem, hierarchy_of


@dataclass
class Case:
    """A random weighted design, and its submodels by brute force."""

    x: np.ndarray
    y: np.ndarray
    columns: list
    requires: list
    keep: list
    constant: list

    def __post_init__(self):
        self.fit = least_squares(self.x, self.y)
        self.problem = CpProblem.of(self.fit, self.columns)
        self.hierarchy = hierarchy_of(self.fit, self.columns, self.requires, self.keep)

    def columns_of(self, subset):
        return self.constant + [column for term in sorted(subset) for column in self.columns[term]]

    def residual(self, subset):
        x = self.x[:, self.columns_of(subset)]
        return self.y - x @ np.linalg.lstsq(x, self.y)[0]

    def cp(self, subset):
        n, p = len(self.y), np.linalg.matrix_rank(self.x)
        mse = np.sum(self.residual(range(len(self.columns))) ** 2) / (n - p)
        k = np.linalg.matrix_rank(self.x[:, self.columns_of(subset)])
        return np.sum(self.residual(subset) ** 2) / mse + 2 * k - n

    def allowed(self, size):
        subsets = map(frozenset, combinations(range(len(self.columns)), size))
        return [s for s in subsets if s >= set(self.keep) and all(s >= set(self.requires[t]) for t in s)]

    def rows(self, rows):
        return Case(self.x[rows], self.y[rows], self.columns, self.requires, self.keep, self.constant)


def draw_case(seed, n=90):
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(n, 1))
    blocks = [rng.normal(size=(n, 1)) + 2 * shared for _ in range(rng.integers(2, 5))]
    blocks += [np.eye(levels)[rng.permutation(n) % levels, 1:] for levels in rng.integers(2, 5, size=2)]
    requires = [[] for _ in blocks]
    for a, b in [(0, 1), (1, len(blocks) - 1)]:
        blocks.append(blocks[a] * blocks[b])
        requires.append([a, b])
    constant = [0] if seed % 4 else []
    ends = len(constant) + np.cumsum([block.shape[1] for block in blocks])
    columns = [list(range(end - block.shape[1], end)) for end, block in zip(ends, blocks, strict=True)]
    x = np.column_stack([np.ones((n, len(constant))), *blocks])
    y = x @ (rng.normal(size=x.shape[1]) * rng.choice([0, 0.2, 1], x.shape[1])) + rng.normal(size=n)
    root = np.sqrt(rng.uniform(0.3, 3, n))
    keep = rng.choice(len(blocks), seed % 3, replace=False).tolist()
    return Case(x * root[:, None], y * root, columns, requires, keep, constant)


@pytest.fixture(params=range(12))
def case(request):
    return draw_case(request.param)


@pytest.fixture
def plain_case():
    """Makes a case with a constant and one column a term."""

    def make(x, y):
        terms = range(x.shape[1])
        return Case(
            np.column_stack([np.ones(len(y)), x]), y, [[t + 1] for t in terms], [[] for _ in terms], [], [0]
        )

    return make
