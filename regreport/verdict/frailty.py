"""Tests whether some subjects, or groups of them, are more prone to the event than the model allows."""

import numpy as np
from scipy.special import chdtrc

from regreport.arrays import Ints
from regreport.data.design import Variable
from regreport.models.time_to_event import HasSurvival
from regreport.verdict.dependence import GroupTest, group_codes


def frailty_test(model: HasSurvival, grouping: Variable, units: Ints | None) -> GroupTest | None:
    """Make the score test for a shared frailty, or return None if no group has a second event.

    A subject's number of rows depends on its events, so an analysis of variance of the rows would not do.
    This is Dean's (1992) test of overdispersion, on each group's observed and expected number of events.
    Where the rows already form `units`, such as clusters, the variance comes from those units' residuals.
    """
    codes = group_codes(grouping.values)
    observed, expected = (np.bincount(codes, each) for each in (model.survival.event, model.fitted))
    if observed.max() < 2 or not np.isfinite(expected).all():
        return None
    total, variance = float(expected.sum()), np.sum(expected + 2 * expected**2)
    if units is not None:
        _, firsts, unit_codes = np.unique(units, return_index=True, return_inverse=True)
        own = np.bincount(unit_codes, model.residual) ** 2
        total, variance = float(own.sum()), 2 * (np.sum(np.bincount(codes[firsts], own) ** 2) - own @ own)
    if not variance > 1e-9 * total:
        return None
    # A scaled χ² with the same mean and variance allows for the skew of the sum of squares.
    squares, df = float(np.sum((observed - expected) ** 2)), 2 * total**2 / variance
    design_effect, size = squares / total, np.sum(np.bincount(codes) ** 2) / model.n
    return GroupTest(
        grouping.name,
        codes,
        p=float(chdtrc(df, df * design_effect)),
        evidence=round(float(df * (design_effect - 1 - np.log(max(design_effect, 1)))), 6),
        intraclass_correlation=float(np.clip((design_effect - 1) / (size - 1), 0, 1)),
        design_effect=design_effect,
    )
