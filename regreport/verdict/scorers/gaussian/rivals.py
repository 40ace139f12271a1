"""Two whole accounts that are set against the winner of the linear search: the log, and a curved index."""

from dataclasses import replace

import numpy as np

from regreport.verdict.predictors import untransformed
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, Remedy, one_of, without_fault
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.remedies.terms import CurvedIndex
from regreport.verdict.scorers.gaussian.fit import GaussianFit
from regreport.verdict.search.attribution import attributed
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.search.scorer import Scorer
from regreport.verdict.search.stepwise import StepwiseSearch
from regreport.verdict.settings import setting


def log_unless_beaten(scorer: Scorer[GaussianFit], found: Diagnosis) -> Diagnosis:
    """The log has effects in percentages, so it wins unless another power is clearly better on the bulk."""
    cause, power = found.cause("response_scale"), one_of(found.remedies, ResponsePower)
    log = next((each for each in scorer.candidates.of_kind(ResponsePower) if each.power == 0), None)
    is_logged = untransformed(scorer.data.design.response)[1] == 0
    if not (cause and power) or power.power == 0 or not (log or is_logged):
        return found
    settled: Remedies = frozenset({log}) if log else NO_REMEDIES
    others = [each for each in scorer.faults if each != "response_scale"]
    logged = attributed(StepwiseSearch(scorer, settled, others))
    if not logged.searched:
        return found
    # A power that cures everything is plainer than a log that needs further repairs, so less is asked of it.
    is_plainer = _faults_left(logged) and not _faults_left(found)
    needed = max(setting("interval_depth"), setting("power_gain_per_case") * scorer.data.n)
    if _lead_on_the_bulk(scorer, found.remedies, logged.remedies) > (
        min(needed, setting("plainer_power_gain")) if is_plainer else needed
    ):
        return found
    if log is None:
        return logged
    gain = scorer.log_likelihood_gain(logged.remedies, logged.remedies - settled)
    if gain < scorer.candidates.penalty(log) / 2:
        return found
    matters = gain >= scorer.smallest_gain("response_scale", logged.remedies)
    own = replace(
        cause, remedies=(log,), log_likelihood_gain=gain, gain_per_case=gain / scorer.data.n, matters=matters
    )
    return _ranked(logged.with_cause(own))


def _faults_left(found: Diagnosis) -> bool:
    return any(
        cause.matters
        and not cause.is_close
        and cause.fault not in ("response_scale", "outliers", "non_normal")
        for cause in found.causes
    )


def _lead_on_the_bulk(scorer: Scorer[GaussianFit], winner: Remedies, rival: Remedies) -> float:
    """Return the winner's lead in penalized log-likelihood, without the cases that either fits worst."""
    n, aside, penalties = scorer.data.n, set[int](), []
    for remedies in (winner, rival):
        fit = scorer.fit(remedies)
        assert fit is not None
        worst = np.argsort(-np.abs(fit.studentized_residual))[: max(int(setting("bulk_trim") * n), 1)]
        aside |= {*worst.tolist(), *outlying_cases(remedies)}
    both = [without_fault(without_fault(each, "outliers"), "non_normal") for each in (winner, rival)]
    for remedies in both:
        others: list[Remedy] = sorted(without_fault(remedies, "response_scale"))
        penalties.append(sum(scorer.candidates.penalty(each, remedies) for each in others))
    bulk = scorer.on(np.delete(np.arange(n), sorted(aside)))
    if any(bulk.fit(each) is None for each in both):
        return np.inf
    return bulk.log_likelihood_gain(*both) - (penalties[0] - penalties[1]) / 2


def index_if_better(scorer: Scorer[GaussianFit], index: CurvedIndex | None, found: Diagnosis) -> Diagnosis:
    """A bend in the response plot that no predictor explains would otherwise be blamed on outliers."""
    fit = scorer.fit(found.remedies)
    if index is None or fit is None:
        return found
    to_beat = (
        fit.deviance
        + scorer.penalty(found.remedies, fit)
        - 2 * setting("index_gain_per_case") * scorer.data.n
    )
    faults = ["omitted_variable", "unequal_variance", "autocorrelation", "outliers", "non_normal"]
    search = StepwiseSearch(scorer, frozenset({index}), [each for each in scorer.faults if each in faults])
    curved = attributed(search)
    if not curved.searched or search.penalized_deviance(curved.remedies) >= to_beat:
        return found
    gain = scorer.log_likelihood_gain(curved.remedies, curved.remedies - {index})
    return curved.with_cause(Cause.of(index, gain, scorer.data.n), first=True)


def _ranked(found: Diagnosis) -> Diagnosis:
    return replace(found, causes=tuple(sorted(found.causes, key=lambda each: -each.log_likelihood_gain)))
