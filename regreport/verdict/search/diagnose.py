"""The search as a whole: gross slips are set aside, a large table is sampled, and remedies compete."""

from dataclasses import replace

import numpy as np

from regreport.verdict.search import guards
from regreport.verdict.search.attribution import attributed
from regreport.verdict.search.readability import readable
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.search.scorer import AnyScorer
from regreport.verdict.search.stepwise import StepwiseSearch


def diagnose(scorer: AnyScorer) -> Diagnosis:
    sample = scorer.sample()
    if len(sample) == 0:
        return Diagnosis()
    if scorer.leaves_nothing_to_explain:
        return Diagnosis(searched=scorer.data.n)
    if (slips := guards.gross_slips(scorer.data)).any():
        kept = np.flatnonzero(~slips)
        found = diagnose(scorer.on(kept)).renumbered(kept)
        cases = sorted({*np.flatnonzero(slips).tolist(), *found.outliers})
        return found.with_cause(scorer.outlier_cause(cases), first=True)
    if (far := scorer.remote_cluster()).any():
        kept = np.flatnonzero(~far)
        found = diagnose(scorer.on(kept)).renumbered(kept)
        if cause := scorer.remote_cause(far, found):
            return found.with_cause(cause, first=True)
    if len(sample) == scorer.data.n:
        return _search(scorer)
    return scorer.extended(_search(scorer.on(sample)).renumbered(sample), sample)


def _search(scorer: AnyScorer) -> Diagnosis:
    scorer.prepare()
    found = scorer.reconsidered(attributed(StepwiseSearch(scorer)))
    return _with_measurements(scorer, readable(scorer, guards.without_curve_ends(scorer.data, found)))


def _with_measurements(scorer: AnyScorer, found: Diagnosis) -> Diagnosis:
    """Offer the unused measurements last. One may be an outcome, so it may explain no other fault away."""
    if not (found.searched and scorer.candidates.measurements):
        return found
    scorer.candidates.offers_measurements = True
    # The errors' shape and spread were fitted without these columns, and would hide what they add.
    settled = frozenset(
        each for each in found.remedies if each.fault not in ("non_normal", "unequal_variance")
    )
    more = attributed(StepwiseSearch(scorer, settled, faults=["omitted_variable"])).cause("omitted_variable")
    known = found.cause("omitted_variable")
    if more is None or (known and known.matters and (more.is_close or not more.matters)):
        return found
    return found.with_cause(
        replace(known, remedies=known.remedies + more.remedies) if known and known.matters else more
    )
