"""A real refit under a changed spec, and what it does to each conclusion."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.data.design import Design
from regreport.errors import RegreportError
from regreport.models.base import FittedModel
from regreport.models.protocols import NormalLinear
from regreport.models.shifts import Shift, Shifts, shifts_between
from regreport.passes.study import Study
from regreport.stats.glm.links import LINKS
from regreport.stats.inference import Estimate
from regreport.verdict.finding import Changes

_log = logging.getLogger(__name__)
# A p-value that only edges across alpha has changed no one's mind.
_DECISIVE_P_RATIO = 3


@dataclass(frozen=True)
class Trial:
    before: FittedModel
    study: Study

    @property
    def after(self) -> FittedModel:
        return self.study.model

    @property
    def same_scale(self) -> bool:
        """Whether the two fits' coefficients are in the same units."""
        models = (self.before, self.after)
        return len({(m.design.response.name, _link(m)) for m in models}) == 1

    @property
    def is_reversed(self) -> bool:
        """Whether a higher response is now a lower one, as under a reciprocal."""
        scales = (model.design.response.scale for model in (self.before, self.after))
        inverse_links = sum(_link(model) == "inverse" for model in (self.before, self.after))
        return (sum(scale is not None and scale.number < 0 for scale in scales) + inverse_links) % 2 == 1

    @cached_property
    def reshaped(self) -> frozenset[str]:
        """The data's columns that enter a term which the first model lacks."""
        known = {term.name for term in self.before.design.terms}
        design = self.after.design
        return frozenset(c for t in design.terms if t.name not in known for c in columns_in(design, t.name))

    @cached_property
    def shifts(self) -> Shifts:
        """Of the coefficients that still mean what they did. On a new scale, only signs and p compare."""
        design, after = self.before.design, self.after.coefficients
        names = [
            self.before.names[position]
            for term, positions in self.before.term_positions.items()
            if self.reshaped.isdisjoint(columns_in(design, term))
            for position in positions
        ]
        before = {name: self.before.coefficients[name] for name in names if name in after}
        if not self.same_scale:
            before = {name: replace(each, se=np.nan) for name, each in before.items()}
        if self.is_reversed:
            after = {name: _negated(each) for name, each in after.items()}
        return shifts_between(before, after, self.before.alpha)

    @property
    def changes_a_conclusion(self) -> bool:
        """A sign, a significance, or an estimate by more than its standard error."""
        return any(is_decisive(shift) or abs(shift.size) > 1 for shift in self.shifts.slopes)

    @property
    def sigmas(self) -> tuple[float, float] | None:
        """The typical miss before and after, where both are in the response's units."""
        models = [m for m in (self.before, self.after) if isinstance(m, NormalLinear) and not m.is_whitened]
        if not self.same_scale or len(models) < 2:
            return None
        before, after = (0.0 if m.is_exact else float(np.sqrt(m.least_squares.mse)) for m in models)
        return before, after


class Trials:
    """Fits each changed spec once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._done: dict[str, Trial | None] = {}

    def of(self, changes: Changes) -> Trial | None:
        """None where there is no change, or where the data cannot carry the changed model."""
        key = repr(sorted(changes.items()))
        if changes and key not in self._done:
            try:
                revised = self._study.revised(changes)
                self._done[key] = Trial(self._study.model, revised) if revised.model.converged else None
            except RegreportError:
                _log.debug("A remedy could not be fitted", exc_info=True)
                self._done[key] = None
        return self._done.get(key)


def is_decisive(shift: Shift) -> bool:
    low, high = sorted((shift.before.p, shift.after.p))
    return shift.changes_sign or (shift.flips and high > _DECISIVE_P_RATIO * low)


def columns_in(design: Design, term: str) -> set[str]:
    return {column for name in design.term(term).variables for column in design.variables[name].columns}


def _link(model: FittedModel) -> str:
    return model.options.link or LINKS[model.options.family][0]


def _negated(each: Estimate) -> Estimate:
    return Estimate(-each.estimate, each.se, -each.statistic, each.p, -each.upper, -each.lower)
