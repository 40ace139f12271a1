"""Averaged predictions: the mean response over the cases as they would be in each of several scenarios.

This is regression standardization, or the g-formula. Any weighted sum of the averages gets its standard
error by the delta method, so one computation serves contrasts, slopes and adjusted means.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design, Encoded
from regreport.data.focal import Scenario, encoded_under
from regreport.inference.estimates import JointEstimate
from regreport.inference.smearing import Smearing

_CELLS_A_CHUNK = 4_000_000
# Where a gradient takes one evaluation for each parameter, it is averaged over at most so many cells.
_CELLS_FOR_GRADIENT = 30_000_000
_STEP = 1e-2  # of a central difference, in standard errors
_SMEARING_ROWS, _SMEARING_RESIDUALS = 200, 400


@dataclass(frozen=True)
class ResponseSurface:
    """What averaging needs of a fitted model."""

    design: Design
    estimates: JointEstimate
    expected_at: Callable[[Encoded, Floats], Floats]
    expand: Callable[[Floats], Floats]  # from rows of the design to the weights of the parameters
    is_estimable: Callable[[Encoded, Encoded], Mask]  # whether each row can be compared in two scenarios
    # A "single_index" response depends on the parameters through one linear predictor, like a GLM.
    form: Literal["linear", "single_index", "general"]
    smearing: Smearing | None = None
    case_weights: Floats | None = None

    def in_own_units(self, expected: Floats) -> Floats:
        transformation = self.design.response.own_units
        if self.smearing:
            return self.smearing(expected)
        return transformation.undo(expected) if transformation else expected


@dataclass(frozen=True)
class Averages:
    """The first axis of each array is the scenario, and the second is the class or the horizon."""

    values: Floats
    gradients: Floats  # in the coordinates of the estimates
    # Independent further sources of error, each as the change that one standard deviation of it makes.
    other_errors: Floats
    mean_rows: Floats  # for each scenario, the mean weights of the parameters in the linear predictor
    cases: int  # how many could be compared
    estimates: JointEstimate

    def combined(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the weighted sums of the scenarios, with their standard errors and their gradients."""
        values, gradients, others = (
            np.tensordot(weights, each, 1) for each in (self.values, self.gradients, self.other_errors)
        )
        variance = np.sum(gradients @ self.estimates.covariance * gradients, axis=-1) + np.sum(
            others**2, axis=-1
        )
        return values, np.sqrt(np.maximum(variance, 0)), gradients


def average(
    surface: ResponseSurface, scenarios: Sequence[Scenario], rows: pd.DataFrame | None = None
) -> Averages:
    """Average over `rows`, by default all the cases. A case that some scenario cannot predict is left out."""
    rows = surface.design.rows if rows is None else rows
    weights = np.ones(len(rows)) if surface.case_weights is None else surface.case_weights[: len(rows)].copy()
    size = max(1000, _CELLS_A_CHUNK // (len(scenarios) * surface.design.matrix.shape[1]))
    chunks = [
        _sums(surface, scenarios, rows.iloc[start : start + size], weights[start : start + size])
        for start in range(0, len(rows), size)
    ]
    with np.errstate(invalid="ignore"):
        values, gradients, mean_rows = (
            np.sum(part, axis=0) / weights.sum() for part in zip(*chunks, strict=True)
        )
    used = np.flatnonzero(weights)
    if surface.form == "general" and len(used):
        most = max(500, _CELLS_FOR_GRADIENT // (len(scenarios) * len(surface.estimates.values) ** 2 + 1))
        sample = _sample(used, most)
        gradients = _numerical_gradients(surface, scenarios, rows.iloc[sample], weights[sample])
    others = np.zeros((*values.shape, 0))
    if surface.smearing and len(used):
        others = _smearing_errors(
            surface, surface.smearing, scenarios, rows.iloc[_sample(used, _SMEARING_ROWS)]
        )
    return Averages(values, gradients, others, mean_rows, len(used), surface.estimates)


def _sample(positions: Ints, most: int) -> Ints:
    return (
        positions
        if len(positions) <= most
        else np.sort(np.random.default_rng(0).choice(positions, most, replace=False))
    )


def _sums(
    surface: ResponseSurface, scenarios: Sequence[Scenario], rows: pd.DataFrame, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Sum the responses, their gradients and the rows. The weights of the cases left out are set to zero."""
    estimates, encoded = surface.estimates, [encoded_under(surface.design, rows, each) for each in scenarios]
    expected = np.array([surface.expected_at(each, estimates.values) for each in encoded])
    responses = surface.in_own_units(expected)
    is_usable = np.isfinite(responses).all(axis=(0, 2))
    for other in encoded[1:]:
        is_usable &= surface.is_estimable(encoded[0], other)
    weights *= is_usable
    kept = slice(None) if is_usable.all() else is_usable
    gradients, mean_rows = [], []
    for each, own in zip(encoded, expected, strict=True):
        expanded = surface.expand(each.matrix[kept])
        mean_rows.append(weights[kept] @ expanded)
        slopes = (
            _slopes(surface, each, own)[kept] if surface.form != "general" else np.zeros((len(expanded), 1))
        )
        gradients.append((weights[kept] * slopes.T) @ expanded @ estimates.basis)
    sums = np.einsum("i,sik->sk", weights[kept], responses[:, kept])
    return sums, np.array(gradients) * np.ones((1, sums.shape[1], 1)), np.array(mean_rows)


def _slopes(surface: ResponseSurface, rows: Encoded, expected: Floats) -> Floats:
    """Return the derivative of each row's response in its linear predictor."""
    if surface.form == "linear" and not surface.smearing:
        return np.full(expected.shape, np.diff(surface.in_own_units(np.array([0.0, 1.0]))))
    design, offset = surface.design, np.zeros(len(expected)) if rows.offset is None else rows.offset
    step = _STEP * float(np.median(surface.estimates.standard_errors(surface.expand(design.matrix[:200]))))
    step = step if step > 0 else 1e-6
    below, above = (
        surface.in_own_units(
            surface.expected_at(replace(rows, offset=offset + shift), surface.estimates.values)
        )
        for shift in (-step, step)
    )
    return np.nan_to_num((above - below) / (2 * step))


def _numerical_gradients(
    surface: ResponseSurface, scenarios: Sequence[Scenario], rows: pd.DataFrame, weights: Floats
) -> Floats:
    estimates, encoded = surface.estimates, [encoded_under(surface.design, rows, each) for each in scenarios]

    def means(values: Floats) -> Floats:
        responses = [surface.in_own_units(surface.expected_at(each, values)) for each in encoded]
        return np.asarray(np.average(responses, axis=1, weights=weights))

    return estimates.gradients(means, _STEP)


def _smearing_errors(
    surface: ResponseSurface, smearing: Smearing, scenarios: Sequence[Scenario], rows: pd.DataFrame
) -> Floats:
    """Return the error from estimating the residuals' distribution, apart from that of its mean."""
    residual = smearing.binned_residuals(_SMEARING_RESIDUALS)
    encoded = (encoded_under(surface.design, rows, each) for each in scenarios)
    expected = np.array([surface.expected_at(each, surface.estimates.values) for each in encoded])
    by_residual = np.nan_to_num(smearing.undo(expected + residual).mean(axis=1), posinf=0, neginf=0)
    linear = np.linalg.qr(np.column_stack([np.ones(len(residual)), residual])).Q
    rest = by_residual - by_residual @ linear @ linear.T
    return np.asarray(rest[:, None, :] / np.sqrt(len(residual) * len(smearing.residual)))
