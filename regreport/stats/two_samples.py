"""Tests of whether two samples differ, from their summaries alone.

Every test takes the samples to be independent. Samples that share rows differ less than independent ones, so
sharing can only make a test more cautious.
"""

import math

import numpy as np
from scipy import special

from regreport.arrays import Floats, Ints
from regreport.stats.distributions import chi2_p, t_p
from regreport.stats.independence import lag_correlation
from regreport.stats.inference import Test
from regreport.stats.tolerances import TIE

# An estimate, its standard error and their degrees of freedom.
SampleEstimate = tuple[float, float, float]


def difference_test(before: SampleEstimate, after: SampleEstimate) -> Test:
    """Return Welch's t test.

    A difference within rounding error is zero, however small the standard errors.
    """
    difference, se = after[0] - before[0], math.hypot(before[1], after[1])
    if abs(difference) <= TIE * max(abs(before[0]), abs(after[0])):
        return Test(0.0, 1.0)
    if se == 0:
        return Test(math.copysign(math.inf, difference), 0.0)
    inverse_df = sum((each[1] / se) ** 4 / max(each[2], 1) for each in (before, after))
    return Test(difference / se, t_p(difference / se, 1 / inverse_df if inverse_df else math.inf))


def ratio_test(before: SampleEstimate, after: SampleEstimate) -> Test:
    """Compare two standard deviations on the log scale, or on their own scale if one of them is zero."""
    if min(before[0], after[0]) <= 0:
        return difference_test(before, after)
    return difference_test(*((math.log(value), se / value, df) for value, se, df in (before, after)))


def two_proportion_p(before: float, n_before: float, after: float, n_after: float) -> float:
    """Return the p-value of the likelihood-ratio test of two proportions, with Yates's correction."""
    sizes = np.array([[n_before], [n_after]])
    counts = sizes * np.array([[before, 1 - before], [after, 1 - after]])
    expected = sizes * counts.sum(axis=0) / sizes.sum()
    counts += np.clip(expected - counts, -0.5, 0.5)
    return chi2_p(2 * float(special.rel_entr(counts, expected).sum()), 1)


def cohens_h(before: float, after: float) -> float:
    """Return Cohen's h, the change in a proportion on a scale like that of standard deviations."""
    return 2 * (math.asin(math.sqrt(after)) - math.asin(math.sqrt(before)))


def serial_correlation(values: Floats) -> float:
    """Return the lag-one autocorrelation, held between 0 and 0.99. A constant series gets 0.99."""
    centred = values - values.mean()
    return min(max(lag_correlation(centred), 0.0), 0.99) if centred.any() else 0.99


def serial_design_effect(correlation: float) -> float:
    """Return the factor by which AR(1) dependence multiplies the variance of a mean."""
    return (1 + correlation) / (1 - correlation)


def cluster_design_effect(values: Floats, clusters: Ints) -> float:
    """Return the factor, at least 1, by which clustering multiplies the variance of a mean."""
    centred = values - values.mean()
    total, sums = float(centred @ centred), np.bincount(clusters, centred)
    return max(float(sums @ sums) / total * len(sums) / max(len(sums) - 1, 1), 1.0) if total else 1.0
