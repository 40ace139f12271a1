"""Finds the remedies with the least deviance plus price for a GLM, by adding and dropping."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_limit, t_limit
from regreport.stats.glm.dispersion import can_be_overdispersed
from regreport.stats.glm.families import Family, Observations
from regreport.verdict.glm.likelihood import Refit, refit
from regreport.verdict.search.menu import Menu
from regreport.verdict.search.records import Fault, Remedies, Remedy, with_remedy, without_fault

_FAULTS: tuple[Fault, ...] = (
    "overdispersion",
    "outliers",
    "link",
    "nonlinearity",
    "missing_interaction",
    "omitted_variable",
)
_MOST_REMEDIES = 8
_TRIED_A_FAULT = 3
_PROMISING = 0.5  # the share of its price that a remedy's score statistic must reach to be worth a fit
_MOST_OUTLYING = 0.15  # of the cases
# The search is bounded by the cells that it fits and screens, not by the clock, so that it can be repeated.
_MOST_WORK = 5e7
_LEAST_WORK = 5e4  # of one fit


@dataclass
class Contest:
    menu: Menu  # of a design without weights: they are in `seen`
    observations: Observations
    family: Family
    start: Floats  # the user's fitted means
    costs: dict[Remedies, float] = field(default_factory=dict)
    _fits: dict[Remedies, Refit | None] = field(default_factory=dict)
    _offers: dict[tuple[Remedies, Fault], list[Remedy]] = field(default_factory=dict)
    _work: float = 0.0

    def winner(self) -> Remedies:
        nothing: Remedies = frozenset()
        self._climb(nothing)
        # Each fault must hold its place against the best that the others can do without it.
        challenged: set[Remedies] = set()
        while (best := self.best()) not in challenged:
            challenged.add(best)
            for fault in sorted({remedy.fault for remedy in best}):
                self._climb(self._climb(without_fault(best, fault), barred=fault))
        return best

    def best(self, without: Fault | None = None) -> Remedies:
        """Of the sets tried so far."""
        return min((one for one in self.costs if all(each.fault != without for each in one)), key=self._rank)

    def fit(self, remedies: Remedies) -> Refit | None:
        if remedies not in self._fits:
            self._fits[remedies] = refit(
                self.menu.problem, self.observations, self.family, remedies, self.start
            )
            self._work += max(self.menu.problem.design.matrix.size, _LEAST_WORK)
        return self._fits[remedies]

    def cost(self, remedies: Remedies) -> float:
        if remedies not in self.costs:
            fit = self.fit(remedies)
            self.costs[remedies] = np.inf
            if fit is not None:
                # An estimated dispersion inflates a likelihood ratio by about this much.
                is_known = (
                    fit.family.name in ("binomial", "poisson") and fit.observations is self.observations
                )
                inflation = (
                    1 if is_known else self.observations.n / (self.observations.n - fit.basis.shape[1] - 1)
                )
                prices = (
                    self._price(each, remedies) * (inflation if each.changes_terms else 1)
                    for each in sorted(remedies)
                )
                self.costs[remedies] = fit.deviance + sum(prices)
        return self.costs[remedies]

    @cached_property
    def counts(self) -> Floats:
        """How many times each case counts."""
        return self.observations.weights if self.family.is_discrete else np.ones(self.observations.n)

    @cached_property
    def outlier_price(self) -> float:
        """Bonferroni's limit, over the whole table."""
        alpha = self.menu.cutoffs.alpha["outliers"] / self.menu.problem.whole.n
        if self.family.name in ("binomial", "poisson"):
            return chi2_limit(alpha, 1)
        df = max(self.observations.n - self.menu.problem.rank - 1, 1)
        return self.observations.n * float(np.log1p(t_limit(alpha, df) ** 2 / df))

    def _price(self, remedy: Remedy, remedies: Remedies) -> float:
        if remedy.fault == "outliers":
            return self.outlier_price * float(np.maximum(self.counts[list(remedy.cases)], 1).sum())
        if remedy.fault == "missing_interaction":
            return self.menu.product_price(self.menu.problem.added_columns(remedy, remedies).shape[1])
        if remedy.changes_terms:
            return self.menu.price(remedy)
        # Both are one-sided: a dispersion can only rise, and a link must fit better.
        return chi2_limit(2 * self.menu.cutoffs.alpha[remedy.fault], 1)

    def _rank(self, remedies: Remedies) -> tuple[float, list[Remedy]]:
        # Equivalent sets differ by rounding error, which must not choose between them.
        return round(self.cost(remedies), 4), sorted(remedies)

    def _climb(self, remedies: Remedies, barred: Fault | None = None) -> Remedies:
        while np.isfinite(self.cost(remedies)) and self._work < _MOST_WORK:
            offers = [
                each for fault in _FAULTS if fault != barred for each in self._promising(remedies, fault)
            ]
            moves = [move for each in offers if len(move := with_remedy(remedies, each)) <= _MOST_REMEDIES]
            best = min([remedies, *moves, *(remedies - {each} for each in remedies)], key=self._rank)
            if best == remedies:
                break
            remedies = best
        return remedies

    def _promising(self, remedies: Remedies, fault: Fault) -> list[Remedy]:
        fit = self.fit(remedies)
        if fit is not None and (remedies, fault) not in self._offers:
            if fault == "overdispersion":
                offers = [Remedy(fault)] if can_be_overdispersed(self.family, self.observations) else []
            elif fault == "link":
                offers = self._links()
            elif fault == "outliers":
                offers = list(self._outliers(remedies, fit))
            else:
                offers = self._new_columns(remedies, fault, fit)
            self._offers[remedies, fault] = offers
        return self._offers.get((remedies, fault), [])

    def _links(self) -> list[Remedy]:
        """Only the link that makes effects ratios; and none with an offset, whose meaning it would change."""
        usual = {"binomial": "logit", "gaussian": "identity"}.get(self.family.name, "log")
        return (
            [] if self.family.link == usual or self.observations.offset.any() else [Remedy("link", (usual,))]
        )

    def _new_columns(self, remedies: Remedies, fault: Fault, fit: Refit) -> list[Remedy]:
        problem, is_product = self.menu.problem, fault == "missing_interaction"
        offers = self.menu.products if is_product else self.menu.offers(fault)
        # The forms of a curve already in the set can only be compared by fitting them.
        curved = {each.slot for each in remedies if each.fault == "nonlinearity"}
        surplus, others = {}, []
        for remedy in offers:
            if remedy.slot in curved and remedy.form != "spline":
                others.append(remedy)
            elif remedy not in remedies:
                columns = problem.added_columns(remedy, remedies)
                self._work += columns.size / 3
                gain = fit.expected_gain(columns)
                price = self.menu.product_price(columns.shape[1]) if is_product else self.menu.price(remedy)
                if gain > _PROMISING * price:
                    surplus[remedy] = gain - price
        ranked = sorted(surplus, key=lambda each: -surplus[each])
        # A power is scored beside the term that it would replace, which flatters it: powers queue apart.
        powers = [each for each in ranked if each.form == "power"]
        rest = [each for each in ranked if each.form != "power"]
        return powers[:_TRIED_A_FAULT] + rest[:_TRIED_A_FAULT] + others

    def _outliers(self, remedies: Remedies, fit: Refit) -> Iterator[Remedy]:
        """The cases beyond the limit, here and once the worst few can no longer hide one another."""
        surprise, most = fit.surprise(self.counts), max(int(_MOST_OUTLYING * self.observations.n), 1)
        if surprise.max() < _PROMISING * self.outlier_price:
            return
        worst = np.argsort(-surprise, kind="stable")
        found = [np.append(np.flatnonzero(~fit.kept), worst[fit.kept[worst]][0])]
        found.append(np.flatnonzero(surprise > self.outlier_price))
        for count in sorted({max(most // 4, 1), most}):
            trimmed = self.fit(
                with_remedy(remedies, Remedy("outliers", cases=tuple(sorted(worst[:count].tolist()))))
            )
            if trimmed is not None:
                found.append(np.flatnonzero(trimmed.surprise(self.counts) > self.outlier_price))
        for cases in found:
            if 0 < len(cases) <= most:
                yield Remedy("outliers", cases=tuple(sorted(cases.tolist())))
