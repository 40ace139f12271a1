"""A real refit under a changed spec, and what it does to each conclusion."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.data.design import Design
from regreport.errors import RegreportError
from regreport.models.protocols import HasClasses, Model, NormalLinear
from regreport.models.shifts import Shift, Shifts, shifts_between
from regreport.passes.study import Study
from regreport.stats.glm.links import LINKS
from regreport.stats.inference import Estimate
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, changes_for
from regreport.verdict.remedies.edit import SpecChanges
from regreport.verdict.settings import setting

_log = logging.getLogger(__name__)
# In a design with more cells, one refit with all the remedies stands for each of them.
_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Conclusion:
    """One coefficient, or one new term of several columns, in either fit."""

    name: str
    before: Estimate | None
    after: Estimate | None
    after_p: float | None
    shift: Shift | None  # where it means the same in both


@dataclass(frozen=True)
class Trial:
    base: Study
    study: Study

    @property
    def before(self) -> Model:
        return self.base.model

    @property
    def after(self) -> Model:
        return self.study.model

    @property
    def same_scale(self) -> bool:
        """Whether the two fits' coefficients are in the same units."""
        models = (self.before, self.after)
        return (
            len(
                {
                    (m.design.response.name, _link(m), bool(m.design.zeros and m.design.zeros.terms))
                    for m in models
                }
            )
            == 1
        )

    @property
    def is_reversed(self) -> bool:
        """Whether a higher response is now a lower one, as under a reciprocal or as a hazard."""
        scales = (model.design.response.scale for model in (self.before, self.after))
        inverted = sum(_link(m) == "inverse" or bool(m.design.survival) for m in (self.before, self.after))
        return (sum(scale is not None and scale.number < 0 for scale in scales) + inverted) % 2 == 1

    @cached_property
    def reshaped(self) -> frozenset[str]:
        """The data's columns that enter a term which the first model lacks."""
        known = {term.name for term in self.before.design.terms}
        design = self.after.design
        return frozenset(c for t in design.terms if t.name not in known for c in columns_in(design, t.name))

    @cached_property
    def shifts(self) -> Shifts:
        """The shifts of the coefficients that keep their meaning. On a new scale only signs and p compare."""
        design, after = self.before.design, self.after.coefficients
        reshaped = {each.name for each in design.terms if self.reshaped & columns_in(design, each.name)}
        kept = [each for each in self.before.parameters if each.term and each.term not in reshaped]
        # Among the many levels of a block or of fixed effects, some always cross the line of significance.
        wide = {each.name for each in design.terms if len(each.columns) > setting("few_values")}
        names = [each.name for each in [each for each in kept if each.term not in wide] or kept]
        before = {name: self.before.coefficients[name] for name in names if name in after}
        if not self.same_scale:
            before = {name: replace(each, se=np.nan) for name, each in before.items()}
        if self.is_reversed:
            after = {name: _negated(each) for name, each in after.items()}
        return shifts_between(before, after, self.before.alpha)

    @property
    def changes_a_conclusion(self) -> bool:
        """Whether a sign or a significance changes, or an estimate moves by more than its standard error."""
        return any(
            is_decisive(shift) or abs(shift.size) > setting("large_shift") for shift in self.shifts.slopes
        )

    @property
    def sigmas(self) -> tuple[float, float] | None:
        """The typical miss before and after, where both are in the response's units."""
        models = [m for m in (self.before, self.after) if isinstance(m, NormalLinear) and not m.is_whitened]
        if not self.same_scale or len(models) < 2:
            return None
        before, after = (0.0 if m.is_exact else float(np.sqrt(m.least_squares.mse)) for m in models)
        return before, after

    @property
    def changes_the_fit(self) -> bool:
        """Whether it does more than change the intervals, or drop a term that had no coefficient."""
        before, after = self.before, self.after
        if before.n != after.n or before.options.family != after.options.family:
            return True
        return not (abs(before.fitted - after.fitted) <= 1e-9 * before.fitted.std()).all()

    def is_replaced(self, coefficient: str) -> bool:
        """Return whether its predictor stays, in another form."""
        design, term = self.before.design, self._term_of(coefficient)
        if term not in self.before.term_positions:
            return False
        return bool(self.after.term_positions.get(term) or self.reshaped & columns_in(design, term))

    def _term_of(self, coefficient: str) -> str:
        return self.before.parameters[self.before.names.index(coefficient)].term or ""

    @property
    def conclusions(self) -> list[Conclusion]:
        before, after = self.before, self.after
        shifts = {shift.name: shift for shift in self.shifts.rows}
        rows = []
        for name, estimate in before.coefficients.items():
            now = after.coefficients.get(name)
            if name in before.constants or (name in before.unbounded and name in after.unbounded):
                continue
            # In a multinomial model the term has other coefficients, and so only its test compares.
            test = now or (after.terms.get(self._term_of(name)) if isinstance(after, HasClasses) else None)
            rows.append(Conclusion(name, estimate, now, test.p if test else None, shifts.get(name)))
        for term, positions in after.term_positions.items():
            if positions and term in after.terms and term not in before.term_positions:
                name = after.names[positions[0]] if len(positions) == 1 else term
                now = after.coefficients.get(name)
                rows.append(Conclusion(name, None, now, now.p if now else after.terms[term].p, None))
        return rows


class Trials:
    """Fits each changed spec once."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._revised: dict[str, Study | None] = {}

    @property
    def are_costly(self) -> bool:
        return self.study.design.matrix.size > _MOST_CELLS

    def of(self, remedies: Remedies, given: Remedies = NO_REMEDIES) -> Trial | None:
        """Return the refit with these remedies, where both fits have the `given` ones.

        Return None where they change nothing, or where the data cannot carry the changed model.
        """
        before, after = (changes_for(self.study, each) for each in (given, given | remedies))
        if before == after:
            return None
        base, revised = self.revised(before), self.revised(after)
        return Trial(base, revised) if base and revised else None

    def revised(self, changes: SpecChanges) -> Study | None:
        if not changes:
            return self.study
        key = repr(sorted(changes.items()))
        if key not in self._revised:
            try:
                revised = self.study.revised(changes)
                self._revised[key] = revised if revised.model.converged else None
            except RegreportError:
                _log.debug("A remedy could not be fitted", exc_info=True)
                self._revised[key] = None
        return self._revised[key]


def is_decisive(shift: Shift) -> bool:
    low, high = sorted((shift.before.p, shift.after.p))
    return shift.changes_sign or (shift.flips and high > setting("decisive_p_ratio") * low)


def columns_in(design: Design, term: str) -> set[str]:
    return {column for name in design.term(term).variables for column in design.variables[name].columns}


def _link(model: Model) -> str:
    return model.options.link or LINKS[model.options.family][0]


def _negated(each: Estimate) -> Estimate:
    return Estimate(-each.estimate, each.se, -each.statistic, each.p, -each.upper, -each.lower)
