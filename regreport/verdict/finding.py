"""A finding. Its words are in templates/findings/CODE.html.j2."""

from dataclasses import dataclass, field
from typing import Any, Literal

from regreport.published import published

Severity = Literal["problem", "caution", "note"]
SEVERITIES: tuple[Severity, ...] = ("problem", "caution", "note")
# Dotted keys of the spec, with their new values. None removes a key.
Changes = dict[str, Any]


@published(
    "code", "severity", "terms", "cases", "evidence", "symptoms", "remedy", "borderline", "acknowledged"
)
@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    terms: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    evidence: dict[str, Any] = field(default_factory=dict)
    symptoms: tuple[str, ...] = ()  # the tests that fire because of it
    remedy: Changes | None = None  # what would cure this finding alone
    borderline: bool = False  # slightly different data might not have given it
    acknowledged: str | None = None  # the reason that the spec gives for living with it
