"""Makes the suggestion final, by searching the suggested model as its own run would."""

from dataclasses import replace

from regreport.passes.study import Study
from regreport.verdict.causes import findings_of
from regreport.verdict.diagnosis import diagnosis_of
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import changes_for, faults_of
from regreport.verdict.rules.proportionality import non_proportional
from regreport.verdict.settings import setting
from regreport.verdict.suggestion import Suggestion, follow_ups, is_readable, live_remedies, remedies_of
from regreport.verdict.trial import Trial, Trials


def made_final(suggestion: Suggestion, typed: Study) -> Suggestion:
    """Add the repairs that show only once the suggestion's own are made, as long as it stays readable."""
    for _ in range(int(setting("further_searches"))):
        revised = suggestion.trial.study
        trials = Trials(revised)
        more = live_remedies(typed, remedies_of(findings_of(revised, diagnosis_of(revised), trials)))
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
