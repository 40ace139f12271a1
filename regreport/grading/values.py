"""Follows a path such as fit.r2 into a study's results, running only the passes that it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from regreport.passes.study import Study
from regreport.pipeline import PASSES
from regreport.render.results import jsonable, results_of

# The keys of these tables are the model's own terms and coefficients.
BY_TERM = ("coefficients", "terms", "vif")


@dataclass(frozen=True)
class Absent:
    """Where a path leaves the results."""

    reached: tuple[str, ...]
    rest: str
    keys: tuple[str, ...]

    @property
    def is_term(self) -> bool:
        return bool(self.reached) and self.reached[-1] in BY_TERM


def value_at(study: Study, path: str, respell: Callable[[str], str | None] = lambda name: None) -> Any:
    """Return the value, or `Absent`. `respell` gives the model's own name for a term."""
    parts = path.split(".")
    for name in sorted(PASSES, key=lambda name: name != parts[0]):
        results = record.results() if (record := study.get(PASSES[name])) else {}
        if parts[0] in results:
            found = _follow(jsonable(results[parts[0]]), parts[1:], (parts[0],), respell)
            if not isinstance(found, Absent) or len(found.reached) > 1:
                return found
    return _follow(results_of(study), parts, (), respell)


def _follow(
    value: Any, parts: list[str], reached: tuple[str, ...], respell: Callable[[str], str | None]
) -> Any:
    if not parts or value is None:
        return value
    table = {str(i): item for i, item in enumerate(value)} if isinstance(value, list) else value
    table = table if isinstance(table, dict) else {}
    absent = Absent(reached, ".".join(parts), tuple(table))
    # A name may hold dots itself, as Solar.R does.
    splits = [(".".join(parts[:end]), parts[end:]) for end in range(len(parts), 0, -1)]
    for spell in (str, respell) if absent.is_term else (str,):
        for name, rest in splits:
            if (key := spell(name)) in table:
                return _follow(table[key], rest, (*reached, str(key)), respell)
    return absent
