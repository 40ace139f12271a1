"""The generalized linear model."""

from dataclasses import astuple, replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.models.base import Change
from regreport.models.mean import MeanModel
from regreport.spec.keys import ModelOptions
from regreport.stats import inference
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.fit import Glm, fit_glm, null_deviance
from regreport.stats.glm.submodels import term_test
from regreport.stats.inference import Estimate, TermTest, Test
from regreport.stats.least_squares import LeastSquares

_RATIOS = {
    ("binomial", "logit"): "odds",
    ("binomial", "cloglog"): "hazard",
    ("binomial", "log"): "risk",
    ("poisson", "log"): "rate",
    ("negative_binomial", "log"): "rate",
    ("gamma", "log"): "mean",
    ("gaussian", "log"): "mean",
}


def observations(design: Design, options: ModelOptions) -> Observations:
    """As in R, the weights of a binomial share are its trials."""
    y = design.y
    if (
        options.family == "binomial"
        and design.trials is None
        and design.weights is not None
        and (y % 1).any()
    ):
        return replace(Observations.of(y, offset=design.offset), trials=design.weights)
    return Observations.of(y, design.trials, design.weights, design.offset)


class FamilyModel(MeanModel):
    """What a GAM takes over from the GLM in which its smooths are straight."""

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        family = Family.of(options.family, options.link)
        self.glm = fit_glm(design.matrix, observations(design, options), family)
        self.fit = self.glm
        # Without finite estimates there are no working weights, but the columns still have their geometry.
        self.is_regular = self.glm.converged and self.glm.working.p == self.glm.columns.p
        self.least_squares = self.glm.working if self.is_regular else self.glm.columns

    @property
    def columns(self) -> LeastSquares:
        return self.glm.columns

    @property
    def effective_n(self) -> int:
        """For a binomial response, the rarer outcome."""
        observations = self.fit.observations
        if self.family.name != "binomial":
            return self.n
        counts = observations.trials * (1 if (observations.weights % 1).any() else observations.weights)
        return round(min(float(counts @ observations.y), float(counts @ (1 - observations.y))))

    def whiten(self, values: Floats) -> Floats:
        return (values.T * self.glm.root_weights).T if self.is_regular else values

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
        return {"family": self.family.name, "link": self.family.link, **super().summary()}

    @property
    def effect_unit(self) -> str:
        if self.family.link == "identity":
            return super().effect_unit
        return _RATIOS.get((self.family.name, self.family.link), "link")

    def express(self, change: Estimate) -> Change:
        if self.effect_unit not in _RATIOS.values():
            return super().express(change)
        with np.errstate(over="ignore"):
            return Change(*np.exp([change.estimate, change.lower, change.upper]).tolist())

    def coefficient_extras(self) -> dict[str, Floats]:
        if self.effect_unit not in _RATIOS.values():
            return {}
        ratios = np.array([astuple(self.express(each)) for each in self.coefficients.values()]).reshape(-1, 3)
        ratios[: self.design.has_intercept] = np.nan
        return dict(zip(("ratio", "ratio_lower", "ratio_upper"), ratios.T, strict=True))

    def _esp_at(self, matrix: Floats) -> tuple[Floats, Floats]:
        return self.linear_combination(self.expand(matrix))


class GlmModel(FamilyModel):
    kind = "glm"
    fit: Glm

    @property
    def templates(self) -> tuple[str, ...]:
        return ("family", "glm")

    @cached_property
    def covariance(self) -> Floats:
        """Of the effects of the last weighted problem."""
        robust = self.robust_covariance(self.fit.working)
        return self.fit.scale * np.eye(self.fit.working.p) if robust is None else robust

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """NaN for a combination that an unbounded coefficient enters."""
        working, whole = self.fit.working, np.zeros((len(rows), self.design.matrix.shape[1]))
        whole[:, self.columns.kept] = rows
        on_effects = whole[:, working.kept] @ working.r_inverse
        variances = np.sum(on_effects @ self.covariance * on_effects, axis=1)
        known = np.where(self.fit.is_estimable(whole) & self.converged, 1.0, np.nan)
        return known * (whole[:, working.kept] @ working.coefficients), known * np.sqrt(
            np.maximum(variances, 0)
        )

    @cached_property
    def terms(self) -> dict[str, TermTest | Test]:
        return {term.name: self._term_test(term.name) for term in self.design.terms}

    def _term_test(self, name: str) -> Test:
        """By likelihood ratio. The likelihood knows nothing of robust standard errors: with those, Wald."""
        own, containing = self.term_positions[name], self.containing_positions(name)
        is_robust = self.options.se != "classical"
        if not self.converged or (is_robust and not self.is_regular):
            return Test(np.nan, np.nan, len(own))
        if is_robust:
            # F with this many degrees of freedom is χ² over its own.
            wald = inference.term_test(
                self.least_squares, self.covariance, min(self.df_inference, 1e9), own, containing
            )
            return Test(wald.f * wald.df, wald.p, wald.df)
        return term_test(self.fit, self.columns.kept[own].tolist(), self.columns.kept[containing].tolist())
