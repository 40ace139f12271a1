"""Selection by AIC, for any model that can refit its likelihood on some of its columns."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from regreport.models.protocols import HasSubmodels
from regreport.models.selection import SelectionPaths, Selector, SubmodelFit, correlation
from regreport.stats.distributions import chi2_p
from regreport.stats.glm.submodels import Submodel, search_by_aic
from regreport.stats.selection.hierarchy import Subset
from regreport.stats.selection.problem import CpProblem

# The cases times the parameters of all of a search's refits, and the least that one refit counts for.
_WORK = 2e6
_LEAST_WORK = 3e4


class LikelihoodSelector(Selector):
    criterion = "aic"
    model: HasSubmodels

    @cached_property
    def _scored(self) -> dict[Subset, Submodel]:
        return {}

    def _refit(self, subset: Subset) -> HasSubmodels:
        is_whole = subset == self.hierarchy.terms
        return self.model if is_whole else self.model.on_columns(self.columns_of(subset))

    def submodel(self, subset: Subset) -> Submodel:
        fit = self._refit(subset)
        aic, bic = (fit.aic, fit.bic) if fit.converged else (np.inf, np.inf)
        return Submodel(subset, fit.p, -2 * fit.log_likelihood, aic, bic)

    @property
    def affordable_refits(self) -> float:
        return _WORK / max(self.model.n * self.model.p, _LEAST_WORK)

    def _score(self, subset: Subset) -> Submodel:
        if subset not in self._scored:
            self._scored[subset] = self.submodel(subset)
        return self._scored[subset]

    def search(self) -> SelectionPaths:
        rules = self.rules
        found = search_by_aic(
            self._score,
            self._wald_approximation(),
            self.hierarchy,
            affordable=self.affordable_refits,
            exact_terms=rules.exact_terms,
            margin=rules.margin,
            max_terms=rules.max_terms,
        )
        return SelectionPaths.of_aic(found)

    def _wald_approximation(self) -> CpProblem:
        """Return the least-squares problem whose Cp equals AIC where the log-likelihood is quadratic."""
        estimates, owned = self.model.estimates, list(self.model.term_positions.values())
        selected = [position for positions in owned for position in positions]
        root = np.linalg.qr(estimates.basis[selected].T).R
        whitening = np.linalg.inv(root.T)
        turn, factor = np.linalg.qr(whitening)
        ends = np.cumsum([0, *map(len, owned)])
        return CpProblem(
            n=self.model.n,
            constants=self.model.p - len(selected),
            factor=factor / np.linalg.norm(factor, axis=0),
            effects=turn.T @ whitening @ estimates.values[selected],
            columns=tuple(np.arange(start, end) for start, end in pairwise(ends)),
        )

    def statistics(self, subset: Subset) -> dict[str, float]:
        own, whole = self._score(subset), self._score(self.hierarchy.terms)
        p = chi2_p(own.deviance - whole.deviance, whole.k - own.k) if own.k < whole.k else np.nan
        return {"k": own.k, "deviance": own.deviance, "aic": own.aic, "bic": own.bic, "p": p}

    def agreement(self, subset: Subset) -> dict[str, float]:
        return {"corr_esp": correlation(self._refit(subset).linear_predictor, self.model.linear_predictor)}

    def fit(self, subset: Subset) -> SubmodelFit:
        model = self._refit(subset)
        return SubmodelFit(model.linear_predictor, model.scaled_residual, model.coefficients)
