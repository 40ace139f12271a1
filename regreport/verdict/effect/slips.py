"""Finds values that no error distribution could give, such as a slipped decimal point."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.design import Design
from regreport.models.protocols import Parametric
from regreport.passes.goal.settings import answer_setting
from regreport.stats.distributions import normal_quantile
from regreport.stats.least_squares import least_squares

_ROWS_FITTED = 5000
_REWEIGHTINGS = 8
_FEWEST_CASES = 15
_UPPER_SHARE = 0.8  # a scale from this quantile survives a pile of zeros, which the median does not


@dataclass(frozen=True)
class Slip:
    case: int  # its position in the design
    column: str
    value: float


def find_slips(model: Parametric) -> list[Slip]:
    """Return the slips in the response, and the far values of predictors that the other cases contradict."""
    design, y = model.design, model.design.y
    is_measured = not design.response.levels and design.trials is None and design.survival is None
    if design.n < _FEWEST_CASES + model.p or not is_measured or np.isin(y, (y.min(), y.max())).all():
        return _of_predictors(design, None) if design.n >= _FEWEST_CASES + model.p else []
    slips = _of_predictors(design, y)
    others = np.ones(design.n, dtype=bool)
    others[[slip.case for slip in slips]] = False
    residual = _resistant_residuals(design.matrix, y, others)
    far = beyond_a_gap(np.where(others, residual, 0), _is_decimal_slip(y, residual))
    if far.any() and y.min() >= 0:
        # What is far on the response's own scale may be the tail of a skewed distribution.
        logged = _resistant_residuals(design.matrix, np.log(y + np.median(y[y > 0]) / 10), others & ~far)
        far &= _sizes(logged) > answer_setting("slip_on_log_scale")
    response = design.response
    column = response.own_units.column if response.own_units else response.name
    values = response.own_units.undo(y) if response.own_units else y
    return sorted(
        [*slips, *(Slip(int(k), column, float(values[k])) for k in np.flatnonzero(far))], key=lambda s: s.case
    )


def beyond_a_gap(deviations: Floats, is_explained: Mask | None = None, share: float | None = None) -> Mask:
    """Mark the few largest deviations, if they are very far out and a wide gap parts them from the rest.

    A heavy tail is far out but has no gap. Less is asked of values that a misplaced decimal point explains.
    """
    sizes = _sizes(deviations)
    most = max(2, int((share or answer_setting("slip_share")) * len(sizes)))
    order = np.argpartition(-sizes, most)[: most + 1]
    order = order[np.argsort(-sizes[order])]
    top = sizes[order]
    leniency = (
        1.0 if is_explained is None else np.where(np.logical_and.accumulate(is_explained[order[:-1]]), 0.5, 1)
    )
    is_far = top[:-1] > leniency * answer_setting("slip_size")
    gaps = np.flatnonzero(is_far & (top[:-1] > leniency * answer_setting("slip_gap") * top[1:]))
    far = np.zeros(len(sizes), dtype=bool)
    far[order[: gaps[-1] + 1 if len(gaps) else 0]] = True
    return far


def _sizes(deviations: Floats) -> Floats:
    """Return the absolute deviations in robust standard deviations, or zeros where most do not vary."""
    sizes = np.abs(deviations)
    scale = np.quantile(sizes[:: max(1, len(sizes) // 50_000)], _UPPER_SHARE) / normal_quantile(
        (1 + _UPPER_SHARE) / 2
    )
    return np.asarray(sizes / scale) if scale > 1e-12 * sizes.max() else np.zeros(len(sizes))


def _resistant_residuals(x: Floats, y: Floats, among: Mask) -> Floats:
    """Return every case's residual from a fit to some of them, in which far ones are weighted down."""
    rows = np.flatnonzero(among)
    rows = rows[:: max(1, len(rows) // max(_ROWS_FITTED, 20 * x.shape[1]))]
    start = least_squares(x[rows], y[rows])
    residual, coordinates = y[rows] - np.median(y[rows]), start.effects
    for _ in range(_REWEIGHTINGS):
        weighted = start.q.T / np.maximum(_sizes(residual) / 3, 1) ** 2
        coordinates = np.linalg.lstsq(weighted @ start.q, weighted @ y[rows], rcond=None)[0]
        residual = y[rows] - start.q @ coordinates
    coefficients = np.zeros(x.shape[1])
    coefficients[start.kept] = start.r_inverse @ coordinates
    return np.asarray(y - x @ coefficients)


def _is_decimal_slip(y: Floats, residual: Floats) -> Mask:
    """Mark the cases that would fit if their decimal point were moved by up to three places."""
    sizes, is_explained = _sizes(residual), np.zeros(len(y), dtype=bool)
    far = np.flatnonzero(sizes > answer_setting("slip_size") / 2)
    mended = y[far, None] * 10.0 ** np.array([-3, -2, -1, 1, 2, 3]) - (y - residual)[far, None]
    is_explained[far] = np.abs(mended).min(axis=1) * sizes[far] < 3 * np.abs(residual[far])
    # Where the response comes near zero, any far value would fit once it is divided by enough.
    return is_explained & (np.abs(y - residual) * sizes > 5 * np.abs(residual))


def _of_predictors(design: Design, y: Floats | None) -> list[Slip]:
    slips: dict[int, Slip] = {}
    for variable in design.variables.values():
        x = variable.values
        if variable.levels or variable.is_date or not (variable.scale and variable.scale.is_identity):
            continue
        sample = x[:: max(1, len(x) // _ROWS_FITTED)]
        low, middle, high = np.quantile(sample, [0.25, 0.5, 0.75])
        if max(x.max() - middle, middle - x.min()) < 5 * (high - low):
            continue
        # A code for a missing value, such as 999, can fill many more rows than slips do.
        far = beyond_a_gap(x - middle, share=1 - _UPPER_SHARE - 0.01)
        if far.sum() > max(2, answer_setting("slip_share") * len(x)) and np.ptp(x[far]):
            continue
        if far.any() and x.min() >= 0:
            logged = np.log(x + np.median(x[x > 0]) / 10)
            far &= _sizes(logged - np.median(logged)) > answer_setting("slip_on_log_scale")
        if far.any() and y is not None:
            residual = _resistant_residuals(design.matrix, y, ~far)
            far &= _sizes(residual) > answer_setting("slip_on_log_scale")
        slips |= {int(k): Slip(int(k), variable.columns[0], float(x[k])) for k in np.flatnonzero(far)}
    return list(slips.values())
