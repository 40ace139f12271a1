"""Accounts for every test that fires: as a finding, as the symptom of one, or as nothing that matters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from regreport.passes.assumptions.curvature import curvature
from regreport.passes.assumptions.distribution import distribution
from regreport.passes.assumptions.independence import independence
from regreport.passes.assumptions.linearity import linearity
from regreport.passes.assumptions.normality import normality
from regreport.passes.assumptions.serial import serial
from regreport.passes.assumptions.variance import variance
from regreport.passes.cases.influence import influence
from regreport.passes.study import Pass, Study
from regreport.verdict.diagnosis import allowed_for
from regreport.verdict.finding import Finding


@dataclass(frozen=True)
class _Check:
    step: Pass[Any]
    own: tuple[str, ...]  # the findings that its tests look for
    mimics: tuple[str, ...]  # the others that can trip them


_MEAN = ("response_scale", "nonlinearity", "missing_interaction", "omitted_variable")
MIMICS_OF_OUTLIERS = ("overdispersion", "unequal_variance", "non_normal", *_MEAN)
_CHECKS = {
    "linearity": _Check(
        linearity,
        ("nonlinearity", "missing_interaction"),
        ("outliers", "unequal_variance", "autocorrelation", *_MEAN),
    ),
    "variance": _Check(variance, ("unequal_variance",), ("outliers", *_MEAN, "non_normal")),
    "independence": _Check(independence, ("autocorrelation",), ("outliers", *_MEAN)),
    "normality": _Check(normality, ("non_normal",), ("outliers", "unequal_variance", *_MEAN)),
    "curvature": _Check(curvature, ("nonlinearity", "missing_interaction"), ("outliers", *_MEAN)),
    "distribution": _Check(distribution, ("overdispersion",), ("outliers", "autocorrelation", *_MEAN)),
    "serial": _Check(serial, ("autocorrelation",), ("outliers", "response_scale")),
    "outliers": _Check(influence, ("outliers",), MIMICS_OF_OUTLIERS),
}


@dataclass(frozen=True)
class Account:
    """Why one check's tests fire, or fail to."""

    status: Literal["finding", "symptom", "allowed", "slight", "chance", "quiet"]
    fired: tuple[str, ...] = ()
    finding: Finding | None = None
    is_cured: bool = False  # of a symptom: under the suggested spec, none of these tests fires clearly


def accounts_of(study: Study, findings: Sequence[Finding], cured: Study | None) -> dict[str, Account]:
    """By check. `findings` are ranked."""
    if study.spec.model is None:
        return {}
    return {name: _account(study, check, findings, cured) for name, check in _CHECKS.items()}


def with_symptoms(findings: Sequence[Finding], accounts: dict[str, Account]) -> tuple[Finding, ...]:
    def symptoms(finding: Finding) -> tuple[str, ...]:
        return tuple(name for each in accounts.values() if each.finding is finding for name in each.fired)

    return tuple(replace(each, symptoms=each.symptoms + symptoms(each)) for each in findings)


def unordered_autocorrelation(study: Study, cured: Study | None) -> Iterator[Finding]:
    """Only a note, as the order of a file need not mean anything."""
    if not study.get(independence) or study.design.order or "autocorrelation" in allowed_for(study):
        return
    for each in (study, cured or study):
        record = each.get(independence)
        if not record or record.tests["breusch_godfrey"].p > study.threshold("remedy_alpha"):
            return
        if record.lag_correlation**2 / 2 < study.threshold("gain_per_case"):
            return
    yield Finding("autocorrelation", "note", evidence={"rho": study.need(independence).lag_correlation})


def _account(study: Study, check: _Check, findings: Sequence[Finding], cured: Study | None) -> Account:
    alpha, before = study.spec.alpha, _p_values(study, check)
    fired = tuple(name for name, p in before.items() if p < alpha)
    least = min(before.values(), default=1.0)
    own = next((each for each in findings if each.code in check.own), None)
    mimic = next((each for each in findings if each.code in check.mimics and each.severity != "note"), None)
    # On a few replicates this test can fire while the residuals show no curve for a finding to explain.
    if fired == ("lack_of_fit",) and least > study.threshold("remedy_alpha"):
        mimic = None
    if own and own.severity != "note":
        return Account("finding", fired, own)
    after = min(_p_values(cured, check).values(), default=1.0) if cured and fired and mimic else 0.0
    is_cured = after > alpha / 5
    # A symptom need not vanish: in a large table, what is left of it can be slight and still significant.
    is_eased = is_cured or after > max(least, 1e-300) ** 0.5
    if own and not (mimic and is_eased):
        return Account("finding", fired, own)
    if not fired:
        return Account("quiet")
    if mimic and (is_eased or mimic.code == "non_normal"):
        return Account("symptom", fired, mimic, is_cured)
    if not allowed_for(study).isdisjoint(check.own) or (
        check.step is influence and "non_normal" in allowed_for(study)
    ):
        return Account("allowed", fired)
    is_slight = least < study.threshold("remedy_alpha") and study.model.n > study.threshold("large_sample")
    return Account("slight" if is_slight else "chance", fired)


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
