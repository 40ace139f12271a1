"""The check of proportional odds or hazards: which terms depart from it, and which are drawn."""

from dataclasses import dataclass

from regreport.models.proportionality import EffectProfile
from regreport.passes.assumptions.proportionality import ProportionalityTests
from regreport.passes.study import Study
from regreport.sections.reconciliation import Reconciliation, reconcile
from regreport.sections.settings import Excerpt, excerpt, most_panels, row_limit


@dataclass(frozen=True)
class ProportionalityCheck:
    departing: tuple[str, ...]  # the terms whose tests reject, allowing for their number
    rows: Excerpt[str]
    profiles: Excerpt[EffectProfile]
    reconciliation: Reconciliation


def proportionality_check(study: Study, record: ProportionalityTests) -> ProportionalityCheck:
    p = {name: each.test.p * len(record.terms) for name, each in record.terms.items()}
    departing = tuple(name for name in p if p[name] < study.spec.alpha)
    profiles = [profile for each in record.terms.values() for profile in each.profiles]
    return ProportionalityCheck(
        departing=departing,
        rows=excerpt(list(p), row_limit(study)),
        profiles=excerpt(profiles, most_panels(study) * 3 // 4),
        reconciliation=reconcile(study, "proportionality", bool(departing), min(p.values())),
    )
