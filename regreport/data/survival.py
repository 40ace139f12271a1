"""The response of a survival model: Surv(time), Surv(time, event) or Surv(start, stop, event)."""

from dataclasses import dataclass

import numpy as np

from regreport.data.columns import listing
from regreport.data.complete import Cases
from regreport.data.design import Survival
from regreport.data.interpreter import Interpreter
from regreport.data.prepare import Dataset
from regreport.data.values import Value
from regreport.data.variables import Evaluated, Sample
from regreport.errors import DataError
from regreport.spec.arguments import arguments
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

# Words that say which way round a flag is, where the alphabet would take "survived" for the event.
_EVENT_WORDS = {"dead", "death", "deceased", "died", "event", "fail", "failed", "failure", "true", "y", "yes"}
_CENSORED_WORDS = {"active", "alive", "cens", "censor", "censored", "false", "living", "n", "no", "no event"}
_CENSORED_WORDS |= {"none", "ongoing", "running", "survived", "working"}


@dataclass(frozen=True)
class SurvArguments:
    """The arguments of Surv(), over all of the table's rows."""

    stop: Evaluated
    start: Evaluated | None
    flag: Evaluated | None

    @property
    def parts(self) -> list[Evaluated]:
        return [part for part in (self.stop, self.start, self.flag) if part]


def evaluate_surv(dataset: Dataset, interpreter: Interpreter, node: Node) -> SurvArguments:
    if not 1 <= len(node.parts) <= 3:
        fix = "Write Surv(time, event), or Surv(start, stop, event) where cases enter late."
        raise Invalid(f"'{shorten(node.name)}' has the wrong arguments.", fix)
    names = (("time",), ("time", "event"), ("time", "time2", "event"))[len(node.parts) - 1]
    given = arguments(node, *names)

    def time(part: Node) -> Evaluated:
        value = interpreter.numbers(part)
        if value.kind == "date":
            fix = "Use a length of time, such as the difference of two dates."
            raise Invalid(f"In Surv(), the time {shorten(part.name)} is a date.", fix)
        return Evaluated(node, part, value)

    flag = None
    if event := given.get("event"):
        flag = Evaluated(node, event, dataset.columns.as_declared(event, interpreter.evaluate(event)))
    if "time2" in given:
        return SurvArguments(time(given["time2"]), time(given["time"]), flag)
    return SurvArguments(time(given["time"]), None, flag)


def check_times(cases: Cases, surv: SurvArguments) -> None:
    stop, start = surv.stop, surv.start
    for part in filter(None, (stop, start)):
        cause = f"The time in Surv(), {shorten(part.argument.name)}, is negative"
        cases.refuse(
            part.value.data < 0, cause, "Correct the data, or list a code under 'missing' in 'data'."
        )
    if start:
        first, last = shorten(start.argument.source), shorten(stop.argument.source)
        fix = f"Correct the data, or leave those rows out with 'where: {last} > {first}' under 'data'."
        cause = f"The stop, {last}, is not after the start, {first},"
        cases.refuse(stop.value.data <= start.value.data, cause, fix)


def survival_of(sample: Sample, surv: SurvArguments) -> Survival:
    start = sample.values(surv.start) if surv.start else None
    time_name = surv.stop.argument.name
    if surv.flag is None:
        return Survival(np.ones(len(sample.rows), dtype=bool), start, time_name, None, None)
    name = surv.flag.argument
    flag = surv.flag.value.take(sample.positions).as_text().used_levels()
    # The whole column settles the coding, as a subset of a 1/2 flag may hold nothing but censored cases.
    whole = surv.flag.value.as_text().used_levels()
    event_value = _event_level(whole if len(flag.levels) == 1 and len(whole.levels) == 2 else flag, name)
    if event_value not in flag.levels:
        cause = f"No case has the event: {shorten(name.name)} is {shorten(flag.levels[0])} in every row used."
        raise DataError(cause, "Check the column, and any 'where' under 'data'.", sample.dataset.table.source)
    return Survival(flag.data == flag.levels.index(event_value), start, time_name, name.name, event_value)


def _event_level(flag: Value, node: Node) -> str | None:
    """Return the level that marks the event. As in R it is the second, unless the words say otherwise."""
    levels = flag.levels
    if len(levels) > 2 or (len(levels) == 2 and all(map(str.isdigit, levels)) and max(map(int, levels)) > 2):
        cause = f"The event flag {shorten(node.name)} has the values {listing(levels, 5)}."
        fix = f"Say which is the event, as in Surv(time, {shorten(node.source)} == VALUE)."
        raise Invalid(cause, f"It must be 0 and 1, 1 and 2, or two words. {fix}")
    if set(levels) <= {"0", "1", "2"} and len(levels) == 2:
        return max(levels)
    words = [level.strip().casefold() for level in levels]
    if len(levels) == 1:
        return levels[0] if words[0] in ("1", "2", *_EVENT_WORDS) else None
    is_reversed = words[0] in _EVENT_WORDS or words[1] in _CENSORED_WORDS
    is_as_usual = words[1] in _EVENT_WORDS or words[0] in _CENSORED_WORDS
    return levels[0] if is_reversed and not is_as_usual else levels[1]
