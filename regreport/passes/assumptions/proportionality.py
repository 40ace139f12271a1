"""Whether each term has one effect: at every threshold of an ordinal model, or at every time."""

from dataclasses import dataclass

from regreport.models.proportionality import AssumesProportionality, TermDrift
from regreport.passes.requirements import finite_estimates, residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.inference import Test


@dataclass(frozen=True)
class ProportionalityTests(Record):
    terms: dict[str, TermDrift]  # the clearest departure first
    overall: Test

    def results(self) -> Results:
        by_term = {name: each.test for name, each in self.terms.items()}
        return {"tests": {"proportionality": self.overall}, "proportionality": by_term}


def _proportional_model(study: Study) -> AssumesProportionality:
    if not isinstance(study.model, AssumesProportionality):
        raise Skip("not_proportional")
    return study.model


@define_pass("proportionality", applies=(_proportional_model, residual_variation, finite_estimates))
def proportionality(study: Study) -> ProportionalityTests:
    found = _proportional_model(study).proportionality()
    tested = [(name, each) for name, each in (found.terms if found else {}).items() if each.test.df]
    if not (found and tested):
        raise Skip("nothing_to_vary")
    ranked = sorted(tested, key=lambda pair: (pair[1].test.p, -pair[1].test.statistic))
    return ProportionalityTests(dict(ranked), found.overall)
