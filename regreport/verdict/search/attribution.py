"""Turns a search into a diagnosis: what each winning remedy gains, and how close each call was."""

import numpy as np

from regreport.verdict.remedies.base import Fault, Remedies, Remedy, faults_of, with_remedy, without_fault
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.search.stepwise import StepwiseSearch
from regreport.verdict.settings import setting


def attributed(search: StepwiseSearch) -> Diagnosis:
    """Run the search, and return its diagnosis. The settled remedies get no cause."""
    scorer = search.scorer
    winner = search.run() or scorer.fallback()
    for remedy in sorted(winner - search.settled):
        winner = with_remedy(winner, plainest_form(search, winner, remedy))
    fit = scorer.fit(winner)
    if fit is None or np.isinf(search.penalized_deviance(search.best())):
        return Diagnosis()
    causes = [
        _cause(search, winner, fault)
        for fault in search.open_faults
        if fault in faults_of(winner - search.settled)
    ]
    causes = [scorer.described_outliers(each, fit) if each.fault == "outliers" else each for each in causes]
    ranked = sorted(causes, key=lambda cause: -cause.log_likelihood_gain)
    errors = scorer.error_model(winner, fit)
    return Diagnosis(tuple(ranked), _near_misses(search, winner), errors, winner, scorer.data.n)


def plainest_form(search: StepwiseSearch, winner: Remedies, remedy: Remedy) -> Remedy:
    """Return the easiest form that does nearly as well: a log for an odd power, a square for a spline."""
    if remedy.fault not in ("nonlinearity", "response_scale"):
        return remedy
    scorer, candidates = search.scorer, search.scorer.candidates
    affordable = max(setting("interval_depth"), scorer.smallest_gain(remedy.fault, winner))
    affordable = min(affordable, scorer.log_likelihood_gain(winner, winner - {remedy}) / 3)
    forms = [each for each in candidates.of(remedy.fault) if each.slot == remedy.slot]
    # One root of the response is no plainer than another.
    forms = [each for each in forms if not isinstance(each, ResponsePower) or each.power in (-1, 0, 1)]
    for form in sorted(forms, key=candidates.penalty):
        if candidates.penalty(form) >= candidates.penalty(remedy):
            break
        plainer = with_remedy(winner, form)
        is_allowed = np.isfinite(search.penalized_deviance(plainer))
        if is_allowed and scorer.log_likelihood_gain(winner, plainer) < affordable:
            return form
    return remedy


def _cause(search: StepwiseSearch, winner: Remedies, fault: Fault) -> Cause:
    scorer, least = search.scorer, search.scorer.smallest_gain(fault, winner)
    # Small remedies go one at a time, since two that can stand in for each other both look small.
    needed = winner
    while gains := {
        each: scorer.log_likelihood_gain(needed, needed - {each})
        for each in needed - search.settled
        if each.fault == fault
    }:
        if min(gains.values()) >= least:
            break
        needed -= {min(sorted(gains), key=gains.__getitem__)}
    remedies = sorted(gains or winner - needed, key=lambda each: (-gains.get(each, 0), each))
    gain = scorer.log_likelihood_gain(winner, without_fault(winner, fault) | search.settled)
    rival = search.best(without=fault)
    is_close = _shortfall(search, rival) < scorer.thresholds["near_tie"]
    rivals = sorted(each for each in rival if each.fault not in faults_of(winner)) if is_close else []
    return Cause(fault, tuple(remedies), gain, gain / scorer.data.n, bool(gains), is_close, tuple(rivals))


def _shortfall(search: StepwiseSearch, remedies: Remedies) -> float:
    """Return how far these remedies fall behind the best, in penalized log-likelihood."""
    return (search.penalized_deviance(remedies) - search.penalized_deviance(search.best())) / 2


def _near_misses(search: StepwiseSearch, winner: Remedies) -> dict[Remedy, float]:
    """Return the best remedy for each fault that did not win, where it came close."""
    taken, misses = faults_of(winner), {}
    for remedies in sorted(search.tried, key=search.penalized_deviance):
        if not (shortfall := _shortfall(search, remedies)) < search.scorer.thresholds["near_tie"]:
            break
        for remedy in sorted(remedies):
            if remedy.fault not in taken:
                taken.add(remedy.fault)
                misses[remedy] = shortfall
    return misses
