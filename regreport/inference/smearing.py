"""Duan's (1983) smearing estimate: a response's mean in its own units, from a model of its transform."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.transformation import Transformation

_MOST_RESIDUALS = 2000
_GRID_POINTS = 1024


class Smearing:
    """Maps an expected transformed response to the mean of the undone values, over the fit's residuals."""

    def __init__(self, transformation: Transformation, observed: Floats, fitted: Floats) -> None:
        self._transformation = transformation
        self._observed, self._fitted = observed, fitted
        self.residual = np.sort(observed - fitted)

    def __call__(self, expected: Floats) -> Floats:
        if self._log_shift is not None:
            return self.undo(expected + self._log_shift)
        return np.asarray(self._curve(expected))

    def undo(self, values: Floats) -> Floats:
        """A reciprocal has a pole and so no mean. Its values are therefore kept within those of the data."""
        if any(step.function == "power" and step.number < 0 for step in self._transformation.steps):
            values = np.clip(values, self._observed.min(), self._observed.max())
        return self._transformation.undo(values)

    def binned_residuals(self, count: int) -> Floats:
        """Return the residuals or, if there are more than `count`, the means of so many bins of them."""
        if len(self.residual) <= count:
            return self.residual
        starts = np.arange(count) * len(self.residual) // count
        return np.asarray(np.add.reduceat(self.residual, starts) / np.diff([*starts, len(self.residual)]))

    @cached_property
    def _log_shift(self) -> float | None:
        """For a log, smearing only multiplies by a factor, which is a shift before the log is undone."""
        curved = [
            step.function for step in self._transformation.steps if step.function not in ("add", "multiply")
        ]
        if curved != ["log"]:
            return None
        centre = self._fitted.mean()
        return float(
            self._transformation.apply(np.asarray(self.undo(centre + self.residual).mean())) - centre
        )

    @cached_property
    def _curve(self) -> Callable[[Floats], Floats]:
        """Interpolate, as a sum over the residuals for each case would take n² steps."""
        from scipy.interpolate import CubicSpline

        width = np.ptp(self._fitted) + np.ptp(self.residual)
        grid = np.linspace(self._fitted.min() - width, self._fitted.max() + width, _GRID_POINTS)
        means = self.undo(grid[:, None] + self.binned_residuals(_MOST_RESIDUALS)).mean(axis=1)
        if not np.isfinite(means).all():  # the inverse is unbounded within reach of the residuals
            values = np.clip(
                grid[:, None] + self.binned_residuals(_MOST_RESIDUALS),
                self._observed.min(),
                self._observed.max(),
            )
            means = self.undo(values).mean(axis=1)
        spline = CubicSpline(grid, means)
        return lambda expected: np.asarray(spline(expected))
