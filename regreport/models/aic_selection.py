"""Selection by AIC, for a GLM. Every AIC that is reported comes from a refit."""

from functools import cached_property

import numpy as np

from regreport.models.protocols import HasGlm
from regreport.models.selection import SelectionPaths, Selector, SubmodelFit, correlation
from regreport.stats.distributions import chi2_p, f_p
from regreport.stats.glm.submodels import Submodels
from regreport.stats.selection.hierarchy import Subset


class AicSelector(Selector):
    criterion = "aic"
    model: HasGlm

    @cached_property
    def _submodels(self) -> Submodels:
        return Submodels(self.model.glm, self.term_columns)

    def search(self) -> SelectionPaths:
        rules = self.rules
        found = self._submodels.search(
            self.hierarchy, exact_terms=rules.exact_terms, margin=rules.margin, max_terms=rules.max_terms
        )
        return SelectionPaths.of_aic(found)

    def statistics(self, subset: Subset) -> dict[str, float]:
        own, whole = self._submodels[subset], self._submodels[self.hierarchy.terms]
        fit, df = self.model.glm, whole.k - own.k
        # Each negative binomial has a θ of its own, so their deviances do not compare.
        ratio = (
            own.aic - whole.aic + 2 * df
            if fit.family.has_known_dispersion
            else (own.deviance - whole.deviance) / fit.scale
        )
        p = chi2_p(ratio, df) if df else np.nan
        if df and fit.family.is_quasi:
            p = f_p(ratio / df, df, fit.df_residual)
        return {"k": own.k, "deviance": own.deviance, "aic": own.aic, "bic": own.bic, "p": p}

    def agreement(self, subset: Subset) -> dict[str, float]:
        own, whole = self._submodels.solution(subset).linear_predictor, self.model.linear_predictor
        return {"corr_esp": correlation(own, whole)}

    def fit(self, subset: Subset) -> SubmodelFit:
        model = self.model
        if subset != self.hierarchy.terms:
            model = model.refit(model.design.on_columns(self.columns_of(subset)))
        return SubmodelFit(model.linear_predictor, model.scaled_residual, model.coefficients)
