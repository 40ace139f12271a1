"""The section on unusual cases: why each is flagged, and what the outliers did to the usual checks."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from regreport.arrays import Ints, Mask
from regreport.data.labels import locate
from regreport.models.protocols import HasClasses, NormalLinear
from regreport.numbers import number
from regreport.passes.cases.influence import influence
from regreport.passes.cases.outlier_account import OutlierAccount
from regreport.passes.cases.outliers import OutlyingCases, outliers
from regreport.passes.cases.refits import Refit
from regreport.passes.cases.robust import robust
from regreport.passes.cases.unusual import FlaggedCase, Unusual, described_cases, unusual
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.sections.model import clearest_slopes
from regreport.sections.reconciliation import (
    Reconciliation,
    cause_of_apparent_outliers,
    reconcile,
    serious_findings,
)
from regreport.sections.settings import Excerpt, cut_off, is_full, size
from regreport.stats.distributions import f_p
from regreport.stats.resistant.outliers import Outliers
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

_BY_DISTANCE = frozenset({"mahalanobis", "good_leverage"})
_FAR_IN_PREDICTORS = _BY_DISTANCE | {"leverage"}
# A prediction t beyond this comes from a bulk that the model fits exactly.
_T_OF_AN_EXACT_FIT = 1e8
_ROUNDING_ERROR = 1e-9

CaseReason = Literal[
    "unit_leverage",
    "apparent_outlier",
    "disputed",  # It and one other case disagree, and no third can decide.
    "outlier",
    "masked_outlier",
    "outlier_after_remedies",
    "swamped",
    "extreme_residual",
    "large_residual",
    "leverage_without_pull",
    "leverage_on_the_fit",
    "leverage_with_pull",
    "residual_with_pull",
    "pull",
]


@dataclass(frozen=True)
class ExplainedCase:
    case: FlaggedCase
    reason: CaseReason
    has_unusual_predictors: bool


@dataclass(frozen=True)
class MostInfluential:
    label: str
    cooks_d: float
    cooks_percentile: float
    is_swamped: bool


@dataclass(frozen=True)
class ChangeInFit:
    """The residual standard deviation and R² of a least-squares fit, with and without its outliers."""

    sigma: tuple[float, float]
    r2: tuple[float, float]
    inflates_r2: bool


@dataclass(frozen=True)
class UnusualSection:
    has_masking_account: bool
    expected_flags: str | None  # how many cases a sound model would flag, unless that rounds to none
    most_influential: MostInfluential | None
    is_influence_harmless: bool
    largest_residual_rejects: bool
    cases: Excerpt[ExplainedCase]  # those that matter, or at `detail: full` all that are flagged
    harmless_count: int  # the other flagged cases
    has_case_without_bold: bool  # whether some case exceeds no cut-off that the table shows
    is_leverage_weighted: bool  # whether leverage depends on a case's weight as well as on its predictors
    has_frequencies: bool  # whether a row counts several cases
    shifted_coefficients: tuple[str, ...]  # those whose DFBETAS are plotted
    change_without_outliers: ChangeInFit | None
    without_influential: Refit | None
    reconciliation: Reconciliation  # of the outliers

    @property
    def has_telling_refit(self) -> bool:
        return _is_telling(self.without_influential)

    @property
    def overall(self) -> Reconciliation:
        """The same, but rejecting wherever the section gives a reason to check a record."""
        has_concern = not self.is_influence_harmless or self.has_telling_refit
        if self.reconciliation.rejects or not has_concern:
            return self.reconciliation
        return replace(self.reconciliation, rejects=True, explanation="cases_kept")


def unusual_section(study: Study, record: Unusual) -> UnusualSection:
    cause, largest = cause_of_apparent_outliers(study), study.need(influence).largest_residual
    rejects = bool(largest and largest.p < study.spec.alpha)
    found, has_dfbetas = study.get(outliers), math.isfinite(study.need(influence).sizes["dfbetas"][0])
    worst = _most_influential(study, record)
    matters = _cases_that_matter(study, record)
    listed = [case for case in record.worst if is_full(study) or matters[case.index]]
    unflagged = np.setdiff1d(np.flatnonzero(matters), record.ranking)
    listed += _other_cases_that_matter(study, record, matters, unflagged, len(listed))
    if cause and not is_full(study):
        listed = listed[: size("far_cases")]  # They only show a fault of the model, so a few will do.
    mattering_count = int(matters[record.ranking].sum())
    return UnusualSection(
        has_masking_account=record.account is not None and cause is None,
        expected_flags=number(record.expected, 1 + (record.expected >= 10))
        if record.expected >= 0.5
        else None,
        most_influential=worst,
        is_influence_harmless=worst is None or worst.cooks_percentile < cut_off("harmless_influence"),
        largest_residual_rejects=rejects,
        cases=Excerpt(
            tuple(
                ExplainedCase(case, _reason(study, record, case, cause), _has_unusual_predictors(study, case))
                for case in listed
            ),
            len(unflagged) + (len(record.ranking) if is_full(study) else mattering_count),
        ),
        harmless_count=len(record.ranking) - mattering_count,
        has_case_without_bold=any(case.flags and case.flags <= _BY_DISTANCE for case in listed),
        is_leverage_weighted=_is_leverage_weighted(study),
        has_frequencies=isinstance(study.model, HasClasses) and study.design.weights is not None,
        shifted_coefficients=clearest_slopes(study, size("panels")).shown if has_dfbetas else (),
        change_without_outliers=_change_in_fit(study, record) if found and found.search else None,
        without_influential=_influential_refit(study, record),
        reconciliation=reconcile(study, "outliers", rejects or bool(record.outliers.any())),
    )


def _other_cases_that_matter(
    study: Study, record: Unusual, matters: Mask, unflagged: Ints, listed_count: int
) -> tuple[FlaggedCase, ...]:
    """Describe those that rank low, or that no cut-off flags, as far as the table has room."""
    lower = record.ranking[len(record.worst) :]
    room = max(size("table_rows") - listed_count, 0)
    cases = np.concatenate([unflagged, lower[matters[lower]]])[:room]
    return described_cases(study.need(influence), record.flags, record.bulk_t, cases) if len(cases) else ()


def _is_leverage_weighted(study: Study) -> bool:
    return not isinstance(study.model, NormalLinear) or study.model.is_whitened


def _has_unusual_predictors(study: Study, case: FlaggedCase) -> bool:
    """A long survival or a large mean gives leverage to a case whose predictors are ordinary."""
    return bool(case.flags & (_BY_DISTANCE if _is_leverage_weighted(study) else _FAR_IN_PREDICTORS))


def _most_influential(study: Study, record: Unusual) -> MostInfluential | None:
    model, cooks_d = study.model, study.need(influence).statistics.cooks_d
    if np.isnan(cooks_d).all():
        return None
    case = int(np.nanargmax(cooks_d))
    return MostInfluential(
        label=study.design.case_labels(np.array([case]))[0],
        cooks_d=float(cooks_d[case]),
        cooks_percentile=1 - f_p(cooks_d[case], model.p, model.df_residual),
        is_swamped=bool(record.account and record.account.swamped[case]),
    )


def blamed_cases(study: Study) -> Mask:
    """Mark the cases that the summary calls outliers."""
    blamed = np.zeros(study.design.n, dtype=bool)
    for finding in serious_findings(study, "outliers"):
        blamed[locate(study.design.labels, finding.cases, "")] = True
    return blamed


def _is_telling(refit: Refit | None) -> bool:
    """Tell whether a conclusion changes without the cases, or an estimate moves far."""
    if refit is None or refit.shifts.largest is None:
        return False
    return bool(refit.shifts.flipped) or abs(refit.shifts.largest.size) >= cut_off("notable_shift")


def _cases_that_matter(study: Study, record: Unusual) -> Mask:
    """Mark the cases that are outlying, that a finding names, or whose influence changes the estimates."""
    found, judged, refit = study.need(influence), study.get(verdict), _influential_refit(study, record)
    matters = record.outliers | found.flags["bonferroni"] | blamed_cases(study)
    if _is_telling(refit):
        matters = matters | record.influential
    named = {label for finding in (judged.findings if judged else ()) for label in finding.cases}
    for case in record.worst:
        is_influential = case.cooks_percentile >= cut_off("harmless_influence")
        matters[case.index] |= is_influential or case.leverage >= 1 or case.label in named
    return matters


def _reason(study: Study, record: Unusual, case: FlaggedCase, cause: Finding | None) -> CaseReason:
    flags, is_outlier = case.flags, "outlier" in case.flags
    has_residual = abs(case.studentized) > study.threshold("large_residual")
    is_far_off = is_outlier or "bonferroni" in flags
    is_searched = record.account is not None
    reasons: dict[CaseReason, bool] = {
        "unit_leverage": case.leverage >= 1,
        "apparent_outlier": is_outlier and cause is not None,
        "disputed": is_outlier and not case.bulk_t,
        "masked_outlier": is_outlier and is_searched and "hidden" in flags and record.outliers.sum() > 1,
        "outlier": is_outlier and is_searched,
        "outlier_after_remedies": not is_far_off
        and any(case.label in each.cases for each in serious_findings(study, "outliers")),
        "swamped": "swamped" in flags and cause is None,
        "extreme_residual": is_far_off and abs(case.semistudentized) > study.threshold("extreme_residual"),
        "large_residual": is_far_off,
        "leverage_without_pull": flags <= _FAR_IN_PREDICTORS and has_residual,
        "leverage_on_the_fit": flags <= _FAR_IN_PREDICTORS,
        "leverage_with_pull": _has_unusual_predictors(study, case)
        or ("leverage" in flags and not has_residual),
        "residual_with_pull": has_residual,
        "pull": True,
    }
    return next(reason for reason, holds in reasons.items() if holds)


def _change_in_fit(study: Study, record: Unusual) -> ChangeInFit | None:
    """Return None for a weighted fit, whose standard deviation is not in the response's units."""
    whole, refit = study.get(fit), record.without_outliers
    if not (whole and refit and study.design.terms) or getattr(study.model, "is_whitened", False):
        return None
    sigma, sigma_after, r2, r2_after = (
        value if isinstance(value := summary.get(name), float) else math.nan
        for name in ("sigma", "r2")
        for summary in (whole.summary, refit.summary)
    )
    if not math.isfinite(r2_after):
        return None
    inflates = 1 - r2_after > cut_off("inflated_r2_ratio") * (1 - r2) and r2 - r2_after > cut_off(
        "inflated_r2"
    )
    return ChangeInFit(
        (sigma, sigma_after * (sigma_after > _ROUNDING_ERROR * sigma)), (r2, r2_after), inflates
    )


def _influential_refit(study: Study, record: Unusual) -> Refit | None:
    """Where all the counts vary too much, the cut-offs single out no records that are worth checking."""
    refit = record.without_influential
    is_many = refit is not None and len(refit.cases) > size("named_cases")
    return None if is_many and serious_findings(study, "overdispersion") else refit


@dataclass(frozen=True)
class Masking:
    """How far the outliers lie from the bulk's fit, and how they hide from the delete-one statistics."""

    account: OutlierAccount
    hidden: list[str]
    swamped: list[str]
    is_masked: bool
    is_fit_pulled: bool  # If not, they hide by widening the spread.
    is_bulk_exact: bool
    limit: float  # for the prediction t
    digits: int  # that tell the limit from the nearest outlier


@dataclass(frozen=True)
class OutlierSection:
    labels: list[str]
    masking: Masking | None
    passed_over: list[str]  # by the verdict
    added: list[str]
    is_serious_finding: bool
    is_large_share: bool
    has_cluster_limit: bool  # whether a far cluster was tested as one, against a lower limit
    reconciliation: Reconciliation


def outlier_section(study: Study, record: OutlyingCases) -> OutlierSection:
    labels, judged, flagged = study.design.case_labels(record.cases), study.get(verdict), study.get(unusual)
    finding = judged.finding("outliers") if judged else None
    own, theirs = dict.fromkeys(labels), dict.fromkeys(finding.cases if finding else labels)
    account = flagged.account if flagged and not cause_of_apparent_outliers(study) else None
    return OutlierSection(
        labels=labels,
        masking=_masking(study, account, record.search.found) if account and record.search else None,
        passed_over=[label for label in own if label not in theirs],
        added=[label for label in theirs if label not in own],
        is_serious_finding=finding is not None and finding.severity != "note",
        is_large_share=len(labels) > cut_off("outlier_share") * study.design.n,
        has_cluster_limit=bool(
            record.search and record.search.found.cluster_limit < record.search.found.limit
        ),
        reconciliation=reconcile(study, "outliers", True),
    )


def _masking(study: Study, account: OutlierAccount, found: Outliers) -> Masking:
    count, hidden, fits = found.cases.sum(), account.hidden.sum(), study.get(robust)
    limit = found.limit if account.nearest > found.limit else found.cluster_limit
    return Masking(
        account=account,
        hidden=study.design.case_labels(account.hidden),
        swamped=study.design.case_labels(account.swamped),
        is_masked=bool(count > 1 and hidden > cut_off("masked_share") * count),
        is_fit_pulled=bool(hidden > count / 2) and (fits is None or fits.fits["ols"].stance == "pulled"),
        is_bulk_exact=bool(account.nearest > _T_OF_AN_EXACT_FIT),
        limit=limit,
        digits=3 if number(limit, 2) == number(account.nearest, 2) else 2,
    )
