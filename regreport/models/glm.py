"""The generalized linear model."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.inference.covariance import covariance_of_effects
from regreport.inference.estimates import JointEstimate
from regreport.models.aic_selection import AicSelector
from regreport.models.mean import MeanModel
from regreport.models.protocols import EffectUnit, HasCounts, HasGlm, Likelihood
from regreport.models.selection import Selectable, SelectionRules, Selector
from regreport.spec.keys import ModelOptions
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import Glm, fit_glm, null_deviance
from regreport.stats.glm.links import FamilyName
from regreport.stats.glm.submodels import term_test
from regreport.stats.inference import TermTest, Test
from regreport.stats.least_squares import LeastSquares
from regreport.stats.likelihood.counts import CountDistribution

_RATIOS: dict[tuple[str, str], EffectUnit] = {
    ("binomial", "logit"): "odds",
    ("binomial", "cloglog"): "hazard",
    ("binomial", "log"): "risk",
    ("poisson", "log"): "rate",
    ("negative_binomial", "log"): "rate",
    ("gamma", "log"): "mean",
    ("gaussian", "log"): "mean",
}


_QUASI: dict[str, FamilyName] = {"quasipoisson": "poisson", "quasibinomial": "binomial"}


def family_of(options: ModelOptions) -> Family:
    name = _QUASI.get(options.family) or cast(FamilyName, options.family)
    return replace(Family.of(name, options.link), is_quasi=options.family in _QUASI)


def observations(design: Design, options: ModelOptions) -> Observations:
    """Return the response as a family sees it. As in R, the weights of a binomial share are its trials."""
    y = design.y
    if (
        family_of(options).name == "binomial"
        and design.trials is None
        and design.weights is not None
        and (y % 1).any()
    ):
        return replace(Observations.of(y, offset=design.offset), trials=design.weights)
    return Observations.of(y, design.trials, design.weights, design.offset)


class FamilyModel(MeanModel, HasCounts, HasGlm, Likelihood):
    """What a GLM and a GAM share. A GAM sets out from the GLM in which its smooths are straight."""

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        family = family_of(options)
        self.glm = fit_glm(design.matrix, observations(design, options), family)
        self.fit = self.glm
        # Without finite estimates there are no working weights, but the columns still have their geometry.
        self.is_regular = self.glm.converged and self.glm.working.p == self.glm.columns.p
        self.least_squares = self.glm.working if self.is_regular else self.glm.columns

    @property
    def family_templates(self) -> tuple[str, ...]:
        return ("family", "quasi") if self.family.is_quasi else ("family",)

    @property
    def count_distribution(self) -> CountDistribution | None:
        is_counted = self.family.is_count and not self.family.is_quasi
        return CountDistribution(self.fitted, self.family.theta) if is_counted else None

    @cached_property
    def columns(self) -> LeastSquares:
        return self.glm.columns

    @property
    def effective_n(self) -> int:
        """For a binomial response, this is the count of the rarer outcome."""
        observations = self.fit.observations
        if self.family.name != "binomial":
            return self.n
        counts = observations.trials * (1 if (observations.weights % 1).any() else observations.weights)
        return round(min(float(counts @ observations.y), float(counts @ (1 - observations.y))))

    def whiten(self, values: Floats) -> Floats:
        return (values.T * self.glm.root_weights).T if self.is_regular else values

    @property
    def log_likelihood(self) -> float:
        return self.fit.log_likelihood if self.converged else np.nan

    @property
    def parameter_count(self) -> float:
        return self.fit.parameters

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        return self._mean_of(self.expand(rows.matrix) @ values, rows)

    def _statistics(self) -> dict[str, object]:
        if not self.options.is_generalized:
            return super()._statistics()
        fit = self.fit
        names = ("deviance", "null_deviance", "deviance_explained", "aic", "bic", "dispersion")
        if not self.converged:
            return dict.fromkeys(names)
        null = null_deviance(fit, self.design.has_intercept)
        values = (
            fit.deviance,
            null,
            1 - fit.deviance / null if null else np.nan,
            fit.aic,
            fit.bic,
            fit.dispersion,
        )
        theta = {"theta": fit.family.theta} if fit.family.name == "negative_binomial" else {}
        return {**dict(zip(names, values, strict=True)), **theta}

    def summary(self) -> dict[str, object]:
        return {"family": self.options.family, "link": self.family.link, **super().summary()}

    @property
    def effect_unit(self) -> EffectUnit:
        if self.family.link == "identity":
            return super().effect_unit
        return _RATIOS.get((self.family.name, self.family.link), "link")

    def _linear_predictor_at(self, matrix: Floats) -> tuple[Floats, Floats]:
        return self.linear_combination(self.expand(matrix))

    def _where_estimable(self, rows: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """Put NaN for each weighted sum of the coefficients that separation leaves without an estimate."""
        whole = np.zeros((len(rows), self.design.matrix.shape[1]))
        whole[:, self.columns.kept] = rows
        known = np.where(self.glm.is_estimable(whole), 1.0, np.nan)
        return known * values, known * errors


class GlmModel(FamilyModel, Selectable):
    kind = "glm"
    fit: Glm

    @property
    def templates(self) -> tuple[str, ...]:
        return (*self.family_templates, "glm")

    @cached_property
    def estimates(self) -> JointEstimate:
        """A column that the last weighted problem has lost to separation is given an estimate of zero."""
        working = self.fit.working
        covariance = covariance_of_effects(working, self.fit.scale, self.options.se, self.design.clusters)
        placed = np.equal.outer(self.columns.kept, working.kept)
        basis = placed @ working.r_inverse
        return JointEstimate(placed @ working.coefficients, basis, working.effects, covariance)

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """A combination that an unbounded coefficient enters is NaN."""
        return self._where_estimable(rows, *map(self._if_converged, super().linear_combination(rows)))

    def selector(self, rules: SelectionRules) -> Selector:
        return AicSelector(self, rules)

    @cached_property
    def terms(self) -> dict[str, TermTest | Test]:
        return {term.name: self._term_test(term.name) for term in self.design.terms}

    def _term_test(self, name: str) -> Test:
        """Test by likelihood ratio, or by Wald's test with robust errors, which the likelihood ignores.

        A quasi family has no likelihood, and its statistic is F.
        """
        own, containing = self.term_positions[name], self.containing_positions(name)
        is_robust = self.options.se != "classical"
        if not self.converged or (is_robust and not self.is_regular):
            return Test(np.nan, np.nan, len(own))
        if is_robust:
            return self.estimates.wald_test(own, containing, self.df_inference)
        test = term_test(self.fit, self.columns.kept[own].tolist(), self.columns.kept[containing].tolist())
        return replace(test, statistic=test.statistic / len(own)) if self.family.is_quasi and own else test
