"""Keeps the suggested model readable. What the search needs beyond that is reported, and not suggested."""

from dataclasses import replace

import numpy as np

from regreport.stats.least_squares import least_squares
from regreport.verdict.remedies.base import Remedies, Remedy, with_remedy
from regreport.verdict.remedies.terms import Curve, PowerCurve, Product, Spline
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.search.scorer import AnyScorer
from regreport.verdict.settings import setting


def readable(scorer: AnyScorer, found: Diagnosis) -> Diagnosis:
    """Return the diagnosis with a cure for each cause of curves or products that is too much to read."""
    causes = [each for each in found.causes if each.matters and isinstance(each.remedies[0], Curve | Product)]
    cures: dict[Remedy, Remedy | None] = {
        remedy: _short_form(scorer, found.remedies, remedy) if _is_wiggly(remedy) else remedy
        for cause in causes
        for remedy in cause.remedies
    }
    if not _is_short(scorer, frozenset(filter(None, cures.values()))):
        # Some of them would only make the suggestion's own run ask for the rest. A power adds nothing.
        cures = {remedy: cure if isinstance(cure, PowerCurve) else None for remedy, cure in cures.items()}
    if all(remedy == cure for remedy, cure in cures.items()):
        return found
    changed = {
        cause: replace(cause, readable=tuple(filter(None, map(cures.get, cause.remedies))))
        for cause in causes
        if any(cures[remedy] != remedy for remedy in cause.remedies)
    }
    return replace(found, causes=tuple(changed.get(each, each) for each in found.causes))


def _is_wiggly(remedy: Remedy) -> bool:
    return isinstance(remedy, Spline) and remedy.df > setting("most_spline_df")


def _short_form(scorer: AnyScorer, winner: Remedies, spline: Remedy) -> Remedy | None:
    """Return the best readable curve in the spline's place, or None if none is worth having."""

    def score(form: Remedy | None) -> float:
        remedies = with_remedy(winner, form) if form else winner - {spline}
        fit = scorer.fit(remedies)
        return np.inf if fit is None else fit.deviance + (scorer.candidates.penalty(form) if form else 0)

    forms = [each for each in scorer.candidates.of(spline.fault) if each.slot == spline.slot]
    return min([None, *(each for each in forms if not _is_wiggly(each))], key=score)


def _is_short(scorer: AnyScorer, remedies: Remedies) -> bool:
    data, most = scorer.data, setting("most_new_terms")
    terms = sum(
        len(each.sources(data, remedies))
        for each in remedies
        if isinstance(each, Curve | Product) and not isinstance(each, PowerCurve)
    )
    # Besides its higher powers, a polynomial's columns hold the predictor's present ones again.
    coefficients = least_squares(data.matrix(remedies)[0], np.zeros(data.n)).p if remedies else data.rank
    has_room = coefficients * scorer.parameters_per_column <= data.whole.n / setting(
        "cases_per_new_coefficient"
    )
    return bool(
        terms <= most and ((coefficients - data.rank) * scorer.parameters_per_column <= most or has_room)
    )
