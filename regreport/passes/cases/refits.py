"""The refits that the spec names, each without some cases."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Ints, Mask
from regreport.data.lookup import find_cases
from regreport.models.protocols import Model
from regreport.models.shifts import Shifts, shifts_between
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.inference import Estimate


@dataclass(frozen=True)
class Refit:
    """The results of a fit without some cases. The model is not kept, as it holds a copy of the design."""

    cases: list[str]  # those left out
    n: int
    summary: dict[str, object]
    coefficients: dict[str, Estimate]
    shifts: Shifts


@dataclass(frozen=True)
class Refits(Record):
    by_name: dict[str, Refit]

    def results(self) -> Results:
        return {
            "refits": {
                name: {"without": refit.cases, "n": refit.n, "coefficients": refit.coefficients}
                for name, refit in self.by_name.items()
            }
        }


def refit_without(model: Model, cases: Ints | Mask) -> Refit:
    kept = np.ones(model.n, dtype=bool)
    kept[cases] = False
    other = model.refit(model.design.subset(kept))
    shifts = shifts_between(model.coefficients, other.coefficients, model.alpha, model.constants)
    return Refit(model.design.case_labels(~kept), other.n, other.summary(), other.coefficients, shifts)


def _cases_by_name(study: Study) -> dict[str, Ints]:
    found = {}
    for name, labels in study.spec.refits.items():
        found[name] = cases = find_cases(study.design, study.loaded, labels, "refits", name)
        if study.design.n - len(set(cases)) < 2:
            raise study.loaded.error(
                "This refit leaves too few cases to fit.", "Leave fewer out.", "refits", name
            )
    return found


@define_pass("refits", check=_cases_by_name)
def refits(study: Study) -> Refits:
    if not study.spec.refits:
        raise Skip("not_asked")
    return Refits({name: refit_without(study.model, cases) for name, cases in _cases_by_name(study).items()})
