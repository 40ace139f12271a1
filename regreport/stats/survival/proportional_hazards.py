"""Grambsch and Therneau's (1994) test of proportional hazards, as in the survival package's `cox.zph`.

It is the score test for adding the product of a term and g(t), where g is 1 less the Kaplan–Meier curve of
all the cases just before t. That scale spreads the events evenly, so a few late ones cannot decide the test.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.inference import Test
from regreport.stats.likelihood.score_test import score_test
from regreport.stats.survival.cox import CoxFit
from regreport.stats.survival.kaplan_meier import kaplan_meier


@dataclass(frozen=True)
class HazardTrend:
    """How the effect of one group of columns changes with time."""

    test: Test
    # For each event, the scaled Schoenfeld residual plus `level`. Its local mean estimates the effect then.
    effects: Floats
    # The effect under proportional hazards. It is the coefficient of one column. For several it is 1, and
    # the effects are multiples of their joint part of the linear predictor.
    level: float
    # The one-step estimate of the change in each kept column's coefficient as g goes from 0 to 1.
    slopes: Floats


@dataclass(frozen=True)
class ProportionalHazards:
    # The time of each event and g of that time, in the order of `risk_sets.events`.
    times: Floats
    scaled_times: Floats
    groups: tuple[HazardTrend, ...]
    overall: Test


def proportional_hazards(fit: CoxFit, groups: Sequence[Sequence[int]]) -> ProportionalHazards:
    """Test each group of columns, and then all the kept columns together."""
    at, sets, p = fit.maximum.evaluation, fit.follow_up.risk_sets, len(fit.kept)
    times = sets.times[sets.event_times]
    pooled = kaplan_meier(fit.follow_up)
    g = 1 - np.append(1, pooled.survival)[np.searchsorted(pooled.times, times)]
    weights, centre = at.model.case_weights[sets.events], g.mean()
    plain, first = at.information(), at.information(g)
    across, second = first - centre * plain, at.information((g - centre) ** 2)
    gradient = (weights * (g - centre)) @ at.schoenfeld

    def test_of(directions: Floats) -> tuple[Test, Floats]:
        mixed = across @ directions
        information = np.block([[plain, mixed], [mixed.T, directions.T @ second @ directions]])
        return score_test(np.append(np.zeros(p), gradient @ directions), information, p)

    positions = [np.flatnonzero(np.isin(fit.kept, group)) for group in groups]
    # A term of several columns is summarized by its part of the linear predictor.
    combinations = np.zeros((p, len(groups)))
    for k, own in enumerate(positions):
        combinations[own, k] = fit.parameters[own] if len(own) > 1 else 1
    summaries = fit.to_coordinates @ combinations
    sizes = np.linalg.norm(summaries, axis=0)
    sizes[sizes == 0] = 1
    summaries /= sizes
    inverse = np.linalg.pinv(summaries.T @ plain @ summaries / weights.sum(), hermitian=True)
    scaled = at.schoenfeld @ summaries @ inverse / sizes

    trends = []
    for own, residuals in zip(positions, scaled.T, strict=True):
        lengths = np.linalg.norm(fit.to_coordinates[:, own], axis=0)
        test, step = test_of(fit.to_coordinates[:, own] / lengths)
        level = float(fit.parameters[own[0]]) if len(own) == 1 else 1.0
        trends.append(HazardTrend(test, residuals + level, level, step / lengths))
    return ProportionalHazards(times, g, tuple(trends), test_of(np.eye(p))[0])
