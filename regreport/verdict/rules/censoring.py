"""The finding for a duration that an unused column marks as cut short for some of the cases."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Variable
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.finding import Evidence, Finding
from regreport.verdict.predictors import untransformed
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, changes_for
from regreport.verdict.remedies.response import TimeToEvent
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trials

_DURATION = re.compile(
    r"(?i)time|surv|dur(ation)?\b|duration|tenure|spell|follow|life|days|weeks?|months|years"
)
# These names leave no doubt, whatever the response is called.
_CENSORING = re.compile(r"(?i)^(is_?|right_?)?cens(or(ed|ing)?)?\d?$")
_EVENT = re.compile(
    r"(?i)^(is_?|fu|vital_?)?(stat(us)?|event|delta|dead|death|died|fail(ed|ure)?|relapsed?|recur(rence)?"
    r"|churn(ed)?|observed|arrest(ed)?|ended|exit(ed)?)\d?$"
)
_EVENT_WORD = re.compile(r"(?i)dead|died|death|deceased|event|fail|relapse|recur|churn|^(yes|y|true)$")
_CENSORED_WORD = re.compile(r"(?i)cens|alive|living|ongoing|active")


@published("flag", "event", "censored", "share")
@dataclass(frozen=True)
class CensoringEvidence(Evidence):
    comes_first = True
    flag: str
    event: str  # the flag's value that is taken for the event
    censored: int
    share: float


def event_flag(design: Design) -> TimeToEvent | None:
    """Return the remedy for an unused two-valued column that looks like the response's event flag."""
    response = design.response
    if design.survival or response.kind != "numeric" or len(response.columns) != 1 or response.scale is None:
        return None
    times = untransformed(response)[0]
    flags = [each for each in design.unused if _is_two_valued(each.values)]
    if not flags or times.min() < 0 or len(np.unique(times)) <= setting("rating_points"):
        return None
    is_duration = bool(_DURATION.search(response.columns[0]))
    for flag in flags:
        is_named = _CENSORING.match(flag.name) or (is_duration and _EVENT.match(flag.name))
        event = _event_by_behaviour(times, flag.values) if is_duration or is_named else None
        if event is not None or is_named:
            return TimeToEvent(flag.name, _event_by_name(flag) if event is None else event)
    return None


def censoring(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    if not study.spec.model or not (remedy := event_flag(study.design)):
        return
    flag = next(each for each in study.design.unused if each.name == remedy.flag)
    censored = int(np.sum(np.isfinite(flag.values) & (flag.values != remedy.event)))
    event = flag.levels[int(remedy.event)] if flag.levels else f"{remedy.event:g}"
    trial = trials.of(frozenset({remedy}))
    remedies: Remedies = frozenset({remedy}) if trial else NO_REMEDIES
    yield Finding(
        "censoring",
        "caution",
        (study.design.response.name, flag.name),
        evidence=CensoringEvidence(flag.name, event, censored, censored / study.design.n),
        remedy=changes_for(study, remedies) or None,
        remedies=remedies,
        refit=trial,
    )


def _is_two_valued(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(np.ptp(known) > 0 and np.all((known == known.min()) | (known == known.max())))


def _event_by_behaviour(times: Floats, flag: Floats) -> float | None:
    """Where follow-up ends at a fixed time, the cases that reach it share a value that few others have."""
    at_the_end = times == times.max()
    values = flag[at_the_end]
    if at_the_end.sum() < setting("fewest_piled") or np.ptp(values) != 0:
        return None
    earlier = flag[~at_the_end]
    is_telling = np.mean(earlier == values[0]) ** at_the_end.sum() < setting("copy_alpha")
    is_rare = np.mean(earlier == values[0]) < 0.5
    return float(np.nanmin(flag) + np.nanmax(flag) - values[0]) if is_telling and is_rare else None


def _event_by_name(flag: Variable) -> float:
    """As in R, the greater value is the event, unless the flag's name or its words say otherwise."""
    low, high = float(np.nanmin(flag.values)), float(np.nanmax(flag.values))
    if flag.levels:
        first, second = flag.levels[int(low)], flag.levels[int(high)]
        if _CENSORED_WORD.search(first) or _CENSORED_WORD.search(second):
            return low if _CENSORED_WORD.search(second) else high
        low, high = (high, low) if _EVENT_WORD.search(first) else (low, high)
    return low if "censored" in flag.name.lower() else high
