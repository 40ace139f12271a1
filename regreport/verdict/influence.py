"""The finding for cases that decide a conclusion, and that no other finding accounts for."""

from collections.abc import Iterator

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.models.base import FittedModel
from regreport.models.protocols import HasInfluence
from regreport.passes.cases.influence import influence
from regreport.passes.cases.refits import refit_without
from regreport.passes.study import Study
from regreport.stats.distributions import t_limit
from regreport.verdict.finding import Finding, Severity
from regreport.verdict.rewriting import changes_for
from regreport.verdict.search.records import Remedies, outlying_cases
from regreport.verdict.trial import Trials, is_decisive

_AT_ODDS = 0.01  # the p-value of a case's studentized residual
_UNCHECKED = 0.9  # a leverage at which the other cases can hardly contradict a case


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
    cured = trials.of(changes)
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
    at_odds = np.abs(found.statistics.studentized[cases]) > t_limit(_AT_ODDS, model.n - model.p - 1)
    is_doubtful = np.any(at_odds | (found.statistics.leverage[cases] > _UNCHECKED))
    if distances[worst] > limit and (flips or moves) and stands and is_doubtful:
        severity = "problem" if flips and moves and after is None else "caution"
    evidence = {
        "cooks_d": distances[worst],
        "cooks_d_after_remedies": after,
        "leverage": found.statistics.leverage[worst],
        "largest_shift": largest,
        "flipped": shifts.flipped,
    }
    yield Finding(
        "influential_cases",
        severity,
        (largest.name,) if largest else (),
        tuple(model.design.case_labels(cases)),
        evidence,
        borderline=bool(0.9 < distances[worst] / limit < 1.1),
    )


def _cooks_d_in(cured: HasInfluence, model: FittedModel, cases: Ints) -> float:
    theirs = np.isin(cured.design.labels, model.design.labels[cases])
    return float(np.nan_to_num(cured.case_statistics().cooks_d)[theirs].max(initial=0))


def _lone_cases(model: FittedModel, leverage: Floats) -> Iterator[Finding]:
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
        yield Finding("influential_cases", "caution", slopes, labels, {"leverage": 1.0})
