"""Tests whether the coefficients in a segment of the timeline differ from those in the other rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.errors import RegreportError
from regreport.models.protocols import HasWorkingFit, Model
from regreport.passes.changes.records import Movement
from regreport.passes.study import Study
from regreport.stats.change_points import SegmentEffect, SegmentRegression, VarianceKind
from regreport.stats.distributions import normal_p
from regreport.stats.inference import Estimate

LEAST_CASES = 10  # on each side
# Once a shift is established, this is the chance of putting it down to a slope that has not moved.
_ATTRIBUTION_LEVEL = 0.02
_DECISIVE = 1e-6
_MOST_SLOPES = 4
_MANY_EVENTS = 30
_CASES_PER_PARAMETER = 5  # for a side to be fitted by itself


@dataclass(frozen=True)
class ShiftTest:
    inside: Mask
    p: float  # allowing for the number of coefficients
    misfit: float  # a χ² for all the coefficients, less its degrees of freedom
    # These two cost more, and are asked for only of a segment that has shifted.
    movements: Callable[[], tuple[list[Movement], list[str]]]  # with the coefficients that changed sign
    evidence: Callable[[], Floats | None]  # each row's log-likelihood ratio, along the timeline


def refitted(model: Model, cases: Mask) -> Model | None:
    """Return the model fitted to some of its cases, or None if they cannot carry it."""
    try:
        refit = model if cases.all() else model.refit(model.design.subset(cases))
        return refit if refit.converged and refit.df_residual > 0 else None
    except (RegreportError, ValueError, ArithmeticError, IndexError):
        return None


class ShiftTester:
    """Uses score tests on a model's working fit, and fits each side by itself where they are not enough."""

    def __init__(self, study: Study, model: Model, positions: Ints) -> None:
        self._study, self.model = study, model
        self.positions = positions  # of the model's cases along the timeline

    @property
    def is_quick(self) -> bool:
        """Whether the working fit has every coefficient, which it has not if there are several equations."""
        slopes = sum(each.column is not None for each in self.model.parameters)
        return isinstance(self.model, HasWorkingFit) and slopes <= len(self.model.least_squares.kept)

    def test(self, segment: Mask) -> ShiftTest | None:
        """Return None if either side has too few cases."""
        inside = segment[self.positions]
        if min(inside.sum(), (~inside).sum() - self.model.p) < LEAST_CASES:
            return None
        tests = [] if self.is_quick else [self._by_refits(segment)]
        tests += [self._by_scores(self.model, segment)] if isinstance(self.model, HasWorkingFit) else []
        # Where both are decisive, the refits are taken, since they say which equation has moved.
        clearest = min(filter(None, tests), key=lambda each: max(each.p, _DECISIVE), default=None)
        return clearest and replace(clearest, p=clearest.p * len(tests))

    def gradual_misfit(self, segment: Mask, start: int) -> float:
        """Return the misfit that a steady change from this position onwards would explain."""
        if not isinstance(self.model, HasWorkingFit):
            return -math.inf
        ramp = np.maximum(self.positions - start, 0) / len(segment)
        return self._regression(self.model, segment[self.positions], ramp).fit().chow

    def _columns(self, model: HasWorkingFit) -> Floats:
        """Return a constant, and then the centred columns of the fit."""
        matrix = model.design.matrix[:, model.least_squares.kept]
        return np.column_stack([np.ones(model.n), matrix - matrix.mean(axis=0)])

    def _regression(self, model: HasWorkingFit, inside: Mask, weights: Floats) -> SegmentRegression:
        columns = model.whiten(self._columns(model) * weights[:, None])
        variance: VarianceKind = "at_least_known" if model.has_known_variance else "estimated"
        is_binary = model.has_known_variance and model.effective_n < model.n and model.design.trials is None
        # With few events, the sandwich is kept as a guard against the skewness of their count.
        if is_binary and model.design.weights is None and inside.mean() * model.effective_n >= _MANY_EVENTS:
            variance = "exact"
        by_time, clusters = np.argsort(self.positions), model.design.clusters
        return SegmentRegression(model.least_squares, columns, inside, by_time, clusters, variance)

    def _by_scores(self, model: HasWorkingFit, segment: Mask) -> ShiftTest | None:
        if model.is_exact:
            return None
        inside = segment[self.positions]
        regression = self._regression(model, inside, inside.astype(float))
        fit = regression.fit()
        count = len(fit.slopes)
        p_values = [each.p * count for each in fit.slopes[:1]] + ([fit.level.p] if fit.level else [])
        if not p_values:
            return None

        def chosen() -> list[SegmentEffect]:
            if fit.slopes and (fit.slopes[0].p * count < _ATTRIBUTION_LEVEL or not fit.level):
                return regression.forward_selection(fit.slopes[0], _ATTRIBUTION_LEVEL / count, _MOST_SLOPES)
            return [fit.level] if fit.level else []

        def evidence() -> Floats:
            columns = sorted({0, *(each.column for each in chosen())})
            ratios = np.zeros(len(segment))
            ratios[self.positions] = regression.log_likelihood_ratios(
                model.whiten(self._columns(model)), columns
            )
            return ratios

        p = min(p_values) * len(p_values)
        return ShiftTest(segment, p, fit.chow, lambda: self._described(model, chosen(), inside), evidence)

    def _described(
        self, model: HasWorkingFit, effects: list[SegmentEffect], inside: Mask
    ) -> tuple[list[Movement], list[str]]:
        """Quote each side's own fit where there is one, as a user can check that."""
        before, after = self._sides(inside)
        fit, share = model.least_squares, float(inside.mean())
        names = ["Intercept", *(model.design.column_names[j] for j in fit.kept)]
        pooled = dict(zip(names[1:], fit.coefficients.tolist(), strict=True))
        movements = []
        for effect in effects:
            name, z = names[effect.column], effect.estimate / effect.se
            old = before[name].estimate if name in before else pooled.get(name, 0) - share * effect.estimate
            new = old + effect.estimate
            if effect.column and name in after and (after[name].estimate - old) * effect.estimate > 0:
                new = after[name].estimate
            is_large = self._is_large(old, new, z, inside, is_level=not effect.column)
            movements.append(
                Movement(name, "coefficient", old, new, z, effect.p, is_large, is_significant=True)
            )
        return movements, _reversed(movements, before, after)

    def _sides(self, inside: Mask) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        """Return the coefficients outside and inside. A side that lacks a level gives none."""
        sides = []
        for cases in (~inside, inside):
            is_enough = cases.mean() * self.model.effective_n >= _CASES_PER_PARAMETER * self.model.p
            refit = refitted(self.model, cases) if is_enough else None
            sides.append(refit.coefficients if refit and refit.names == self.model.names else {})
        return sides[0], sides[1]

    def _by_refits(self, segment: Mask) -> ShiftTest | None:
        inside = segment[self.positions]
        before, after = self._sides(inside)
        movements = []
        for name in (name for name in before if name in after):
            old, new = before[name], after[name]
            z = (new.estimate - old.estimate) / math.hypot(old.se, new.se)
            if math.isfinite(z):
                is_large = self._is_large(old.estimate, new.estimate, z, inside, is_level=False)
                numbers = old.estimate, new.estimate, z, normal_p(z)
                movements.append(Movement(name, "coefficient", *numbers, is_large, is_significant=True))
        if not movements:
            return None
        count, least = len(movements), min(each.p for each in movements)
        chosen = [each for each in movements if each.p <= max(least, _ATTRIBUTION_LEVEL / count)]
        misfit = sum(each.size**2 for each in movements) - count
        described = chosen, _reversed(chosen, before, after)
        return ShiftTest(segment, least * count, misfit, lambda: described, lambda: None)

    def _is_large(self, old: float, new: float, z: float, inside: Mask, *, is_level: bool) -> bool:
        """The size is the change in the fit for a typical case, in standard deviations of the errors."""
        size = abs(z) / math.sqrt(inside.sum() * (1 - inside.mean()))
        if is_level:
            return size >= self._study.threshold("drift_size")
        return is_large_shift(self._study, old, new, size)


def is_large_shift(study: Study, before: float, after: float, size: float) -> bool:
    """Say whether a coefficient moved by a large share of itself, or by a large standardized `size`."""
    is_large_share = abs(after - before) >= study.threshold("shift_share") * abs(before)
    return is_large_share or abs(size) >= study.threshold("shift_size")


def _reversed(
    movements: list[Movement], before: dict[str, Estimate], after: dict[str, Estimate]
) -> list[str]:
    def sign(each: Estimate | None) -> int:
        return 0 if each is None else int(each.lower > 0) - int(each.upper < 0)

    names = (each.name for each in movements if each.name != "Intercept")
    return [name for name in names if sign(before.get(name)) * sign(after.get(name)) < 0]
