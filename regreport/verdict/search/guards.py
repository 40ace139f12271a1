"""The guards that hold for every kind of model: rules for what a likelihood alone would get wrong."""

from dataclasses import replace

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.terms import curves
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.gaps import widest_gap
from regreport.verdict.search.records import Diagnosis
from regreport.verdict.settings import setting

_GLANCE = 2000  # cases


def gross_slips(data: SearchDesign) -> Mask:
    """Return the cases with one absurd value among ordinary ones, as after a wrong unit or a stray code.

    No likelihood can judge them. They force a slope to zero or a curve through them, and the other cases
    predict nothing so far out.
    """
    y, found = data.design.y, np.zeros(data.n, dtype=bool)
    for values in data.measured_columns.T:
        far = _absurd(values)
        if far.any():
            found |= far & (np.abs(y - np.median(y[~far])) <= 2 * np.ptp(y[~far]))
    # A rate or a share is absurd only beside its exposure or its trials.
    if data.design.offset is None and data.design.trials is None and (far := _absurd(y)).any():
        found |= far & ~_outside_the_rest(data.measured_columns, far)
    return found


def remote_cluster(data: SearchDesign) -> Mask:
    """Return a small cluster beyond a wide gap in a predictor, as of records typed a column over."""
    clusters = [
        _beyond_a_gap(values, sign, setting("remote_gap"), setting("most_remote"))
        for values in data.measured_columns.T
        for sign in (1, -1)
    ]
    far = max(clusters, key=np.sum, default=np.zeros(data.n, dtype=bool))
    return far if (~far).sum() >= data.rank + setting("bulk_df") else np.zeros(data.n, dtype=bool)


def _absurd(values: Floats) -> Mask:
    return _beyond_a_gap(np.abs(values), 1, setting("slip_gap"), setting("most_slips"))


def _beyond_a_gap(values: Floats, sign: int, least_gap: float, largest_share: float) -> Mask:
    """Return the few cases beyond a gap at one end. It must show in logs too, or it may be a long tail."""
    none = np.zeros(len(values), dtype=bool)
    low, middle, high = np.quantile(values[:: 1 + len(values) // _GLANCE], [0.35, 0.5, 0.65])
    if np.max(sign * values) - sign * middle < least_gap * (high - low):
        return none
    width, far = widest_gap(sign * values)
    if width < least_gap or far.sum() > max(1, largest_share * len(values)):
        return none
    if values.min() < 0 or values[far].min() == 0:
        return far
    logs = sign * np.log(values[~far & (values > 0)])
    log_gap = np.min(sign * np.log(values[far])) - logs.max()
    return far if log_gap > setting("slip_log_gap") * logs.std() else none


def _outside_the_rest(columns: Floats, cases: Mask) -> Mask:
    """Return the cases that lie more than the others' whole range beyond them in some column."""
    low, high = columns[~cases].min(axis=0), columns[~cases].max(axis=0)
    return np.asarray(((columns < 2 * low - high) | (columns > 2 * high - low)).any(axis=1))


def without_curve_ends(data: SearchDesign, found: Diagnosis) -> Diagnosis:
    """Where the only outliers are the very last cases along a curve, it is the curve that falls short."""
    cases, end = outlying_cases(found.remedies), setting("curve_end")
    for curve in curves(found.remedies) if cases and end * data.n >= 2 else ():
        values = data.variables[curve.predictor].values
        low, high = np.quantile(values, [end, 1 - end])
        if np.all((values[cases] < low) | (values[cases] > high)):
            return replace(found, causes=found.without("outliers").causes)
    return found
