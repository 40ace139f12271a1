"""What a linear and a generalized linear mixed model have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded, RandomBlock
from regreport.models.mixed.checks import check_mixed_model
from regreport.models.mixed.components import VarianceDecomposition, decompose
from regreport.models.mixed.selection import MixedSelector
from regreport.models.prediction import Prediction
from regreport.models.protocols import HasInfluence, HasSubmodels
from regreport.models.selection import Selectable, SelectionRules
from regreport.published import published
from regreport.spec.keys import ModelOptions
from regreport.stats.groups import GroupedColumns
from regreport.stats.inference import Estimate, estimate
from regreport.stats.mixed.fit import MixedFit
from regreport.stats.mixed.influence import MixedLeverage, mixed_leverage
from regreport.stats.mixed.prediction import RandomPart


@published("new_groups")
@dataclass(frozen=True)
class GroupedPrediction(Prediction):
    new_groups: tuple[str, ...]  # the groupings in which the row belongs to no group of the data


def grouped_columns(blocks: tuple[RandomBlock, ...]) -> list[GroupedColumns]:
    return [GroupedColumns(block.grouping.codes, block.matrix) for block in blocks]


class MixedModel(HasInfluence, HasSubmodels, Selectable):
    """Its fitted values and residuals are given the groups, as lme4's are."""

    notation = ("random terms",)
    refused_options = ("method", "variance", "errors", "intervals")
    mixed: MixedFit

    @classmethod
    def check(cls, design: Design, options: ModelOptions) -> None:
        check_mixed_model(design, options)

    @abstractmethod
    def maximum_likelihood(self, columns: list[int]) -> MixedFit:
        """Fit some columns of the design's matrix, with the same random terms, by unrestricted likelihood."""

    @property
    @abstractmethod
    def residual_variance(self) -> float:
        """The variance of a case about its groups' mean, on the scale of the linear predictor."""

    def selector(self, rules: SelectionRules) -> MixedSelector:
        return MixedSelector(self, rules, self.maximum_likelihood)

    @property
    def converged(self) -> bool:
        return self.mixed.converged

    @property
    def has_finite_estimates(self) -> bool:
        return self.converged

    @property
    def group_counts(self) -> dict[str, int]:
        """The number of groups that have cases, by grouping."""
        return {block.grouping.name: len(np.unique(block.grouping.codes)) for block in self.design.random}

    @property
    def has_random_slopes(self) -> bool:
        return any(block.column_names != ("Intercept",) for block in self.design.random)

    @property
    def log_likelihood(self) -> float:
        return self.mixed.log_likelihood if self.converged else np.nan

    @property
    def parameter_count(self) -> float:
        return self.mixed.parameter_count

    @property
    def df_model(self) -> float:
        return self.p

    @property
    def df_residual(self) -> float:
        """As in lme4, the variance parameters count too."""
        return self.n - self.parameter_count

    def degrees_of_freedom(self, rows: Floats) -> Floats:
        """Return those of each weighted sum of the coefficients. Unlike other kinds', they differ by sum."""
        return np.full(len(rows), self.df_inference)

    def combinations(self, rows: Floats) -> list[Estimate]:
        triples = zip(*self.linear_combination(rows), self.degrees_of_freedom(rows), strict=True)
        return [estimate(value, se, df, self.alpha) for value, se, df in triples]

    @cached_property
    def decomposition(self) -> VarianceDecomposition:
        return decompose(
            self.design.random, self.mixed.random, self._fixed_variance(), self.residual_variance
        )

    def _fixed_variance(self) -> float:
        return float(np.var(self.mixed.fixed_predictor - self.design.offset_or_zero, ddof=1))

    def _mixed_statistics(self) -> dict[str, object]:
        statistics: dict[str, object] = dict.fromkeys(
            ("aic", "bic", "r2_marginal", "r2_conditional", "singular", "random")
        )
        if self.converged:
            parts = self.decomposition
            values = self.aic, self.bic, parts.r2_marginal, parts.r2_conditional, self.mixed.is_singular
            statistics = dict(zip(statistics, (*values, parts.components), strict=True))
        return statistics

    def whiten(self, values: Floats) -> Floats:
        return self.mixed.whiten(values)

    @cached_property
    def leverages(self) -> MixedLeverage:
        return mixed_leverage(self.mixed)

    @property
    def leverage(self) -> Floats:
        return self.leverages.total

    def random_part(self, rows: Encoded) -> RandomPart:
        """Rows that come without random terms are those of an average case in a new group."""
        if rows.random:
            return RandomPart(self.mixed, grouped_columns(rows.random))
        count = len(rows.matrix)
        means = (np.tile(block.matrix.mean(axis=0), (count, 1)) for block in self.design.random)
        return RandomPart(self.mixed, [GroupedColumns(np.full(count, -1), columns) for columns in means])

    def _with_groups(self, predictions: list[Prediction], part: RandomPart) -> list[Prediction]:
        names = np.array([block.grouping.name for block in self.design.random], dtype=object)
        return [
            GroupedPrediction(**vars(each), new_groups=tuple(dict.fromkeys(names[is_new])))
            for each, is_new in zip(predictions, part.is_new.T, strict=True)
        ]
