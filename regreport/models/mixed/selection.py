"""Selection of a mixed model's fixed terms. The random terms stay in every candidate."""

from collections.abc import Callable

import numpy as np

from regreport.models.likelihood_selection import LikelihoodSelector
from regreport.models.protocols import HasSubmodels
from regreport.models.selection import SelectionRules
from regreport.stats.glm.submodels import Submodel
from regreport.stats.mixed.fit import MixedFit
from regreport.stats.selection.hierarchy import Subset

# A refit by Laplace's approximation takes about this many times as long as a linear one.
_LAPLACE_COST = 4


class MixedSelector(LikelihoodSelector):
    """AIC comes from unrestricted fits, as restricted likelihoods of different fixed terms do not compare."""

    def __init__(
        self, model: HasSubmodels, rules: SelectionRules, maximum_likelihood: Callable[[list[int]], MixedFit]
    ) -> None:
        super().__init__(model, rules)
        self._maximum_likelihood = maximum_likelihood

    def submodel(self, subset: Subset) -> Submodel:
        fit = self._maximum_likelihood(self.columns_of(subset))
        aic, bic = (fit.aic, fit.bic) if fit.converged else (np.inf, np.inf)
        return Submodel(subset, fit.columns.p, -2 * fit.log_likelihood, aic, bic)

    @property
    def affordable_refits(self) -> float:
        return super().affordable_refits / (_LAPLACE_COST if self.model.options.is_generalized else 1)
