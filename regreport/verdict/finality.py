"""Makes the suggestion final, by searching the suggested model as its own run would."""

from dataclasses import replace

from regreport.passes.study import Study
from regreport.verdict.causes import findings_of
from regreport.verdict.diagnosis import diagnosis_of
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedies, all_of, changes_for, faults_of
from regreport.verdict.remedies.terms import AddColumn
from regreport.verdict.rules.proportionality import non_proportional
from regreport.verdict.settings import setting
from regreport.verdict.suggestion import Suggestion, follow_ups, is_readable, live_remedies, remedies_of
from regreport.verdict.trial import Trial, Trials


def made_final(suggestion: Suggestion, typed: Study, found: Remedies) -> Suggestion:
    """Add the repairs that show only once the suggestion's own are made, as long as it stays readable.

    `found` are the remedies of all the findings, questions included.
    """
    for _ in range(int(setting("further_searches"))):
        revised = suggestion.trial.study
        trials = Trials(revised)
        found_now = remedies_of(findings_of(revised, diagnosis_of(revised), trials))
        # A search that no longer allows for the groups' own slopes would only chase their symptoms.
        if _with_own_slopes(found - suggestion.remedies) - _with_own_slopes(found_now):
            break
        more = live_remedies(typed, found_now)
        more |= remedies_of(list(non_proportional(revised, more, trials)))
        # A finding has named the scale, and a second one would contradict it.
        if faults_of(more) & faults_of(suggestion.remedies) & {"response_scale", "family"}:
            break
        trial = trials.of(more)
        if trial is None or not is_readable(Trial(typed, trial.study), suggestion.remedies | more):
            break
        suggestion = replace(
            suggestion,
            changes=suggestion.changes | changes_for(revised, more) | follow_ups(typed, trial.study),
            trial=Trial(typed, trial.study),
            further=(
                *suggestion.further,
                *(each.describe(DesignVariables(revised.design)) for each in sorted(more)),
            ),
        )
    return suggestion


def _with_own_slopes(remedies: Remedies) -> set[str]:
    return {each.column for each in all_of(remedies, AddColumn) if each.slopes_of}
