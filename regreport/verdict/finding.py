"""A finding. Its words are in templates/findings/CODE.html.j2."""

from dataclasses import dataclass, field
from typing import Literal

from regreport.published import published
from regreport.spec.finding_codes import FindingCode
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies
from regreport.verdict.remedies.edit import SpecChanges
from regreport.verdict.trial import Trial

Severity = Literal["problem", "caution", "note"]
SEVERITIES: tuple[Severity, ...] = ("problem", "caution", "note")


@published()
@dataclass(frozen=True)
class Evidence:
    """What a finding rests on, and what was decided from it. Each code has a subclass of its own."""

    @property
    def topic(self) -> str | None:
        """The template that words the finding, where that is not the one named by its code."""
        return None

    @property
    def has_rivals(self) -> bool:
        """Whether another fault would explain the data about as well."""
        return False

    @property
    def comes_first(self) -> bool:
        """Whether the finding precedes all others of its severity, as they mean little beside it."""
        return False


@published(
    "code",
    "severity",
    "terms",
    "cases",
    "evidence",
    "symptoms",
    "remedy",
    "borderline",
    "acknowledged",
    question="is_question",
)
@dataclass(frozen=True)
class Finding:
    code: FindingCode
    severity: Severity
    terms: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    evidence: Evidence = Evidence()
    symptoms: tuple[str, ...] = ()  # the tests that fire because of it
    remedy: SpecChanges | None = None  # what would cure this finding alone
    borderline: bool = False  # slightly different data might not have given it
    acknowledged: str | None = None  # the reason that the spec gives for living with it
    remedies: Remedies = NO_REMEDIES  # those that it asks of the suggested spec; a note usually has none
    refit: Trial | None = field(default=None, compare=False)  # the fit with its remedies
    is_question: bool = False  # a remedy would change the user's question, so the user must agree to it

    @property
    def topic(self) -> str:
        return self.evidence.topic or self.code

    @property
    def is_serious(self) -> bool:
        return self.severity != "note"
