"""How the result of a check stands to the verdict. A section and the checklist both read this."""

from dataclasses import dataclass
from typing import Literal

from regreport.passes.cases.outliers import outliers
from regreport.passes.study import Study
from regreport.sections import evidence
from regreport.sections.settings import cut_off
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import Verdict, verdict

# The findings that each check looks for. A check that is not listed looks for the code of its own name.
_OWN_CODES = {
    "linearity": ("nonlinearity", "missing_interaction"),
    "curvature": ("nonlinearity", "missing_interaction"),
    "variance": ("unequal_variance",),
    "distribution": ("overdispersion",),
    "independence": ("autocorrelation",),
    "proportionality": ("non_proportional",),
    "rootogram": ("overdispersion", "zero_inflation"),
    "serial": ("autocorrelation",),
    "normality": ("non_normal",),
}
# These faults can make a power of the response seem to fit better.
_MIMICS_OF_A_SCALE = ("outliers", "nonlinearity", "missing_interaction", "unequal_variance", "non_normal")

Explanation = Literal[
    "quiet",  # No test rejects, and there is no finding.
    "unexplained",  # A test rejects, and there is no verdict to explain it.
    "finding",
    "finding_by_refit",  # The search found what the tests miss.
    "finding_of_other_cases",
    "finding_after_remedies",  # Its figures are those of a fit with the remedies for other findings.
    "note_too_slight",
    "note_from_products",
    "note_from_far_cases",
    "note_borderline",
    "note_after_remedies",  # The note is about what the remedies for other findings leave.
    "symptom",
    "collinear_by_outliers",
    "allowed",
    "allowed_by_remedy",  # The better model has robust standard errors, for another finding's sake.
    "with_groups",  # The residuals are correlated in the file's order, and the cases are in groups too.
    "file_order",  # The residuals are correlated in an order that need not mean anything.
    "light_tails",
    "not_searched",  # The cases are too few.
    "no_search",  # This kind of model has no search for remedies.
    "near_miss",
    "too_slight",
    "slight_after_remedies",
    "cases_kept",
    "chance",
    "no_remedy",
]


@dataclass(frozen=True)
class Reconciliation:
    check: str
    rejects: bool  # whether any of the check's tests does
    explanation: Explanation
    finding: Finding | None = None  # the check's own, or the one of which this is a symptom
    is_cured: bool = False  # whether a symptom goes away in the suggested model
    near_miss: object = None  # the remedy that fell just short
    is_shared: bool = False  # whether a symptom goes only with the remedies for other findings too


def own_codes(check: str) -> tuple[str, ...]:
    return _OWN_CODES.get(check, (check,))


def serious_findings(study: Study, *codes: str) -> list[Finding]:
    """Return the cautions and problems that have one of these codes, the most important first."""
    judged = study.get(verdict)
    return [finding for finding in (judged.serious if judged else ()) if finding.code in codes]


def cause_of_apparent_outliers(study: Study) -> Finding | None:
    """Return the fault of the model that makes sound records look like outliers, if there is one."""
    judged = study.get(verdict)
    if judged is None or judged.instead_of_outliers is None:
        return None
    # Of several such faults, the account names the one whose remedy was seen to remove the outliers.
    account = judged.accounts.get("outliers")
    return account.finding if account and account.status == "symptom" else judged.instead_of_outliers


def reconcile(
    study: Study, check: str, rejects: bool, least_p: float = 0.0, *, has_light_tails: bool = False
) -> Reconciliation:
    """Explain a check's result by the verdict. Only a mild `least_p` can be put down to chance."""
    judged = study.get(verdict)
    if judged is None:
        return Reconciliation(check, rejects, "unexplained" if rejects else "quiet")
    account = judged.accounts.get(check)
    status = account.status if account else None
    own = judged.finding(check) if account is None else account.finding if status == "finding" else None
    if own:
        return Reconciliation(check, rejects, _as_finding(study, check, own, rejects), own)
    if not rejects:
        return Reconciliation(check, rejects, "quiet")
    if check == "collinearity":
        return Reconciliation(check, rejects, "collinear_by_outliers")
    if account and status == "symptom":
        return Reconciliation(
            check, rejects, "symptom", account.finding, account.is_cured, is_shared=account.is_shared
        )
    if cause := _other_cause(study, check):
        return Reconciliation(check, rejects, "symptom", cause)
    miss = next((judged.near_misses[code] for code in own_codes(check) if code in judged.near_misses), None)
    is_small = study.model.n < study.threshold("cases_per_coefficient") * study.model.p
    reasons: dict[Explanation, bool] = {
        "allowed": status == "allowed",
        "allowed_by_remedy": check == "variance" and _gains_robust_errors(judged),
        "with_groups": check == "independence" and bool(serious_findings(study, "dependence")),
        "file_order": _is_in_file_order(study, check),
        "light_tails": has_light_tails,
        "not_searched": not judged.searched and is_small,
        "no_search": not judged.searched and check != "outliers",
        "near_miss": miss is not None,
        "slight_after_remedies": status == "slight" and any(each.remedy for each in judged.serious),
        "too_slight": status == "slight",
        "cases_kept": check == "outliers",
        "chance": least_p >= study.spec.alpha * cut_off("mild_p"),
        "no_remedy": True,
    }
    return Reconciliation(
        check, rejects, next(why for why, holds in reasons.items() if holds), None, False, miss
    )


def _as_finding(study: Study, check: str, own: Finding, rejects: bool) -> Explanation:
    if own.severity != "note":
        found = study.get(outliers) if check == "outliers" and rejects else None
        if found and study.design.case_labels(found.cases) != list(own.cases):
            return "finding_of_other_cases"
        if rejects and evidence.is_after_other_remedies(own):
            return "finding_after_remedies"
        return "finding" if rejects else "finding_by_refit"
    if not rejects:
        return "quiet"
    if _is_in_file_order(study, check):
        return "file_order"
    if evidence.is_after_other_remedies(own):
        return "note_after_remedies"
    if evidence.is_too_slight(own):
        return "note_too_slight"
    if check == "collinearity":
        return "note_from_products" if evidence.comes_from_products(own) else "note_from_far_cases"
    return "note_borderline"


def _other_cause(study: Study, check: str) -> Finding | None:
    if check == "response_scale":
        return next(iter(serious_findings(study, *_MIMICS_OF_A_SCALE)), None)
    return cause_of_apparent_outliers(study) if check == "outliers" else None


def _gains_robust_errors(judged: Verdict) -> bool:
    return (
        judged.suggestion is not None
        and judged.suggestion.changes.get("model.se", "classical") != "classical"
    )


def _is_in_file_order(study: Study, check: str) -> bool:
    return check == "independence" and study.design.order is None
