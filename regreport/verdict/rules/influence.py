"""The finding for cases that decide a conclusion, and that no other finding accounts for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.models.protocols import HasInfluence, Model
from regreport.models.shifts import Shift
from regreport.passes.cases.influence import influence
from regreport.passes.cases.refits import refit_without
from regreport.passes.cases.unusual import unusual
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.distributions import t_limit
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.remedies.base import Remedies, changes_for
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trials, is_decisive


@published("cooks_d", "cooks_d_after_remedies", "leverage", "largest_shift", "flipped")
@dataclass(frozen=True)
class InfluenceEvidence(Evidence):
    leverage: float  # of the worst case
    cooks_d: float | None = None  # there is none for a case that alone sets a slope
    cooks_d_after_remedies: float | None = None
    largest_shift: Shift | None = None
    flipped: Sequence[Shift] = ()
    is_far: bool = False  # in its predictors
    deserves_study: bool = False  # its Cook's distance is above `cooks_d_study`
    is_cured: bool = False  # the other findings' remedies take its influence away
    is_swamped: bool = False  # it agrees with the bulk, and only the outliers make it look bad


def influential_cases(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    found = study.get(influence)
    if not found:
        return
    model, distances = found.model, np.nan_to_num(found.statistics.cooks_d)
    cases = np.flatnonzero(distances > study.threshold("cooks_d"))
    cases = np.setdiff1d(cases, outlying_cases(applied))
    if not len(cases) or model.n - len(cases) <= model.p or model.is_exact:
        yield from _lone_cases(model, found.statistics.leverage)
        return
    cases = cases[np.argsort(-distances[cases])]
    shifts = refit_without(model, cases).shifts
    worst, largest, limit = cases[0], shifts.largest, study.threshold("cooks_d_study")
    changes = changes_for(study, applied)
    cured = trials.of(applied)
    after = (
        _cooks_d_in(cured.after, model, cases) if cured and isinstance(cured.after, HasInfluence) else None
    )
    if after is not None and after <= study.threshold("cooks_d") and distances[worst] <= limit:
        return
    severity: Severity = "note"
    flips = any(map(is_decisive, shifts.slopes))
    moves = largest is not None and abs(largest.size) > study.threshold("influential_shift")
    # Where the formula must change, what a case does to its present coefficients is beside the point.
    stands = after is None or (after > limit and "model.formula" not in changes)
    # A far case that agrees with the others adds to what they say, and the standard errors allow for it.
    at_odds = np.abs(found.statistics.studentized[cases]) > t_limit(
        setting("at_odds_alpha"), model.n - model.p - 1
    )
    is_doubtful = np.any(at_odds | (found.statistics.leverage[cases] > setting("unchecked_leverage")))
    if distances[worst] > limit and (flips or moves) and stands and is_doubtful:
        severity = "problem" if flips and moves and after is None else "caution"
    account = record.account if outlying_cases(applied) and (record := study.get(unusual)) else None
    evidence = InfluenceEvidence(
        leverage=found.statistics.leverage[worst],
        cooks_d=distances[worst],
        cooks_d_after_remedies=after,
        largest_shift=largest,
        flipped=shifts.flipped,
        is_far=found.statistics.leverage[worst] > study.threshold("leverage") * model.p / model.n,
        deserves_study=distances[worst] > limit,
        is_cured=after is not None and after <= limit and after < distances[worst],
        is_swamped=severity == "note" and account is not None and bool(account.swamped[cases].all()),
    )
    yield Finding(
        "influential_cases",
        severity,
        (largest.name,) if largest else (),
        tuple(model.design.case_labels(cases)),
        evidence,
        borderline=bool(abs(distances[worst] / limit - 1) < setting("near_threshold")),
    )


def _cooks_d_in(cured: HasInfluence, model: Model, cases: Ints) -> float:
    theirs = np.isin(cured.design.labels, model.design.labels[cases])
    return float(np.nan_to_num(cured.case_statistics().cooks_d)[theirs].max(initial=0))


def _lone_cases(model: Model, leverage: Floats) -> Iterator[Finding]:
    """A case that alone sets a slope has no Cook's distance. One that is a level by itself does no harm."""
    cases = np.flatnonzero(leverage >= 1)
    if not len(cases) or model.n - len(cases) <= model.p:
        return
    design, lost = model.design, refit_without(model, cases).shifts.lost
    slopes = tuple(
        name
        for name in lost
        if (variable := design.variables.get(name)) and not np.isin(variable.values, (0, 1)).all()
    )
    if slopes:
        labels = tuple(design.case_labels(cases))
        yield Finding("influential_cases", "caution", slopes, labels, InfluenceEvidence(leverage=1.0))
