"""A prediction interval that assumes no shape for the errors: the shorth of the residuals (Olive, 2007)."""

import math

import numpy as np

from regreport.arrays import Floats
from regreport.stats.tolerances import TIE


def shortest_window(values: Floats, share: float) -> tuple[float, float]:
    """Return the ends of the shortest interval that holds this share of the values."""
    ordered = np.sort(values)
    count = max(math.ceil(len(ordered) * share - TIE), 1)
    start = int(np.argmin(ordered[count - 1 :] - ordered[: len(ordered) - count + 1]))
    return float(ordered[start]), float(ordered[start + count - 1])


def window_inflation(n: int, p: int, leverage: Floats) -> Floats:
    """Return the factor by which to widen the residuals' window for a new case of this leverage.

    Residuals are smaller than the errors of new cases, and the more so in small samples.
    """
    return np.asarray((1 + 15 / n) * np.sqrt(n / max(n - p, 1)) * np.sqrt(1 + leverage))
