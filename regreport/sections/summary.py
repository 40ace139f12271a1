"""The first page: the verdict in a sentence, and which findings it has room for."""

from dataclasses import dataclass
from typing import Literal

from regreport.models.effects.contrasts import Effect
from regreport.passes.estimation.effects import effects
from regreport.passes.study import Study
from regreport.sections.settings import size
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import Verdict, verdict

# These faults leave the estimates unbiased, and spoil only their standard errors.
_OF_INFERENCE_ONLY = ("unequal_variance", "autocorrelation", "overdispersion")

Reliance = Literal["exact", "sound", "reviewed", "caution", "estimates_only", "unreliable"]


@dataclass(frozen=True)
class SummarySection:
    reliance: Reliance | None  # None without a verdict
    open_findings: tuple[Finding, ...]  # the cautions and problems that nobody has acknowledged
    in_full: tuple[Finding, ...]
    by_title: tuple[Finding, ...]  # To keep to one page, the rest give only their titles.
    leading_effect: Effect | None


def summary_section(study: Study) -> SummarySection:
    judged = study.get(verdict)
    if judged is None:
        return SummarySection(None, (), (), (), _leading_effect(study))
    still_open = tuple(finding for finding in judged.serious if not finding.acknowledged)
    count = max(len(judged.serious), size("findings_in_full"))
    return SummarySection(
        reliance=_reliance(study, judged, still_open),
        open_findings=still_open,
        in_full=judged.findings[:count],
        by_title=judged.findings[count:],
        # A model with a problem has no result that is worth putting first.
        leading_effect=None if judged.open_word == "problem" else _leading_effect(study),
    )


def _reliance(study: Study, judged: Verdict, still_open: tuple[Finding, ...]) -> Reliance:
    if judged.word == "sound":
        return "exact" if study.spec.model and study.model.is_exact else "sound"
    if not still_open:
        return "reviewed"
    if judged.open_word == "caution":
        return "caution"
    problems = [finding for finding in still_open if finding.severity == "problem"]
    return "estimates_only" if all(each.code in _OF_INFERENCE_ONLY for each in problems) else "unreliable"


def _leading_effect(study: Study) -> Effect | None:
    found = study.get(effects)
    if found is None or study.model.is_exact:
        return None
    clearest = min(found.rows, key=lambda effect: effect.p)
    return clearest if clearest.p < study.spec.alpha and len(clearest.contrasts) == 1 else None
