"""Polynomial and spline bases, with the same columns as R's poly(), ns() and bs()."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats


@dataclass(frozen=True)
class RawPolynomial:
    degree: int

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(x[:, None] ** np.arange(1, self.degree + 1))


@dataclass(frozen=True)
class OrthogonalPolynomial:
    """A basis that is orthonormal over the values that it was made from, by the three-term recurrence."""

    centre: float
    width: float
    shifts: tuple[float, ...]
    norms: tuple[float, ...]

    @classmethod
    def of(cls, x: Floats, degree: int) -> "OrthogonalPolynomial":
        centre, width = float(x.mean()), float(np.ptp(x))
        z = (x - centre) / width
        shifts, norms = [], [float(np.sqrt(len(x)))]
        before, current = np.zeros(len(x)), np.full(len(x), 1 / norms[0])
        for _ in range(degree):
            shifts.append(float(z @ current**2))
            following = (z - shifts[-1]) * current - norms[-1] * before
            norms.append(float(np.linalg.norm(following)))
            before, current = current, following / norms[-1]
        return cls(centre, width, tuple(shifts), tuple(norms))

    def __call__(self, x: Floats) -> Floats:
        z = (x - self.centre) / self.width
        basis = np.empty((len(x), len(self.shifts)), order="F")
        before, current = np.zeros(len(x)), np.full(len(x), 1 / self.norms[0])
        for k, shift in enumerate(self.shifts):
            basis[:, k] = ((z - shift) * current - self.norms[k] * before) / self.norms[k + 1]
            before, current = current, basis[:, k]
        return basis


@dataclass(frozen=True)
class NaturalSpline:
    """A spline that is cubic between the knots, and straight beyond the outer two."""

    knots: tuple[float, ...]

    def __call__(self, x: Floats) -> Floats:
        from scipy.interpolate import BSpline

        low, width = self.knots[0], self.knots[-1] - self.knots[0]
        knots = np.pad((np.array(self.knots) - low) / width, 3, mode="edge")
        # The first B-spline goes, since the model has its own constant.
        splines = np.eye(len(knots) - 4)[:, 1:]
        curvature_at_ends = BSpline(knots, splines, 3)([0, 1], nu=2)
        natural = np.linalg.qr(curvature_at_ends.T, mode="complete").Q[:, 2:]
        curve = BSpline(knots, splines @ natural, 3)
        z = (x - low) / width
        inside = np.clip(z, 0, 1)
        basis = np.asarray(curve(inside))
        beyond = z != inside
        basis[beyond] += (z - inside)[beyond, None] * curve(inside[beyond], nu=1)
        return basis


@dataclass(frozen=True)
class PiecewisePolynomial:
    """The B-spline basis without its first column. Beyond the outer knots, the end pieces continue."""

    knots: tuple[float, ...]
    degree: int

    def __call__(self, x: Floats) -> Floats:
        from scipy.interpolate import BSpline

        low, width = self.knots[0], self.knots[-1] - self.knots[0]
        knots = np.pad((np.array(self.knots) - low) / width, self.degree, mode="edge")
        splines = np.eye(len(knots) - self.degree - 1)[:, 1:]
        return np.asarray(BSpline(knots, splines, self.degree)((x - low) / width))


def quantile_knots(x: Floats, inner: int, most_repeats: int) -> tuple[float, ...]:
    """Place the two outer knots and the inner ones at equally spaced quantiles.

    Where ties would put an inner knot on an outer one, or too many in one place, they are the quantiles of
    the distinct values.
    """
    shares = np.linspace(0, 1, inner + 2)
    knots = np.quantile(x, shares)
    repeats = np.unique(knots, return_counts=True)[1]
    if repeats.max() > most_repeats or repeats[0] > 1 or repeats[-1] > 1:
        knots = np.quantile(np.unique(x), shares)
    return tuple(knots.tolist())


Basis = RawPolynomial | OrthogonalPolynomial | NaturalSpline | PiecewisePolynomial
