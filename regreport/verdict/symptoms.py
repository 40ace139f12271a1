"""Accounts for every test that fires: as a finding, as the symptom of one, or as nothing that matters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from regreport.passes.assumptions.curvature import curvature
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.assumptions.independence import independence
from regreport.passes.assumptions.linearity import linearity
from regreport.passes.assumptions.normality import normality
from regreport.passes.assumptions.proportionality import proportionality
from regreport.passes.assumptions.serial import serial
from regreport.passes.assumptions.variance import variance
from regreport.passes.cases.influence import influence
from regreport.passes.study import Pass, Study
from regreport.verdict.diagnosis import allowed_for
from regreport.verdict.evidence import SerialEvidence
from regreport.verdict.finding import Finding
from regreport.verdict.remedies.base import Remedies
from regreport.verdict.settings import setting
from regreport.verdict.suggestion import remedies_of
from regreport.verdict.trial import Trial, Trials


@dataclass(frozen=True)
class _Check:
    step: Pass[Any]
    own: tuple[str, ...]  # the findings that its tests look for
    mimics: tuple[str, ...]  # the others that can trip them


_MEAN = ("response_scale", "nonlinearity", "missing_interaction", "omitted_variable")
_OF_THE_DATA = (
    "data_drift",
    "coefficient_shift",
    "missing_codes",
    "duplicate_rows",
    "dependence",
    "bounded_response",
)
MIMICS_OF_OUTLIERS = ("zero_inflation", "overdispersion", "unequal_variance", "non_normal", *_MEAN)
_CHECKS = {
    "linearity": _Check(
        linearity,
        ("nonlinearity", "missing_interaction"),
        ("outliers", "unequal_variance", "autocorrelation", *_MEAN),
    ),
    "variance": _Check(variance, ("unequal_variance",), ("outliers", *_MEAN)),
    "independence": _Check(independence, ("autocorrelation",), ("outliers", *_MEAN)),
    "normality": _Check(normality, ("non_normal",), ("outliers", "unequal_variance", *_MEAN)),
    "curvature": _Check(
        curvature,
        ("nonlinearity", "missing_interaction"),
        ("outliers", *_MEAN, "zero_inflation", "overdispersion"),
    ),
    "distribution": _Check(
        distribution, ("overdispersion",), ("zero_inflation", "outliers", "autocorrelation", *_MEAN)
    ),
    "proportionality": _Check(proportionality, ("non_proportional",), ("outliers", *_MEAN)),
    "serial": _Check(serial, ("autocorrelation",), ("outliers", "response_scale")),
    "outliers": _Check(influence, ("outliers",), MIMICS_OF_OUTLIERS),
}


@dataclass(frozen=True)
class CheckAccount:
    """Why one check's tests fire, or fail to."""

    status: Literal["finding", "symptom", "allowed", "slight", "chance", "quiet"]
    fired: tuple[str, ...] = ()
    finding: Finding | None = None
    is_cured: bool = False  # of a symptom: in the refit none of these tests fires clearly; else it only eases
    is_shared: bool = False  # of a symptom: it goes only if other findings are remedied too


def accounts_of(study: Study, findings: Sequence[Finding], trials: Trials) -> dict[str, CheckAccount]:
    """Return an account for each check. `findings` are ranked."""
    if study.spec.model is None:
        return {}
    return {name: _account(study, check, findings, trials) for name, check in _CHECKS.items()}


def with_symptoms(findings: Sequence[Finding], accounts: dict[str, CheckAccount]) -> tuple[Finding, ...]:
    def symptoms(finding: Finding) -> tuple[str, ...]:
        return tuple(name for each in accounts.values() if each.finding is finding for name in each.fired)

    return tuple(replace(each, symptoms=each.symptoms + symptoms(each)) for each in findings)


def unordered_autocorrelation(study: Study, remedies: Remedies, trials: Trials) -> Iterator[Finding]:
    """This is only a note, as the order of a file need not mean anything."""
    if not study.get(independence) or study.design.order or "autocorrelation" in allowed_for(study):
        return
    if not _follow_their_neighbours(study):
        return
    if (cured := trials.of(remedies)) and not _follow_their_neighbours(cured.study):
        return
    rho = study.need(independence).lag_correlation
    gain = rho**2 / 2
    evidence = SerialEvidence(
        gain=gain * study.design.n,
        gain_per_case=gain,
        is_small=False,
        remedies=(),
        rivals=(),
        is_applied=False,
        rho=rho,
        order=None,
    )
    yield Finding("autocorrelation", "note", evidence=evidence)


def _follow_their_neighbours(study: Study) -> bool:
    record = study.get(independence)
    if not record or record.tests["breusch_godfrey"].p > study.threshold("remedy_alpha"):
        return False
    return record.lag_correlation**2 / 2 >= study.threshold("gain_per_case")


def _account(study: Study, check: _Check, findings: Sequence[Finding], trials: Trials) -> CheckAccount:
    before = _p_values(study, check)
    fired = tuple(name for name, p in before.items() if p < study.spec.alpha)
    least = min(before.values(), default=1.0)
    own = next((each for each in findings if each.code in check.own), None)
    if own and own.is_serious:
        return CheckAccount("finding", fired, own)
    # On a few replicates this test can fire while the residuals show no curve for a finding to explain.
    is_doubtful = fired == ("lack_of_fit",) and least > study.threshold("remedy_alpha")
    if fired and not is_doubtful and (tested := _tested_cause(check, findings, trials)):
        cause, trial = tested
        is_shared = _needs_other_remedies(cause, trial, check, trials)
        return CheckAccount("symptom", fired, cause, _is_quiet(trial.study, check), is_shared)
    if own:
        return CheckAccount("finding", fired, own)
    if not fired:
        return CheckAccount("quiet")
    long_tails = next((each for each in findings if each.code == "non_normal" and each.is_serious), None)
    # The search has refitted with long-tailed errors, under which no case is an outlier.
    if long_tails and check.step is influence:
        return CheckAccount("symptom", fired, long_tails)
    allowed = allowed_for(study)
    if not allowed.isdisjoint(check.own) or (check.step is influence and "non_normal" in allowed):
        return CheckAccount("allowed", fired)
    is_slight = least < study.threshold("remedy_alpha") and study.model.n > study.threshold("large_sample")
    return CheckAccount("slight" if is_slight else "chance", fired)


def _tested_cause(check: _Check, findings: Sequence[Finding], trials: Trials) -> tuple[Finding, Trial] | None:
    """Return the first finding whose remedy removes the symptom in a refit, with that refit.

    Each is tried in its own refit, and then as the last of all the remedies to be added.
    """
    mimics = [
        each
        for each in findings
        if each.code in (*_OF_THE_DATA, *check.mimics) and each.is_serious and each.refit
    ]
    everything = remedies_of(findings)

    def refits() -> Iterator[tuple[Finding, Trial | None]]:
        if not trials.are_costly:
            yield from ((each, each.refit) for each in mimics)
            yield from ((each, trials.of(each.remedies, everything - each.remedies)) for each in mimics)
        elif len(mimics) == 1:
            yield mimics[0], mimics[0].refit

    return next(((each, trial) for each, trial in refits() if trial and _removes(trial, check)), None)


def _needs_other_remedies(cause: Finding, trial: Trial, check: _Check, trials: Trials) -> bool:
    """Tell whether the symptom outlasts this finding's remedy in the model as it stands."""
    if trial.base is trials.study or trials.are_costly:
        return False
    alone = trials.of(cause.remedies)
    return alone is not None and not _removes(alone, check)


def _removes(trial: Trial, check: _Check) -> bool:
    """In a large table, the little that is left of a symptom can still be significant."""
    before, after = (min(_p_values(each, check).values(), default=1.0) for each in (trial.base, trial.study))
    is_mostly_gone = after > max(before, 1e-300) ** setting("symptom_left")
    is_quieter = _is_quiet(trial.study, check) and after > setting("decisive_p_ratio") * before
    return before < trial.base.spec.alpha and (is_quieter or is_mostly_gone)


def _is_quiet(study: Study, check: _Check) -> bool:
    """A check has several tests, so one that barely fires does not count."""
    return min(_p_values(study, check).values(), default=1.0) > study.spec.alpha / 5


def _p_values(study: Study, check: _Check) -> dict[str, float]:
    record = study.get(check.step)
    if record is None:
        return {}
    if check.step is influence:
        return {"bonferroni_outlier": record.largest_residual.p} if record.largest_residual else {}
    tests = record.tests if check.step is variance else record.results()["tests"]
    p_values = {name: test.p for name, test in tests.items()}
    # Of one test for each predictor, the clearest, allowing for their number.
    if check.step in (linearity, curvature) and record.curvature:
        p_values["curvature"] = len(record.curvature) * min(test.p for test in record.curvature.values())
    if check.step is variance and (clearest := record.clearest_predictor):
        adjusted = len(record.by_predictor["brown_forsythe"]) * clearest[1].p
        p_values["brown_forsythe"] = min(adjusted, p_values.get("brown_forsythe", 1.0))
    return {name: p for name, p in p_values.items() if p == p}
