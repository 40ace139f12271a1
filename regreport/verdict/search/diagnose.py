"""The search as a whole: gross slips are set aside, a large table is sampled, and remedies compete."""

import numpy as np

from regreport.verdict.remedies.base import faults_of
from regreport.verdict.remedies.terms import AddColumn
from regreport.verdict.search import guards
from regreport.verdict.search.attribution import attributed
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.search.scorer import AnyScorer
from regreport.verdict.search.stepwise import StepwiseSearch
from regreport.verdict.search.unused import is_measurement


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
    if len(sample) == scorer.data.n:
        return _search(scorer)
    return scorer.extended(_search(scorer.on(sample)).renumbered(sample), sample)


def _search(scorer: AnyScorer) -> Diagnosis:
    scorer.prepare()
    search = StepwiseSearch(scorer)
    return guards.without_curve_ends(scorer.data, _with_own_curve(search, attributed(search)))


def _with_own_curve(search: StepwiseSearch, found: Diagnosis) -> Diagnosis:
    """A clear curve in the model's own terms stands, even if an unused measurement could take its place."""
    scorer = search.scorer
    added = [each.column for each in found.remedies if isinstance(each, AddColumn)]
    if not any(is_measurement(scorer.data.variables[name]) for name in added):
        return found
    if "nonlinearity" not in faults_of(search.best(without="omitted_variable")):
        return found
    own_terms = StepwiseSearch(scorer)
    own_terms.open_faults.remove("omitted_variable")
    own = attributed(own_terms)
    curve, scale = own.cause("nonlinearity"), own.cause("response_scale")
    if not curve or curve.is_close or curve.gain_per_case < scorer.thresholds["large_gain_per_case"]:
        return found
    settled = [curve, scale] if scale and "response_scale" in faults_of(found.remedies) else [curve]
    remedies = frozenset(remedy for cause in settled for remedy in cause.remedies)
    return attributed(StepwiseSearch(scorer, remedies), settled)
