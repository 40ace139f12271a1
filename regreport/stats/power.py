"""Power transformations of the response: Box–Cox (1964) and Yeo–Johnson (2000), by profile likelihood."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np
from numpy.polynomial import Chebyshev

from regreport.arrays import Floats
from regreport.stats.distributions import NORMAL_MAD, chi2_limit
from regreport.stats.least_squares import LeastSquares
from regreport.stats.rows import RowTransform
from regreport.stats.threads import map_in_threads

LADDER = (-2, -1, -1 / 2, -1 / 3, 0, 1 / 3, 1 / 2, 1, 2)
_GRID = np.union1d(np.arange(-3, 3.25, 0.25), LADDER)
# Between neighbours on the grid the SSE is smooth enough for a polynomial of this degree to stand in.
_DEGREE = 7
# No square overflows below this exponent.
_LARGEST_EXPONENT = 150
# A column is added only if the fit leaves this share of its length unexplained.
_NEW_COLUMN = 1e-8
# An SSE that is found by subtraction is accurate enough if it is this share of the total.
_SAFE_DIFFERENCE = 1e-4
# Powers that are closer than this count as one point of the drawn curve.
_SAME_POWER = 1e-6
# A power that fits exactly is given this share of the total as its SSE, so that it has a logarithm.
_SSE_FLOOR = 1e-28


def round_power(estimate: float, lower: float, upper: float) -> float:
    """Round a power to one that is easy to report.

    The result is 1 if the interval holds 1. Otherwise it is the nearest simple power inside the interval or,
    if there is none, outside it.
    """
    inside = [power for power in LADDER if lower <= power <= upper]
    return 1.0 if 1 in inside else float(min(inside or LADDER, key=lambda power: abs(power - estimate)))


@dataclass(frozen=True)
class PowerFamily:
    """The power transformations of one response: Box–Cox if it is positive, and otherwise Yeo–Johnson."""

    name: Literal["box_cox", "yeo_johnson"]
    # The response is divided by this first, or λ would depend on its units: its geometric mean,
    # or for Yeo–Johnson its robust scale.
    scale: float
    logs: Floats  # the transformation at λ = 0 of a positive value; at λ = 2 of a negative one

    @classmethod
    def of(cls, y: Floats) -> "PowerFamily":
        if y.min() > 0:
            logs = np.log(y)
            return cls("box_cox", float(np.exp(logs.mean())), logs - logs.mean())
        scale = float(np.median(np.abs(y - np.median(y))) / NORMAL_MAD or y.std() or 1)
        return cls("yeo_johnson", scale, np.sign(y) * np.log1p(np.abs(y) / scale))

    def at(self, power: float) -> Floats:
        """Return the transformed response, scaled to a Jacobian of 1 so that the SSEs of powers compare."""
        values = _power_of_exp(self.logs, power)
        if self.name == "yeo_johnson":
            values = np.where(self.logs >= 0, values, _power_of_exp(self.logs, power - 2))
            values *= np.exp((1 - power) * self._mean_log)
        return values * self.scale

    @cached_property
    def _mean_log(self) -> float:
        return float(self.logs.mean())


def _power_of_exp(logs: Floats, power: float) -> Floats:
    return logs if power == 0 else np.expm1(np.minimum(power * logs, _LARGEST_EXPONENT)) / power


@dataclass(frozen=True)
class PowerFits:
    """The least-squares fits of any power of the response on the model's columns."""

    family: PowerFamily
    fit: LeastSquares
    to_rows: RowTransform
    extra: tuple[Floats, ...]  # orthonormal, and orthogonal to the fit's columns

    @classmethod
    def of(
        cls, fit: LeastSquares, y: Floats, to_rows: RowTransform = np.asarray, offset: Floats | None = None
    ) -> "PowerFits":
        """`y` and `offset` are as observed; `to_rows` repeats what was done to the rows of `fit`.

        A change of scale moves the origin, and leaves no reason for the offset's coefficient to be 1.
        So every power is fitted with a constant, and with a free coefficient for the offset.
        """
        extra: list[Floats] = []
        for column in [np.ones(fit.n)] if offset is None else [np.ones(fit.n), offset]:
            rows = to_rows(column)
            rest = fit.unexplained(rows) - sum(other * (other @ rows) for other in extra)
            if np.linalg.norm(rest) > _NEW_COLUMN * np.linalg.norm(rows):
                extra.append(rest / np.linalg.norm(rest))
        return cls(PowerFamily.of(y), fit, to_rows, tuple(extra))

    def residual(self, power: float) -> Floats:
        """Return the residuals of this power, weighted and whitened as the fit's rows are."""
        residual = self.fit.unexplained(self.to_rows(self.family.at(power)))
        for column in self.extra:
            residual -= column * (column @ residual)
        return residual

    def sse(self, power: float) -> float:
        rows = self.to_rows(self.family.at(power))
        total = float(rows @ rows)
        sse = total - np.sum((rows @ self.fit.q) ** 2) - sum((rows @ column) ** 2 for column in self.extra)
        # The difference takes half the time of the residuals, but cancels where the fit is close.
        return float(sse if sse > _SAFE_DIFFERENCE * total else np.sum(self.residual(power) ** 2))


@dataclass(frozen=True)
class PowerProfile:
    estimate: float
    lower: float  # the ends of the likelihood interval, or of the grid where it goes beyond
    upper: float
    rounded: float
    likelihood_ratio: float  # of the estimate against no transformation
    powers: Floats  # a grid, with the estimate and the interval's ends
    sse: Floats
    sse_limit: float  # the interval is where the SSE is below this

    def curve(self) -> tuple[Floats, Floats]:
        """Return powers that are close enough together to draw, and the log of the SSE at each."""
        along = np.union1d(np.linspace(self.powers[0], self.powers[-1], 601), self.powers)
        # Each point takes the parabola through its nearest three on the grid.
        x, y = self.powers, np.log(self.sse)
        x, y = (values[np.diff(x, prepend=-np.inf) > _SAME_POWER] for values in (x, y))
        middle = np.clip(np.abs(along[:, None] - x).argmin(axis=1), 1, len(x) - 2)
        slopes = np.diff(y) / np.diff(x)
        curvature = (np.diff(slopes) / (x[2:] - x[:-2]))[middle - 1]
        rise = (along - x[middle - 1]) * (slopes[middle - 1] + curvature * (along - x[middle]))
        return along, np.maximum(y[middle - 1] + rise, y.min())


def profile_power(fits: PowerFits, alpha: float) -> PowerProfile:
    """Find the maximum-likelihood power between −3 and 3, and its likelihood-ratio interval."""
    floor = _SSE_FLOOR * float(np.sum(fits.to_rows(fits.family.logs * fits.family.scale) ** 2))
    sse = cache(lambda power: max(fits.sse(power), floor))

    @cache
    def between(cell: int) -> Chebyshev:
        return Chebyshev.interpolate(np.vectorize(sse, otypes=[float]), _DEGREE, _GRID[cell : cell + 2])

    on_grid = np.array(map_in_threads(sse, _GRID, fits.fit.n))
    lowest, last = int(on_grid.argmin()), len(_GRID) - 1
    turning = [_roots(between(cell).deriv()) for cell in (lowest - 1, lowest) if 0 <= cell < last]
    estimate = float(min([_GRID[lowest], *np.concatenate(turning)], key=sse))
    limit = sse(estimate) * float(np.exp(chi2_limit(alpha, 1) / fits.fit.n))

    lower, upper = float(_GRID[0]), float(_GRID[-1])
    beyond = on_grid > limit
    if len(below := np.flatnonzero(beyond & (estimate > _GRID))):
        crossings = _roots(between(below[-1]) - limit)
        lower = float(max(crossings[crossings <= estimate], default=min(estimate, _GRID[below[-1] + 1])))
    if len(above := np.flatnonzero(beyond & (estimate < _GRID))):
        crossings = _roots(between(above[0] - 1) - limit)
        upper = float(min(crossings[crossings >= estimate], default=max(estimate, _GRID[above[0] - 1])))

    powers = np.union1d(_GRID, [lower, estimate, upper])
    return PowerProfile(
        estimate=estimate,
        lower=lower,
        upper=upper,
        rounded=round_power(estimate, lower, upper),
        likelihood_ratio=fits.fit.n * float(np.log(sse(1.0) / sse(estimate))),
        powers=powers,
        sse=np.array([sse(power) for power in powers]),
        sse_limit=limit,
    )


def _roots(polynomial: Chebyshev) -> Floats:
    """Return the polynomial's real roots within its domain."""
    roots = polynomial.roots()
    real = roots[np.isreal(roots)].real
    return np.asarray(real[(polynomial.domain[0] <= real) & (real <= polynomial.domain[1])], dtype=float)
