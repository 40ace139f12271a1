"""The user's spec with the remedies applied, and its fit beside the user's."""

from collections.abc import Sequence
from dataclasses import dataclass

from regreport.models.shifts import Shift
from regreport.passes.study import Study
from regreport.spec.loader import LoadedSpec
from regreport.stats.inference import Estimate
from regreport.verdict.finding import Changes, Finding
from regreport.verdict.rewriting import changes_for, follow_ups
from regreport.verdict.search.records import Remedies
from regreport.verdict.trial import Trial, Trials, columns_in


@dataclass(frozen=True)
class Conclusion:
    """One coefficient, or one new term of several columns, in either fit."""

    name: str
    before: Estimate | None
    after: Estimate | None
    after_p: float | None
    shift: Shift | None  # where it means the same in both


@dataclass(frozen=True)
class Suggestion:
    loaded: LoadedSpec
    changes: Changes
    trial: Trial
    findings: tuple[Finding, ...]  # those that it cures

    @property
    def changes_the_fit(self) -> bool:
        """Else it changes only the intervals, or drops a term that had no coefficient."""
        before, after = self.trial.before, self.trial.after
        if before.n != after.n or before.options.family != after.options.family:
            return True
        return not (abs(before.fitted - after.fitted) <= 1e-9 * before.fitted.std()).all()

    def is_replaced(self, coefficient: str) -> bool:
        """Whether its predictor stays, in another form."""
        model = self.trial.before
        position = model.names.index(coefficient)
        term = next(term for term, own in model.term_positions.items() if position in own)
        return not self.trial.reshaped.isdisjoint(columns_in(model.design, term))

    @property
    def conclusions(self) -> list[Conclusion]:
        before, after = self.trial.before, self.trial.after
        shifts = {shift.name: shift for shift in self.trial.shifts.rows}
        rows = []
        for name, estimate in before.coefficients.items():
            now = after.coefficients.get(name)
            if name != "Intercept":
                rows.append(Conclusion(name, estimate, now, now.p if now else None, shifts.get(name)))
        for term, positions in after.term_positions.items():
            if positions and term in after.terms and term not in before.term_positions:
                name = after.names[positions[0]] if len(positions) == 1 else term
                now = after.coefficients.get(name)
                rows.append(Conclusion(name, None, now, now.p if now else after.terms[term].p, None))
        return rows


def suggestion_for(
    study: Study, findings: Sequence[Finding], applied: Remedies, trials: Trials
) -> Suggestion | None:
    curable = tuple(
        each for each in findings if each.remedy and each.evidence.get("is_applied", each.severity != "note")
    )
    if not curable:
        return None
    dropped = [term for each in curable for term in each.evidence.get("drop", ())]
    changes = {key: value for each in curable for key, value in (each.remedy or {}).items()}
    changes |= changes_for(study, applied, dropped)
    trial = trials.of(changes)
    if trial is None:
        return None
    changes |= follow_ups(study, trial.study)
    loaded = study.loaded.revised(changes | {"history": None})
    return Suggestion(study.context.narrowed(loaded), changes, trial, curable)
