"""The variance components of a mixed model, and the share of the variation that each accounts for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from regreport.data.design import RandomBlock
from regreport.published import published
from regreport.stats.mixed.fit import RandomTermFit


@published("between", "correlation")
@dataclass(frozen=True)
class EffectCorrelation:
    between: tuple[str, str]
    correlation: float


@published("groups", "variance", "sd", "correlations", "share")
@dataclass(frozen=True)
class VarianceComponent:
    """All the random terms of one grouping."""

    groups: int
    variance: dict[str, float]  # by the name of the column whose coefficient varies
    correlations: tuple[EffectCorrelation, ...]
    share: float  # of the variance that the fixed terms leave

    @property
    def sd(self) -> dict[str, float]:
        return {name: float(np.sqrt(variance)) for name, variance in self.variance.items()}


@dataclass(frozen=True)
class VarianceDecomposition:
    """Nakagawa and Schielzeth's (2013) parts, with Johnson's (2014) extension to random slopes."""

    components: dict[str, VarianceComponent]  # by grouping
    fixed: float
    random: float
    residual: float

    @property
    def residual_sd(self) -> float:
        return float(np.sqrt(self.residual))

    @property
    def residual_share(self) -> float:
        return self.residual / (self.random + self.residual)

    @property
    def r2_marginal(self) -> float:
        return self.fixed / (self.fixed + self.random + self.residual)

    @property
    def r2_conditional(self) -> float:
        return (self.fixed + self.random) / (self.fixed + self.random + self.residual)


def decompose(
    blocks: Sequence[RandomBlock], terms: Sequence[RandomTermFit], fixed: float, residual: float
) -> VarianceDecomposition:
    by_grouping: dict[str, list[tuple[tuple[str, ...], RandomTermFit]]] = {}
    for block, term in zip(blocks, terms, strict=True):
        by_grouping.setdefault(block.grouping.name, []).append((block.column_names, term))
    random = sum(term.mean_variance for term in terms)
    components = {
        grouping: VarianceComponent(
            groups=len(own[0][1].levels),
            variance={
                name: float(term.covariance[i, i]) for names, term in own for i, name in enumerate(names)
            },
            correlations=tuple(
                EffectCorrelation((names[i], names[j]), float(term.correlation[i, j]))
                for names, term in own
                for i, j in combinations(range(len(names)), 2)
            ),
            share=sum(term.mean_variance for _, term in own) / (random + residual),
        )
        for grouping, own in by_grouping.items()
    }
    return VarianceDecomposition(components, fixed, random, residual)
