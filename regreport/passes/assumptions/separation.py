"""The cases that a GLM's predictors fit exactly, and estimates that stay finite all the same."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.models.protocols import HasGlm, HasTails
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.glm.separation import firth, separating_terms
from regreport.stats.inference import Estimate, estimate


@dataclass(frozen=True)
class Separation(Record):
    cases: Mask
    is_complete: bool
    terms: tuple[str, ...]  # enough to separate these cases, with none to spare
    # Where one term of levels or of 0 and 1 does it: its values whose cases are all separated.
    levels: tuple[str, ...]
    outcome: float | None  # the response of the separated cases, if they all have the same
    # What they are separated along: the column of a single numeric term, or else a combination of columns.
    along: Floats
    column: str | None
    unbounded: tuple[str, ...]
    firth: dict[str, Estimate]  # empty for a link that has no such fit

    def results(self) -> Results:
        shown = {"complete": self.is_complete, "n": int(self.cases.sum()), "terms": self.terms}
        return {"separation": shown | {"unbounded": self.unbounded, "firth": self.firth}}


@define_pass("separation")
def separation(study: Study) -> Separation:
    model = study.model
    if isinstance(model, HasTails):
        raise Skip("own_check" if model.unbounded else "not_separated")
    if not (isinstance(model, HasGlm) and model.family.is_discrete):
        raise Skip("no_counts")
    fit, design = model.glm, model.design
    if fit.separation is None:
        raise Skip("not_separated")
    cases, x = fit.separation.cases, design.matrix[:, fit.columns.kept]
    groups = [model.term_positions[term.name] for term in design.terms]
    terms = [
        design.terms[i] for i in separating_terms(x, fit.observations, fit.family, fit.separation, groups)
    ]
    levels: tuple[str, ...] = ()
    along, column = x @ fit.separation.direction, None
    if len(terms) == 1 and len(terms[0].variables) == 1:
        variable = design.variables[terms[0].variables[0]]
        if variable.kind == "numeric" and not variable.is_date:
            along, column = variable.values, variable.name
        whole = np.setdiff1d(variable.values[cases], variable.values[~cases])
        if variable.levels or len(np.unique(variable.values)) == 2:
            levels = tuple(
                variable.levels[int(value)] if variable.levels else f"{value:g}" for value in whole
            )
    outcomes, reduced = np.unique(model.observed[cases]), firth(x, fit.observations, fit.family)
    pairs = zip(model.names, *reduced, strict=True) if reduced else ()
    return Separation(
        cases=cases,
        is_complete=fit.separation.is_complete,
        terms=tuple(term.name for term in terms),
        levels=levels,
        outcome=float(outcomes[0]) if len(outcomes) == 1 else None,
        along=along,
        column=column,
        unbounded=tuple(design.column_names[column] for column in fit.unbounded),
        firth={name: estimate(value, se, np.inf, model.alpha) for name, value, se in pairs},
    )
