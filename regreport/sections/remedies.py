"""The section on transformations and the standard refits."""

import math
from dataclasses import dataclass
from typing import Literal, cast

from regreport.passes.building.box_cox import BoxCox, Powers, box_cox
from regreport.passes.building.predictor_scales import PredictorScales, ScaleGains
from regreport.passes.building.remedies import Remedies, RidgeRemedialFit
from regreport.passes.study import Study
from regreport.sections.reconciliation import Reconciliation, reconcile, serious_findings
from regreport.sections.settings import Excerpt, cut_off, excerpt, is_full, row_limit
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

# Each standard refit, with the finding that calls for it.
_CALLED_FOR_BY = {
    "wls": "unequal_variance",
    "ar1": "autocorrelation",
    "first_differences": "autocorrelation",
    "ridge": "collinearity",
}
# A refit that is skipped for any other reason could never have applied.
_REASONS_WORTH_GIVING = ("spread_not_positive", "undetermined", "weighted")
# These faults can make a new scale for a predictor seem to help.
_MIMICS_OF_A_CURVE = (
    *("outliers", "response_scale", "nonlinearity", "missing_interaction"),
    *("omitted_variable", "unequal_variance", "autocorrelation", "non_normal"),
)
_SAME_POWER = 0.01

PowerAdvice = Literal["uninformative", "original", "own", "own_or_original", "own_is_nearest", "other"]


@dataclass(frozen=True)
class ResponseScaleSection:
    advice: PowerAdvice
    places: int  # the decimals that tell the interval's ends apart
    is_open_below: bool  # whether the interval reaches the end of the search
    is_open_above: bool
    is_rounded_inside: bool  # whether the nearest simple power is inside the interval
    has_finding: bool
    verdict_takes_another: bool  # whether the suggested model takes another power than that simple one
    has_response_plots: bool
    reconciliation: Reconciliation


def response_scale_section(study: Study, record: BoxCox) -> ResponseScaleSection:
    powers, profile, judged = record.shown, record.shown.profile, study.get(verdict)
    rejects = not powers.supports_current and profile.rounded != powers.current
    is_called_for = rejects and bool(serious_findings(study, "response_scale"))
    taken = _suggested_power(study) if is_called_for else None
    return ResponseScaleSection(
        advice=_power_advice(powers),
        places=2 if profile.upper - profile.lower > 0.03 else 3,
        is_open_below=bool(profile.lower == profile.powers[0]),
        is_open_above=bool(profile.upper == profile.powers[-1]),
        is_rounded_inside=profile.lower <= profile.rounded <= profile.upper,
        has_finding=bool(judged and judged.finding("response_scale")),
        verdict_takes_another=taken is not None
        and (abs(taken - profile.rounded) > _SAME_POWER or powers.family != "box_cox"),
        has_response_plots=is_full(study) or is_called_for,
        reconciliation=reconcile(study, "response_scale", rejects),
    )


def _power_advice(powers: Powers) -> PowerAdvice:
    if powers.is_uninformative:
        return "uninformative"
    if not powers.supports_current:
        return "own_is_nearest" if powers.profile.rounded == powers.current else "other"
    if powers.current == 1:
        return "original"
    return "own_or_original" if powers.profile.rounded == 1 else "own"


def _suggested_power(study: Study) -> float | None:
    suggestion = study.need(verdict).suggestion
    response = suggestion.trial.after.design.response if suggestion else study.design.response
    if response.scale is None or response.name == study.design.response.name:
        return None
    return 0.0 if response.scale.kind == "log" else response.scale.number


@dataclass(frozen=True)
class PredictorScaleSection:
    clear: list[str]  # the predictors that gain more than chance would give, the largest gain first
    # How a clear gain stands to the verdict.
    standing: Literal["the_finding", "another_predictor", "symptom", "too_slight", "unexplained"]
    finding: Finding | None  # of a missed curve
    causes: list[Finding]
    prefers_predictor_to_response: bool
    has_any_gain: bool
    rows: Excerpt[ScaleGains] | None  # None where the table is not worth its room
    marked: frozenset[tuple[str, str]]  # each predictor and change whose gain is more than chance
    reconciliation: Reconciliation


def predictor_scale_section(study: Study, record: PredictorScales) -> PredictorScaleSection:
    judged, first, powers = study.get(verdict), record.rows[0], study.get(box_cox)
    clear, finding = (
        [row.predictor for row in record.clear],
        judged.finding("nonlinearity") if judged else None,
    )
    causes = serious_findings(study, *_MIMICS_OF_A_CURVE)
    shared = set(clear).intersection(finding.terms if finding else ())
    is_slight = bool(judged and judged.searched) and first.best.reduction < 2 * study.threshold(
        "gain_per_case"
    )
    has_table = is_full(study) or bool(shared and finding and finding.severity != "note")
    return PredictorScaleSection(
        clear=clear,
        standing=("the_finding" if first.predictor in shared else "another_predictor")
        if shared
        else ("symptom" if causes else "too_slight" if is_slight else "unexplained"),
        finding=finding,
        causes=causes,
        prefers_predictor_to_response=bool(shared and powers and not powers.shown.supports_current)
        and [cause.code for cause in causes] == ["nonlinearity"],
        has_any_gain=first.best.reduction > 0,
        rows=excerpt(record.rows, row_limit(study, "subset_rows")) if has_table else None,
        marked=frozenset(
            (row.predictor, change)
            for row in record.rows
            for change, gain in row.gains.items()
            if gain.reduction > record.limit
        ),
        reconciliation=reconcile(study, "nonlinearity", bool(clear)),
    )


@dataclass(frozen=True)
class StandardRefitSection:
    called_for: list[str]  # by a finding
    others: list[str]
    columns: list[str]  # the refits in the table
    other_flips_a_conclusion: bool
    differencing: Literal["sound", "too_far", "neither"] | None
    ridge_separates: bool  # whether its penalty brings every VIF under the cut-off
    ridge_predicts_better: bool


def standard_refit_section(study: Study, record: Remedies) -> StandardRefitSection:
    made, ridge = record.made, record.made.get("ridge")
    named = [
        name for name in _CALLED_FOR_BY if name in made or record.skipped.get(name) in _REASONS_WORTH_GIVING
    ]
    called_for = [name for name in named if serious_findings(study, _CALLED_FOR_BY[name])]
    others = [name for name in named if name not in called_for]
    path = ridge.path if isinstance(ridge, RidgeRemedialFit) else None
    return StandardRefitSection(
        called_for=called_for,
        others=others,
        columns=[name for name in made if is_full(study) or name in called_for],
        other_flips_a_conclusion=any(
            made[name].shifts.flipped for name in {"wls", "ar1"} & {*others} & {*made}
        ),
        differencing=_differencing(record),
        ridge_separates=bool(path and path.vif.max() <= study.threshold("vif")),
        ridge_predicts_better=bool(path and 1 - path.gcv_ratio >= cut_off("ridge_gain")),
    )


def _differencing(record: Remedies) -> Literal["sound", "too_far", "neither"] | None:
    serial, differenced = record.made.get("ar1"), record.made.get("first_differences")
    if not (
        serial
        and differenced
        and math.isfinite(left := cast(float, differenced.statistics["lag_correlation"]))
    ):
        return None
    if cast(float, serial.statistics["rho"]) > cut_off("near_unit_root"):
        return "sound"
    return "too_far" if left < -cut_off("overdifferenced") else "neither"
