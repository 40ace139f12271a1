"""Regression with skewed or heavy-tailed errors: Johnson's SU density, by maximum likelihood.

One family covers both faults. With a `tail` near 0 it is the normal; with no `skew` it is close to
Student's t; with a large `skew` it is the log-normal. Its median is 0 and its slope there is 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from regreport.arrays import Floats

_HEAVIEST_TAIL = 2.0  # beyond the Cauchy's; unbounded, the likelihood would be too
_PRIOR_SD = 2.0  # of both shape parameters, whose likelihood is flat towards the family's edges
_STEP = 1e-3
# Offsets in (residual, tail, skew) for central first and second differences.
_PAIRS = ((0, 1), (0, 2), (1, 2))
_AXES = np.eye(3)
_STENCIL = _STEP * np.vstack([np.zeros(3), _AXES, -_AXES, [_AXES[i] + _AXES[j] for i, j in _PAIRS]])


@dataclass(frozen=True)
class JohnsonFit:
    log_likelihood_gain: float  # over normal errors
    change: Floats  # in the coefficients
    log_scale: Floats  # of each case
    tail: float  # on the logit scale
    skew: float

    def normal_scores(self, standardized: Floats) -> Floats:
        return _normal_scores(standardized, self.tail, self.skew)[0]

    def score(self, standardized: Floats) -> Floats:
        """Return each case's score for location. Under normal errors that is its standardized residual."""
        below, above = (_log_density(standardized + step, self.tail, self.skew) for step in (-_STEP, _STEP))
        return (below - above) / (2 * _STEP)


def fit_johnson_su(x: Floats, residual: Floats, spread: Floats | None) -> JohnsonFit:
    """Refit least-squares residuals on `x`, with the log of their scale linear in `spread`."""
    n, p = x.shape
    sd = float(np.sqrt(np.mean(residual**2)))
    y, x = residual / sd, x * np.sqrt(n)
    v = np.ones((n, 1)) if spread is None else np.column_stack([np.ones(n), spread])

    def standardized(at: Floats) -> tuple[Floats, Floats]:
        log_scale = np.clip(v @ at[p:-2], -40, 40)
        return (y - x @ at[:p]) * np.exp(-log_scale), log_scale

    def objective(at: Floats) -> float:
        r, log_scale = standardized(at)
        prior = ((at[-2] + 1) ** 2 + at[-1] ** 2) / (2 * _PRIOR_SD**2)
        return float(_log_density(r, at[-2], at[-1]).sum() - log_scale.sum() - prior)

    at = _start(x, y, v.shape[1])
    height = objective(at)
    for _ in range(40):
        step, predicted_gain = _newton_step(x, v, *standardized(at), at[-2:])
        if predicted_gain < 0.02:
            break
        step /= max(1.0, float(np.abs(step[p:]).max()))
        for length in (1, 0.5, 0.2, 0.05, 0.01, 0.001):
            if (higher := objective(at + length * step)) > height:
                at, height = at + length * step, higher
                break
        else:
            break
    change = at[:p] * np.sqrt(n) * sd
    return JohnsonFit(height + n / 2, change, standardized(at)[1] + np.log(sd), float(at[-2]), float(at[-1]))


def _start(x: Floats, y: Floats, scale_parameters: int) -> Floats:
    low, lower, median, upper, high = np.quantile(y, [0.05, 0.25, 0.5, 0.75, 0.95])
    skew = 3 * (high + low - 2 * median) / max(high - low, 1e-9)
    log_scale = np.log(max((upper - lower) / 1.4, 1e-6))
    shift = median * np.linalg.lstsq(x.T @ x, x.sum(axis=0))[0]
    return np.concatenate([shift, [log_scale], np.zeros(scale_parameters - 1), [-1, np.clip(skew, -1, 1)]])


def _newton_step(x: Floats, v: Floats, r: Floats, log_scale: Floats, shape: Floats) -> tuple[Floats, float]:
    """Return the step, uphill even where the likelihood is not concave, and its predicted gain."""
    f = _log_density(r + _STENCIL[:, :1], shape[0] + _STENCIL[:, 1:2], shape[1] + _STENCIL[:, 2:])
    first = (f[1:4] - f[4:7]) / (2 * _STEP)
    second = (f[1:4] + f[4:7] - 2 * f[0]) / _STEP**2
    mixed = np.array([f[7 + k] - f[1 + i] - f[1 + j] + f[0] for k, (i, j) in enumerate(_PAIRS)]) / _STEP**2
    scaled_x = x * np.exp(-log_scale)[:, None]
    slopes = -np.hstack([scaled_x, v * r[:, None]])  # of r, in the coefficients and the scale's
    p, k = x.shape[1], slopes.shape[1]
    gradient = np.append(slopes.T @ first[0], first[1:].sum(axis=1) - (shape - [-1, 0]) / _PRIOR_SD**2)
    gradient[p:k] -= v.sum(axis=0)
    hessian = np.zeros((k + 2, k + 2))  # only the lower triangle is read
    hessian[:k, :k] = (slopes.T * second[0]) @ slopes
    hessian[p:k, :k] -= (v.T * first[0]) @ slopes
    hessian[k:, :k] = mixed[:2] @ slopes
    hessian[k:, k:] = np.diag(second[1:].sum(axis=1) - 1 / _PRIOR_SD**2)
    hessian[-1, -2] = mixed[2].sum()
    curvatures, directions = np.linalg.eigh(hessian)
    step = directions @ (directions.T @ gradient / np.maximum(np.abs(curvatures), 1e-3))
    return step, float(gradient @ step / 2)


def _normal_scores(r: Floats, tail: Floats | float, skew: Floats | float) -> tuple[Floats, Floats]:
    """Return the scores, and the log of their slope in `r`."""
    weight = _HEAVIEST_TAIL * expit(tail)
    u = weight * np.cosh(skew) * r + np.sinh(skew)
    root = np.sqrt(1 + u * u)
    arcsinh = np.copysign(np.log(np.abs(u) + root), u)  # several times faster than np.arcsinh
    return (arcsinh - skew) / weight, np.log(np.cosh(skew) / root)


def _log_density(r: Floats, tail: Floats | float, skew: Floats | float) -> Floats:
    """Return the log density without the constant that it shares with the normal."""
    scores, log_slope = _normal_scores(r, tail, skew)
    return log_slope - scores * scores / 2
