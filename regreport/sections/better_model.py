"""The section on the suggested model: what it changes, and what becomes of each conclusion."""

from dataclasses import dataclass
from typing import Literal

from regreport.passes.study import Study
from regreport.sections.settings import Excerpt, cut_off, row_limit
from regreport.verdict.suggestion import Suggestion
from regreport.verdict.trial import Conclusion
from regreport.verdict.verdict import verdict

_OPTIONS = ("family", "link", "variance", "errors", "se", "intervals")
# The remedies for these change no residual in a way that a plot would show.
_WITHOUT_A_PLOT = ("collinearity", "aliased", "no_convergence")

Fate = Literal[
    "new", "replaced", "dropped", "new_meaning", "loses", "changes_sign", "gains", "moves", "holds"
]


@dataclass(frozen=True)
class JudgedConclusion:
    row: Conclusion
    fate: Fate


@dataclass(frozen=True)
class BetterModelSection:
    suggestion: Suggestion
    options: list[tuple[str, object]]  # the keys under `model` that change, apart from the formula
    excluded: tuple[str, ...]
    changes_the_estimates: bool  # or their standard errors
    has_residual_plots: bool
    conclusions: Excerpt[JudgedConclusion]


def better_model_section(study: Study) -> BetterModelSection | None:
    judged = study.get(verdict)
    if judged is None or (suggestion := judged.suggestion) is None:
        return None
    changes, outlying = suggestion.changes, judged.finding("outliers")
    options = [(key.removeprefix("model."), value) for key, value in changes.items() if value]
    return BetterModelSection(
        suggestion=suggestion,
        options=[(key, value) for key, value in options if key in _OPTIONS],
        excluded=outlying.cases if outlying and "data.exclude" in changes else (),
        changes_the_estimates=suggestion.changes_the_fit or "model.se" in changes,
        has_residual_plots=suggestion.changes_the_fit and suggestion.findings[0].code not in _WITHOUT_A_PLOT,
        conclusions=_conclusions(suggestion, row_limit(study)),
    )


def _conclusions(suggestion: Suggestion, most: int | None) -> Excerpt[JudgedConclusion]:
    rows = shown = suggestion.conclusions
    if most is not None and len(rows) > most:
        flipped = [row for row in rows if row.shift and row.shift.flips]
        shown = [*(row for row in rows if not row.shift), *flipped][:most]
    return Excerpt(tuple(JudgedConclusion(row, _fate(suggestion, row)) for row in shown), len(rows))


def _fate(suggestion: Suggestion, row: Conclusion) -> Fate:
    if not row.before:
        return "new"
    if not row.after:
        return "replaced" if suggestion.is_replaced(row.name) else "dropped"
    if not row.shift:
        return "new_meaning"
    fates: dict[Fate, bool] = {
        "loses": row.shift.loses_significance,
        "changes_sign": row.shift.changes_sign,
        "gains": row.shift.gains_significance,
        "moves": abs(row.shift.size) >= cut_off("notable_shift"),
        "holds": True,
    }
    return next(fate for fate, holds in fates.items() if holds)
