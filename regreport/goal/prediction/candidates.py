"""The ways to predict that compete. Each is a procedure, which is carried out afresh on any cases."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from regreport.models.protocols import HasGlm, NormalLinear
from regreport.passes.building.rivals import rivals_of
from regreport.passes.building.selection import selection
from regreport.passes.study import Study
from regreport.spec.formula import parse_formula
from regreport.stats.ridge import ridge
from regreport.verdict.verdict import verdict

# From the study of the model as typed to that of the candidate. It gives None where it does not apply, and
# the same study where it finds nothing to change.
Procedure = Callable[[Study], Study | None]


def _mean(study: Study) -> Study:
    """Keep the family, any offset and the groups' intercepts, without which the mean is no fair baseline."""
    formula = parse_formula(study.design.formula)
    groupings = dict.fromkeys(":".join(node.source for node in term.grouping) for term in formula.random)
    text = formula.rewritten(
        terms=[],
        has_intercept=True,
        random=[f"(1 | {grouping})" for grouping in groupings],
        strata=[],
        zeros="1" if formula.zeros else None,
    )
    dropped = dict.fromkeys(("model.variance", "model.method", "model.ridge_terms", "selection"))
    return study.revised({"model.formula": text} | dropped)


def _submodel(study: Study) -> Study | None:
    if (found := study.get(selection)) is None:
        return None
    pick, design = found.picks.get("submodel", found.recommended), study.design
    if not pick.dropped:
        return study
    text = parse_formula(design.formula).rewritten(terms=[design.term(name).source for name in pick.terms])
    return study.revised({"model.formula": text, "selection": None})


def _suggested(study: Study) -> Study:
    judged = study.get(verdict)
    if judged is None or judged.suggestion is None:
        return study
    trial = judged.suggestion.trial
    changes_intervals = trial.after.options.intervals != trial.before.options.intervals
    return trial.study if trial.changes_the_fit or changes_intervals else study


def _ridge(study: Study) -> Study | None:
    """For a GLM, shrink its last weighted least-squares problem (le Cessie and van Houwelingen, 1992).

    The covariance is the posterior one, which allows for the bias that shrinking brings.
    """
    model, design = study.model, study.design
    is_regular = isinstance(model, NormalLinear) or (isinstance(model, HasGlm) and model.is_regular)
    has_smooths = any(each.kind == "smooth" for each in design.variables.values())
    if not isinstance(model, NormalLinear | HasGlm) or not is_regular or has_smooths or design.random:
        return None
    fit, estimates = model.least_squares, model.estimates
    if model.is_exact or fit.p - design.has_intercept < 2:
        return None
    shrunken, other, smoother = copy(model), study.revised({}), ridge(fit, design.has_intercept).smoother
    coordinates = smoother @ estimates.coordinates
    vars(shrunken)["estimates"] = replace(
        estimates,
        values=estimates.basis @ coordinates,
        coordinates=coordinates,
        covariance=np.diag(estimates.covariance).mean() * smoother,
    )
    return other.sharing_design(study, shrunken)


def _rival(options: dict[str, object], study: Study) -> Study:
    return study.revised({"model": options, "selection": None, "compare": None})


BUILT_IN: dict[str, Procedure] = {
    "mean": _mean,
    "typed": lambda study: study,
    "submodel": _submodel,
    "suggested": _suggested,
    "ridge": _ridge,
}


def procedures(study: Study) -> dict[str, Procedure]:
    """Return every candidate that can be refitted. A rival that is given by its fitted values cannot."""
    rivals = {name: each[1] for name, each in rivals_of(study).items() if isinstance(each, tuple)}
    return BUILT_IN | {
        name: partial(_rival, options.model_dump(exclude_defaults=True)) for name, options in rivals.items()
    }
